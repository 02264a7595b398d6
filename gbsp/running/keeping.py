"""The `keep` of `Program.many`: which fields are wanted of many runs, and how they add up."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gbsp.language.declaration import Declaration
from gbsp.spelling import suggestion
from specializers.host import require_memory
from specializers.interface import Keep, Rows
from specializers.valuetypes import FLOAT, INT, U64, VERTEX, Scalar, Type, dtype_of, is_numeric

Wanted = str | Iterable[str] | Mapping[str, str] | None
_WAYS = ("each", "sum", "min", "max")
OUTCOME = np.dtype(
    [(name, np.int64) for name in ("supersteps", "converged", "active", "edges")]
    + [("seconds", np.float64), ("delivery", np.int64)]
)


class Keeping:
    """All that is known of the first `done` runs."""

    def __init__(
        self,
        wanted: Wanted,
        declaration: Declaration,
        initial: Mapping[str, Any],
        shape: tuple[int, int],
    ) -> None:
        self._declared, self._shape = declaration.spec.fields, shape
        self.keep = {
            name: self._keep(name, how, initial[name])
            for name, how in _ways(wanted, declaration).items()
        }
        self.done = 0
        self.combined: dict[str, NDArray[Any]] = {}
        self.outcomes = np.zeros(shape[0], OUTCOME)
        self.emitted: dict[int, Sequence[Rows]] = {}
        """By run, for those that have any rows."""
        self.totals: dict[str, list[Any]] = {
            name: [0] * shape[0] for name in declaration.spec.totals
        }

    @property
    def rows(self) -> dict[str, NDArray[Any]]:
        return {name: keep.rows for name, keep in self.keep.items() if keep.rows is not None}

    def kinds(self) -> dict[str, Type]:
        """Of the fields that are combined."""
        return {
            name: (FLOAT if keep.dtype.kind == "f" else INT)
            if keep.how == "sum"
            else self._declared[name]
            for name, keep in self.keep.items()
            if keep.rows is None
        }

    def combine(self, name: str, values: NDArray[Any]) -> None:
        """It may keep the array."""
        how, dtype, _ = self.keep[name]
        so_far = self.combined.get(name)
        if so_far is None:
            self.combined[name] = values.astype(dtype, copy=False)
        elif how != "sum":
            (np.minimum if how == "min" else np.maximum)(so_far, values, out=so_far)
        elif dtype.kind == "f":
            with np.errstate(over="ignore", invalid="ignore"):
                so_far += values
        else:
            self.combined[name] = total = so_far + values
            if ((so_far ^ total) & (values ^ total) < 0).any():
                raise OverflowError("a sum over the runs left 64 bits")

    def all_combined(self) -> dict[str, NDArray[Any]]:
        """Over no runs at all, a sum is 0."""
        for name in self.kinds().keys() - self.combined.keys():
            if (how := self.keep[name].how) != "sum":
                raise ValueError(f"the {how} of {name} needs at least one run")
            self.combined[name] = np.zeros(self._shape[1], self.keep[name].dtype)
        return {name: self.combined[name] for name in self.kinds()}

    def _keep(self, name: str, how: Any, initial: Any) -> Keep:
        kind = self._declared[name]
        if how == "each":
            dtype = dtype_of(kind) if is_numeric(kind) else np.dtype(object)
            runs, n = self._shape
            advice = f'keep fewer fields, or combine them as in keep={{"{name}": "sum"}}'
            require_memory(runs * n * dtype.itemsize, f"{name} for each of {runs:,} runs", advice)
            rows = np.empty(self._shape, dtype)
            rows[...] = initial if is_numeric(kind) else None
            return Keep(how, dtype, rows)
        if not isinstance(kind, Scalar) or (how == "sum" and kind in (U64, VERTEX)):
            raise TypeError(f'keep: there is no {how} of {name}, a {kind}; keep it for "each" run')
        dtype = dtype_of(kind)
        return Keep(how, np.dtype("f8" if dtype.kind == "f" else "i8") if how == "sum" else dtype)


def _ways(wanted: Wanted, declaration: Declaration) -> dict[str, str]:
    fields = declaration.spec.fields
    names = fields if wanted is None else [wanted] if isinstance(wanted, str) else wanted
    if not isinstance(names, Iterable):
        raise TypeError(f"keep takes a field, a list of fields or a dict, not {wanted!r}")
    ways = dict(wanted) if isinstance(wanted, Mapping) else dict.fromkeys(names, "each")
    for name, how in ways.items():
        if name not in fields:
            owner = declaration.vertex.__name__
            raise ValueError(f"keep: {owner} has no field {name!r}{suggestion(name, fields)}")
        if how not in _WAYS:
            raise ValueError(f"keep: {name} can be kept as one of {', '.join(_WAYS)}, not {how!r}")
    return ways
