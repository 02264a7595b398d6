"""The types of values that nobody declared, and the one type that holds several.

Tuples and records with different *tags* (their first string or member) stay apart as options of a
union, so that what follows a tag is known once the tag is.
"""

import dataclasses
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterable, Sequence
from enum import Enum, Flag
from itertools import chain
from types import NoneType
from typing import Any

import numpy as np

from specializers.columns import fits
from specializers.containers.headers import COUNTER
from specializers.frontend.model.arrays import NumPyNumber, Packed
from specializers.frontend.model.boxes import STRING
from specializers.frontend.model.classes import is_plain_class, python_class
from specializers.frontend.model.forms import types_of
from specializers.frontend.model.symbols import as_symbol, in_order
from specializers.frontend.model.values import (
    NONE,
    Container,
    Huge,
    Items,
    Maybe,
    Mixed,
    Record,
    Value,
)
from specializers.interface import ProgramSpec, SpecializeError
from specializers.ir.nodes import Expr
from specializers.valuetypes import (
    BOOL,
    FLOAT,
    INT,
    NOTHING,
    NUMBER,
    U64,
    ArrayType,
    ContainerType,
    DictType,
    EnumType,
    ListType,
    RecordType,
    SetType,
    TextType,
    TupleType,
    Type,
    UnionType,
    VectorType,
    parts_of,
    widened,
    within,
)

NEVER = UnionType(())
"""The type of no value at all."""
_MOST_TAGS, _LONGEST_RECORD = 16, 16
_NUMBERS = {BOOL: (bool, np.bool_), INT: (int, np.integer), FLOAT: (float, np.floating)}


def type_of(value: Value) -> Type | None:
    """None for what cannot be kept beyond a turn."""
    if isinstance(value, Expr):
        return value.type
    if isinstance(value, Mixed):
        return joined(types_of(value))
    if isinstance(value, Packed | Huge):
        return value.kind if isinstance(value, Packed) else INT
    if isinstance(value, NumPyNumber):
        return type_of(value.value)
    if symbol := as_symbol(value):
        return _of_options(symbol.maker, symbol.options)
    if python_class(value) is str:
        return STRING
    if isinstance(value, Maybe):
        first, second = type_of(value.value), type_of(value.absent)
        return first and second and joined((first, second))
    if isinstance(value, Record) or (isinstance(value, Items) and not value.is_list):
        items = tuple(filter(None, map(type_of, value.items)))
        if len(items) < len(value.items):
            return None
        return RecordType(value.maker, value.names, items) if value.maker else _tuple(items)
    if isinstance(value, Items):
        return (item := _of_items(value.items)) and ListType(item)
    if isinstance(value, Container):
        return None if value.kind.is_view else _of_container(value)
    return NOTHING if value is NONE else None


def _of_items(items: Sequence[Value]) -> Type | None:
    kinds = list(filter(None, map(type_of, items)))
    if len(kinds) < len(items):
        return None
    return joined([rebuilt(joined(kinds), spelt_out)])


def _of_container(value: Container) -> Type | None:
    family, maker = value.family, value.kind.maker
    if family.declared:
        return widened(family.declared[0])
    first, second = (_of_items(samples.values) for samples in family.samples)
    if first is None or second is None or "bounded" in family.traits:
        return None
    if maker is dict:
        return DictType(first, second, Counter if family.flavours == {COUNTER} else dict)
    return SetType(first, maker) if value.kind.is_table else ListType(first, maker)


def spelt_out(options: Sequence[Type]) -> list[Type]:
    return [kind for one in options for kind in ((INT, FLOAT) if one is NUMBER else (one,))]


def type_held(container: Any, spec: ProgramSpec) -> ContainerType | None:
    """That of a container from outside, if compiled code can hold its items."""
    try:
        kind = type_given([list(container) if type(container) is tuple else container], spec)
    except (SpecializeError, RecursionError):
        return None
    assert isinstance(kind, ContainerType)
    if type(container) is tuple:
        kind = dataclasses.replace(kind, maker=tuple)
    has_union = any(isinstance(part, UnionType) and part != NEVER for part in within(kind))
    return None if has_union and not fits(kind, container) else kind


def type_given(values: Sequence[Any], spec: ProgramSpec) -> Type:
    """That of some Python objects, such as a run's first messages."""
    classes = dict.fromkeys(map(type, values))
    groups = ([v for v in values if type(v) is c] if len(classes) > 1 else values for c in classes)
    return joined(_given_alike(group, spec) for group in groups)


def options_in(kind: Type) -> tuple[Type, ...]:
    return kind.options if isinstance(kind, UnionType) else (kind,)


def union(options: Iterable[Type]) -> Type:
    """In an order that does not depend on which was met first."""
    ordered = sorted(dict.fromkeys(options), key=lambda kind: (kind is not NOTHING, _text(kind)))
    return ordered[0] if len(ordered) == 1 else UnionType(tuple(ordered))


def joined(kinds: Iterable[Type]) -> Type:
    families: defaultdict[object, list[Type]] = defaultdict(list)
    for kind in kinds:
        for option in chain.from_iterable(map(_by_tag, options_in(kind))):
            families[_family(option)].append(option)
    options = list(map(_merged, families.values()))
    if open_tuple := next(
        (o for o in options if isinstance(o, ListType) and o.maker is tuple), None
    ):
        options = [option for option in options if not _is_case_of(option, open_tuple)]
    return union(options)


def _is_case_of(kind: Type, open_tuple: ListType) -> bool:
    is_tuple = isinstance(kind, TupleType) or kind == _tuple(())
    return is_tuple and all(item == open_tuple.item for item in parts_of(kind))


def compacted(kind: Type) -> Type:
    """With one option for those that differ in their tags alone."""

    def compact(options: Sequence[Type]) -> Iterable[Type]:
        families: defaultdict[object, list[Type]] = defaultdict(list)
        for option in options:
            at = _tag_place(option)
            untagged = option if at is None else _with_item(option, at, NOTHING)
            families[untagged, at is None or (at, _family(parts_of(option)[at]))].append(option)
        return map(_merged, families.values())

    return rebuilt(kind, compact)


def rebuilt(kind: Type, change: Callable[[Sequence[Type]], Iterable[Type]]) -> Type:
    """The type with the options of each part changed, innermost first, containers' items aside."""
    options = [
        dataclasses.replace(each, items=tuple(rebuilt(item, change) for item in each.items))
        if isinstance(each, TupleType | RecordType)
        else each
        for each in options_in(kind)
    ]
    return union(change(options))


def _text(kind: Type) -> str:
    return f"{kind}{getattr(kind, 'options', '')}{list(map(_text, parts_of(kind)))}"


def _tuple(items: tuple[Type, ...]) -> Type:
    return TupleType(items) if items else RecordType(tuple, (), ())


def _of_options(maker: Any, options: Iterable[Any]) -> Type:
    ordered = in_order(maker, options)
    return TextType(ordered) if maker is str else EnumType(maker, ordered)


def _given_alike(values: Sequence[Any], spec: ProgramSpec) -> Type:
    kind = type(values[0])
    if (stored := spec.type_of_class(kind)) is U64 or isinstance(stored, VectorType):
        return stored
    if kind is str or (issubclass(kind, Enum) and not issubclass(kind, Flag)):
        return _of_options(kind, values)
    if number := next((key for key, own in _NUMBERS.items() if issubclass(kind, own)), None):
        if number is INT and not -(2**63) <= min(values) <= max(values) < 2**63:
            raise SpecializeError("a first message is an integer beyond 64 bits")
        return number
    if kind is np.ndarray and all(each.dtype.kind in "biuf" and each.size for each in values):
        return joined(ArrayType(each.dtype.name, each.shape) for each in values)
    if kind in (list, set, frozenset, deque) or (kind is tuple and _vary_in_length(values)):
        item = type_given(list(chain.from_iterable(values)), spec)
        if kind is deque:
            return joined(ListType(item, deque, value.maxlen) for value in values)
        return SetType(item, kind) if kind in (set, frozenset) else ListType(item, kind)
    if kind in (dict, Counter, defaultdict):
        held = list(chain.from_iterable(map(dict.values, values)))
        parts = type_given(list(chain.from_iterable(values)), spec), type_given(held, spec)
        factories = {getattr(value, "default_factory", None) for value in values}
        return joined(DictType(*parts, kind, factory) for factory in factories)
    return NOTHING if kind is NoneType else _given_records(kind, values, spec)


def _vary_in_length(rows: Sequence[Any]) -> bool:
    """Whether they are better seen as sequences than as records of a few shapes."""
    lengths = set(map(len, rows))
    is_long = len(lengths) > 2 or max(lengths) > _LONGEST_RECORD
    return is_long and len(set(map(type, chain.from_iterable(rows)))) == 1


def _given_records(kind: type, values: Sequence[Any], spec: ProgramSpec) -> Type:
    rows: defaultdict[tuple[Any, ...], list[Any]] = defaultdict(list)
    for value in values:
        names = () if kind is tuple else names_in(value)
        row = value if isinstance(value, tuple) else [getattr(value, name) for name in names]
        tag = next((item for item in row if isinstance(item, str | Enum)), None)
        rows[names, len(row), tag].append(row)
    found = []
    for (names, _, _), alike in rows.items():
        items = tuple(type_given(column, spec) for column in zip(*alike, strict=True))
        found.append(_tuple(items) if kind is tuple else RecordType(kind, names, items))
    return joined(found)


def names_in(record: Any) -> tuple[str, ...]:
    """Those of the attributes that make up an instance of the user's own class."""
    kind = type(record)
    if dataclasses.is_dataclass(kind):
        return tuple(field.name for field in dataclasses.fields(kind))
    if isinstance(record, tuple) and hasattr(record, "_fields"):
        return tuple(record._fields)
    if is_plain_class(kind) and hasattr(record, "__dict__"):
        return tuple(sorted(vars(record)))
    raise SpecializeError(f"a {kind.__name__} cannot be a compiled message or part of one")


def _tag_place(kind: Type) -> int | None:
    items = kind.items if isinstance(kind, TupleType | RecordType) else ()
    return next((at for at, one in enumerate(items) if isinstance(one, TextType | EnumType)), None)


def _with_item(kind: Any, at: int, item: Type) -> Any:
    return dataclasses.replace(kind, items=(*kind.items[:at], item, *kind.items[at + 1 :]))


def _by_tag(kind: Type) -> list[Type]:
    if (at := _tag_place(kind)) is None:
        return [kind]
    tag: Any = parts_of(kind)[at]
    if len(tag.options) > _MOST_TAGS:
        return [kind]
    return [_with_item(kind, at, dataclasses.replace(tag, options=(one,))) for one in tag.options]


def _family(kind: Type) -> object:
    """What the types that are merged into one option have in common."""
    if isinstance(kind, TupleType | RecordType):
        tag: Any = None if (at := _tag_place(kind)) is None else kind.items[at]
        tag = _family(tag) if tag and len(tag.options) > 1 else tag
        return getattr(kind, "maker", tuple), getattr(kind, "names", len(kind.items)), at, tag
    if isinstance(kind, ListType | SetType | DictType | EnumType):
        return kind.maker, getattr(kind, "maxlen", None), getattr(kind, "factory", None)
    return str if isinstance(kind, TextType) else kind


def _merged(kinds: Sequence[Any]) -> Type:
    first: Type = kinds[0]
    if isinstance(first, TextType | EnumType):
        options = chain.from_iterable(kind.options for kind in kinds)
        return _of_options(getattr(first, "maker", str), options)
    parts = tuple(map(joined, zip(*map(parts_of, kinds), strict=True)))
    if isinstance(first, TupleType | RecordType):
        return dataclasses.replace(first, items=parts)
    if isinstance(first, ListType | SetType):
        return dataclasses.replace(first, item=parts[0])
    if isinstance(first, DictType):
        return dataclasses.replace(first, key=parts[0], value=parts[1])
    return first
