"""Betweenness centrality, by Brandes's two sweeps (2001).

Each source has a round of supersteps to itself. In the first half a breadth-first search counts
the shortest paths to each vertex. In the second half the levels take their turns in reverse, and
each tells the one before how much depends on it. A vertex books its turn when it is found, so it
runs twice a round and is otherwise deaf. A round is long enough for any search: its empty
supersteps cost nothing.

On a lattice the counts grow exponentially. Only their ratios matter, so they start tiny, and a
whole level shrinks when they near the largest float. If a single level spans more than a float can,
a slower program counts in logarithms.
"""

from collections.abc import Hashable, Iterable
from math import exp, inf, log, log1p
from typing import Any

from gbsp import Graph, Inbox, Max, Result, Step, Vertex, i32, program
from gbsp.algorithms._checks import checked, distinct_sources
from gbsp.checkpoints.stages import stages

SMALLEST, CEILING, SHRINK = 2.0**-1022, 2.0**1016, 1 / 16
UNSEEN = -1


class Broker(Vertex):
    turn: i32 = UNSEEN
    paths: float = 0.0
    shrunk: bool = False
    score: float = 0.0


class Level(Step):
    most_paths = Max(float)


def reach(v: Broker, step: Step, paths: float, last: int) -> None:
    """Pass the search on, and book the tick that mirrors this one."""
    tick = step.number & last
    v.paths = paths
    v.turn = last - tick
    v.wake_at(step.number - tick + v.turn)
    v.out_edges.send(paths)


@program
def brandes_betweenness(
    v: Broker, inbox: Inbox[float], step: Level, last: int, scale: float
) -> None:
    tick = step.number & last
    if step.number == 0:
        v.wake_at((v.id + 1) * (last + 1))
    elif v.turn == UNSEEN and tick < step.num_vertices:
        v.shrunk = step.most_paths.value > CEILING
        fewest = SMALLEST * step.num_vertices  # So that dependency / paths stays finite.
        paths = sum(inbox) * (SHRINK if v.shrunk else 1.0) if tick else fewest
        if not fewest <= paths < inf:
            raise OverflowError("the numbers of shortest paths differ too much")
        step.most_paths.add(paths)
        reach(v, step, paths, last)
    elif v.turn == tick:
        v.turn = UNSEEN
        if tick < last:
            dependency = v.paths * sum(inbox)
            v.score += scale * dependency
            v.in_edges.send((1 + dependency) / v.paths * (SHRINK if v.shrunk else 1.0))


@program
def log_betweenness(v: Broker, inbox: Inbox[float], step: Step, last: int, scale: float) -> None:
    tick = step.number & last
    if step.number == 0:
        v.wake_at((v.id + 1) * (last + 1))
    elif v.turn == UNSEEN and tick < step.num_vertices:
        most = max(inbox, default=0.0)
        reach(v, step, most + log(sum(exp(m - most) for m in inbox)) if tick else 0.0, last)
    elif v.turn == tick:
        v.turn = UNSEEN
        if tick < last:
            dependency = sum(exp(v.paths + m) for m in inbox)
            v.score += scale * dependency
            v.in_edges.send(log1p(dependency) - v.paths)


@checked
def betweenness(g: Graph, sources: Iterable[Hashable] | None = None, **options: Any) -> Result:
    """`score`: each vertex's share of the fewest-edge paths between others, summed over pairs.

    This is NetworkX's value without weights or normalization, so an undirected pair counts once.
    With `sources`, only the paths from that set of vertices count.
    """
    if sources is not None:
        options["start"] = distinct_sources(sources)
    last_tick = (1 << (2 * g.num_vertices).bit_length()) - 1
    options.update(last=last_tick, scale=1.0 if g.directed else 0.5)
    stage = stages(options)
    try:
        return brandes_betweenness(g.unweighted(), **next(stage)).select("score")
    except OverflowError:
        return log_betweenness(g.unweighted(), **next(stage)).select("score")
