"""Greedy colouring, the highest degrees first (Welsh and Powell, 1967; Jones and Plassmann, 1993).

Each edge points to its end of higher degree. A vertex that has heard from all that it points to
takes the least colour that none of them has, and tells those that point to it. A colour is a bit,
so a run hands out 64 of them, and a vertex that finds them all taken waits for the next run.
"""

from itertools import count
from typing import Any

from gbsp import Graph, Inbox, Result, Vertex, i32, program, u64
from gbsp.algorithms._checks import checked
from gbsp.checkpoints.stages import stages


class Region(Vertex):
    colour: i32 = -1
    heard: i32 = 0
    taken: u64 = u64(0)


@program
def colour_greedily(v: Region, inbox: Inbox[u64], first: int) -> None:
    if v.heard < 0:
        return
    v.heard += len(inbox)
    for colours in inbox:
        v.taken |= colours
    if v.colour >= 0 or v.heard == v.out_degree:
        mine = ~v.taken & v.taken + 1 if v.colour < 0 else u64(0)
        if mine:
            v.colour = first + mine.bit_length() - 1
        v.heard = -1
        v.in_edges.send(mine)


@checked
def colouring(g: Graph, **options: Any) -> Result:
    """`colour`, from 0: no two neighbours have the same. Direction and loops are ignored."""
    state: dict[str, Any] = {}
    for first, stage in zip(count(0, 64), stages(options), strict=False):
        result = colour_greedily(g.oriented(), first=first, state=state, **stage)
        state = {"colour": result["colour"]}
        if not result.converged or (result["colour"] >= 0).all():
            break
    return result.select("colour")
