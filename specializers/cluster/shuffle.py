"""Sending edges to the ranks that own them, a bounded number at a time."""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from specializers.cluster.world import World

Columns = list[NDArray[Any]]
"""Sources and targets, and then any weights and attributes."""

ROUND_EDGES = 1 << 19
_BINS = 1 << 16


def owners_of(bounds: NDArray[np.int32], vertices: NDArray[Any]) -> NDArray[Any]:
    return np.searchsorted(bounds[1:-1], vertices, "right")


def by_rank(world: World, ranks: NDArray[Any], *columns: NDArray[Any]) -> list[Columns]:
    """Each column cut into a parcel for each rank, with the order within a parcel kept."""
    order = np.argsort(ranks.astype(np.min_scalar_type(world.size)), kind="stable")
    cuts = np.cumsum(np.bincount(ranks, minlength=world.size))[:-1]
    return [np.split(column.take(order, axis=0), cuts) for column in columns]


def balanced_bounds(world: World, ends: Sequence[NDArray[Any]], n: int) -> NDArray[np.int32]:
    """Ranges of vertices with equal shares of `ends`, where a vertex itself counts as one."""
    shift = (n // _BINS).bit_length()
    borders = np.append(np.arange(0, n, 1 << shift), n)
    loads = np.zeros(len(borders) - 1, np.int64)
    for end in ends:
        for start in range(0, len(end), ROUND_EDGES):
            loads += np.bincount(end[start : start + ROUND_EDGES] >> shift, minlength=len(loads))
    below = np.append(0, np.cumsum(world.add_up("weighing vertices", loads))) + borders
    return np.array(borders[_even_cuts(below, world.size)], np.int32)


def balanced_rows(offsets: NDArray[np.int64], ranks: int) -> NDArray[np.int32]:
    """The same, for the rows of a whole graph. It reads only a few offsets."""
    n = len(offsets) - 1

    def middle(v: int) -> float:
        return float(offsets[v] + offsets[v + 1] + 1) / 2 + v

    loads = np.linspace(0, offsets[-1] + n, ranks + 1)
    return np.array([bisect_left(range(n), load, key=middle) for load in loads], np.int32)


def _even_cuts(below: NDArray[Any], ranks: int) -> NDArray[Any]:
    """An item goes to the rank in whose share of the load its middle lies."""
    return np.searchsorted((below[:-1] + below[1:]) / 2, np.linspace(0, below[-1], ranks + 1))


def shuffle(
    world: World, edges: Columns, rank_of: Callable[[Columns], NDArray[Any]], mirror: bool = False
) -> Columns:
    """The edges that belong here, in the order of ranks and then rows. It empties `edges`.

    With `mirror`, each edge but a loop is followed by its reverse.
    """
    rounds = -(-max(world.everyones("sharing out edges", len(edges[0]))) // ROUND_EDGES)
    counts = np.zeros(world.size, np.int64)
    for part in _parts(edges, rounds, mirror):
        counts += np.bincount(rank_of(part), minlength=world.size)
    coming = np.concatenate(world.swap("counting edges", np.split(counts, world.size)))
    cursors = np.cumsum(coming) - coming
    arrived = [np.empty((coming.sum(), *column.shape[1:]), column.dtype) for column in edges]
    for part in _parts(edges, rounds, mirror):
        for column, parcels in zip(arrived, by_rank(world, rank_of(part), *part), strict=True):
            received = world.swap("sending edges", parcels, [column[at:] for at in cursors])
        cursors += [len(parcel) for parcel in received]
    edges.clear()
    return arrived


def _parts(edges: Columns, rounds: int, mirror: bool) -> Iterator[Columns]:
    for start in range(0, rounds * ROUND_EDGES, ROUND_EDGES):
        part = [column[start : start + ROUND_EDGES] for column in edges]
        if mirror:
            loops = np.flatnonzero(part[0] == part[1])
            pairs = zip(part, [part[1], part[0], *part[2:]], strict=True)
            part = [np.delete(np.column_stack(pair).reshape(-1), 2 * loops) for pair in pairs]
        yield part
