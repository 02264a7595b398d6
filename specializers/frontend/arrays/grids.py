"""Arrays as formulas see them, and making arrays and numbers out of formulas."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np

from specializers.frontend.arrays.sizes import Size, as_expr, known, product
from specializers.frontend.context import Context
from specializers.frontend.model import build
from specializers.frontend.model.aliases import RECEIVED
from specializers.frontend.model.arrays import NumPyNumber, Packed, Stored, has_twin
from specializers.frontend.model.build import look
from specializers.frontend.model.values import Huge, Value
from specializers.ir import nodes as ir
from specializers.ir.formulas import OUT, Part, Term, at, formula, loop, plus, term, times
from specializers.ir.nodes import Const, Expr
from specializers.threads.frozen import frozen
from specializers.valuetypes import BOOL, FLOAT, INT, U64, ArrayType, plain_array

DType = np.dtype[Any]
Indices = Sequence[Part]
Raises = type[Exception] | None
MOST_PACKED = 4096
"""A larger array lives in the arena, and not on the stack."""


@frozen
class Grid:
    """Where the items of an array are. Without `strides`, the source is the only item."""

    dtype: DType
    shape: tuple[Size, ...]
    source: Part
    strides: tuple[Size, ...] | None = None
    offset: Part = 0
    owner: Packed | Stored | None = None
    """The array whose memory this is."""
    is_weak: bool = False
    """Whether it is a Python number, which takes the precision of the other operands."""

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def is_flat(self) -> bool:
        """Whether the items lie in order, with no gaps."""
        steps = zip(self.shape, self.strides or (), range(self.ndim), strict=True)
        return all(
            size == 1 or stride == _dense(self.shape[axis + 1 :]) for size, stride, axis in steps
        )

    def place(self, indices: Indices) -> Part:
        pairs = zip(indices, self.strides or (), strict=True)
        return reduce(plus, (times(*pair) for pair in pairs), self.offset)

    def item(self, indices: Indices, dtype: DType | None = None) -> Part:
        found = self.source if self.strides is None else at(self.source, self.place(indices))
        return found if dtype is None else cast(found, self.dtype, dtype)

    def put(self, indices: Indices, item: Part) -> Term:
        if self.dtype.kind in "iu" and self.dtype.itemsize < 8:
            item = term("cast", item, self.dtype.name)
        return term("put", self.source, self.place(indices), item)

    def flattened(self, size: Size) -> "Grid":
        return replace(self, shape=(size,), strides=(1,)) if self.shape else self

    def along(self, axes: Sequence[int]) -> "Grid":
        """With these of its axes, in this order."""
        shape = tuple(self.shape[axis] for axis in axes)
        return replace(self, shape=shape, strides=tuple((self.strides or ())[a] for a in axes))


def _dense(inner: Sequence[Size]) -> Size | None:
    """The stride of an axis with these after it, if that needs no arithmetic at run time."""
    sizes = [size for size in inner if size != 1]
    if all(isinstance(size, int) for size in sizes):
        return math.prod(size for size in sizes if isinstance(size, int))
    return sizes[0] if len(sizes) == 1 else None


def dense_strides(ctx: Context, shape: Sequence[Size]) -> tuple[Size, ...]:
    return tuple(product(ctx, shape[axis + 1 :]) for axis in range(len(shape)))


def cast(item: Part, source: DType, target: DType) -> Part:
    if isinstance(item, Const) and target.kind == "f" and target.itemsize == 8:
        return float(item.value)
    return item if source == target else term("cast", item, target.name)


def loops(shape: Sequence[Size], body: Callable[[Indices], Part], outer: Indices = ()) -> Part:
    if len(outer) == len(shape):
        return body(outer)
    return loop("each", shape[len(outer)], body=lambda index: loops(shape, body, [*outer, index]))


def memory_of(array: Stored) -> Term:
    """Reading the arena is marked, since what is read there depends on when."""
    marks = () if array.is_outside else (look("arena"),)
    return term("memory", array.address, array.dtype, *marks)


def stored_grid(ctx: Context, array: Stored) -> Grid:
    array = ctx.pin(array)  # type: ignore[assignment]
    shape, strides = (tuple(known(ctx, size) for size in s) for s in (array.shape, array.strides))
    return Grid(np.dtype(array.dtype), shape, memory_of(array), strides, owner=array)


def packed_grid(ctx: Context, array: Packed) -> Grid:
    if array.is_stale:
        ctx.census.aliases.give_memory(array)
    data, shape = ctx.settle(array.data), array.kind.shape
    assert isinstance(data, Expr)
    return Grid(np.dtype(array.kind.dtype), shape, data, dense_strides(ctx, shape), owner=array)


def can_pack(ctx: Context, shape: Sequence[Size]) -> bool:
    sizes = [size for size in shape if isinstance(size, int)]
    fits = len(sizes) == len(shape) and 0 < math.prod(sizes) <= MOST_PACKED
    return fits and ctx.trail not in ctx.census.aliases.in_memory


def packed(ctx: Context, data: Expr, dtype: DType, shape: Sequence[Size]) -> Value:
    """A new array with the items of a vector."""
    kind = ArrayType(dtype.name, tuple(size for size in shape if isinstance(size, int)))
    if ctx.trail not in ctx.census.aliases.in_memory:
        return Packed(data, kind, frozenset({ctx.trail}))
    source = Grid(dtype, kind.shape, data, dense_strides(ctx, shape))
    return tabulate(ctx, dtype, shape, source.item)


def make(
    ctx: Context,
    dtype: DType,
    shape: Sequence[Size],
    fill: Callable[[Grid], Part],
    raises: Raises = None,
) -> Value:
    """A new array, whose items `fill` puts in."""
    if dtype.kind not in "biuf" or dtype.itemsize > 8 or dtype == np.float16:
        ctx.refuse(f"compiled code has no {dtype.name}; convert with .astype(float) beforehand")
    if can_pack(ctx, shape):
        kind = ArrayType(dtype.name, tuple(size for size in shape if isinstance(size, int)))
        body = fill(Grid(dtype, kind.shape, OUT, dense_strides(ctx, shape)))
        return packed(ctx, formula(plain_array(kind), body, raises), dtype, shape)
    array = allocate(ctx, dtype, shape)
    perform(ctx, fill(stored_grid(ctx, array)), raises)
    return array


def allocate(ctx: Context, dtype: DType, shape: Sequence[Size]) -> Stored:
    address = ir.Local(INT, ctx.name("array"))
    sizes = tuple(map(as_expr, shape))
    ctx.emit(ir.Assign(address.name, look("new_array", build.const(dtype.itemsize), *sizes)))
    return Stored(address, sizes, tuple(map(as_expr, dense_strides(ctx, shape))), dtype.name)


def perform(ctx: Context, work: Part, raises: Raises = None) -> None:
    """Do what writes to the arena."""
    ctx.emit(ir.Change("write_array", (formula(BOOL, term("then", work, True), raises),)))


def tabulate(
    ctx: Context,
    dtype: DType,
    shape: Sequence[Size],
    item: Callable[[Indices], Part],
    raises: Raises = None,
) -> Value:
    """An array, or without axes a NumPy scalar."""
    if not shape:
        return number(ctx, dtype, item([]), raises)
    return make(ctx, dtype, shape, lambda out: loops(shape, lambda i: out.put(i, item(i))), raises)


def scalar_of(dtype: DType, item: Part, raises: Raises = None) -> Expr:
    kind = {"b": BOOL, "f": FLOAT}.get(dtype.kind, U64 if dtype == np.uint64 else INT)
    if isinstance(item, Expr) and item.type is kind:
        return item
    return formula(kind, item if dtype.itemsize == 8 else term("cast", item, dtype.name), raises)


def number(ctx: Context, dtype: DType, item: Part, raises: Raises = None) -> NumPyNumber:
    if dtype == np.float16:
        ctx.refuse("NumPy would give a float16 here; convert the operand with float() first")
    found = scalar_of(dtype, item, raises)
    value = Huge(found) if found.type is U64 else found
    return NumPyNumber(value, "" if has_twin(dtype) else dtype.name)


def view(ctx: Context, grid: Grid) -> Value:
    """The array that shows a part of another, or the number at one place."""
    owner = grid.owner
    if not grid.shape:
        plain = isinstance(owner, Stored) and owner.is_plain
        item = grid.item([])
        return scalar_of(grid.dtype, item) if plain else number(ctx, grid.dtype, item)
    if isinstance(owner, Stored):
        start = plus(times(grid.offset, grid.dtype.itemsize), owner.address)
        shape, strides = (tuple(map(as_expr, s)) for s in (grid.shape, grid.strides or ()))
        address = ctx.pin_leaf(scalar_of(np.dtype(int), start))
        return replace(owner, address=address, shape=shape, strides=strides)
    if owner and grid.is_flat and grid.offset == 0 and _size(grid) == math.prod(owner.kind.shape):
        kind = replace(owner.kind, shape=tuple(s for s in grid.shape if isinstance(s, int)))
        return replace(owner, kind=kind, is_view=owner.is_view or kind != owner.kind)
    made = tabulate(ctx, grid.dtype, grid.shape, grid.item)
    if owner and isinstance(made, Packed):
        return replace(made, origins=owner.origins, is_view=True)
    if owner and isinstance(made, Stored) and RECEIVED in owner.origins:
        ctx.census.aliases.share(owner)
        return replace(made, is_outside=True)
    if owner:
        ctx.census.aliases.give_memory(owner)
    return made


def _size(grid: Grid) -> int | None:
    sizes = [size for size in grid.shape if isinstance(size, int)]
    return math.prod(sizes) if len(sizes) == grid.ndim else None


def vector_of(grid: Grid, kind: ArrayType, item: Callable[[Indices], Part]) -> Expr:
    """The items of an operand of this shape, as the vector of such an array."""
    whole = isinstance(grid.source, Expr) and grid.source.type == plain_array(kind)
    if whole and (grid.dtype.name, grid.shape) == (kind.dtype, kind.shape) and grid.is_flat:
        assert isinstance(grid.source, Expr)
        return grid.source
    strides = tuple(math.prod(kind.shape[axis + 1 :]) for axis in range(len(kind.shape)))
    out = Grid(np.dtype(kind.dtype), kind.shape, OUT, strides)
    return formula(plain_array(kind), loops(kind.shape, lambda i: out.put(i, item(i))))


def as_message(ctx: Context, grid: Grid) -> Packed:
    if not 0 < (_size(grid) or 0) <= MOST_PACKED:
        ctx.refuse(
            "an array is sent only if its shape is known in advance, as a vector's is, and it has "
            f"at most {MOST_PACKED} items; send its .tolist(), and make an array of what arrives"
        )
    kind = ArrayType(grid.dtype.name, tuple(size for size in grid.shape if isinstance(size, int)))
    return Packed(vector_of(grid, kind, grid.item), kind, frozenset())
