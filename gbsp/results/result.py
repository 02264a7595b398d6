"""The state of all vertices after a run."""

import os
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

from numpy.typing import NDArray

from gbsp.graph.lookup import Labels
from gbsp.results.emitted import Emitted
from gbsp.results.explanation import Explanation, ExplanationText
from gbsp.results.fields import Fields
from gbsp.results.totals import Totals
from gbsp.results.trace import Trace
from gbsp.wording import counted
from specializers.columns import Column
from specializers.interface import Deferred, Rows
from specializers.valuetypes import Type

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from gbsp.results.edges import EdgeResult


class Result(Fields):
    """`result[field]` is an array in the order of `g.labels`. The `to_` methods go by label."""

    _edges: "EdgeResult | None" = None

    def __init__(
        self,
        labels: Labels,
        kinds: Mapping[str, Type],
        arrays: Mapping[str, NDArray[Any] | Column],
        totals: Mapping[str, Any],
        explanation: Explanation,
        emitted: Sequence[Rows] = (),
    ) -> None:
        super().__init__(labels, kinds, arrays)
        self._totals = totals
        self._emitted = emitted
        self._explanation = explanation

    def __repr__(self) -> str:
        vertices = counted(len(self._labels), "vertex", "vertices")
        steps = counted(self.supersteps, "superstep") + ", not converged" * (not self.converged)
        fields = ", ".join(self.fields) or "no fields"
        if self._edges is not None:
            vertices += f", {', '.join(self._edges.fields)} for their edges"
        return f"<Result of {self._explanation.name}: {fields} for {vertices}; {steps}>"

    @property
    def edges(self) -> "EdgeResult":
        """The fields of the edges: `result.edges["flow"]`, `to_pandas()` and `write(path)`."""
        if self._edges is None:
            raise AttributeError(
                f"the edges of {self._explanation.name} have no fields; declare them in a subclass "
                "of gbsp.Edge, and name that in gbsp.Vertex[...]"
            )
        return self._edges

    @cached_property
    def totals(self) -> dict[str, Any]:
        """Each total, as of the last superstep that added to it. A keyed one is a dict."""
        has_tables = Deferred in map(type, self._totals.values())
        return (Totals if has_tables else dict)(self._totals)

    @property
    def emitted(self) -> Emitted:
        """The rows given to `v.emit`, by superstep, vertex id and call."""
        return Emitted(self._emitted, self._labels)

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
        """The same result with only these fields, of the vertices or of the edges."""
        edges = self._edges
        on_edges = [field for field in fields if edges is not None and field in edges]
        own = (field for field in fields if field in self or field not in on_edges)
        arrays = {field: self._stored(field) for field in own}
        selected = Result(
            self._labels, self._kinds, arrays, self._totals, self._explanation, self._emitted
        )
        selected._edges = edges._selected(on_edges) if edges is not None and on_edges else None
        return selected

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
        return self._with_fields(pandas.DataFrame(index=index))

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write a `vertex` column and one per field: CSV, Parquet or JSON, by the file's name."""
        self._write(self._table(slice(None), dict(self)), path)

    def plot(self) -> "Figure":
        """Active vertices, edges examined and time per superstep, coloured by delivery."""
        from gbsp.results.plot import plot_trace

        return plot_trace(self.trace, self._explanation.name)

    def _repr_html_(self) -> str:
        from gbsp.results.views import result_html

        return result_html(self)

    def _table(self, part: slice, arrays: Mapping[str, NDArray[Any]]) -> dict[str, NDArray[Any]]:
        """The columns to write for some vertices, whose rows `arrays` holds."""
        if self._labels.are_sided:
            keys = dict(zip(("side", "vertex"), self._labels.halves_at(part), strict=True))
        else:
            keys = {"vertex": self._labels.at(part)}
        for name in keys.keys() & arrays.keys():
            raise ValueError(f"the field {name!r} would replace the column of labels; rename it")
        columns = {field: self._column(field, rows) for field, rows in arrays.items()}
        return keys | columns

    def _own_rows(self, graph: object, kinds: Mapping[str, Type]) -> dict[str, NDArray[Any]]:
        """On a cluster, the fields that can start a run on that graph without leaving the rank."""
        return {}

    def _advice(self, field: str) -> str:
        if self._edges is not None and field in self._edges:
            return f"; for the edges' field, write result.edges[{field!r}]"
        if self._arrays and self._labels.find_all([field])[0] >= 0:
            return f"; for that vertex, write result.to_dict({self.fields[0]!r})[{field!r}]"
        return super()._advice(field)
