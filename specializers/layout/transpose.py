"""Turning edges round. A stable sort by target leaves each new row in ascending order."""

from dataclasses import replace

import numpy as np

from specializers.layout.adjacency import Adjacency
from specializers.layout.attributes import Attributes
from specializers.layout.rows import is_small, is_worth, offsets_of, sealed, sort_stably, sources_of
from specializers.machine.resources import require_memory

_IN_CACHE, _IN_BUCKETS = 3.0, 10.0
"""Nanoseconds for an edge."""


def transpose(adjacency: Adjacency, threads: int | None = None) -> Adjacency:
    """Every edge reversed."""
    return adjacency.moved(lambda rows: _transpose(rows, threads))


def _transpose(adjacency: Adjacency, threads: int | None) -> Adjacency:
    require_memory(adjacency.nbytes, "reversing the edges", "out-edges alone need no second copy")
    if is_small(adjacency.num_entries):
        from specializers.layout.in_cache import TURN, turn_in_cache

        if is_worth(TURN, adjacency.num_entries):
            return sealed(turn_in_cache(adjacency))
    return _turn(adjacency, False, threads)


def transposing_nanoseconds(adjacency: Adjacency, cores: int) -> float:
    """Of one core, while the others wait or share the work."""
    per_edge = _IN_CACHE * cores if is_small(adjacency.num_entries) else _IN_BUCKETS
    return adjacency.num_entries * per_edge


def symmetrize(upper: Adjacency, threads: int | None = None) -> Adjacency:
    """An undirected graph's rows, from rows that hold each edge at its lesser end only."""
    rows = upper.moved(lambda edges: _turn(edges, True, threads))
    return replace(rows, attributes=Attributes(dict(rows.attributes)))  # So that `upper` can go.


def _turn(edges: Adjacency, mirror: bool, threads: int | None) -> Adjacency:
    n = edges.num_vertices
    if not is_small(edges.num_entries):
        from specializers.layout.turning import join_rows, turn_rows

        turned = turn_rows(edges, threads)
        return sealed(join_rows(turned, edges, threads) if mirror else turned)
    rows, targets, weights = edges.targets, sources_of(edges), edges.weights
    if mirror:
        proper = rows != targets
        rows, targets = np.append(rows, targets[proper]), np.append(targets, rows[proper])
        weights = None if weights is None else np.append(weights, weights[proper])
    rows_in_order, order = sort_stably(rows, n.bit_length())
    offsets = offsets_of(np.bincount(rows_in_order, minlength=n))
    return sealed(Adjacency(offsets, targets[order], None if weights is None else weights[order]))
