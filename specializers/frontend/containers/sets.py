"""Sets and frozensets."""

from collections.abc import Mapping
from typing import TypeGuard

from specializers.frontend.containers import entries, tables
from specializers.frontend.containers.entries import changing, collect, layout_of
from specializers.frontend.containers.keys import is_found
from specializers.frontend.containers.kinds import KINDS, Handler, Kind, Visit, handled, said_again
from specializers.frontend.containers.sequences import calculate, length
from specializers.frontend.context import Context
from specializers.frontend.library import for_sets
from specializers.frontend.model import build
from specializers.frontend.model.build import ONE, ZERO
from specializers.frontend.model.forms import blank
from specializers.frontend.model.leaves import parts
from specializers.frontend.model.values import NONE, Container, Items, Spread, Value
from specializers.frontend.scalars.comparisons import compare
from specializers.ir.nodes import Expr


class SetLike(tables.Table):
    """What has the operators of a set. A dict's keys and items have them too."""

    def binary(self, ctx: Context, name: str, left: Value, right: Value) -> Value | None:
        if name not in for_sets.OPERATORS:
            return None
        views = [side for side in (left, right) if _is_set_like(side) and side.kind.is_view]
        if not views and not (_is_set_like(left) and _is_set_like(right)):
            return None
        left, right = (as_set(ctx, ctx.pin(side)) for side in (left, right))
        return _combined(ctx, SET if views else left.kind, name, left, right)

    def compare(self, ctx: Context, name: str, left: Value, right: Value) -> Value | None:
        if _is_set_like(left) and _is_set_like(right):
            return ctx.inline(for_sets.ORDERINGS[name], left, right)
        return None


class FrozenSet(SetLike):
    maker: type = frozenset
    is_hashable: bool = True

    def add(self, ctx: Context, made: Container, item: Value) -> None:
        tables.put(ctx, made, tables.place_for(ctx, made, item))

    def each(self, ctx: Context, owner: Container, visit: Visit, backwards: bool = False) -> None:
        if backwards:
            ctx.fail(TypeError, f"'{self.maker.__name__}' object is not reversible")
        owner = entries.held(ctx, owner)
        entries.each_position(
            ctx,
            owner,
            lambda at: visit(entries.read_at(ctx, owner, at)),
            False,
            "Set changed size during iteration",
        )

    def methods(self, owner: Container) -> Mapping[str, Handler]:
        return {
            **said_again(owner, for_sets.isdisjoint, for_sets.issuperset),
            **handled(owner, copy, union, intersection, difference, symmetric_difference, issubset),
        }


class Set(FrozenSet):
    maker = set
    is_hashable = False

    def methods(self, owner: Container) -> Mapping[str, Handler]:
        return {
            **super().methods(owner),
            **said_again(owner, *for_sets.UPDATES.values()),
            **handled(owner, add, remove, discard, pop, tables.clear),
        }

    def in_place(self, ctx: Context, name: str, owner: Container, operand: Value) -> bool:
        applies = name in for_sets.UPDATES and _is_set_like(operand) and not operand.kind.is_view
        if applies:
            ctx.inline(for_sets.UPDATES[name], owner, operand)
        return applies


FROZENSET, SET = KINDS[frozenset], KINDS[set] = FrozenSet(), Set()


def _is_set_like(value: Value) -> TypeGuard[Container]:
    return isinstance(value, Container) and isinstance(value.kind, SetLike)


def as_set(ctx: Context, iterable: Value) -> Container:
    """Something that finds the same items quickly."""
    if _is_set_like(iterable):
        return iterable
    return collect(ctx, SET, iterable)


def set_(ctx: Context, kind: Kind, iterable: Value | None = None, /) -> Value:
    return collect(ctx, kind, iterable) if iterable else entries.new(ctx, kind)


def _combined(ctx: Context, kind: Kind, name: str, left: Container, right: Container) -> Container:
    if name == "and" and not left.kind.is_view and not right.kind.is_view:
        left, right = _smaller_first(ctx, left, right)
    return collect(ctx, kind, ctx.inline(for_sets.OPERATORS[name], left, right))


def _smaller_first(ctx: Context, left: Container, right: Container) -> tuple[Container, Container]:
    """Where their entries are alike, each can be read as the other."""
    ours, theirs = (layout_of(ctx, side).columns[0] for side in (left, right))
    if not ours.shape or not theirs.shape or blank(ours.shape) != blank(theirs.shape):
        return left, right
    if not all(isinstance(part, Expr | Items) for part in parts(ours.shape)):
        return left, right
    swap = ctx.pin_leaf(compare(ctx, "gt", length(ctx, left), length(ctx, right)))
    first, second = (
        Container(ctx.pin_leaf(build.select(swap, b.handle, a.handle)), left.families, left.kind)
        for a, b in ((left, right), (right, left))
    )
    return first, second


def copy(ctx: Context, owner: Container, /) -> Value:
    return collect(ctx, owner.kind, owner)


def union(ctx: Context, owner: Container, /, *others: Value) -> Value:
    return collect(ctx, owner.kind, ctx.inline(for_sets.in_any, owner, *others))


def intersection(ctx: Context, owner: Container, /, *others: Value) -> Value:
    if len(others) == 1 and _is_set_like(others[0]):
        return _combined(
            ctx, owner.kind, "and", entries.held(ctx, owner), entries.held(ctx, others[0])
        )
    if len(others) == 1 and not isinstance(others[0], Spread):
        return collect(ctx, owner.kind, ctx.inline(for_sets.in_both, others[0], owner))
    return _updated(ctx, owner, "and", *others)


def difference(ctx: Context, owner: Container, /, *others: Value) -> Value:
    if len(others) == 1 and _is_set_like(others[0]):
        return _combined(ctx, owner.kind, "sub", owner, others[0])
    return _updated(ctx, owner, "sub", *others)


def symmetric_difference(ctx: Context, owner: Container, other: Value, /) -> Value:
    owner = entries.held(ctx, owner)
    return _combined(ctx, owner.kind, "xor", owner, as_set(ctx, other))


def _updated(ctx: Context, owner: Container, name: str, *others: Value) -> Value:
    others = tuple(map(ctx.pin, others))
    result = collect(ctx, SET, owner)
    ctx.inline(for_sets.UPDATES[name], result, *others)
    return result if owner.kind is SET else collect(ctx, owner.kind, result)


def issubset(ctx: Context, owner: Container, other: Value, /) -> Value:
    return ctx.inline(for_sets.ORDERINGS["le"], entries.held(ctx, owner), as_set(ctx, other))


def add(ctx: Context, owner: Container, item: Value, /) -> Value:
    SET.add(ctx, changing(ctx, owner), item)
    return NONE


def discard(ctx: Context, owner: Container, item: Value, /) -> Value:
    position = ctx.pin_leaf(tables.find(ctx, changing(ctx, owner), item))
    return ctx.branch(is_found(ctx, position), lambda: tables.remove_at(ctx, owner, position))


def remove(ctx: Context, owner: Container, item: Value, /) -> Value:
    item = ctx.pin(item)
    position = ctx.pin_leaf(tables.find(ctx, changing(ctx, owner), item))
    return ctx.branch(
        is_found(ctx, position),
        lambda: tables.remove_at(ctx, owner, position),
        lambda: tables.no_such_key(ctx, item),
    )


def pop(ctx: Context, owner: Container, /) -> Value:
    count = length(ctx, changing(ctx, owner))
    ctx.require(compare(ctx, "gt", count, ZERO), KeyError, "pop from an empty set")
    last = ctx.pin_leaf(calculate(ctx, "sub", count, ONE))
    taken = entries.read_at(ctx, owner, last)
    tables.remove_at(ctx, owner, last)
    return taken
