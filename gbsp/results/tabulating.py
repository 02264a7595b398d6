"""Python values of any shape, as the columns of a table."""

from collections import deque
from collections.abc import Mapping, Sequence
from itertools import chain
from types import NoneType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gbsp.language.kinds import type_of_class, type_of_record
from gbsp.language.storing import raw
from specializers.columns import items_of
from specializers.valuetypes import (
    FLOAT,
    OPAQUE,
    DictType,
    ListType,
    RecordType,
    TupleType,
    Type,
    dtype_of,
    is_numeric,
)

Table = dict[str | int, NDArray[Any]]
WHOLE = "value"
"""The column of the rows that have no items."""


def named_items(row: Any) -> Mapping[Any, Any]:
    if record := type_of_record(row.__class__):
        items: Mapping[Any, Any] = dict(zip(record.names, items_of(record, row), strict=True))
    elif isinstance(row, tuple):
        items = dict(enumerate(row))
    else:
        items = row if isinstance(row, dict) and all(type(key) is str for key in row) else {}
    return items or {WHOLE: row}


def table_of(rows: Sequence[Any]) -> Table:
    """A row has None in the columns that only others have."""
    named = list(map(named_items, rows))
    names = dict.fromkeys(chain.from_iterable(named)) or [WHOLE]
    return {name: cells_of([items.get(name) for items in named]) for name in names}


def cells_of(values: Sequence[Any]) -> NDArray[Any]:
    """An array of numbers if that loses nothing, and otherwise of objects."""
    if not any(value is None for value in values) and is_numeric(kind := _number_type(values)):
        return np.array(list(map(raw, values)), dtype_of(kind).base)
    return np.fromiter(values, object, len(values))


def stacked(tables: Sequence[Table]) -> Table:
    """One after another, if they have the same columns; otherwise none."""
    forms = [[(name, x.dtype, x.shape[1:]) for name, x in table.items()] for table in tables]
    if not forms or any(form != forms[0] for form in forms):
        return {}
    if len(tables) == 1:
        return tables[0]
    return {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}


def type_held(values: Sequence[Any]) -> Type:
    """The type as which a file stores them, None aside. What is OPAQUE goes as text."""
    values = [value for value in values if value is not None]
    if len(classes := set(map(type, values))) != 1:
        return _number_type(values)
    (maker,) = classes
    record = type_of_record(maker)
    if record or (maker is tuple and len(set(map(len, values))) == 1):
        rows = [items_of(record, value) for value in values] if record else values
        items = tuple(map(type_held, zip(*rows, strict=True)))
        return RecordType(maker, record.names, items) if record else TupleType(items)
    if issubclass(maker, tuple | list | set | frozenset | deque | dict):
        item = type_held(list(chain.from_iterable(values)))
        if not issubclass(maker, dict):
            return ListType(item)
        return DictType(item, type_held([x for value in values for x in value.values()]))
    return _number_type(values)


def _number_type(values: Sequence[Any]) -> Type:
    classes = set(map(type, values)) - {NoneType}
    if classes == {int, float} and all(type(x) is float or float(x) == x for x in values):
        return FLOAT
    return (len(classes) == 1 and type_of_class(classes.pop())) or OPAQUE
