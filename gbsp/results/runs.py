"""What many runs of one program have found."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gbsp.results.emitted import Emitted
from gbsp.results.explanation import ExplanationText
from gbsp.results.result import Result
from gbsp.spelling import suggestion
from gbsp.wording import counted
from specializers.interface import Rows


class Runs:
    """`runs[field]` has a row for each run and a column for each vertex, unless it was combined."""

    def __init__(
        self,
        rows: Mapping[str, NDArray[Any]],
        combined: Result,
        totals: Mapping[str, NDArray[Any]],
        outcomes: NDArray[Any],
        emitted: Mapping[int, Sequence[Rows]],
    ) -> None:
        self._rows, self._combined = rows, combined
        self._emitted = emitted
        self._totals, self._outcomes = dict(totals), outcomes

    def __len__(self) -> int:
        return len(self._outcomes)

    def __getitem__(self, field: str) -> NDArray[Any]:
        if field not in self.fields:
            raise KeyError(f"no field {field!r} was kept{suggestion(field, self.fields)}")
        return self._rows[field] if field in self._rows else self._combined[field]

    def __repr__(self) -> str:
        name, fields = self._combined._explanation.name, ", ".join(self.fields) or "no fields"
        return f"<{counted(len(self), 'run')} of {name}: {fields}>"

    @property
    def fields(self) -> tuple[str, ...]:
        return (*self._rows, *self._combined.fields)

    @property
    def combined(self) -> Result:
        """The fields that were combined over the runs. Its trace has a record for each run."""
        return self._combined

    @property
    def totals(self) -> dict[str, NDArray[Any]]:
        """For each total, its value in every run."""
        return self._totals

    @property
    def emitted(self) -> list[Emitted]:
        """The rows of every run."""
        labels = self._combined._labels
        return [Emitted(self._emitted.get(run, ()), labels) for run in range(len(self))]

    @property
    def supersteps(self) -> NDArray[np.int64]:
        return np.array(self._outcomes["supersteps"])

    @property
    def converged(self) -> NDArray[np.bool_]:
        return np.array(self._outcomes["converged"], bool)

    @property
    def engine(self) -> str:
        return self._combined.engine

    def explain(self) -> ExplanationText:
        return self._combined.explain()
