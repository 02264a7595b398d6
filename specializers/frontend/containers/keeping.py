"""Storing a container in a field, where it stays itself, or in a message, which takes a copy."""

from collections import deque
from collections.abc import Iterator

from specializers.containers.headers import COUNTER, FIRST_FACTORY
from specializers.containers.threads import FOR_GOOD
from specializers.frontend.containers import dicts, entries
from specializers.frontend.containers.boxes import in_a_box
from specializers.frontend.containers.declared import family_of, flavour_for_type, kind_for
from specializers.frontend.containers.flavours import by_flavour
from specializers.frontend.containers.kinds import characters
from specializers.frontend.containers.outside import from_outside
from specializers.frontend.context import Context
from specializers.frontend.model.boxes import held_class
from specializers.frontend.model.build import const, look
from specializers.frontend.model.classes import python_class
from specializers.frontend.model.families import Home
from specializers.frontend.model.values import Container, Items, Record, Value, class_of, describe
from specializers.frontend.records.packing import Place
from specializers.frontend.scalars.comparisons import compare
from specializers.ir import nodes as ir
from specializers.ir.nodes import Expr
from specializers.valuetypes import (
    INT,
    ContainerType,
    DictType,
    RecordType,
    SetType,
    TupleType,
    Type,
    parts_of,
    widened,
    within,
)


def handle_for(ctx: Context, value: Value, kind: ContainerType, place: Place) -> Expr | None:
    """None if the value is not of the class that the type takes."""
    value = from_outside(ctx, value)
    if isinstance(value, Record) and value.maker is held_class(kind.maker):
        if not place.is_message:
            ctx.refuse(
                f"{describe(value)} from outside the program might be changed; store a copy of it"
            )
        value = in_a_box(ctx, value)
    if kind.maker is str and python_class(value) is str:
        value = characters(ctx, value)
    takes = (set, frozenset) if isinstance(kind, SetType) else (kind_for(kind).maker,)
    if class_of(value) not in takes or (isinstance(value, Container) and value.kind.is_view):
        return None
    home = "draft" if place.is_message else place.home
    if isinstance(value, Container) or (class_of(value) is list and home != "draft"):
        owner = entries.built(ctx, value)
        if kind.maker is deque:
            _require_limit(ctx, owner, kind)
        if not (_is_sent_as_it_is if home == "draft" else _joins)(ctx, owner, kind, home):
            owner = _converted(ctx, owner, kind, home)
    else:
        owner = _converted(ctx, value, kind, home)
    if place.is_message:
        superstep = const(FOR_GOOD) if place.is_row else ir.Property(INT, "number")
        return look("copy_to_send", owner.handle, superstep)
    return owner.handle


def _require_limit(ctx: Context, items: Container, kind: Type) -> None:
    limit = getattr(kind, "maxlen", None)
    same = compare(ctx, "eq", look("limit_of", items.handle), const(-1 if limit is None else limit))
    ctx.require(
        same, TypeError, f"expected a deque with maxlen={limit}, as the field's default has"
    )


def _stays_itself(flavour: int, kind: ContainerType) -> bool:
    """A Counter stays one where a dict is asked for."""
    if not isinstance(kind, DictType) or kind.maker is dict:
        return True
    return flavour >= FIRST_FACTORY if kind.factory else flavour == COUNTER


def _joins(ctx: Context, owner: Container, kind: ContainerType, home: Home) -> bool:
    """Make it one of the type's family, if its own type allows that."""
    ours, theirs = owner.family, family_of(ctx, kind, home).root
    if owner.kind is not kind_for(kind) or not all(_stays_itself(f, kind) for f in ours.flavours):
        return False
    if ours.declared and ours.declared[0] != kind:
        if "message" in ours.traits and "changed" in ours.traits | theirs.traits:
            ctx.census.copy_mail()
        return False
    ours.join(theirs)
    return True


def _is_sent_as_it_is(ctx: Context, owner: Container, kind: ContainerType, home: Home) -> bool:
    pairs = list(_laid_out_alike(ctx, owner, kind))
    if None in pairs:
        return False
    for part, own in filter(None, pairs):
        part.family.note("sent")
        for flavour in list(part.family.flavours):
            ctx.census.learn(family_of(ctx, own, "message").root.flavours, flavour)
    return True


def _laid_out_alike(
    ctx: Context, value: Value, kind: Type
) -> Iterator[tuple[Container, ContainerType] | None]:
    """Each container in the value with its type, and None for each part that the type changes."""
    if isinstance(value, Container) and isinstance(kind, ContainerType):
        family, columns = value.family, entries.layout_of(ctx, value).columns
        fits = value.kind is kind_for(kind) and all(_stays_itself(f, kind) for f in family.flavours)
        yield (value, kind) if fits else None
        if family.declared and kind in (family.declared[0], widened(family.declared[0])):
            own, home = family.declared
            for inner, sent in list(zip(within(own), within(kind), strict=True))[1:]:
                if isinstance(inner, ContainerType) and isinstance(sent, ContainerType):
                    shared = frozenset({family_of(ctx, inner, home)})
                    yield Container(value.handle, shared, kind_for(inner)), sent
        elif fits:
            for column, part in zip(columns, parts_of(kind), strict=True):
                yield from _laid_out_alike(ctx, column.shape, part) if column.shape else ()
    elif isinstance(value, Items | Record) and isinstance(kind, TupleType | RecordType):
        alike = value.maker is getattr(kind, "maker", None) and len(value.items) == len(kind.items)
        for pair in zip(value.items, kind.items, strict=True) if alike else ():
            yield from _laid_out_alike(ctx, *pair)
        yield from [None] * (not alike)
    elif not isinstance(value, Expr) or value.type != kind:
        yield None


def _converted(ctx: Context, value: Value, kind: ContainerType, home: Home) -> Container:
    family, own_kind = family_of(ctx, kind, home), kind_for(kind)
    value = ctx.pin(value)
    source = value.kind.contents(ctx, value) if isinstance(value, Container) else value

    def copy(flavour: int) -> Value:
        flavour = flavour if _stays_itself(flavour, kind) else flavour_for_type(ctx, kind)
        if home == "draft":
            ctx.census.learn(family_of(ctx, kind, "message").root.flavours, flavour)
        made = entries.new(ctx, own_kind, family, flavour)
        if (limit := getattr(kind, "maxlen", None)) is not None:
            entries.change(ctx, made, "set_limit", const(limit))
        (dicts.fill if isinstance(kind, DictType) else entries.add_all)(ctx, made, source)
        return made

    made = by_flavour(ctx, value, copy) if isinstance(value, Container) else copy(0)
    assert isinstance(made, Container)
    return made
