"""What each reading of an inbox takes for granted about its order, and whether one order suits all.

A list has one order in a turn, however often it is read. Folds have none, and give what the list
would in an order that suits them: `min` of floats, for one, as if the NaNs came last.
"""

from dataclasses import replace
from math import isfinite
from typing import Literal, NamedTuple

from specializers.analysis.paths import Unproved
from specializers.analysis.terms import holds_floats
from specializers.interface import Span
from specializers.ir import nodes as ir
from specializers.ir.operators import CHOICES
from specializers.ir.walk import contains, rewrite, walk
from specializers.valuetypes import FLOAT

_ADVICE = (
    "Use inbox.pick() where any message will do. With a NaN, min() and max() depend on the order; "
    "a loop that starts from inf and tests `m < best` does not."
)


class Order(NamedTuple):
    """The message that a Fold chooses is "first" or "last"; or those that make a NaN are last."""

    place: Literal["first", "last", "NaNs last"]
    of: ir.Expr


Orders = dict[Order, Span | None]
"""Each with the place of a reading that assumes it."""


def of_extreme(op: ir.FoldOp, term: ir.Expr, span: Span | None) -> Orders:
    """For a least or greatest term that depends on the order only if there is a NaN."""
    if not holds_floats(term.type):
        return {}
    if term.type != FLOAT:
        return {Order("first", ir.Fold(term.type, op, term)): span}
    source = _nan_source(term)
    return {Order("NaNs last", source): span} if holds_floats(source.type) else {}


def of_builtins(body: ir.Body) -> Orders:
    """For the calls of `min` and `max`, in a body whose loops have not been folded."""
    orders: Orders = {}
    for node in walk(body):
        if isinstance(node, ir.Fold) and node.op in CHOICES and not node.nan_wins:
            orders |= of_extreme(node.op, node.term, node.span)
    return orders


def check_agreement(orders: Orders) -> None:
    """Raise Unproved unless one order is known to suit all."""
    if len(rivals := _rivals(orders)) > 1:
        reason = "the results depend on the order of the messages in more than one way"
        raise Unproved(reason, orders[rivals[-1]], _ADVICE)


def in_stored_order(kernel: ir.Kernel) -> ir.Kernel:
    """For a real inbox: `min` and `max` follow its order, if another reading could tell."""
    if not contains(kernel.body, ir.ForInbox) and len(of_builtins(kernel.body)) < 2:
        return kernel

    def mark(node: ir.Node) -> ir.Node:
        if isinstance(node, ir.Fold) and node.op in CHOICES and holds_floats(node.type):
            return replace(node, in_order=not node.nan_wins)
        return node

    return replace(kernel, body=rewrite(kernel.body, mark))


def _rivals(orders: Orders) -> list[Order]:
    """The least or greatest float can come first while the NaNs come last."""
    message = ir.Message(FLOAT)
    if any(Order("first", ir.Fold(FLOAT, op, message)) in orders for op in ("min", "max")):
        return [order for order in orders if order != Order("NaNs last", message)]
    return list(orders)


def _nan_source(term: ir.Expr) -> ir.Expr:
    """The innermost part that is a NaN just if the term is."""
    match term:
        case (
            ir.Convert(value=inner)
            | ir.Op(op="neg" | "abs" | "fabs" | "to_float" | "to_f32", args=(inner,))
        ):
            return _nan_source(inner)
        case ir.Op(op="add" | "sub" | "mul" | "truediv", args=(inner, ir.Const(value=number))):
            return _nan_source(inner) if number and isfinite(number) else term
    return term
