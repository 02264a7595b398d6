"""Small programs in many styles, by the type of their messages. Each is `f(v, inbox, step)`."""

import dataclasses
import enum
import functools
import itertools
import operator
from math import inf
from typing import NamedTuple

import numpy as np

import gbsp

LENGTH = 3
Triple = gbsp.Vector[float, LENGTH]
TABLE = np.arange(600).reshape(200, 3) / 8
HASHES = np.arange(200, dtype=np.uint64) * np.uint64(2**56 + 1)


class State(gbsp.Vertex):
    n: int = 0
    k: int = 0
    x: float = 0.0
    bits: gbsp.u64 = gbsp.u64(0)
    triple: Triple = Triple()
    LIMIT = 3

    def bump(self, by=1):
        self.n += by

    @property
    def is_hub(self):
        return self.out_degree > self.LIMIT


class Health(enum.IntEnum):
    WELL = 0
    ILL = 1


@dataclasses.dataclass
class Settings:
    chance: float = 0.25


class Offer(NamedTuple):
    cost: float
    sender: int
    hops: int = 1


SETTINGS = Settings()


def clamp(x, low=0, *, high=1):
    return max(low, min(high, x))


up_to_five = functools.partial(clamp, high=5)


def commonest(v, inbox, step):
    labels = sorted(inbox)
    v.n = max(labels, key=labels.count, default=-1)
    v.k = sum(a != b for a, b in itertools.pairwise(labels)) + sum(labels[-2::-3])


def least_missing(v, inbox, step):
    v.n = next(c for c in range(len(inbox) + 1) if c not in inbox)
    v.k = max([v.id % 7, *inbox]) + (min(5, *inbox) if inbox else 0)


def histogram(v, inbox, step):
    counts = [0] * LENGTH
    alias = counts
    for m in inbox:
        counts[m % LENGTH] += 1
    before = counts[:]
    alias[0], alias[-1] = alias[-1], alias[0]
    v.n, v.k = counts.index(max(counts)), before[0]


def growing_list(v, inbox, step):
    seen = []
    for m in inbox:
        if m not in seen:
            seen.append(m)
    seen.sort(reverse=True)
    for item in seen:
        if item > 9:
            seen += [item // 2]
    seen.insert(-1, 40)
    seen.reverse()
    v.n = len(seen) + seen.pop(0) * 100
    v.k = seen.pop() if seen else -1


def shrinking_slices(v, inbox, step):
    rest = sorted(inbox)[::-1]
    while rest and rest[0] > 12:
        rest = rest[1:]
    v.n = sum(a * b.neighbor for a, b in zip(rest[::2], v.edges, strict=False))
    v.bits = 2**64 - 1 if rest else 0


def own_methods(v, inbox, step):
    v.bump(len(inbox))
    if v.is_hub and any(v.random() < SETTINGS.chance for _ in v.edges):
        v.k = Health.ILL


def inner_functions(v, inbox, step):
    total = 0

    def add(x):
        nonlocal total
        total += up_to_five(x)

    for m in inbox:
        add(m)
    v.n, v.k = total, functools.reduce(operator.xor, inbox, v.id)


def chosen_at_run_time(v, inbox, step):
    edges = v.in_edges if v.id % 2 else v.out_edges
    kind = "hub" if len(edges) > 4 else "leaf"
    items = sorted(inbox) if inbox else [v.id]
    v.n = sum(e.neighbor for e in edges) + items[-1] * (kind == "hub")


def none_until_found(v, inbox, step):
    best = None
    for e in v.edges:
        if best is None or e.weight > best.weight:
            best = e
    least = min(inbox, default=None)
    if best is not None and least is not None:
        for _ in range(2):
            best.send(least)
    v.n += sum(inbox)


def ints_among_floats(v, inbox, step):
    first, *rest = sorted([inf, *(m if m % 2 else m / 4 for m in inbox)], key=lambda x: -x)
    v.x = rest[0] if rest else first
    v.n = sum(x for x in rest if x % 2 == 1 and x > 3) // 1 > 0


def bits_and_vectors(v, inbox, step):
    v.bits = HASHES[v.id] * 0x9E3779B97F4A7C15 >> 3
    v.n = bin(v.bits).count("1") + (v.id * 77 & 0xFFFFFFFFFFFFFFFF)
    v.triple = gbsp.Vector[float, LENGTH]([a * 2 for a in TABLE[v.id]])
    v.x = gbsp.f32(v.id / 3) + max(range(LENGTH), key=lambda i: v.triple[i] % 1) + v.id / 2**64


def named_offers(v, inbox, step):
    if inbox:
        v.x, v.n = min(inbox).cost, sorted(inbox)[-1].sender
        v.k = max(sorted(inbox), key=operator.itemgetter(2, 0)).sender


def matched_offers(v, inbox, step):
    for offer in inbox:
        match offer:
            case (_, 0 | 1, hops):
                v.n += hops
            case (cost, sender, _) if cost > 5:
                v.k += sender
            case _:
                v.n -= 1


def best_offer(v, inbox, step):
    best = (inf, -1)
    for cost, sender, _ in inbox:
        best = min(best, (cost, sender))
    v.x, v.n = best


def lists_read_as_they_change(v, inbox, step):
    distinct = [5]
    distinct.extend(m for m in sorted(inbox) if m not in distinct)
    distinct += (m + 1 for m in (1, 1, v.id) if m + 1 not in distinct)
    distinct += distinct
    v.n = len(distinct)
    for at, (earlier, later) in enumerate(itertools.pairwise(distinct), 2):
        if at < len(distinct):
            distinct[at] = (earlier + later) % 7
    backwards = reversed(distinct)
    distinct.append(100)
    for item in backwards:
        v.k += item
        if item == 3:
            distinct.clear()


def send_numbers(v):
    v.edges.send(v.id % 23)


def send_offers(v):
    [e.send(Offer(e.weight / 2, sender=v.id)) for e in itertools.chain(v.in_edges, v.out_edges)]


GROUPS = {
    (
        commonest,
        shrinking_slices,
        least_missing,
        own_methods,
        inner_functions,
        none_until_found,
    ): send_numbers,
    (
        histogram,
        growing_list,
        lists_read_as_they_change,
        chosen_at_run_time,
        ints_among_floats,
        bits_and_vectors,
    ): send_numbers,
    (named_offers, matched_offers, best_offer): send_offers,
}
