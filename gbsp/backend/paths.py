"""The lengths of shortest paths. Like NetworkX's, each dict is in ascending order of length."""

from collections.abc import Hashable, Iterator
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import NDArray

import gbsp
from gbsp.backend.declining import decline_if
from gbsp.backend.network import QUIETLY, Network

Lengths = dict[Any, Any]


def measured(G: Network, weight: Hashable, *, signed: bool = False) -> "gbsp.Graph":
    """The graph, if floats hold the lengths of its paths as NetworkX would have them."""
    g = G.graph(weight, signed=signed)
    too_long = has_whole_weights(g) and max(map(abs, map(int, g.weight_range))) * len(G) >= 2**53
    decline_if(too_long, "an integer length beyond 53 bits")
    return g


def has_whole_weights(g: "gbsp.Graph") -> bool:
    return not isinstance(g.weight_range[0], float | np.floating)


def lengths_from(g: "gbsp.Graph", source: int) -> NDArray[np.float64]:
    """Infinite where there is no path."""
    if not g.weighted:
        depths = gbsp.algorithms.bfs(g, source, **QUIETLY)["depth"]
        return np.where(depths < 0, np.inf, depths)
    try:
        return gbsp.algorithms.sssp(g, source, **QUIETLY)["dist"]
    except ValueError:
        raise nx.NetworkXUnbounded("Negative cycle detected.") from None


def _as_dict(
    G: Network, g: "gbsp.Graph", sources: list[int], dist: NDArray[Any], cutoff: Any = None
) -> Lengths:
    within = (dist < np.inf) & (dist <= (np.inf if cutoff is None else cutoff))
    others = np.flatnonzero(within)
    others = others[np.argsort(dist[others], kind="stable")]
    typed = np.where(within, dist, 0).astype(np.int64) if has_whole_weights(g) else dist
    at_sources = dict.fromkeys(G.named(sources), 0)
    return at_sources | G.by_node(typed, others) | at_sources


def _within(G: Network, g: "gbsp.Graph", source: int, cutoff: Any = None) -> Lengths:
    return _as_dict(G, g, [source], lengths_from(g, source), cutoff)


def _from_each(G: Network, g: "gbsp.Graph", cutoff: Any = None) -> Iterator[tuple[Any, Lengths]]:
    return ((node, _within(G, g, source, cutoff)) for source, node in enumerate(G.nodes))


def _between(G: Network, g: "gbsp.Graph", source: int, target: Any, word: str) -> Any:
    if target == G.nodes[source]:
        return 0
    dist = lengths_from(g, source)
    if target not in G or (length := float(dist[G.ids[target]])) == np.inf:
        raise nx.NetworkXNoPath(f"{word} {target} not reachable from {G.nodes[source]}")
    return int(length) if has_whole_weights(g) else length


def _levels(cutoff: float | None) -> float | None:
    """A search goes on while it is short of the cutoff."""
    return None if cutoff is None else float(np.ceil(cutoff))


def single_source_shortest_path_length(G: Network, source: Any, cutoff: Any = None) -> Lengths:
    first = G.id_of(source, nx.NodeNotFound, "Source {} is not in G")
    return _within(G, G.graph(), first, _levels(cutoff))


def single_target_shortest_path_length(G: Network, target: Any, cutoff: Any = None) -> Lengths:
    last = G.id_of(target, nx.NodeNotFound, "Target {} is not in G")
    return _within(G, G.graph().reversed(), last, _levels(cutoff))


def all_pairs_shortest_path_length(G: Network, cutoff: Any = None) -> Iterator[tuple[Any, Lengths]]:
    return _from_each(G, G.graph(), _levels(cutoff))


def single_source_dijkstra_path_length(
    G: Network, source: Any, cutoff: Any = None, weight: Hashable = "weight"
) -> Lengths:
    return multi_source_dijkstra_path_length(G, {source}, cutoff, weight)


def multi_source_dijkstra_path_length(
    G: Network, sources: Any, cutoff: Any = None, weight: Hashable = "weight"
) -> Lengths:
    from gbsp.algorithms.sssp import shortest_paths

    if not sources:
        raise ValueError("sources must not be empty")
    g = measured(G, weight)
    ids = [G.id_of(node, nx.NodeNotFound, "Node {} not found in graph") for node in sources]
    dist = shortest_paths(g, start=dict.fromkeys(ids, 0.0), **QUIETLY)["dist"]
    return _as_dict(G, g, ids, dist, cutoff)


def all_pairs_dijkstra_path_length(
    G: Network, cutoff: Any = None, weight: Hashable = "weight"
) -> Iterator[tuple[Any, Lengths]]:
    return _from_each(G, measured(G, weight), cutoff)


def dijkstra_path_length(G: Network, source: Any, target: Any, weight: Hashable = "weight") -> Any:
    first = G.id_of(source, nx.NodeNotFound, "Node {} not found in graph")
    return _between(G, measured(G, weight), first, target, "Node")


def single_source_bellman_ford_path_length(
    G: Network, source: Any, weight: Hashable = "weight"
) -> Lengths:
    first = G.id_of(source, nx.NodeNotFound, "Source {} not in G")
    return _within(G, measured(G, weight, signed=True), first)


def all_pairs_bellman_ford_path_length(
    G: Network, weight: Hashable = "weight"
) -> Iterator[tuple[Any, Lengths]]:
    return _from_each(G, measured(G, weight, signed=True))


def bellman_ford_path_length(
    G: Network, source: Any, target: Any, weight: Hashable = "weight"
) -> Any:
    message = "Node {} not found in graph" if source == target else "Source {} not in G"
    first = G.id_of(source, nx.NodeNotFound, message)
    return _between(G, measured(G, weight, signed=True), first, target, "node")
