"""Changing arrays in place.

An array in the arena is simply written to. One that is a value gets a new value under its name,
which is exact so long as no other name for it is read afterwards. If one is, the array is given
memory in the arena, and translation starts again.
"""

import ast
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from specializers.frontend.arrays import indexing
from specializers.frontend.arrays.grids import Grid, Indices, loops, perform, tabulate
from specializers.frontend.arrays.indexing import Selection, selecting
from specializers.frontend.arrays.operands import (
    as_item,
    from_items,
    grid_of,
    item_at,
    may_not_fit,
    stretched,
    with_grids,
)
from specializers.frontend.arrays.sizes import Size, as_expr, is_equal
from specializers.frontend.containers.assigning import in_place
from specializers.frontend.containers.columns import map_parts
from specializers.frontend.context import Context
from specializers.frontend.model import build
from specializers.frontend.model.arrays import ArrayOr, Packed, Stored
from specializers.frontend.model.callables import Generator
from specializers.frontend.model.leaves import parts
from specializers.frontend.model.values import (
    NONE,
    Array,
    Container,
    Cut,
    Items,
    Maybe,
    Shape,
    Value,
    is_vector,
)
from specializers.frontend.scalars.arithmetic import binary
from specializers.frontend.syntax.names import get_name, set_name, variable_of
from specializers.ir.formulas import OUT, Part, formula, term
from specializers.ir.nodes import Expr
from specializers.valuetypes import INT

_ALL = Cut(NONE, NONE, NONE)


def holds_packed(value: Value | None) -> bool:
    if isinstance(value, Maybe):
        return holds_packed(value.value) or holds_packed(value.absent)
    return isinstance(value, Packed)


def _chain(ctx: Context, target: ast.expr) -> tuple[str, list[ast.expr]] | None:
    """For `a[i][j]` where `a` may be an array that is a value, the name and the indices."""
    indices: list[ast.expr] = []
    while isinstance(target, ast.Subscript):
        indices.insert(0, target.slice)
        target = target.value
    if not isinstance(target, ast.Name) or not (variable := variable_of(ctx, target.id)):
        return None
    return (target.id, indices) if holds_packed(ctx.path.variables.get(variable)) else None


def assign(ctx: Context, target: ast.Subscript, value: Value) -> bool:
    """Says whether the target is a part of such an array."""
    if chain := _chain(ctx, target):
        value, *indices = ctx.evaluate_all(chain[1], [value])
        _change(ctx, chain[0], indices, lambda _: value)
    return bool(chain)


def augment(ctx: Context, operator: str, target: ast.expr, node: ast.expr) -> bool:
    if not (chain := _chain(ctx, target)):
        return False
    name, indices = chain[0], list(map(ctx.pin, ctx.evaluate_all(chain[1])))
    before = get_name(ctx, name)
    operand = ctx.evaluate(node)
    if get_name(ctx, name) != before:
        ctx.refuse(f"{name} changes while this is computed; compute it in a statement before")
    if not indices:
        _augment_whole(ctx, operator, name, operand, before)
        return True

    def updated(chosen: Selection) -> Value:
        old = indexing.read(ctx, chosen)
        return (
            _updated(ctx, operator, old, operand)
            if chosen.grid.shape
            else binary(ctx, operator, old, operand)
        )

    _change(ctx, name, indices, updated)
    return True


def _updated(ctx: Context, operator: str, old: Value, operand: Value) -> Value:
    """What `old += operand` leaves in the array."""
    target = grid_of(ctx, old)

    def fitted(result: Grid) -> Value:
        if not np.can_cast(result.dtype, target.dtype, "same_kind"):
            ctx.fail(TypeError, f"Cannot cast a result from {result.dtype} to {target.dtype}")
        _require_fit(ctx, result, target.shape, strictly=True)
        if result.owner and (result.dtype, result.shape) == (target.dtype, target.shape):
            return result.owner
        return tabulate(ctx, target.dtype, target.shape, partial(result.item, dtype=target.dtype))

    return with_grids(ctx, [binary(ctx, operator, old, operand)], fitted)


def _augment_whole(ctx: Context, operator: str, name: str, operand: Value, old: Value) -> None:
    if isinstance(old, ArrayOr) and isinstance(array := old.value, Packed):
        result = ctx.preview(partial(binary, ctx, operator, old, operand))
        inner = result.value if isinstance(result, ArrayOr) else result
        if isinstance(inner, Packed) and inner.kind == array.kind:
            _rebind(ctx, name, array, binary(ctx, operator, old, operand), may_be_new=True)
            return
    if isinstance(old, Maybe):
        ctx.cases(old, partial(_augment_whole, ctx, operator, name, operand))
    elif isinstance(old, Packed):
        _rebind(ctx, name, old, _updated(ctx, operator, old, operand))
    else:
        set_name(ctx, name, in_place(ctx, operator, old, operand))


def _rebind(ctx: Context, name: str, old: Packed, new: Value, may_be_new: bool = False) -> None:
    aliases, variable = ctx.census.aliases, variable_of(ctx, name)
    aliases.change(old)

    def overlaps(value: Value) -> bool:
        return any(isinstance(p, Packed) and p.origins & old.origins for p in parts(value))

    def stale(value: Value) -> Value:
        if isinstance(value, Packed):
            return replace(value, is_stale=True) if overlaps(value) else value
        return map_parts(lambda _, part: stale(part), value) if isinstance(value, Shape) else value

    others = {k: v for k, v in ctx.path.variables.items() if k != variable and overlaps(v)}
    elsewhere = any(key.scope != ctx.scope.number for key in (*others, variable) if key)
    array = new.value if isinstance(new, ArrayOr) else new
    if elsewhere or any(map(overlaps, ctx.numpy.in_use)) or not isinstance(array, Packed):
        aliases.give_memory(old)
    ctx.path.variables |= {key: stale(value) for key, value in others.items()}
    array = replace(array, origins=old.origins | (array.origins if may_be_new else frozenset()))
    set_name(ctx, name, replace(new, value=array) if isinstance(new, ArrayOr) else array)


def _change(
    ctx: Context, name: str, indices: Sequence[Value], source: Callable[[Selection], Value]
) -> None:
    def descend(grid: Grid, rest: Sequence[Value]) -> Value:
        def use(chosen: Selection) -> Value:
            if len(rest) == 1:
                return _assign(ctx, chosen, name, source(chosen))
            if chosen.picks or not chosen.grid.shape:
                ctx.refuse("this assigns to a copy or a number; index once, as in a[i, j]")
            return descend(chosen.grid, rest[1:])

        return selecting(ctx, grid, rest[0], use)

    def start(form: Value) -> Value:
        if isinstance(form, Maybe):
            return ctx.cases(form, start)
        _require_changeable(ctx, form)
        return descend(grid_of(ctx, form), indices)

    start(get_name(ctx, name))


def _require_changeable(ctx: Context, array: Value) -> None:
    if is_vector(array):
        ctx.fail(TypeError, "a vector cannot be changed; change a .copy() of it, and store that")
    if isinstance(array, Array) or (isinstance(array, Stored) and array.is_outside):
        ctx.refuse(
            "this would change an array from outside the turn, but vertices run in parallel; "
            "change a .copy() of it, or keep the values in a field"
        )
    if not isinstance(array, Packed | Stored):
        ctx.reject(array, "with an index")


def set_item(ctx: Context, array: Value, index: Value, item: Value) -> None:
    """For an array that is not reached by its name."""
    _require_changeable(ctx, array)
    if isinstance(array, Packed):
        ctx.census.aliases.give_memory(array)

    selecting(ctx, grid_of(ctx, array), index, lambda chosen: _assign(ctx, chosen, "", item))


def update(ctx: Context, operator: str, array: Value, operand: Value) -> Value:
    """`array += operand`, likewise."""
    _require_changeable(ctx, array)
    array = ctx.pin(array)
    set_item(ctx, array, _ALL, _updated(ctx, operator, array, operand))
    return array


def _require_fit(ctx: Context, given: Grid, shape: Sequence[Size], strictly: bool = False) -> None:
    text = "could not broadcast an array into this shape: a size of {} meets one of {}"
    if given.ndim > len(shape):
        ctx.fail(ValueError, "could not broadcast an array into one of fewer dimensions")
    for size, wanted in zip(given.shape[::-1], shape[::-1], strict=False):
        fits = is_equal(ctx, size, wanted)
        fits = fits if strictly else build.either(fits, is_equal(ctx, size, 1))
        ctx.require(fits, ValueError, text, as_expr(size), as_expr(wanted))


def _assign(ctx: Context, chosen: Selection, name: str, value: Value) -> Value:
    """The items of a list are made integers one by one, which may raise; an array is cast."""
    dtype = chosen.grid.dtype
    if dtype.kind in "iu" and isinstance(value, Container | Items | Generator):
        value = from_items(ctx, value, dtype)
    return with_grids(ctx, [value], partial(_write, ctx, chosen, name))


def _write(ctx: Context, chosen: Selection, name: str, given: Grid) -> Value:
    target, owner = chosen.grid, chosen.grid.owner
    _require_fit(ctx, given, target.shape)
    if given.dtype.kind == "f" and target.dtype.kind in "iu" and not target.shape:
        ctx.settle(formula(INT, target.offset))  # A bad index is reported before a bad number.
    if given.is_weak or not chosen.picks:
        given = as_item(ctx, given, target.dtype)
    if isinstance(owner, Stored) and given.shape:  # The two may overlap.
        if isinstance(given.owner, Stored) and not given.owner.is_outside:
            given = grid_of(ctx, tabulate(ctx, given.dtype, given.shape, given.item))
        if isinstance(given.source, Expr):
            given = replace(given, source=ctx.pin_leaf(given.source))
    given = stretched(given, target.shape)

    def put(indices: Indices) -> Part:
        memory = OUT if isinstance(owner, Packed) else target.source
        return term("put", memory, chosen.place(indices), item_at(given, indices, target.dtype))

    raises = chosen.raises or (OverflowError if may_not_fit(given, target.dtype) else None)
    if isinstance(owner, Packed):
        data = formula(owner.data.type, loops(target.shape, put), raises, owner.data)
        _rebind(ctx, name, owner, replace(owner, data=data))
    else:
        perform(ctx, loops(target.shape, put), raises)
    return NONE
