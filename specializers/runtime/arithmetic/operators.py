"""The arithmetic operators, for ints, u64s, floats and int-or-floats."""

from collections.abc import Callable
from functools import reduce
from typing import Any

from specializers.compiling.lowering import types
from specializers.runtime.arithmetic import floats, integers
from specializers.runtime.arithmetic.checks import Checks, like_first, operation
from specializers.runtime.arithmetic.values import Either, Value, branch

Formula = Callable[..., Any]


def by_type(checks: Checks, on_ints: Formula, on_floats: Formula, *operands: Any) -> Any:
    """Apply the formula that suits."""
    if isinstance(operands[0], Either):
        return branch(
            reduce(Value.__and__, (operand.is_int for operand in operands)),
            lambda: Either.of(on_ints(checks, *(operand.integer for operand in operands))),
            lambda: Either.of(on_floats(checks, *(operand.real for operand in operands))),
        )
    return (on_floats if operands[0].is_real else on_ints)(checks, *operands)


@operation(like_first)
def add(checks: Checks, a: Any, b: Any) -> Any:
    return by_type(checks, integers.add, lambda _, x, y: x + y, a, b)


@operation(like_first)
def subtract(checks: Checks, a: Any, b: Any) -> Any:
    return by_type(checks, integers.subtract, lambda _, x, y: x - y, a, b)


@operation(like_first)
def multiply(checks: Checks, a: Any, b: Any) -> Any:
    return by_type(checks, integers.multiply, lambda _, x, y: x * y, a, b)


@operation("float64")
def divide(checks: Checks, a: Any, b: Any) -> Any:
    quotient = by_type(checks, integers.divide, floats.divide, a, b)
    return quotient.real if isinstance(quotient, Either) else quotient


@operation(like_first)
def floor_divide(checks: Checks, a: Any, b: Any) -> Any:
    return by_type(checks, integers.floor_divide, floats.floor_divide, a, b)


@operation(like_first)
def modulo(checks: Checks, a: Any, b: Any) -> Any:
    return by_type(checks, integers.modulo, floats.modulo, a, b)


def _any_power(checks: Checks, a: Value, b: Value) -> Any:
    return branch(
        b >= 0,
        lambda: Either.of(integers.power(checks, a, b)),
        lambda: Either.of(floats.power(checks, a.real(), b.real())),
    )


@operation(like_first)
def power(checks: Checks, a: Any, b: Any) -> Any:
    """Of ints, only for an exponent of 0 or more; int-or-floats take any."""
    on_ints = _any_power if isinstance(a, Either) else integers.power
    return by_type(checks, on_ints, floats.power, a, b)


@operation(like_first)
def negate(checks: Checks, a: Any) -> Any:
    return by_type(checks, integers.negate, lambda _, x: -x, a)


@operation(like_first)
def absolute(checks: Checks, a: Any) -> Any:
    return by_type(checks, integers.absolute, lambda _, x: abs(x), a)


@operation(like_first)
def shift_left(checks: Checks, a: Value, count: Value) -> Value:
    return integers.shift_left(checks, a, count)


@operation(like_first)
def shift_right(checks: Checks, a: Value, count: Value) -> Value:
    return integers.shift_right(checks, a, count)


@operation("int64")
def bit_count(checks: Checks, a: Value) -> Value:
    return abs(a).apply("llvm.ctpop.i64")


@operation("int64")
def bit_length(checks: Checks, a: Value) -> Value:
    return -integers.leading_zeros(abs(a)) + 64


@operation(lambda *_: types.Tuple([types.int64, types.boolean]))
def add_with_overflow(checks: Checks, a: Value, b: Value) -> tuple[Value, Value]:
    return integers.overflowing("sadd", a, b)


@operation(lambda *_: types.UniTuple(types.int64, 2))
def add_with_carry(checks: Checks, total: tuple[Value, Value], a: Value) -> tuple[Value, Value]:
    """Add to `(integer, carry)`, which stands for `integer + carry * 2**64`."""
    integer, wrapped = integers.overflowing("sadd", total[0], a)
    carry = total[1]
    return integer, branch(wrapped, lambda: carry + (a >> 63 | 1), lambda: carry, likely=False)
