"""Betweenness centrality, by Brandes's two sweeps (2001).

Each source has a run to itself, and the runs go side by side. First a breadth-first search counts
the shortest paths to each vertex. Then the levels take their turns in reverse, and each tells the
one before how much depends on it. A vertex books its turn when it is found, so it runs twice and is
otherwise deaf. The turns come after any search could have ended: empty supersteps cost nothing.

On a lattice the counts grow exponentially. Only their ratios matter, so they start tiny, and a
whole level shrinks when they near the largest float. If a single level spans more than a float can,
a slower program counts in logarithms.
"""

from collections.abc import Hashable, Iterable
from math import exp, inf, log, log1p
from typing import Any

from gbsp import Graph, Inbox, Max, Program, Result, Step, Vertex, i32, program
from gbsp.algorithms._checks import checked, distinct_sources, started
from gbsp.algorithms._weighted_betweenness import weighted_betweenness
from gbsp.checkpoints.stages import stages

SMALLEST, CEILING, SHRINK = 2.0**-1022, 2.0**1016, 1 / 16


class Broker(Vertex):
    depth: i32 = -1
    paths: float = 0.0
    shrunk: bool = False
    score: float = 0.0


class Level(Step):
    most_paths = Max(float)


def is_found(v: Broker, step: Step) -> bool:
    return v.depth < 0 and step.number < step.num_vertices


def has_its_turn(v: Broker, step: Step) -> bool:
    return v.depth == 2 * step.num_vertices - step.number


def reach(v: Broker, step: Step, paths: float) -> None:
    v.depth, v.paths = step.number, paths
    v.out_edges.send(paths)
    if v.depth:
        v.wake_at(2 * step.num_vertices - v.depth)


@program
def brandes_betweenness(v: Broker, inbox: Inbox[float], step: Level, scale: float) -> None:
    if is_found(v, step):
        v.shrunk = step.most_paths.value > CEILING
        fewest = SMALLEST * step.num_vertices  # So that dependency / paths stays finite.
        paths = sum(inbox) * (SHRINK if v.shrunk else 1.0) if step.number else fewest
        if not fewest <= paths < inf:
            raise OverflowError("the numbers of shortest paths differ too much")
        step.most_paths.add(paths)
        reach(v, step, paths)
    elif has_its_turn(v, step):
        dependency = v.paths * sum(inbox)
        v.score = scale * dependency
        if v.depth > 1:
            v.in_edges.send((1 + dependency) / v.paths * (SHRINK if v.shrunk else 1.0))


@program
def log_betweenness(v: Broker, inbox: Inbox[float], step: Step, scale: float) -> None:
    if is_found(v, step):
        most = max(inbox, default=0.0)
        reach(v, step, most + log(sum(exp(m - most) for m in inbox)) if step.number else 0.0)
    elif has_its_turn(v, step):
        dependency = sum(exp(v.paths + m) for m in inbox)
        v.score = scale * dependency
        if v.depth > 1:
            v.in_edges.send(log1p(dependency) - v.paths)


@checked
def betweenness(
    g: Graph, sources: Iterable[Hashable] | None = None, weighted: bool = False, **options: Any
) -> Result:
    """`score`: each vertex's share of the fewest-edge paths between others, summed over pairs.

    This is NetworkX's value without weights or normalization, so an undirected pair counts once.
    With `sources`, only the paths from that set of vertices count. If `weighted`, the paths are
    the lightest ones.
    """
    start = options.pop("start", None)
    chosen = started(g, start) if sources is None else distinct_sources(sources)
    if weighted and g.weighted:
        return weighted_betweenness(g, chosen, **options)
    runs, stage = [{"start": [source]} for source in chosen], stages(options)

    def summed(sweeps: Program) -> Result:
        scale = 1.0 if g.directed else 0.5
        return sweeps.many(
            g.unweighted(), runs, {"score": "sum"}, scale=scale, **next(stage)
        ).combined

    try:
        return summed(brandes_betweenness)
    except OverflowError:
        return summed(log_betweenness)
