"""The numeric built-ins, `math`, and the classes of the value types."""

import math
from collections.abc import Callable
from typing import Any

from specializers.frontend.containers.sequences import calculate, truth
from specializers.frontend.context import Context
from specializers.frontend.library import equivalents, for_numpy
from specializers.frontend.model import build
from specializers.frontend.model.arrays import NumPyNumber, without_numpy
from specializers.frontend.model.build import FALSE, ONE, ZERO, const, convert, negate, op
from specializers.frontend.model.forms import has_forms
from specializers.frontend.model.values import NONE, Digits, Huge, Items, Maybe, Mixed, Text, Value
from specializers.frontend.scalars.arithmetic import binary, fold, wrap
from specializers.frontend.scalars.coercions import (
    as_float,
    as_int,
    expression,
    scalar,
    store,
)
from specializers.frontend.scalars.comparisons import compare
from specializers.ir.nodes import Expr
from specializers.ir.operators import MATH_TO_BOOL
from specializers.valuetypes import (
    BOOL,
    F32,
    FLOAT,
    I32,
    INT,
    NUMBER,
    U64,
    VERTEX,
    Type,
    VectorType,
)

_ROLE = "as a number"
_NO_TOLERANCE, _RELATIVE_TOLERANCE = const(0.0), const(1e-9)


def bool_(ctx: Context, value: Value = FALSE, /) -> Value:
    return truth(ctx, value)


def float_(ctx: Context, value: Value = ZERO, /) -> Value:
    if isinstance(value, Text) and not value.values:
        return expression(fold(ctx, lambda: float(value.template)) or NONE)
    return as_float(ctx, value, _ROLE)


def whole(ctx: Context, function: Callable[[Any], int], value: Value, /) -> Value:
    """`int`, `round`, `trunc`, `floor` or `ceil`."""
    if folded := fold(ctx, function, value):
        return folded
    if isinstance(value, Maybe):
        return ctx.cases(value, lambda case: whole(ctx, function, case))
    if isinstance(value := without_numpy(value), Huge):
        return value
    number = scalar(ctx, value, _ROLE)
    if number.type not in (FLOAT, NUMBER):
        return as_int(ctx, number, _ROLE)
    if function in (int, math.trunc):
        return op("to_int", INT, number)
    if function is round or number.type is FLOAT:
        return op(function.__name__, INT, number)
    number = ctx.pin_leaf(number)
    cut = ctx.pin_leaf(op("to_int", INT, number))
    past, back = ("gt", "sub") if function is math.floor else ("lt", "add")
    return calculate(ctx, back, cut, convert(compare(ctx, past, cut, number), INT))


def round_(ctx: Context, number: Value, ndigits: Value = NONE) -> Value:
    if ndigits is NONE:
        return whole(ctx, round, number)
    if isinstance(number, Maybe | Mixed) or (isinstance(number, NumPyNumber) and has_forms(number)):
        return ctx.cases(number, lambda case: round_(ctx, case, ndigits))
    if isinstance(number, NumPyNumber):
        return ctx.inline(for_numpy.round, number, ndigits)
    value, digits = scalar(ctx, number, _ROLE), as_int(ctx, ndigits, "as a number of digits")
    if value.type is NUMBER:
        value = ctx.pin_leaf(value)
        return ctx.branch(
            op("is_float", BOOL, value),
            lambda: round_(ctx, convert(value, FLOAT), digits),
            lambda: round_(ctx, convert(value, INT), digits),
        )
    if value.type is FLOAT:
        return op("round_to", FLOAT, value, digits)
    return ctx.inline(equivalents.round_whole, value, digits)


def pow_(ctx: Context, base: Value, exp: Value, mod: Value = NONE) -> Value:
    if mod is NONE:
        return binary(ctx, "pow", base, exp)
    numbers = (as_int(ctx, value, "in pow() with a modulus") for value in (base, exp, mod))
    return ctx.inline(equivalents.modular_power, *numbers)


def hypot(ctx: Context, *sides: Value) -> Value:
    return op("hypot", FLOAT, *(as_float(ctx, side, _ROLE) for side in sides or (ZERO,)))


def ldexp(ctx: Context, value: Value, exponent: Value, /) -> Value:
    return op("ldexp", FLOAT, as_float(ctx, value, _ROLE), as_int(ctx, exponent, "as an exponent"))


def bin_(ctx: Context, value: Value, /) -> Value:
    number = scalar(ctx, value, "in bin()")
    return Digits(number if number.type is U64 else as_int(ctx, value, "in bin()"))


def count_digits(ctx: Context, digits: Digits, digit: Value, /) -> Value:
    if digit != Text("1"):
        ctx.refuse('of bin(x), only .count("1") compiles')
    return op("bit_count", INT, digits.number)


def divmod_(ctx: Context, left: Value, right: Value, /) -> Value:
    left, right = ctx.pin(left), ctx.pin(right)
    return Items(tuple(ctx.settle(binary(ctx, name, left, right)) for name in ("floordiv", "mod")))


def of_float(ctx: Context, name: str, value: Value, /) -> Expr:
    return op(name, BOOL if name in MATH_TO_BOOL else FLOAT, as_float(ctx, value, _ROLE))


def of_two_floats(ctx: Context, name: str, first: Value, second: Value, /) -> Value:
    return op(name, FLOAT, as_float(ctx, first, _ROLE), as_float(ctx, second, _ROLE))


def log(ctx: Context, value: Value, base: Value | None = None, /) -> Value:
    natural = of_float(ctx, "log", value)
    return op("truediv", FLOAT, natural, of_float(ctx, "log", base)) if base else natural


def isqrt(ctx: Context, value: Value, /) -> Value:
    return op("isqrt", INT, as_int(ctx, value, "in isqrt()"))


def gcd(ctx: Context, *values: Value) -> Value:
    numbers = [as_int(ctx, value, "in gcd()") for value in values]
    result = numbers.pop(0) if len(numbers) > 1 else ZERO
    for number in numbers:
        result = op("gcd", INT, result, number)
    return result


def isclose(
    ctx: Context,
    a: Value,
    b: Value,
    *,
    rel_tol: Value = _RELATIVE_TOLERANCE,
    abs_tol: Value = _NO_TOLERANCE,
) -> Value:
    first, second, relative, absolute = (
        ctx.pin_leaf(as_float(ctx, value, _ROLE)) for value in (a, b, rel_tol, abs_tol)
    )
    negative = build.either(*(compare(ctx, "lt", bound, ZERO) for bound in (relative, absolute)))
    ctx.require(negate(negative), ValueError, "tolerances must be non-negative")
    gap = ctx.pin_leaf(op("fabs", FLOAT, op("sub", FLOAT, second, first)))
    near = compare(ctx, "le", gap, absolute)
    for side in (first, second):
        allowed = op("fabs", FLOAT, op("mul", FLOAT, relative, side))
        near = build.either(compare(ctx, "le", gap, allowed), near)
        near = build.both(negate(op("isinf", BOOL, side)), near)
    return build.either(compare(ctx, "eq", first, second), near)


def count_bits(ctx: Context, name: str, value: Value, /) -> Value:
    """`bit_count` or `bit_length`."""
    number = scalar(ctx, value, _ROLE)
    if number.type is FLOAT:
        ctx.want_int()
        ctx.refuse(f"a float has no {name}()")
    return op(name, INT, number if number.type is U64 else as_int(ctx, value, f"in {name}()"))


def is_integer(ctx: Context, value: Value, /) -> Value:
    if not isinstance(value := without_numpy(value), Expr) or value.type is not FLOAT:
        ctx.reject(value, "with is_integer()")
    return compare(ctx, "eq", binary(ctx, "mod", value, ONE), ZERO)


def construct(ctx: Context, kind: Type, value: Value | None = None, /) -> Value:
    """A call of the class that stands for a type."""
    if isinstance(kind, VectorType):
        return ctx.numpy.as_vector(value, kind) if value else build.zero(kind)
    if kind is U64:
        value = value or ZERO
        return value.bits if isinstance(value, Huge) else wrap(scalar(ctx, value, "in u64()"))
    if kind is F32:
        return op("to_f32", FLOAT, as_float(ctx, value or ZERO, _ROLE))
    unless_given = const(-1 if kind is VERTEX else 0)
    return convert(store(ctx, value or unless_given, I32, f"{kind}()"), INT)
