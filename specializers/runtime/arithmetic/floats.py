"""Python's floats. Whatever rounds is left to the same C library that Python calls."""

from llvmlite import ir

from specializers.compiling.lowering import cgutils
from specializers.runtime.arithmetic.checks import Checks
from specializers.runtime.arithmetic.reasons import Reason
from specializers.runtime.arithmetic.values import DOUBLE, Value


def c_library(name: str, *operands: Value) -> Value:
    builder = operands[0].builder
    signature = ir.FunctionType(DOUBLE, [operand.llvm.type for operand in operands])
    function = cgutils.get_or_insert_function(builder.module, signature, name)
    # Or LLVM would put `x * x` for `pow(x, 2.0)`, which can differ in the last bit.
    for attribute in ("nobuiltin", "nounwind", "readnone"):
        function.attributes.add(attribute)
    return Value(builder, builder.call(function, [operand.llvm for operand in operands]))


def with_sign(size: Value, sign: Value) -> Value:
    return size.apply("llvm.copysign.f64", sign)


def divide(checks: Checks, a: Value, b: Value) -> Value:
    checks.require(b.differs(0), Reason.FLOAT_DIVISION)
    return a / b


def _truncated_rest(a: Value, b: Value) -> tuple[Value, Value]:
    """The C library's remainder, and whether it lies on the other side of zero than `b`."""
    rest = c_library("fmod", a, b)
    return rest, rest.differs(0) & ((b < 0) ^ (rest < 0))


def floor_divide(checks: Checks, a: Value, b: Value) -> Value:
    checks.require(b.differs(0), Reason.FLOAT_FLOOR_DIVISION)
    rest, opposed = _truncated_rest(a, b)
    nearly = (a - rest) / b
    nearly = opposed.select(nearly - 1, nearly)
    floor = nearly.apply("llvm.floor.f64")
    whole = (nearly - floor > 0.5).select(floor + 1, floor)
    return nearly.differs(0).select(whole, with_sign(a.like(0), a / b))


def modulo(checks: Checks, a: Value, b: Value) -> Value:
    checks.require(b.differs(0), Reason.FLOAT_MODULO)
    rest, opposed = _truncated_rest(a, b)
    return rest.differs(0).select(opposed.select(rest + b, rest), with_sign(a.like(0), b))


def power(
    checks: Checks,
    a: Value,
    b: Value,
    reasons: tuple[Reason, ...] = (Reason.ZERO_POWER, Reason.COMPLEX_POWER, Reason.POWER_RANGE),
) -> Value:
    result = c_library("pow", a, b)
    fine = result.is_finite() | ~(a.is_finite() & b.is_finite())
    for holds, reason in zip(
        (fine | a.differs(0), fine | ~result.is_nan(), fine), reasons, strict=True
    ):
        checks.require(holds, reason)
    return result


def to_int(checks: Checks, a: Value) -> Value:
    """Truncate towards zero."""
    checks.require(~a.is_nan(), Reason.NAN_TO_INT)
    checks.require(a.is_finite(), Reason.INFINITY_TO_INT)
    fits = (a >= -(2.0**63)) & (a < 2.0**63)
    checks.require(fits, Reason.OVERFLOW)
    return fits.select(a, 0).integer()
