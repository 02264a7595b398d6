"""What sets and dicts share: finding, adding and removing keys."""

import functools
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, NoReturn

from specializers.containers.headers import DESCRIBED_WORDS, HANDLE
from specializers.frontend.containers import entries
from specializers.frontend.containers.entries import change, layout_of
from specializers.frontend.containers.kinds import KINDS, Kind
from specializers.frontend.context import Context
from specializers.frontend.edges.places import need_places
from specializers.frontend.model import build
from specializers.frontend.model.arrays import NumPyNumber, Packed, Stored
from specializers.frontend.model.boxes import is_box
from specializers.frontend.model.build import TRUE, ZERO, const, convert, look, op
from specializers.frontend.model.classes import maker_of, sort_of
from specializers.frontend.model.forms import blank, forms_of
from specializers.frontend.model.storage import Unreachable
from specializers.frontend.model.symbols import as_symbol, number_in
from specializers.frontend.model.values import (
    NONE,
    Container,
    Items,
    Maybe,
    Mixed,
    Record,
    Symbol,
    Text,
    Value,
    class_of,
    describe,
    is_vector,
    parts,
    tuple_items,
)
from specializers.frontend.records.operators import check_key, check_keys_apart
from specializers.frontend.scalars.coercions import expression, is_scalar
from specializers.frontend.scalars.comparisons import compare
from specializers.frontend.scalars.texts import as_text, raise_with
from specializers.ir import nodes as ir
from specializers.ir.nodes import Expr
from specializers.valuetypes import BOOL, FLOAT, INT, NUMBER, U64, Type

MISSING = const(-1)
_WHOLE_RANGES: dict[Type, tuple[float, float]] = {
    BOOL: (0.0, 2.0),
    INT: (-(2.0**63), 2.0**63),
    U64: (0.0, 2.0**64),
}


class Table(Kind):
    is_table = True

    def contains(self, ctx: Context, owner: Container, item: Value) -> Expr:
        owner.survey()
        return is_found(ctx, find(ctx, owner, item))


class Place(NamedTuple):
    """Where a key is, or -1, and what it takes to add it."""

    position: Expr
    key: Expr
    aside: Expr


def is_found(ctx: Context, position: Expr) -> Expr:
    return compare(ctx, "ge", position, ZERO)


def find(ctx: Context, owner: Container, key: Value) -> Expr:
    """The position of a key, of any type, or -1. A set stands for the frozenset like it."""
    if isinstance(key, Maybe):
        return expression(ctx.cases(key, lambda case: find(ctx, owner, case)))
    if class_of(key) is set and owner.kind.columns == 1:
        key = entries.collect(ctx, KINDS[frozenset], key)
    _require_hashable(ctx, key)
    shape = layout_of(ctx, owner).columns[0].shape
    key = ctx.settle(key)
    if shape is None or (matched := _like(ctx, key, shape)) is None:
        return MISSING
    possible, key = matched

    def search() -> Expr:
        return _search(ctx, owner, _split(ctx, owner, key, only_looks=True)[0])

    for other, visited, position in ctx.visited:
        if visited == key and other.family is owner.family:
            is_same = (
                TRUE if other.handle == owner.handle else op("eq", BOOL, other.handle, owner.handle)
            )
            return expression(ctx.branch(is_same, lambda: position, search))  # noqa: B023
    return expression(ctx.branch(possible, search, lambda: MISSING))


def place_for(ctx: Context, owner: Container, key: Value) -> Place:
    """Find a key that will be stored."""
    _require_hashable(ctx, key)
    counting, aside = (list(map(ctx.pin_leaf, group)) for group in _split(ctx, owner, key))
    for word in counting:
        if word.type is FLOAT:
            is_number = build.negate(op("isnan", BOOL, word))
            ctx.require(is_number, ValueError, "cannot tell whether two NaNs are the same key")
    position = ctx.pin_leaf(_search(ctx, owner, counting))
    return Place(position, entries.packed_words(counting), build.pack(*aside))


def put(ctx: Context, owner: Container, place: Place, value: Sequence[Expr] = ()) -> None:
    name = "put_nested_entry" if _is_nested(ctx, owner) else "put_entry"
    change(ctx, owner, name, *place, build.pack(*value))


def remove_at(ctx: Context, owner: Container, position: Expr) -> None:
    _shrink(ctx, owner, "remove_entry", position)


def clear(ctx: Context, owner: Container, /) -> Value:
    _shrink(ctx, entries.changing(ctx, owner), "clear_table")
    return NONE


def _shrink(ctx: Context, owner: Container, name: str, *operands: Expr) -> None:
    if owner.kind.columns == 2:
        owner.family.note("gaps")
    change(ctx, owner, name, *operands)


def no_such_key(ctx: Context, key: Value) -> NoReturn:
    if isinstance(key, Mixed | Maybe):
        ctx.cases(key, lambda case: no_such_key(ctx, case))
    if is_scalar(key):
        ctx.emit(ir.Raise(KeyError, None, (expression(key),), (None,)))
        raise Unreachable
    if isinstance(key, Text | Symbol) or (
        0 < len(row := tuple_items(key) or ()) <= 4 and all(map(is_scalar, row))
    ):
        raise_with(ctx, KeyError, as_text(ctx, key))
    ctx.fail(KeyError, Text.of(describe(key)).template)


def _split(
    ctx: Context, owner: Container, key: Value, only_looks: bool = False
) -> tuple[list[Expr], list[Expr]]:
    column = layout_of(ctx, owner).columns[0]
    pairs = list(zip(column.encode(ctx, key, only_looks), column.leaves, strict=True))
    for part in parts(column.shape or NONE):
        check_keys_apart(ctx, [part])
    return [w for w, leaf in pairs if leaf.counts], [w for w, leaf in pairs if not leaf.counts]


def _is_nested(ctx: Context, owner: Container) -> bool:
    return any(leaf.kind == HANDLE for leaf in layout_of(ctx, owner).columns[0].leaves)


def _search(ctx: Context, owner: Container, counting: Sequence[Expr]) -> Expr:
    key = ctx.settle(entries.packed_words(counting))
    if _is_nested(ctx, owner):
        _require_plain_contents(ctx, layout_of(ctx, owner).columns[0].shape or NONE)
        return look("find_nested_key", owner.handle, expression(key))
    return look("find_key", owner.handle, layout_of(ctx, owner).width, expression(key))


def _require_hashable(ctx: Context, key: Value) -> None:
    if isinstance(key, Maybe):
        unsure = (class_of(p) not in (None, tuple, frozenset) or maker_of(p) for p in parts(key))
        if any(unsure):
            ctx.cases(key, lambda case: _require_hashable(ctx, case))
    elif isinstance(key, Packed | Stored):
        ctx.fail(TypeError, "unhashable type: 'numpy.ndarray'")
    elif (maker := class_of(key)) not in (None, tuple, frozenset) and not is_box(key):
        ctx.fail(TypeError, f"unhashable type: '{maker.__name__}'")
    elif is_vector(key):
        ctx.refuse("a vector cannot be a key in compiled code; use tuple() on it")
    need_places(ctx, key)
    check_key(ctx, key)
    for item in key.items if isinstance(key, Record) else tuple_items(key) or ():
        _require_hashable(ctx, item)


def _require_plain_contents(ctx: Context, shape: Value) -> None:
    """A tuple of any length is hashed by all its words."""
    for inner in (part for part in parts(shape) if isinstance(part, Container)):
        column = layout_of(ctx, inner).columns[0]
        exact = all(leaf.counts and not is_vector(build.zero(leaf.type)) for leaf in column.leaves)
        if not inner.kind.is_hashable or not exact or len(column.leaves) > DESCRIBED_WORDS:
            ctx.refuse(f"compiled code cannot hash {inner.kind} of such items; give them one type")
        _require_plain_contents(ctx, column.shape or NONE)


def _like(ctx: Context, key: Value, shape: Value) -> tuple[Expr, Value] | None:
    """A test, and a value of the shape that equals the key if it holds. None if none can."""
    if blank(key) == blank(shape):
        return TRUE, key
    if isinstance(shape, Maybe):
        likes = [like for _, form in forms_of(shape) if (like := _like(ctx, key, form))]
        return (TRUE, key) if len(likes) > 1 else next(iter(likes), None)
    if isinstance(shape, NumPyNumber):
        plain = _like(ctx, key, shape.value)
        return plain and (plain[0], replace(shape, value=plain[1]))
    key = number_in(key) if sort_of(shape) is float and not maker_of(shape) else key
    tags = [s if isinstance(s, Symbol) else as_symbol(s) for s in (key, shape)]
    if tags[0] and tags[1] and set(tags[0].options).isdisjoint(tags[1].options):
        return None
    if isinstance(key, Symbol) or isinstance(shape, Symbol):
        check_keys_apart(ctx, [key, shape])
    numbers = [side.wide if isinstance(side, Mixed) else side for side in (key, shape)]
    if all(map(is_scalar, numbers)):
        return _as_type(ctx, expression(numbers[0]), expression(numbers[1]).type)
    ours, theirs = tuple_items(key), tuple_items(shape)
    if ours is not None and theirs is not None:
        matched = [_like(ctx, *pair) for pair in zip(ours, theirs, strict=False)]
        found = [pair for pair in matched if pair]
        if not len(ours) == len(theirs) == len(found):
            return None
        test = functools.reduce(build.both, (test for test, _ in found), expression(TRUE))
        items = tuple(item for _, item in found)
        return test, replace(shape, items=items) if isinstance(shape, Items) else Items(items)
    if isinstance(key, Maybe):
        return TRUE, key
    if key is NONE or shape is NONE or class_of(key) is not class_of(shape):
        return None
    return None if any(map(is_scalar, numbers)) else (TRUE, key)


def _as_type(ctx: Context, number: Expr, kind: Type) -> tuple[Expr, Value]:
    if number.type is kind:
        return TRUE, number
    if number.type is BOOL:
        return TRUE, convert(number, kind)
    number = ctx.pin_leaf(number)
    if kind is FLOAT:
        real = op("to_float", FLOAT, number)
        return compare(ctx, "eq", real, number), real
    low, high = map(const, _WHOLE_RANGES[kind])
    test = build.both(compare(ctx, "ge", number, low), compare(ctx, "lt", number, high))
    whole = op("truth" if kind is BOOL else f"to_{kind}", kind, number)
    if number.type in (FLOAT, NUMBER):
        test = build.both(test, compare(ctx, "eq", whole, number))
    return test, whole
