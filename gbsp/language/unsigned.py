"""An integer that wraps around, for bit sets and hashes."""

import operator
from collections.abc import Callable
from numbers import Integral, Real
from typing import Any, SupportsInt

from specializers.valuetypes import U64

_MASK = 2**64 - 1
_Operator = Callable[["u64", "u64 | int"], "u64"]


def _wrapping(apply: Callable[[int, int], int]) -> tuple[_Operator, _Operator]:
    """An operator and its reflection. An int operand is wrapped first."""

    def forward(self: "u64", other: Any) -> Any:
        if not isinstance(other, _WHOLE):
            return NotImplemented
        return u64(apply(int(self), int(other) & _MASK))

    def reflected(self: "u64", other: Any) -> Any:
        return forward(u64(other), self) if isinstance(other, _WHOLE) else NotImplemented

    return forward, reflected


def _shifting(apply: Callable[[int, int], int]) -> tuple[_Operator, _Operator]:
    def forward(self: "u64", count: Any) -> Any:
        if not isinstance(count, _WHOLE):
            return NotImplemented
        return u64(apply(int(self), min(int(count), 64)))

    def reflected(self: "u64", other: Any) -> Any:
        return forward(u64(other), self) if isinstance(other, _WHOLE) else NotImplemented

    return forward, reflected


def _comparing(apply: Callable[[Any, Any], bool]) -> Callable[["u64", Any], bool]:
    def compare(self: "u64", other: Any) -> Any:
        if isinstance(other, u64):
            return apply(int(self), int(other))
        return apply(int(self), other) if isinstance(other, Real) else NotImplemented

    return compare


class u64:
    """An unsigned 64-bit integer. Arithmetic with another, or with an int, is modulo 2**64."""

    __slots__ = ("_bits",)
    __array_ufunc__ = None
    _type = U64

    def __init__(self, value: SupportsInt = 0) -> None:
        try:
            self._bits = operator.index(value) & _MASK  # type: ignore[arg-type]
        except TypeError:
            raise TypeError(f"u64() takes an int, not a {type(value).__name__}") from None

    __add__, __radd__ = _wrapping(operator.add)
    __sub__, __rsub__ = _wrapping(operator.sub)
    __mul__, __rmul__ = _wrapping(operator.mul)
    __floordiv__, __rfloordiv__ = _wrapping(operator.floordiv)
    _remainder, __rmod__ = _wrapping(operator.mod)
    __and__, __rand__ = _wrapping(operator.and_)
    __or__, __ror__ = _wrapping(operator.or_)
    __xor__, __rxor__ = _wrapping(operator.xor)
    __lshift__, __rlshift__ = _shifting(operator.lshift)
    __rshift__, __rrshift__ = _shifting(operator.rshift)
    __eq__ = _comparing(operator.eq)
    __lt__ = _comparing(operator.lt)
    __le__ = _comparing(operator.le)
    __gt__ = _comparing(operator.gt)
    __ge__ = _comparing(operator.ge)

    def __mod__(self, other: Any) -> "u64":
        """2**64 itself would wrap to 0, and ends many a line of a hash."""
        return self if type(other) is int and other == 2**64 else self._remainder(other)

    def __invert__(self) -> "u64":
        return u64(~self._bits)

    def __neg__(self) -> "u64":
        return u64(-self._bits)

    def __index__(self) -> int:
        return self._bits

    def __int__(self) -> int:
        return self._bits

    def __float__(self) -> float:
        return float(self._bits)

    def __bool__(self) -> bool:
        return bool(self._bits)

    def __hash__(self) -> int:
        return hash(self._bits)

    def __repr__(self) -> str:
        return f"u64({self._bits})"

    def __format__(self, spec: str) -> str:
        return format(self._bits, spec)

    def __str__(self) -> str:
        return str(self._bits)

    def bit_count(self) -> int:
        """How many bits are set."""
        return self._bits.bit_count()

    def bit_length(self) -> int:
        """One more than the position of the highest set bit."""
        return self._bits.bit_length()


_WHOLE = (u64, int, Integral)
