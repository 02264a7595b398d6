"""Twenty small programs, such as one tries out in a notebook, and how each is called."""

import math
from collections.abc import Callable
from math import inf
from typing import Any

import gbsp


class Cell(gbsp.Vertex):
    value: float = inf
    amount: float = 0.0
    count: int = 0
    label: int = -1
    marked: bool = False
    parent: gbsp.VertexId = gbsp.NO_VERTEX
    bits: gbsp.u64 = gbsp.u64(0)


class Round(gbsp.Step):
    change = gbsp.Max(float)
    reached = gbsp.Sum(int, keep=True)


def hops(v: Cell, inbox: Any, step: gbsp.Step) -> None:
    if v.label < 0:
        v.label = step.number
        v.out_edges.send(True)


def cheapest(v: Cell, inbox: Any) -> None:
    best = min(inbox)
    if best < v.value:
        v.value = best
        for e in v.out_edges:
            e.send(best + e.weight)


def within_reach(v: Cell, inbox: Any, reach: float) -> None:
    best = min(inbox)
    if best < v.value:
        v.value = best
        for e in v.out_edges:
            if e.weight <= reach:
                e.send(best + e.weight)


def routes(v: Cell, inbox: Any) -> None:
    cost, via = min(inbox)
    if cost < v.value:
        v.value, v.parent = cost, via
        for e in v.out_edges:
            e.send((cost + e.weight, v.id))


def widest(v: Cell, inbox: Any) -> None:
    width = max(inbox)
    if width > v.amount:
        v.amount = width
        for e in v.out_edges:
            e.send(min(width, e.weight))


def greatest_id(v: Cell, inbox: Any) -> None:
    best = max(inbox, default=v.id)
    if best > v.label:
        v.label = best
        v.edges.send(best)


def ranks(v: Cell, inbox: Any, step: gbsp.Step) -> None:
    v.amount = 0.15 / step.num_vertices + 0.85 * sum(inbox)
    if step.number < 10 and v.out_degree:
        v.out_edges.send(v.amount / v.out_degree)
        v.stay_active()


def settle(v: Cell, inbox: Any, step: Round) -> None:
    if step.number > 1 and step.change.value < 1e-2:
        return
    mean = sum(inbox) / len(inbox) if inbox else float(v.id % 2)
    step.change.add(abs(mean - v.amount))
    v.amount = (mean + v.amount) / 2
    v.out_edges.send(v.amount)


def katz(v: Cell, inbox: Any, step: gbsp.Step, alpha: float) -> None:
    v.amount = 1 + alpha * sum(inbox)
    if step.number < 6:
        for e in v.out_edges:
            e.send(v.amount * e.weight)


def epidemic(v: Cell, inbox: Any, step: Round, chance: float) -> None:
    if not v.marked:
        v.marked = True
        step.reached.add(1)
        for e in v.out_edges:
            if v.random() < chance:
                e.send(True)


def threshold(v: Cell, inbox: Any) -> None:
    v.count += len(inbox)
    if not v.marked and (v.id % 5 == 0 or 2 * v.count > v.in_degree):
        v.marked = True
        v.out_edges.send(1)


def peel(v: Cell, inbox: Any, k: int) -> None:
    v.count += sum(inbox)
    if not v.marked and v.out_degree - v.count < k:
        v.marked = True
        v.out_edges.send(1)


def median_label(v: Cell, inbox: Any, step: gbsp.Step) -> None:
    heard = sorted(inbox)
    v.label = heard[len(heard) // 2] if heard else v.id
    if step.number < 4:
        v.out_edges.send(v.label)


def landmarks(v: Cell, inbox: Any, step: gbsp.Step) -> None:
    seen = v.bits
    if step.number == 0 and v.id < 64:
        seen = gbsp.u64(1) << v.id
    for bits in inbox:
        seen |= bits
    if seen != v.bits:
        v.bits = seen
        v.out_edges.send(seen)


def walker(v: Cell, inbox: Any) -> None:
    v.count += 1
    left = max(inbox)
    chosen = int(v.random() * v.out_degree)
    for place, e in enumerate(v.out_edges):
        if place == chosen and left:
            e.send(left - 1)


def entropy(v: Cell, inbox: Any) -> None:
    strength = sum(e.weight for e in v.out_edges)
    for e in v.out_edges:
        share = e.weight / strength
        v.amount -= share * math.log(share)


def shared_friends(v: Cell, inbox: Any) -> None:
    v.count = sum(len(e.common_neighbors) for e in v.out_edges)


def friends_degree(v: Cell, inbox: Any, step: gbsp.Step) -> None:
    if step.number == 0:
        v.out_edges.send(v.out_degree)
    else:
        v.amount = sum(inbox) / len(inbox)
        v.label = max(inbox)


def tree_sizes(v: Cell, inbox: Any, step: gbsp.Step) -> None:
    added = sum(inbox) if step.number else 1
    v.count += added
    if v.id:
        v.send((v.id - 1) // 2, added)


def tree(v: Cell, inbox: gbsp.Inbox[gbsp.VertexId]) -> None:
    if v.parent == gbsp.NO_VERTEX:
        v.parent = inbox.pick()
        v.out_edges.send(v.id)


SKETCHES: list[tuple[Callable[..., None], dict[str, Any]]] = [
    (hops, {"start": [0]}),
    (cheapest, {"start": {0: 0.0}}),
    (within_reach, {"start": {0: 0.0}, "reach": 200.0}),
    (routes, {"start": {0: (0.0, gbsp.NO_VERTEX)}}),
    (widest, {"start": {0: inf}}),
    (greatest_id, {}),
    (ranks, {}),
    (settle, {}),
    (katz, {"alpha": 1e-3}),
    (epidemic, {"start": [0], "chance": 0.7}),
    (threshold, {}),
    (peel, {"k": 3}),
    (median_label, {}),
    (landmarks, {}),
    (walker, {"start": {0: 50}}),
    (entropy, {}),
    (shared_friends, {}),
    (friends_degree, {}),
    (tree_sizes, {}),
    (tree, {"start": {0: 0}}),
]
