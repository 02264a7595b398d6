"""The terms of the Graph Algorithm Iron Law (Beamer, Asanović and Patterson, 2015).

    time = edges examined * memory requests per edge * time per request

Without counters, requests are modelled from the trace. Rows and fields stream through the cache a
line at a time. A random access misses as often as its array outgrows the last-level cache, so
locality in the graph is ignored, and the model errs on the high side.
"""

import numpy as np

from gbsp import Graph, Result
from gbsp.algorithms.triangle_count import is_worth_orienting
from gbsp.bench.kernels import Kernel
from specializers.host import cache_sizes

LINE = 64
_ID_BYTES, _OFFSET_BYTES, _PARTITION_ENTRY_BYTES = 4, 8, 2


def traffic(kernel: Kernel, g: Graph, result: Result) -> tuple[int, float]:
    """The edges that a run examined, and the memory requests that the model expects of it."""
    if kernel.name == "triangle_count":
        return _intersections(g.oriented() if is_worth_orienting(g) else g)
    n, value = g.num_vertices, kernel.value_bytes
    weights = g._topology.out.weights
    weight = 0 if weights is None else weights.itemsize
    streamed = {
        "bins": _ID_BYTES + weight + 2 * (_ID_BYTES + value),
        "partitions": _PARTITION_ENTRY_BYTES + weight + value,
    }
    scattered = (_ID_BYTES + weight) / LINE + _miss_rate(n * value)
    vertex = _OFFSET_BYTES + value + sum(result[field].itemsize for field in result.fields)
    edges, requests = 0, n * vertex / LINE
    for step in result.trace.busy():
        per_edge = streamed[step.delivery] / LINE if step.delivery in streamed else scattered
        edges += step.edges
        requests += step.edges * per_edge + min(step.active, n * vertex / LINE)
    return edges, requests


def _intersections(g: Graph) -> tuple[int, float]:
    """Nothing is sent, so the trace shows no edges: each edge reads the row at its far end."""
    rows = g._topology.out
    visits = np.bincount(rows.targets, minlength=rows.num_vertices)
    edges = rows.num_entries + int(visits @ rows.degrees()) // (1 if g.directed else 2)
    lines = rows.num_entries + edges * _ID_BYTES / LINE
    return edges, rows.nbytes / LINE + lines * _miss_rate(rows.nbytes)


def _miss_rate(size: int) -> float:
    return max(0.0, 1 - cache_sizes()[1] / size)
