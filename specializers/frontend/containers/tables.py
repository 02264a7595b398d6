"""What sets and dicts share: finding, adding and removing keys."""

from collections.abc import Sequence
from typing import NamedTuple, NoReturn

from specializers.containers.headers import DESCRIBED_WORDS, HANDLE
from specializers.frontend.containers import entries
from specializers.frontend.containers.entries import change, layout_of
from specializers.frontend.containers.keys import MISSING, find_alike, is_found
from specializers.frontend.containers.kinds import KINDS, Kind
from specializers.frontend.context import Context
from specializers.frontend.edges.places import need_places
from specializers.frontend.model import build
from specializers.frontend.model.arrays import Packed, Stored
from specializers.frontend.model.boxes import is_box
from specializers.frontend.model.build import TRUE, look, op
from specializers.frontend.model.classes import maker_of
from specializers.frontend.model.leaves import parts
from specializers.frontend.model.storage import Unreachable
from specializers.frontend.model.values import (
    NONE,
    Container,
    Maybe,
    Mixed,
    Record,
    Symbol,
    Text,
    Value,
    class_of,
    describe,
    is_vector,
    tuple_items,
)
from specializers.frontend.records.operators import check_key, check_keys_apart
from specializers.frontend.scalars.coercions import expression, is_scalar
from specializers.frontend.scalars.texts import as_text, raise_with
from specializers.ir import nodes as ir
from specializers.ir.nodes import Expr
from specializers.valuetypes import BOOL, FLOAT

_HASHABLE = (None, tuple, frozenset, str)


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


def find(ctx: Context, owner: Container, key: Value) -> Expr:
    """The position of a key, of any type, or -1. A set stands for the frozenset like it."""
    if isinstance(key, Maybe):
        return expression(ctx.cases(key, lambda case: find(ctx, owner, case)))
    if class_of(key) is set and owner.kind.columns == 1:
        key = entries.collect(ctx, KINDS[frozenset], key)
    _require_hashable(ctx, key)
    shape = layout_of(ctx, owner).columns[0].shape
    key = ctx.settle(key)

    def search(like: Value) -> Expr:
        return _search(ctx, owner, _split(ctx, owner, like, only_looks=True)[0])

    def anywhere() -> Expr:
        return MISSING if shape is None else find_alike(ctx, key, shape, search)

    for other, visited, position in ctx.visited:
        if visited == key and other.family is owner.family:
            is_same = (
                TRUE if other.handle == owner.handle else op("eq", BOOL, other.handle, owner.handle)
            )
            return expression(ctx.branch(is_same, lambda: position, anywhere))  # noqa: B023
    return anywhere()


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
        unsure = (class_of(p) not in _HASHABLE or maker_of(p) for p in parts(key))
        if any(unsure):
            ctx.cases(key, lambda case: _require_hashable(ctx, case))
    elif isinstance(key, Packed | Stored):
        ctx.fail(TypeError, "unhashable type: 'numpy.ndarray'")
    elif (maker := class_of(key)) not in _HASHABLE and not is_box(key):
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
