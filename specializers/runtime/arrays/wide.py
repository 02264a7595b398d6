"""Python's ints as far as three words reach, for formulas."""

from typing import Any

from llvmlite import ir

from specializers.runtime.arithmetic.checks import Checks
from specializers.runtime.arithmetic.reasons import Reason
from specializers.runtime.arithmetic.values import BIT, Value, repeat

_BITS = 192
_WIDE = ir.IntType(_BITS)


class Wide:
    _checks: Checks

    def wide(self, first: Any, *lower: Value) -> Value:
        """Of one word, of the words from the highest down, or of a vector of them."""
        if not isinstance(first, Value):
            return self.wide(first[2], first[1], first[0])
        whole = first.integer(_WIDE)
        for word in lower:
            whole = whole << 64 | word.unsigned().integer(_WIDE)
        return whole

    def put_wide(self, words: Any, x: Value) -> None:
        for at in range(3):
            words[at] = (x >> 64 * at).integer()

    def narrowed(self, x: Value, dtype: str, reason: Reason = Reason.OVERFLOW) -> Value:
        word = x.integer().unsigned() if dtype == "uint64" else x.integer()
        self._checks.require(self.wide(word).equals(x), reason)
        return word

    def fitted_wide(self, x: Value, dtype: str) -> Value:
        return self.narrowed(x, dtype, Reason.STORE_RANGE)

    def wide_bit_length(self, x: Value) -> Value:
        return -abs(x).apply(f"llvm.ctlz.i{_BITS}", BIT(0)).integer() + _BITS

    def wide_bit_count(self, x: Value) -> Value:
        return abs(x).apply(f"llvm.ctpop.i{_BITS}").integer()

    def wide_truth(self, x: Value) -> Value:
        return x.differs(0)

    def _bounded(self, x: Value) -> Value:
        """Numbers keep a bit to spare, so that a sum of two cannot wrap."""
        self._checks.require((x >> _BITS - 2).equals(x >> _BITS - 1), Reason.OVERFLOW)
        return x

    def wide_add(self, a: Value, b: Value) -> Value:
        return self._bounded(a + b)

    def wide_sub(self, a: Value, b: Value) -> Value:
        return self._bounded(a - b)

    def wide_mul(self, a: Value, b: Value) -> Value:
        fits = self.wide_bit_length(a) + self.wide_bit_length(b) <= _BITS - 2
        self._checks.require(fits, Reason.OVERFLOW)
        return a * b

    def wide_pow(self, base: Value, exponent: Value) -> Value:
        def step(result: Value, square: Value, left: Value) -> tuple[Value, ...]:
            result = self.wide_mul(result, (left & 1).equals(1).select(square, 1))
            return result, self.wide_mul(square, (left > 1).select(square, 1)), left >> 1

        return repeat((base.like(1), base, exponent), lambda _, __, left: left > 0, step)[0]

    def _quotient(self, a: Value, b: Value) -> Value:
        """Long division, half a word at a time: LLVM's own needs a library that we do not link."""

        def beyond(x: Value, bits: int) -> Value:
            return self.wide_max(self.wide(self.wide_bit_length(x) - bits), x.like(0))

        dropped = beyond(b, 32)
        divisor = (b >> dropped).integer().unsigned() + (dropped > 0).integer()

        def step(quotient: Value, rest: Value) -> tuple[Value, ...]:
            shift = self.wide_max(beyond(rest, 64), dropped)
            digit = self.wide((rest >> shift).integer().unsigned() // divisor)
            part = self.wide_max(digit, a.like(1)) << shift - dropped
            return quotient + part, rest - part * b

        return repeat((a.like(0), a), lambda _, rest: rest >= b, step)[0]

    def _divided(self, a: Value, b: Value) -> tuple[Value, Value]:
        """The floor of the quotient, and the rest."""
        safe = b.equals(0).select(b.like(1), b)
        size = self._quotient(self.wide_abs(a), self.wide_abs(safe))
        quotient = ((a ^ safe) < 0).select(-size, size)
        rest = a - quotient * safe
        opposed = rest.differs(0) & ((rest ^ safe) < 0)
        return opposed.select(quotient - 1, quotient), opposed.select(rest + safe, rest)

    def wide_floordiv(self, a: Value, b: Value) -> Value:
        self._checks.require(b.differs(0), Reason.FLOOR_DIVISION)
        return self._divided(a, b)[0]

    def wide_mod(self, a: Value, b: Value) -> Value:
        self._checks.require(b.differs(0), Reason.MODULO)
        return self._divided(a, b)[1]

    def wide_lshift(self, a: Value, count: Value) -> Value:
        self._checks.require(count >= 0, Reason.NEGATIVE_SHIFT)
        fits = self.wide(self.wide_bit_length(a)) + count <= _BITS - 2
        self._checks.require(fits | a.equals(0), Reason.OVERFLOW)
        return a << (count.unsigned() < _BITS).select(count, 0)

    def wide_rshift(self, a: Value, count: Value) -> Value:
        self._checks.require(count >= 0, Reason.NEGATIVE_SHIFT)
        return a >> (count.unsigned() < _BITS).select(count, _BITS - 1)

    def wide_abs(self, x: Value) -> Value:
        return (x < 0).select(-x, x)

    def wide_min(self, a: Value, b: Value) -> Value:
        return (b < a).select(b, a)

    def wide_max(self, a: Value, b: Value) -> Value:
        return (b > a).select(b, a)

    wide_neg, wide_invert = staticmethod(Value.__neg__), staticmethod(Value.__invert__)
    wide_and, wide_or = staticmethod(Value.__and__), staticmethod(Value.__or__)
    wide_xor = staticmethod(Value.__xor__)
    wide_eq, wide_ne = staticmethod(Value.equals), staticmethod(Value.differs)
    wide_lt, wide_le = staticmethod(Value.__lt__), staticmethod(Value.__le__)
    wide_gt, wide_ge = staticmethod(Value.__gt__), staticmethod(Value.__ge__)
