"""Sums, extremes and their kin, over an array or one of its axes; over the inbox, as folds."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from specializers.frontend.arrays import ufuncs
from specializers.frontend.arrays.grids import (
    DType,
    Grid,
    Indices,
    make,
    packed,
    tabulate,
    vector_of,
)
from specializers.frontend.arrays.making import flat_grid
from specializers.frontend.arrays.operands import dtype_named, grid_of, with_grids
from specializers.frontend.arrays.sizes import Size, arithmetic, as_expr, is_equal, product
from specializers.frontend.containers.sequences import length, truth
from specializers.frontend.context import Context
from specializers.frontend.library.reductions import folded, inbox_term
from specializers.frontend.model.arrays import (
    ArrayOr,
    NumPyNumber,
    Packed,
    is_number,
    without_numpy,
)
from specializers.frontend.model.build import FALSE, TRUE, ZERO, can_raise, convert, negate
from specializers.frontend.model.callables import Generator
from specializers.frontend.model.leaves import leaves
from specializers.frontend.model.values import INBOX, NONE, Items, Value, is_vector
from specializers.frontend.scalars.coercions import literal_value
from specializers.ir.formulas import Part, loop, plus, table, term
from specializers.ir.nodes import Const, Expr, Fold, FoldOp
from specializers.valuetypes import BOOL, FLOAT, INT, ArrayType

_NO_IDENTITY = "zero-size array to reduction operation {} which has no identity"
REDUCIBLE = (
    *("add", "multiply", "maximum", "minimum", "logical_and", "logical_or", "logaddexp"),
    *("bitwise_and", "bitwise_or", "bitwise_xor"),
)


def axis_of(ctx: Context, axis: Value, ndim: int) -> int:
    number = literal_value(axis)
    if type(number) is not int:
        ctx.refuse("in compiled code an axis is one number, written out, as in axis=0")
    if not -max(ndim, 1) <= number < max(ndim, 1):
        text = f"axis {number} is out of bounds for array of dimension {ndim}"
        ctx.fail(np.exceptions.AxisError, text)
    return number % max(ndim, 1)


def is_set(ctx: Context, option: Value, name: str) -> bool:
    if not isinstance(flag := truth(ctx, option), Const):
        ctx.refuse(f"write {name}=True or {name}=False")
    return bool(flag.value)


def reduce(
    ctx: Context,
    ufunc: np.ufunc,
    usual_axis: Value,
    /,
    a: Value,
    axis: Value | None = None,
    *,
    dtype: Value = NONE,
    keepdims: Value = FALSE,
) -> Value:
    axis, keeps = axis or usual_axis, is_set(ctx, keepdims, "keepdims")
    wanted = None if dtype is NONE else dtype_named(ctx, dtype)
    if not keeps and wanted is None and (fold := _of_inbox(ctx, ufunc, a, axis)):
        return fold
    return with_grids(ctx, [a], partial(_reduced, ctx, ufunc, axis, keeps, wanted))


def _result_type(ctx: Context, ufunc: np.ufunc, dtype: DType, wanted: DType | None) -> DType:
    try:
        found: DType = ufunc.reduce(np.ones(1, dtype), dtype=wanted).dtype
    except TypeError:
        ctx.fail(TypeError, f"{ufunc.__name__} does not take {dtype.name}")
    return found


def _split(ctx: Context, grid: Grid, axis: Value) -> tuple[Grid, list[int]]:
    """The grid, and the axes that go."""
    if axis is not NONE:
        return grid, [axis_of(ctx, axis, grid.ndim)][: grid.ndim]
    return grid, list(range(grid.ndim))


def _kept(grid: Grid, gone: Sequence[int], keeps: bool) -> tuple[Size, ...]:
    sizes = enumerate(grid.shape)
    return tuple(1 if at in gone else size for at, size in sizes if keeps or at not in gone)


def _spread(outer: Indices, inner: Indices, gone: Sequence[int], keeps: bool) -> list[Part]:
    """An index for each axis."""
    others = [index for at, index in enumerate(outer) if not keeps or at not in gone]
    for axis, index in zip(gone, inner, strict=True):
        others.insert(axis, index)
    return others


def _reduced(
    ctx: Context, ufunc: np.ufunc, axis: Value, keeps: bool, wanted: DType | None, grid: Grid
) -> Value:
    dtype, (grid, gone) = _result_type(ctx, ufunc, grid.dtype, wanted), _split(ctx, grid, axis)
    function = ufuncs.function_of(ufunc.__name__, dtype)
    start: Part = ufunc.identity
    if start is None:
        for at in gone:
            some = negate(is_equal(ctx, grid.shape[at], 0))
            ctx.require(some, ValueError, _NO_IDENTITY.format(ufunc.__name__))
        start = _worst(dtype, greatest=ufunc is np.minimum)
    start = term("cast", -1 if start == 2**64 - 1 else start, dtype.name)
    function = "add_in_any_order" if function == "add" else function

    def item(outer: Indices, inner: Indices = ()) -> Part:
        if len(inner) == len(gone):
            return grid.item(_spread(outer, inner, gone, keeps), dtype)
        count = grid.shape[gone[len(inner)]]
        return loop("reduce", count, function, start, body=lambda k: item(outer, [*inner, k]))

    return tabulate(ctx, dtype, _kept(grid, gone, keeps), item)


def _worst(dtype: DType, greatest: bool) -> Part:
    if dtype.kind in "bf":
        return greatest if dtype.kind == "b" else math.inf if greatest else -math.inf
    return int(np.iinfo(dtype).max if greatest else np.iinfo(dtype).min)


def _of_inbox(ctx: Context, ufunc: np.ufunc, items: Value, axis: Value) -> Value | None:
    listed = items is INBOX or (isinstance(items, Generator) and items.is_list)
    each = inbox_term(ctx, items) if listed and axis in (NONE, ZERO) else None
    fold = each and _fold(ctx, ufunc, each)
    if not fold:
        return None

    def whole() -> Value:
        return fold if axis == ZERO else reduce(ctx, ufunc, NONE, fold)

    return folded(ctx, items, whole, lambda _: reduce(ctx, ufunc, NONE, Items((), is_list=True)))


def _fold(ctx: Context, ufunc: np.ufunc, each: Value) -> Value | None:
    number = without_numpy(each) if not getattr(each, "dtype", "") else each
    if isinstance(number, Expr) and number.type in (BOOL, INT, FLOAT):
        if ufunc is np.add:
            number = convert(number, INT) if number.type is BOOL else number
            return NumPyNumber(Fold(number.type, "sum", number))
        choices: dict[np.ufunc, FoldOp] = {np.minimum: "min", np.maximum: "max"}
        if ufunc in choices and number.type is not BOOL:
            return NumPyNumber(Fold(number.type, choices[ufunc], number, number.type is FLOAT))
    if isinstance(each, ArrayOr) and is_vector(each.absent):
        each = each.value
    if (isinstance(each, Packed) or is_vector(each)) and not any(map(can_raise, leaves(each))):
        grid = grid_of(ctx, each)
        return fold_of_arrays(ctx, ufunc, grid, _result_type(ctx, ufunc, grid.dtype, None))
    return None


def fold_of_arrays(ctx: Context, ufunc: np.ufunc, each: Grid, dtype: DType) -> Value | None:
    kind = ArrayType(dtype.name, tuple(size for size in each.shape if isinstance(size, int)))
    try:
        name = ufuncs.folding_operator(ufuncs.function_of(ufunc.__name__, dtype), kind)
    except KeyError:
        return None
    data = vector_of(each, kind, partial(each.item, dtype=dtype))
    fold: Any = "sum" if name == "add" else name
    return packed(ctx, Fold(data.type, fold, data), dtype, kind.shape)


def mean(
    ctx: Context, a: Value, axis: Value = NONE, *, dtype: Value = NONE, keepdims: Value = FALSE
) -> Value:
    keeps = is_set(ctx, keepdims, "keepdims")
    whole = axis == ZERO or is_number(without_numpy(inbox_term(ctx, a) or NONE))
    if whole and not keeps and dtype is NONE and (total := _of_inbox(ctx, np.add, a, axis)):
        return ufuncs.apply(ctx, np.divide, total, length(ctx, INBOX))

    def of_grid(grid: Grid) -> Value:
        wanted = grid.dtype if grid.dtype.kind == "f" else np.dtype(float)
        wanted = wanted if dtype is NONE else dtype_named(ctx, dtype)
        count = product(ctx, [grid.shape[at] for at in _split(ctx, grid, axis)[1]])
        total = _reduced(ctx, np.add, axis, keeps, wanted, grid)
        return ufuncs.apply(ctx, np.divide, total, as_expr(count))

    return with_grids(ctx, [a], of_grid)


def position(ctx: Context, beats: str, /, a: Value, axis: Value = NONE) -> Value:
    """`argmax` or `argmin`."""

    def find(grid: Grid) -> Value:
        if axis is NONE or not grid.shape:
            grid, gone = flat_grid(ctx, grid), [0]
        else:
            gone = [axis_of(ctx, axis, grid.ndim)]
        count = grid.shape[gone[0]]
        text = f"attempt to get arg{'max' if beats == 'greater' else 'min'} of an empty sequence"
        ctx.require(negate(is_equal(ctx, count, 0)), ValueError, text)

        def item(outer: Indices) -> Part:
            rival = lambda k: grid.item(_spread(outer, [k], gone, False))  # noqa: E731
            return loop("position", count, beats, body=rival)

        return tabulate(ctx, np.dtype(int), _kept(grid, gone, False), item)

    return with_grids(ctx, [a], find)


def accumulate(ctx: Context, ufunc: np.ufunc, /, a: Value) -> Value:
    """`cumsum` or `cumprod` of all the items."""

    def run(grid: Grid) -> Value:
        grid, dtype = flat_grid(ctx, grid), _result_type(ctx, ufunc, grid.dtype, None)
        rounds = arithmetic(ctx, "sub", grid.shape[0], 1)

        def fill(out: Grid) -> Part:
            def step(i: Part) -> Part:
                following = [plus(i, 1)]
                return out.put(following, term(ufunc.__name__, out.item([i]), out.item(following)))

            copy = table(grid.shape[0], lambda i: grid.item([i], dtype), out.source)
            return term("then", copy, loop("each", rounds, body=step))

        return make(ctx, dtype, grid.shape, fill)

    return with_grids(ctx, [a], run)


def sum_of_inbox(ctx: Context, each: Value) -> Value | None:
    """Python's `sum` of arrays or of NumPy's scalars, but for its start."""
    if isinstance(each, NumPyNumber):
        return _fold(ctx, np.add, each) if each.is_numpy == TRUE else None
    if any(map(can_raise, leaves(each))):
        return None
    if isinstance(each, Packed):
        grid = grid_of(ctx, each)
        dtype = grid.dtype if grid.dtype.kind != "b" else np.dtype(int)
        return fold_of_arrays(ctx, np.add, grid, dtype)
    if not isinstance(each, ArrayOr) or not isinstance(
        total := sum_of_inbox(ctx, each.value), Packed
    ):
        return None
    if not is_vector(each.absent) or np.dtype(total.kind.dtype).kind != "f":
        return None
    return ArrayOr(Fold(BOOL, "or", each.present), total, total.data)
