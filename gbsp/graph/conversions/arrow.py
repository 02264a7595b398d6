"""Arrow tables with an edge on each row. The schema's metadata holds what the rows cannot."""

import json
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from gbsp.graph.conversions.buffers import from_numpy, from_strings
from gbsp.graph.conversions.columns import Columns, find_columns
from gbsp.graph.conversions.edge_list import EdgeList, Labelling, label_array, label_list
from gbsp.graph.edges import checked_attributes, checked_weights, wanted_attributes
from gbsp.graph.labels import MAX_VERTICES, encode

VERSION = 2
"""A table is written as version 1 unless it is bipartite, which version 1 would misread."""
_KEY = b"gbsp"


def as_table(table: Any) -> Any:
    """A pyarrow Table from one, from a Polars DataFrame, or from any other Arrow stream."""
    if type(table).__module__.startswith("polars"):
        return table.lazy().collect().to_arrow()
    if not hasattr(table, "__arrow_c_stream__"):
        raise TypeError(f"expected an Arrow or Polars table, not {type(table).__name__}")
    return table if isinstance(table, pa.Table) else pa.table(table)


class Description(NamedTuple):
    """What a table that we wrote says beside its rows."""

    directed: bool | None = None
    vertices: range | Sequence[Any] = ()
    """Labels that are vertices with or without an edge."""
    bipartite: bool = False
    attributes: tuple[str, ...] = ()

    def columns(
        self, names: list[str], source: Any, target: Any, weight: Any, attributes: Any
    ) -> Columns:
        """Our own table has its attributes back unasked, and none is taken for another role."""
        kept = [name for name in self.attributes if name in names]
        if kept and {"source", "target"} <= {*names}:
            source = "source" if source is None and target != "source" else source
            target = "target" if target is None and source != "target" else target
            weight = ("weight" if "weight" in names else False) if weight is None else weight
        wanted = wanted_attributes(attributes if attributes is not None else kept or None)
        return find_columns(names, source, target, weight, wanted)

    def applied_to(self, edges: EdgeList) -> EdgeList:
        edges = edges.two_sided() if self.bipartite else edges
        more = self.vertices if isinstance(self.vertices, range) else list(self.vertices)
        if self.bipartite and more:  # The sources still come first.
            ordered = sorted({*label_list(edges.labels), *more})
            places = {label: at for at, label in enumerate(ordered)}
            ids = np.array([places[label] for label in edges.labels], np.int32)
            labels = np.fromiter(ordered, object, len(ordered))
            edges, more = EdgeList(labels, ids[edges.sources], ids[edges.targets], *edges[3:]), []
        return edges._replace(directed=self.directed).including(more)


def from_table(
    table: Any, source: Any, target: Any, weight: Any, attributes: Any, bipartite: bool | None
) -> EdgeList:
    names, said = table.column_names, description(table.schema)
    found = said.columns(names, source, target, weight, attributes)
    edges = said.applied_to(rows_of(table, found))
    return edges.with_sides(bipartite, names[found.source], names[found.target])


def rows_of(table: Any, found: Columns) -> EdgeList:
    weights = None if found.weight is None else checked_weights(table.column(found.weight))
    ends = encode(table.column(found.source), table.column(found.target))
    more = checked_attributes({name: table.column(at) for name, at in found.attributes})
    return EdgeList(*ends, weights, notes=found.notes, attributes=more)


def description(schema: Any) -> Description:
    text = (schema.metadata or {}).get(_KEY)
    if text is None:
        return Description()
    try:
        said = json.loads(text)
        version = said["version"]
        if version in (1, VERSION):
            vertices = range(*said["range"][:2]) if "range" in said else list(said["isolated"])
            if len(vertices) > MAX_VERTICES:
                raise OverflowError
            if bipartite := bool(said.get("bipartite")):
                vertices = [(side, label) for side, label in said["isolated"]]
            attributes = tuple(map(str, said.get("attributes", ())))
            return Description(bool(said["directed"]), vertices, bipartite, attributes)
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
        raise ValueError("the table's description of its graph is damaged") from None
    raise ValueError(f"the table is of version {version!r}, newer than {VERSION}; upgrade GBSP")


def to_table(edges: EdgeList, vertices: range | list[Any] | None = None) -> Any:
    """`vertices` are those to be noted, by default the isolated ones."""
    if vertices is None and (vertices := edges.isolated()) and isinstance(edges.labels, range):
        vertices = edges.labels
    said: dict[str, Any] = {"version": 1, "directed": edges.directed, "isolated": vertices}
    if bare := edges.without_sides():
        edges, said = bare, said | {"version": VERSION, "bipartite": True}
    elif isinstance(vertices, range):
        said["isolated"], said["range"] = [], [vertices.start, vertices.stop]
    labels = label_column(edges.labels)
    if labels is None:
        raise ValueError(
            "an Arrow column holds either 64-bit integers or strings, and these labels are "
            "neither; to_pandas() and a .gbsp file hold them"
        )
    columns = {"source": labels.take(from_numpy(edges.sources))}
    columns["target"] = labels.take(from_numpy(edges.targets))
    columns |= {name: from_numpy(values) for name, values in edges.values().items()}
    if edges.attributes:
        said["attributes"] = list(edges.attributes)
    return pa.Table.from_arrays([*columns.values()], [*columns], metadata={_KEY: json.dumps(said)})


def can_hold(edges: EdgeList) -> bool:
    return label_column((edges.without_sides() or edges).labels) is not None


def label_column(labels: Labelling) -> Any:
    """As Arrow integers or strings; None for labels of any other kind."""
    array = label_array(labels)
    if array.dtype == np.int64:
        return from_numpy(array)
    texts = array.tolist()
    return from_strings(texts).cast(pa.large_string()) if set(map(type, texts)) <= {str} else None
