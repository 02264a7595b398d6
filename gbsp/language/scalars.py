"""Narrow number types. They say how a value is stored, and read as plain ints and floats."""

import math
import struct
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, Final, TypeAlias

import numpy as np

from gbsp.language.unsigned import u64

NO_VERTEX: Final = -1
"""What a `VertexId` holds when it names no vertex."""

_SINGLE = struct.Struct("=f")


def to_integer(value: Any, bits: int = 64) -> int:
    if type(value) is not int and not isinstance(value, Integral | np.bool_):
        raise TypeError(f"expected an int, not the {type(value).__name__} {value!r}")
    number = int(value)
    if not -(1 << bits - 1) <= number < 1 << bits - 1:
        shown = number if number.bit_length() < 200 else "the integer"
        advice = "; a gbsp.u64 would hold it" if bits == 64 and 0 < number < 2**64 else ""
        raise OverflowError(f"{shown} does not fit in {bits} bits{advice}")
    return number


def to_u64(value: Any) -> u64:
    bits = u64(value)
    if bits != int(value):
        raise OverflowError(f"{value} does not fit in a u64; u64(x) wraps it around")
    return bits


def to_float(value: Any) -> float:
    if not isinstance(value, float | int | u64 | Real | np.bool_):
        raise TypeError(f"expected a number, not the {type(value).__name__} {value!r}")
    return float(value)


def to_f32(value: Any) -> float:
    number = to_float(value)
    try:
        rounded: float = _SINGLE.unpack(_SINGLE.pack(number))[0]
    except OverflowError:
        return math.copysign(math.inf, number)
    return rounded


if TYPE_CHECKING:
    i32: TypeAlias = int
    f32: TypeAlias = float
    VertexId: TypeAlias = int
else:

    class i32:
        """An int stored in 32 bits. One that does not fit raises OverflowError."""

        def __new__(cls, value=0):
            return to_integer(value, 32)

    class f32:
        """A float stored in 32 bits. Arithmetic on it is in 64."""

        def __new__(cls, value=0.0):
            return to_f32(value)

    class VertexId:
        """A vertex's id, or NO_VERTEX. Outside a program it is given and shown as a label."""

        def __new__(cls, value=NO_VERTEX):
            return to_integer(value, 32)
