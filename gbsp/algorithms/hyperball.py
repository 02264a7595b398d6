"""How many pairs lie at each distance, estimated by HyperBall (Boldi and Vigna, 2013).

After superstep k, each vertex's sketch stands for the vertices that reach it within k edges. A
sketch is a HyperLogLog counter (Flajolet and others, 2007): a vertex draws one register and a power
of a half, and a set keeps the least in each register. So a union is an elementwise minimum.
"""

from collections.abc import Callable
from functools import cache
from math import floor, log, log2
from typing import Any

import numpy as np

from gbsp import Graph, Inbox, Result, Step, Sum, Vector, Vertex, f32, program
from gbsp.algorithms._checks import check_count, checked


class Distribution(Step):
    pairs = Sum(float, keyed=True, keep=True)


def estimate(registers: int, total: float, unused: int) -> float:
    """A small set is counted better by the registers that it leaves unused."""
    size = 0.7213 / (1 + 1.079 / registers) * registers * registers / total
    return registers * log(registers / unused) if unused and size < 2.5 * registers else size


@cache
def growing_balls(registers: int) -> Callable[..., Result]:
    """The program for sketches of one size."""
    vector: Any = Vector[f32, registers]  # type: ignore[valid-type]

    class Ball(Vertex):
        reached_by: float = 0.0
        harmonic: float = 0.0
        sketch: vector

    @program
    def grow_balls(v: Ball, inbox: Inbox[vector], step: Distribution) -> None:
        if step.number == 0:
            first = np.ones(registers, np.float32)
            first[int(v.random() * registers)] = 2.0 ** (floor(log2(1 - v.random()) - 1e-9))
            v.sketch = first
        else:
            sketch = v.sketch
            for theirs in inbox:
                sketch = np.minimum(sketch, theirs)
            if np.array_equal(sketch, v.sketch):
                return
            v.sketch = sketch
            size = estimate(registers, float(np.sum(sketch)), int(np.sum(np.equal(sketch, 1))))
            more = max(0.0, size - 1 - v.reached_by)
            v.reached_by += more
            v.harmonic += more / step.number
            step.pairs[step.number].add(more)
        v.out_edges.send(v.sketch)

    return grow_balls


@checked
def hyperball(g: Graph, registers: int = 64, **options: Any) -> Result:
    """`totals["pairs"]`: from each distance in edges to about how many ordered pairs have it.

    Each vertex has estimates of how many others it is `reached_by`, and of its `harmonic`
    centrality. All err by about `1.04 / sqrt(registers)` of their value; `random_seed` fixes them.
    """
    check_count("registers", registers, least=16)
    return growing_balls(int(registers))(g, **options).select("harmonic", "reached_by")
