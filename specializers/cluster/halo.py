"""The vertices that one rank holds: its own, and the strangers at the other ends of their edges."""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from specializers.cluster import shuffle
from specializers.cluster.numbering import Marks, Numbering, members_of
from specializers.cluster.world import World


class Halo:
    """Rank `r` owns the ids from `bounds[r]` up to `bounds[r + 1]`. Making one is collective.

    Arrays over the vertices go by position in `numbering`, where each rank's form a stretch.
    """

    def __init__(
        self,
        world: World,
        bounds: NDArray[np.int32],
        targets: NDArray[np.int32],
        sources: NDArray[np.int32] | None,
    ) -> None:
        """Of the edges from this rank's vertices. `sources` are needed if the graph is directed."""
        self.world, self.bounds = world, bounds
        self.owned = range(*bounds[world.rank : world.rank + 2].tolist())
        self.all_vertices = int(bounds[-1])
        marks = Marks(self.all_vertices)
        marks.add_range(self.owned)
        marks.add_range(range(min(1, self.all_vertices)))  # So that no rank's arrays are empty.
        marks.add(targets)
        if sources is not None and world.size > 1:
            for theirs in world.swap("naming sources", self._sources_by_rank(sources, targets)):
                marks.add(theirs)
        self.numbering = Numbering(marks)
        self.ids = self.numbering.ids
        cuts = self.ids.searchsorted(bounds).tolist()
        self.stretches = [slice(*ends) for ends in pairwise(cuts)]
        self.own = self.stretches[world.rank]
        self.first, self.stop = cuts[world.rank : world.rank + 2]
        self.shift = self.owned.start - self.first
        """What an own vertex's id is more than its position."""
        self.num_strangers = len(self.ids) - len(self.owned)
        named = world.swap("naming strangers", self.of_strangers(self.ids))
        self.held_by = [ids - np.int32(self.shift) for ids in named]
        """For each other rank, the positions here of this one's stretch there."""

    def strangers(self) -> NDArray[np.int32]:
        """Their positions."""
        ends = (0, self.first), (self.stop, len(self.ids))
        return np.concatenate([np.arange(*each, dtype=np.int32) for each in ends])

    def of_strangers(self, array: NDArray[Any]) -> list[NDArray[Any]]:
        """Each other rank's stretch of it."""
        return [array[:0] if each is self.own else array[each] for each in self.stretches]

    def by_owner(self, ids: NDArray[Any], rows: NDArray[Any] | None = None) -> list[NDArray[Any]]:
        """Ascending ids, or the rows that go with them, as a parcel for each rank."""
        cuts = ids.searchsorted(self.bounds.astype(ids.dtype)).tolist()
        return [(ids if rows is None else rows)[start:stop] for start, stop in pairwise(cuts)]

    def fill(self, topic: str, array: NDArray[Any]) -> None:
        """Give the strangers the rows that their owners have for them."""
        ours = [array.take(positions, axis=0) for positions in self.held_by]
        self.world.swap(topic, ours, self.of_strangers(array))

    def _sources_by_rank(self, sources: NDArray[Any], targets: NDArray[Any]) -> list[NDArray[Any]]:
        """For each other rank, the vertices here from which an edge leads there."""
        world, start = self.world, np.int32(self.owned.start)
        found = [Marks(len(self.owned)) for _ in range(world.size)]
        for first in range(0, len(sources), shuffle.ROUND_EDGES):
            part = slice(first, first + shuffle.ROUND_EDGES)
            ranks = shuffle.owners_of(self.bounds, targets[part])
            (parcels,) = shuffle.by_rank(world, ranks, sources[part] - start)
            for marks, parcel in zip(found, parcels, strict=True):
                marks.add(parcel)
        found[world.rank] = Marks(0)
        return [members_of(marks.words) + start for marks in found]
