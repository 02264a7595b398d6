"""Python's ints beyond 63 bits, as hashes make them.

One that a mask has cut to 64 bits is a Huge. Arithmetic on it is written with ordinary INT
operators around a `wide` marker, and `widening.py` then computes no more of it than is asked for.
"""

from specializers.frontend.context import Context
from specializers.frontend.model.build import op
from specializers.frontend.model.joins import as_wide_int, word_of
from specializers.frontend.model.values import Huge, Value
from specializers.frontend.scalars.coercions import as_float, as_int
from specializers.ir.nodes import Const, Expr
from specializers.valuetypes import FLOAT, INT, U64

_ROLE = "in this arithmetic"


def wide_int(ctx: Context, value: Value) -> Expr:
    return as_wide_int(value) if isinstance(value, Huge) else as_int(ctx, value, _ROLE)


def _low(ctx: Context, value: Value) -> Expr:
    if isinstance(value, Huge):
        return value.bits
    return word_of(value) or op("to_u64", U64, as_int(ctx, value, _ROLE))


def _fitting(word: Expr, *bounds: Value) -> Value:
    """An INT, if one of the bounds on it is."""
    return Huge(word) if all(isinstance(b, Huge) for b in bounds) else op("to_int", INT, word)


def with_huge(ctx: Context, name: str, left: Value, right: Value) -> Value | None:
    """Of two ints, one of them a Huge. None if the ordinary operator on `wide_int`s is the way."""
    first, second = word_of(left), word_of(right)
    literal = right.literal if isinstance(right, Huge) else getattr(right, "value", None)
    is_power = isinstance(literal, int) and 0 < literal < 2**900 and literal.bit_count() == 1
    if name == "truediv" and is_power:
        return op(name, FLOAT, as_float(ctx, left, _ROLE), as_float(ctx, right, _ROLE))
    if name == "mod" and literal == 2**64:
        return Huge(_low(ctx, left))
    if name == "and" and (first or second):
        masks = [side for side, word in ((left, first), (right, second)) if word]
        return _fitting(op(name, U64, _low(ctx, left), _low(ctx, right)), *masks)
    if name == "rshift" and first and not isinstance(right, Huge):
        count = as_int(ctx, right, "as a shift count")
        shifted = op(name, U64, first, count)
        return _fitting(shifted, count if isinstance(count, Const) and count.value > 0 else left)
    if name == "mod" and second and not first:
        rest = op(name, INT, wide_int(ctx, left), wide_int(ctx, right))
        return Huge(op("to_u64", U64, rest)) if isinstance(right, Huge) else rest
    if not first or not second:
        return None
    if name == "truediv":
        return op(name, FLOAT, first, second)
    if name == "mod":
        return _fitting(op(name, U64, first, second), left, right)
    return Huge(op(name, U64, first, second)) if name in ("or", "xor", "floordiv") else None
