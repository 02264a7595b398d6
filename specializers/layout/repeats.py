"""Sorting a block of edges, and settling what becomes of those that join the same two vertices.

An edge is a key here: its row and its target, packed so that keys sort as rows are laid out.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from specializers.layout.rows import sort_stably

_Mask = NDArray[np.bool_]
_Edges = tuple[NDArray[Any], NDArray[Any] | None]


def sort_and_merge(
    keys: NDArray[Any], key_bits: int, weights: NDArray[Any] | None, turned: _Mask | None, rule: str
) -> _Edges:
    """Apply one of `keep`, `first`, `last`, `min`, `max` and `sum`. May overwrite `keys`.

    If `turned` is given, `keep` pairs off turned edges with unturned ones of equal weight.
    """
    if weights is None:
        keys.sort()
        return keys if rule == "keep" else keys[run_starts(keys)], None
    keys, order = sort_stably(keys, key_bits)
    weights = weights[order]
    first = run_starts(keys)
    if first.all():
        return keys, weights
    if rule == "keep":
        order_by_weight(first, weights, order)
        if turned is None:
            return keys, weights
        kept = unpaired([keys, weights], turned[order])
    elif rule in ("first", "last"):
        kept = first if rule == "first" else np.roll(first, -1)
    else:
        return keys[first], _reduce(weights, np.flatnonzero(first), rule)
    return keys[kept], weights[kept]


def run_starts(values: NDArray[Any]) -> _Mask:
    """Which values differ from the one before."""
    starts = np.ones(len(values), bool)
    np.not_equal(values[1:], values[:-1], out=starts[1:])
    return starts


def order_by_weight(first: _Mask, weights: NDArray[Any], order: NDArray[Any]) -> None:
    """Sort both arrays within the runs, usually few, whose weights do not ascend already."""
    descents = ~(first[1:] | (weights[:-1] <= weights[1:]))
    if descents.any():
        runs = np.cumsum(first)
        disordered = np.zeros(runs[-1] + 1, bool)
        disordered[runs[1:][descents]] = True
        places = np.flatnonzero(disordered[runs])
        moved = places[np.lexsort((weights[places], runs[places]))]
        weights[places], order[places] = weights[moved], order[moved]


def unpaired(columns: Sequence[NDArray[Any]], turned: _Mask) -> _Mask:
    """Among adjacent edges equal in all columns, those written the more frequent way round."""
    first = np.zeros(len(turned), bool)
    for column in columns:
        differs = run_starts(column)
        if column.dtype.kind == "f":
            differs[1:] &= ~(np.isnan(column[1:]) & np.isnan(column[:-1]))
        first |= differs
    starts = np.flatnonzero(first)
    sizes = np.diff(starts, append=len(turned))
    mostly_turned = 2 * np.add.reduceat(turned, starts, dtype=np.int64) > sizes
    kept: _Mask = turned == np.repeat(mostly_turned, sizes)
    return kept


def _reduce(weights: NDArray[Any], starts: NDArray[np.int64], rule: str) -> NDArray[Any]:
    if rule != "sum":
        return (np.minimum if rule == "min" else np.maximum).reduceat(weights, starts)
    rough = np.add.reduceat(weights, starts, dtype=np.float64)
    if weights.dtype.kind == "f":
        return rough.astype(weights.dtype)
    exact = np.add.reduceat(weights, starts)
    if (np.abs(rough - exact) > 2.0**63).any():
        raise OverflowError("the summed weights of repeated edges do not fit in 64 bits")
    return exact
