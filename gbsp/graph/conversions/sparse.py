"""SciPy's sparse matrices."""

from typing import Any

import numpy as np
from scipy import sparse

from gbsp.graph.conversions.edge_list import EdgeList
from gbsp.graph.labels import MAX_VERTICES
from specializers.graphs import Adjacency


def from_matrix(matrix: Any) -> EdgeList:
    """The matrix's value counts, not how it is stored: repeats add up, and a zero is no edge."""
    stored = sparse.coo_array(matrix)
    if stored.ndim != 2 or stored.shape[0] != stored.shape[1]:
        raise ValueError(f"an adjacency matrix is square, and this has the shape {stored.shape}")
    if stored.shape[0] > MAX_VERTICES:
        raise ValueError(f"a graph has at most {MAX_VERTICES:,} vertices, not {stored.shape[0]:,}")
    if stored.dtype.kind == "c":
        raise ValueError("a weight cannot be complex; pass abs(matrix) or matrix.real")
    # A new matrix, since summing works in place and trusts a flag that may be stale.
    summed = sparse.coo_array((stored.data, (stored.row, stored.col)), stored.shape).tocsr().tocoo()
    edge = summed.data != 0
    notes = []
    if repeats := stored.nnz - summed.nnz:
        notes.append(f"Repeated entries were added up: {repeats:,}.")
    if zeros := len(edge) - np.count_nonzero(edge):
        notes.append(f"Stored zeros are not edges: {zeros:,}.")
    weights = summed.data[edge]
    return EdgeList(
        range(stored.shape[0]),
        summed.row[edge],
        summed.col[edge],
        None if (weights == 1).all() else weights,
        notes=tuple(notes),
    )


def to_matrix(rows: Adjacency) -> Any:
    """In float64, since csgraph adds parallel edges up when it has to convert a matrix."""
    least, greatest = rows.weight_range
    inexact = isinstance(least, int) and max(-least, greatest) > 2**53
    weights = np.ones(rows.num_entries, bool) if rows.weights is None else rows.weights
    index = np.int32 if rows.num_entries < 2**31 else np.int64
    arrays = (
        weights.astype(np.int64 if inexact else np.float64),
        rows.targets.astype(index),
        rows.offsets.astype(index),
    )
    return sparse.csr_array(arrays, shape=(rows.num_vertices, rows.num_vertices))
