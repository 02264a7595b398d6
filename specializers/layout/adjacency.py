"""One direction of a graph's edges, in compressed sparse rows."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from specializers.layout.attributes import NO_ATTRIBUTES, Attributes, entry_numbers
from specializers.threads.lazy import cached_property
from specializers.threads.pool import for_ranges, split_by_edges

_CACHED_WEIGHTS = 1 << 18
_CACHED_ENTRIES = 1 << 19


class RowFacts(NamedTuple):
    longest: int
    has_repeats: bool
    """Whether any row has parallel edges."""


@dataclass(frozen=True, eq=False)
class Adjacency:
    """Row `v` is `targets[offsets[v]:offsets[v + 1]]`, ascending by the user's id, then weight.

    The arrays are contiguous and never written. Weights are int32, int64, float32 or float64.
    """

    offsets: NDArray[np.int64]
    targets: NDArray[np.int32]
    weights: NDArray[Any] | None = None
    attributes: Attributes = field(default_factory=lambda: NO_ATTRIBUTES, kw_only=True)

    @property
    def num_vertices(self) -> int:
        return len(self.offsets) - 1

    @property
    def num_entries(self) -> int:
        return len(self.targets)

    @property
    def nbytes(self) -> int:
        weights = 0 if self.weights is None else self.weights.nbytes
        attributes = self.attributes.nbytes if self.attributes.dtypes else 0
        return self.offsets.nbytes + self.targets.nbytes + weights + attributes

    @cached_property
    def weight_range(self) -> tuple[Any, Any]:
        """The least and the greatest weight as Python numbers; both NaN if any weight is."""
        if self.weights is None:
            return 1, 1
        if not len(self.weights):
            one = self.weights.dtype.type(1).item()
            return one, one
        weights = self.weights
        if len(weights) <= _CACHED_WEIGHTS:
            return weights.item(weights.argmin()), weights.item(weights.argmax())
        ends: list[Any] = []

        def scan(start: int, stop: int) -> None:
            ends.extend((weights[start:stop].min(), weights[start:stop].max()))

        for_ranges(scan, [*range(0, len(weights), _CACHED_WEIGHTS), len(weights)])
        return np.min(ends).item(), np.max(ends).item()

    @cached_property
    def row_facts(self) -> RowFacts:
        """A stretch at a time, since fresh arrays for all would cost more than the reading."""
        found = [RowFacts(0, False)]

        def scan(start: int, stop: int) -> None:
            offsets = self.offsets[start : stop + 1]
            targets = self.targets[offsets[0] : offsets[-1]]
            repeats = np.empty(len(targets) + 1, bool)
            np.equal(targets[1:], targets[:-1], out=repeats[1:-1])
            repeats[offsets - offsets[0] if start else offsets] = False
            longest = (offsets[1:] - offsets[:-1]).max(initial=0)
            found.append(RowFacts(int(longest), bool(np.count_nonzero(repeats))))

        for_ranges(scan, split_by_edges(self.offsets, self.num_entries // _CACHED_ENTRIES + 1))
        return RowFacts(*map(max, *found))

    def degrees(self) -> NDArray[np.int64]:
        return self.offsets[1:] - self.offsets[:-1]

    def origins(self, move: "Move") -> NDArray[Any]:
        """For each entry of the rows that `move` makes of these, where it lies in these."""
        numbers = move(Adjacency(self.offsets, self.targets, entry_numbers(self.num_entries)))
        assert numbers.weights is not None
        return numbers.weights

    def moved(self, move: "Move") -> "Adjacency":
        """The rows that `move` makes of these. Each attribute follows when it is first read."""
        if not self.attributes.dtypes:
            return move(self)
        rows = move(Adjacency(self.offsets, self.targets, self.weights))
        return replace(rows, attributes=Attributes(self.attributes, lambda: self.origins(move)))

    def weighted_by(self, attribute: str) -> "Adjacency":
        """For kernels: parallel edges may not ascend by these weights, which may be bools."""
        if not attribute:
            return self
        if attribute not in self._reweighted:
            rows = Adjacency(self.offsets, self.targets, self.attributes[attribute])
            self._reweighted[attribute] = rows
        return self._reweighted[attribute]

    @cached_property
    def _reweighted(self) -> dict[str, "Adjacency"]:
        return {}


Move = Callable[[Adjacency], Adjacency]
"""It rearranges entries with their weights, in a way that does not depend on the weights."""
