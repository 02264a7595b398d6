"""An array's elements are Python numbers in both engines, however the program reaches it."""

import sys
from dataclasses import dataclass
from functools import partial
from types import SimpleNamespace
from typing import ClassVar, NamedTuple

import numpy as np
from both_engines import GRAPH, agreed

import gbsp
from gbsp.interpreter.reach import Reach
from specializers.interface import Request

AGES = np.full(6, 200, np.uint8)
NOTHING, OLD = np.uint8(0), np.uint8(200)


def twice(ages, vertex, *, extra=NOTHING):
    return ages[vertex] + ages[0] + extra


@dataclass(frozen=True, slots=True)
class Data:
    age: np.ndarray
    limit: np.uint8 = OLD

    def both(self, vertex):
        return twice(self.age, vertex)

    @property
    def first(self):
        return self.age[0]


class Row(NamedTuple):
    vertex: int

    def both(self):
        return twice(AGES, self.vertex)

    @staticmethod
    def first():
        return AGES[0]


class Aged(gbsp.Vertex):
    total: int
    KNOWN: ClassVar = AGES

    @property
    def age(self):
        return AGES[self.id]


HERE = sys.modules[__name__]
NESTED = SimpleNamespace(inner=SimpleNamespace(data=Data(AGES)))
BY_POSITION, BY_NAME = partial(twice, AGES), partial(twice, vertex=0, ages=AGES)


def test_every_way_to_an_array_gives_python_numbers():
    method = Data(AGES).both

    @gbsp.program
    def add_up(v: Aged, inbox, data):
        sums = (
            data.age[v.id] + data.age[0],
            data.both(v.id),
            data.first + data.limit,
            method(v.id),
            BY_POSITION(v.id),
            BY_NAME(),
            NESTED.inner.data.both(v.id),
            Row(v.id).both(),
            Row.first() + Row.first(),
            v.age + v.age,
            v.KNOWN[0] + Aged.KNOWN[1],
            HERE.AGES[0] + HERE.AGES[1],
        )
        v.total = min(sums)

    data, both = Data(AGES), vars(Row)["both"]
    assert agreed(add_up, data=data)["total"] == repr([400] * 6)
    assert data.age is Aged.KNOWN is BY_NAME.keywords["ages"] is AGES
    assert (vars(Row)["both"], type(data.limit)) == (both, np.uint8)


def test_containers_from_outside_give_python_numbers_and_keep_what_is_done_to_them():
    @gbsp.program
    def add_up(v: Aged, inbox, table, numbers, log):
        v.total = min(table["age"][0] + table["age"][1], sum(numbers) + min(numbers) - 1)
        log.append(v.id)

    table, numbers, log = {"age": AGES}, {np.uint8(200), np.uint8(100)}, [AGES]
    result = add_up(GRAPH, table=table, numbers=numbers, log=log, engine="interpreter")
    assert result["total"].tolist() == [399] * 6
    assert table["age"] is log[0] is AGES
    assert (log[1:], set(map(type, numbers))) == ([0, 1, 2, 3, 4, 5], {np.uint8})


def test_a_name_that_is_also_a_program_or_a_proxy_leads_nowhere():
    class Proxy:
        __slots__ = ()

        def __getattr__(self, name):
            return self

    @gbsp.program
    def add_up(v: Aged, inbox, others):
        v.total = len(others)

    others = [add_up, Proxy(), GRAPH]
    assert add_up(GRAPH, others=others, engine="interpreter")["total"].tolist() == [3] * 6
    reach = Reach(add_up._declaration, Request({"others": others}, {}))
    assert not any(each is sys.modules for each in reach)
