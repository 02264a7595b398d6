"""Components, and what can be reached."""

from collections.abc import Iterator
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import NDArray

import gbsp
from gbsp.backend.declining import declines
from gbsp.backend.network import QUIETLY, Network


def _weak(G: Network) -> NDArray[Any]:
    return gbsp.algorithms.components(G.graph(), **QUIETLY)["component"]


def _strong(G: Network) -> NDArray[Any]:
    return gbsp.algorithms.strong_components(G.graph(), **QUIETLY)["component"]


def _count(component: NDArray[Any]) -> int:
    return int(np.count_nonzero(component == np.arange(len(component))))


def _is_one(component: NDArray[Any]) -> bool:
    if not len(component):
        raise nx.NetworkXPointlessConcept("Connectivity is undefined for the null graph.")
    return not component.any()


def connected_components(G: Network) -> Iterator[set[Any]]:
    yield from G.groups(_weak(G))


def number_connected_components(G: Network) -> int:
    return _count(_weak(G))


def is_connected(G: Network) -> bool:
    return _is_one(_weak(G))


weakly_connected_components = connected_components
number_weakly_connected_components = number_connected_components
is_weakly_connected = is_connected


def strongly_connected_components(G: Network) -> Iterator[set[Any]]:
    """As NetworkX does, it gives each component before any that leads to it."""
    component, n = _strong(G), len(G)
    between = gbsp.Graph.from_edges(
        *(component[end] for end in G.ends), num_vertices=n, loops="drop"
    )
    level = gbsp.algorithms.topological_levels(between, **QUIETLY)["level"].astype(np.int64)
    yield from G.groups(component - n * level[component])


def number_strongly_connected_components(G: Network) -> int:
    return _count(_strong(G))


def is_strongly_connected(G: Network) -> bool:
    return _is_one(_strong(G))


def _depths(G: Network, source: int, backwards: bool = False) -> NDArray[Any]:
    g = G.graph().reversed() if backwards else G.graph()
    return gbsp.algorithms.bfs(g, source, **QUIETLY)["depth"]


def _start(G: Network, source: Any) -> int:
    kind = "digraph" if G.is_directed() else "graph"
    return G.id_of(source, nx.NetworkXError, f"The node {{}} is not in the {kind}.")


def _where(G: Network, chosen: NDArray[np.bool_]) -> set[Any]:
    return set(G.named(np.flatnonzero(chosen)))


def node_connected_component(G: Network, n: Any) -> set[Any]:
    return _where(G, _depths(G, G.ids[n]) >= 0)


def descendants(G: Network, source: Any) -> set[Any]:
    return _where(G, _depths(G, _start(G, source)) > 0)


def ancestors(G: Network, source: Any) -> set[Any]:
    return _where(G, _depths(G, _start(G, source), backwards=True) > 0)


def descendants_at_distance(G: Network, source: Any, distance: int) -> set[Any]:
    depths = _depths(G, G.id_of(source, nx.NetworkXError, "The node {} is not in the graph."))
    return _where(G, (depths == distance) & (depths >= 0))


@declines("a missing end", lambda source, target: source is None or target is None)
def has_path(G: Network, source: Any, target: Any) -> bool:
    first = G.id_of(source, nx.NodeNotFound, "Source {} is not in G")
    last = G.id_of(target, nx.NodeNotFound, "Target {} is not in G")
    return bool(_depths(G, first)[last] >= 0)


def has_cycle(G: Network) -> bool:
    if not G.is_directed():
        raise nx.NetworkXError("Topological sort not defined on undirected graphs.")
    return bool((gbsp.algorithms.topological_levels(G.graph(), **QUIETLY)["level"] < 0).any())


def is_directed_acyclic_graph(G: Network) -> bool:
    return G.is_directed() and not has_cycle(G)
