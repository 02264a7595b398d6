"""Scores are right if they match a plain implementation's, up to rounding.

Path counts outgrow a float on large lattices, so here each has an exponent of its own.
"""

import math
from collections.abc import Hashable, Iterable

import numpy as np
from numpy.typing import ArrayLike

from gbsp import Graph
from gbsp.verify._common import Array, per_vertex, reject_any, rows
from specializers.host import default_threads, parallel
from specializers.kernels import inline, kernel

ROUNDING = 1e-6
TALLY = np.dtype([("paths", "f8"), ("dependency", "f8"), ("exponent", "i8")])


def betweenness(g: Graph, sources: Iterable[Hashable] | None, score: ArrayLike) -> None:
    """Check unnormalized scores from a set of sources (None for all); weights are ignored."""
    scores = per_vertex(g, "score", score, np.float64)
    n = g.num_vertices
    roots = range(n) if sources is None else sorted({g.index(source) for source in sources})
    threads = max(1, min(len(roots), default_threads()))
    sums = np.zeros((threads, n))

    def sweep(thread: int) -> None:
        for root in roots[thread::threads]:
            levels, tallies = np.full(n, -1, np.int32), np.zeros(n, TALLY)
            _brandes(*rows(g), root, levels, tallies, np.empty_like(levels))
            sums[thread] += tallies["dependency"]

    parallel(sweep, threads)
    expected = sums.sum(axis=0) / (1 if g.directed else 2)
    close = np.isclose(scores, expected, rtol=ROUNDING, atol=ROUNDING)
    reject_any(g, ~close, "has the wrong score")


@inline
def _leads_on(offsets: Array, targets: Array, levels: Array, u: int, edge: int) -> bool:
    """Whether the edge goes one level down, and is not a repeat."""
    w = targets[edge]
    return bool(levels[w] == levels[u] + 1 and (edge == offsets[u] or targets[edge - 1] != w))


@kernel
def _brandes(
    offsets: Array, targets: Array, root: int, levels: Array, tallies: Array, order: Array
) -> None:
    levels[root] = 0
    tallies[root].paths = 1.0
    order[0] = root
    head, tail = 0, 1
    while head < tail:
        u = order[head]
        head += 1
        ours = tallies[u]
        ours.paths, shift = math.frexp(ours.paths)
        ours.exponent += shift
        for edge in range(offsets[u], offsets[u + 1]):
            w = targets[edge]
            if levels[w] < 0:
                levels[w] = levels[u] + 1
                order[tail] = w
                tail += 1
            if _leads_on(offsets, targets, levels, u, edge):
                theirs = tallies[w]
                if theirs.exponent < ours.exponent:
                    theirs.paths = math.ldexp(theirs.paths, theirs.exponent - ours.exponent)
                    theirs.exponent = ours.exponent
                theirs.paths += math.ldexp(ours.paths, ours.exponent - theirs.exponent)
    for position in range(tail - 1, 0, -1):
        u = order[position]
        ours = tallies[u]
        for edge in range(offsets[u], offsets[u + 1]):
            if _leads_on(offsets, targets, levels, u, edge):
                theirs = tallies[targets[edge]]
                share = math.ldexp(ours.paths / theirs.paths, ours.exponent - theirs.exponent)
                ours.dependency += share * (1 + theirs.dependency)
