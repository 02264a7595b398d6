"""Tables of totals and emitted rows, as the entries of a part."""

from collections import Counter, deque
from collections.abc import Mapping, Sequence
from typing import Any

from gbsp.checkpoints.columns import arrays_of, column_from
from gbsp.checkpoints.errors import CheckpointError
from gbsp.checkpoints.messages import Classes, from_json, to_json
from gbsp.checkpoints.parts import Part, PartWriter
from gbsp.language.kinds import type_of_record
from gbsp.language.storing import values_in
from specializers.columns import Column
from specializers.interface import Deferred, Keyed, Rows, TotalSpec
from specializers.valuetypes import (
    NOTHING,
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
    parts_of,
)

_CONTAINERS: dict[type, Any] = {list: ListType, deque: ListType, set: SetType, dict: DictType}
_CONTAINERS |= {tuple: ListType, frozenset: SetType, Counter: DictType}


class _NoForm(Exception):
    """The type has no description, so its values are saved one by one."""


def add_tables(part: PartWriter, tables: Mapping[str, tuple[bool, Keyed]]) -> dict[str, Any]:
    """Returns what the manifest says of each."""
    for name, (_, table) in tables.items():
        part.add(f"totals/{name}/keys", table.keys)
        part.add(f"totals/{name}/values", table.values)
    return {name: {"visible": visible} for name, (visible, _) in tables.items()}


def table_from(part: Part, name: str, spec: TotalSpec) -> Keyed:
    table = Keyed(spec, part.read(f"totals/{name}/keys"), part.read(f"totals/{name}/values"))
    blank = table.blank()
    if (table.values.dtype, table.values.shape) != (blank.dtype, (len(table.keys), blank.size)):
        raise TypeError(f"the total {name} has other values")
    return table


def add_rows(part: PartWriter, batches: Sequence[Rows], classes: Classes) -> list[Any]:
    """Returns the type of each batch, or None for one that is saved as JSON."""
    kinds: list[Any] = []
    try:
        for batch in batches:
            if batch.size:
                kinds.append(_add_batch(part, f"emitted/{len(kinds)}", batch.values.get(), classes))
    except CheckpointError as error:
        raise CheckpointError(f"emitted rows are saved as messages are, and {error}") from None
    return kinds


def _add_batch(part: PartWriter, name: str, rows: Column | list[Any], classes: Classes) -> Any:
    if isinstance(rows, Column):
        try:
            described = _described(rows.type, classes)
        except _NoForm:
            rows = values_in(rows)
        else:
            for entry in arrays_of(name, rows):
                part.add(*entry)
            return described
    part.add_json(name, [to_json(row, classes) for row in rows])
    return None


def rows_from(part: Part, kinds: Sequence[Any], classes: Classes) -> list[Rows]:
    batches = []
    for at, kind in enumerate(kinds):
        rows: Column | list[Any]
        if kind is None:
            rows = [from_json(row, classes) for row in part.read_json(f"emitted/{at}")]
        else:
            rows = column_from(f"emitted/{at}", _type_from(kind, classes), part.read)
        batches.append(Rows(len(rows), Deferred.of(rows)))
    return batches


def _described(kind: Type, classes: Classes) -> Any:
    parts = [_described(part, classes) for part in parts_of(kind)]
    match kind:
        case VectorType():
            return ["vector", str(kind.element), kind.length]
        case TupleType() | UnionType():
            return ["record" if isinstance(kind, TupleType) else "union", parts]
        case RecordType(maker=maker) if type_of_record(maker) and classes(maker.__name__) is maker:
            return ["record", parts, maker.__name__, kind.names]
        case EnumType(maker=maker) if classes(maker.__name__) is maker:
            return ["member", maker.__name__]
        case TextType():
            return ["str"]
        case ListType(maxlen=None) | SetType() | DictType() if kind.maker in _CONTAINERS:
            return [kind.maker.__name__, parts]
    if kind is NOTHING or isinstance(kind, Scalar):
        return [str(kind)]
    raise _NoForm


def _type_from(described: Any, classes: Classes) -> Type:
    def each(parts: list[Any]) -> tuple[Type, ...]:
        return tuple(_type_from(part, classes) for part in parts)

    match described:
        case ["vector", element, length]:
            return VectorType(Scalar(element), length)
        case ["record", parts]:
            return TupleType(each(parts))
        case ["union", parts]:
            return UnionType(each(parts))
        case ["record", parts, name, names]:
            record = type_of_record(classes(name))
            if not record or record.names != tuple(names):
                raise CheckpointError(f"the checkpoint holds rows of a {name} with other fields")
            return RecordType(record.maker, record.names, each(parts))
        case ["member", name]:
            return EnumType(classes(name))
        case [name, parts]:
            maker = {maker.__name__: maker for maker in _CONTAINERS}[name]
            container: Type = _CONTAINERS[maker](*each(parts), maker)
            return container
    others: dict[str, Type] = {"str": TextType(), "None": NOTHING}
    return (others | {str(scalar): scalar for scalar in Scalar})[described[0]]
