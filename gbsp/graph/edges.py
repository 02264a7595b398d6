"""Checking an edge list, and applying the caller's choices about loops and repeats."""

import numbers
import operator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gbsp.graph.labels import MAX_VERTICES, column, is_integral, missing
from specializers.graphs import Rules, Topology, narrowed, sort_edges, topology_of

LOOPS = ("keep", "drop")
DUPLICATES = ("auto", "keep", "first", "last", "min", "max", "sum")
_MERGED = {
    "first": "the first weight",
    "last": "the last weight",
    "min": "the least weight",
    "max": "the greatest weight",
    "sum": "the sum of the weights",
}


def assemble(
    sources: Any,
    targets: Any,
    weights: Any,
    num_vertices: int,
    *,
    directed: bool,
    loops: str,
    duplicates: str,
) -> tuple[Topology, list[str]]:
    """The graph of edges given by id, and a sentence on each kind of edge that went."""
    check_choices(loops, duplicates)
    if not isinstance(directed, bool | np.bool_):
        raise TypeError(f"directed must be True or False, not {directed!r}")
    n = _vertex_count(num_vertices)
    sources, targets = _ids(sources, "source", n), _ids(targets, "target", n)
    weights = None if weights is None else checked_weights(weights)
    for name, values in (("targets", targets), ("weights", weights)):
        if values is not None and len(values) != len(sources):
            raise ValueError(f"there are {len(sources):,} sources but {len(values):,} {name}")
    rules = rules_for(bool(directed), loops, duplicates, weighted=weights is not None)
    edges = sort_edges(sources, targets, weights, n, rules)
    notes = []
    dropped = 0 if rules.keep_loops else int(np.count_nonzero(sources == targets))
    if dropped:
        notes.append(f"Dropped {_count(dropped, 'self-loop')}.")
    if merged := len(sources) - dropped - edges.num_entries:
        notes.append(_describe_merging(merged, rules, edges.weights is not None))
    return topology_of(edges, rules.directed), notes


def rules_for(directed: bool, loops: str, duplicates: str, *, weighted: bool) -> Rules:
    if duplicates != "auto":
        return Rules(directed, loops == "keep", duplicates)
    return Rules(directed, loops == "keep", "keep" if weighted else "first", pair_mirrors=weighted)


def check_choices(loops: object, duplicates: object) -> None:
    for name, value, choices in (("loops", loops, LOOPS), ("duplicates", duplicates, DUPLICATES)):
        if not isinstance(value, str) or value not in choices:
            raise ValueError(
                f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}"
            )


def _describe_merging(merged: int, rules: Rules, weighted: bool) -> str:
    if rules.pair_mirrors:
        return f"Merged {_count(merged, 'edge')} listed in both directions with the same weight."
    either = "" if rules.directed else " (in either direction)"
    keeping = f", keeping {_MERGED[rules.repeats]}" if weighted else ""
    return f"Merged {_count(merged, 'repeated edge')}{either}{keeping}."


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _vertex_count(value: Any) -> int:
    if isinstance(value, bool) or not hasattr(value, "__index__"):
        raise TypeError(f"num_vertices must be an integer, not {value!r}")
    if not 0 <= value <= MAX_VERTICES:
        raise ValueError(f"a graph has from 0 to {MAX_VERTICES:,} vertices, not {value:,}")
    return operator.index(value)


def _ids(values: Any, side: str, n: int) -> NDArray[np.int32]:
    ids = column(values, side)
    if not len(ids):
        return np.empty(0, np.int32)
    advice = f"with num_vertices={n}, vertices are the integers from 0 to {n - 1}"
    if not is_integral(ids):
        raise ValueError(f"{advice}, and not every {side} is one")
    if ids.min() < 0 or ids.max() >= n:
        row = int(np.argmax((ids < 0) | (ids >= n)))
        raise ValueError(f"{advice}, but the {side} in row {row} is {ids[row]}")
    return np.ascontiguousarray(ids, np.int32)


def checked_weights(values: Any) -> NDArray[Any]:
    """As int32, int64, float32 or float64."""
    if hasattr(values, "null_count") and not callable(values.null_count) and values.null_count:
        values = values.to_pylist()
    elif hasattr(values, "null_count") and callable(values.null_count) and values.null_count():
        values = values.to_list()
    elif np.ma.is_masked(values):
        values = values.tolist()
    elif hasattr(values, "isna") and values.ndim == 1 and values.isna().any():
        raise missing("weight", int(np.argmax(values.isna())))
    if not hasattr(values, "__array__"):
        if isinstance(values, str | bytes) or not hasattr(values, "__iter__"):
            raise TypeError(f"the weights must be a sequence, not {type(values).__name__}")
        values = np.fromiter(values, object)
    array = np.asarray(values)
    if array.ndim != 1:
        raise ValueError(f"the weights must have one dimension, not the shape {array.shape}")
    if array.dtype.kind not in "biuf" or (array.dtype == np.uint64 and len(array)):
        array = _numbers(array.tolist())
    if array.dtype.kind == "f":
        return np.ascontiguousarray(array, np.float32 if array.itemsize <= 4 else np.float64)
    return np.ascontiguousarray(narrowed(array))


def _numbers(values: list[Any]) -> NDArray[Any]:
    kinds = set(map(type, values))
    wrong = {kind for kind in kinds if not issubclass(kind, numbers.Number | np.bool_)}
    wrong |= {kind for kind in kinds if issubclass(kind, complex | np.complexfloating)}
    if wrong:
        row = next(row for row, value in enumerate(values) if type(value) in wrong)
        problem = "is missing" if values[row] is None else f"is {values[row]!r}, not a real number"
        raise ValueError(f"the weight in row {row} (counting from 0) {problem}")
    integral = all(issubclass(kind, numbers.Integral | np.bool_) for kind in kinds)
    try:
        return np.array(list(map(int, values)), np.int64) if integral else np.array(values, float)
    except OverflowError:
        row = max(range(len(values)), key=lambda row: abs(values[row]))
        raise ValueError(f"the weight in row {row} does not fit in 64 bits") from None
