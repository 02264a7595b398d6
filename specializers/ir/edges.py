"""The nodes for an edge that is known by its place, and not by the loop that is at it.

The place of an out-edge is its position among all out-edges, and that of an in-edge the complement
of its position among the in-edges. To the facts these nodes are a Look or a Change: what they read
may differ each time, and they are never evaluated early.
"""

from dataclasses import KW_ONLY
from typing import Literal

from specializers.ir.nodes import Change, EdgeProperty, Expr, Look, Side
from specializers.ir.walk import walk
from specializers.threads.frozen import frozen


@frozen
class EdgeValue(Look):
    """Of the edge at the place `args[0]`. `name` is a field's, or an attribute's for `weight`."""

    op: Literal["neighbor", "weight", "field"]
    side: Side
    name: str = ""


@frozen
class RowValue(Look):
    """Of this vertex's edges on one side.

    first_place    the position of the first
    index_to       the index of the first to the id `args[0]`, or -1
    total_weight   NaN if any weight is negative
    index_at_sum   the index of the first at which the sum of the weights passes `args[0]`
    """

    op: Literal["first_place", "index_to", "total_weight", "index_at_sum"]
    side: Side


@frozen
class SetEdgeField(Change):
    """`args` are the place of one of this vertex's out-edges, and a value of the field's type."""

    _: KW_ONLY
    op: str = "set_edge_field"
    name: str


def columns_in(*values: Expr) -> tuple[str, ...]:
    """The attributes that they read of a loop's edge, with "" for the weight."""
    found = (node for node in walk(values) if isinstance(node, EdgeProperty))
    return tuple(sorted({node.attribute for node in found if node.name == "weight"}))
