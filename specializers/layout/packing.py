"""The packing factor (Balaji and Lucia, IISWC 2018): how much a reordering could gain."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from specializers.layout.topology import Topology
from specializers.threads.pool import default_threads

DEGREES = "degrees"
_VERTICES_PER_LINE = 8


def packing_factor(topology: Topology) -> float:
    """The cache lines that hold a hub's data, over the lines that the hubs would fill if packed."""
    hubs = np.flatnonzero(are_hubs(total_degrees(topology)))
    if not len(hubs):
        return 1.0
    lines = 1 + int(np.count_nonzero(np.diff(hubs // _VERTICES_PER_LINE)))
    return lines / -(-len(hubs) // _VERTICES_PER_LINE)


def total_degrees(topology: Topology, threads: int | None = None) -> NDArray[np.int64]:
    """The edges at each vertex, in either direction."""
    if not topology.directed:
        return topology.out.degrees()

    def add() -> NDArray[np.int64]:
        from specializers.layout.receivers import in_offsets

        return np.diff(topology.out.offsets + in_offsets(topology, threads or default_threads()))

    return topology.layout(DEGREES, add)


def are_hubs(degrees: NDArray[np.int64]) -> NDArray[np.bool_]:
    """A hub has more edges than the average vertex."""
    return degrees > int(degrees.sum()) // max(1, len(degrees))
