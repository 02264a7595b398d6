"""The state of all edges after a run."""

import os
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gbsp.graph.lookup import Labels
from gbsp.results.fields import Fields
from gbsp.wording import counted
from specializers.columns import Column
from specializers.graphs import Adjacency, sources_of
from specializers.valuetypes import Type, dtype_of


class _Filled(Mapping[str, NDArray[Any] | Column]):
    """A field that a run left as it began gets its own row per edge only when it is asked for."""

    def __init__(self, kinds: Mapping[str, Type], ended: Mapping[str, Any], count: int) -> None:
        self._kinds, self.held, self._count = kinds, dict(ended), count

    def __getitem__(self, field: str) -> NDArray[Any] | Column:
        held = self.held[field]
        if isinstance(held, Column) and len(held) != self._count:
            self.held[field] = held.take(np.zeros(self._count, np.int64))
        elif not isinstance(held, Column) and not self._has_rows(field):
            self.held[field] = np.empty(self._count, dtype_of(self._kinds[field]))
            self.held[field][...] = held
        found: NDArray[Any] | Column = self.held[field]
        return found

    def __contains__(self, field: object) -> bool:
        return field in self.held

    def __iter__(self) -> Iterator[str]:
        return iter(self.held)

    def __len__(self) -> int:
        return len(self.held)

    def _has_rows(self, field: str) -> bool:
        held, dtype = self.held[field], dtype_of(self._kinds[field])
        is_own = isinstance(held, np.ndarray) and held.flags.writeable
        return is_own and held.dtype == dtype.base and held.ndim > dtype.ndim


class EdgeResult(Fields):
    """`result.edges[field]` has an item per owned edge, by the owner's id and then in loop order.

    Each end of an undirected edge has an item of its own.
    """

    _arrays: _Filled

    def __init__(
        self, labels: Labels, kinds: Mapping[str, Type], ended: Mapping[str, Any], rows: Adjacency
    ) -> None:
        super().__init__(labels, kinds, _Filled(kinds, ended, rows.num_entries))
        self._rows = Adjacency(rows.offsets, rows.targets)

    def __repr__(self) -> str:
        count = counted(self._count, "owned edge")
        return f"<Edges of a result: {', '.join(self.fields) or 'no fields'} for {count}>"

    def to_pandas(self) -> Any:
        """A DataFrame with the `source` and `target` labels, and a column per field."""
        import pandas

        return self._with_fields(pandas.DataFrame(self._ends()))

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write the same columns: CSV, Parquet or JSON, by the file's name."""
        self._write(self._ends() | {field: self._column(field) for field in self}, path)

    def _repr_html_(self) -> str:
        from gbsp.results.views import edges_html

        return edges_html(self)

    @property
    def _count(self) -> int:
        return self._rows.num_entries

    def _ends(self) -> dict[str, NDArray[Any]]:
        return self._named_ends(sources_of(self._rows), self._rows.targets)

    def _named_ends(self, sources: NDArray[Any], targets: NDArray[Any]) -> dict[str, NDArray[Any]]:
        for name in {"source", "target"} & {*self}:
            raise ValueError(f"the field {name!r} would replace the column of labels; rename it")
        if not self._labels.are_sided:
            return {"source": self._labels.at(sources), "target": self._labels.at(targets)}
        (sides, first), (_, second) = map(self._labels.halves_at, (sources, targets))
        return {"source": first, "target": second, "source_side": sides}

    def _ends_at(self, row: int) -> tuple[Any, Any]:
        source = int(self._rows.offsets.searchsorted(row, side="right")) - 1
        return self._labels[source], self._labels[int(self._rows.targets[row])]

    def _selected(self, fields: list[str]) -> "EdgeResult":
        held = {field: self._arrays.held[field] for field in fields}
        return EdgeResult(self._labels, self._kinds, held, self._rows)

    def _are_of(self, rows: Adjacency) -> bool:
        pairs = ((self._rows.offsets, rows.offsets), (self._rows.targets, rows.targets))
        return all(ours is theirs or np.array_equal(ours, theirs) for ours, theirs in pairs)

    def _carried(self, field: str, kind: Type) -> Any:
        """For `state=`. An attribute that was only read stays the graph's own array."""
        held = self._arrays.held[field]
        is_column = isinstance(held, np.ndarray) and held.ndim == 1 and not held.flags.writeable
        as_it_is = is_column and kind == self._kinds[field] and not dtype_of(kind).shape
        return held if as_it_is else self._stored(field)
