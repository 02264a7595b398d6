"""`sorted` and `list.sort`: by a shared routine where the words of a rank tell its order."""

from specializers.containers.headers import DESCRIBED_WORDS
from specializers.frontend.containers import entries
from specializers.frontend.containers.entries import change, layout_of
from specializers.frontend.containers.iteration import each
from specializers.frontend.containers.kinds import KINDS
from specializers.frontend.containers.sequences import truth
from specializers.frontend.context import Context
from specializers.frontend.library import for_lists
from specializers.frontend.model.arrays import NumPyNumber
from specializers.frontend.model.build import FALSE, op
from specializers.frontend.model.joins import word_of
from specializers.frontend.model.leaves import parts
from specializers.frontend.model.symbols import as_symbol
from specializers.frontend.model.values import NONE, Container, Huge, Items, Mixed, Value, class_of
from specializers.frontend.records.operators import compared_items, orders_by_leaves
from specializers.ir.nodes import Const, Expr
from specializers.valuetypes import BOOL, FLOAT, INT, U64


def sorted_(
    ctx: Context, iterable: Value, /, *, key: Value = NONE, reverse: Value = FALSE
) -> Value:
    key, reverse = ctx.pin(key), ctx.pin(reverse)
    items = entries.collect(ctx, KINDS[list], iterable)
    _sort(ctx, items, key, reverse)
    return items


def sort(ctx: Context, owner: Value, /, *, key: Value = NONE, reverse: Value = FALSE) -> Value:
    key, reverse = ctx.pin(key), ctx.pin(reverse)
    _sort(ctx, entries.held(ctx, entries.changing(ctx, owner)), key, reverse, in_place=True)
    return NONE


def _sort(
    ctx: Context, items: Container, key: Value, reverse: Value, in_place: bool = False
) -> None:
    downwards, shape = truth(ctx, reverse), layout_of(ctx, items).columns[0].shape
    if shape is None:
        return
    if key is NONE and isinstance(shape, Expr) and shape.type is INT:
        change(ctx, items, "sort_ints", downwards)
        return
    ranks = items
    if key is not NONE or not _is_orderly(ctx, shape):
        ranks = entries.new(ctx, KINDS[list])

        def add(item: Value) -> None:
            ranks.kind.add(ctx, ranks, _rank(item if key is NONE else ctx.call(key, [item], {})))

        each(ctx, items, add)
        if in_place and key is not NONE:
            ctx.inline(for_lists.require_unchanged, items, ranks)
    rank = layout_of(ctx, ranks).columns[0].shape
    if rank is not None and _is_orderly(ctx, rank):
        change(ctx, items, "sort_entries", ranks.handle, downwards)
    else:
        ctx.inline(for_lists.merge_sort, items, ranks, downwards)


def _rank(value: Value) -> Value:
    """A value that orders as this one does."""
    if isinstance(value, Mixed):
        return _rank(value.wide)
    if isinstance(value, Huge) and (word := word_of(value)):
        return _rank(word)
    if isinstance(value, NumPyNumber):
        return _rank(value.value)
    if isinstance(value, Expr) and value.type is U64:
        return _as_signed(value)
    if (items := compared_items(value)) is not None:
        return Items(tuple(map(_rank, items)))
    return value


def _as_signed(word: Expr) -> Value:
    high = op("rshift", U64, word, Const(INT, 32))
    low = op("and", U64, word, Const(U64, 2**32 - 1))
    return Items((op("to_int", INT, high), op("to_int", INT, low)))


def _is_orderly(ctx: Context, shape: Value) -> bool:
    """Whether its words, compared in turn, order it."""
    if sum(isinstance(part, Expr) for part in parts(shape)) > DESCRIBED_WORDS:
        return False
    if isinstance(shape, Container) and class_of(shape) in (list, tuple, str):
        inner = layout_of(ctx, shape).columns[0].shape
        return inner is None or _is_orderly(ctx, inner)
    if (items := compared_items(shape)) is not None:
        is_whole = len(items) == len(getattr(shape, "items", items))
        return is_whole and all(_is_orderly(ctx, item) for item in items)
    if as_symbol(shape):
        return orders_by_leaves(shape)
    return isinstance(shape, Expr) and shape.type in (BOOL, INT, FLOAT)
