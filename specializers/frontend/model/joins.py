"""Giving one shape to the values that meet where paths merge, without changing any of them."""

from collections.abc import Sequence
from dataclasses import replace

from specializers.frontend.model import build
from specializers.frontend.model.build import FALSE, TRUE, ZERO, convert
from specializers.frontend.model.families import Restart
from specializers.frontend.model.values import (
    NONE,
    UNBOUND,
    AnyEdge,
    Array,
    Closure,
    Conflict,
    Container,
    Edges,
    Huge,
    Items,
    Marker,
    Maybe,
    Method,
    Mixed,
    Static,
    Text,
    Value,
    Window,
    class_of,
    describe,
    is_list,
    keep_edges,
    map_leaves,
    tuple_items,
)
from specializers.ir.nodes import Const, Expr
from specializers.valuetypes import BOOL, FLOAT, INT, NUMBER, U64, Scalar, Type, VectorType

_CHOICES = (Array, Closure, Edges, Method, Static, Text, Window)
"""Shapes that are chosen among at run time, by translating each use once for each."""
_MOST_CHOICES = 12


class Clash(Exception):
    """No one shape can hold all the values."""


def unify(values: Sequence[Value]) -> list[Value]:
    """The same values in one shape, with leaves of the same types."""
    for value in values:
        if isinstance(value, Conflict):
            raise Clash(value.reason)
    if all(blank(value) == blank(values[0]) for value in values[1:]):
        return list(values)
    for absent in (UNBOUND, NONE):
        if any(value is absent or _is_maybe(value, absent) for value in values):
            return _unify_maybes(values, absent)
    if (containers := _unify_containers(values)) is not None:
        return containers
    rows = [items for value in values if (items := tuple_items(value)) is not None]
    if len(rows) == len(values) and len(set(map(len, rows))) == 1:
        return _unify_tuples(rows, packed=any(isinstance(value, Expr) for value in values))
    if all(isinstance(value, AnyEdge) for value in values):
        kept = list(map(keep_edges, values))
        if all(blank(edge) == blank(kept[0]) for edge in kept):
            return kept
    if any(isinstance(value, Huge) for value in values):
        words = list(filter(None, map(_as_word, values)))
        if len(words) == len(values):
            return list(words)
    numbers = [_decided(value) for value in values if isinstance(value, Expr | Mixed)]
    if len(numbers) == len(values) and (unified := _unify_numbers(numbers)):
        return unified
    if all(isinstance(form, _CHOICES) or class_of(form) for v in values for form in _forms(v)):
        return _unify_choices(values)
    first, *others = dict.fromkeys(map(describe, values))
    raise Clash(f"{first} on one path and {others[0] if others else 'a different one'} on another")


def blank(value: Value) -> Value:
    """The shape alone, with zeros for leaves."""
    return map_leaves(lambda leaf: build.zero(leaf.type), value)


def narrowed(value: Mixed) -> Expr:
    """What the value is where it is not wide."""
    if value.narrow is BOOL:
        return build.op("truth", BOOL, value.wide)
    return ZERO if value.zero else build.op("to_int", INT, value.wide)


def as_number(value: Expr | Mixed) -> Expr:
    if isinstance(value, Mixed):
        return build.select(value.is_wide, as_number(value.wide), as_number(narrowed(value)))
    return convert(value, NUMBER)


def types_of(value: Expr | Mixed) -> set[Type]:
    """The types that Python could find it to have."""
    if isinstance(value, Mixed):
        return {value.narrow} if value.is_wide == FALSE else {value.narrow, value.wide.type}
    return {INT, FLOAT} if value.type is NUMBER else {value.type}


def _decided(value: Expr | Mixed) -> Expr | Mixed:
    return narrowed(value) if isinstance(value, Mixed) and value.is_wide == FALSE else value


def _is_maybe(value: Value, absent: Marker) -> bool:
    return isinstance(value, Maybe) and value.absent is absent


def _unify_maybes(values: Sequence[Value], absent: Marker) -> list[Value]:
    opened = [
        (value.present, value.value)
        if isinstance(value, Maybe) and value.absent is absent
        else (TRUE, value)
        for value in values
    ]
    present = unify([inner for _, inner in opened if inner is not absent])
    filler, remaining = Maybe(FALSE, blank(present[0]), absent), iter(present)
    return [
        filler if inner is absent else Maybe(flag, next(remaining), absent)
        for flag, inner in opened
    ]


def _as_word(value: Value) -> Mixed | None:
    """An int that a u64 can hold, or a u64, as a value that is either."""
    if isinstance(value, Huge) and (value.literal is None or value.literal in build.U64_RANGE):
        return Mixed(FALSE, value.bits, INT)
    if isinstance(value, Expr) and value.type in (INT, U64) and _holds(U64, INT, value):
        return _widened(value, U64, INT, zero=False)
    return None


def _forms(value: Value) -> list[Value]:
    return [value.value, *_forms(value.absent)] if isinstance(value, Maybe) else [value]


def _unify_containers(values: Sequence[Value]) -> list[Value] | None:
    """Containers of one kind share their families. A list must be built to meet another."""
    forms = [form for value in values for form in _forms(value)]
    lists = list(filter(is_list, forms))
    if any(blank(each) != blank(lists[0]) for each in lists):
        origins = [each.origin for each in lists if isinstance(each, Items) and each.origin]
        for origin in origins:
            origin.note("built")
        if origins:
            raise Restart
    containers = [form for form in forms if isinstance(form, Container)]

    def shared(value: Value) -> Value:
        if isinstance(value, Maybe):
            return replace(value, value=shared(value.value), absent=shared(value.absent))
        if not isinstance(value, Container):
            return value
        alike = (other.families for other in containers if other.kind is value.kind)
        return replace(value, families=value.families.union(*alike))

    changed = list(map(shared, values))
    return unify(changed) if changed != list(values) else None


def _unify_choices(values: Sequence[Value]) -> list[Value]:
    shapes: list[Value] = []
    for form in (blank(form) for value in values for form in _forms(value)):
        shapes += [form] * (form not in shapes)
    if len(shapes) > _MOST_CHOICES:
        raise Clash(f"one of over {_MOST_CHOICES} things that are chosen at run time")

    def fitted(value: Value) -> Value:
        options: list[tuple[Expr, Value]] = []
        undecided: Expr = TRUE
        while isinstance(value, Maybe):
            options.append((build.both(undecided, value.present), value.value))
            undecided = build.both(undecided, build.negate(value.present))
            value = value.absent
        options.append((undecided, value))
        *earlier, (_, chosen) = (
            next((option for option in options if blank(option[1]) == shape), (FALSE, shape))
            for shape in shapes
        )
        for test, form in reversed(earlier):
            chosen = Maybe(test, form, chosen)
        return chosen

    return list(map(fitted, values))


def _unify_tuples(rows: list[tuple[Value, ...]], packed: bool) -> list[Value]:
    unified = list(zip(*map(unify, zip(*rows, strict=True)), strict=True))
    if packed and all(isinstance(item, Expr) for item in unified[0]):
        return [build.pack(*row) for row in unified]
    return [Items(row) for row in unified]


def _unify_numbers(values: list[Expr | Mixed]) -> list[Value] | None:
    types = set().union(*map(types_of, values))
    if len(types) == 1:
        return list(values)
    narrow = BOOL if BOOL in types else INT
    if len(types) != 2 or narrow not in types:
        return None
    (wide,) = types - {narrow}
    if all(_holds(wide, narrow, value) for value in values):
        zero = all(map(_is_zero_if_int, values)) and narrow is INT
        return [_widened(value, wide, narrow, zero) for value in values]
    return list(map(as_number, values)) if types == {INT, FLOAT} else None


def _holds(wide: Type, narrow: Scalar, value: Expr | Mixed) -> bool:
    if isinstance(value, Mixed) or value.type == wide:
        return True
    if narrow is BOOL:
        return wide in (INT, FLOAT) and value.type is BOOL
    if isinstance(wide, VectorType):
        return value == ZERO
    if wide is U64:
        return build.is_count(value) or (isinstance(value, Const) and value.value >= 0)
    return wide is FLOAT and build.is_small(value)


def _is_zero_if_int(value: Expr | Mixed) -> bool:
    return value.zero if isinstance(value, Mixed) else value.type is not INT or value == ZERO


def _widened(value: Expr | Mixed, wide: Type, narrow: Scalar, zero: bool) -> Mixed:
    if isinstance(value, Mixed):
        return Mixed(value.is_wide, value.wide, narrow, zero)
    if value.type == wide:
        return Mixed(TRUE, value, narrow, zero)
    return Mixed(FALSE, build.zero(wide) if value == ZERO else convert(value, wide), narrow, zero)
