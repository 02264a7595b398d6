"""Dicts and their views. A Counter or a defaultdict is a dict of another *flavour*."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import TypeGuard

from specializers.containers.headers import COUNTER, ORDERED_DICT, PLAIN
from specializers.frontend.containers import entries, tables
from specializers.frontend.containers.entries import changing, layout_of
from specializers.frontend.containers.flavours import by_flavour, default_of
from specializers.frontend.containers.iteration import each
from specializers.frontend.containers.keys import MISSING, is_found
from specializers.frontend.containers.kinds import KINDS, Handler, Kind, Visit, handled, said_again
from specializers.frontend.containers.outside import entry_from_outside
from specializers.frontend.containers.sequences import calculate, truth
from specializers.frontend.containers.sets import SetLike
from specializers.frontend.context import Context
from specializers.frontend.library import for_dicts, for_sets
from specializers.frontend.library.reductions import search
from specializers.frontend.model.build import ONE, TRUE, ZERO, select
from specializers.frontend.model.values import (
    NONE,
    UNBOUND,
    Container,
    Items,
    Maybe,
    Text,
    Value,
    tuple_items,
)
from specializers.frontend.scalars.coercions import expression
from specializers.frontend.scalars.comparisons import compare, same_item
from specializers.ir.nodes import Expr

_NO_PAIRS = Items(())


class _OfDict(Kind):
    maker = dict
    is_table = True
    columns = 2
    shown: tuple[int, ...] = (0,)
    """The columns that a loop visits."""

    def each(self, ctx: Context, owner: Container, visit: Visit, backwards: bool = False) -> None:
        owner = entries.held(ctx, owner)

        def visit_at(at: Value) -> Value | None:
            row = tuple(entries.read_at(ctx, owner, at, column) for column in self.shown)
            outer = ctx.visited
            if not self.shown[0] and "gaps" not in owner.family.traits:
                ctx.visited = [*outer, (owner, row[0], expression(at))]
            try:
                return visit(Items(row) if len(row) == 2 else row[0])
            finally:
                ctx.visited = outer

        complaint = "dictionary changed size during iteration"
        entries.each_position(ctx, owner, visit_at, backwards, complaint)


class _View(_OfDict):
    is_view = True

    def __str__(self) -> str:
        return "a view of a dict"


class Keys(_View, SetLike):
    def methods(self, owner: Container) -> Mapping[str, Handler]:
        return said_again(owner, for_sets.isdisjoint)


class Pairs(Keys):
    shown = (0, 1)

    def contains(self, ctx: Context, owner: Container, item: Value) -> Expr:
        return expression(ctx.inline(for_dicts.has_pair, _view(DICT, ctx, owner), item))


class Values(_View):
    shown = (1,)

    def contains(self, ctx: Context, owner: Container, item: Value) -> Expr:
        item = ctx.pin(item)
        return search(ctx, owner, True, lambda other: same_item(ctx, other, item))


class Dict(_OfDict, tables.Table):
    def add(self, ctx: Context, made: Container, item: Value) -> None:
        pair = tuple_items(item) or ()
        if len(pair) != 2:
            pair = tuple_items(ctx.inline(for_dicts.as_pair, item)) or ()
        _store(ctx, made, *pair)

    def methods(self, owner: Container) -> Mapping[str, Handler]:
        views = {"keys": KEYS, "values": VALUES, "items": PAIRS}
        counting = (for_dicts.most_common, for_dicts.total, for_dicts.elements)
        methods = {
            **{name: (partial(_view, kind), owner) for name, kind in views.items()},
            **handled(owner, get, setdefault, pop, popitem, update, copy, tables.clear),
            "__getitem__": (self.subscript, owner),
        }
        if COUNTER in owner.family.flavours:
            methods |= said_again(owner, *counting) | handled(owner, subtract)
        if ORDERED_DICT in owner.family.flavours:
            methods |= said_again(owner, for_dicts.move_to_end)
        return methods

    def subscript(self, ctx: Context, owner: Container, index: Value) -> Value:
        if known := entry_from_outside(ctx, owner, index):
            return known
        owner, key = entries.held(ctx, owner), ctx.pin(index)

        def missing(flavour: int) -> Value:
            value = ctx.pin(entries.made_here(ctx, default_of(ctx, owner, flavour, key)))
            # Nothing can tell that a default was not stored in a dict that is only indexed.
            traits = owner.family.traits
            if flavour != COUNTER and ("outside" not in traits or "surveyed" in traits):
                self.set_item(ctx, owner, key, value)
            elif flavour != COUNTER:
                layout_of(ctx, owner).columns[1].encode(ctx, value)
            return value

        return _look_up(ctx, owner, key, lambda: by_flavour(ctx, owner, missing))

    def set_item(self, ctx: Context, owner: Container, index: Value, item: Value) -> None:
        _store(ctx, changing(ctx, owner), index, item)

    def update_item(
        self, ctx: Context, owner: Container, index: Value, update: Callable[[Value], Value]
    ) -> None:
        """With one search, and without storing a default first."""
        owner, key = entries.held(ctx, changing(ctx, owner)), ctx.pin(index)

        def missing() -> Value:
            return by_flavour(ctx, owner, lambda flavour: default_of(ctx, owner, flavour, key))

        never_filled, place = entries.is_never_filled(ctx, owner), tables.place_for(ctx, owner, key)
        position = MISSING if never_filled else place.position
        value = update(_value_at(ctx, owner, position, missing))
        tables.put(ctx, owner, place, layout_of(ctx, owner).columns[1].encode(ctx, value))

    def delete(self, ctx: Context, owner: Container, index: Value) -> None:
        key = ctx.pin(index)

        def missing(flavour: int) -> Value:
            return NONE if flavour == COUNTER else tables.no_such_key(ctx, key)

        position = ctx.pin_leaf(tables.find(ctx, changing(ctx, owner), key))
        ctx.branch(
            is_found(ctx, position),
            lambda: tables.remove_at(ctx, owner, position),
            lambda: by_flavour(ctx, owner, missing),
        )

    def binary(self, ctx: Context, name: str, left: Value, right: Value) -> Value | None:
        if not (_is_dict(left) and _is_dict(right)):
            return None
        first, second = entries.held(ctx, left), entries.held(ctx, right)

        def combine(ours: int, theirs: int) -> Value:
            if ours == theirs == COUNTER and name in for_dicts.OPERATORS:
                pairs = ctx.inline(for_dicts.OPERATORS[name], first, second)
                return entries.collect(ctx, DICT, pairs, flavour=COUNTER)
            if name != "or":
                ctx.fail(TypeError, "this operator takes two Counters, not other dicts")
            flavour = next((each for each in (ours, theirs) if each > COUNTER), PLAIN)
            return merged(ctx, flavour, first, second)

        return by_flavour(ctx, first, lambda a: by_flavour(ctx, second, partial(combine, a)))

    def unary(self, ctx: Context, name: str, owner: Container) -> Value:
        if name not in ("pos", "neg"):
            return super().unary(ctx, name, owner)
        nothing = entries.new(ctx, DICT, flavour=COUNTER)
        return self.binary(ctx, "add" if name == "pos" else "sub", nothing, owner) or NONE

    def in_place(self, ctx: Context, name: str, owner: Container, operand: Value) -> bool:
        owner, operand = entries.held(ctx, owner), ctx.pin(operand)

        def apply(flavour: int) -> None:
            if flavour == COUNTER and name in for_dicts.UPDATES:
                ctx.inline(for_dicts.UPDATES[name], owner, operand)
            elif name == "or":
                fill(ctx, changing(ctx, owner), operand)
            else:
                ctx.fail(TypeError, "this operator takes two Counters, not other dicts")

        by_flavour(ctx, owner, apply)
        return True

    def compare(self, ctx: Context, name: str, left: Value, right: Value) -> Value | None:
        if not (_is_dict(left) and _is_dict(right)):
            return None

        def decide(ours: int, theirs: int) -> Value:
            orderings = (
                for_dicts.COUNTER_ORDERINGS if ours == theirs == COUNTER else for_dicts.ORDERINGS
            )
            if ours == theirs == ORDERED_DICT and name in orderings:
                return compare(
                    ctx,
                    name,
                    *(
                        entries.collect(ctx, KINDS[list], _view(PAIRS, ctx, side))
                        for side in (left, right)
                    ),
                )
            if name not in orderings:
                ctx.fail(TypeError, "dicts have no order")
            return ctx.inline(orderings[name], left, right)

        return by_flavour(ctx, left, lambda a: by_flavour(ctx, right, partial(decide, a)))


DICT = KINDS[dict] = Dict()
KEYS, VALUES, PAIRS = Keys(), Values(), Pairs()


def _is_dict(value: Value) -> TypeGuard[Container]:
    return isinstance(value, Container) and value.kind is DICT


def _view(kind: Kind, ctx: Context, owner: Container, /) -> Container:
    return Container(owner.handle, owner.families, kind)


def _store(ctx: Context, owner: Container, key: Value, value: Value) -> None:
    key = ctx.settle(key)
    words = layout_of(ctx, owner).columns[1].encode(ctx, value)
    words = [expression(ctx.settle(word)) for word in words]
    tables.put(ctx, owner, tables.place_for(ctx, owner, key), words)


def _value_at(
    ctx: Context, owner: Container, position: Expr, missing: Callable[[], Value]
) -> Value:
    found = is_found(ctx, position)
    if layout_of(ctx, owner).columns[1].shape is None:
        return missing()
    return ctx.branch(found, lambda: entries.read(ctx, owner, position, 1), missing)


def _look_up(ctx: Context, owner: Container, key: Value, missing: Callable[[], Value]) -> Value:
    return _value_at(ctx, owner, ctx.pin_leaf(tables.find(ctx, owner, key)), missing)


def fill(ctx: Context, made: Container, source: Value) -> None:
    """Store the pairs of a dict or of any iterable."""
    if isinstance(source, Maybe):
        ctx.cases(source, partial(fill, ctx, made))
    else:
        pairs = _view(PAIRS, ctx, source) if _is_dict(source) else source
        each(ctx, pairs, partial(DICT.add, ctx, made))


def merged(ctx: Context, flavour: int, /, *sources: Value, **named: Value) -> Container:
    sources = tuple(map(ctx.settle, sources))
    made = entries.new(ctx, DICT, flavour=flavour)
    for source in (*sources, Items(tuple(Items((Text.of(k), v)) for k, v in named.items()))):
        fill(ctx, made, source)
    return made


def dict_(ctx: Context, source: Value | None = None, /, **named: Value) -> Value:
    return merged(ctx, PLAIN, *([source] if source else []), **named)


def ordered_dict(ctx: Context, source: Value = _NO_PAIRS, /, **named: Value) -> Value:
    return merged(ctx, ORDERED_DICT, source, **named)


def fromkeys(ctx: Context, keys: Value, value: Value = NONE, /) -> Value:
    return merged(ctx, PLAIN, ctx.inline(for_dicts.paired, keys, value))


def counter(ctx: Context, source: Value = NONE, /, **named: Value) -> Value:
    if named and source is not NONE:
        ctx.refuse(
            "Counter() compiles with an iterable or with keywords; use update() for the rest"
        )
    if named:
        return merged(ctx, COUNTER, **named)
    if _is_dict(source):
        return merged(ctx, COUNTER, source)
    source, made = ctx.settle(source), entries.new(ctx, DICT, flavour=COUNTER)
    if source is not NONE:
        _count(ctx, made, source, for_dicts.add_counts)
    return made


def _count(ctx: Context, owner: Container, source: Value, tally: Callable[..., None]) -> None:
    if isinstance(source, Maybe):
        ctx.cases(source, lambda case: _count(ctx, owner, case, tally))
    elif _is_dict(source):
        ctx.inline(tally, owner, _view(PAIRS, ctx, source))
    elif source is not NONE:
        ctx.inline(tally, owner, ctx.inline(for_dicts.paired, source, ONE))


def get(ctx: Context, owner: Container, key: Value, default: Value = NONE, /) -> Value:
    key, default = ctx.settle(key), ctx.settle(default)
    owner.survey()
    if known := entry_from_outside(ctx, owner, key, default):
        return known
    return _look_up(ctx, owner, key, lambda: default)


def setdefault(ctx: Context, owner: Container, key: Value, default: Value = NONE, /) -> Value:
    owner, key, default = entries.held(ctx, owner), ctx.pin(key), ctx.pin(default)

    def missing() -> Value:
        DICT.set_item(ctx, owner, key, default)
        return default

    return _look_up(ctx, owner, key, missing)


def pop(ctx: Context, owner: Container, key: Value, default: Value = UNBOUND, /) -> Value:
    key, default = ctx.pin(key), ctx.pin(default)
    position = ctx.pin_leaf(tables.find(ctx, changing(ctx, owner), key))

    def taken() -> Value:
        value = entries.read_at(ctx, owner, position, 1)
        tables.remove_at(ctx, owner, position)
        return value

    def missing() -> Value:
        return tables.no_such_key(ctx, key) if default is UNBOUND else default

    return ctx.branch(is_found(ctx, position), taken, missing)


def popitem(ctx: Context, owner: Container, /, last: Value = TRUE) -> Value:
    count = entries.gapless_length(ctx, changing(ctx, owner))
    ctx.require(compare(ctx, "gt", count, ZERO), KeyError, "popitem(): dictionary is empty")
    end = ctx.pin_leaf(select(truth(ctx, last), calculate(ctx, "sub", count, ONE), ZERO))
    taken = Items(tuple(entries.read_at(ctx, owner, end, column) for column in (0, 1)))
    tables.remove_at(ctx, owner, end)
    return taken


def update(ctx: Context, owner: Container, source: Value = _NO_PAIRS, /, **named: Value) -> Value:
    if named:
        update(ctx, owner, source)
        source = dict_(ctx, **named)
    owner = entries.held(ctx, changing(ctx, owner))

    def apply(flavour: int) -> None:
        if flavour == COUNTER:
            _count(ctx, owner, source, for_dicts.add_counts)
        else:
            fill(ctx, owner, source)

    return by_flavour(ctx, owner, apply)


def subtract(ctx: Context, owner: Container, source: Value, /) -> Value:
    _count(ctx, entries.held(ctx, owner), source, for_dicts.subtract_counts)
    return NONE


def copy(ctx: Context, owner: Container, /) -> Value:
    return by_flavour(ctx, owner, lambda flavour: merged(ctx, flavour, owner))
