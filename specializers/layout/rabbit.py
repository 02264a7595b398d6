"""Rabbit order (Arai et al., IPDPS 2016): nested communities get nested ranges of positions.

In ascending order of degree, each vertex joins the neighbour that raises modularity most. The
paper lets threads race to merge. Here they choose in parallel, one pass confirms the choices, and
the merged graph is built in parallel for the next round, so the order is the same on every run.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from specializers.compiling.jit import kernel
from specializers.layout.adjacency import Adjacency
from specializers.layout.assembly import Rules, sort_edges
from specializers.layout.counting import inverse
from specializers.layout.packing import total_degrees
from specializers.layout.rows import row_pieces, sort_stably, sources_of
from specializers.layout.topology import Topology
from specializers.layout.transpose import symmetrize
from specializers.threads.pool import for_ranges

_LEAST_SHARE_MERGED = 1 / 16
_SUMMED = Rules(directed=False, keep_loops=False, repeats="sum")


def rabbit_order(topology: Topology, threads: int | None) -> NDArray[np.int64]:
    """The vertices, community by community. Weights and directions play no part."""
    volumes = total_degrees(topology, threads).astype(np.float64)
    if not topology.directed:
        volumes *= 2  # Each edge is about to be counted from both of its rows.
    ends = (sources_of(topology.out), topology.out.targets)
    edges = sort_edges(*ends, None, len(volumes), _SUMMED, threads)
    del ends
    rounds = []
    while edges.num_entries:
        both_ways = symmetrize(edges, threads)
        linked = np.count_nonzero(both_ways.degrees())
        groups = _merge_once(both_ways, volumes, threads)
        del both_ways
        rounds.append(groups)
        volumes = np.bincount(groups, volumes).astype(np.float64)
        if len(groups) - len(volumes) < linked * _LEAST_SHARE_MERGED:
            break
        ends = (np.repeat(groups, edges.degrees()), groups[edges.targets])
        edges = sort_edges(*ends, edges.weights, len(volumes), _SUMMED, threads)
        del ends
    order = np.argsort(-volumes, kind="stable")
    for groups in reversed(rounds):
        order = sort_stably(inverse(order)[groups], len(order).bit_length())[1]
    return order


def _merge_once(edges: Adjacency, volumes: Any, threads: int | None) -> NDArray[np.int32]:
    """The number of each vertex's community. A volume is the summed degree of the members."""
    n, total = len(volumes), float(volumes.sum())
    chosen, ties = np.arange(n), np.zeros(n)

    def choose(start: int, stop: int) -> None:
        rows = (edges.offsets, edges.targets, edges.weights)
        _choose(*rows, start, stop, volumes, total, chosen, ties)

    for_ranges(choose, row_pieces(edges.offsets, threads), threads)
    leaders = np.arange(n)
    _confirm(np.argsort(volumes, kind="stable"), chosen, ties, volumes.copy(), total, leaders)
    numbers: NDArray[np.int32] = np.cumsum(leaders == np.arange(n), dtype=np.int32) - 1
    return numbers[leaders]


@kernel
def _choose(
    offsets: Any,
    targets: Any,
    weights: Any,
    start: int,
    stop: int,
    volumes: Any,
    total: float,
    chosen: Any,
    ties: Any,
) -> None:
    for u in range(start, stop):
        best, share = 0.0, volumes[u] / total
        for e in range(offsets[u], offsets[u + 1]):
            gain = weights[e] - share * volumes[targets[e]]
            if gain > best:
                best, chosen[u], ties[u] = gain, targets[e], weights[e]


@kernel
def _confirm(order: Any, chosen: Any, ties: Any, volumes: Any, total: float, leaders: Any) -> None:
    """A vertex that others have joined waits for the next round, since its choice is stale."""
    for u in order:
        leader = leaders[chosen[u]]
        if ties[u] * total > volumes[u] * volumes[leader]:
            leaders[u] = leader
            volumes[leader] += volumes[u]
            ties[leader] = 0.0
