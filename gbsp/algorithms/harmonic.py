"""Harmonic centrality (Marchiori and Latora, 2000): closeness that needs no connected graph."""

from collections.abc import Hashable, Iterable
from typing import Any

from gbsp import Graph, Inbox, Result, program
from gbsp.algorithms._checks import after, check_weights, checked, distinct_sources
from gbsp.algorithms._distances import distances
from gbsp.algorithms.closeness import Close
from gbsp.checkpoints.stages import stages


@program
def rate_harmony(v: Close, inbox: Inbox[Any]) -> None:
    v.score = v.inverses


@checked
def harmonic(
    g: Graph, sources: Iterable[Hashable] | None = None, weighted: bool = True, **options: Any
) -> Result:
    """`score`: the sum of one over each distance to the vertex, from `sources` or from all.

    A distance of 0 counts for nothing.
    """
    stage = stages(options)
    g = check_weights("harmonic", g) if weighted else g.unweighted()
    sums, ended = distances(
        g, None if sources is None else distinct_sources(sources), **next(stage)
    )
    return rate_harmony(g, state=sums, **after(ended, next(stage))).select("score")
