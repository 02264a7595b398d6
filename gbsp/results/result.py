"""The state of all vertices after a run."""

import os
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from gbsp.graph.lookup import Labels
from gbsp.language.storing import values_in
from gbsp.language.translating import translated
from gbsp.results.explanation import Explanation, ExplanationText
from gbsp.results.trace import Trace
from gbsp.spelling import suggestion
from gbsp.wording import counted
from specializers.columns import Column
from specializers.valuetypes import VERTEX, Type, is_numeric, within

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Result:
    """`result[field]` is an array in the order of `g.labels`. The `to_` methods go by label."""

    def __init__(
        self,
        labels: Labels,
        kinds: Mapping[str, Type],
        arrays: Mapping[str, NDArray[Any] | Column],
        totals: Mapping[str, Any],
        explanation: Explanation,
    ) -> None:
        self._labels = labels
        self._kinds = kinds
        self._arrays = arrays
        self._objects: dict[str, NDArray[Any]] = {}
        """The Columns that have been asked for."""
        self._totals = dict(totals)
        self._explanation = explanation

    def __getitem__(self, field: str) -> NDArray[Any]:
        stored = self._stored(field)
        if isinstance(stored, Column):
            stored = self._objects[field] = _objects(values_in(stored))
        return stored

    def _stored(self, field: str) -> NDArray[Any] | Column:
        """The field as it is held; objects are made only once they are asked for."""
        if field not in self._arrays:
            advice = suggestion(field, self._arrays)
            if self._arrays and self._labels.find_all([field])[0] >= 0:
                advice = f"; for that vertex, write result.to_dict({self.fields[0]!r})[{field!r}]"
            raise KeyError(f"there is no field {field!r}{advice}")
        return self._objects.get(field, self._arrays[field])

    def __contains__(self, field: object) -> bool:
        return field in self._arrays

    def keys(self) -> tuple[str, ...]:
        """The fields, so that `dict(result)` holds their arrays."""
        return self.fields

    def __iter__(self) -> Iterator[str]:
        return iter(self._arrays)

    def __repr__(self) -> str:
        vertices = counted(len(self._labels), "vertex", "vertices")
        steps = counted(self.supersteps, "superstep") + ", not converged" * (not self.converged)
        fields = ", ".join(self.fields) or "no fields"
        return f"<Result of {self._explanation.name}: {fields} for {vertices}; {steps}>"

    @property
    def fields(self) -> tuple[str, ...]:
        return tuple(self._arrays)

    @property
    def totals(self) -> dict[str, Any]:
        """Each total, as of the last superstep that added to it."""
        return self._totals

    @property
    def trace(self) -> Trace:
        """A record per superstep: `number`, `active`, `edges`, `seconds` and `delivery`."""
        return self._explanation.trace

    @property
    def supersteps(self) -> int:
        return len(self.trace)

    @property
    def converged(self) -> bool:
        """Whether the run ended by itself, and not at `max_steps`."""
        return self._explanation.converged

    @property
    def engine(self) -> str:
        """Either "compiled" or "interpreter"."""
        return self._explanation.engine

    def explain(self) -> ExplanationText:
        """What was proved about the program, what was chosen, and why."""
        return ExplanationText(self._explanation)

    def select(self, *fields: str) -> "Result":
        """The same result with only these fields."""
        arrays = {field: self._stored(field) for field in fields}
        return Result(self._labels, self._kinds, arrays, self._totals, self._explanation)

    def to_dict(self, field: str) -> dict[Any, Any]:
        """From label to value. A VertexId becomes a label, and NO_VERTEX None."""
        return dict(zip(self._labels.array.tolist(), self._column(field).tolist(), strict=True))

    def to_pandas(self) -> Any:
        """A DataFrame indexed by label, and first by side if the graph is bipartite.

        A VertexId becomes a label, and NO_VERTEX None.
        """
        import pandas

        index = pandas.Index(self._labels.array, name="vertex", tupleize_cols=False)
        if halves := self._labels.halves:
            index = pandas.MultiIndex.from_arrays(halves, names=["side", "vertex"])
        frame = pandas.DataFrame(index=index)
        for field in self.fields:
            column = self._column(field)
            if column.ndim > 1:
                frame[field] = pandas.Series(list(column.copy()), index=index, dtype=object)
            else:
                frame[field] = pandas.Series(column, index=index, dtype=column.dtype)
        return frame

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write a `vertex` column and one per field: CSV, Parquet or JSON, by the file's name."""
        from gbsp.formats.results import write_table

        kinds = {field: kind for field, kind in self._kinds.items() if not is_numeric(kind)}
        write_table(self._table(slice(None), dict(self)), path, kinds)

    def plot(self) -> "Figure":
        """Active vertices, edges examined and time per superstep, coloured by delivery."""
        from gbsp.results.plot import plot_trace

        return plot_trace(self.trace, self._explanation.name)

    def _repr_html_(self) -> str:
        from gbsp.results.views import result_html

        return result_html(self)

    def _table(self, part: slice, arrays: Mapping[str, NDArray[Any]]) -> dict[str, NDArray[Any]]:
        """The columns to write for some vertices, whose rows `arrays` holds."""
        keys = {"vertex": self._labels.array[part]}
        if halves := self._labels.halves:
            keys = {"side": halves[0][part], "vertex": halves[1][part]}
        for name in keys.keys() & arrays.keys():
            raise ValueError(f"the field {name!r} would replace the column of labels; rename it")
        columns = {field: self._column(field, rows) for field, rows in arrays.items()}
        return keys | columns

    def _at(self, field: str, ids: list[int]) -> list[Any]:
        """A few vertices' values with labels for ids, at a cost that the others do not add to."""
        stored, chosen = self._stored(field), np.array(ids, np.int64)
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
        column: NDArray[Any] = self._labels.array[array].astype(object)
        column[array < 0] = None
        return column


def _objects(values: list[Any]) -> NDArray[Any]:
    return np.fromiter(values, object, len(values))
