"""Python's arithmetic and bitwise operators, with every conversion spelled out."""

import operator
from collections.abc import Callable
from typing import Any

from specializers.frontend.containers.kinds import KINDS, kind_of
from specializers.frontend.context import Context
from specializers.frontend.model import build
from specializers.frontend.model.build import ZERO, convert, op
from specializers.frontend.model.classes import python_class, sort_of
from specializers.frontend.model.symbols import number_in
from specializers.frontend.model.values import (
    Container,
    Huge,
    Items,
    Maybe,
    Mixed,
    Text,
    Value,
    class_of,
    describe,
    is_u64,
    tuple_items,
)
from specializers.frontend.records.instances import special
from specializers.frontend.records.operators import calculated
from specializers.frontend.scalars.coercions import (
    as_float,
    as_int,
    is_scalar,
    literal,
    literal_value,
)
from specializers.frontend.scalars.texts import interpolated
from specializers.frontend.scalars.wide import wide_int, with_huge
from specializers.ir.nodes import Const, Expr
from specializers.valuetypes import BOOL, FLOAT, INT, NUMBER, U64, Type

OPERATORS: dict[str, Callable[..., Any]] = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "truediv": operator.truediv,
    "floordiv": operator.floordiv,
    "mod": operator.mod,
    "pow": operator.pow,
    "and": operator.and_,
    "or": operator.or_,
    "xor": operator.xor,
    "lshift": operator.lshift,
    "rshift": operator.rshift,
    "dot": operator.matmul,
}
UNARY: dict[str, Callable[..., Any]] = {
    "neg": operator.neg,
    "pos": operator.pos,
    "abs": operator.abs,
    "invert": lambda number: ~(number + 0),
}
_LOGICAL = ("and", "or", "xor")
_SHIFTS = ("lshift", "rshift")
_ROLE = "in this arithmetic"


def fold(ctx: Context, function: Callable[..., Any], *values: Value) -> Value | None:
    """Python's own answer, if all the operands are literals."""
    numbers = [literal_value(value) for value in values]
    if None in numbers:
        return None
    try:
        result = function(*numbers)
    except (ArithmeticError, ValueError, TypeError) as error:
        ctx.fail(type(error), str(error))
    if isinstance(result, complex):
        ctx.refuse("this is a complex number, which compiled code does not have")
    return literal(result)


def binary(ctx: Context, name: str, left: Value, right: Value) -> Value:
    too_long = name in ("pow", "lshift") and abs(literal_value(right) or 0) > 4096
    if not too_long and (folded := fold(ctx, OPERATORS[name], left, right)):
        return folded
    if ctx.numpy.takes(left, right):
        return ctx.numpy.operate(name, left, right)
    if result := _mixed(ctx, name, left, right):
        return result
    if isinstance(left, Maybe | Mixed):
        return ctx.cases(left, lambda case: binary(ctx, name, case, right))
    if isinstance(right, Maybe | Mixed):
        return ctx.cases(right, lambda case: binary(ctx, name, left, case))
    if result := calculated(ctx, name, OPERATORS[name], left, right):
        return result
    if (numbers := (number_in(left), number_in(right))) != (left, right):
        return binary(ctx, name, *numbers)
    if joined := _sequences(ctx, name, left, right):
        return joined
    if name == "mod" and is_u64(left) and isinstance(right, Huge) and right.literal == 2**64:
        return left
    kinds = {python_class(left), python_class(right)}
    if Huge in (type(left), type(right)) and kinds <= {bool, int} and name != "dot":
        if result := with_huge(ctx, name, left, right):
            return result
        left, right = wide_int(ctx, left), wide_int(ctx, right)
    left, right = _operand(ctx, name, left, right), _operand(ctx, name, right, left)
    if name == "dot":
        ctx.fail(TypeError, "@ takes two vectors")
    if U64 in (left.type, right.type):
        return _wrapping(ctx, name, left, right)
    if name in _LOGICAL and left.type is right.type is BOOL:
        return op(name, BOOL, left, right)
    if name in _LOGICAL + _SHIFTS:
        role = "in a bitwise operation"
        return op(name, INT, as_int(ctx, left, role), as_int(ctx, right, role))
    return _numbers(name, left, right)


def unary(ctx: Context, name: str, value: Value) -> Value:
    if result := special(ctx, value, f"__{name}__"):
        return result
    if ctx.numpy.takes(value):
        return ctx.numpy.unary(name, value)
    if folded := fold(ctx, UNARY[name], value := number_in(value)):
        return folded
    if isinstance(value, Huge):
        return value if name in ("pos", "abs") else op(name, INT, wide_int(ctx, value))
    if isinstance(value, Mixed) and value.wide.type is INT:
        value = value.wide
    if isinstance(value, Mixed) and name == "abs" and value.narrow is INT:
        return Mixed(value.is_wide, _unary(ctx, name, value.wide), INT, value.zero)
    if isinstance(value, Maybe | Mixed):
        return ctx.cases(value, lambda case: unary(ctx, name, case))
    if isinstance(value, Container):
        return value.kind.unary(ctx, name, value)
    return _unary(ctx, name, value)


def _unary(ctx: Context, name: str, value: Value) -> Expr:
    if sort_of(value) not in (None, float, dict):
        ctx.fail(TypeError, f"{describe(value)} is no number")
    if not isinstance(value, Expr) or not is_scalar(value):
        ctx.reject(value, _ROLE)
    if value.type is BOOL or (name == "invert" and value.type is not U64):
        value = as_int(ctx, value, "in a bitwise operation")
    unchanged = name == "pos" or (name == "abs" and value.type is U64)
    return value if unchanged else op(name, value.type, value)


def _operand(ctx: Context, name: str, value: Value, other: Value) -> Expr:
    if isinstance(value, Huge):
        if is_u64(other) and name in ("add", "sub", "mul", *_LOGICAL):
            return value.bits
        if isinstance(other, Expr) and other.type is FLOAT:
            return as_float(ctx, value, _ROLE)
        ctx.refuse(
            f"{describe(value)} does not combine with {describe(other)}; use int() or float()"
        )
    return value if isinstance(value, Expr) and is_scalar(value) else ctx.reject(value, _ROLE)


def _numbers(name: str, left: Expr, right: Expr) -> Expr:
    types = (left.type, right.type)
    kind: Type = FLOAT if FLOAT in types else NUMBER if NUMBER in types else INT
    if name == "pow" and kind is INT and isinstance(right, Const) and right.value < 0:
        kind = FLOAT
    left, right = convert(left, kind), convert(right, kind)
    if name == "pow" and kind is INT and not isinstance(right, Const):
        power = op(name, NUMBER, left, right)
        return convert(power, INT) if build.is_count(right) else power
    if name == "add" and left == ZERO:
        return right
    return op(name, FLOAT if name == "truediv" else kind, left, right)


def _wrapping(ctx: Context, name: str, left: Expr, right: Expr) -> Expr:
    if {left.type, right.type} & {FLOAT, NUMBER} or name in ("truediv", "pow"):
        ctx.refuse("a u64 is for whole-number arithmetic; convert it with int() or float() first")
    if name in _SHIFTS:
        return op(name, U64, wrap(left), as_int(ctx, right, "as a shift count"))
    return op(name, U64, wrap(left), wrap(right))


def wrap(value: Expr) -> Expr:
    """`u64(value)`."""
    if isinstance(value, Const) and value.type is not FLOAT:
        return Const(U64, int(value.value) % 2**64)
    return value if value.type is U64 else op("to_u64", U64, value)


def _sequences(ctx: Context, name: str, left: Value, right: Value) -> Value | None:
    if name == "add" and isinstance(left, Text) and isinstance(right, Text):
        return Text(left.template + right.template, left.values + right.values)
    first, second = tuple_items(left), tuple_items(right)
    if name == "add" and first is not None and second is not None:
        return Items(first + second)
    if name == "add" and isinstance(left, Items) and isinstance(right, Items):
        return Items(left.items + right.items, True) if left.is_list and right.is_list else None
    if name == "mod" and isinstance(left, Text):
        return interpolated(ctx, left, right)
    times = literal_value(right)
    if (
        name == "mul"
        and isinstance(left, Items)
        and isinstance(times, int)
        and times <= (32 if left.is_list else 256)
    ):
        return Items(left.items * times, left.is_list)
    kinds = [kind for side in (left, right) if (kind := kind_of(side))]
    if name in ("add", "mul") and str in (sort_of(left), sort_of(right)):
        kinds = [KINDS[str]]
    if name == "mul" and tuple in (class_of(left), class_of(right)):
        kinds.append(KINDS[tuple])
    return next(filter(None, (kind.binary(ctx, name, left, right) for kind in kinds)), None)


def _mixed(ctx: Context, name: str, left: Value, right: Value) -> Value | None:
    """The result, if it can be had without asking which form a Mixed operand has."""
    if isinstance(left, Mixed) and _is_blind(name, left, right):
        return binary(ctx, name, left.wide, right)
    if isinstance(right, Mixed) and name not in _SHIFTS and _is_blind(name, right, left):
        return binary(ctx, name, left, right.wide)
    mixed, other = (left, right) if isinstance(left, Mixed) else (right, left)
    if not isinstance(mixed, Mixed) or not isinstance(other, Mixed | Expr):
        return None
    flag, is_zero = mixed.is_wide, other == ZERO
    if isinstance(other, Mixed):
        if (other.wide.type, other.narrow) != (mixed.wide.type, mixed.narrow):
            return None
        flag, is_zero = build.either(flag, other.is_wide), other.zero
    elif not build.is_small(other):
        return None
    if mixed.wide.type is FLOAT and mixed.zero:
        scales = name == "mul" and (is_zero or (isinstance(other, Expr) and build.is_count(other)))
        if not scales and name not in ("add", "sub"):
            return None
        is_zero = is_zero or scales
    elif name in _LOGICAL and isinstance(other, Mixed) and mixed.wide.type in (INT, U64):
        is_zero = is_zero and mixed.zero
    else:
        return None
    wide = binary(ctx, name, *(s.wide if isinstance(s, Mixed) else s for s in (left, right)))
    assert isinstance(wide, Expr)
    return Mixed(flag, wide, mixed.narrow, is_zero)


def _is_blind(name: str, value: Mixed, other: Value) -> bool:
    """Whether the operation would widen the narrow form anyway."""
    wide = value.wide.type
    if wide is INT:
        return name not in _LOGICAL or (isinstance(other, Expr) and other.type is not BOOL)
    if not isinstance(other, Expr):
        return False
    if wide is FLOAT and name == "truediv" and other.type is INT:
        return value.zero or build.is_small(other)
    return other.type == wide
