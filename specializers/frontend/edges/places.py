"""The edge at an index that is known to be in range."""

from dataclasses import replace

from specializers.frontend.context import Context
from specializers.frontend.edges.schema import reads_as
from specializers.frontend.model.build import ONE, op
from specializers.frontend.model.values import Edges, KeptEdge, Value
from specializers.ir import nodes as ir
from specializers.ir.edges import EdgeValue, RowValue
from specializers.ir.nodes import Expr, Side
from specializers.valuetypes import BOOL, INT

_OUT_DEGREE = ir.Property(INT, "out_degree")


def nth_edge(ctx: Context, edges: Edges, index: Expr) -> Value:
    if len(edges.sides) == 1:
        return edge_in_row(ctx, edges.sides[0], index)
    return ctx.branch(
        op("lt", BOOL, index, _OUT_DEGREE),
        lambda: edge_in_row(ctx, "out", index),
        lambda: edge_in_row(ctx, "in", op("sub", INT, index, _OUT_DEGREE)),
    )


def edge_in_row(ctx: Context, side: Side, index: Expr) -> KeptEdge:
    position = op("add", INT, RowValue(INT, "first_place", (), side), index)
    place = ctx.pin_leaf(position if side == "out" else op("invert", INT, position))
    weight = EdgeValue(reads_as(ctx.weight), "weight", (place,), side) if ctx.weight else ONE
    edge = KeptEdge(weight, EdgeValue(INT, "neighbor", (place,), side), True)
    return replace(edge, place=place, sides=(side,)) if ctx.edges_have_data else edge
