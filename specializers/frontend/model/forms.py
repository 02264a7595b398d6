"""The forms that a value can have, and which of them can become one where paths merge."""

from collections.abc import Hashable, Sequence
from dataclasses import field

from specializers.frontend.model import build
from specializers.frontend.model.arrays import NumPyNumber, Packed, Stored
from specializers.frontend.model.build import FALSE, TRUE
from specializers.frontend.model.callables import Bound, Closure, Method
from specializers.frontend.model.classes import python_class
from specializers.frontend.model.leaves import map_leaves
from specializers.frontend.model.symbols import as_symbol
from specializers.frontend.model.values import (
    INBOX,
    AnyEdge,
    Array,
    Container,
    Edges,
    Huge,
    Maybe,
    Mixed,
    Range,
    Record,
    Static,
    Symbol,
    Text,
    Value,
    is_list,
    tuple_items,
)
from specializers.ir.nodes import Expr
from specializers.threads.frozen import frozen
from specializers.valuetypes import FLOAT, INT, NUMBER, Type

_CHOICES = (Array, Bound, Closure, Edges, Method, Range, Static, Stored, Text)
"""Shapes that are chosen among at run time, by translating each use once for each."""


@frozen
class _Alone:
    """The family of a shape that becomes one with no other."""

    shape: Value = field(hash=False)


def blank(value: Value) -> Value:
    """The shape alone, with zeros for leaves."""
    return map_leaves(lambda leaf: build.zero(leaf.type), value)


def types_of(value: Expr | Mixed) -> set[Type]:
    """The types that Python could find it to have."""
    if isinstance(value, Mixed):
        return {value.narrow} if value.is_wide == FALSE else {value.narrow, value.wide.type}
    return {INT, FLOAT} if value.type is NUMBER else {value.type}


def has_forms(value: Value) -> bool:
    """Whether its class depends on the path."""
    if isinstance(value, NumPyNumber):
        return value.is_numpy != TRUE or (not value.dtype and has_forms(value.value))
    return isinstance(value, Maybe | Mixed) or (isinstance(value, Expr) and value.type is NUMBER)


def forms_of(value: Value) -> list[tuple[Expr, Value]]:
    """Each form that a value can have, with the test that it has that one."""
    if not isinstance(value, Maybe):
        return [(TRUE, value)]
    sides = ((value.present, value.value), (build.negate(value.present), value.absent))
    return [(build.both(side, test), form) for side, own in sides for test, form in forms_of(own)]


def family(form: Value) -> Hashable:
    """What forms must have in common to become one; None for those that are no choice."""
    if symbol := as_symbol(form):
        return symbol.maker
    if (items := _items(form)) is not None:
        return python_class(form), getattr(form, "names", ()), len(items)
    if isinstance(form, Container):
        return form.kind
    if isinstance(form, Packed | Huge):
        return getattr(form, "kind", Huge)
    if isinstance(form, NumPyNumber):
        return form.dtype, _Alone(blank(form.value))
    if isinstance(form, Expr | Mixed | AnyEdge):
        return AnyEdge if isinstance(form, AnyEdge) else float
    return (
        _Alone(blank(form))
        if isinstance(form, _CHOICES) or is_list(form) or form is INBOX
        else python_class(form)
    )


def grouped(forms: Sequence[Value], by_type: bool = False) -> list[list[int]]:
    """The places of the forms that become one. `by_type`, only numbers of one type do."""
    families: dict[Hashable, list[int]] = {}
    for place, form in enumerate(forms):
        own = family(form)
        key = form.type if by_type and own is float and isinstance(form, Expr) else own
        families.setdefault(key, []).append(place)
    return sorted(group for places in families.values() for group in _by_tags(forms, places))


def _items(form: Value) -> tuple[Value, ...] | None:
    return form.items if isinstance(form, Record) else tuple_items(form)


def _by_tags(forms: Sequence[Value], places: list[int]) -> list[list[int]]:
    """Tuples stay apart if no tag is in both and their other items differ in type.

    So what follows a tag is known once the tag is, and no two links of a chain are ever equal.
    """
    rows = {place: _items(forms[place]) or () for place in places}
    firsts = {
        next((at for at, item in enumerate(row) if as_symbol(item)), -1) for row in rows.values()
    }
    if len(firsts) > 1 or (first := firsts.pop()) < 0:
        return [places]
    groups: list[tuple[set[object], list[int]]] = []
    for place, row in rows.items():
        tag = row[first] if isinstance(row[first], Symbol) else as_symbol(row[first])
        assert isinstance(tag, Symbol)
        tags, members = set(tag.options), [place]
        for other in [group for group in groups if group[0] & tags]:
            groups.remove(other)
            tags, members = tags | other[0], members + other[1]
        groups.append((tags, members))
    alike: dict[Hashable, list[int]] = {}
    for _, members in groups:
        columns = zip(*(rows[place] for place in members), strict=True)
        outline = tuple(frozenset().union(*map(_outline, column)) for column in columns)
        alike.setdefault(outline, []).extend(members)
    return list(map(sorted, alike.values()))


def _outline(item: Value) -> set[Hashable]:
    found: set[Hashable] = set()
    for _, form in forms_of(item):
        if isinstance(form, Expr | Mixed) and family(form) is float:
            found |= types_of(form)
        else:
            found.add(list if is_list(form) else family(form))
    return found
