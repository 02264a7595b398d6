"""Many values of one type as flat arrays: how all but numbers cross between gbsp and an engine."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from specializers.valuetypes import (
    BOOL,
    F32,
    FLOAT,
    NOTHING,
    U64,
    ArrayType,
    ContainerType,
    DictType,
    EnumType,
    ListType,
    RecordType,
    Scalar,
    SetType,
    TextType,
    TupleType,
    Type,
    UnionType,
    VectorType,
    dtype_of,
    plain_array,
)

ReadNumbers = Callable[[Type, NDArray[Any]], list[Any]]
"""Makes Python values of an array of scalars or vectors, whose classes only gbsp knows."""


@dataclass(frozen=True, eq=False)
class Column:
    """Rows of one type, with vertices as ids.

    type            own                                     parts
    scalar, vector  the values, as `dtype_of` has them
    array           the items of each, as a row
    enum, text      each row's place in the class or `options`
    None            a zero per row
    tuple, record   a zero per row                          one per item
    union           the place of each row's option          one per option, each with all the rows
    list, set       where each row starts, and the end      the items of all rows
    dict            likewise                                the keys, and the values, in order

    A text column's own type always has `options`, though its declared type may have none.
    """

    type: Type
    own: NDArray[Any]
    parts: tuple["Column", ...] = ()

    @staticmethod
    def of(kind: Type, values: Sequence[Any]) -> "Column":
        """The values must `fit` the type, or be None for rows that mean nothing."""
        match kind:
            case Scalar() | VectorType():
                return Column(kind, _numbers(kind, values))
            case ArrayType():
                flat = [None if value is None else value.ravel() for value in values]
                return Column(kind, _numbers(plain_array(kind), flat))
            case EnumType():
                return Column(kind, _places(kind.maker, values))
            case TextType():
                options = kind.options or tuple(sorted(set(values) - {None}))
                return Column(TextType(options), _places(options, values))
            case UnionType():
                chosen = [0 if value is None else option_of(kind, value) for value in values]
                rows = list(zip(values, chosen, strict=True))
                parts = tuple(
                    Column.of(option, [value if at == place else None for value, at in rows])
                    for place, option in enumerate(kind.options)
                )
                return Column(kind, np.array(chosen, np.int32), parts)
            case TupleType() | RecordType():
                blank = (None,) * len(kind.items)
                items = [blank if value is None else items_of(kind, value) for value in values]
                parts = tuple(
                    Column.of(item, [row[at] for row in items])
                    for at, item in enumerate(kind.items)
                )
                return Column(kind, np.zeros(len(values), np.int8), parts)
            case ListType() | SetType() | DictType():
                return _of_containers(kind, values)
        return Column(kind, np.zeros(len(values), np.int8))

    @staticmethod
    def joined(columns: Sequence["Column"]) -> "Column":
        """One or more of the same type, end to end."""
        kind, owns = columns[0].type, [column.own for column in columns]
        if isinstance(kind, TextType) and any(column.type != kind for column in columns):
            listed = [getattr(column.type, "options", ()) for column in columns]
            kind = TextType(options := tuple(dict.fromkeys(chain.from_iterable(listed))))
            pairs = zip(listed, owns, strict=True)
            owns = [_places(options, names or [None])[codes] for names, codes in pairs]
        own = np.concatenate(owns)
        if isinstance(kind, ContainerType):
            own = np.cumsum(np.concatenate([[0], *map(np.diff, owns)]))
        parts = zip(*(column.parts for column in columns), strict=True)
        return Column(kind, own, tuple(map(Column.joined, parts)))

    def __len__(self) -> int:
        return len(self.own) - isinstance(self.type, ContainerType)

    def copy(self) -> "Column":
        return Column(self.type, self.own.copy(), tuple(part.copy() for part in self.parts))

    def take(self, rows: NDArray[Any]) -> "Column":
        """A new column of the rows with these numbers."""
        if isinstance(self.type, ContainerType):
            starts = self.own[rows]
            sizes = self.own[rows + 1] - starts
            own = np.concatenate(([0], np.cumsum(sizes)))
            rows = np.arange(own[-1]) + np.repeat(starts - own[:-1], sizes)
        else:
            own = self.own[rows]
        return Column(self.type, own, tuple(part.take(rows) for part in self.parts))

    def values(self, read: ReadNumbers) -> list[Any]:
        """The rows as new Python objects."""
        kind = self.type
        match kind:
            case Scalar() | VectorType():
                return read(kind, self.own)
            case ArrayType():
                return [row.astype(kind.dtype).reshape(kind.shape) for row in self.own]
            case EnumType() | TextType():
                table = list(kind.maker if isinstance(kind, EnumType) else kind.options or ())
                return [table[place] for place in self.own.tolist()]
            case UnionType():
                options = [
                    iter(part.take(np.flatnonzero(self.own == place)).values(read))
                    for place, part in enumerate(self.parts)
                ]
                return [next(options[place]) for place in self.own.tolist()]
        parts = [part.values(read) for part in self.parts]
        if isinstance(kind, TupleType | RecordType):
            rows = zip(*parts, strict=True) if parts else [()] * len(self)
            return [made(kind, row) for row in rows]
        if isinstance(kind, ContainerType):
            items = list(zip(*parts, strict=True)) if isinstance(kind, DictType) else parts[0]
            return [made(kind, items[start:stop]) for start, stop in pairwise(self.own.tolist())]
        return [None] * len(self)

    def within(self) -> Iterator["Column"]:
        yield self
        for part in self.parts:
            yield from part.within()


class LazyColumn(Column):
    """It is made when it is first looked at."""

    def __init__(self, make: Callable[[], Column]) -> None:
        object.__setattr__(self, "_make", make)

    def __getattribute__(self, name: str) -> Any:
        own = object.__getattribute__(self, "__dict__")
        if name != "__class__" and "_make" in own:
            own.update(vars(own["_make"]()))
            own.pop("_make", None)
        return object.__getattribute__(self, name)


def texts_in(values: Iterable[object]) -> tuple[str, ...]:
    """In order, the strings that the columns among these values can hold."""
    kinds = [part.type for each in values if isinstance(each, Column) for part in each.within()]
    found = (kind.options or ("",) for kind in kinds if isinstance(kind, TextType))
    return tuple(sorted(set(chain.from_iterable(found))))


def made(kind: TupleType | RecordType | ContainerType, items: Iterable[Any]) -> Any:
    """A value from its items, or a dict from its pairs. None of the user's code is run."""
    if isinstance(kind, TupleType):
        return tuple(items)
    if isinstance(kind, RecordType):
        if issubclass(kind.maker, tuple):
            return tuple.__new__(kind.maker, items)
        record: object = object.__new__(kind.maker)
        for name, item in zip(kind.names, items, strict=True):
            object.__setattr__(record, name, item)
        return record
    if isinstance(kind, DictType):
        mapping = kind.maker(kind.factory) if kind.factory else kind.maker()
        mapping.update(dict(items))
        return mapping
    if isinstance(kind, ListType) and kind.maxlen is not None:
        return kind.maker(items, kind.maxlen)
    return kind.maker(items)


def items_of(kind: TupleType | RecordType, value: Any) -> Sequence[Any]:
    if isinstance(kind, TupleType) or isinstance(value, tuple):
        return tuple(value)
    return [getattr(value, name) for name in kind.names]


def fits(kind: Type, value: Any, loosely: bool = False) -> bool:
    """Whether the value and all in it have the classes that the type reads as.

    `loosely`, an int will do for a float, and a named tuple for a plain one.
    """
    own, inner = type(value), partial(fits, loosely=loosely)
    match kind:
        case Scalar.FLOAT if loosely:
            return own in (bool, int, float)
        case ArrayType():
            return own is np.ndarray and (value.dtype, value.shape) == (kind.dtype, kind.shape)
        case VectorType() | Scalar.U64:
            return bool(getattr(own, "_type", None) == kind)
        case Scalar():
            return own is (bool if kind is BOOL else float if kind in (FLOAT, F32) else int)
        case TextType():
            return own is str and (kind.options is None or value in kind.options)
        case UnionType():
            return any(inner(option, value) for option in kind.options)
        case TupleType():
            alike = (isinstance(value, tuple) if loosely else own is tuple) and len(value) == len(
                kind.items
            )
            return alike and all(map(inner, kind.items, value))
        case RecordType() if own is kind.maker:
            return all(map(inner, kind.items, items_of(kind, value)))
        case ListType() | SetType() if own is kind.maker:
            return all(inner(kind.item, item) for item in value)
        case DictType() if kind.maker in own.__mro__:
            return all(inner(kind.key, k) and inner(kind.value, item) for k, item in value.items())
        case EnumType():
            return own is kind.maker and (kind.options is None or value in kind.options)
    return kind is NOTHING and value is None


def option_of(kind: UnionType, value: Any) -> int:
    """The place of the first option that the value fits, if only loosely."""
    if kind.options[:-1] == (NOTHING,):
        return int(value is not None)
    for loosely in (False, True):
        for place, option in enumerate(kind.options):
            if fits(option, value, loosely):
                return place
    raise TypeError(f"expected a {kind}, not {value!r}")


def _numbers(kind: Scalar | VectorType, values: Sequence[Any]) -> NDArray[Any]:
    dtype = dtype_of(kind)
    rows: list[Any]
    if isinstance(kind, VectorType):
        rows = [[0] * kind.length if value is None else list(value) for value in values]
    else:
        rows = [0 if value is None else int(value) if kind is U64 else value for value in values]
    return np.array(rows, dtype.base).reshape(len(rows), *dtype.shape)


def _places(table: Iterable[Any], values: Sequence[Any]) -> NDArray[np.int32]:
    places = {None: 0} | {member: place for place, member in enumerate(table)}
    return np.array([places[value] for value in values], np.int32)


def _of_containers(kind: ContainerType, values: Sequence[Any]) -> Column:
    starts = np.cumsum([0, *(len(value or ()) for value in values)], dtype=np.int64)
    filled = [value for value in values if value]
    items = list(chain.from_iterable(filled))
    if not isinstance(kind, DictType):
        return Column(kind, starts, (Column.of(kind.item, items),))
    held = [item for value in filled for item in value.values()]
    return Column(kind, starts, (Column.of(kind.key, items), Column.of(kind.value, held)))
