"""Deques: lists that also have room at the front, and perhaps a greatest length."""

from collections import deque
from collections.abc import Mapping

from specializers.frontend.containers import entries, lists
from specializers.frontend.containers.entries import change, changing, layout_of
from specializers.frontend.containers.iteration import each
from specializers.frontend.containers.kinds import KINDS, Handler, Visit, handled, said_again
from specializers.frontend.containers.sequences import length
from specializers.frontend.context import Context
from specializers.frontend.library import for_lists
from specializers.frontend.model.build import ZERO, both, look
from specializers.frontend.model.values import NONE, Container, Items, Maybe, Value, class_of
from specializers.frontend.scalars.coercions import as_int, expression
from specializers.frontend.scalars.comparisons import compare


class Deque(lists.List):
    maker = deque

    def add(self, ctx: Context, made: Container, item: Value) -> None:
        made = entries.held(ctx, made)
        super().add(ctx, made, item)
        width = layout_of(ctx, made).width
        _if_too_long(ctx, made, "drop_first", width)

    def each(self, ctx: Context, owner: Container, visit: Visit, backwards: bool = False) -> None:
        owner = entries.held(ctx, owner)
        entries.each_position(
            ctx,
            owner,
            lambda at: visit(entries.read_at(ctx, owner, at)),
            backwards,
            "deque mutated during iteration",
        )

    def methods(self, owner: Value) -> Mapping[str, Handler]:
        shared = (for_lists.count, for_lists.index, for_lists.remove, for_lists.reverse)
        return {
            **said_again(owner, *shared, for_lists.rotate, for_lists.extendleft),
            **handled(owner, lists.append, lists.extend, lists.clear),
            "insert": (Context.inline, for_lists.insert_within_limit, owner),
            **handled(owner, appendleft, pop, popleft, copy),
        }

    def slice(self, ctx: Context, owner: Value, places: Value) -> Value:
        ctx.fail(TypeError, "a deque cannot be sliced")

    def attributes(self, ctx: Context, owner: Container) -> Mapping[str, Value]:
        return {"maxlen": _maxlen(ctx, owner)}

    def binary(self, ctx: Context, name: str, left: Value, right: Value) -> Value | None:
        """The result has the `maxlen` of the first deque."""
        left, right = ctx.pin(left), ctx.pin(right)
        first = left if class_of(left) is deque else right
        items = super().binary(ctx, name, left, right)
        assert isinstance(first, Container)
        return items and deque_(ctx, items, _maxlen(ctx, first))


DEQUE = KINDS[deque] = Deque()


def _maxlen(ctx: Context, owner: Container) -> Value:
    limit = look("limit_of", owner.handle)
    bounded = "bounded" in owner.family.traits
    return Maybe(compare(ctx, "ge", limit, ZERO), limit, NONE) if bounded else NONE


def _if_too_long(ctx: Context, items: Container, name: str, operand: Value) -> None:
    maxlen = _maxlen(ctx, items)
    if isinstance(maxlen, Maybe):
        too_long = compare(ctx, "gt", length(ctx, items), maxlen.value)
        ctx.branch(
            both(maxlen.present, too_long), lambda: change(ctx, items, name, expression(operand))
        )


def deque_(ctx: Context, iterable: Value = Items(()), maxlen: Value = NONE) -> Container:  # noqa: B008
    iterable, made = ctx.settle(iterable), entries.new(ctx, DEQUE)

    def bound(limit: Value) -> None:
        if isinstance(limit, Maybe):
            ctx.cases(limit, bound)
        elif limit is not NONE:
            most = ctx.pin_leaf(as_int(ctx, limit, "as a maxlen"))
            ctx.require(compare(ctx, "ge", most, ZERO), ValueError, "maxlen must be non-negative")
            made.family.note("bounded")
            change(ctx, made, "set_limit", most)

    bound(maxlen)
    each(ctx, iterable, lambda item: DEQUE.add(ctx, made, item))
    return made


def appendleft(ctx: Context, owner: Container, item: Value, /) -> Value:
    items = entries.held(ctx, changing(ctx, owner))
    change(ctx, items, "prepend_entry", lists.entry_for(ctx, items, item))
    _if_too_long(ctx, items, "truncate", look("limit_of", items.handle))
    return NONE


def pop(ctx: Context, owner: Container, /) -> Value:
    return lists.take_end(ctx, changing(ctx, owner), False, "pop from an empty deque")


def popleft(ctx: Context, owner: Container, /) -> Value:
    return lists.take_end(ctx, changing(ctx, owner), True, "pop from an empty deque")


def copy(ctx: Context, owner: Container, /) -> Value:
    return deque_(ctx, owner, _maxlen(ctx, owner))
