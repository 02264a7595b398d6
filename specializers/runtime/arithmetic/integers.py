"""Python's ints, as far as 64 bits reach. Unsigned values are u64s, which wrap around."""

from llvmlite import ir

from specializers.compiling.lowering import WORD, call
from specializers.runtime.arithmetic.checks import Checks
from specializers.runtime.arithmetic.reasons import Reason
from specializers.runtime.arithmetic.values import BIT, LEAST, WIDE, Value, branch, repeat

_EXACT = 2**53
_QUOTIENT_BITS = 62


def overflowing(name: str, a: Value, b: Value) -> tuple[Value, Value]:
    """The wrapped result of `sadd`, `ssub` or `smul`, and whether it wrapped."""
    builder = a.builder
    returns = ir.LiteralStructType([WORD, BIT])
    pair = call(builder, f"llvm.{name}.with.overflow.i64", returns, [a.llvm, b.llvm])
    return a.like(builder.extract_value(pair, 0)), Value(
        builder, builder.extract_value(pair, 1), False
    )


def _checked(checks: Checks, name: str, a: Value, b: Value) -> Value:
    result, wrapped = overflowing(name, a, b)
    if a.signed:
        checks.require(~wrapped, Reason.OVERFLOW)
    return result


def add(checks: Checks, a: Value, b: Value) -> Value:
    return _checked(checks, "sadd", a, b)


def subtract(checks: Checks, a: Value, b: Value) -> Value:
    return _checked(checks, "ssub", a, b)


def multiply(checks: Checks, a: Value, b: Value) -> Value:
    return _checked(checks, "smul", a, b)


def negate(checks: Checks, a: Value) -> Value:
    return subtract(checks, a.like(0), a)


def to_signed(checks: Checks, a: Value) -> Value:
    if not a.signed:
        checks.require(a.integer() >= 0, Reason.OVERFLOW)
    return a.integer()


def absolute(checks: Checks, a: Value) -> Value:
    return to_signed(checks, abs(a)) if a.signed else a


def leading_zeros(a: Value) -> Value:
    return a.apply("llvm.ctlz.i64", BIT(0)).integer()


def divide(checks: Checks, a: Value, b: Value) -> Value:
    """The nearest float to the true quotient, which converting large operands first would miss."""
    checks.require(b.differs(0), Reason.DIVISION)

    def large(x: Value) -> Value:
        return (x + _EXACT).unsigned() > 2 * _EXACT if x.signed else x > _EXACT

    inexact = (large(a) | large(b)) & a.differs(0) & b.differs(0)
    quotient: Value = branch(
        inexact, lambda: _long_division(a, b), lambda: a.real() / b.real(), likely=False
    )
    return quotient


def _long_division(a: Value, b: Value) -> Value:
    top, bottom = abs(a), abs(b)
    top_shift, bottom_shift = leading_zeros(top), leading_zeros(bottom)
    divisor = (bottom << bottom_shift).integer(WIDE)

    def step(quotient: Value, rest: Value) -> tuple[Value, Value]:
        fits = rest >= divisor
        return quotient << 1 | fits.integer(), fits.select(rest - divisor, rest) << 1

    start = (top_shift.like(0), (top << top_shift).integer(WIDE))
    quotient, rest = repeat(start, lambda q, _: q < 1 << _QUOTIENT_BITS - 1, step)
    # The loop took one more step if the first bit was 0. A last bit set for any rest breaks ties.
    late = ((top << top_shift) < (bottom << bottom_shift)).integer()
    exponent = bottom_shift - top_shift - late - (_QUOTIENT_BITS - 1)
    rounded = (quotient | rest.differs(0).integer()).real()
    scale = a.builder.bitcast(((exponent + 1023) << 52).llvm, rounded.llvm.type)
    size = rounded * scale
    return ((a < 0) ^ (b < 0)).select(-size, size)


def harmless_divisor(b: Value) -> Value:
    """The machine traps on 0, and on -1 under the least int."""
    return (b.equals(0) | b.equals(-1) if b.signed else b.equals(0)).select(b.like(1), b)


def floor_divide(checks: Checks, a: Value, b: Value) -> Value:
    checks.require(b.differs(0), Reason.FLOOR_DIVISION)
    divisor = harmless_divisor(b)
    if not a.signed:
        return a // divisor
    checks.require(a.differs(LEAST) | b.differs(-1), Reason.OVERFLOW)
    rest = a % divisor
    floor = a // divisor - (rest.differs(0) & ((rest ^ b) < 0)).integer()
    return b.equals(-1).select(-a, floor)


def modulo(checks: Checks, a: Value, b: Value) -> Value:
    checks.require(b.differs(0), Reason.MODULO)
    rest = a % harmless_divisor(b)
    return (rest.differs(0) & ((rest ^ b) < 0)).select(rest + b, rest)


def power(checks: Checks, base: Value, exponent: Value) -> Value:
    """For an exponent of 0 or more."""

    def step(result: Value, square: Value, left: Value) -> tuple[Value, ...]:
        result = multiply(checks, result, (left & 1).equals(1).select(square, 1))
        return result, multiply(checks, square, (left > 1).select(square, 1)), left >> 1

    return repeat((base.like(1), base, exponent), lambda _, __, left: left > 0, step)[0]


def shift_left(checks: Checks, a: Value, count: Value) -> Value:
    checks.require(count >= 0, Reason.NEGATIVE_SHIFT)
    shifted = (count.unsigned() < 64).select(a << (count & 63), 0)
    if a.signed:
        checks.require((shifted >> (count & 63)).equals(a), Reason.OVERFLOW)
    return shifted


def shift_right(checks: Checks, a: Value, count: Value) -> Value:
    checks.require(count >= 0, Reason.NEGATIVE_SHIFT)
    return (count.unsigned() < 64).select(a >> (count & 63), a >> 63 if a.signed else 0)


def gcd(checks: Checks, a: Value, b: Value) -> Value:
    found, _ = repeat((abs(a), abs(b)), lambda _, y: y.differs(0), lambda x, y: (y, x % y))
    return to_signed(checks, found)


def isqrt(checks: Checks, a: Value) -> Value:
    checks.require(a >= 0, Reason.NEGATIVE_ROOT)
    size = abs(a)
    root = size.real().apply("llvm.sqrt.f64").integer()
    return root - ((root * root).unsigned() > size).integer()
