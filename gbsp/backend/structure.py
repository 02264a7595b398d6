"""Triangles and cores."""

from collections.abc import Hashable
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import NDArray

import gbsp
from gbsp.backend.declining import declines, simple_undirected
from gbsp.backend.network import QUIETLY, Network

_unweighted = declines("a weight", lambda weight: weight is not None)


def _triangles(G: Network) -> NDArray[Any]:
    return gbsp.algorithms.triangles(G.graph(), **QUIETLY)["triangles"]


def _pairs_of_neighbors(G: Network) -> NDArray[Any]:
    sources, targets = G.ends
    proper = sources != targets
    degrees = np.bincount(np.append(sources[proper], targets[proper]), minlength=len(G))
    return degrees * (degrees - 1) // 2


@simple_undirected
def triangles(G: Network, nodes: Any = None) -> Any:
    found = G.by_node(_triangles(G), G.bunch(nodes))
    return found[nodes] if nodes in G else found


@simple_undirected
@_unweighted
def clustering(G: Network, nodes: Any = None, weight: Hashable = None) -> Any:
    shares = G.by_node(_triangles(G) / np.maximum(1, _pairs_of_neighbors(G)), G.bunch(nodes))
    found = {node: share or 0 for node, share in shares.items()}
    return found[nodes] if nodes in G else found


@simple_undirected
@_unweighted
def average_clustering(
    G: Network, nodes: Any = None, weight: Hashable = None, count_zeros: bool = True
) -> Any:
    shares = [share for share in clustering(G, nodes).values() if share or count_zeros]
    return sum(shares) / len(shares)


@simple_undirected
def transitivity(G: Network) -> Any:
    closed = int(_triangles(G).sum())
    return closed and closed / int(_pairs_of_neighbors(G).sum())


@simple_undirected
def core_number(G: Network) -> dict[Any, int]:
    if np.equal(*G.ends).any():
        raise nx.NetworkXNotImplemented(
            "Input graph has self loops which is not permitted; "
            "Consider using G.remove_edges_from(nx.selfloop_edges(G))."
        )
    return G.by_node(gbsp.algorithms.core_numbers(G.graph(), **QUIETLY)["core"])
