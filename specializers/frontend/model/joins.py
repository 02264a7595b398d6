"""Giving one shape to the values that meet where paths merge, without changing any of them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from specializers.frontend.model import build
from specializers.frontend.model.arrays import is_numpy, unify_numpy
from specializers.frontend.model.build import FALSE, TRUE, ZERO, convert
from specializers.frontend.model.classes import python_class
from specializers.frontend.model.families import Restart
from specializers.frontend.model.forms import blank, family, forms_of, grouped, types_of
from specializers.frontend.model.leaves import keep_edges, zip_leaves
from specializers.frontend.model.symbols import as_symbol, code_among, in_order, one_of
from specializers.frontend.model.values import (
    NONE,
    UNBOUND,
    AnyEdge,
    Conflict,
    Container,
    Huge,
    Items,
    KeptEdge,
    Marker,
    Maybe,
    Mixed,
    Record,
    Symbol,
    Value,
    describe,
    is_list,
    tuple_items,
)
from specializers.interface import SpecializeError
from specializers.ir.nodes import Const, Expr, Op
from specializers.valuetypes import BOOL, FLOAT, INT, NUMBER, U64, Scalar, Type, VectorType

_MOST_CHOICES = 24


class Clash(Exception):
    """No one shape can hold all the values."""


def unify(values: Sequence[Value]) -> list[Value]:
    """The same values in one shape, with leaves of the same types."""
    for value in values:
        if isinstance(value, Conflict):
            raise Clash(value.reason)
    if all(value == values[0] or blank(value) == blank(values[0]) for value in values[1:]):
        return list(values)
    for absent in (UNBOUND, NONE):
        if any(value is absent or _is_maybe(value, absent) for value in values):
            return _unify_maybes(values, absent)
    if (containers := _unify_containers(values)) is not None:
        return containers
    if Maybe not in map(type, values) and len(grouped(values)) == 1:
        if isinstance(values[0], Record) or tuple_items(values[0]) is not None:
            return _unify_items(values)
        if as_symbol(values[0]):
            return _unify_symbols(values)
    if all(isinstance(value, AnyEdge) for value in values):
        kept = _on_all_sides(list(map(keep_edges, values)))
        if all(blank(edge) == blank(kept[0]) for edge in kept):
            return kept
    if any(map(is_numpy, values)) and (arrays := unify_numpy(values, unify)):
        return arrays
    if any(isinstance(value, Huge) for value in values):
        if all(map(word_of, values)):
            return [Huge(word) for word in map(word_of, values) if word]
        if all(python_class(value) is int for value in values):
            return list(map(as_wide_int, values))
        words = list(filter(None, map(_as_word, values)))
        if len(words) == len(values):
            return list(words)
    numbers = [_decided(value) for value in values if isinstance(value, Expr | Mixed)]
    if (
        len(numbers) == len(values)
        and tuple not in map(python_class, values)
        and (unified := _unify_numbers(numbers))
    ):
        return unified
    return _unify_choices(values)


def narrowed(value: Mixed) -> Expr:
    """What the value is where it is not wide."""
    if value.narrow is BOOL:
        return build.op("truth", BOOL, value.wide)
    return ZERO if value.zero else build.op("to_int", INT, value.wide)


def as_number(value: Expr | Mixed) -> Expr:
    if isinstance(value, Mixed):
        return build.select(value.is_wide, as_number(value.wide), as_number(narrowed(value)))
    return convert(value, NUMBER)


def word_of(value: Value) -> Expr | None:
    """As a u64, an int that is known to be one."""
    if isinstance(value, Huge):
        return value.bits if value.literal is None or value.literal in build.U64_RANGE else None
    if not isinstance(value, Expr) or value.type is not INT:
        return None
    if isinstance(value, Op) and value.op == "to_int" and value.args[0].type is U64:
        return value.args[0]
    bound = value.args[-1] if isinstance(value, Op) and value.op in ("and", "mod") else value
    if isinstance(bound, Const) and bound.value >= 0 and value is bound:
        return Const(U64, bound.value)
    is_word = build.is_count(bound) or (isinstance(bound, Const) and bound.value >= 0)
    return build.op("to_u64", U64, value) if is_word else None


def as_wide_int(value: Value) -> Expr:
    """An INT, which only `widening.py` can evaluate if it stands for a Huge."""
    if not isinstance(value, Huge):
        assert isinstance(value, Expr)
        return value
    if value.literal is None or value.literal in build.U64_RANGE:
        return build.op("wide", INT, value.bits)
    high, middle = divmod(value.literal >> 64, 2**64)
    if high not in build.INT_RANGE:
        raise SpecializeError("this integer has over 190 bits; split it into words, or use a float")
    return build.op("wide", INT, Const(INT, high), Const(U64, middle), value.bits)


def _decided(value: Expr | Mixed) -> Expr | Mixed:
    return narrowed(value) if isinstance(value, Mixed) and value.is_wide == FALSE else value


def _on_all_sides(values: list[Value]) -> list[Value]:
    edges = [edge for edge in values if isinstance(edge, KeptEdge)]
    sides = tuple(sorted({side for edge in edges for side in edge.sides}))
    return [replace(edge, sides=sides) for edge in edges]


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
    is_word = isinstance(value, Mixed) and value.wide.type is U64 and value.narrow is INT
    return replace(value, zero=False) if isinstance(value, Mixed) and is_word else None


def _unify_containers(values: Sequence[Value]) -> list[Value] | None:
    """Containers of one kind share their families. Lists of like items are built, to meet."""
    forms = [form for value in values for _, form in forms_of(value)]
    lists = list(filter(is_list, forms))
    sorts = {family(item) for each in lists if isinstance(each, Items) for item in each.items}
    if len(sorts) == 1 and any(blank(each) != blank(lists[0]) for each in lists):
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
    """As a chain of Maybes, with a link for each group. A use is translated once for each."""
    numbers = [form for value in values for _, form in forms_of(value) if family(form) is float]
    by_type = all(isinstance(n, Expr | Mixed) for n in numbers) and not _are_one_number(numbers)
    trees = list(map(_by_type, values)) if by_type else values
    members = [(at, *form) for at, tree in enumerate(trees) for form in forms_of(tree)]
    groups = grouped([form for _, _, form in members], by_type)
    is_unknown = any(family(form) is None for _, _, form in members)
    if is_unknown or (len(groups) == 1 and Maybe not in map(type, values)):
        first, *others = dict.fromkeys(map(describe, values))
        other = others[0] if others else "a different one"
        raise Clash(f"{first} on one path and {other} on another")
    if len(groups) > _MOST_CHOICES:
        raise Clash(f"one of over {_MOST_CHOICES} things that are chosen at run time")
    ranks = {place: rank for rank, group in enumerate(groups) for place in group}
    chains: list[Value | None] = [None] * len(values)
    for rank, group in reversed(list(enumerate(groups))):
        forms = unify([members[place][2] for place in group])
        links: dict[int, Value] = {}
        for place, form in reversed(list(zip(group, forms, strict=True))):
            at, test, _ = members[place]
            links[at] = chosen(test, form, links[at]) if at in links else form
        for at, (tree, rest) in enumerate(zip(trees, chains, strict=True)):
            own = (ranks[place] - rank for place, member in enumerate(members) if member[0] == at)
            link = links.get(at) or blank(forms[0])
            chains[at] = Maybe(_link_test(tree, own) or FALSE, link, rest) if rest else link
    return list(filter(None, chains))


def _link_test(value: Value, distances: Iterator[int]) -> Expr | None:
    """Whether the value has a link's form, given that it has no earlier link's; None if it must.

    For each of its forms, `distances` says how many links further on that form's own link is.
    """
    if not isinstance(value, Maybe):
        distance = next(distances)
        return None if distance < 0 else build.const(distance == 0)
    first, second = _link_test(value.value, distances), _link_test(value.absent, distances)
    return build.select(value.present, first, second) if first and second else first or second


def _are_one_number(numbers: Sequence[Any]) -> bool:
    return bool(not numbers or _unify_numbers(list(map(_decided, numbers))))


def _by_type(value: Value) -> Value:
    """For numbers that no one type can hold, such as a bool, an int and a float."""
    if isinstance(value, Maybe):
        return Maybe(value.present, _by_type(value.value), _by_type(value.absent))
    if isinstance(value, Mixed):
        return Maybe(value.is_wide, value.wide, narrowed(value))
    if not isinstance(value, Expr) or value.type is not NUMBER:
        return value
    is_float = build.op("is_float", BOOL, value)
    whole = build.select(is_float, ZERO, build.op("to_int", INT, value))
    return Maybe(is_float, convert(value, FLOAT), whole)


def chosen(test: Expr, then: Value, otherwise: Value) -> Value:
    """One of two values of the same shape."""
    return zip_leaves(lambda _, pair: build.select(test, *pair), [then, otherwise])


def _unify_items(values: Sequence[Value]) -> list[Value]:
    rows = [v.items if isinstance(v, Record) else tuple_items(v) or () for v in values]
    unified = list(zip(*map(unify, zip(*rows, strict=True)), strict=True))
    shapes = [value for value in values if isinstance(value, Items | Record)]
    if len(shapes) < len(values) and all(isinstance(item, Expr) for item in unified[0]):
        return [build.pack(*row) for row in unified]
    return [replace(shapes[0], items=row) if shapes else Items(row) for row in unified]


def _unify_symbols(values: Sequence[Value]) -> list[Value]:
    symbols = list(filter(None, (v if isinstance(v, Symbol) else as_symbol(v) for v in values)))
    maker = symbols[0].maker
    options = in_order(maker, (option for symbol in symbols for option in symbol.options))
    return [one_of(code_among(symbol, options), maker, options) for symbol in symbols]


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
