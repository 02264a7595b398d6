"""Indexing arrays: by numbers, slices, new axes, arrays of numbers and masks."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial, reduce

import numpy as np

from specializers.frontend.arrays.grids import Grid, Indices, Raises, tabulate, view
from specializers.frontend.arrays.making import flat_grid, places_of_true
from specializers.frontend.arrays.operands import broadcast, grid_of, outside_grid, with_grids
from specializers.frontend.arrays.sizes import Size, arithmetic, as_expr, is_equal, known
from specializers.frontend.containers.sequences import array_index, length
from specializers.frontend.containers.slices import sliced
from specializers.frontend.context import Context
from specializers.frontend.model import build
from specializers.frontend.model.arrays import is_number, without_numpy
from specializers.frontend.model.build import ONE, ZERO
from specializers.frontend.model.leaves import leaves
from specializers.frontend.model.values import (
    NONE,
    Array,
    Cut,
    Items,
    Maybe,
    Range,
    Value,
    tuple_items,
)
from specializers.ir.formulas import Part, at, formula, plus, term, times
from specializers.ir.nodes import Const, Expr
from specializers.threads.frozen import frozen
from specializers.valuetypes import INT


@frozen
class Selection:
    """Some items of an array. Unless an array picks them, they are a grid themselves."""

    grid: Grid
    picks: Callable[[Indices], Part] | None = None
    """What to add to the place in the grid."""

    @property
    def raises(self) -> Raises:
        return IndexError if self.picks else None

    def place(self, indices: Indices) -> Part:
        return plus(self.grid.place(indices), self.picks(indices) if self.picks else 0)


def subscript(ctx: Context, array: Value, index: Value) -> Value:
    if isinstance(array, Array):
        first = (tuple_items(index) or (index,))[0]
        is_fixed = first is NONE or (
            isinstance(first, Cut) and all(map(build.is_fixed, leaves(first)))
        )
        return selecting(ctx, outside_grid(ctx, array, not is_fixed), index, partial(read, ctx))
    return with_grids(ctx, [array], lambda grid: selecting(ctx, grid, index, partial(read, ctx)))


def read(ctx: Context, chosen: Selection) -> Value:
    grid = chosen.grid
    if not chosen.picks:
        return view(ctx, grid)
    return tabulate(
        ctx, grid.dtype, grid.shape, lambda i: at(grid.source, chosen.place(i)), IndexError
    )


def element(ctx: Context, array: Value, index: Expr) -> Value:
    """At an index that is known to be in range."""
    grid = grid_of(ctx, array)
    first = replace(grid, offset=plus(grid.offset, times(index, (grid.strides or ())[0])))
    return view(ctx, first.along(range(1, grid.ndim)))


def selecting(ctx: Context, grid: Grid, index: Value, use: Callable[[Selection], Value]) -> Value:
    parts = tuple_items(index)
    parts = (index,) if parts is None else parts
    for place, part in enumerate(parts):
        if isinstance(part, Maybe):

            def again(form: Value, place: int = place) -> Value:
                return selecting(ctx, grid, Items((*parts[:place], form, *parts[place + 1 :])), use)

            return ctx.cases(part, again)
    pickers = [part for part in parts if _is_picker(part)]
    return with_grids(ctx, pickers, lambda *given: use(_select(ctx, grid, parts, list(given))))


def _is_picker(part: Value) -> bool:
    return part is not NONE and not isinstance(part, Cut) and not is_number(without_numpy(part))


def _select(ctx: Context, grid: Grid, parts: Sequence[Value], pickers: list[Grid]) -> Selection:
    if len(parts) == len(pickers) == 1 and pickers[0].dtype.kind == "b" and pickers[0].ndim > 1:
        grid, pickers = _under_whole_mask(ctx, grid, pickers[0])
    if sum(part is not NONE for part in parts) > grid.ndim:
        ctx.fail(IndexError, f"too many indices for an array of {grid.ndim} dimensions")
    axes = iter(zip(grid.shape, grid.strides or (), strict=True))
    offset, kept = grid.offset, list[tuple[Size, Size]]()
    picked: list[tuple[Grid, Size, Size]] = []
    positions = set()
    is_item = len(parts) == grid.ndim and all(is_number(without_numpy(part)) for part in parts)
    for part in parts:
        size, stride = (1, 0) if part is NONE else next(axes)
        if isinstance(part, Cut):
            start, step, size = _cut(ctx, part, size)
            offset, stride = (
                plus(offset, times(start, stride)),
                arithmetic(ctx, "mul", stride, step),
            )
        if part is NONE or isinstance(part, Cut):
            kept.append((size, stride))
            continue
        positions.add(len(kept))
        if _is_picker(part):
            picked.append((_places(ctx, pickers.pop(0), size), size, stride))
        else:
            place = _checked(ctx, part, size)
            offset = plus(offset, times(place if is_item else ctx.pin_leaf(place), stride))
    kept += axes
    if not picked:
        shape, strides = (tuple(pair[side] for pair in kept) for side in (0, 1))
        return Selection(replace(grid, shape=shape, strides=strides, offset=offset))
    return _picking(
        ctx, replace(grid, offset=offset), kept, picked, min(positions) * (len(positions) == 1)
    )


def _picking(
    ctx: Context,
    grid: Grid,
    kept: list[tuple[Size, Size]],
    picked: Sequence[tuple[Grid, Size, Size]],
    first: int,
) -> Selection:
    """The axes of the arrays of indices go in at `first`."""
    places = broadcast(ctx, [indices for indices, _, _ in picked])
    kept[first:first] = [(size, 0) for size in places[0].shape]

    def picks(indices: Indices) -> Part:
        own = indices[first : first + places[0].ndim]
        steps = (
            times(term("within", each.item(own, np.dtype(int)), size), stride)
            for each, (_, size, stride) in zip(places, picked, strict=True)
        )
        return reduce(plus, steps)

    shape, strides = (tuple(pair[side] for pair in kept) for side in (0, 1))
    return Selection(replace(grid, shape=shape, strides=strides), picks)


def _under_whole_mask(ctx: Context, grid: Grid, mask: Grid) -> tuple[Grid, list[Grid]]:
    if mask.ndim != grid.ndim or not grid.is_flat:
        ctx.refuse("this mask does not compile; use np.where(mask, ..., ...)")
    for size, other in zip(grid.shape, mask.shape, strict=True):
        _require_mask_fits(ctx, size, other)
    return flat_grid(ctx, grid), [flat_grid(ctx, mask)]


def _require_mask_fits(ctx: Context, size: Size, other: Size) -> None:
    text = "boolean index did not match indexed array: a size of {} meets one of {}"
    ctx.require(is_equal(ctx, size, other), IndexError, text, as_expr(size), as_expr(other))


def _places(ctx: Context, picker: Grid, size: Size) -> Grid:
    if picker.dtype.kind == "b":
        if picker.ndim > 1:
            ctx.refuse("this mask does not compile; use np.where(mask, ..., ...)")
        _require_mask_fits(ctx, size, picker.shape[0])
        return grid_of(ctx, places_of_true(ctx, picker))
    if picker.dtype.kind == "f" and picker.shape != (0,):
        ctx.fail(IndexError, "arrays used as indices must be of integer (or boolean) type")
    return picker


def _checked(ctx: Context, index: Value, size: Size) -> Expr:
    place = array_index(ctx, without_numpy(index))
    if isinstance(place, Const) and isinstance(size, int) and -size <= place.value < size:
        return as_expr(int(place.value) % size)
    return formula(INT, term("within", place, size), IndexError)


def _cut(ctx: Context, cut: Cut, size: Size) -> tuple[Size, Size, Size]:
    """The first index, the step, and how many there are."""
    if cut == Cut(NONE, NONE, NONE):
        return 0, 1, size
    bounds = (without_numpy(bound) for bound in (cut.start, cut.stop, cut.step))
    fixed = (as_expr(known(ctx, b)) if isinstance(b, Expr) and b.type is INT else b for b in bounds)
    places = sliced(ctx, Range(ZERO, as_expr(size), ONE), *fixed)
    assert isinstance(places, Range)
    return known(ctx, places.start), known(ctx, places.step), known(ctx, length(ctx, places))
