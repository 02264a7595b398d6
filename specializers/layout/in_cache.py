"""Turning round the edges of a graph that fits in the cache, in one call on one thread."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from specializers.compiling.frame import Array, frame
from specializers.compiling.module import Template
from specializers.layout.adjacency import Adjacency
from specializers.layout.frames import Rows
from specializers.runtime.intrinsics import eight


@frame
class _Turning(Rows):
    cursors: Array[int]
    """Zeros at first. Row `v` is filled from `cursors[v + 1]`, which so comes to be its end."""
    sources: Array[int]
    words: Array[int]
    turned_words: Array[int]
    width: int
    """Of a weight, in words of 32 bits."""


def turn(s: _Turning, thread: int, chunk: int) -> None:
    whole = len(s.targets) & -8
    for e in range(0, whole, 8):
        ends = eight(s.targets, e)
        for k in range(8):
            s.cursors[ends[k] + 2] += 1
    for e in range(whole, len(s.targets)):
        s.cursors[s.targets[e] + 2] += 1
    for v in range(2, len(s.cursors)):
        s.cursors[v] += s.cursors[v - 1]
    for u in range(len(s.offsets) - 1):
        for e in range(s.offsets[u], s.offsets[u + 1]):
            row = s.targets[e] + 1
            at = s.cursors[row]
            s.cursors[row], s.sources[at] = at + 1, u
            if s.width:
                s.turned_words[at * s.width] = s.words[e * s.width]
                s.turned_words[(at + 1) * s.width - 1] = s.words[(e + 1) * s.width - 1]


TURN = Template(turn)


def turn_in_cache(edges: Adjacency) -> Adjacency:
    cursors, sources = np.zeros(edges.num_vertices + 2, np.int64), np.empty_like(edges.targets)
    given: NDArray[Any] = sources[:0] if edges.weights is None else edges.weights
    weights = np.empty_like(given)
    turning = _Turning(
        cursors=cursors,
        sources=sources,
        words=given.view(np.int32),
        turned_words=weights.view(np.int32),
        width=0 if edges.weights is None else given.itemsize // 4,
    )
    TURN.bind(turning, Rows(edges))()
    return Adjacency(cursors[:-1], sources, None if edges.weights is None else weights)
