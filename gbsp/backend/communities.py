"""Communities, and how good they are."""

import inspect
import itertools
from collections.abc import Callable, Hashable, Iterator
from typing import Any

import numpy as np
from networkx.algorithms import community as theirs
from networkx.algorithms.community.quality import NotAPartition

import gbsp
from gbsp.backend.declining import declines
from gbsp.backend.network import QUIETLY, Network

_usual_resolution = declines("a negative resolution", lambda resolution: resolution < 0)
_usual_threshold = declines("a threshold that stops it early", lambda threshold: threshold > 1e-4)
_USUAL_METRIC = getattr(
    inspect.signature(theirs.leiden_communities).parameters.get("metric"), "default", "modularity"
)
"""From NetworkX 3.7 on, Leiden's is the constant Potts model."""


def _found(
    method: Callable[..., "gbsp.Result"],
    G: Network,
    weight: Hashable,
    resolution: float,
    max_level: int | None,
    seed: Any,
) -> list[set[Any]]:
    if max_level is not None and max_level <= 0:
        raise ValueError("max_level argument must be a positive integer or None")
    return G.groups(method(G.graph(weight), resolution, max_level, **_options(seed))["community"])


def _options(seed: Any) -> dict[str, Any]:
    return QUIETLY | {"random_seed": int(seed.random() * 2**53)}


@_usual_resolution
@_usual_threshold
def louvain_partitions(
    G: Network,
    weight: Hashable = "weight",
    resolution: float = 1,
    threshold: float = 1e-7,
    seed: Any = None,
) -> Iterator[list[set[Any]]]:
    from gbsp.algorithms._levels import Levels

    level = Levels(G.graph(weight), resolution, _options(seed))

    def partitions() -> Iterator[list[set[Any]]]:
        """Those that `louvain` gives for one level, for two, and so on."""
        last, more_levels = np.array([-1]), itertools.count(1)
        while True:
            if level.is_small:
                found = level.finished(level.alone(), next(more_levels), refines=False)
            else:
                level.contract(level.moved())
                found = level.result()
            if np.array_equal(found["community"], last):
                return
            yield G.groups(last := found["community"])

    return partitions()


@_usual_resolution
@_usual_threshold
def louvain_communities(
    G: Network,
    weight: Hashable = "weight",
    resolution: float = 1,
    threshold: float = 1e-7,
    max_level: int | None = None,
    seed: Any = None,
) -> list[set[Any]]:
    return _found(gbsp.algorithms.louvain, G, weight, resolution, max_level, seed)


@_usual_resolution
@declines("a metric other than modularity", lambda metric: metric != "modularity")
def leiden_communities(
    G: Network,
    weight: Hashable = "weight",
    resolution: float = 1,
    max_level: int | None = None,
    seed: Any = None,
    metric: Any = _USUAL_METRIC,
    theta: float = 0.01,
) -> list[set[Any]]:
    return _found(gbsp.algorithms.leiden, G, weight, resolution, max_level, seed)


@_usual_resolution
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
