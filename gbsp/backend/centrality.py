"""Centralities. Those that iterate take NetworkX's very steps, and so stop where it does."""

from collections.abc import Hashable, Mapping
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import NDArray

import gbsp
from gbsp.backend.declining import decline_if, declines
from gbsp.backend.distances import summed
from gbsp.backend.network import QUIETLY, Network
from gbsp.backend.paths import measured

Scores = dict[Any, float]
_HITS_STEPS, _HITS_TOL = 20_000, 1e-13


def _settled(result: "gbsp.Result", max_iter: int) -> "gbsp.Result":
    if not result.converged:
        raise nx.PowerIterationFailedConvergence(max_iter)
    return result


def _shares(G: Network, given: Mapping[Any, float] | None, otherwise: Any) -> Any:
    if given is None:
        return otherwise
    decline_if(not (values := G.array(given)).sum(), "a distribution that sums to 0")
    return values / values.sum()


def _for_every_node(G: Network, given: Mapping[Any, float]) -> NDArray[np.float64]:
    decline_if(set(given) != G.ids.keys(), "a start for other nodes than the graph's")
    return G.array(given)


def pagerank(
    G: Network,
    alpha: float = 0.85,
    personalization: Any = None,
    max_iter: int = 100,
    tol: float = 1e-6,
    nstart: Any = None,
    weight: Hashable = "weight",
    dangling: Any = None,
) -> Scores:
    from gbsp.backend.pagerank import rank_pages

    if not len(G):
        return {}
    if personalization is not None and not G.array(personalization).sum():
        raise ZeroDivisionError
    jumps = _shares(G, personalization, 1 / len(G))
    state = {"rank": _shares(G, nstart, 1 / len(G)), "jumps": jumps}
    state["dangling"] = _shares(G, dangling, jumps)
    given = {"alpha": float(alpha), "tol": float(tol * len(G)), "max_steps": max(0, max_iter) + 2}
    result = rank_pages(G.graph(weight), state=state, **given, **QUIETLY)
    return G.by_node(_settled(result, max_iter)["rank"])


def eigenvector_centrality(
    G: Network, max_iter: int = 100, tol: float = 1e-6, nstart: Any = None, weight: Hashable = None
) -> Scores:
    from gbsp.algorithms.eigenvector import leading_eigenvector

    if not len(G):
        raise nx.NetworkXPointlessConcept("cannot compute centrality for the null graph")
    if nstart is not None and not any(nstart.values()):
        raise nx.NetworkXError("initial vector cannot have all zero values")
    first = np.ones(len(G)) if nstart is None else _for_every_node(G, nstart)
    decline_if(first.min() < 0, "a negative start")
    given = {
        "own_share": 1.0,
        "momentum": 0.0,
        "tol": float(tol * len(G)),
        "max_steps": max(0, max_iter) + 3,
    }
    state = {"unscaled": first / first.sum()}
    result = leading_eigenvector(G.graph(weight or None), state=state, **given, **QUIETLY)
    return G.by_node(_settled(result, max_iter)["score"])


def katz_centrality(
    G: Network,
    alpha: float = 0.1,
    beta: Any = 1.0,
    max_iter: int = 1000,
    tol: float = 1e-6,
    nstart: Any = None,
    normalized: bool = True,
    weight: Hashable = None,
) -> Scores:
    from gbsp.algorithms.katz import count_walks

    if not len(G):
        return {}
    state: dict[str, Any] = {} if nstart is None else {"score": _for_every_node(G, nstart)}
    try:
        state["beta"] = float(beta)
    except (TypeError, ValueError):
        if set(beta) != G.ids.keys():
            raise nx.NetworkXError("beta dictionary must have a value for every node") from None
        state["beta"] = G.array(beta)
    g = G.graph(weight, signed=True)
    given = {"alpha": float(alpha), "tol": float(tol), "normalized": bool(normalized)}
    try:
        result = count_walks(g, state=state, max_steps=max(0, max_iter) + 2, **given, **QUIETLY)
    except ValueError:
        raise nx.PowerIterationFailedConvergence(max_iter) from None
    return G.by_node(_settled(result, max_iter)["score"])


@declines("a low limit on the iterations", lambda max_iter: max_iter < 100)
@declines("the sign of a vector that is not normalized", lambda normalized: not normalized)
@declines("that method", lambda method: method not in ("power_iteration", "svd"))
def hits(
    G: Network,
    max_iter: int = 100,
    tol: float = 1e-8,
    nstart: Any = None,
    normalized: bool = True,
    method: str = "svd",
) -> tuple[Scores, Scores]:
    """NetworkX's method gives far more digits than `tol` asks for, and so does this."""
    if not len(G):
        return {}, {}
    g = G.graph("weight")
    decline_if(len(G) < 2 or not g.num_edges or not g.weight_range[1], "a graph without links")
    result = gbsp.algorithms.hits(g, _HITS_TOL * len(G) ** 0.5, max_steps=_HITS_STEPS, **QUIETLY)
    decline_if(not result.converged, "a graph on which the power method is slow")
    return G.by_node(result["hub"]), G.by_node(result["authority"])


@declines("an empty sample", lambda k: k == 0)
@declines("a sample with endpoints", lambda k, endpoints: endpoints and k is not None)
def betweenness_centrality(
    G: Network,
    k: int | None = None,
    normalized: bool = True,
    weight: Hashable = None,
    endpoints: bool = False,
    seed: Any = None,
) -> Scores:
    g, n = measured(G, weight), len(G)
    decline_if(g.weight_range[0] <= 0, "a weight of 0")
    sources = None if k in (None, n) else G.bunch(seed.sample(G.nodes, k))
    ways = 1 if G.is_directed() else 2
    try:
        paths = gbsp.algorithms.betweenness(g, sources, weighted=True, **QUIETLY)["score"] * ways
    except (ValueError, OverflowError) as error:
        raise NotImplementedError(f"{error}; that is left to NetworkX") from None
    if endpoints:
        paths += summed(G.graph())["reached_by"] + summed(G.graph().reversed())["reached_by"]
    ends = n if endpoints else n - 1
    if ends < 2:
        return G.by_node(paths)
    searches = np.full(n, float(ends if sources is None else len(sources)))
    if sources is not None:
        searches[sources] = len(sources) - 1 or np.nan  # A node lies on no path from itself.
    return G.by_node(paths / searches * (1 / (ends - 1) if normalized else ends / ways))
