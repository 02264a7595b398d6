"""NetworkX's four kinds of graph."""

import numbers
from typing import Any

import networkx
import numpy as np
from numpy.typing import NDArray

from gbsp.graph.conversions.edge_list import EdgeList, label_list
from gbsp.graph.edges import checked_attributes, checked_weights, wanted_attributes
from gbsp.graph.labels import encode

_Edges = list[tuple[Any, Any, dict[Any, Any]]]


def from_network(network: Any, weight: Any, attributes: Any = None) -> EdgeList:
    """Only the attribute "weight" may be absent from all edges; then there are no weights."""
    if not isinstance(network, networkx.Graph):
        raise TypeError(f"expected a NetworkX graph, not {type(network).__name__}")
    nodes = list(network)
    labels, positions, _ = encode(nodes, nodes)
    ids = dict(zip(nodes, positions.tolist(), strict=True))
    edges = list(network.edges(data=True))
    sources, targets = (np.array([ids[edge[end]] for edge in edges], np.int32) for end in (0, 1))
    weights = None if weight is None or weight is False else _weights(edges, weight)
    wanted = wanted_attributes(attributes) or {}
    more = checked_attributes({name: _values(edges, key, "") for name, key in wanted.items()})
    return EdgeList(labels, sources, targets, weights, network.is_directed(), attributes=more)


def to_network(edges: EdgeList) -> Any:
    """A multigraph if any two edges are parallel."""
    repeats = (np.diff(edges.sources) == 0) & (np.diff(edges.targets) == 0)
    name = "Multi" * bool(repeats.any()) + "Di" * bool(edges.directed) + "Graph"
    network = getattr(networkx, name)()
    labels = label_list(edges.labels)
    network.add_nodes_from(labels)
    ends = [map(labels.__getitem__, ids.tolist()) for ids in (edges.sources, edges.targets)]
    columns = {name: values.tolist() for name, values in edges.values().items()}
    data = (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))
    network.add_edges_from(zip(*ends, data, strict=True) if columns else zip(*ends, strict=True))
    return network


def _weights(edges: _Edges, name: Any) -> NDArray[Any] | None:
    name = "weight" if name is True else name
    if not edges or (name == "weight" and not any(name in data for _, _, data in edges)):
        return None
    return checked_weights(_values(edges, name, "; weight=False leaves the weights out"))


def _values(edges: _Edges, name: Any, advice: str) -> list[Any]:
    if edges and not any(name in data for _, _, data in edges):
        known = sorted({repr(key) for _, _, data in edges for key in data})
        raise ValueError(
            f"no edge has the attribute {name!r}; the attributes are {', '.join(known) or 'none'}"
        )
    values = [data.get(name) for _, _, data in edges]
    for (source, target, _), value in zip(edges, values, strict=True):
        if isinstance(value, complex) or not isinstance(value, numbers.Number | np.bool_):
            fault = "is missing" if value is None else f"is {value!r}, not a real number"
            raise ValueError(f"the {name!r} of the edge ({source!r}, {target!r}) {fault}{advice}")
    return values
