"""The last levels of Louvain and Leiden, in the turn of one vertex that is sent all the edges.

On so small a graph, a run and a contraction for each level would take longer than the level.
"""

from collections import defaultdict, deque
from collections.abc import Callable
from typing import Any

from gbsp import Inbox, Step, program
from gbsp.algorithms._communities import MOST_SWEEPS, Ids, Member, choose, weigh

Row = tuple[int, int, list[tuple[int, float]]]
"""The weight that leaves a vertex, that which enters it, and its ties to the other vertices."""


def shuffled(n: int, random: Callable[[], float]) -> list[int]:
    order = list(range(n))
    for at in range(1, n):
        other = int(random() * (at + 1))
        order[at], order[other] = order[other], order[at]
    return order


def moved(
    rows: list[Row], first: list[int], within: list[int], order: list[int], scale: float, once: bool
) -> list[int]:
    """Move vertices `within` their bounds until none gains; or just `once`, if still alone."""
    community, outgoing, incoming = list(first), [0] * len(rows), [0] * len(rows)

    def book(u: int, sign: int) -> None:
        outgoing[community[u]] += sign * rows[u][0]
        incoming[community[u]] += sign * rows[u][1]

    for u in order:
        book(u, 1)
    queue, is_queued, turns = deque(order), [True] * len(rows), MOST_SWEEPS * len(rows)
    while queue and (turns := turns - 1):
        u = queue.popleft()
        (out, into, row), own, is_queued[u] = rows[u], community[u], False
        if once and (outgoing[u], incoming[u]) != (out, into):
            continue
        ties: defaultdict[int, float] = defaultdict(float)
        for other, weight in row:
            if within[other] == within[u]:
                ties[community[other]] += weight
        choice = choose(ties, own, out, into, scale, lambda c: (outgoing[c], incoming[c]))[0]
        if choice != own:
            book(u, -1)
            community[u] = choice
            book(u, 1)
            for other, _ in row:
                if not (once or is_queued[other] or community[other] == choice):
                    queue.append(other)
                    is_queued[other] = True
    return community


def contracted(rows: list[Row], new: list[int], count: int) -> list[Row]:
    members: list[list[int]] = [[] for _ in range(count)]
    for u, group in enumerate(new):
        members[group].append(u)
    merged: list[Row] = []
    for group, some in enumerate(members):
        ties: defaultdict[int, float] = defaultdict(float)
        for u in some:
            for other, weight in rows[u][2]:
                if new[other] != group:
                    ties[new[other]] += weight
        out, into = sum(rows[u][0] for u in some), sum(rows[u][1] for u in some)
        merged.append((out, into, list(ties.items())))
    return merged


def renumbered(names: list[int]) -> list[int]:
    numbers: dict[int, int] = {}
    return [numbers.setdefault(name, len(numbers)) for name in names]


@program
def finish_on_one_vertex(
    v: Member,
    inbox: Inbox[Any],
    step: Step,
    first: Ids,
    levels: int,
    refines: bool,
    grain: float,
    resolution: float,
    directed: bool,
) -> None:
    if step.number == 0:
        weigh(v, grain, directed)
        ties = [(e.neighbor, float(e.weight)) for e in v.edges if e.neighbor != v.id]
        v.send(0, (v.id, v.outgoing, v.incoming, ties))
    elif step.number == 1:
        rows: list[Row] = [(0, 0, [])] * len(inbox)
        for u, out, into, ties in inbox:
            rows[u] = out, into, ties
        scale = resolution * grain / max(1, sum(row[0] for row in rows))
        group = list(range(len(rows)))
        community = [int(first[u]) for u in group]
        for _ in range(levels):
            order, alone = shuffled(len(rows), v.random), list(range(len(rows)))
            community = moved(rows, community, [0] * len(rows), order, scale, False)
            part = renumbered(
                moved(rows, alone, community, order, scale, True) if refines else community
            )
            if (count := max(part) + 1) == len(rows):
                break
            rows, group = contracted(rows, part, count), [part[u] for u in group]
            community = renumbered(list(dict(zip(part, community, strict=True)).values()))
        for u, name in enumerate(group):
            v.send(u, (name, 0, 0, []))
    else:
        v.community = inbox.pick()[0]
