"""What can be known of a graph's in-edges without building them."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from specializers.execution.records import flag_count
from specializers.layout.counting import ONE, count_keys, tally
from specializers.layout.rows import is_worth
from specializers.layout.topology import Topology
from specializers.threads.pool import for_ranges, split_evenly

_MOST_HISTOGRAMS = 4
_PARALLEL_ITEMS = 1 << 18


def in_offsets(topology: Topology, threads: int) -> NDArray[np.int64]:
    """The offsets that the in-edges have, or would have."""
    if topology.has_in_edges:
        return topology.in_edges(threads).offsets

    def build() -> NDArray[np.int64]:
        targets, n = topology.out.targets, topology.num_vertices
        offsets = np.zeros(n + 1, np.int64)
        if not is_worth(count_keys, len(targets)):
            offsets[1:] = np.bincount(targets, minlength=n)
        elif len(targets) < max(_PARALLEL_ITEMS, _MOST_HISTOGRAMS * n):
            tally(targets, ONE, offsets[1:])
        else:
            bounds = split_evenly(len(targets), min(threads, _MOST_HISTOGRAMS))
            counts = {start: np.zeros(n, np.int64) for start in bounds[:-1]}
            for_ranges(lambda at, stop: tally(targets[at:stop], ONE, counts[at]), bounds, threads)
            offsets[1:] = sum(counts.values())
        offsets.cumsum(out=offsets)
        return offsets

    return topology.layout("in-degrees", build)


def reachable(topology: Topology, side: str, threads: int) -> NDArray[np.uint8]:
    """Like a run's flags: MAIL, which is 1, for each vertex that an edge of this side leads to."""

    def build() -> NDArray[np.uint8]:
        offsets = in_offsets(topology, threads) if side == "out" else topology.out.offsets
        n = topology.num_vertices
        marks = np.zeros(flag_count(n), np.uint8)

        def compare(start: int, stop: int) -> None:
            found = marks[start:stop].view(bool)
            np.not_equal(offsets[start:stop], offsets[start + 1 : stop + 1], out=found)

        for_ranges(compare, split_evenly(n, threads) if n > _PARALLEL_ITEMS else (0, n), threads)
        return marks

    return topology.layout(("receivers", side), build)
