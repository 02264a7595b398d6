"""Betweenness along the lightest paths, by Brandes's two sweeps (2001).

Once the distances from a source are known, so are the *tight* edges, which lie on a lightest path.
A vertex passes on its count of paths when it has heard along all its tight in-edges, and later its
dependency when it has heard back along all its tight out-edges.
"""

from collections.abc import Hashable, Iterator
from math import inf
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gbsp import NO_VERTEX, Edge, Graph, Inbox, Result, Step, Vertex, i32, program
from gbsp.algorithms._checks import after, check_weights
from gbsp.algorithms._distances import rows_of_distances
from gbsp.checkpoints.stages import stages

Table = NDArray[np.float64]


class Broker(Vertex):
    awaited: i32 = 0
    counted: bool = False
    paths: float = 0.0
    heard_back: float = 0.0
    score: float = 0.0


def tight(v: Broker, dist: Table, row: int, onward: bool) -> Iterator[Edge]:
    """Of parallel edges only the first counts, which is the lightest."""
    here, previous = dist[row, v.id], NO_VERTEX
    for e in v.out_edges if onward else v.in_edges:
        there = dist[row, e.neighbor]
        near, far = (here, there) if onward else (there, here)
        if near + e.weight == far and near < far and e.neighbor != previous:
            yield e
        previous = e.neighbor


@program
def sweep_tight_edges(v: Broker, inbox: Inbox[float], step: Step, dist: Table, row: int) -> None:
    if not v.counted:
        if not v.paths:
            v.awaited = sum(1 for _ in tight(v, dist, row, False))
        v.paths += sum(inbox) if step.number else 1.0
        v.awaited -= len(inbox)
        if v.awaited:
            return
        if v.paths == inf:
            raise OverflowError("there are more lightest paths than a float can count")
        v.counted = True
        for e in tight(v, dist, row, True):
            v.awaited += 1
            e.send(v.paths)
    else:
        v.heard_back += sum(inbox)
        v.awaited -= len(inbox)
    if not v.awaited and dist[row, v.id]:
        v.score = v.paths * v.heard_back
        for e in tight(v, dist, row, False):
            e.send(1 / v.paths + v.heard_back)


@program
def scale_scores(v: Broker, inbox: Inbox[Any], scale: float) -> None:
    v.score *= scale


def weighted_betweenness(g: Graph, sources: list[Hashable], **options: Any) -> Result:
    least, _ = check_weights("betweenness", g).weight_range
    score, ended, stage = np.zeros(g.num_vertices), True, stages(options)
    for some, dist, found in rows_of_distances(g, sources, stage):
        if least <= np.spacing(dist.max(where=dist < inf, initial=0.0)):
            raise ValueError(f"betweenness() needs weights that add to a distance, unlike {least}")
        runs = [{"start": [source], "row": row} for row, source in enumerate(some)]
        swept = sweep_tight_edges.many(
            g, runs, {"score": "sum"}, dist=dist, **after(found, next(stage))
        )
        score += swept["score"]
        ended &= bool(swept.converged.all())
    last = after(ended, next(stage))
    scale = 1.0 if g.directed else 0.5
    return scale_scores(g, state={"score": score}, scale=scale, **last).select("score")
