"""Making arrays, and changing their shape or dtype."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from specializers.frontend.arrays.grids import (
    DType,
    Grid,
    allocate,
    dense_strides,
    loops,
    make,
    memory_of,
    perform,
    tabulate,
    view,
)
from specializers.frontend.arrays.operands import (
    broadcast,
    dtype_named,
    forms_of,
    from_items,
    grid_of,
    is_array,
    item_at,
    may_not_fit,
    said_again,
    with_grids,
)
from specializers.frontend.arrays.sizes import (
    Size,
    arithmetic,
    as_expr,
    is_equal,
    known,
    product,
    same_size,
)
from specializers.frontend.containers.sequences import length, written_out
from specializers.frontend.context import Context
from specializers.frontend.library import for_numpy
from specializers.frontend.model import build
from specializers.frontend.model.arrays import NumPyNumber, Stored, is_number, without_numpy
from specializers.frontend.model.build import ONE, TRUE, ZERO
from specializers.frontend.model.forms import types_of
from specializers.frontend.model.values import NONE, Items, Maybe, Mixed, Range, Text, Value
from specializers.frontend.scalars.coercions import as_float, as_int, literal_value
from specializers.frontend.scalars.comparisons import compare
from specializers.frontend.scalars.numeric import float_, whole
from specializers.ir.formulas import Part, formula, loop, plus, term, times
from specializers.ir.nodes import Expr
from specializers.valuetypes import FLOAT, INT


def _sizes(ctx: Context, shape: Value) -> list[Size]:
    items = written_out(shape)
    return [
        known(ctx, as_int(ctx, size, "in a shape"))
        for size in ([shape] if items is None else items)
    ]


def _shape(ctx: Context, shape: Value) -> list[Size]:
    sizes = _sizes(ctx, shape)
    for size in map(as_expr, sizes):
        if not build.is_count(size):
            sound = compare(ctx, "ge", size, ZERO)
            ctx.require(sound, ValueError, "negative dimensions are not allowed")
    return sizes


def _dtype(ctx: Context, dtype: Value, usual: DType) -> DType:
    return usual if dtype is NONE else dtype_named(ctx, dtype)


def _copied(ctx: Context, grid: Grid, dtype: DType, shape: Sequence[Size]) -> Value:
    raises = OverflowError if may_not_fit(grid, dtype) else None
    return tabulate(ctx, dtype, shape, partial(item_at, grid, dtype=dtype), raises)


def full(ctx: Context, shape: Value, fill_value: Value, dtype: Value = NONE) -> Value:
    def fill(item: Grid) -> Value:
        out = Grid(item.dtype, sizes := tuple(_shape(ctx, shape)), 0, (0,) * len(sizes))
        return _copied(ctx, broadcast(ctx, [out, item])[1], _dtype(ctx, dtype, item.dtype), sizes)

    return with_grids(ctx, [fill_value], fill)


def filled(ctx: Context, item: float, /, shape: Value, dtype: Value = NONE) -> Value:
    """`zeros` or `ones`."""
    return full(ctx, shape, build.const(item if dtype is NONE else bool(item)), dtype)


def array(ctx: Context, object: Value, dtype: Value = NONE, *, copy: Value = TRUE) -> Value:
    if copy != TRUE:
        return asarray(ctx, object, dtype)
    if isinstance(object, Maybe):
        return ctx.cases(object, lambda case: array(ctx, case, dtype))
    if not is_array(object) and not is_number(without_numpy(object)):
        return from_items(ctx, object, None if dtype is NONE else dtype_named(ctx, dtype))
    return with_grids(
        ctx, [object], lambda g: _copied(ctx, g, _dtype(ctx, dtype, g.dtype), g.shape)
    )


def asarray(ctx: Context, a: Value, dtype: Value = NONE) -> Value:
    if not is_array(a) and not isinstance(a, Maybe):
        return array(ctx, a, dtype)

    def same(grid: Grid) -> Value:
        if (wanted := _dtype(ctx, dtype, grid.dtype)) != grid.dtype or not grid.owner:
            return _copied(ctx, grid, wanted, grid.shape)
        found = view(ctx, grid)
        return replace(found, is_plain=False) if isinstance(found, Stored) else found

    return with_grids(ctx, [a], same)


def scalar_of_class(ctx: Context, dtype: DType, value: Value = ZERO, /) -> Value:
    """`np.float32(x)` and its kin."""
    if isinstance(value, Text):
        value = float_(ctx, value)
    if split := forms_of(ctx, value, partial(scalar_of_class, ctx, dtype)):
        return split
    is_int = dtype.kind in "iu" and dtype != np.uint64
    if is_int and isinstance(value, Expr) and value.type is FLOAT:
        value = whole(ctx, int, value)
    if dtype == np.float64 and is_number(without_numpy(value)):
        return NumPyNumber(as_float(ctx, value, "as a number"))
    return with_grids(ctx, [value], lambda grid: _copied(ctx, grid, dtype, grid.shape))


def arange(ctx: Context, first: Value, *others: Value, dtype: Value = NONE) -> Value:
    if len(others) > 2:
        ctx.refuse("pass the dtype of arange() by name")
    bounds = [without_numpy(bound) for bound in ((first, *others) if others else (ZERO, first))]
    if any(isinstance(bound, Expr | Mixed) and FLOAT in types_of(bound) for bound in bounds):
        return ctx.inline(for_numpy.real_range, *(*bounds, ONE)[:3], dtype)
    start, stop, step = (
        as_expr(known(ctx, as_int(ctx, bound, "in arange()"))) for bound in (*bounds, ONE)[:3]
    )
    ctx.require(compare(ctx, "ne", step, ZERO), ZeroDivisionError, "division by zero")
    count, wanted = (
        known(ctx, length(ctx, Range(start, stop, step))),
        _dtype(ctx, dtype, np.dtype(int)),
    )
    return tabulate(ctx, wanted, (count,), lambda i: plus(times(i[0], step), start))


def eye(ctx: Context, N: Value, M: Value = NONE, *, dtype: Value = NONE) -> Value:
    shape = _shape(ctx, Items((N, N if M is NONE else M)))
    return tabulate(ctx, _dtype(ctx, dtype, np.dtype(float)), shape, lambda i: term("equal", *i))


def flat_grid(ctx: Context, grid: Grid) -> Grid:
    """With one axis, and copied if need be."""
    if grid.ndim == 1 or not grid.shape:
        return (
            grid
            if grid.shape
            else grid_of(ctx, tabulate(ctx, grid.dtype, (1,), lambda _: grid.source))
        )
    if not grid.is_flat:
        grid = grid_of(ctx, _copied(ctx, grid, grid.dtype, grid.shape))
    return grid.flattened(product(ctx, grid.shape))


def reshape(ctx: Context, a: Value, shape: Value, /, *more: Value) -> Value:
    def reshaped(grid: Grid) -> Value:
        flat, sizes = flat_grid(ctx, grid), _sizes(ctx, Items((shape, *more)) if more else shape)
        (count,), text = flat.shape, "cannot reshape an array of size {} into this shape"
        if -1 in sizes:
            others = product(ctx, [size for size in sizes if size != -1])
            ctx.require(build.negate(is_equal(ctx, others, 0)), ValueError, text, as_expr(count))
            sizes[sizes.index(-1)] = arithmetic(ctx, "floordiv", count, others)
        sizes = _shape(ctx, Items(tuple(map(as_expr, sizes))))
        ctx.require(is_equal(ctx, product(ctx, sizes), count), ValueError, text, as_expr(count))
        (stride,) = flat.strides or ()
        strides = tuple(arithmetic(ctx, "mul", stride, each) for each in dense_strides(ctx, sizes))
        return view(ctx, replace(flat, shape=tuple(sizes), strides=strides))

    return with_grids(ctx, [a], reshaped)


def ravel(ctx: Context, a: Value) -> Value:
    return with_grids(ctx, [a], lambda grid: view(ctx, flat_grid(ctx, grid)))


def transpose(ctx: Context, a: Value) -> Value:
    def turned(grid: Grid) -> Value:
        return view(ctx, grid.along(range(grid.ndim)[::-1]) if grid.shape else grid)

    return with_grids(ctx, [a], turned)


def diagonal(ctx: Context, a: Value) -> Value:
    def across(grid: Grid) -> Value:
        if grid.ndim != 2:
            ctx.refuse("diagonal() compiles for a matrix only")
        stride = arithmetic(ctx, "add", *grid.strides or ())
        line = replace(grid, shape=(arithmetic(ctx, "min", *grid.shape),), strides=(stride,))
        return _copied(ctx, line, line.dtype, line.shape)

    return with_grids(ctx, [a], across)


def concatenate(ctx: Context, arrays: Value, /, axis: Value = ZERO) -> Value:
    if (items := written_out(arrays)) is None:
        if axis != ZERO:
            ctx.refuse("to concatenate along another axis, write the list of arrays out")
        return said_again(ctx, for_numpy.joined_rows, arrays)

    def join(*grids: Grid) -> Value:
        ndims = {grid.ndim for grid in grids}
        text = "concatenate() takes one or more arrays, with one number of dimensions"
        ctx.require(build.const(len(ndims) == 1 and 0 not in ndims), ValueError, text)
        along = literal_value(axis)
        if type(along) is not int or not -grids[0].ndim <= along < grids[0].ndim:
            ctx.refuse("in compiled code an axis is one number, written out, as in axis=0")
        along %= grids[0].ndim
        shape = list(grids[0].shape)
        starts: list[Size] = [0]
        for grid in grids[1:]:
            starts.append(shape[along])
            for at, size in enumerate(grid.shape):
                combine = (
                    partial(arithmetic, ctx, "add")
                    if at == along
                    else partial(same_size, ctx, what="concatenate")
                )
                shape[at] = combine(shape[at], size)
        dtype = np.result_type(*(grid.dtype for grid in grids))

        def copy(out: Grid, grid: Grid, start: Size) -> Part:
            moved = replace(out, offset=times(start, (out.strides or ())[along]))
            return loops(grid.shape, lambda i: moved.put(i, grid.item(i, dtype)))

        return make(
            ctx, dtype, shape, lambda out: term("then", *map(partial(copy, out), grids, starts))
        )

    return with_grids(ctx, items, join)


def flatnonzero(ctx: Context, a: Value) -> Value:
    return with_grids(ctx, [a], partial(places_of_true, ctx))


def places_of_true(ctx: Context, grid: Grid) -> Stored:
    flat = flat_grid(ctx, grid)
    places = allocate(ctx, np.dtype(int), flat.shape)

    def is_true(index: Part) -> Part:
        return flat.item([index], np.dtype(bool))

    count = loop(
        "reduce", flat.shape[0], "add", 0, body=lambda i: term("cast", is_true(i), "int64")
    )
    found = ctx.pin_leaf(formula(INT, count))
    perform(ctx, loop("compress", flat.shape[0], memory_of(places), body=is_true))
    return replace(places, shape=(found,))
