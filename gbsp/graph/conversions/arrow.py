"""Arrow tables with an edge on each row. The schema's metadata holds what the rows cannot."""

import json
from typing import Any

import numpy as np
import pyarrow as pa

from gbsp.graph.conversions.buffers import from_numpy, from_strings
from gbsp.graph.conversions.columns import Columns, find_columns
from gbsp.graph.conversions.edge_list import EdgeList, Labelling, label_array
from gbsp.graph.edges import checked_weights
from gbsp.graph.labels import MAX_VERTICES, encode

VERSION = 1
_KEY = b"gbsp"


def as_table(table: Any) -> Any:
    """A pyarrow Table from one, from a Polars DataFrame, or from any other Arrow stream."""
    if type(table).__module__.startswith("polars"):
        return table.lazy().collect().to_arrow()
    if not hasattr(table, "__arrow_c_stream__"):
        raise TypeError(f"expected an Arrow or Polars table, not {type(table).__name__}")
    return table if isinstance(table, pa.Table) else pa.table(table)


def from_table(table: Any, source: Any, target: Any, weight: Any) -> EdgeList:
    found = find_columns(table.column_names, source, target, weight)
    directed, vertices = description(table.schema)
    return rows_of(table, found)._replace(directed=directed).including(vertices)


def rows_of(table: Any, found: Columns) -> EdgeList:
    weights = None if found.weight is None else checked_weights(table.column(found.weight))
    ends = encode(table.column(found.source), table.column(found.target))
    return EdgeList(*ends, weights, notes=found.notes)


def description(schema: Any) -> tuple[bool | None, range | list[Any]]:
    """The direction, and labels that are vertices with or without an edge, if we wrote them."""
    text = (schema.metadata or {}).get(_KEY)
    if text is None:
        return None, []
    try:
        said = json.loads(text)
        version = said["version"]
        if version == VERSION:
            vertices = range(*said["range"][:2]) if "range" in said else list(said["isolated"])
            if len(vertices) > MAX_VERTICES:
                raise OverflowError
            return bool(said["directed"]), vertices
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
        raise ValueError("the table's description of its graph is damaged") from None
    raise ValueError(f"the table is of version {version!r}, newer than {VERSION}; upgrade GBSP")


def to_table(edges: EdgeList) -> Any:
    labels = label_column(edges.labels)
    if labels is None:
        raise ValueError(
            "an Arrow column holds either 64-bit integers or strings, and these labels are "
            "neither; to_pandas() and a .gbsp file hold them"
        )
    columns = {"source": labels.take(from_numpy(edges.sources))}
    columns["target"] = labels.take(from_numpy(edges.targets))
    if edges.weights is not None:
        columns["weight"] = from_numpy(edges.weights)
    said: dict[str, Any] = {"version": VERSION, "directed": edges.directed}
    said["isolated"] = edges.isolated()
    if said["isolated"] and isinstance(edges.labels, range):
        said["isolated"], said["range"] = [], [edges.labels.start, edges.labels.stop]
    return pa.Table.from_arrays([*columns.values()], [*columns], metadata={_KEY: json.dumps(said)})


def label_column(labels: Labelling) -> Any:
    """As Arrow integers or strings; None for labels of any other kind."""
    array = label_array(labels)
    if array.dtype == np.int64:
        return from_numpy(array)
    texts = array.tolist()
    return from_strings(texts).cast(pa.large_string()) if set(map(type, texts)) == {str} else None
