"""From one type to another: `as_` follows the rules of a store, `to_` of a call like `int(x)`."""

from collections.abc import Callable
from typing import Any

from specializers.compiling.lowering import I32, datatypes
from specializers.runtime.arithmetic import floats, integers
from specializers.runtime.arithmetic.checks import Checks, operation
from specializers.runtime.arithmetic.reasons import Reason
from specializers.runtime.arithmetic.values import Either, Value, branch


def _real(a: Value | Either) -> Value:
    return a.real if isinstance(a, Either) else a.real()


def _integer(checks: Checks, a: Value | Either) -> Value:
    if isinstance(a, Either):
        checks.require(a.is_int, Reason.NOT_AN_INT)
        return a.integer
    return a


def _whole(checks: Checks, a: Value | Either, on_floats: Callable[[Value], Value]) -> Value:
    if isinstance(a, Either):
        whole: Value = branch(a.is_int, lambda: a.integer, lambda: on_floats(a.real))
        return whole
    return on_floats(a) if a.is_real else integers.to_signed(checks, a)


@operation("boolean")
def as_bool(checks: Checks, a: Any) -> Any:
    return (a.real if isinstance(a, Either) else a).differs(0)


@operation("boolean")
def is_float(checks: Checks, a: Either) -> Value:
    return ~a.is_int


@operation("int64")
def as_int(checks: Checks, a: Any) -> Value:
    return integers.to_signed(checks, _integer(checks, a))


def _narrow(checks: Checks, a: Value | Either) -> Value:
    value = _integer(checks, a).integer()
    checks.require(value.integer(I32).integer().equals(value), Reason.I32_RANGE, value)
    return value.integer(I32)


as_i32 = operation("int32")(_narrow)


@operation("uint64")
def as_u64(checks: Checks, a: Any) -> Value:
    value = _integer(checks, a)
    checks.require(value >= 0, Reason.U64_RANGE, value)
    return value.integer()


@operation("float64")
def as_float(checks: Checks, a: Any) -> Any:
    return _real(a)


@operation("float32")
def as_f32(checks: Checks, a: Any) -> Any:
    return _real(a).single()


@operation(lambda _: datatypes.EITHER)
def as_number(checks: Checks, a: Any) -> Either:
    return Either.of(a)


@operation("int32")
def as_vertex(checks: Checks, a: Any, count: Value) -> Value:
    value = _narrow(checks, a).integer()
    checks.require((value + 1).unsigned() <= count, Reason.VERTEX_RANGE, value)
    return value.integer(I32)


@operation("float64")
def as_exact_float(checks: Checks, a: Any) -> Value:
    either = Either.of(a)
    fits = either.real < 2.0**63
    exact = fits & (fits & either.is_int).select(either.real, 0).integer().equals(either.integer)
    checks.require(exact | ~either.is_int, Reason.INEXACT, either.integer)
    return either.real


@operation("int64")
def to_int(checks: Checks, a: Any) -> Value:
    return _whole(checks, a, lambda x: floats.to_int(checks, x))


@operation("uint64")
def to_u64(checks: Checks, a: Any) -> Value:
    return _integer(checks, a).integer()


def _rounding(how: str) -> Any:
    def rounded(checks: Checks, a: Any) -> Value:
        return _whole(checks, a, lambda x: floats.to_int(checks, x.apply(f"llvm.{how}.f64")))

    return operation("int64")(rounded)


floor, ceil, nearest = map(_rounding, ("floor", "ceil", "rint"))
