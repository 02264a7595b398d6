"""One of a vertex's edges: by its other end, or at random."""

import math
from dataclasses import replace

from specializers.frontend.containers.sequences import length, truth
from specializers.frontend.context import Context
from specializers.frontend.edges.places import edge_in_row, nth_edge
from specializers.frontend.model import build
from specializers.frontend.model.build import FALSE, ZERO, const, op
from specializers.frontend.model.classes import python_class
from specializers.frontend.model.values import NONE, Edges, Value
from specializers.frontend.scalars.coercions import as_int
from specializers.ir import nodes as ir
from specializers.ir.edges import RowValue
from specializers.ir.nodes import Expr, Side
from specializers.valuetypes import BOOL, FLOAT, INT

_NOTHING, _ENDLESS = const(0.0), const(math.inf)


def edge_to(ctx: Context, neighbor: Value, /) -> Value:
    wanted = ctx.pin_leaf(as_int(ctx, neighbor, "as a vertex id"))
    index = ctx.pin_leaf(RowValue(INT, "index_to", (wanted,), "out"))
    edge = replace(edge_in_row(ctx, "out", index), neighbor=wanted)
    return ctx.branch(op("ge", BOOL, index, ZERO), lambda: edge, lambda: NONE)


def choice(ctx: Context, edges: Edges, /, weighted: Value = FALSE) -> Value:
    if python_class(weighted) is str:
        advice = "to choose by an attribute, run on g.weighted_by(name)"
        ctx.fail(TypeError, f"weighted must be True or False; {advice}")
    by_weight = ctx.pin_leaf(truth(ctx, weighted))
    count = length(ctx, edges)
    ctx.require(op("gt", BOOL, count, ZERO), IndexError, "there is no edge to choose")

    def evenly() -> Value:
        share = op("mul", FLOAT, draw(ctx), build.convert(count, FLOAT))
        return nth_edge(ctx, edges, ctx.pin_leaf(op("to_int", INT, share)))

    return ctx.branch(by_weight if ctx.weight else FALSE, lambda: _by_weight(ctx, edges), evenly)


def _by_weight(ctx: Context, edges: Edges) -> Value:
    totals = [ctx.pin_leaf(RowValue(FLOAT, "total_weight", (), side)) for side in edges.sides]
    total = ctx.pin_leaf(op("add", FLOAT, *totals)) if len(totals) > 1 else totals[0]
    ctx.require(
        build.both(op("gt", BOOL, total, _NOTHING), op("lt", BOOL, total, _ENDLESS)),
        ValueError,
        "to choose by weight, no weight may be negative, and their sum must be finite and above 0",
    )
    passed = ctx.pin_leaf(op("mul", FLOAT, draw(ctx), total))

    def found(side: Side, amount: Expr) -> Value:
        return edge_in_row(ctx, side, ctx.pin_leaf(RowValue(INT, "index_at_sum", (amount,), side)))

    if len(totals) == 1:
        return found(edges.sides[0], passed)
    return ctx.branch(
        build.either(op("lt", BOOL, passed, totals[0]), op("eq", BOOL, totals[1], _NOTHING)),
        lambda: found("out", passed),
        lambda: found("in", op("sub", FLOAT, passed, totals[0])),
    )


def draw(ctx: Context) -> Expr:
    drawn = ir.Local(FLOAT, ctx.name("random"))
    ctx.emit(ir.DrawRandom(drawn.name))
    return drawn
