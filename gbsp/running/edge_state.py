"""The fields of the edges before superstep 0: from `state`, an attribute or the default."""

import dis
import warnings
from collections.abc import Mapping
from functools import lru_cache
from types import CodeType
from typing import Any

import numpy as np

from gbsp.cluster.graph import DistributedGraph
from gbsp.graph import Graph
from gbsp.language.declaration import Declaration
from gbsp.language.storing import converter, raw, values_in
from gbsp.results.result import Result
from gbsp.running.labels import importer, reshaped
from gbsp.running.state import as_array, checked
from specializers.columns import Column
from specializers.engine import nested_codes
from specializers.graphs import Adjacency
from specializers.valuetypes import BOOL, F32, FLOAT, I32, INT, Type, dtype_of, is_numeric

_TAKES_AS_IT_IS: dict[Type, tuple[str, ...]] = {
    BOOL: ("bool",),
    I32: ("int32",),
    INT: ("int32", "int64"),
    F32: ("float32",),
    FLOAT: ("int32", "int64", "float32", "float64"),
}
"""A store of such values cannot fail, and gives what reading them as the field's type would."""


def read_edge_state(state: Any, graph: Graph, declaration: Declaration) -> dict[str, Any]:
    """For each field, what `Request.initial_edges` takes. Its arrays are read-only."""
    if not declaration.edge_defaults:
        return {}
    if isinstance(graph, DistributedGraph):
        with graph._share.world.together("reading the state of the edges"):
            share = graph._share
            return _read(state, graph, declaration, share.out, share.entries, share.out.all_entries)
    rows = graph._topology.out
    return _read(state, graph, declaration, rows, range(rows.num_entries), rows.num_entries)


def _read(
    state: Any, graph: Graph, declaration: Declaration, rows: Adjacency, own: range, count: int
) -> dict[str, Any]:
    """A dict has values for all `count` entries, of which a rank holds only its `own` in `rows`."""
    kinds, attributes = declaration.spec.edge_fields, rows.attributes
    given, initial = _given(state, rows, declaration), dict(declaration.edge_defaults)
    for name, kind in kinds.items():
        if name not in given and name not in attributes:
            continue
        try:
            values = given[name] if name in given else attributes[name]
            is_kept = name not in given or isinstance(state, Result)
            part = (range(len(own)), len(own)) if is_kept else (own, count)
            initial[name] = _fitted(values, kind, graph, is_kept, *part)
        except (TypeError, ValueError, OverflowError) as error:
            origin = f"state[{name!r}]" if name in given else f"the attribute {name!r}"
            error.args = (f"{origin}, for an edge's field declared {kind}: {error}",)
            raise error from None
    return initial


def warn_of_blanks(declaration: Declaration, ended: Mapping[str, Any]) -> None:
    """Of a field that the program reads, though nothing ever gave it a value."""
    named, edge = _only_read(declaration.spec.function.__code__), declaration.spec.edge_class
    for name, default in declaration.edge_defaults.items():
        has_default = hasattr(edge, name) or name in getattr(edge, "__dataclass_fields__", ())
        if name in named and ended[name] is default and not has_default:
            warnings.warn(
                f"{edge.__name__}.{name} has no default and was never assigned, and the graph has "
                "no such attribute; to start it from a column, name that in attributes= when "
                "the graph is made",
                stacklevel=4,
            )


@lru_cache(maxsize=128)
def _only_read(program: CodeType) -> set[str]:
    codes = list(nested_codes(program))
    steps = (step for code in codes for step in dis.get_instructions(code))
    stored = {step.argval for step in steps if step.opname == "STORE_ATTR"}
    return {name for code in codes for name in code.co_names} - stored


def _given(state: Any, rows: Adjacency, declaration: Declaration) -> Mapping[str, Any]:
    """In a dict, a name that both have stands for the vertices' field."""
    spec = declaration.spec
    if not isinstance(state, Result):
        items = () if state is None else state.items()
        return {name: values for name, values in items if name not in spec.fields}
    edges = state._edges
    shared = [name for name in spec.edge_fields if edges is not None and name in edges]
    if edges is None or not shared:
        return {}
    if not edges._are_of(rows):
        raise ValueError(
            f"state is the result of a graph with other edges, so e.{shared[0]} cannot be copied; "
            "for the vertices' fields alone, pass state=dict(result)"
        )
    return {name: edges._carried(name, spec.edge_fields[name]) for name in shared}


def _fitted(values: Any, kind: Type, graph: Graph, is_kept: bool, own: range, count: int) -> Any:
    """A read-only array that `is_kept` will never change, so it need not be copied."""
    dims = len(dtype_of(kind).shape) if is_numeric(kind) else 0
    if isinstance(values, Column):
        if values.type == kind and len(own) == count:
            return values
        values = values_in(values)
    is_row = isinstance(values, list | range) or getattr(values, "ndim", 0) > 0
    if is_numeric(kind) and (is_row or isinstance(values, tuple)):
        values = as_array(values)
        is_row = values.ndim > dims
        values = values if is_row else values.tolist()
    if not is_row:
        value = importer(kind, graph)(values)
        return _sealed(np.array(raw(value))) if is_numeric(kind) else Column.of(kind, [value])
    if len(values) != count:
        raise ValueError(f"expected the {count:,} rows of result.edges, not {len(values):,}")
    if len(own) < count:
        values = values[own.start : own.stop]
    if not is_numeric(kind):
        store = converter(kind, graph.num_vertices)
        rows = values.tolist() if isinstance(values, np.ndarray) else values
        return Column.of(kind, [store(reshaped(kind, value)) for value in rows])
    is_kept = is_kept and not values.flags.writeable and values.ndim == 1
    if is_kept and values.dtype.name in _TAKES_AS_IT_IS.get(kind, ()):
        return values
    return _sealed(np.array(checked(values, kind, len(own), graph)))


def _sealed(array: Any) -> Any:
    array.setflags(write=False)
    return array
