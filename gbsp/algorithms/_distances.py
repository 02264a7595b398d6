"""What each vertex learns of its distances from many sources, without keeping them.

Without weights, 64 searches share a round of supersteps, each as a bit (Then and others, 2014).
A round is long enough for any search, and its empty supersteps cost nothing. With weights, each
source has a run of its own, and the runs go side by side.
"""

from collections.abc import Hashable, Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gbsp import Graph, Inbox, Step, Vertex, i32, program, u64
from gbsp.algorithms.sssp import shortest_paths
from gbsp.checkpoints.stages import stages

_TABLE_ITEMS, _FEWEST_ROWS = 2**21, 16


class Distances(Vertex):
    reached_by: int = 0
    """How many other sources have a path to it."""
    total: float = 0.0
    inverses: float = 0.0
    farthest: float = 0.0


class Searched(Distances):
    round: i32 = -1
    seen: u64 = u64(0)


@program
def sum_hops(v: Searched, inbox: Inbox[u64], step: Step, hop_bits: int) -> None:
    if step.number == 0:
        v.wake_at(v.id // 64 + 1 << hop_bits)
        return
    round, hops = step.number >> hop_bits, step.number & (1 << hop_bits) - 1
    if v.round != round:
        v.round, v.seen = round, u64(0)
    heard = u64(0)
    for searches in inbox:
        heard |= searches
    new = heard & ~v.seen if hops else u64(1) << v.id % 64
    if new:
        v.seen |= new
        v.out_edges.send(new)
        if hops:
            count = new.bit_count()
            v.reached_by += count
            v.total += count * hops
            v.inverses += count / hops
            v.farthest = max(v.farthest, hops)


def distances(
    g: Graph, sources: Iterable[Hashable] | None = None, **options: Any
) -> tuple[dict[str, NDArray[Any]], bool]:
    """The fields of `Distances`, and whether every search ended. No weight may be negative."""
    if not g.weighted:
        bits = (g.num_vertices + 1).bit_length()
        found = sum_hops(g, start=sources, hop_bits=bits, **options)
        return {name: found[name] for name in Distances.__annotations__}, found.converged
    n, ended = g.num_vertices, True
    reached_by, total, inverses, farthest = np.zeros(n, np.int64), *np.zeros((3, n))
    chosen = g.labels.tolist() if sources is None else list(sources)
    for some, dist, all_ended in rows_of_distances(g, chosen, stages(options)):
        ended &= all_ended
        reached = dist < np.inf
        reached_by += reached.sum(axis=0)
        reached_by[[g.index(source) for source in some]] -= 1
        dist[~reached] = 0
        total += dist.sum(axis=0)
        np.maximum(farthest, dist.max(axis=0), out=farthest)
        inverses += np.divide(1, dist, out=dist, where=dist > 0).sum(axis=0)
    sums = {"reached_by": reached_by, "total": total, "inverses": inverses, "farthest": farthest}
    return sums, ended


def rows_of_distances(
    g: Graph, sources: list[Hashable], stage: Iterator[dict[str, Any]]
) -> Iterator[tuple[list[Hashable], NDArray[np.float64], bool]]:
    """Some sources at a time, a row of distances for each, and whether their searches ended."""
    rows = max(_FEWEST_ROWS, _TABLE_ITEMS // max(1, g.num_vertices))
    for first in range(0, len(sources), rows):
        some = sources[first : first + rows]
        runs = [{"start": {source: 0.0}} for source in some]
        found = shortest_paths.many(g, runs, **next(stage))
        yield some, found["dist"], bool(found.converged.all())
