"""Merging the rows of groups of vertices, for `contract`.

A thread takes some of the groups, and adds up each one's edges in an array over all groups. Sums go
in the order of the ids, so those of floats do not depend on the number of threads.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from specializers.compiling.jit import kernel
from specializers.layout.rows import read_only
from specializers.layout.topology import Topology
from specializers.threads.pool import default_threads, for_ranges, split_by_edges

PIECE_ENTRIES = 1 << 17


def merged_rows(
    topology: Topology, groups: NDArray[np.int32], count: int, dtype: str
) -> tuple[NDArray[np.int64], NDArray[np.int32], NDArray[Any], int]:
    """The offsets, targets and weights of rows that are not sorted, and how many have a loop."""
    rows = topology.out
    carried = None if rows.weights is None else read_only(rows.weights)
    given = read_only(rows.offsets), read_only(rows.targets), carried, read_only(groups)
    members, (firsts, spans, offsets) = np.empty_like(groups), np.zeros((3, count + 2), np.int64)
    _list_members(given[0], given[3], firsts, spans, members)
    pieces: dict[int, tuple[NDArray[Any], NDArray[Any], int]] = {}

    def merge(start: int, stop: int) -> None:
        room = min(int(spans[stop] - spans[start]), (stop - start) * count) + 1
        targets, weights = np.empty(room, np.int32), np.empty(room, dtype)
        tally = np.zeros(count, np.int32), np.zeros(count, dtype)
        piece, made = (firsts, members, start, stop), (targets, weights, offsets)
        size, loops = _merge(*given, topology.directed, *piece, *tally, *made)
        pieces[start] = targets[:size], weights[:size], loops

    parts = rows.num_entries // max(PIECE_ENTRIES, count) + 1
    parts = min(parts, 4 * default_threads()) if parts > 1 else 1
    bounds = sorted(set(split_by_edges(spans[:-1], parts))) if parts > 1 else [0, count]
    for_ranges(merge, bounds)
    targets, weights, loops = zip(*map(pieces.pop, bounds[:-1]), strict=True)
    return offsets[:-1].cumsum(), np.concatenate(targets), np.concatenate(weights), sum(loops)


@kernel
def _list_members(offsets: Any, groups: Any, firsts: Any, spans: Any, members: Any) -> None:
    """Group `g` gets `members[firsts[g]:firsts[g + 1]]`; `spans` is the same for their entries."""
    for u in range(len(groups)):
        firsts[groups[u] + 2] += 1
        spans[groups[u] + 1] += offsets[u + 1] - offsets[u]
    for g in range(1, len(firsts)):
        firsts[g] += firsts[g - 1]
        spans[g] += spans[g - 1]
    for u in range(len(groups)):
        members[firsts[groups[u] + 1]] = u
        firsts[groups[u] + 1] += 1


@kernel
def _merge(
    offsets: Any,
    targets: Any,
    weights: Any,
    groups: Any,
    directed: bool,
    firsts: Any,
    members: Any,
    start: int,
    stop: int,
    met_by: Any,
    sums: Any,
    new_targets: Any,
    new_weights: Any,
    degrees: Any,
) -> tuple[int, int]:
    size = loops = 0
    for g in range(start, stop):
        first = size
        for at in range(firsts[g], firsts[g + 1]):
            u = members[at]
            for e in range(np.uint64(offsets[u]), np.uint64(offsets[u + 1])):
                other = np.uint32(groups[np.uint32(targets[e])])
                new_targets[np.uint64(size)] = other
                size += met_by[other] != g + 1
                met_by[other] = g + 1
                weight = 1 if weights is None else weights[e]
                # An undirected edge within the group is met at both of its ends.
                sums[other] += weight if directed | (other != g) | (targets[e] >= u) else 0
        for at in range(first, size):
            new_weights[at], sums[new_targets[at]] = sums[new_targets[at]], 0
        degrees[g + 1] = size - first
        loops += met_by[g] == g + 1
    return size, loops
