"""Estimates of eccentricity, from 64 breadth-first searches at once.

Each search is a bit, and a vertex passes on the bits that are new to it. The last superstep that
brings it one is its distance from the farthest source (Shun and Blelloch's Ligra, 2013).
"""

from collections.abc import Hashable, Iterable
from typing import Any

from gbsp import Graph, Inbox, Result, Step, Vertex, i32, program, u64
from gbsp.algorithms._checks import checked, distinct_sources, random_generator

SEARCHES = 64


class Reach(Vertex):
    seen: u64 = u64(0)
    radius: i32 = -1


@program
def estimate_radii(v: Reach, inbox: Inbox[u64], step: Step) -> None:
    heard = u64(0)
    for searches in inbox:
        heard |= searches
    if heard & ~v.seen:
        v.seen |= heard
        v.radius = step.number
        v.out_edges.send(v.seen)


@checked
def radii(g: Graph, sources: Iterable[Hashable] | None = None, **options: Any) -> Result:
    """`radius`: the most edges needed from any source that reaches the vertex, or -1 if none does.

    `sources` holds up to 64 labels, by default drawn with `random_seed`. On an undirected graph
    the radius is a lower bound on the vertex's eccentricity, and the greatest on the diameter.
    """
    if sources is None:
        random = random_generator(options)
        drawn = random.choice(g.num_vertices, min(SEARCHES, g.num_vertices), replace=False)
        sources = [g.labels[vertex] for vertex in drawn]
    distinct = distinct_sources(sources)
    if len(distinct) > SEARCHES:
        raise ValueError(f"radii takes at most {SEARCHES} sources, not {len(distinct)}")
    start = {source: u64(1) << bit for bit, source in enumerate(distinct)}
    return estimate_radii(g, start=start, **options).select("radius")
