"""Communities, and how good they are."""

from collections.abc import Hashable
from typing import Any

import numpy as np
from networkx.algorithms.community.quality import NotAPartition

import gbsp
from gbsp.backend.declining import declines
from gbsp.backend.network import QUIETLY, Network


@declines("a negative resolution", lambda resolution: resolution < 0)
def modularity(
    G: Network, communities: Any, weight: Hashable = "weight", resolution: float = 1
) -> float:
    g, groups = G.graph(weight), list(communities)
    community = np.full(len(G), -1)
    for number, group in enumerate(groups):
        community[[G.ids[node] for node in group if node in G]] = number
    if (community < 0).any() or sum(map(len, groups)) != len(G):
        raise NotAPartition(G.original, groups)
    if not g.num_edges or not g.weight_range[1]:
        raise ZeroDivisionError("division by zero")
    return gbsp.algorithms.modularity(g, community, resolution, **QUIETLY)
