"""Checks on the formats that list each vertex's neighbours."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gbsp.formats.errors import FormatError
from gbsp.graph.conversions.edge_list import EdgeList
from specializers.graphs import Rules, sort_edges, sources_of


def check_offsets(offsets: NDArray[Any], entries: int, rows: range | None = None) -> None:
    own = offsets if rows is None else offsets[rows.start : rows.stop + 1]
    inside = offsets[0] == 0 <= own[0] and own[-1] <= entries == offsets[-1]
    if not inside or (own[1:] < own[:-1]).any():
        raise FormatError(f"the offsets do not ascend from 0 to the {entries:,} edges")


def check_targets(targets: NDArray[Any], count: int) -> None:
    for extreme in (targets.min(), targets.max()) if len(targets) else ():
        if not 0 <= extreme < count:
            raise FormatError(f"vertex {extreme} is not between 0 and {count - 1}")


def edges_in_rows(offsets: NDArray[Any], targets: NDArray[Any], weights: Any) -> EdgeList:
    """Of vertices that are numbered from 0."""
    count = len(offsets) - 1
    check_offsets(offsets, len(targets))
    check_targets(targets, count)
    sources = np.repeat(np.arange(count, dtype=np.int32), np.diff(offsets))
    return EdgeList(range(count), sources, targets, weights)


def undirected(edges: EdgeList) -> EdgeList:
    """Each edge once, from rows that must list it at both of its ends."""
    sources, targets = (np.ascontiguousarray(end, np.int32) for end in edges[1:3])

    def weights(chosen: NDArray[np.bool_]) -> Any:
        return None if edges.weights is None else edges.weights[chosen]

    halves = []
    for low, high in ((sources, targets), (targets, sources)):
        half = low < high
        keep = Rules(True, repeats="keep")
        rows = sort_edges(low[half], high[half], weights(half), len(edges.labels), keep)
        halves.append((sources_of(rows).astype(np.int64) << 32 | rows.targets, rows.weights))
    _check_alike(*halves[0], *halves[1], edges.labels[0] if len(edges.labels) else 0)
    upper = sources <= targets
    return EdgeList(
        edges.labels, sources[upper], targets[upper], weights(upper), False, edges.notes
    )


def _check_alike(
    keys: Any, weights: Any, mirror_keys: Any, mirror_weights: Any, first: int
) -> None:
    both = min(len(keys), len(mirror_keys))
    fault = "is listed at only one of its ends"
    unlike = np.flatnonzero(keys[:both] != mirror_keys[:both])
    if not len(unlike) and len(keys) != len(mirror_keys):
        unlike = np.array([both])
    if not len(unlike) and weights is not None:
        fault = "has another weight at each of its ends"
        both_nan = np.isnan(weights) & np.isnan(mirror_weights)
        unlike = np.flatnonzero((weights != mirror_weights) & ~both_nan)
    if len(unlike):
        key = min(int(side[unlike[0]]) for side in (keys, mirror_keys) if len(side) > unlike[0])
        low, high = divmod(key, 2**32)
        raise FormatError(f"the undirected edge between {low + first} and {high + first} {fault}")
