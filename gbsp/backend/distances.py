"""Measures that take the distances between all pairs."""

from collections.abc import Hashable
from itertools import repeat
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import NDArray

import gbsp
from gbsp.backend.connectivity import is_strongly_connected
from gbsp.backend.declining import declines
from gbsp.backend.network import QUIETLY, Network
from gbsp.backend.paths import has_whole_weights, lengths_from, measured

_from_scratch = declines("a call with e or usebounds", lambda e, usebounds: e or usebounds)
_without_paths = declines("a call with sp", lambda sp: sp is not None)
_not_null = declines("the null graph", lambda G: isinstance(G, nx.Graph) and not G)
"""What that raises depends on the version of NetworkX."""


def summed(g: "gbsp.Graph", sources: list[int] | None = None) -> dict[str, NDArray[Any]]:
    from gbsp.algorithms._distances import distances

    return distances(g, sources, **QUIETLY)[0]


@_without_paths
def closeness_centrality(
    G: Network, u: Any = None, distance: Hashable = None, wf_improved: bool = True, sp: Any = None
) -> Any:
    g = measured(G, distance)
    if u is None:
        sums = summed(g)
        others, total = sums["reached_by"], sums["total"]
    else:
        words = "Source {} is not in G" if distance is None else "Node {} not found in graph"
        dist = lengths_from(g.reversed(), G.id_of(u, nx.NodeNotFound, words))
        dist = dist[dist < np.inf]
        others, total = np.array([len(dist) - 1]), dist.sum(keepdims=True)
    score = np.divide(others, total, out=np.zeros(len(total)), where=total > 0)
    if wf_improved and len(G) > 1:
        score *= others / (len(G) - 1)
    return G.by_node(score) if u is None else float(score[0])


def harmonic_centrality(
    G: Network, nbunch: Any = None, distance: Hashable = None, sources: Any = None
) -> dict[Any, Any]:
    scores = G.by_node(summed(measured(G, distance), G.bunch(sources))["inverses"], G.bunch(nbunch))
    return {node: score or 0 for node, score in scores.items()}


@_without_paths
@_not_null
def eccentricity(G: Network, v: Any = None, sp: Any = None, weight: Hashable = None) -> Any:
    from gbsp.algorithms._distances import rows_of_distances

    g, ids = measured(G, weight), G.bunch(v)
    if v is None and ids and not is_strongly_connected(G):
        raise _disconnected(G)
    if v is None and not g.weighted:
        farthest = summed(g.reversed())["farthest"]
    else:  # Floats must be added in NetworkX's order, since ties decide the centre.
        farthest = np.zeros(len(G))
        for some, dist, _ in rows_of_distances(g, [*ids], repeat(QUIETLY)):
            farthest[np.array(some)] = dist.max(axis=1)
    if np.isinf(farthest).any():
        raise _disconnected(G)
    found = G.by_node(farthest.astype(np.int64) if has_whole_weights(g) else farthest, ids)
    return found[v] if v in G else found


def _disconnected(G: Network) -> Exception:
    fault = "digraph is not strongly" if G.is_directed() else "graph is not"
    error: Exception = nx.NetworkXError(f"Found infinite path length because the {fault} connected")
    return error


@_from_scratch
@_not_null
def diameter(G: Network, e: Any = None, usebounds: bool = False, weight: Hashable = None) -> Any:
    return max(eccentricity(G, weight=weight).values())


@_from_scratch
@_not_null
def radius(G: Network, e: Any = None, usebounds: bool = False, weight: Hashable = None) -> Any:
    return min(eccentricity(G, weight=weight).values())


@_from_scratch
@_not_null
def periphery(G: Network, e: Any = None, usebounds: bool = False, weight: Hashable = None) -> Any:
    greatest = max((found := eccentricity(G, weight=weight)).values())
    return [node for node in found if found[node] == greatest]


@_from_scratch
@_not_null
def center(G: Network, e: Any = None, usebounds: bool = False, weight: Hashable = None) -> Any:
    least = min((found := eccentricity(G, weight=weight)).values())
    return [node for node in found if found[node] == least]


def _total_length(g: "gbsp.Graph") -> Any:
    totals = summed(g)["total"].tolist()
    return sum(map(int, totals) if has_whole_weights(g) else totals)


@declines("that method", lambda method: method not in (None, "dijkstra", "bellman-ford"))
def average_shortest_path_length(G: Network, weight: Hashable = None, method: Any = None) -> Any:
    if not len(G):
        raise nx.NetworkXPointlessConcept(
            "the null graph has no paths, thus there is no average shortest path length"
        )
    if len(G) == 1:
        return 0
    if not is_strongly_connected(G):
        raise nx.NetworkXError(f"Graph is not {'strongly ' * G.is_directed()}connected.")
    return _total_length(measured(G, weight)) / (len(G) * (len(G) - 1))


def wiener_index(G: Network, weight: Hashable = None) -> Any:
    if not is_strongly_connected(G):
        return float("inf")
    total = _total_length(measured(G, weight))
    return total if G.is_directed() else total / 2


def global_efficiency(G: Network) -> Any:
    pairs = len(G) * (len(G) - 1)
    return float(summed(G.graph())["inverses"].sum()) / pairs if pairs else 0
