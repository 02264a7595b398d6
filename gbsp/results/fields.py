"""Fields by name, with a row for each vertex or for each edge."""

import os
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gbsp.graph.lookup import Labels
from gbsp.language.storing import values_in
from gbsp.language.translating import translated
from gbsp.spelling import suggestion
from specializers.columns import Column
from specializers.valuetypes import VERTEX, Type, is_numeric, within


class Fields:
    def __init__(
        self, labels: Labels, kinds: Mapping[str, Type], arrays: Mapping[str, NDArray[Any] | Column]
    ) -> None:
        self._labels = labels
        self._kinds = kinds
        self._arrays = arrays
        self._objects: dict[str, NDArray[Any]] = {}
        """The Columns that have been asked for."""

    def __getitem__(self, field: str) -> NDArray[Any]:
        stored = self._stored(field)
        if isinstance(stored, Column):
            stored = self._objects[field] = _objects(values_in(stored))
        return stored

    def __contains__(self, field: object) -> bool:
        return field in self._arrays

    def keys(self) -> tuple[str, ...]:
        """The fields, so that `dict(result)` holds their arrays."""
        return self.fields

    def __iter__(self) -> Iterator[str]:
        return iter(self._arrays)

    @property
    def fields(self) -> tuple[str, ...]:
        return tuple(self._arrays)

    def _stored(self, field: str) -> NDArray[Any] | Column:
        """The field as it is held; objects are made only once they are asked for."""
        if field not in self._arrays:
            raise KeyError(f"there is no field {field!r}{self._advice(field)}")
        return self._objects.get(field, self._arrays[field])

    def _advice(self, field: str) -> str:
        return suggestion(field, self._arrays)

    def _with_fields(self, frame: Any) -> Any:
        """The DataFrame, with a column added for each field."""
        import pandas

        for field in self.fields:
            column = self._column(field)
            if column.ndim > 1:
                frame[field] = pandas.Series(list(column.copy()), index=frame.index, dtype=object)
            else:
                frame[field] = pandas.Series(column, index=frame.index, dtype=column.dtype)
        return frame

    def _write(self, columns: Mapping[str, NDArray[Any]], path: str | os.PathLike[str]) -> None:
        from gbsp.formats.results import write_table

        kinds = {field: kind for field, kind in self._kinds.items() if not is_numeric(kind)}
        write_table(columns, path, kinds)

    def _at(self, field: str, rows: list[int]) -> list[Any]:
        """A few rows' values with labels for ids, at a cost that the others do not add to."""
        stored, chosen = self._stored(field), np.array(rows, np.int64)
        values = (
            values_in(stored.take(chosen))
            if isinstance(stored, Column)
            else stored[chosen].tolist()
        )
        return [translated(self._kinds[field], value, self._label) for value in values]

    def _label(self, vertex: int) -> Any:
        return self._labels[vertex] if vertex >= 0 else None

    def _column(self, field: str, rows: NDArray[Any] | None = None) -> NDArray[Any]:
        """With labels for ids."""
        array = self[field] if rows is None else rows
        kind = self._kinds[field]
        if VERTEX not in within(kind):
            return array
        if kind is not VERTEX:
            return _objects([translated(kind, value, self._label) for value in array])
        column: NDArray[Any] = self._labels.at(array).astype(object)
        column[array < 0] = None
        return column


def _objects(values: list[Any]) -> NDArray[Any]:
    return np.fromiter(values, object, len(values))
