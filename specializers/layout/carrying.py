"""What kernels read beside a side's targets: one array, whichever columns a message is made of."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from specializers.compiling.jit import kernel
from specializers.layout.adjacency import Adjacency
from specializers.layout.rows import read_only, row_pieces
from specializers.layout.topology import Topology
from specializers.threads.pool import for_ranges


def carrying(topology: Topology, side: str, columns: tuple[str, ...], threads: int) -> Adjacency:
    """The rows with that column for weights ("" is the weight itself), or with tuples of them."""
    rows = topology.rows(side, threads)
    if len(columns) < 2:
        return rows.weighted_by(columns[0]) if columns else rows

    def pack() -> NDArray[Any]:
        packed = np.empty(rows.num_entries, carried_dtype(topology, columns))
        for at, column in enumerate(columns):
            packed[f"f{at}"] = rows.weighted_by(column).weights
        return packed

    key = ("columns", side if topology.directed else "out", columns)
    return Adjacency(rows.offsets, rows.targets, topology.layout(key, pack))


def carried_dtype(topology: Topology, columns: tuple[str, ...]) -> np.dtype[Any]:
    weights, attributes = topology.out.weights, topology.out.attributes
    dtypes = {**attributes.dtypes} | ({} if weights is None else {"": weights.dtype})
    return np.dtype([(f"f{at}", dtypes[column]) for at, column in enumerate(columns)], align=True)


def running_sums(topology: Topology, side: str, threads: int) -> NDArray[np.float64]:
    """Of the weights, starting anew in each row. From a negative weight on they are NaN."""
    rows = topology.rows(side, threads)

    def add_up() -> NDArray[np.float64]:
        assert rows.weights is not None
        sums, given = np.empty(rows.num_entries), (read_only(rows.offsets), read_only(rows.weights))
        pieces = row_pieces(rows.offsets, threads)
        for_ranges(lambda start, stop: _add_up(*given, start, stop, sums), pieces, threads)
        return sums

    return topology.layout(("running sums", side), add_up)


@kernel
def _add_up(offsets: Any, weights: Any, start: int, stop: int, sums: Any) -> None:
    for u in range(start, stop):
        total = 0.0
        for e in range(offsets[u], offsets[u + 1]):
            total += np.float64(weights[e]) if weights[e] >= 0 else np.nan
            sums[e] = total
