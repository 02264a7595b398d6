"""The `start` option: who runs in superstep 0, and with which message."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gbsp.graph import Graph
from gbsp.interpreter.post import snapshot
from gbsp.language.declaration import Declaration
from gbsp.running.labels import importer, is_series, vertex_ids, with_ids


def read_start(
    start: Any, graph: Graph, declaration: Declaration
) -> tuple[NDArray[np.int32] | None, list[object] | None]:
    """The starters' ids, ascending, and their first messages."""
    if isinstance(start, Mapping):
        ids = vertex_ids(graph, start)
        declared = declaration.spec.message
        convert = importer(declared, graph) if declared else None
        messages = []
        for label, value in start.items():
            try:
                messages.append(
                    convert(value)
                    if convert
                    else snapshot(with_ids(declaration.inbox, value, graph))
                )
            except (TypeError, OverflowError) as error:
                raise type(error)(f"the first message to {label!r}: {error}") from None
        if len(ids) == 1:
            return ids, messages
        order = np.argsort(ids)
        return ids[order], [messages[index] for index in order]
    return starters_of(start, graph), None


def starters_of(start: Any, graph: Graph) -> NDArray[np.int32] | None:
    """Of a list of labels or a mask, ascending; None for everyone."""
    if start is None:
        return None
    if isinstance(start, str | bytes) or not isinstance(start, Iterable):
        raise TypeError(
            "start takes a list of labels, a boolean mask or a dict from label to first message; "
            f"for one vertex, write start=[{start!r}]"
        )
    given: Any = start if hasattr(start, "__array__") else list(start)
    if not _is_mask(given):
        ids = vertex_ids(graph, given)
        return ids if len(ids) == 1 else np.unique(ids)
    mask = np.asarray(given, dtype=bool)
    if is_series(given):
        return np.unique(vertex_ids(graph, given.index[mask]))
    if mask.shape != (graph.num_vertices,):
        raise ValueError(
            f"a start mask needs a value for each of the {graph.num_vertices} vertices, "
            f"but its shape is {mask.shape}"
        )
    return np.flatnonzero(mask).astype(np.int32)


def _is_mask(given: Any) -> bool:
    if isinstance(given, list):
        return bool(given) and all(isinstance(item, bool | np.bool_) for item in given)
    return bool(np.asarray(given).dtype == bool)
