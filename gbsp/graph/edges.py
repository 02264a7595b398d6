"""Checking an edge list, and applying the caller's choices about loops and repeats."""

import numbers
import operator
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gbsp.graph.labels import MAX_VERTICES, column, is_integral, missing
from specializers import graphs
from specializers.graphs import Rules, Topology, narrowed, sort_edges, topology_of

LOOPS = ("keep", "drop")
DUPLICATES = ("auto", "keep", "first", "last", "min", "max", "sum")
_TAKEN = ("source", "target", "weight", "neighbor", "send", "common_neighbors", "common_edges")
"""What a table of edges, or an edge in a program, has besides its attributes."""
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
    attributes: Mapping[str, Any] | None = None,
) -> tuple[Topology, list[str]]:
    """The graph of edges given by id, and a sentence on each kind of edge that went."""
    check_choices(loops, duplicates)
    if not isinstance(directed, bool | np.bool_):
        raise TypeError(f"directed must be True or False, not {directed!r}")
    n = _vertex_count(num_vertices)
    sources, targets = _ids(sources, "source", n), _ids(targets, "target", n)
    weights = None if weights is None else checked_weights(weights)
    columns = {} if attributes is None else checked_attributes(attributes)
    named = ((f"values of the attribute {name!r}", values) for name, values in columns.items())
    for name, values in (("targets", targets), ("weights", weights), *named):
        if values is not None and len(values) != len(sources):
            raise ValueError(f"there are {len(sources):,} sources but {len(values):,} {name}")
    has_data = weights is not None or bool(columns)
    rules = rules_for(bool(directed), loops, duplicates, weighted=has_data)
    if not columns:
        edges = sort_edges(sources, targets, weights, n, rules)
    elif duplicates == "sum":
        raise ValueError(
            "duplicates='sum' would lose the attributes of the edges that it merges; "
            "use 'keep', or 'first', 'last', 'min' or 'max' to keep those of one edge"
        )
    else:
        edges = graphs.sort_attributed(sources, targets, weights, columns, n, rules)
    notes = []
    dropped = 0 if rules.keep_loops else int(np.count_nonzero(sources == targets))
    if dropped:
        notes.append(f"Dropped {_count(dropped, 'self-loop')}.")
    if merged := len(sources) - dropped - edges.num_entries:
        notes.append(_describe_merging(merged, rules, edges.weights is not None, bool(columns)))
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


def _describe_merging(merged: int, rules: Rules, weighted: bool, attributed: bool) -> str:
    if rules.pair_mirrors:
        same = " and ".join(["weight"] * weighted + ["attributes"] * attributed)
        return f"Merged {_count(merged, 'edge')} listed in both directions with the same {same}."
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


def checked_attributes(attributes: Mapping[str, Any]) -> dict[str, NDArray[Any]]:
    """Each column as bool, int32, int64, float32 or float64."""
    if not hasattr(attributes, "items"):
        raise TypeError(
            "attributes must be a dict from name to column, as in {'length': [2.5, 1.0]}, "
            f"not a {type(attributes).__name__}"
        )
    columns = {}
    for name, values in attributes.items():
        _check_name(name)
        array = _real(values, f"attribute {name!r}", f"values of the attribute {name!r}")
        columns[str(name)] = np.ascontiguousarray(array) if array.dtype == bool else _stored(array)
    return columns


def wanted_attributes(attributes: Any) -> dict[str, Any] | None:
    """From each name to the column that holds it, given a list of names or such a dict."""
    if attributes is None:
        return None
    if isinstance(attributes, str | bytes) or not hasattr(attributes, "__iter__"):
        raise TypeError(f"attributes must be a list of names, such as [{attributes!r}]")
    pairs = attributes.items() if isinstance(attributes, Mapping) else ((n, n) for n in attributes)
    wanted = {}
    for name, held_in in pairs:
        _check_name(name)
        if isinstance(held_in, bool) or not isinstance(held_in, str | int):
            raise TypeError(f"the attribute {name!r} needs a column's name or position here")
        wanted[str(name)] = held_in
    return wanted


def _check_name(name: object) -> None:
    if not isinstance(name, str) or not name:
        raise TypeError(f"the name of an attribute must be text, not {name!r}")
    if name in _TAKEN:
        raise ValueError(f"an edge has its own {name!r}; give the attribute another name")


def checked_weights(values: Any) -> NDArray[Any]:
    """As int32, int64, float32 or float64."""
    return _stored(_real(values, "weight", "weights"))


def _real(values: Any, one: str, several: str) -> NDArray[Any]:
    if hasattr(values, "null_count") and not callable(values.null_count) and values.null_count:
        values = values.to_pylist()
    elif hasattr(values, "null_count") and callable(values.null_count) and values.null_count():
        values = values.to_list()
    elif hasattr(values, "mask") and np.ma.is_masked(values):
        values = values.tolist()
    elif hasattr(values, "isna") and values.ndim == 1 and values.isna().any():
        raise missing(one, int(np.argmax(values.isna())))
    if not hasattr(values, "__array__"):
        if isinstance(values, str | bytes) or not hasattr(values, "__iter__"):
            raise TypeError(f"the {several} must be a sequence, not {type(values).__name__}")
        values = np.fromiter(values, object)
    array = np.asarray(values)
    if array.ndim != 1:
        raise ValueError(f"the {several} must have one dimension, not the shape {array.shape}")
    if array.dtype.kind not in "biuf" or (array.dtype == np.uint64 and len(array)):
        array = _numbers(array.tolist(), one)
    return array


def _stored(array: NDArray[Any]) -> NDArray[Any]:
    if array.dtype.kind == "f":
        return np.ascontiguousarray(array, np.float32 if array.itemsize <= 4 else np.float64)
    return np.ascontiguousarray(narrowed(array))


def _numbers(values: list[Any], what: str) -> NDArray[Any]:
    kinds = set(map(type, values))
    wrong = {kind for kind in kinds if not issubclass(kind, numbers.Number | np.bool_)}
    wrong |= {kind for kind in kinds if issubclass(kind, complex | np.complexfloating)}
    if wrong:
        row = next(row for row, value in enumerate(values) if type(value) in wrong)
        problem = "is missing" if values[row] is None else f"is {values[row]!r}, not a real number"
        raise ValueError(f"the {what} in row {row} (counting from 0) {problem}")
    if kinds and kinds <= {bool, np.bool_}:
        return np.array(values, bool)
    integral = all(issubclass(kind, numbers.Integral | np.bool_) for kind in kinds)
    try:
        return np.array(list(map(int, values)), np.int64) if integral else np.array(values, float)
    except OverflowError:
        row = max(range(len(values)), key=lambda row: abs(values[row]))
        raise ValueError(f"the {what} in row {row} does not fit in 64 bits") from None
