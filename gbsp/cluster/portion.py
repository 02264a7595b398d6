"""One rank's portion of a file, which the readers and writers take as they take a whole one."""

import itertools
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from numbers import Number
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from gbsp.cluster.labels import joined_labels
from gbsp.formats.streams.portion import Portion
from gbsp.graph.lookup import Labels
from specializers.ranks import World, balanced_rows

T = TypeVar("T")


class RankPortion(Portion):
    def __init__(self, world: World) -> None:
        self._world, self.number, self.count = world, world.rank, world.size

    def of(self, chunks: Iterable[T]) -> Iterable[T]:
        """For a file that cannot be entered midway: all ranks stream it, and take turns."""
        return itertools.islice(chunks, self.number, None, self.count)

    def for_ranges(self, check: Callable[[int, int], None], bounds: Sequence[int]) -> None:
        own = self.stretch(len(bounds) - 1)
        with self._world.together("checking a file"):
            super().for_ranges(check, bounds[own.start : own.stop + 1])

    def gathered(self, items: list[T]) -> list[T]:
        return [*itertools.chain(*self._world.everyones("comparing portions", items))]

    def relayed(self, items: Iterable[T]) -> Iterator[T]:
        world, remaining = self._world, iter(items)
        for rank in range(self.count):
            while True:
                own = list(itertools.islice(remaining, int(rank == self.number)))
                if not any(world.everyones("relaying", len(own))):
                    break
                parcels = [own if self.number else [], *[[]] * (self.count - 1)]
                arrived = world.swap_values("relaying", parcels)[rank]
                yield from () if self.number else own + arrived

    def rows(self, offsets: NDArray[np.int64]) -> range:
        bounds = np.maximum.accumulate(balanced_rows(offsets, self.count)).tolist()
        bounds[0], bounds[-1] = 0, len(offsets) - 1  # Even in a damaged file.
        return range(*bounds[self.number : self.number + 2])

    def tally(self, keys: NDArray[Any]) -> tuple[NDArray[Any], NDArray[np.int64]]:
        pairs = np.column_stack(super().tally(keys))
        parcels = [pairs[pairs[:, 0] % self.count == rank] for rank in range(self.count)]
        keys, counts = np.concatenate(self._world.swap("counting keys", parcels)).T
        keys, places = np.unique(keys, return_inverse=True)
        return keys, np.bincount(places, counts, len(keys)).astype(np.int64)

    def labels(self, own: NDArray[Any]) -> Labels:
        return joined_labels(self._world, own.copy())

    def are_distinct(self, labels: NDArray[Any]) -> bool:
        if labels.dtype == object:
            homes = np.fromiter(map(_hash_on_any_rank, labels), np.int64, len(labels))
        else:
            homes = labels ^ labels >> 17
        homes %= self.count
        parcels = [labels[homes == rank] for rank in range(self.count)]
        met = np.concatenate(self._world.swap_values("comparing labels", parcels))
        return all(self.gathered([super().are_distinct(met)]))


def _hash_on_any_rank(label: Any) -> int:
    if isinstance(label, tuple):
        return hash(tuple(map(_hash_on_any_rank, label)))
    return hash(label) if isinstance(label, Number) else zlib.crc32(ascii(label).encode())
