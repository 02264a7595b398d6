"""Slices: copies of containers, and ranges."""

from typing import Any

from specializers.frontend.containers.kinds import KINDS, characters, kind_of
from specializers.frontend.containers.sequences import calculate, element, length, written_out
from specializers.frontend.context import Context
from specializers.frontend.library import for_lists
from specializers.frontend.model import build
from specializers.frontend.model.boxes import is_box
from specializers.frontend.model.build import ONE, ZERO, const
from specializers.frontend.model.classes import sort_of
from specializers.frontend.model.values import (
    NONE,
    Container,
    Cut,
    Edges,
    Items,
    Maybe,
    Range,
    Value,
)
from specializers.frontend.records.strings import are_constants, is_string, worked_out
from specializers.frontend.scalars.coercions import (
    as_int,
    expression,
    literal_value,
)
from specializers.frontend.scalars.comparisons import compare
from specializers.ir.nodes import Expr


def sliced(ctx: Context, sequence: Value, start: Value, stop: Value, step: Value) -> Value:
    if isinstance(sequence, Maybe):
        return ctx.cases(sequence, lambda case: sliced(ctx, case, start, stop, step))
    if isinstance(sequence, Edges):
        start, stop, step = map(ctx.pin, (start, stop, step))
        sequence = ctx.inline(for_lists.copy, sequence)
    if is_string(sequence) and are_constants(start, stop, step):
        return worked_out(ctx, lambda text, *cut: text[slice(*cut)], sequence, start, stop, step)
    if sort_of(sequence) is str:
        sequence = characters(ctx, sequence)
    bounds: list[Any] = [
        None if bound is NONE else literal_value(bound) for bound in (start, stop, step)
    ]
    fixed = all(b is NONE or type(literal_value(b)) is int for b in (start, stop, step))
    if fixed and bounds[2] != 0 and (items := written_out(sequence)) is not None:
        return Items(items[slice(*bounds)], isinstance(sequence, Items) and sequence.is_list)
    if (isinstance(sequence, Container) and not is_box(sequence)) or written_out(
        sequence
    ) is not None:
        kind = kind_of(sequence) or KINDS[tuple]
        sequence, start, stop = map(ctx.pin, (sequence, start, stop))
        places = Range(ZERO, ctx.pin_leaf(length(ctx, sequence)), ONE)
        if step is not NONE and not literal_value(step):
            return kind.slice(
                ctx, sequence, ctx.inline(for_lists.stepped, places, start, stop, step)
            )
        return kind.slice(ctx, sequence, sliced(ctx, places, start, stop, step))
    if ctx.numpy.is_array(sequence):
        return ctx.numpy.subscript(sequence, Cut(start, stop, step))
    if not isinstance(sequence, Range):
        ctx.reject(sequence, "with this slice")
    stride = 1 if step is NONE else bounds[2]
    if type(stride) is not int or not stride:
        ctx.refuse("the step of a slice must be written out; loop over a range instead")
    count = length(ctx, sequence)
    lowest, highest = (
        (ZERO, count) if stride > 0 else (const(-1), calculate(ctx, "sub", count, ONE))
    )

    def clamp(bound: Value, default: Expr) -> Expr:
        if bound is NONE:
            return default
        if isinstance(bound, Maybe):
            return expression(ctx.cases(bound, lambda case: clamp(case, default)))
        place = ctx.pin_leaf(as_int(ctx, bound, "in a slice"))
        from_end = calculate(ctx, "max", calculate(ctx, "add", place, count), lowest)
        from_start = calculate(ctx, "min", place, highest)
        return ctx.pin_leaf(build.select(compare(ctx, "lt", place, ZERO), from_end, from_start))

    first = clamp(start, lowest if stride > 0 else highest)
    last = clamp(stop, highest if stride > 0 else lowest)
    first, last = (expression(element(ctx, sequence, end)) for end in (first, last))
    return Range(first, last, calculate(ctx, "mul", sequence.step, const(stride)))
