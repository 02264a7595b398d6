"""A count of triangles has no certificate, so they are counted again without `g.oriented()`."""

import numpy as np

from gbsp import Graph
from gbsp.verify._common import Array, WrongAnswer, rows
from specializers.host import default_threads, parallel
from specializers.kernels import kernel


def triangle_count(g: Graph, count: int) -> None:
    """Check the number of triangles when direction, loops and repeats are ignored."""
    offsets, targets = _upward_rows(g)
    threads = default_threads()
    found = [0] * threads

    def sweep(thread: int) -> None:
        found[thread] = _count(
            offsets, targets, thread, threads, np.zeros(g.num_vertices, np.uint8)
        )

    parallel(sweep, threads)
    if count != sum(found):
        raise WrongAnswer(f"there are {sum(found)} triangles, not {count}")


def _upward_rows(g: Graph) -> tuple[Array, Array]:
    """Each edge once, pointing up, between vertices renumbered by degree."""
    n = g.num_vertices
    offsets, targets = rows(g)
    degrees = np.diff(offsets)
    ranks = np.empty(n, np.int32)
    ranks[np.argsort(degrees + np.bincount(targets, minlength=n))] = np.arange(n)
    tails, heads = np.repeat(ranks, degrees), ranks[targets]
    kept = tails != heads if g.directed else tails < heads
    tails, heads = tails[kept], heads[kept]
    keys = np.minimum(tails, heads).astype(np.int64) << 32 | np.maximum(tails, heads)
    keys.sort()
    keys = keys[np.diff(keys, prepend=-1) != 0]
    return np.searchsorted(keys, np.arange(n + 1, dtype=np.int64) << 32), keys.astype(np.uint32)


@kernel
def _count(offsets: Array, targets: Array, first: int, stride: int, marks: Array) -> int:
    found = 0
    for u in range(first, len(marks), stride):
        ours = targets[offsets[u] : offsets[u + 1]]
        for w in ours:
            marks[w] = 1
        for w in ours:
            for x in targets[offsets[w] : offsets[w + 1]]:
                found += marks[x]
        for w in ours:
            marks[w] = 0
    return found
