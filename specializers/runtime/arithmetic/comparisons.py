"""Comparisons that are exact between ints and floats, and order tuples as Python does."""

from typing import Any, NamedTuple

from specializers.runtime.arithmetic.checks import Checks, like_first, operation
from specializers.runtime.arithmetic.reasons import Reason
from specializers.runtime.arithmetic.values import BIT, WIDE, Either, Value, zip_values
from specializers.runtime.arrays.rows import RowType


class _Order(NamedTuple):
    """None of these holds beside a NaN."""

    less: Value
    equal: Value
    greater: Value

    def reversed(self) -> "_Order":
        return _Order(self.greater, self.equal, self.less)


def _either_order(test: Value, then: _Order, otherwise: _Order) -> _Order:
    return _Order(*zip_values(test.select, then, otherwise))


def order_of(checks: Checks, a: Any, b: Any, nan: str = "") -> _Order:
    """`nan` can be "least" or "greatest", to give NaN a place."""
    no, yes = (Value(checks.builder, BIT(bit), signed=False) for bit in (0, 1))
    order = _Order(no, yes, no)
    if isinstance(a, Value) and isinstance(a.llvm.type, RowType):
        return order  # A vector that is sorted along with its key.
    if isinstance(a, tuple):
        for x, y in reversed(list(zip(a, b, strict=True))):
            first = order_of(checks, x, y, nan)
            order = _either_order(first.equal, order, first)
        return order
    if isinstance(a, Either):
        return _either_order(
            a.is_int, order_of(checks, a.integer, b), order_of(checks, a.real, b, nan)
        )
    if isinstance(b, Either):
        return order_of(checks, b, a, nan).reversed()
    order = _scalar_order(a, b)
    if nan and (a.is_real or b.is_real):
        x, y = a.is_nan(), b.is_nan()
        placed = _Order(x & ~y, x & y, y & ~x)
        return _either_order(x | y, placed if nan == "least" else placed.reversed(), order)
    return order


def _scalar_order(a: Value, b: Value) -> _Order:
    if a.is_real and not b.is_real:
        return _scalar_order(b, a).reversed()
    if b.is_real and not a.is_real:
        return _int_float_order(a, b.real())
    if a.is_real:
        a, b = a.real(), b.real()
    elif a.signed != b.signed or a.llvm.type != b.llvm.type:
        a, b = a.integer(WIDE), b.integer(WIDE)
    return _Order(a < b, a.equals(b), a > b)


def _int_float_order(a: Value, b: Value) -> _Order:
    """Where the rounded int equals the float, what the rounding dropped decides."""
    high, low = (a & ~0xFFFFFFFF).real(), (a & 0xFFFFFFFF).real()
    rounded = a.real()
    tie = _scalar_order(low, b - high)
    return _either_order(rounded.equals(b), tie, _scalar_order(rounded, b))


@operation("boolean")
def equal(checks: Checks, a: Any, b: Any) -> Value:
    return order_of(checks, a, b).equal


@operation("boolean")
def unequal(checks: Checks, a: Any, b: Any) -> Value:
    return ~order_of(checks, a, b).equal


@operation("boolean")
def below(checks: Checks, a: Any, b: Any) -> Value:
    return order_of(checks, a, b).less


@operation("boolean")
def above(checks: Checks, a: Any, b: Any) -> Value:
    return order_of(checks, a, b).greater


@operation("boolean")
def at_most(checks: Checks, a: Any, b: Any) -> Value:
    order = order_of(checks, a, b)
    return order.less | order.equal


@operation("boolean")
def at_least(checks: Checks, a: Any, b: Any) -> Value:
    order = order_of(checks, a, b)
    return order.greater | order.equal


@operation(lambda test, then, otherwise: then)
def choose(checks: Checks, test: Value, then: Any, otherwise: Any) -> Any:
    """`then if test else otherwise`, of values that are computed already."""
    return zip_values(test.select, then, otherwise)


@operation(like_first)
def smaller(checks: Checks, a: Any, b: Any) -> Any:
    return zip_values(order_of(checks, b, a).less.select, b, a)


@operation(like_first)
def larger(checks: Checks, a: Any, b: Any) -> Any:
    return zip_values(order_of(checks, b, a).greater.select, b, a)


@operation("boolean")
def below_with_nan_first(checks: Checks, a: Any, b: Any) -> Value:
    return order_of(checks, a, b, "least").less


@operation("boolean")
def below_with_nan_last(checks: Checks, a: Any, b: Any) -> Value:
    return order_of(checks, a, b, "greatest").less


@operation("none")
def require_sorted(checks: Checks, is_sorted: Value) -> None:
    checks.require(is_sorted, Reason.UNSORTABLE)
