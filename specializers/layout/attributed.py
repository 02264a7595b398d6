"""Sorting a list of edges that have attributes. The edges' numbers go through the sort instead."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from specializers.layout.adjacency import Adjacency
from specializers.layout.assembly import Rules, narrowed, sort_edges
from specializers.layout.attributes import Attributes, Columns, entry_numbers
from specializers.layout.repeats import order_by_weight, run_starts, unpaired
from specializers.layout.rows import sealed, sources_of
from specializers.machine.arrays import gathered
from specializers.threads.pool import default_threads

_Mask = NDArray[np.bool_]


def sort_attributed(
    sources: NDArray[np.int32],
    targets: NDArray[np.int32],
    weights: NDArray[Any] | None,
    attributes: Columns,
    num_vertices: int,
    rules: Rules,
    threads: int | None = None,
) -> Adjacency:
    """As `sort_edges`, for any rule but `sum`. An edge that stays keeps its own attributes.

    Parallel edges of one weight stay in the order given. Mirrors pair off only if they agree in
    every column.
    """
    assert rules.repeats != "sum"
    by_position = rules.repeats in ("first", "last")
    rule = rules._replace(repeats=rules.repeats if by_position else "keep", pair_mirrors=False)
    rows = sort_edges(sources, targets, entry_numbers(len(sources)), num_vertices, rule, threads)
    assert rows.weights is not None
    offsets, ends, numbers = rows.offsets, rows.targets, rows.weights.copy()
    if weights is not None:
        weights = gathered(weights, numbers, threads or default_threads())
    if not by_position and rows.row_facts.has_repeats:
        first = run_starts(sources_of(rows)) | run_starts(ends)
        if weights is not None:
            order_by_weight(first, weights, numbers)
        kept = None
        if rules.repeats != "keep":
            kept = _extremes(first, weights, rules.repeats)
        elif rules.pair_mirrors and not rules.directed:
            columns = [column[numbers] for column in attributes.values()]
            columns += [] if weights is None else [weights]
            kept = _without_mirrors(first, columns, (sources > targets)[numbers])
        if kept is not None:
            offsets, ends, numbers = np.append(0, kept.cumsum())[offsets], ends[kept], numbers[kept]
            weights = None if weights is None else weights[kept]
    taken = Attributes(attributes).taken(numbers)
    return sealed(Adjacency(offsets, ends, narrowed(weights), attributes=taken))


def _extremes(first: _Mask, weights: NDArray[Any] | None, rule: str) -> _Mask:
    """In each run, the edge of the least or greatest weight. A NaN lies last, and wins."""
    last = np.roll(first, -1)
    if weights is None or rule == "max":
        return first if weights is None else last
    kept = np.zeros(len(first), bool)
    kept[np.where(np.isnan(weights[last]), np.flatnonzero(last), np.flatnonzero(first))] = True
    return kept


def _without_mirrors(first: _Mask, columns: Sequence[NDArray[Any]], turned: _Mask) -> _Mask:
    repeated = np.flatnonzero(~(first & np.roll(first, -1)))
    keys = [*(column[repeated] for column in columns), np.cumsum(first)[repeated]]
    order = np.lexsort(keys)
    kept = np.ones(len(first), bool)
    kept[repeated[order]] = unpaired([key[order] for key in keys], turned[repeated[order]])
    return kept
