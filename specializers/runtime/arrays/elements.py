"""What a formula can do to single items, with NumPy's meaning unless it says otherwise.

An item is a bool, a float64, or a signed or unsigned word. `cast` rounds or wraps it to a narrower
dtype and widens it again, which LLVM sees through. The operands of a function are of one kind.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from llvmlite import ir

from specializers.runtime.arithmetic import floats, integers
from specializers.runtime.arithmetic.checks import Checks
from specializers.runtime.arithmetic.comparisons import order_of
from specializers.runtime.arithmetic.indexing import place_in
from specializers.runtime.arithmetic.reasons import Reason
from specializers.runtime.arithmetic.values import DOUBLE, Value

_FROM_C = (
    *("exp", "exp2", "expm1", "log", "log2", "log10", "log1p", "cbrt", "hypot", "erf", "erfc"),
    *("sin", "cos", "tan", "sinh", "cosh", "tanh", "nextafter"),
)
_INVERSES = ("sin", "cos", "tan", "sinh", "cosh", "tanh", "tan2")
_FROM_LLVM = ("sqrt", "floor", "ceil", "trunc", "rint", "copysign")


def machine_type(dtype: np.dtype[Any]) -> Any:
    if dtype.kind == "f":
        return DOUBLE if dtype.itemsize == 8 else ir.FloatType()
    return ir.IntType(8 * dtype.itemsize)


def narrowed(x: Value, dtype: np.dtype[Any]) -> Any:
    """The item as memory holds it."""
    if dtype.kind == "f":
        return (x.real() if dtype.itemsize == 8 else x.single()).llvm
    if dtype.kind == "b":
        x = x.differs(0)
    elif x.is_real:
        high = (x >= 2.0**63) & (dtype == np.uint64)
        x = high.select(x - 2.0**64, x)
        limit = 2 ** (31 if dtype == np.int32 else 63)
        fits = (x >= -float(limit)) & (x < float(limit))
        x = fits.select(fits.select(x, 0).integer(), -limit)
    return x.integer(machine_type(dtype)).llvm


def widened(builder: Any, stored: Any, dtype: np.dtype[Any]) -> Value:
    x = Value(builder, stored, signed=dtype.kind == "i")
    if dtype.kind in "bf":
        return x.real() if x.is_real else x.differs(0)
    return x.integer().unsigned() if dtype == np.uint64 else x.integer()


class Elements:
    """Each public method is a function of formulas."""

    def __init__(self, checks: Checks) -> None:
        self._checks = checks
        self._unchecked = Checks(checks.builder)

    def __getattr__(self, name: str) -> Callable[..., Value]:
        if name in _FROM_C:
            return partial(floats.c_library, name)
        if name.removeprefix("arc") in _INVERSES:
            return partial(floats.c_library, name.replace("arc", "a"))
        if name in _FROM_LLVM:
            return lambda x, *others: x.apply(f"llvm.{name}.f64", *others)
        raise AttributeError(name)

    def same(self, x: Value) -> Value:
        return x

    def cast(self, x: Value, dtype: str) -> Value:
        return widened(x.builder, narrowed(x, np.dtype(dtype)), np.dtype(dtype))

    def where(self, test: Value, then: Value, otherwise: Value) -> Value:
        return test.select(then, otherwise)

    def add(self, a: Value, b: Value) -> Value:
        return a + b

    def add_in_any_order(self, a: Value, b: Value) -> Value:
        return a.like(a.builder.fadd(a.llvm, b.llvm, flags=["reassoc"])) if a.is_real else a + b

    def subtract(self, a: Value, b: Value) -> Value:
        return a - b

    def multiply(self, a: Value, b: Value) -> Value:
        return a * b

    def square(self, x: Value) -> Value:
        return x * x

    def divide(self, a: Value, b: Value) -> Value:
        return a / b

    def floor_divide(self, a: Value, b: Value) -> Value:
        if a.is_real:
            return b.equals(0).select(a / b, floats.floor_divide(self._unchecked, a, b))
        return b.differs(0).select(integers.floor_divide(self._unchecked, a, b), 0)

    def remainder(self, a: Value, b: Value) -> Value:
        if a.is_real:
            return floats.modulo(self._unchecked, a, b)
        return integers.modulo(self._unchecked, a, b)

    def fmod(self, a: Value, b: Value) -> Value:
        return floats.c_library("fmod", a, b) if a.is_real else a % integers.harmless_divisor(b)

    def power(self, a: Value, b: Value) -> Value:
        if a.is_real:
            return floats.c_library("pow", a, b)
        self._checks.require(b >= 0, Reason.NEGATIVE_POWER)
        return integers.power(self._unchecked, a, b)

    def negative(self, x: Value) -> Value:
        return -x

    def absolute(self, x: Value) -> Value:
        return x.like(abs(x).llvm) if x.is_real or x.signed else x

    def sign(self, x: Value) -> Value:
        return (x > 0).select(x.like(1), (x < 0).select(x.like(-1), self.absolute(x)))

    def maximum(self, a: Value, b: Value) -> Value:
        return ((a > b) | a.is_nan()).select(a, b)

    def minimum(self, a: Value, b: Value) -> Value:
        return ((a < b) | a.is_nan()).select(a, b)

    def fmax(self, a: Value, b: Value) -> Value:
        return ((a > b) | b.is_nan()).select(a, b)

    def fmin(self, a: Value, b: Value) -> Value:
        return ((a < b) | b.is_nan()).select(a, b)

    def logaddexp(self, a: Value, b: Value) -> Value:
        rest = self.log1p(self.exp(-abs(a - b)))
        return a.equals(b).select(a + math.log(2), self.maximum(a, b) + rest)

    def expit(self, x: Value) -> Value:
        return x.like(1) / (self.exp(-x) + 1)

    def bitwise_and(self, a: Value, b: Value) -> Value:
        return a & b

    def bitwise_or(self, a: Value, b: Value) -> Value:
        return a | b

    def bitwise_xor(self, a: Value, b: Value) -> Value:
        return a ^ b

    def invert(self, x: Value) -> Value:
        return ~x

    def bitwise_count(self, x: Value) -> Value:
        return abs(x).apply("llvm.ctpop.i64")

    def left_shift(self, a: Value, b: Value) -> Value:
        return integers.shift_left(self._unchecked, a, b)

    def right_shift(self, a: Value, b: Value) -> Value:
        return integers.shift_right(self._unchecked, a, b)

    def equal(self, a: Value, b: Value) -> Value:
        return order_of(self._checks, a, b).equal

    def not_equal(self, a: Value, b: Value) -> Value:
        return ~self.equal(a, b)

    def less(self, a: Value, b: Value) -> Value:
        return order_of(self._checks, a, b).less

    def less_equal(self, a: Value, b: Value) -> Value:
        return self.less(a, b) | self.equal(a, b)

    def greater(self, a: Value, b: Value) -> Value:
        return self.less(b, a)

    def greater_equal(self, a: Value, b: Value) -> Value:
        return self.less_equal(b, a)

    def isnan(self, x: Value) -> Value:
        return x.is_nan()

    def isinf(self, x: Value) -> Value:
        return x.real().is_infinite()

    def isfinite(self, x: Value) -> Value:
        return x.real().is_finite()

    def within(self, index: Value, size: Value) -> Value:
        """An index counted from the start, or IndexError."""
        return place_in(self._checks, index, size, Reason.ITEM_INDEX, index, size)

    def strictly(self, name: str, *operands: Value) -> Value:
        """`add`, `subtract`, `multiply`, `negate` or `divide`, raising where Python would."""
        numbers = floats if operands[0].is_real else integers
        result: Value = getattr(numbers, name)(self._checks, *operands)
        return result

    def fitted(self, x: Value, dtype: str) -> Value:
        """An integer as one of another dtype, or OverflowError."""
        kept = self.cast(x, dtype)
        self._checks.require(self.equal(kept, x), Reason.ITEM_RANGE, x)
        return kept
