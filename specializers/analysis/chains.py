"""Expressions that take one value through a chain of operations, each of them monotone."""

from specializers.analysis.paths import Unproved
from specializers.analysis.variables import made_of, mentions, operands
from specializers.ir import nodes as ir
from specializers.ir.walk import walk
from specializers.valuetypes import F32, FLOAT, I32, INT, VERTEX

NUMBERS = (INT, FLOAT, I32, F32, VERTEX)
_EITHER_SIDE = ("add", "mul", "min", "max")
_LEFT_SIDE = ("sub", "truediv", "to_f32", "to_float")
_ADVICE = "Send the value plus, times, or capped by something that depends on e.weight alone."


def links(chain: ir.Expr, value: ir.Expr) -> list[tuple[ir.Expr, ir.Expr | None]]:
    """From `value` outwards, each operation and its other operand, which reads only weights.

    A factor or divisor is monotone only if it is not negative, which is for the caller to check.
    """
    if chain == value and chain.type in NUMBERS:
        return []
    parts = operands(chain)
    carrying = [part for part in parts if mentions(part, value)]
    other = next((part for part in parts if not mentions(part, value)), None)
    allowed = isinstance(chain, ir.Convert) or (
        isinstance(chain, ir.Op)
        and (chain.op in _EITHER_SIDE or (chain.op in _LEFT_SIDE and carrying == parts[:1]))
    )
    if not allowed or len(carrying) != 1 or chain.type not in NUMBERS:
        raise Unproved("a better value is not known to give a better message", chain.span, _ADVICE)
    weights = (n for n in walk(chain) if isinstance(n, ir.EdgeProperty) and n.name == "weight")
    if other and not made_of(other, *weights):
        reason = "the message depends on more than the new value and the weight"
        raise Unproved(reason, other.span or chain.span, _ADVICE)
    return [*links(carrying[0], value), (chain, other)]
