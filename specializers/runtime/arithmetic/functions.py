"""The functions of `math`, raising where it does."""

import math
from typing import Any

from specializers.compiling.lowering import I32
from specializers.runtime.arithmetic import floats, integers
from specializers.runtime.arithmetic.checks import Checks, operation
from specializers.runtime.arithmetic.reasons import Reason
from specializers.runtime.arithmetic.values import Value


def _of_one(name: str, if_infinite: Reason = Reason.MATH_DOMAIN) -> Any:
    def function(checks: Checks, x: Value) -> Value:
        result = floats.c_library(name, x)
        checks.require(~result.is_nan() | x.is_nan(), Reason.MATH_DOMAIN)
        checks.require(result.is_finite() | ~x.is_finite(), if_infinite)
        return result

    return operation("float64")(function)


def _growing(name: str) -> Any:
    return _of_one(name, Reason.MATH_RANGE)


exp, exp2, expm1, sinh, cosh = map(_growing, ("exp", "exp2", "expm1", "sinh", "cosh"))
log, log2, log10, log1p = map(_of_one, ("log", "log2", "log10", "log1p"))
sin, cos, tan, tanh = map(_of_one, ("sin", "cos", "tan", "tanh"))
asin, acos, atan = map(_of_one, ("asin", "acos", "atan"))
asinh, acosh, atanh = map(_of_one, ("asinh", "acosh", "atanh"))
cbrt, erf, erfc = map(_of_one, ("cbrt", "erf", "erfc"))


@operation("float64")
def sqrt(checks: Checks, x: Value) -> Value:
    checks.require(~(x < 0), Reason.MATH_DOMAIN)
    return x.apply("llvm.sqrt.f64")


@operation("float64")
def degrees(checks: Checks, x: Value) -> Value:
    return x * math.degrees(1)


@operation("float64")
def radians(checks: Checks, x: Value) -> Value:
    return x * math.radians(1)


@operation("float64")
def atan2(checks: Checks, y: Value, x: Value) -> Value:
    return floats.c_library("atan2", y, x)


@operation("float64")
def copysign(checks: Checks, size: Value, sign: Value) -> Value:
    return floats.with_sign(size, sign)


def _of_two(name: str) -> Any:
    def function(checks: Checks, x: Value, y: Value) -> Value:
        result = floats.c_library(name, x, y)
        checks.require(~result.is_nan() | x.is_nan() | y.is_nan(), Reason.MATH_DOMAIN)
        return result

    return operation("float64")(function)


fmod, remainder, nextafter = map(_of_two, ("fmod", "remainder", "nextafter"))


@operation("float64")
def ldexp(checks: Checks, x: Value, exponent: Value) -> Value:
    bounded = (abs(exponent) < 5000).select(exponent, (exponent >> 63 | 1) * 5000)
    result = floats.c_library("ldexp", x, bounded.integer(I32))
    checks.require(result.is_finite() | ~x.is_finite(), Reason.MATH_RANGE)
    return result


@operation("float64")
def math_pow(checks: Checks, x: Value, y: Value) -> Value:
    return floats.power(checks, x, y, (Reason.MATH_DOMAIN, Reason.MATH_DOMAIN, Reason.MATH_RANGE))


@operation("boolean")
def isnan(checks: Checks, x: Value) -> Value:
    return x.is_nan()


@operation("boolean")
def isinf(checks: Checks, x: Value) -> Value:
    return x.is_infinite()


@operation("boolean")
def isfinite(checks: Checks, x: Value) -> Value:
    return x.is_finite()


@operation("int64")
def gcd(checks: Checks, a: Value, b: Value) -> Value:
    return integers.gcd(checks, a, b)


@operation("int64")
def isqrt(checks: Checks, a: Value) -> Value:
    return integers.isqrt(checks, a)


def _mix(word: Value) -> Value:
    """A step of splitmix64."""
    word = word.unsigned() + 0x9E3779B97F4A7C15
    word = (word ^ word >> 30) * 0xBF58476D1CE4E5B9
    word = (word ^ word >> 27) * 0x94D049BB133111EB
    return word ^ word >> 31


@operation("float64")
def draw(checks: Checks, seed: Value, vertex: Value, superstep: Value, call: Value) -> Value:
    """`v.random()`."""
    return (_mix(_mix(_mix(_mix(seed) + vertex) + superstep) + call) >> 11).real() * 2.0**-53
