"""pandas DataFrames with an edge on each row."""

from typing import Any

import numpy as np
import pandas

from gbsp.graph.conversions.columns import find_columns
from gbsp.graph.conversions.edge_list import EdgeList, label_array
from gbsp.graph.edges import wanted_attributes
from gbsp.graph.labels import encode


def from_frame(
    frame: Any, source: Any, target: Any, weight: Any, attributes: Any, bipartite: bool | None
) -> EdgeList:
    if not isinstance(frame, pandas.DataFrame):
        raise TypeError(f"expected a pandas DataFrame, not {type(frame).__name__}")
    found = find_columns(list(frame.columns), source, target, weight, wanted_attributes(attributes))
    columns = {}
    for role, at in zip(("source", "target", "weight"), found, strict=False):
        if isinstance(at, int):
            columns[role] = _complete(frame.iloc[:, at], role)
    weights = columns["weight"].to_numpy() if "weight" in columns else None
    edges = EdgeList(*encode(columns["source"], columns["target"]), weights, notes=found.notes)
    more = {
        name: _complete(frame.iloc[:, at], f"attribute {name!r}") for name, at in found.attributes
    }
    edges = edges._replace(attributes={name: each.to_numpy() for name, each in more.items()})
    return edges.with_sides(bipartite, frame.columns[found.source], frame.columns[found.target])


def to_frame(edges: EdgeList) -> Any:
    labels = label_array(edges.labels)
    columns = {"source": labels[edges.sources], "target": labels[edges.targets]}
    columns |= {name: values.copy() for name, values in edges.values().items()}
    return pandas.DataFrame(columns, copy=False)


def _complete(column: Any, role: str) -> Any:
    missing = np.flatnonzero(column.isna())
    if len(missing):
        row, name = missing[0], column.index[missing[:1]].tolist()[0]
        index = "" if name == row else f", whose index is {name!r}"
        raise ValueError(f"the {role} is missing in row {row} (counting from 0){index}")
    return column
