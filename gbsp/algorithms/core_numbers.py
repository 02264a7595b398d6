"""Core numbers, by peeling (Matula and Beck, 1983).

In phase k, every vertex with at most k neighbours left leaves and tells them, until none does. A
vertex sleeps until it loses a neighbour or its own phase comes, so the work is that of the edges.
"""

from typing import Any

from gbsp import Graph, Inbox, Result, Step, Vertex, i32, program
from gbsp.algorithms._checks import checked


class Shell(Vertex):
    core: i32 = -1
    lost: i32 = 0


@program
def peel_cores(v: Shell, inbox: Inbox[bool], step: Step) -> None:
    if v.core < 0:
        v.lost += len(inbox)
        left = v.out_degree - v.lost
        if left <= step.phase:
            v.core = step.phase
            v.out_edges.send(True)
        else:
            v.wake_in_phase(left)


@checked
def core_numbers(g: Graph, **options: Any) -> Result:
    """`core`: the greatest k such that the vertex is in a subgraph whose degrees are all k or more.

    Direction, loops and repeats are ignored.
    """
    return peel_cores(g.simple(), **options).select("core")
