"""From a list of edges to sorted rows."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from specializers.layout.adjacency import Adjacency
from specializers.layout.repeats import sort_and_merge
from specializers.layout.rows import is_small, offsets_of, sealed
from specializers.layout.topology import Topology
from specializers.layout.transpose import symmetrize
from specializers.threads.pool import for_ranges

if TYPE_CHECKING:
    from specializers.layout.buckets import Buckets

_INT32 = np.iinfo(np.int32)


class Rules(NamedTuple):
    """What becomes of loops and repeats."""

    directed: bool
    keep_loops: bool = True
    repeats: str = "first"
    """`keep`, `first`, `last`, `min`, `max` or `sum`."""
    pair_mirrors: bool = False
    """Under `keep`, whether the undirected edges `a b w` and `b a w` are one."""


_Block = tuple[NDArray[np.int64], NDArray[Any], NDArray[Any] | None]
"""Where each row ends, the targets, and the weights."""


def sort_edges(
    sources: NDArray[np.int32],
    targets: NDArray[np.int32],
    weights: NDArray[Any] | None,
    num_vertices: int,
    rules: Rules,
    threads: int | None = None,
) -> Adjacency:
    """New rows that hold each edge once; an undirected one at its lesser end.

    The ids must be valid. Under `sum`, an edge without a weight counts 1.
    """
    if rules.repeats == "sum" and weights is None:
        weights = np.ones(len(sources), np.int32 if len(sources) <= _INT32.max else np.int64)
    elif rules.repeats == "sum" and weights is not None and weights.dtype.kind == "i":
        weights = weights.astype(np.int64, copy=False)

    def rows_of(part: slice) -> NDArray[np.int32]:
        return sources[part] if rules.directed else np.minimum(sources[part], targets[part])

    def columns_of(part: slice) -> list[NDArray[Any]]:
        ends = targets[part] if rules.directed else np.maximum(sources[part], targets[part])
        if rules.pair_mirrors and not rules.directed:
            ends ^= targets[part] - sources[part] >> 31  # As `~end` where the edge was turned.
        return [ends] if weights is None else [ends, weights[part]]

    def sort(span: range, rows: Any, ends: Any, values: Any = None) -> _Block:
        return _sort_block(rows, ends, values, span, (num_vertices - 1).bit_length(), rules)

    if is_small(len(sources)):
        whole = slice(None)
        row_ends, ends, kept = sort(range(num_vertices), rows_of(whole), *columns_of(whole))
        edges = Adjacency(np.append(0, row_ends), ends.astype(np.int32), kept)
    else:
        from specializers.layout.buckets import Buckets

        buckets = Buckets(rows_of, columns_of, len(sources), num_vertices, threads)
        edges = _sort_buckets(buckets, num_vertices, sort, threads)
    return sealed(replace(edges, weights=narrowed(edges.weights)))


def topology_of(edges: Adjacency, directed: bool, threads: int | None = None) -> Topology:
    """The graph whose edges `sort_edges` returned."""
    out = edges if directed else symmetrize(edges, threads)
    return Topology(out, directed=directed, num_edges=edges.num_entries)


def narrowed(weights: NDArray[Any] | None) -> NDArray[Any] | None:
    """Integer weights as int32 if they all fit; floats as they are."""
    if weights is None or weights.dtype.kind == "f" or weights.dtype == np.int32:
        return weights
    fits = not len(weights) or (_INT32.min <= weights.min() and weights.max() <= _INT32.max)
    return weights.astype(np.int32 if fits else np.int64, copy=False)


def _sort_block(
    rows: Any, targets: Any, weights: Any, span: range, target_bits: int, rules: Rules
) -> _Block:
    """Sort the edges of the rows in `span`, which `rows` counts from the first of them."""
    turned = targets < 0 if rules.pair_mirrors and not rules.directed else None
    if turned is not None:
        targets = targets ^ targets >> 31
    if not rules.keep_loops and not (proper := targets - span.start != rows).all():
        rows, targets = rows[proper], targets[proper]
        weights = None if weights is None else weights[proper]
        turned = None if turned is None else turned[proper]
    key_bits = max(0, len(span) - 1).bit_length() + target_bits
    keys = np.left_shift(rows, target_bits, dtype=np.int32 if key_bits <= 32 else np.int64)
    keys |= targets
    keys = keys.view(np.uint32) if key_bits <= 32 else keys
    keys, weights = sort_and_merge(keys, key_bits, weights, turned, rules.repeats)
    mask = (1 << target_bits) - 1
    last_keys = np.arange(len(span), dtype=keys.dtype) << target_bits | mask
    return np.searchsorted(keys, last_keys, side="right"), keys & mask, weights


def _sort_buckets(
    buckets: Buckets, num_vertices: int, sort: Callable[..., _Block], threads: int | None
) -> Adjacency:
    """Each bucket is sorted where it lies, and the gaps that merging leaves are closed after."""
    starts = buckets.starts
    offsets = np.zeros(num_vertices + 1, np.int64)
    sizes = np.zeros(len(starts) - 1, np.int64)

    def sort_bucket(bucket: int, _: int) -> None:
        span, entries = buckets.span(bucket), buckets.entries(bucket)
        row_ends, *kept = sort(span, *entries)
        offsets[span.start + 1 : span.stop + 1] = row_ends
        sizes[bucket] = size = row_ends[-1]
        for column, values in zip(entries[1:], kept, strict=False):
            column[:size] = values

    for_ranges(sort_bucket, range(len(starts)), threads)
    places = offsets_of(sizes).tolist()
    for bucket, size in enumerate(sizes.tolist()):
        span = buckets.span(bucket)
        offsets[span.start + 1 : span.stop + 1] += places[bucket]
        for column in buckets.columns:
            column[places[bucket] :][:size] = column[starts[bucket] :][:size]
    for column in buckets.columns:
        column.resize(places[-1], refcheck=False)
    return Adjacency(offsets, *buckets.columns)
