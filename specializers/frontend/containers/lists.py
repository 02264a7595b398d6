"""Lists, and tuples whose length is not known until they are made."""

from collections.abc import Mapping
from functools import partial
from typing import NoReturn

from specializers.frontend.containers import entries
from specializers.frontend.containers.entries import change, changing, collect, layout_of
from specializers.frontend.containers.iteration import each, each_backwards, each_number
from specializers.frontend.containers.kinds import KINDS, Handler, Kind, Visit, handled, said_again
from specializers.frontend.containers.sequences import calculate, length, written_out
from specializers.frontend.containers.sorting import sort
from specializers.frontend.context import Context
from specializers.frontend.library import for_lists
from specializers.frontend.library.reductions import search
from specializers.frontend.model.build import ONE, ZERO, op
from specializers.frontend.model.callables import Lazy
from specializers.frontend.model.storage import Unreachable
from specializers.frontend.model.values import NONE, Container, Range, Value, class_of
from specializers.frontend.scalars.coercions import as_int, expression, literal_value
from specializers.frontend.scalars.comparisons import compare, same_item
from specializers.ir import nodes as ir
from specializers.ir.nodes import Expr
from specializers.valuetypes import BOOL, INT


class Row(Kind):
    """What has its items in a row."""

    is_row = True

    def add(self, ctx: Context, made: Container, item: Value) -> None:
        change(ctx, made, "append_entry", entry_for(ctx, made, item))

    def each(self, ctx: Context, owner: Container, visit: Visit, backwards: bool = False) -> None:
        owner = entries.held(ctx, owner)
        if entries.is_never_filled(ctx, owner):
            return
        site, mark = ctx.site("loop"), len(ctx.journal)
        if backwards:
            count = length(ctx, owner)
            each_backwards(ctx, owner, count, lambda at: visit(entries.read_at(ctx, owner, at)))
        elif site in ctx.census.upset:
            ctx.block("loop", partial(_each_changing, ctx, owner, visit))
        else:
            places = Range(ZERO, length(ctx, owner), ONE)
            each_number(ctx, places, lambda at: visit(entries.read_at(ctx, owner, at)))
            entries.note_if_upset(ctx, owner, site, mark)

    def contains(self, ctx: Context, owner: Container, item: Value) -> Expr:
        item = ctx.pin(item)
        return search(ctx, owner, True, lambda other: same_item(ctx, other, item))

    def methods(self, owner: Container) -> Mapping[str, Handler]:
        return said_again(owner, for_lists.count, for_lists.index)

    def element(self, ctx: Context, owner: Container, position: Expr) -> Value:
        return entries.read(ctx, owner, position)

    def slice(self, ctx: Context, owner: Value, places: Value) -> Value:
        return collect(ctx, self, ctx.inline(for_lists.at_places, owner, places))

    def subscript(self, ctx: Context, owner: Container, index: Value) -> Value:
        return entries.read(ctx, owner, position_of(ctx, owner, index))

    def binary(self, ctx: Context, name: str, left: Value, right: Value) -> Value | None:
        if name == "add" and class_of(left) is class_of(right):
            return collect(ctx, self, ctx.inline(for_lists.chain, left, right))
        if name == "mul" and None in (class_of(left), class_of(right)):
            items, times = (left, right) if class_of(left) else (right, left)
            return collect(ctx, self, ctx.inline(for_lists.repeated, items, times))
        return None

    def compare(self, ctx: Context, name: str, left: Value, right: Value) -> Value | None:
        if class_of(left) is not class_of(right):
            return None
        if () in (written_out(left), written_out(right)):
            return compare(ctx, name, length(ctx, left), length(ctx, right))
        return ctx.inline(for_lists.ORDERINGS[name], left, right)


class Tuple(Row):
    maker = tuple
    is_hashable = True


class List(Row):
    maker: type = list

    def methods(self, owner: Value) -> Mapping[str, Handler]:
        """The owner may be a list that is only known by its items so far."""
        return {
            **said_again(owner, *for_lists.METHODS),
            **handled(owner, append, extend, clear, pop, sort),
        }

    def set_item(self, ctx: Context, owner: Value, index: Value, item: Value) -> None:
        owner = entries.built(ctx, owner)
        mark, entry = len(ctx.journal), entry_for(ctx, owner, ctx.settle(item))
        changing(ctx, owner)
        # Storing an item leaves the length alone, so loops over the list need not know.
        ctx.journal[mark:] = [each for each in ctx.journal[mark:] if each is not owner.family]
        position, width = position_of(ctx, owner, index), layout_of(ctx, owner).width
        change(ctx, owner, "write_entry", position, width, ZERO, entry)

    def delete(self, ctx: Context, owner: Value, index: Value) -> None:
        ctx.inline(for_lists.pop, entries.built(ctx, owner), index)

    def identical(self, ctx: Context, left: Value, right: Value) -> Expr:
        first, second = entries.built(ctx, left), entries.built(ctx, right)
        for side in (first, second):
            if side.kind.is_view or "outside" in side.family.traits:
                ctx.refuse(f"`is` does not compile for {side.kind} of this origin; use ==")
            if "message" in side.family.traits:
                ctx.census.copy_mail()
        return op("eq", BOOL, first.handle, second.handle)

    def in_place(self, ctx: Context, name: str, owner: Value, operand: Value) -> bool:
        if name == "add":
            extend(ctx, owner, operand)
        elif name == "mul":
            ctx.inline(for_lists.repeat_in_place, entries.built(ctx, owner), operand)
        return name in ("add", "mul")


LIST, TUPLE = KINDS[list], KINDS[tuple] = List(), Tuple()


def entry_for(ctx: Context, owner: Container, item: Value) -> Expr:
    return entries.packed_words(layout_of(ctx, owner).columns[0].encode(ctx, item))


def position_of(ctx: Context, owner: Container, index: Value) -> Expr:
    return op("list_index", INT, as_int(ctx, index, "as an index"), length(ctx, owner))


def _each_changing(ctx: Context, items: Container, visit: Visit, end: str) -> NoReturn:
    """Python looks at the length again after each item."""
    counter = ctx.variable("index")
    ctx.bind(counter, ZERO)

    def body() -> None:
        at = ctx.pin_leaf(expression(ctx.path.variables[counter]))
        ctx.branch(compare(ctx, "ge", at, length(ctx, items)), lambda: ctx.jump(end))
        ctx.bind(counter, calculate(ctx, "add", at, ONE))
        visit(entries.read_at(ctx, items, at))

    ctx.loop(ir.Loop, body)
    raise Unreachable


def append(ctx: Context, owner: Value, item: Value, /) -> Value:
    items = changing(ctx, owner)
    items.kind.add(ctx, items, item)
    return NONE


def extend(ctx: Context, owner: Value, more: Value, /) -> Value:
    """An iterator sees each item arrive. The list itself has as many as it had."""
    items = entries.held(ctx, changing(ctx, owner))
    if isinstance(more, Container) and more.family is items.family:
        more = collect(ctx, LIST, more)
    each(
        ctx,
        more,
        partial(append, ctx, items)
        if isinstance(more, Lazy)
        else partial(items.kind.add, ctx, items),
    )
    return NONE


def clear(ctx: Context, owner: Value, /) -> Value:
    change(ctx, changing(ctx, owner), "truncate", ZERO)
    return NONE


def pop(ctx: Context, owner: Value, index: Value | None = None, /) -> Value:
    items = changing(ctx, owner)
    if index and literal_value(index) not in (0, -1):
        return ctx.inline(for_lists.pop, items, index)
    return take_end(ctx, items, first=index == ZERO, complaint="pop from empty list")


def take_end(ctx: Context, items: Container, first: bool, complaint: str) -> Value:
    count = length(ctx, items)
    ctx.require(compare(ctx, "gt", count, ZERO), IndexError, complaint)
    last = calculate(ctx, "sub", count, ONE)
    taken = entries.read_at(ctx, items, ZERO if first else last)
    if first:
        change(ctx, items, "drop_first", layout_of(ctx, items).width)
    else:
        change(ctx, items, "truncate", last)
    return taken


def list_(ctx: Context, iterable: Value | None = None, /) -> Value:
    return collect(ctx, LIST, iterable) if iterable else entries.new(ctx, LIST)
