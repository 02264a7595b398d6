"""Python's operators, where an operand is a vector, an array or a NumPy scalar."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial, reduce

import numpy as np

from specializers.frontend.arrays import algebra, ufuncs
from specializers.frontend.arrays.operands import dtype_named, forms_of
from specializers.frontend.context import Context
from specializers.frontend.model import build
from specializers.frontend.model.arrays import (
    ArrayOr,
    NumPyNumber,
    Packed,
    is_number,
    without_numpy,
)
from specializers.frontend.model.build import FALSE, TRUE, op
from specializers.frontend.model.classes import sort_of
from specializers.frontend.model.forms import types_of
from specializers.frontend.model.leaves import leaves
from specializers.frontend.model.symbols import number_in
from specializers.frontend.model.values import (
    NONE,
    Huge,
    Maybe,
    Mixed,
    Static,
    Symbol,
    Value,
    is_u64,
    is_vector,
)
from specializers.frontend.scalars import arithmetic
from specializers.frontend.scalars.coercions import as_float, as_int, expression, scalar
from specializers.frontend.scalars.comparisons import ORDERINGS, comparison
from specializers.ir.nodes import Const, Expr
from specializers.valuetypes import BOOL, F32, FLOAT, INT, U64, VectorType

UFUNCS: dict[str, np.ufunc] = {
    "add": np.add,
    "sub": np.subtract,
    "mul": np.multiply,
    "truediv": np.divide,
    "floordiv": np.floor_divide,
    "mod": np.remainder,
    "pow": np.power,
    "and": np.bitwise_and,
    "or": np.bitwise_or,
    "xor": np.bitwise_xor,
    "lshift": np.left_shift,
    "rshift": np.right_shift,
    "eq": np.equal,
    "ne": np.not_equal,
    "lt": np.less,
    "le": np.less_equal,
    "gt": np.greater,
    "ge": np.greater_equal,
    "neg": np.negative,
    "pos": np.positive,
    "abs": np.absolute,
    "invert": np.invert,
}
_RING, _BITS = ("add", "sub", "mul"), ("and", "or", "xor")
_ROLE = "in this arithmetic"


def operate(ctx: Context, name: str, left: Value, right: Value) -> Value:
    """A binary operator or a comparison."""
    left, right = (number_in(side) if isinstance(side, Symbol) else side for side in (left, right))
    operands = [left, right]
    for at, operand in enumerate(operands):

        def again(form: Value, at: int = at) -> Value:
            return _any(ctx, name, *operands[:at], form, *operands[at + 1 :])

        if isinstance(operand, ArrayOr) and name != "dot":
            return _at_once(ctx, operand, again) or ctx.cases(operand, again)
        if isinstance(operand, Mixed) and is_vector(operand.wide):
            other = operands[1 - at]
            blind = name in _RING and isinstance(other, Expr) and other.type == operand.wide.type
            return again(operand.wide) if blind else ctx.cases(operand, again)
        if isinstance(operand, Maybe):
            return ctx.cases(operand, again)
    if all(isinstance(operand, Static) for operand in operands) and name in ("eq", "ne"):
        return build.const((dtype_named(ctx, left) == dtype_named(ctx, right)) == (name == "eq"))
    if NONE in operands and name not in ("eq", "ne"):
        ctx.reject(NONE, _ROLE)
    if all(is_number(without_numpy(operand)) for operand in operands):
        return _of_numbers(ctx, name, operands)
    if result := _of_vectors(ctx, name, left, right):
        return result
    if any(isinstance(operand, NumPyNumber) for operand in operands):
        sorts = {sort_of(side) for side in operands} - {None, float}
        if sorts - {list, tuple} or (sorts and name == "mul"):
            return _any(ctx, name, *map(without_numpy, operands))
    if name == "dot":
        return algebra.matmul(ctx, left, right)
    return ufuncs.apply(ctx, UFUNCS[name], left, right)


def _any(ctx: Context, name: str, *operands: Value) -> Value:
    """The operator on operands that may by now be Python's own."""
    if name not in ORDERINGS:
        return arithmetic.binary(ctx, name, *operands)
    return comparison(ctx, name, *operands)


def _at_once(ctx: Context, either: ArrayOr, apply: Callable[[Value], Value]) -> Value | None:
    """The result without asking which form there is, if every form gives the same items."""
    array = ctx.preview(partial(apply, either.value))
    other = ctx.try_plain(partial(apply, either.absent))
    if not isinstance(array, Packed) or not other or any(map(build.can_raise, leaves(other))):
        return None
    inner = other.value if isinstance(other, ArrayOr) else other
    if isinstance(inner, Packed):
        alike = inner.kind == array.kind
    else:
        alike = is_vector(inner) and expression(inner).type == array.data.type
        alike &= len(array.kind.shape) == 1 and array.kind.is_like_a_vector
    if not alike:
        return None
    result = apply(either.value)
    if isinstance(other, ArrayOr):
        return ArrayOr(build.either(either.present, other.present), result, other.absent)
    return result if isinstance(other, Packed) else ArrayOr(either.present, result, other)


def _of_numbers(ctx: Context, name: str, operands: Sequence[Value]) -> Value:
    plain = list(map(without_numpy, operands))
    numbers = [operand for operand in operands if isinstance(operand, NumPyNumber)]
    if any(map(is_u64, operands)) or name == "dot":
        return _any(ctx, name, *plain)
    flag = reduce(build.either, (number.is_numpy for number in numbers))
    if not any(number.dtype for number in numbers) and _agree(name, operands, plain):
        return NumPyNumber(_any(ctx, name, *plain), "", flag)
    if flag == TRUE:
        return ufuncs.apply(ctx, UFUNCS[name], *operands)
    at = operands.index(numbers[0])
    split = forms_of(
        ctx, numbers[0], lambda form: _any(ctx, name, *operands[:at], form, *operands[at + 1 :])
    )
    assert split
    return split


def _agree(name: str, operands: Sequence[Value], plain: Sequence[Value]) -> bool:
    """Whether NumPy's answer is Python's, which analysis knows more about."""
    kinds = [types_of(value) for value in plain if isinstance(value, Expr | Mixed)]
    if len(kinds) < 2:
        return False
    if name in ORDERINGS:
        exact = (
            INT not in k or (isinstance(v, Expr) and build.is_small(v))
            for k, v in zip(kinds, plain, strict=True)
        )
        return (
            FLOAT not in kinds[0] | kinds[1]
            or any(isinstance(v, Mixed) for v in plain)
            or all(exact)
        )
    if name in _BITS:
        return FLOAT not in kinds[0] | kinds[1]
    # An int that is summed up in a loop raises OverflowError, where NumPy would warn and wrap.
    sums = any(isinstance(x, NumPyNumber) and not isinstance(x.is_numpy, Const) for x in operands)
    return name in _RING and ({FLOAT} in kinds or (sums and not all(BOOL in k for k in kinds)))


def _of_vectors(ctx: Context, name: str, left: Value, right: Value) -> Value | None:
    """What vectors do themselves; None for what they leave to NumPy."""
    vector, other = (left, right) if is_vector(left) else (right, left)
    if not isinstance(vector, Expr) or not isinstance(kind := vector.type, VectorType):
        return None
    is_real, alike = kind.element in (FLOAT, F32), isinstance(other, Expr) and other.type == kind
    if name in ("eq", "ne") and alike:
        return op(name, BOOL, expression(left), expression(right))
    if name in ("eq", "ne") and (is_vector(other) or sort_of(other) not in (None, float, list)):
        ctx.settle(left)
        ctx.settle(right)
        return TRUE if name == "ne" else FALSE
    own = (*_RING, "truediv") if is_real else _RING
    if alike and name in (*own, *(["dot"] if is_real else _BITS)):
        return op(name, FLOAT if name == "dot" else kind, expression(left), expression(right))
    number = without_numpy(other)
    if name not in own or not is_number(number):
        return None

    def with_number(form: Value) -> Value:
        return operate(ctx, name, *((vector, form) if vector is left else (form, vector)))

    if is_real:
        item = as_float(ctx, number, _ROLE)
    elif isinstance(number, Expr | Mixed) and FLOAT in types_of(number):
        return forms_of(ctx, other, with_number)
    elif kind.element is U64:
        item = (
            number.bits if isinstance(number, Huge) else arithmetic.wrap(scalar(ctx, number, _ROLE))
        )
    else:
        item = as_int(ctx, number, _ROLE)
    return op(name, kind, *((vector, item) if vector is left else (item, vector)))


def unary(ctx: Context, name: str, value: Value) -> Value:
    again = partial(arithmetic.unary, ctx, name)
    if isinstance(value, Maybe | Mixed):
        return ctx.cases(value, again)
    if is_vector(value) and name == "pos":
        ctx.fail(TypeError, "bad operand type for unary +: a vector")
    if isinstance(value, Expr) and name == "neg":
        return op(name, value.type, value)
    if isinstance(value, NumPyNumber):
        if isinstance(value.value, Expr) and value.value.type is FLOAT and name != "invert":
            return replace(value, value=again(value.value))
        if split := forms_of(ctx, value, again):
            return split
    return ufuncs.apply(ctx, UFUNCS[name], value)
