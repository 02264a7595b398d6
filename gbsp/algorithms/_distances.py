"""What each vertex learns of its distances from many sources, without keeping them.

Without weights, 64 searches share a round of supersteps, each as a bit (Then and others, 2014).
A round is long enough for any search, and its empty supersteps cost nothing.
"""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gbsp import Graph, Inbox, Step, Vertex, i32, program, u64
from gbsp.algorithms.sssp import sssp
from gbsp.checkpoints.stages import stages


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
    n, stage = g.num_vertices, stages(options)
    reached_by, total, inverses, farthest = np.zeros(n, np.int64), *np.zeros((3, n))
    ended = True
    for source in g.labels.tolist() if sources is None else sources:
        found = sssp(g, source, **next(stage))
        ended &= found.converged
        reached = found["dist"] < np.inf
        reached[g.index(source)] = False
        dist = np.where(reached, found["dist"], 0.0)
        reached_by += reached
        total += dist
        inverses += np.divide(1, dist, out=np.zeros(n), where=dist > 0)
        np.maximum(farthest, dist, out=farthest)
    sums = {"reached_by": reached_by, "total": total, "inverses": inverses, "farthest": farthest}
    return sums, ended
