"""Graphs spread over the ranks of an MPI job, which programs and algorithms take unchanged.

    g = gbsp.cluster.read("web.txt")          # mpiexec -n 4 python ranks.py
    gbsp.algorithms.pagerank(g).write("ranks.csv")

Every rank runs the whole script. MPI starts with the first call, never on import.
"""

import os
from typing import Any

from gbsp.cluster.graph import DistributedGraph
from gbsp.cluster.result import DistributedResult
from gbsp.cluster.sources import generate, scatter
from specializers.ranks import ClusterError
from specializers.ranks import connect as _connect

__all__ = [
    "ClusterError",
    "DistributedGraph",
    "DistributedResult",
    "generate",
    "rank",
    "read",
    "scatter",
    "size",
]


def read(
    path: str | os.PathLike[str],
    directed: bool | None = None,
    *,
    format: str | None = None,
    loops: str = "keep",
    duplicates: str = "auto",
    progress: bool | None = None,
    **options: Any,
) -> DistributedGraph:
    """The graph that `gbsp.read` gives for the same arguments, spread over all ranks.

    Each rank parses its share of an edge list, or of a CSV, Parquet, `.gbsp`, Matrix Market or
    DIMACS file. Rank 0 reads any other format whole, and hands it out.
    """
    from gbsp.cluster.reading import read_together

    return read_together(path, directed, format, loops, duplicates, progress, options)


def rank() -> int:
    """This process's number in the job, from 0."""
    return _connect().rank


def size() -> int:
    """How many ranks the job has; 1 without a launcher."""
    return _connect().size
