"""A record whose attributes are assigned to is one object, whatever holds it."""

import copy
from collections import defaultdict
from dataclasses import dataclass, field, replace

from both_engines import GRAPH, agree_in_failing, agreed, outcome, refusal

import gbsp


@dataclass
class Walker:
    origin: int
    hops: int = 0
    path: list[gbsp.VertexId] = field(default_factory=list)

    def visit(self, v):
        self.hops += 1
        self.path.append(v.id)


@dataclass(order=True)
class Mean:
    count: int = 0
    total: float = 0.0

    def add(self, x):
        self.count += 1
        self.total += x


class Host(gbsp.Vertex):
    guests: list[Walker]
    last: Walker | None
    mean: Mean
    x: float


@gbsp.program
def wander(v: Host, inbox, step):
    by_parity = defaultdict(Mean)
    for walker in sorted(inbox, key=lambda w: (w.origin, w.path)):
        walker.visit(v)
        by_parity[walker.origin % 2].add(walker.hops)
        if walker.hops < 3:
            v.edges.send(walker)
            walker.hops += 10
        v.guests.append(walker)
        v.last = replace(walker, hops=0) if walker.origin else None
    alias, twin = v.mean, copy.copy(v.mean)
    alias.add(max(by_parity.values(), default=twin).total)
    for guest in v.guests:
        guest.hops += 100
    v.x = (alias is v.mean) + 2 * (twin == alias) + 4 * (twin < alias) + 8 * isinstance(twin, Mean)


def test_every_name_sees_a_change_and_every_receiver_has_its_own(tmp_path):
    options = {"start": {0: Walker(0), 3: Walker(1, path=[4])}, "state": {"mean": {1: Mean(2, 3)}}}
    expected = agreed(wander, **options)
    assert "Walker(origin=1, hops=103, path=[4, 3, 2, 1])" in expected["guests"]
    wander(GRAPH, engine="compiled", max_steps=2, checkpoint=tmp_path, **options)
    assert outcome(wander, "compiled", checkpoint=tmp_path, **options) == expected


def test_it_is_no_collection():
    @gbsp.program
    def fail(v: Host, inbox, case):
        v.mean.count = 1
        if case == 0:
            v.x = len(v.mean)
        elif case == 1:
            v.x, _ = v.mean
        elif case == 2:
            v.x = len({v.mean})
        elif case == 3:
            v.mean.count = 0.5
        else:
            v.last.hops = 1

    agree_in_failing(fail, [TypeError] * 4 + [AttributeError])


def test_one_from_outside_is_not_changed():
    def through_a_field(v: Host, inbox, shared):
        v.mean = shared
        v.mean.count += 1

    def in_a_list(v: Host, inbox, shared):
        shared[0].count += 1

    assert "store a copy" in refusal(through_a_field, shared=Mean())
    assert "change a copy" in refusal(in_a_list, shared=[Mean()])
