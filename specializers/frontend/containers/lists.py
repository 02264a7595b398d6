"""Lists that a program builds in one go and then reads: `sorted`, `list` and comprehensions."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from specializers.frontend.containers.iteration import each
from specializers.frontend.containers.sequences import truth
from specializers.frontend.context import Context
from specializers.frontend.model import build
from specializers.frontend.model.build import FALSE, convert, op
from specializers.frontend.model.joins import Clash, unify
from specializers.frontend.model.storage import Open, Path
from specializers.frontend.model.values import (
    NONE,
    Items,
    KeptEdge,
    Maybe,
    Mixed,
    Scratch,
    Shape,
    Value,
    describe,
    is_vector,
    keep_edges,
    leaves,
    map_leaves,
    parts,
    tuple_items,
)
from specializers.frontend.scalars.comparisons import packed
from specializers.ir import nodes as ir
from specializers.ir.nodes import Expr
from specializers.valuetypes import BOOL, FLOAT, INT, NUMBER, TupleType


@dataclass(frozen=True)
class _Append:
    """In the journal for each append, which is written once the shapes of all are known."""

    name: str
    item: Value
    rank: Value
    place: Path


def list_(ctx: Context, iterable: Value | None = None, /) -> Value:
    return _collect(ctx, iterable or Items(()), None, FALSE)


def sorted_(
    ctx: Context, iterable: Value, /, *, key: Value = NONE, reverse: Value = FALSE
) -> Value:
    return _collect(ctx, iterable, ctx.pin(key), ctx.pin_leaf(truth(ctx, reverse)))


def _collect(ctx: Context, iterable: Value, key: Value | None, reverse: Expr) -> Value:
    name, mark = ctx.name("items"), len(ctx.journal)
    ctx.emit(ir.ListClear(name))

    def add(item: Value) -> None:
        rank: Value = NONE
        if key is not None and key is not NONE:
            item = ctx.pin(item)
            rank = ctx.call(key, [item], {})
        place = Path()
        ctx.emit(Open(place.statements))
        ctx.journal.append(_Append(name, keep_edges(item), rank, place))

    each(ctx, iterable, add)
    appends = [e for e in ctx.journal[mark:] if isinstance(e, _Append) and e.name == name]
    if not appends:
        return Items((), is_list=True)
    items = alike(ctx, [append.item for append in appends])
    ranks = items if key is NONE else alike(ctx, [append.rank for append in appends])
    for append, item, rank in zip(appends, items, ranks, strict=True):
        order: list[Expr] = []
        if key is not None and (key is not NONE or not packed(item)):
            # The position breaks ties, since Python's sort is stable in both directions.
            place = ir.ListLength(INT, name)
            order = [_sortable(ctx, rank), build.select(reverse, op("neg", INT, place), place)]
        entry = encode(item, order)
        ctx.emit(ir.ListAppend(name, entry), append.place)
    if key is not None:
        ctx.branch(
            reverse,
            lambda: ctx.emit(ir.ListSort(name, reverse=True)),
            lambda: ctx.emit(ir.ListSort(name)),
        )
    return Scratch(name, partial(decode, name, items[0], order))


def alike(ctx: Context, items: Sequence[Value]) -> list[Value]:
    """The items in one shape that a list can hold."""
    for part in (part for item in items for part in parts(item)):
        storable = isinstance(part, Items | KeptEdge | Maybe | Mixed) or part is NONE
        if isinstance(part, Shape) and (not storable or (isinstance(part, Items) and part.is_list)):
            ctx.refuse(f"{describe(part)} cannot be an item of a list in compiled code")
    try:
        return list(map(_without_numbers, unify(items)))
    except Clash as clash:
        ctx.refuse(f"an item of this list is {clash}; give its items one type")


def _without_numbers(value: Value) -> Value:
    """What is an int or a float is kept as a float, and whether it was one."""
    if isinstance(value, Expr) and value.type is NUMBER:
        return Mixed(op("is_float", BOOL, value), convert(value, FLOAT, exact=True), INT)
    if isinstance(value, Maybe):
        return Maybe(value.present, *map(_without_numbers, (value.value, value.absent)))
    items = tuple_items(value)
    if items is None or (kept := tuple(map(_without_numbers, items))) == items:
        return value
    return Items(kept, names=value.names if isinstance(value, Items) else ())


def encode(item: Value, order: Sequence[Expr] = ()) -> Expr:
    """A list's entry: what it is sorted by, if not by itself, and then the item."""
    whole = item if is_vector(item) and isinstance(item, Expr) else packed(item)
    if whole and not order:
        return whole
    return build.pack(*order, *([whole] if whole else leaves(item) or [FALSE]))


def decode(name: str, shape: Value, order: Sequence[Expr], index: Expr) -> Value:
    entry = ir.ListItem(encode(shape, order).type, name, index)
    if not packed(shape) and not is_vector(shape):
        stored = iter(build.unpack(entry)[len(order) :])
        return map_leaves(lambda _: next(stored), shape)
    whole = build.unpack(entry)[-1] if order else entry
    if isinstance(shape, Items) and shape.names and isinstance(whole.type, TupleType):
        return Items(build.unpack(whole), names=shape.names)
    return whole


def _sortable(ctx: Context, value: Value) -> Expr:
    if isinstance(value, Mixed):
        value = value.wide
    elif isinstance(value, Items) and value.items:
        return build.pack(*(_sortable(ctx, item) for item in value.items))
    return packed(value) or ctx.refuse(f"compiled code cannot sort by {describe(value)}")
