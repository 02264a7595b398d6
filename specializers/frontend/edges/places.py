"""Edges by their places: the one at an index, telling two apart, and looking across one."""

from collections.abc import Callable
from dataclasses import replace

from specializers.frontend.context import Context
from specializers.frontend.edges.schema import reads_as
from specializers.frontend.model.build import FALSE, ONE, ZERO, both, const, op
from specializers.frontend.model.leaves import parts
from specializers.frontend.model.values import NONE, AnyEdge, Common, Edge, Edges, KeptEdge, Value
from specializers.ir import nodes as ir
from specializers.ir.edges import EdgeValue, RowValue
from specializers.ir.nodes import Expr, Side
from specializers.valuetypes import BOOL, INT

_OUT_DEGREE = ir.Property(INT, "out_degree")


def nth_edge(ctx: Context, edges: Edges, index: Expr) -> Value:
    """The index is known to be in range."""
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
    return replace(edge, place=place, sides=(side,)) if ctx.edges_have_places else edge


def need_places(ctx: Context, value: Value) -> None:
    """Start again if it holds an edge without its place, which alone tells parallel edges apart."""
    if not ctx.edges_have_places and any(isinstance(part, AnyEdge) for part in parts(value)):
        ctx.census.place_edges()


def same_edge(ctx: Context, left: Value, right: Value) -> Expr | None:
    """None unless one is an edge, and the other an edge or None."""
    if (left is NONE and isinstance(right, AnyEdge)) or (
        right is NONE and isinstance(left, AnyEdge)
    ):
        return FALSE
    if not (isinstance(left, Edge | KeptEdge) and isinstance(right, Edge | KeptEdge)):
        return None
    need_places(ctx, left)
    assert isinstance(left.place, Expr) and isinstance(right.place, Expr)
    return both(op("eq", BOOL, left.place, right.place), const(left.ours == right.ours))


def across(ctx: Context, common: Common, action: Callable[[str], Value | None]) -> None:
    """Translate the action with a name for the edge. A kept one gets a loop over itself alone."""
    edge = common.kept
    if not isinstance(edge, KeptEdge):
        action(common.edge)
        return
    assert isinstance(edge.place, Expr)
    place = ctx.pin_leaf(edge.place)

    def on(side: Side) -> None:
        name = ctx.name("edge")
        ctx.loop(lambda body: ir.ForEdges(name, side, body, place), lambda: action(name), name)

    if len(edge.sides) == 1:
        on(edge.sides[0])
    else:
        ctx.branch(op("ge", BOOL, place, ZERO), lambda: on("out"), lambda: on("in"))


def count_common(ctx: Context, common: Common) -> Expr:
    if common.kept is NONE:
        return ir.EdgeProperty(INT, common.edge, "common_count")
    count = ctx.variable("count")
    ctx.bind(count, ZERO)
    across(ctx, common, lambda name: ctx.bind(count, ir.EdgeProperty(INT, name, "common_count")))
    found = ctx.take(count)
    assert isinstance(found, Expr)
    return ctx.pin_leaf(found)
