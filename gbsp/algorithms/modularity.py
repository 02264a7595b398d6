"""Modularity (Newman and Girvan, 2004; for directed graphs, Leicht and Newman, 2008).

It is the share of the weight that lies within communities, less the share that would if each
vertex kept its weight but chose its neighbours at random.
"""

from collections.abc import Collection, Hashable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gbsp import Graph, Inbox, Result, Step, Sum, Vertex, program
from gbsp.algorithms._checks import check_resolution, check_weights, checked


class Member(Vertex):
    outgoing: float = 0.0
    incoming: float = 0.0


class Weights(Step):
    inside = Sum(float)


@program
def weigh_communities(
    v: Member, inbox: Inbox[Any], step: Weights, community: NDArray[np.int64], directed: bool
) -> None:
    own, inside, outgoing = community[v.id], 0.0, 0.0
    for e in v.out_edges:
        weight = float(e.weight) * (2 if e.neighbor == v.id and not directed else 1)
        outgoing += weight
        inside += weight if community[e.neighbor] == own else 0.0
    step.inside.add(inside)
    v.outgoing = outgoing
    v.incoming = sum(float(e.weight) for e in v.in_edges) if directed else outgoing


@checked
def modularity(
    g: Graph,
    communities: Result | Mapping[Hashable, Hashable] | Collection[Any] | ArrayLike,
    resolution: float = 1.0,
    **options: Any,
) -> float:
    """How well `communities` part the graph, from -0.5 to 1; 0 if its edges weigh nothing.

    They are a result with one field, a dict or Series by label, an array in the order of
    `g.labels`, or a list of sets of labels.
    """
    check_resolution(resolution)
    check_weights("modularity", g)
    community = _numbered(g, communities)
    found = weigh_communities(g, community=community, directed=g.directed, **options)
    if not found.converged:
        raise ValueError("max_steps ended the run before the communities were weighed")
    outgoing, incoming = (np.bincount(community, found[side]) for side in ("outgoing", "incoming"))
    if not (whole := outgoing.sum()):
        return 0.0
    return float(
        found.totals["inside"] / whole - resolution * (outgoing / whole) @ incoming / whole
    )


def _numbered(g: Graph, communities: Any) -> NDArray[np.int64]:
    """Each vertex's community, counted from 0."""
    if isinstance(communities, Result):
        if len(communities.fields) != 1:
            raise ValueError(f"say which field holds the communities, of {communities.fields}")
        communities = communities[communities.fields[0]]
    if hasattr(communities, "items"):
        return _by_label(g, list(communities.items()))
    if not hasattr(communities, "__array__"):
        communities = list(communities)
        if all(isinstance(group, set | frozenset | list) for group in communities):
            return _by_label(g, [(x, i) for i, group in enumerate(communities) for x in group])
    names = np.asarray(communities)
    if names.shape != (g.num_vertices,):
        raise ValueError(
            f"communities needs a value for each of the {g.num_vertices} vertices, or to be a "
            f"dict by label or a list of sets; its shape is {names.shape}"
        )
    return np.unique(names, return_inverse=True)[1].astype(np.int64)


def _by_label(g: Graph, pairs: list[tuple[Hashable, Hashable]]) -> NDArray[np.int64]:
    community = np.full(g.num_vertices, -1, np.int64)
    numbers: dict[Hashable, int] = {}
    for label, name in pairs:
        if community[vertex := g.index(label)] >= 0:
            raise ValueError(f"the vertex {label!r} is given a community twice")
        community[vertex] = numbers.setdefault(name, len(numbers))
    if len(pairs) < g.num_vertices:
        raise ValueError(f"the vertex {g.labels.tolist()[community.argmin()]!r} has no community")
    return community
