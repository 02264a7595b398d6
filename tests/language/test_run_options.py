"""`start`, `state`, labels, and the other options of a run."""

from collections.abc import Callable
from math import inf

import numpy as np
import pandas as pd
import pytest
from language_programs import (
    Tree,
    both_engines,
    chain,
    pagerank,
    search,
    shortest_paths,
    towns,
)

import gbsp


class Mark(gbsp.Vertex):
    ran: bool = False
    dist: float = -1.0
    count: gbsp.i32 = 7
    parent: gbsp.VertexId = gbsp.NO_VERTEX


@gbsp.program
def mark(v: Mark, inbox):
    v.ran = True
    v.count += 1


@both_engines
@pytest.mark.parametrize(
    ("start", "expected"),
    [
        (None, [10, 20, 30, 40]),
        ([], []),
        ({}, []),
        ([30, 10, 30], [10, 30]),
        ({40}, [40]),
        (range(20, 31, 10), [20, 30]),
        (np.array([40, 20]), [20, 40]),
        (pd.Index([40]), [40]),
        ([False, True, False, True], [20, 40]),
        (np.array([True, False, False, False]), [10]),
        (pd.Series([True, False, True], index=[40, 30, 20]), [20, 40]),
        ({30: 1, 10: 2}, [10, 30]),
    ],
)
def test_who_starts(engine, start, expected):
    result = mark(chain(), start=start, engine=engine)
    assert [label for label, ran in result.to_dict("ran").items() if ran] == expected
    assert result["count"].sum() == 28 + len(expected)


@both_engines
def test_first_messages_go_to_their_own_vertices(engine):
    result = shortest_paths(towns(), start={"e": 20.0, "c": 1}, engine=engine)
    assert result.to_dict("dist") == {"a": 27, "b": 28, "c": 1, "d": 3, "e": 20}


@both_engines
@pytest.mark.parametrize(
    ("state", "field", "expected"),
    [
        ({"dist": 2}, "dist", [2, 2, 2, 2]),
        ({"dist": np.float32(2)}, "dist", [2, 2, 2, 2]),
        ({"dist": np.arange(8)[::2]}, "dist", [0, 2, 4, 6]),
        ({"count": [1, 2, 3, 4]}, "count", [2, 3, 4, 5]),
        ({"count": (1, 2, 3, 4)}, "count", [2, 3, 4, 5]),
        ({"dist": pd.Series([4.0, 1.0], index=[40, 10])}, "dist", [1, -1, -1, 4]),
        ({"dist": {30: 5}}, "dist", [-1, -1, 5, -1]),
        (pd.DataFrame({"count": [4, 3, 2, 1]}, index=[40, 30, 20, 10]), "count", [2, 3, 4, 5]),
        ({"parent": 30}, "parent", [2, 2, 2, 2]),
        ({"parent": {10: 40, 20: None}}, "parent", [3, -1, -1, -1]),
        ({"parent": pd.Series([20], index=[30])}, "parent", [-1, -1, 1, -1]),
        ({"parent": np.array([3, 2, -1, 0])}, "parent", [3, 2, -1, 0]),
    ],
)
def test_initial_state(engine, state, field, expected):
    assert mark(chain(), state=state, engine=engine)[field].tolist() == expected


@both_engines
def test_programs_compose_and_state_is_never_modified(engine):
    g = towns()
    counts = np.zeros(5, np.int32)
    paths = shortest_paths(g, start={"a": 0.0}, engine=engine)
    once = mark(g, state={"count": counts}, engine=engine)
    twice = mark(g.reversed(), state=once, engine=engine)
    assert [each.sum() for each in (counts, once["count"], twice["count"])] == [0, 5, 10]
    assert mark(towns(), state=paths, engine=engine)["dist"].tolist() == [0, 1, 2, 4, inf]
    assert mark(g, state=twice.to_pandas(), engine=engine)["count"].sum() == 15
    with pytest.raises(ValueError, match="a graph with other labels"):
        mark(gbsp.Graph.from_edges(list("abcd"), list("bcdf")), state=paths, engine=engine)


@both_engines
def test_a_vertex_is_its_label_outside_and_its_id_inside(engine):
    result = search(chain(), start={20: 20}, avoid=40, engine=engine)
    assert result["parent"].tolist() == [-1, 1, 1, -1]
    assert result.to_dict("parent") == {10: None, 20: 20, 30: 20, 40: None}
    assert search(chain(), start={20: 20}, engine=engine).to_dict("parent")[40] == 30
    with pytest.raises(KeyError, match="no vertex labelled 1"):
        search(chain(), start={20: 1}, engine=engine)


@both_engines
def test_an_unannotated_vertex_is_refused_with_advice(engine):
    @gbsp.program
    def by_parameter(v: Tree, inbox, root):
        v.parent = root

    @gbsp.program
    def by_message(v: Tree, inbox):
        v.parent = min(inbox)

    with pytest.raises(TypeError, match=r"`root: gbsp.VertexId`"):
        by_parameter(chain(), root=1, engine=engine)
    with pytest.raises(TypeError, match=r"`inbox: gbsp.Inbox\[gbsp.VertexId\]`"):
        by_message(chain(), start={10: 1}, engine=engine)


@both_engines
@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"start": 10}, TypeError, r"write start=\[10\]"),
        ({"start": "ab"}, TypeError, r"write start=\['ab'\]"),
        ({"start": [11]}, KeyError, "no vertex labelled 11"),
        ({"start": ["10"]}, KeyError, r"did you mean 10\?"),
        ({"start": [True, False]}, ValueError, "each of the 4 vertices"),
        ({"state": [1]}, TypeError, "a Result or a dict"),
        ({"state": {"dsit": 1}}, ValueError, "did you mean 'dist'"),
        ({"state": {"dist": np.zeros(3)}}, ValueError, r"shape \(4,\), not \(3,\)"),
        ({"state": {"count": np.zeros(4)}}, TypeError, "float64"),
        ({"state": {"count": 1.5}}, TypeError, r"state\['count'\], declared i32"),
        ({"state": {"count": np.full(4, 2**31)}}, OverflowError, "32 bits"),
        ({"state": {"parent": np.full(4, 4)}}, ValueError, "4 is neither"),
        ({"state": {"dist": {5: 1.0}}}, KeyError, "no vertex labelled 5"),
        ({"state": {"dist": pd.Series([1, 2], index=[10, 10])}}, ValueError, "occurs twice"),
        ({"max_steps": -1}, ValueError, "0 or more"),
        ({"max_steps": 1.5}, TypeError, "whole number"),
        ({"max_step": 1}, TypeError, "did you mean 'max_steps'"),
        ({"threads": 0}, ValueError, "threads must be from 1"),
        ({"random_seed": "x"}, TypeError, "whole number"),
        ({"progress": "yes"}, TypeError, "True, False or None"),
        ({"engine": "interpretor"}, ValueError, "did you mean 'interpreter'"),
        ({"schedule": 3}, TypeError, "must be text"),
        ({"schedule": "pul"}, gbsp.ScheduleError, "pull"),
    ],
)
def test_a_bad_option_is_named(engine, options, error, words):
    with pytest.raises(error, match=words):
        mark(chain(), **{"engine": engine} | options)
    with pytest.raises(error, match=words):
        mark.steps(chain(), **{"engine": engine} | options)


def test_a_bad_call_is_named():
    @gbsp.program
    def needy(v: Mark, inbox, level):
        v.count = level

    with pytest.raises(TypeError, match="needs a value for its parameter 'level'"):
        needy(chain())
    with pytest.raises(TypeError, match=r"by name, as in needy\(g, level=\.\.\.\)"):
        needy(chain(), 3)
    with pytest.raises(TypeError, match=r"not a str; make one with gbsp.read"):
        needy("edges.txt", level=1)


@pytest.mark.parametrize("schedule", ["push", "pull", "hubs", "bins", "partitions"])
def test_a_schedule_changes_the_trace_and_no_field_or_total(schedule):
    expected = pagerank(towns(), engine="interpreter")
    result = pagerank(towns(), engine="compiled", schedule=schedule)
    assert result["rank"] == pytest.approx(expected["rank"], rel=1e-12)
    assert result.totals == pytest.approx(expected.totals)
    assert [step.delivery for step in result.trace] == [schedule] * (result.supersteps - 1) + [None]


def test_a_schedule_that_the_program_does_not_allow_is_refused():
    @gbsp.program
    def addressed(v: Mark, inbox, step):
        if step.number == 0:
            v.send(0, 1)

    for engine in ("auto", "compiled"):
        with pytest.raises(gbsp.ScheduleError, match="pull"):
            addressed(chain(), schedule="pull", engine=engine)


def test_a_parameter_may_be_annotated_as_a_callable():
    @gbsp.program
    def apply(v: Mark, inbox, rule: Callable[[int], float]):
        v.dist = rule(v.id)

    assert apply(chain(), rule=float, engine="interpreter")["dist"].tolist() == [0, 1, 2, 3]
