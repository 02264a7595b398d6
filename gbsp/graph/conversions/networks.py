"""NetworkX's four kinds of graph."""

import numbers
from typing import Any

import networkx
import numpy as np
from numpy.typing import NDArray

from gbsp.graph.conversions.edge_list import EdgeList, label_list
from gbsp.graph.edges import checked_weights
from gbsp.graph.labels import encode


def from_network(network: Any, weight: Any) -> EdgeList:
    """Only the attribute "weight" may be absent from all edges; then there are no weights."""
    if not isinstance(network, networkx.Graph):
        raise TypeError(f"expected a NetworkX graph, not {type(network).__name__}")
    nodes = list(network)
    labels, positions, _ = encode(nodes, nodes)
    ids = dict(zip(nodes, positions.tolist(), strict=True))
    edges = list(network.edges(data=True))
    sources, targets = (np.array([ids[edge[end]] for edge in edges], np.int32) for end in (0, 1))
    weights = None if weight is None or weight is False else _weights(edges, weight)
    return EdgeList(labels, sources, targets, weights, network.is_directed())


def to_network(edges: EdgeList) -> Any:
    """A multigraph if any two edges are parallel."""
    repeats = (np.diff(edges.sources) == 0) & (np.diff(edges.targets) == 0)
    name = "Multi" * bool(repeats.any()) + "Di" * bool(edges.directed) + "Graph"
    network = getattr(networkx, name)()
    labels = label_list(edges.labels)
    network.add_nodes_from(labels)
    ends = [map(labels.__getitem__, ids.tolist()) for ids in (edges.sources, edges.targets)]
    if edges.weights is None:
        network.add_edges_from(zip(*ends, strict=True))
    else:
        network.add_weighted_edges_from(zip(*ends, edges.weights.tolist(), strict=True))
    return network


def _weights(edges: list[tuple[Any, Any, dict[Any, Any]]], name: Any) -> NDArray[Any] | None:
    name = "weight" if name is True else name
    if not any(name in attributes for _, _, attributes in edges):
        if name == "weight" or not edges:
            return None
        known = sorted({repr(key) for _, _, attributes in edges for key in attributes})
        raise ValueError(
            f"no edge has the attribute {name!r}; the attributes are {', '.join(known) or 'none'}"
        )
    weights = [attributes.get(name) for _, _, attributes in edges]
    for (source, target, _), value in zip(edges, weights, strict=True):
        if isinstance(value, complex) or not isinstance(value, numbers.Number | np.bool_):
            fault = "is missing" if value is None else f"is {value!r}, not a real number"
            raise ValueError(
                f"the {name!r} of the edge ({source!r}, {target!r}) {fault}; "
                "weight=False leaves the weights out"
            )
    return checked_weights(weights)
