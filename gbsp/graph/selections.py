"""Checking what `subgraph` and `contract` are given."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gbsp.graph.labels import column, encode, is_integral
from gbsp.graph.lookup import Labels
from specializers import graphs
from specializers.graphs import Topology


def subgraph(
    topology: Topology, labels: Labels, vertices: Any, edges: Any
) -> tuple[Topology, Labels]:
    ids, marks = selection(labels, topology.out.num_entries, topology.directed, vertices, edges)
    return graphs.select(topology, ids, marks), labels if ids is None else labels.taken(ids)


def selection(
    labels: Labels, entries: int, directed: bool, vertices: Any, edges: Any
) -> tuple[NDArray[Any] | None, NDArray[np.bool_] | None]:
    """The ids that remain, and the marks of the entries."""
    ids = None if vertices is None else _chosen_ids(labels, vertices)
    marks = None if edges is None else _edge_mask(entries, directed, edges)
    return ids, marks


def _chosen_ids(labels: Labels, vertices: Any) -> NDArray[Any]:
    if isinstance(vertices, str | bytes) or not hasattr(vertices, "__iter__"):
        raise TypeError(f"vertices must be labels or a mask; for this one, write [{vertices!r}]")
    given = np.asarray(vertices) if hasattr(vertices, "__array__") else list(vertices)
    if not _is_mask(given):
        mask = np.zeros(len(labels), bool)
        mask[labels.indices(given)] = True
    elif (mask := np.asarray(given, bool)).shape != (len(labels),):
        raise ValueError(
            f"a mask needs an item for each of {len(labels):,} vertices, not {_size(mask)}"
        )
    return np.flatnonzero(mask)


def _edge_mask(entries: int, directed: bool, edges: Any) -> NDArray[np.bool_]:
    given = np.asarray(edges) if hasattr(edges, "__array__") else list(edges)
    if len(given) and not _is_mask(given):
        raise TypeError("edges must be a mask of bools, such as result.edges['flow'] > 0")
    mask = np.asarray(given, bool)
    if mask.shape != (entries,):
        twice = "" if directed else ", which has an undirected edge at each of its ends"
        raise ValueError(
            f"the mask needs {entries:,} items as in result.edges{twice}, not {_size(mask)}"
        )
    return mask


def _is_mask(values: NDArray[Any] | list[Any]) -> bool:
    if isinstance(values, np.ndarray) and values.dtype != object:
        return bool(values.dtype == bool)
    return len(values) > 0 and all(type(value) in (bool, np.bool_) for value in values)


def _size(array: NDArray[Any]) -> str:
    return f"{len(array):,}" if array.ndim == 1 else f"the shape {array.shape}"


def contracted(topology: Topology, groups: Any) -> tuple[Topology, Labels]:
    ids, labels = grouping(topology.num_vertices, groups)
    return graphs.contract(topology, ids, len(labels)), labels


def grouping(num_vertices: int, groups: Any) -> tuple[NDArray[np.int32], Labels]:
    """Each vertex's group by its new id, and the groups' labels."""
    if isinstance(groups, dict | set | frozenset):
        raise TypeError("groups must be a sequence by id, such as [groups[x] for x in g.labels]")
    values = column(groups, "group")
    if len(values) != num_vertices:
        raise ValueError(f"there are {num_vertices:,} vertices but {len(values):,} groups")
    if len(values) and not is_integral(values):
        raise TypeError("each group must be an integer of up to 64 bits")
    labels, ids, _ = encode(values, values)
    return ids, Labels(labels)
