"""What NumPy takes for an array: numbers, vectors, arrays, and lists of any of these."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial, reduce
from typing import Any

import numpy as np

from specializers.frontend.arrays.grids import (
    DType,
    Grid,
    Indices,
    allocate,
    can_pack,
    cast,
    dense_strides,
    loops,
    make,
    packed,
    packed_grid,
    perform,
    stored_grid,
)
from specializers.frontend.arrays.sizes import Size, as_expr, broadcast_size, known, same_size
from specializers.frontend.containers.iteration import each, each_counted
from specializers.frontend.containers.sequences import (
    is_indexable,
    length,
    truth,
    written_out,
)
from specializers.frontend.context import Context
from specializers.frontend.library import for_lists, for_numpy
from specializers.frontend.model import build
from specializers.frontend.model.arrays import ArrayOr, NumPyNumber, Packed, Stored, is_number
from specializers.frontend.model.build import ZERO, convert, op
from specializers.frontend.model.callables import Generator, Lazy
from specializers.frontend.model.forms import has_forms, types_of
from specializers.frontend.model.values import (
    INBOX,
    Array,
    Container,
    Huge,
    Items,
    Maybe,
    Mixed,
    Range,
    Static,
    Text,
    Value,
    describe,
    is_vector,
)
from specializers.frontend.scalars.coercions import as_float, expression, scalar
from specializers.ir import nodes as ir
from specializers.ir.formulas import OUT, Part, formula, plus, term, times
from specializers.ir.nodes import Expr
from specializers.valuetypes import (
    BOOL,
    FLOAT,
    INT,
    NUMBER,
    ArrayType,
    VectorType,
    dtype_of,
    plain_array,
)

Use = Callable[..., Value]
_RAGGED = "the items of an array must have one shape"


def is_array(value: Value) -> bool:
    return isinstance(value, Packed | Stored | Array) or is_vector(value)


def with_grids(ctx: Context, values: Sequence[Value], use: Use, done: Sequence[Grid] = ()) -> Value:
    """`use(*grids)`, once for each combination of forms that the values can have."""
    if not values:
        return use(*done)
    first, *rest = values

    def go_on(form: Value) -> Value:
        return with_grids(ctx, [form, *rest], use, done)

    if isinstance(first, ArrayOr) and is_vector(first.absent):
        return go_on(first.value)
    if (split := forms_of(ctx, first, go_on)) is not None:
        return split
    if not is_array(first) and not isinstance(first, NumPyNumber) and not is_number(first):
        return go_on(from_items(ctx, first))
    if not all(is_array(value) or is_number(value) for value in rest):
        first, rest = ctx.pin(first), list(map(ctx.pin, rest))
    return with_grids(ctx, rest, use, [*done, grid_of(ctx, first)])


def forms_of(ctx: Context, value: Value, use: Callable[[Value], Value]) -> Value | None:
    """Use each form apart, if the value has several."""
    return ctx.cases(value, use) if has_forms(value) else None


def grid_of(ctx: Context, value: Value) -> Grid:
    """Of an array or a number that has one form."""
    match value:
        case Packed():
            return packed_grid(ctx, value)
        case Stored():
            return stored_grid(ctx, value)
        case Array():
            return outside_grid(ctx, value)
        case Expr(type=VectorType(length=count) as kind):
            return Grid(dtype_of(kind).base, (count,), expression(ctx.settle(value)), (1,))
        case NumPyNumber(value=plain, dtype=""):
            return replace(grid_of(ctx, plain), is_weak=False)
        case NumPyNumber(value=plain, dtype=name):
            is_real = np.dtype(name).kind == "f"
            number = (as_float if is_real else scalar)(ctx, plain, "with NumPy")
            found = grid_of(ctx, op("to_int", INT, number) if number.type is NUMBER else number)
            dtype = np.dtype(name)
            whole = found.dtype.kind in "iu" and dtype.kind in "iu" and name != "uint64"
            alike = whole or found.dtype.kind == dtype.kind
            return Grid(dtype, (), found.source if alike else found.item([], dtype))
        case Huge(literal=int(huge)) if huge not in build.U64_RANGE:
            return Grid(np.dtype(float), (), as_float(ctx, value, "with NumPy"), is_weak=True)
    found_number = expression(ctx.settle(scalar(ctx, value, "with NumPy")))
    return Grid(
        dtype_of(found_number.type), (), found_number, is_weak=found_number.type is not BOOL
    )


def outside_grid(ctx: Context, array: Array, any_length: bool = False) -> Grid:
    """With `any_length`, the translation is to serve however many rows there are."""
    kind = ctx.captures.types[array.name]
    assert isinstance(kind, ir.CapturedArray)
    taken = len(array.indices)
    sizes = [ir.Extent(INT, array.name, axis) for axis in range(array.ndim)]
    shape = [sizes[0] if taken or any_length else known(ctx, sizes[0])]
    shape += [known(ctx, size) for size in sizes[1:]]
    strides, address = dense_strides(ctx, shape), ir.Address(INT, array.name)
    offset = reduce(plus, [0, *map(times, array.indices, strides)])
    owner = Stored(address, (), (), kind.dtype, is_outside=True, is_plain=True)
    source = term("memory", address, kind.dtype)
    return Grid(np.dtype(kind.dtype), tuple(shape[taken:]), source, strides[taken:], offset, owner)


def dtype_named(ctx: Context, value: Value) -> DType:
    """What the argument `dtype=` says."""
    given: Any = value.template if isinstance(value, Text) else getattr(value, "value", None)
    if isinstance(value, Static) and (kind := ctx.spec.type_of_class(given)) and kind is not BOOL:
        given = given if given in (int, float) else None
    if not isinstance(value, Static | Text) or given is None:
        ctx.refuse(f"{describe(value)} is no dtype in compiled code; name one such as np.float32")
    try:
        found: DType = np.dtype(given)
        return found
    except TypeError as error:
        ctx.fail(TypeError, Text.of(str(error)).template)


def converted(grid: Grid, indices: Indices, dtype: DType) -> Part:
    """An item as another dtype. A Python int that does not fit raises OverflowError."""
    if may_not_fit(grid, dtype):
        whole = (
            grid.source if grid.dtype.kind != "f" else cast(grid.source, grid.dtype, np.dtype(int))
        )
        return term("fitted", whole, dtype.name)
    return grid.item(indices, dtype)


def as_item(ctx: Context, given: Grid, dtype: DType) -> Grid:
    """NumPy takes `int()` of a number that is to be an item, and so raises where a cast would not.

    For an unsigned array, it does so only with Python's own numbers.
    """
    number, is_real = given.source, given.dtype.kind == "f"
    checked = dtype.kind == "i" or (dtype.kind == "u" and given.is_weak and dtype.itemsize < 8)
    if not checked or given.strides is not None or not isinstance(number, Expr):
        return given
    return grid_of(ctx, op("to_int", INT, number) if is_real else number)


def may_not_fit(grid: Grid, dtype: DType) -> bool:
    if not grid.is_weak or dtype.kind not in "iu" or dtype == grid.dtype:
        return False
    limits, source = np.iinfo(dtype), grid.source
    return not (isinstance(source, ir.Const) and limits.min <= source.value <= limits.max)


def broadcast(ctx: Context, grids: Sequence[Grid]) -> list[Grid]:
    """The operands in one shape. Numbers stay as they are."""
    ndim = max(grid.ndim for grid in grids)
    columns = zip(*([*[1] * (ndim - grid.ndim), *grid.shape] for grid in grids), strict=True)
    shape = tuple(reduce(partial(broadcast_size, ctx), column) for column in columns)
    return [stretched(grid, shape) for grid in grids]


def stretched(grid: Grid, shape: tuple[Size, ...]) -> Grid:
    """Repeated along the axes where its size is 1, and not that of the shape."""
    if not grid.shape or grid.shape == shape:
        return grid
    strides: list[Size] = [0] * (len(shape) - grid.ndim)
    for size, stride, wanted in zip(
        grid.shape, grid.strides or (), shape[-grid.ndim :], strict=True
    ):
        if isinstance(size, Expr) and size != wanted:
            stride = build.select(op("eq", BOOL, size, build.ONE), ZERO, as_expr(stride))
        strides.append(0 if size == 1 else stride)
    return replace(grid, shape=shape, strides=tuple(strides))


def item_at(grid: Grid, indices: Indices, dtype: DType) -> Part:
    """Of an operand that has been broadcast."""
    return converted(grid, indices if grid.shape else [], dtype)


def from_items(ctx: Context, items: Value, dtype: DType | None = None) -> Value:
    """A new array of the items of a list, a tuple, a range, the inbox or a list comprehension."""
    if (written := written_out(items)) is not None:
        return _from_written(ctx, list(map(ctx.pin, written)), dtype)
    unbuilt = isinstance(items, Generator) and items.is_list
    if not unbuilt and items is not INBOX and not is_indexable(items):
        ctx.refuse(f"NumPy does not read the items of {describe(items)}; pass list(...) of it")
    if (count := _count(ctx, items)) is None:
        items = ctx.inline(for_lists.copy, items)
        if written_out(items) is not None:
            return from_items(ctx, items, dtype)
        count = length(ctx, items)
    rows = _preview_rows(ctx, items)
    if not rows:
        each(ctx, items, ctx.settle)
        return _from_written(ctx, [], dtype)
    common = dtype or _common_dtype(ctx, rows)
    if not all(isinstance(size, int) for size in rows[0].shape):
        ctx.refuse("the rows of this array need a length that is known in advance, as a vector has")
    filled = partial(_filled, ctx, items, count, common, rows[0].shape)
    if not rows[0].shape and common == (dtype or np.float64):
        return filled()
    return ctx.branch(truth(ctx, count), filled, lambda: _from_written(ctx, [], dtype))


def _common_dtype(ctx: Context, rows: Sequence[Grid]) -> DType:
    common = np.result_type(*(row.dtype for row in rows)) if rows else np.dtype(float)
    has_floats = any(row.dtype.kind == "f" for row in rows)
    if common.kind == "f" and not has_floats and any(row.is_weak for row in rows):
        ctx.refuse("the dtype for ints beside a u64 depends on their sizes; name one with dtype=")
    return common


def _count(ctx: Context, items: Value) -> Expr | None:
    """How many there are, if that can be said without computing them."""
    if isinstance(items, Generator):
        first, *others = items.node.generators
        return None if others or first.ifs else _count(ctx, items.sources[0])
    if not isinstance(items, Lazy):
        return None if isinstance(items, Maybe) else length(ctx, items)
    name = getattr(getattr(items, "function", None), "__name__", "")
    counts = [_count(ctx, source) for source in items.sources]
    alike = counts and all(count == counts[0] for count in counts)
    return counts[0] if alike and name in ("enumerate", "zip", "map", "reversed") else None


def _preview_rows(ctx: Context, items: Value) -> list[Grid]:
    """The dtype and shape of each form that an item has."""
    rows: list[Grid] = []

    def note(row: Grid) -> Value:
        rows.append(row)
        return ZERO

    ctx.preview(lambda: each(ctx, items, lambda item: with_grids(ctx, [_widest(item)], note)))
    return rows


def _widest(item: Value) -> Value:
    """Where a list has ints and floats, the array has floats."""
    plain = item.value if isinstance(item, NumPyNumber) and not item.dtype else item
    if isinstance(plain, Expr | Mixed) and FLOAT in types_of(plain):
        return convert(plain.wide if isinstance(plain, Mixed) else plain, FLOAT)
    return plain


def _put_row(ctx: Context, out: Grid, index: Part, row: Grid) -> Part:
    ctx.require(build.const(row.ndim == out.ndim - 1), ValueError, _RAGGED)
    for size, wanted in zip(row.shape, out.shape[1:], strict=True):
        same_size(ctx, size, wanted, _RAGGED)
    return loops(out.shape[1:], lambda i: out.put([index, *i], converted(row, i, out.dtype)))


def _raises(rows: Sequence[Grid], dtype: DType) -> type[Exception] | None:
    return OverflowError if any(may_not_fit(row, dtype) for row in rows) else None


def _from_written(ctx: Context, items: Sequence[Value], dtype: DType | None) -> Value:
    def stack(*rows: Grid) -> Value:
        common = dtype or _common_dtype(ctx, rows)

        rows = tuple(as_item(ctx, row, dtype) for row in rows) if dtype else rows

        def fill(out: Grid) -> Part:
            return term("then", 0, *(_put_row(ctx, out, at, row) for at, row in enumerate(rows)))

        shape = (len(rows), *(rows[0].shape if rows else ()))
        return make(ctx, common, shape, fill, _raises(rows, common))

    has_float = any(isinstance(item, Expr) and item.type is FLOAT for item in items)
    widens = has_float and not (dtype and dtype.kind in "iu")
    nested = (from_items(ctx, i, dtype) if written_out(i) is not None else i for i in items)
    return with_grids(ctx, [_widest(item) if widens else item for item in nested], stack)


def _filled(ctx: Context, items: Value, count: Expr, dtype: DType, row: tuple[Size, ...]) -> Value:
    shape = (known(ctx, count), *row)
    if can_pack(ctx, shape):
        return _filled_vector(ctx, items, dtype, shape)
    array = allocate(ctx, dtype, shape)
    out = stored_grid(ctx, array)

    def put(index: Expr, given: Grid) -> Value:
        given = as_item(ctx, given, dtype)
        perform(ctx, _put_row(ctx, out, index, given), _raises([given], dtype))
        return ZERO

    each_counted(ctx, items, ZERO, lambda at, x: with_grids(ctx, [_widest(x)], partial(put, at)))
    return array


def _filled_vector(ctx: Context, items: Value, dtype: DType, shape: tuple[Size, ...]) -> Value:
    kind = plain_array(ArrayType(dtype.name, (math.prod(s for s in shape if isinstance(s, int)),)))
    out, vector = Grid(dtype, shape, OUT, dense_strides(ctx, shape)), ctx.variable("array")
    ctx.bind(vector, build.zero(kind))

    def put(index: Expr, given: Grid) -> Value:
        given = as_item(ctx, given, dtype)
        work, so_far = _put_row(ctx, out, index, given), expression(ctx.read(vector))
        ctx.bind(vector, formula(kind, work, _raises([given], dtype), so_far))
        return ZERO

    each_counted(ctx, items, ZERO, lambda at, x: with_grids(ctx, [_widest(x)], partial(put, at)))
    return packed(ctx, expression(ctx.take(vector)), dtype, shape)


def said_again(
    ctx: Context, equivalent: Callable[..., Any], /, *args: Value, **named: Value
) -> Value:
    """Call a function of `for_numpy.py`, once for each form of the arrays that it takes."""
    code = equivalent.__code__
    given = {**dict(zip(code.co_varnames[: code.co_argcount], args, strict=False)), **named}
    for at, (name, value) in enumerate(given.items()):

        def again(form: Value, at: int = at, name: str = name) -> Value:
            if name in named:
                return said_again(ctx, equivalent, *args, **{**named, name: form})
            return said_again(ctx, equivalent, *args[:at], form, *args[at + 1 :], **named)

        if equivalent.__annotations__.get(name) is for_numpy.Array:
            if isinstance(value, ArrayOr) and is_vector(value.absent) and name != "target":
                return again(value.value)
            if isinstance(value, Maybe):
                return ctx.cases(value, again)
            if value is INBOX or isinstance(value, Container | Items | Range):
                return again(from_items(ctx, value))
    return ctx.inline(equivalent, *args, **named)
