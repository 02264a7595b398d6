"""Random walks, with the bias of node2vec (Grover and Leskovec, 2016).

A walk is a message. With a bias, a step is only an offer: the vertex that gets it knows whether it
is where the walk was before, a neighbour of that, or farther, and accepts with the chance that
this gives. Otherwise it hands the walk back for another draw (Yang and others, 2019).
"""

from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

from gbsp import NO_VERTEX, Graph, Inbox, Result, Step, Vertex, VertexId, program
from gbsp.algorithms._checks import (
    check_count,
    check_positive,
    check_weights,
    checked,
    distinct_sources,
)

HANDED_BACK = -2


class Visit(NamedTuple):
    walk: int
    position: int
    vertex: VertexId


class Stop(Vertex):
    visits: int = 0


def go_on(v: Stop, walk: int, position: int, before: int, weighted: bool) -> None:
    """The only way on is never refused, so it need not say where the walk was before."""
    e = v.out_edges.choice(weighted=True) if weighted else v.out_edges.choice()
    e.send((walk, position + 1, v.id, before if v.out_degree > 1 else NO_VERTEX))


def visit(v: Stop, walk: int, position: int, before: int, length: int, weighted: bool) -> None:
    v.visits += 1
    v.emit(Visit(walk, position, v.id))
    if position + 1 < length and any(e.weight > 0 or not weighted for e in v.out_edges):
        go_on(v, walk, position, before, weighted)


@program
def wander(
    v: Stop,
    inbox: Inbox[tuple[int, int, int, int]],
    step: Step,
    walks: int,
    length: int,
    chances: tuple[float, float, float],
    weighted: bool,
) -> None:
    if step.number == 0:
        for walk in range(v.id * walks, (v.id + 1) * walks):
            visit(v, walk, 0, NO_VERTEX, length, weighted)
    back, near, far = chances
    for walk, position, sender, before in sorted(inbox):  # So that each walk gets the same draws.
        if sender == HANDED_BACK:
            go_on(v, walk, position, before, weighted)
            continue
        chance = 1.0
        if before != NO_VERTEX and min(chances) < 1:
            chance = back if before == v.id else far if v.edge_to(before) is None else near
        if chance == 1 or v.random() < chance:
            visit(v, walk, position, sender, length, weighted)
        else:
            v.send(sender, (walk, position - 1, HANDED_BACK, before))


@checked
def random_walks(
    g: Graph,
    sources: Iterable[Hashable] | None = None,
    length: int = 80,
    walks: int = 1,
    p: float = 1.0,
    q: float = 1.0,
    weighted: bool = True,
    **options: Any,
) -> Result:
    """`emitted`: a row of `walk`, `position` and `vertex` for each visit; and each one's `visits`.

    `walks` walks of `length` vertices start from each source, by default every vertex; one ends
    early where there is no way on. An edge's chance follows its weight, divided by `p` if it leads
    straight back, and by `q` if it leads to a vertex with no edge to the one before.
    """
    check_count("length", length, least=1)
    check_count("walks", walks)
    check_positive("p", p)
    check_positive("q", q)
    if weighted := bool(weighted and g.weighted):
        check_weights("random_walks", g)
    if sources is not None:
        options["start"] = distinct_sources(sources)
    least = min(p, 1.0, q)
    options.update(walks=int(walks), length=int(length), chances=(least / p, least, least / q))
    return wander(g, weighted=weighted, **options)
