"""Several shapes of message in one program."""

import enum
from dataclasses import dataclass
from math import inf
from typing import Literal, NamedTuple

import pytest
from both_engines import GRAPH, agree_in_failing, agreed, outcome, proved

import gbsp

FOLDED, BROADCAST = "The inbox is only folded", "A sender sends once along every edge"


class Signal(enum.Enum):
    ASK = 1
    TELL = 2


class Route(NamedTuple):
    cost: float
    via: gbsp.VertexId


@dataclass
class Hello:
    sender: int
    signal: Signal = Signal.ASK


@dataclass
class Bye:
    pass


class Tally(gbsp.Vertex):
    n: int
    x: float
    best: Route | None


@gbsp.program
def all_shapes(v: Tally, inbox, step):
    for message in inbox:
        match message:
            case None | Bye():
                v.n += 1
            case "ping":
                v.n += 10
            case Hello(sender, Signal.TELL) | ("id", sender):
                v.n += 100 * sender
            case (Signal.ASK, Route() as route) if v.best is None or route < v.best:
                v.best = route
            case ("share", *parts):
                v.x += sum(parts)
            case int(count):
                v.n += 1000 * count
            case float():
                v.x += message
    if step.number < 3:
        v.edges.send((None, Bye(), "ping", 2, 0.25, Hello(v.id, Signal.TELL))[(v.id + v.n) % 6])
        for e in v.edges:
            e.send((Signal.ASK, Route(e.weight, v.id)) if e.weight > 1 else ("id", v.id))
        v.send(5, ("share", 0.5, v.id))


def test_a_match_tells_them_apart(tmp_path):
    start = {0: "ping", 1: (Signal.ASK, Route(0.5, 4)), 2: Hello(3), 3: None}
    expected = agreed(all_shapes, start=start)
    for first, then in [("compiled", "interpreter"), ("interpreter", "compiled")]:
        options = {"start": start, "checkpoint": tmp_path / first}
        all_shapes(GRAPH, engine=first, max_steps=2, **options)
        assert outcome(all_shapes, then, **options) == expected


@gbsp.program
def by_superstep(v: Tally, inbox, step):
    if step.number == 0:
        v.edges.send(v.out_degree)
    elif step.number == 1:
        v.n = sum(inbox) + max(inbox)
        for e in v.edges:
            e.send(Route(v.n * e.weight, v.id))
    else:
        v.best = min(inbox)


@gbsp.program
def by_tag(v: Tally, inbox, step):
    least = inf
    for tag, value in inbox:
        if tag == "count":
            v.n += value
        else:
            least = min(least, value)
    v.x = least
    if step.number < 2:
        v.edges.send(("count", v.id) if v.id % 2 else ("cost", v.id / 4))


@pytest.mark.parametrize("program", [by_superstep, by_tag])
def test_they_are_still_folded_and_pulled(program):
    agreed(program, schedule="pull")
    assert {FOLDED, BROADCAST} <= proved(program, schedule="pull")


def test_ints_and_floats_are_kept_apart_where_the_program_could_tell():
    @gbsp.program
    def mixed(v: Tally, inbox, step):
        if step.number == 0:
            v.edges.send(2**60 + v.id)
        elif step.number == 1:
            v.n = max(inbox)
            v.edges.send(0.5)
            v.edges.send((1.0, 2))
            v.edges.send(Route(1.0, 2))
        else:
            v.x = sum(isinstance(m, Route) + 10 * (type(m) is float) for m in inbox)

    assert agreed(mixed)["x"] == "[22.0, 22.0, 33.0, 22.0, 11.0, 0.0]"


def test_declared_shapes_convert_and_raise_as_python_does():
    shapes = Route | tuple[Literal["n"], gbsp.i32] | str | None

    @gbsp.program
    def declared(v: Tally, inbox: gbsp.Inbox[shapes], step, case=-1):
        if step.number == 0:
            v.edges.send(((1, v.id), ("n", True), "text", None, "more", None)[v.id])
            if case == 0:
                v.send(0, ("m", 1))
            elif case == 1:
                v.send(0, ("n", 2**31))
        for m in inbox:
            if isinstance(m, Route):
                v.best = m
            v.n += m in ("more", "first") or (isinstance(m, tuple) and m[1])
            if case == 2:
                v.n += len(m)
        if case == 3 and step.number:
            v.best = min(inbox)

    assert (
        "Route(cost=1.0, via=0)" in agreed(declared, start=dict.fromkeys(range(6), "first"))["best"]
    )
    agree_in_failing(declared, [TypeError, OverflowError, TypeError, TypeError])


def test_a_string_that_only_the_mail_still_holds_survives_a_checkpoint(tmp_path):
    class Named(gbsp.Vertex):
        name: str

    @gbsp.program
    def rename(v: Named, inbox: gbsp.Inbox[str], step):
        if step.number == 0:
            v.edges.send(v.name)
        v.name = max(inbox, default="")

    options = {"state": {"name": list("abcdef")}, "checkpoint": tmp_path}
    rename(GRAPH, engine="interpreter", max_steps=1, **options)
    assert rename(GRAPH, engine="compiled", **options)["name"].tolist() == [*"ccded", ""]
