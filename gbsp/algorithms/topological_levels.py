"""Topological levels, by Kahn's method (1962).

A vertex takes its level once all of its in-neighbours have theirs, and tells its out-neighbours.
"""

from typing import Any

from gbsp import Graph, Inbox, Result, Step, Vertex, i32, program
from gbsp.algorithms._checks import checked


class Task(Vertex):
    level: i32 = -1
    done_before: i32 = 0


@program
def rank_by_dependence(v: Task, inbox: Inbox[bool], step: Step) -> None:
    v.done_before += len(inbox)
    if v.done_before == v.in_degree:
        v.level = step.number
        v.out_edges.send(True)


@checked
def topological_levels(g: Graph, **options: Any) -> Result:
    """`level`: the most edges on a path that ends at the vertex; -1 if a cycle leads to it."""
    if not g.directed:
        raise ValueError("topological_levels() needs a directed graph")
    return rank_by_dependence(g, **options).select("level")
