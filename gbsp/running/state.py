"""The `state` option: the fields before superstep 0."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gbsp.graph import Graph
from gbsp.language.declaration import Declaration
from gbsp.language.scalars import NO_VERTEX
from gbsp.language.storing import converter, raw, values_in
from gbsp.results.result import Result
from gbsp.running.labels import importer, is_series, reshaped, vertex_ids
from gbsp.spelling import suggestion
from specializers.columns import Column
from specializers.valuetypes import VERTEX, Type, VectorType, dtype_of, is_numeric

_ACCEPTED_KINDS = {"b": "b", "i": "biu", "u": "biu", "f": "biuf"}


def read_state(state: Any, graph: Graph, declaration: Declaration) -> dict[str, Any]:
    """For each field an array with a row per vertex, or one value for all."""
    kinds = declaration.spec.fields
    initial = dict(declaration.defaults)
    if isinstance(state, Result):
        if not state._labels.same_as(graph._labels):
            raise ValueError("state is the result of a graph with other labels")
        initial |= (own := state._own_rows(graph, kinds))
        state = {k: state._stored(k) for k in state.fields if k in kinds and k not in own}
    elif state is not None and not hasattr(state, "items"):
        raise TypeError(
            f"state takes a Result or a dict from field to values, not a {type(state).__name__}"
        )
    for name, values in () if state is None else state.items():
        if name not in kinds:
            if name in declaration.spec.edge_fields:
                continue
            raise ValueError(
                f"state: {declaration.vertex.__name__} has no field {name!r}"
                + suggestion(name, kinds)
            )
        try:
            read = _field if is_numeric(kinds[name]) else _column
            initial[name] = read(values, kinds[name], initial[name], graph)
        except (TypeError, ValueError, OverflowError) as error:
            error.args = (f"state[{name!r}], declared {kinds[name]}: {error}",)
            raise error from None
    for name in declaration.vertex_fields:
        if isinstance(first := initial[name], int) and first != NO_VERTEX and graph.num_vertices:
            converter(VERTEX, graph.num_vertices)(first)
    return initial


def _column(values: Any, kind: Type, default: Column, graph: Graph) -> Column:
    """A list or array is taken for a row per vertex if it can be, and else for one value."""
    n, convert = graph.num_vertices, importer(kind, graph)
    if isinstance(values, Column):
        if values.type == kind:
            return values
        values = values_in(values)
    if isinstance(values, Mapping) or is_series(values):
        rows = values_in(default) * n
        for vertex, (_, value) in zip(_ids_of(values, graph), values.items(), strict=True):
            rows[vertex] = convert(value)
        return Column.of(kind, rows)
    if not isinstance(values, list | range) and not getattr(values, "ndim", 0):
        return Column.of(kind, [convert(values)])
    try:
        if len(values) != n:
            raise ValueError(f"expected a row for each of the {n} vertices, not {len(values)}")
        store = converter(kind, n)
        return Column.of(kind, [store(reshaped(kind, value)) for value in values])
    except (TypeError, ValueError):
        with suppress(TypeError):
            return Column.of(kind, [convert(values)])
        raise


def _field(values: Any, kind: Type, default: Any, graph: Graph) -> Any:
    values = values_in(values) if isinstance(values, Column) else values
    if isinstance(values, Mapping) or is_series(values):
        return _by_label(values, kind, default, graph)
    is_label = kind is VERTEX and isinstance(values, tuple)
    if not is_label and (isinstance(values, list | tuple | range) or hasattr(values, "__array__")):
        array = as_array(values)
        if array.ndim > len(dtype_of(kind).shape):
            return checked(array, kind, graph.num_vertices, graph)
        values = array.tolist()
    return raw(importer(kind, graph)(values))


def as_array(values: Any) -> NDArray[Any]:
    """A list stays objects, or NumPy would turn large integers into floats."""
    if isinstance(values, list | tuple):
        return np.array([raw(value) for value in values], dtype=object)
    return np.asarray(values)


def _ids_of(values: Any, graph: Graph) -> NDArray[np.int32]:
    ids = vertex_ids(graph, values.keys())
    if len(np.unique(ids)) < len(ids):
        raise ValueError("a label occurs twice")
    return ids


def _by_label(values: Any, kind: Type, default: Any, graph: Graph) -> NDArray[Any]:
    """Vertices that are not mentioned keep the default."""
    ids = _ids_of(values, graph)
    given = values.to_numpy() if is_series(values) else list(values.values())
    array = np.empty(graph.num_vertices, dtype_of(kind))
    array[...] = default
    if kind is VERTEX or isinstance(kind, VectorType) or isinstance(given, list):
        convert = importer(kind, graph)
        for vertex, value in zip(ids, given, strict=True):
            array[vertex] = raw(convert(value))
    else:
        array[ids] = checked(given, kind, len(ids), graph)
    return array


def checked(array: NDArray[Any], kind: Type, rows: int, graph: Graph) -> NDArray[Any]:
    """The array in the field's dtype, by the rules of a store."""
    dtype, shape = dtype_of(kind).base, (rows, *dtype_of(kind).shape)
    if array.shape != shape:
        raise ValueError(f"expected a row per vertex, in the shape {shape}, not {array.shape}")
    store = converter(kind.element if isinstance(kind, VectorType) else kind, graph.num_vertices)
    if array.dtype == object:
        return np.array([raw(store(value)) for value in array.flat], dtype).reshape(shape)
    if array.size and array.dtype.kind not in _ACCEPTED_KINDS[dtype.kind]:
        raise TypeError(f"an array of {array.dtype} cannot be stored in it")
    if array.size and dtype.kind in "iu" and (array.dtype != dtype or kind is VERTEX):
        store(array.min().item())
        store(array.max().item())
    with np.errstate(over="ignore"):
        return np.ascontiguousarray(array, dtype)
