"""Which part of a file this process is to read or write."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from gbsp.graph.lookup import Labels
from specializers.host import for_ranges

T = TypeVar("T")


class Portion:
    """All of it. The ranks of a cluster each take one, and make the same calls on theirs."""

    number, count = 0, 1

    def stretch(self, items: int) -> slice:
        """This portion's even share."""
        return slice(*(items * at // self.count for at in (self.number, self.number + 1)))

    def of(self, chunks: Iterable[T]) -> Iterable[T]:
        return chunks

    def for_ranges(self, check: Callable[[int, int], None], bounds: Sequence[int]) -> None:
        """For a file that can be entered anywhere. It raises if any portion's check does."""
        if len(bounds) > 1:
            for_ranges(check, bounds)

    def rows(self, offsets: NDArray[np.int64]) -> range:
        """The vertices whose rows are in it."""
        return range(len(offsets) - 1)

    def gathered(self, items: list[T]) -> list[T]:
        """Those of all portions in turn."""
        return items

    def relayed(self, items: Iterable[T]) -> Iterator[T]:
        """The same one at a time, for the first portion alone. The others must ask for them too."""
        return iter(items)

    def total(self, count: int) -> int:
        """The whole file's count, given this portion's."""
        return sum(self.gathered([count]))

    def before(self, count: int) -> int:
        """That of the earlier portions."""
        return sum(self.gathered([count])[: self.number])

    def tally(self, keys: NDArray[Any]) -> tuple[NDArray[Any], NDArray[np.int64]]:
        """All portions' distinct keys, ascending, and how often each occurs. One has each key."""
        return np.unique(keys, return_counts=True)

    def labels(self, own: NDArray[Any]) -> Labels:
        """The whole file's, given this portion's."""
        return Labels(own)

    def are_distinct(self, labels: NDArray[Any]) -> bool:
        """Whether those of all portions are."""
        if labels.dtype == object:
            return len(set(labels)) == len(labels)
        return bool((labels[:-1] < labels[1:]).all()) or len(np.unique(labels)) == len(labels)
