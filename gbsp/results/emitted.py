"""The rows that a run's vertices have emitted."""

import operator
import os
from collections.abc import Iterator, Sequence
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from gbsp.graph.lookup import Labels
from gbsp.language.kinds import type_of_record
from gbsp.language.storing import values_in
from gbsp.language.translating import translated
from gbsp.results import tabulating
from gbsp.wording import counted
from specializers.columns import Column
from specializers.interface import Rows
from specializers.valuetypes import (
    OPAQUE,
    VERTEX,
    RecordType,
    TupleType,
    Type,
    is_numeric,
    within,
)

_BLOCK = 1 << 14
_ROWS_SHOWN = 3


class Emitted(Sequence[Any]):
    """What was passed to `v.emit`, by superstep, vertex id and call. A VertexId is a label."""

    def __init__(self, parts: Sequence[Rows], labels: Labels) -> None:
        self._parts = [part for part in parts if part.size] or list(parts[-1:])
        self._labels = labels

    def __len__(self) -> int:
        return sum(part.size for part in self._parts)

    @overload
    def __getitem__(self, index: int) -> Any: ...
    @overload
    def __getitem__(self, index: slice) -> list[Any]: ...
    def __getitem__(self, index: int | slice) -> Any:
        if isinstance(index, slice):
            wanted = range(len(self))[index]
            if wanted.step < 0:
                return self._at(wanted[::-1])[::-1]
            return self._at(wanted)
        if not -len(self) <= (index := operator.index(index)) < len(self):
            raise IndexError(f"there is no row {index} among {len(self):,}")
        return self._at(range(len(self))[index:][:1])[0]

    def __iter__(self) -> Iterator[Any]:
        for start in range(0, len(self), _BLOCK):
            yield from self[start : start + _BLOCK]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, list | Emitted):
            return NotImplemented
        return len(self) == len(other) and list(self) == list(other)

    def __repr__(self) -> str:
        first = [*map(repr, self[:_ROWS_SHOWN]), *["..."] * (len(self) > _ROWS_SHOWN)]
        return f"<{counted(len(self), 'emitted row')}{': ' * bool(first)}{', '.join(first)}>"

    def to_pandas(self) -> Any:
        """A DataFrame with a column for each item of a tuple or record, or else one of `value`."""
        import pandas

        return pandas.DataFrame(
            {
                name: pandas.Series(list(cells.copy()), dtype=object)
                if cells.ndim > 1
                else pandas.Series(cells, dtype=cells.dtype, copy=True)
                for name, cells in self._table().items()
            }
        )

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write the columns of `to_pandas`: CSV, Parquet or JSON, by the file's name."""
        from gbsp.formats.results import write_table

        table, kinds = self._to_write()
        write_table(table, path, kinds)

    def _to_write(self) -> tuple[dict[str, NDArray[Any]], dict[str, Type]]:
        table = {str(name): np.ascontiguousarray(cells) for name, cells in self._table().items()}
        kinds = {
            name: tabulating.type_held(cells.tolist())
            for name, cells in table.items()
            if cells.dtype == object
        }
        return table, kinds

    def _own(self) -> "Emitted":
        """Those that this process writes: on a cluster, a stretch of them."""
        return self

    def _repr_html_(self) -> str:
        from gbsp.results.views import emitted_html

        return emitted_html(self)

    def _at(self, wanted: range) -> list[Any]:
        found, places = [], np.arange(wanted.start, wanted.stop, wanted.step)
        for part in self._parts:
            if len(own := places[(places >= 0) & (places < part.size)]):
                rows = part.values.get()
                if isinstance(rows, Column):
                    found += self._objects(rows.take(own), OPAQUE)
                else:
                    found += (translated(OPAQUE, rows[at], self._label) for at in own.tolist())
            places -= part.size
        return found

    def _objects(self, column: Column, annotated: Type) -> list[Any]:
        records = (part.maker for part in within(column.type) if isinstance(part, RecordType))
        kinds = (annotated, *filter(None, map(type_of_record, records)))
        if not any(VERTEX in within(kind) for kind in kinds):
            return values_in(column)
        return [translated(annotated, value, self._label) for value in values_in(column)]

    def _label(self, vertex: Any) -> Any:
        if vertex is None or vertex == -1:
            return None
        if type(vertex) is not int or not 0 <= vertex < len(self._labels):
            raise ValueError(f"an emitted row has {vertex!r} for a VertexId, which is no vertex")
        return self._labels[vertex]

    def _table(self) -> tabulating.Table:
        """Rows of one shape go from arrays to columns, without an object for each."""
        tables = [self._columns(part.values.get()) for part in self._parts]
        return tabulating.stacked(tables) or tabulating.table_of(list(self))

    def _columns(self, rows: Column | list[Any]) -> tabulating.Table:
        if not isinstance(rows, Column):
            return {}
        kind = rows.type
        if not isinstance(kind, TupleType | RecordType):
            return {tabulating.WHOLE: rows.own} if is_numeric(kind) else {}
        names = kind.names if isinstance(kind, RecordType) else range(len(kind.items))
        declared = type_of_record(kind.maker) if isinstance(kind, RecordType) else None
        annotations = declared.items if declared else [OPAQUE] * len(names)
        return dict(zip(names, map(self._cells, rows.parts, annotations), strict=True))

    def _cells(self, column: Column, annotated: Type) -> NDArray[Any]:
        cells = column.own
        if is_numeric(column.type) and VERTEX not in within(annotated):
            return cells
        are_ids = annotated is VERTEX and is_numeric(column.type) and cells.dtype.kind == "i"
        if are_ids and ((cells >= 0) & (cells < len(self._labels))).all():
            labels: NDArray[Any] = self._labels.at(cells)
            return labels if labels.dtype.kind in "iu" else labels.astype(object)
        return tabulating.cells_of(self._objects(column, annotated))
