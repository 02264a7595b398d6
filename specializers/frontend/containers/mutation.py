"""Lists that a program changes.

A list is taken to be fixed until something changes it. Then the expression that made it is noted,
and translation starts again; so it does whenever an item does not fit the shape assumed for them.
"""

import ast
from dataclasses import replace
from functools import partial

from specializers.frontend.containers.iteration import each
from specializers.frontend.containers.lists import alike, decode, encode
from specializers.frontend.containers.sequences import calculate, element, length
from specializers.frontend.context import Context, Restart
from specializers.frontend.library import equivalents
from specializers.frontend.model import build
from specializers.frontend.model.build import ONE, ZERO, const
from specializers.frontend.model.joins import blank
from specializers.frontend.model.values import (
    NONE,
    Items,
    Lazy,
    Maybe,
    Scratch,
    Value,
    Window,
    describe,
    is_list,
    keep_edges,
)
from specializers.frontend.scalars.coercions import as_int
from specializers.frontend.scalars.comparisons import compare
from specializers.ir import nodes as ir
from specializers.ir.nodes import Expr


def made_by(ctx: Context, node: ast.AST, value: Value) -> Value:
    """The value of an expression that can make a new list."""
    if not isinstance(value, Items | Scratch | Window) or not is_list(value) or value.origin:
        return value
    if node not in ctx.changed_lists:
        return replace(value, origin=node)
    name = ctx.name("items")
    made = Scratch(name, partial(_item, ctx, name, node), changes=True, origin=node)
    ctx.emit(ir.ListClear(name))
    each(ctx, value, partial(append, ctx, made))
    return made


def _item(ctx: Context, name: str, origin: ast.AST, index: Expr) -> Value:
    if not (samples := ctx.changed_lists[origin]):
        ctx.fail(IndexError, "list index out of range")
    return decode(name, alike(ctx, samples)[0], (), index)


def changeable(ctx: Context, items: Value) -> Scratch:
    if isinstance(items, Scratch) and items.changes:
        return items
    if isinstance(items, Items | Scratch | Window) and items.origin:
        ctx.changed_lists.setdefault(items.origin, [])
        raise Restart
    ctx.refuse(
        f"compiled code cannot change {describe(items)}, only a list that it has made; "
        "keep what must last in a field"
    )


def _entry(ctx: Context, items: Scratch, item: Value) -> Expr:
    assert items.origin
    samples, item = ctx.changed_lists[items.origin], keep_edges(item)
    fitted = alike(ctx, [*samples, item])[-1]
    if not samples or blank(fitted) != blank(alike(ctx, samples)[0]):
        samples.append(item)
        raise Restart
    return encode(fitted)


def append(ctx: Context, owner: Value, item: Value, /) -> Value:
    items = changeable(ctx, owner)
    ctx.emit(ir.ListAppend(items.name, _entry(ctx, items, item)))
    return NONE


def extend(ctx: Context, owner: Value, more: Value, /) -> Value:
    """An iterator sees each item arrive; anything else, which may be the list itself, is copied."""
    if not isinstance(more, Lazy):
        more = ctx.inline(equivalents.copy, more)
    each(ctx, more, partial(append, ctx, changeable(ctx, owner)))
    return NONE


def clear(ctx: Context, owner: Value, /) -> Value:
    ctx.emit(ir.ListResize(changeable(ctx, owner).name, ZERO))
    return NONE


def pop(ctx: Context, owner: Value, index: Value | None = None, /) -> Value:
    items = changeable(ctx, owner)
    if index:
        return ctx.inline(equivalents.pop, items, index)
    count = length(ctx, items)
    ctx.require(build.negate(compare(ctx, "eq", count, ZERO)), IndexError, "pop from empty list")
    last = ctx.pin(element(ctx, items, const(-1)))
    ctx.emit(ir.ListResize(items.name, calculate(ctx, "sub", count, ONE)))
    return last


def set_item(ctx: Context, owner: Value, index: Value, item: Value) -> None:
    if isinstance(owner, Maybe):
        ctx.cases(owner, lambda case: set_item(ctx, case, index, item))
        return
    items = changeable(ctx, owner)
    entry = _entry(ctx, items, ctx.settle(item))
    ctx.emit(ir.ListSet(items.name, as_int(ctx, index, "as an index"), entry))
