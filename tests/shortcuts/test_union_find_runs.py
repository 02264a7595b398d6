"""Label flooding as union-find: when it takes over, and that nothing in the result shows it."""

import numpy as np
import pytest
from agreement import THREADS, skewed_graph
from scipy.sparse.csgraph import connected_components

import gbsp
from specializers.shortcuts import union_find


class Member(gbsp.Vertex):
    label: gbsp.VertexId = gbsp.NO_VERTEX
    score: float = 0.0
    changes: int = 0


@gbsp.program
def flood(v: Member, inbox, step):
    least = min(inbox, default=v.id)
    if step.number == 0 or least < v.label:
        v.label = least
        v.edges.send(least)


@gbsp.program
def by_loops(v: Member, inbox, step):
    changed = step.number == 0
    if changed:
        v.label = v.id
    for other in inbox:
        if other > v.label:
            v.label, changed = other, True
    if not changed:
        return
    for e in v.in_edges:
        e.send(v.label)
    for e in v.out_edges:
        e.send(v.label)


@gbsp.program
def best_score(v: Member, inbox):
    if not inbox or max(inbox) > v.score:
        v.score = max(inbox, default=v.score)
        v.edges.send(v.score)


@gbsp.program
def counts_changes(v: Member, inbox, step):
    least = min(inbox, default=v.id)
    if step.number == 0 or least < v.label:
        v.label, v.changes = least, v.changes + 1
        v.edges.send(least)


@gbsp.program
def forwards_only(v: Member, inbox, step):
    least = min(inbox, default=v.id)
    if step.number == 0 or least < v.label:
        v.label = least
        v.out_edges.send(least)


@gbsp.program
def boasts_at_first(v: Member, inbox, step):
    if step.number == 0:
        v.edges.send(v.score + 1)
    elif max(inbox) > v.score:
        v.score = max(inbox)
        v.edges.send(v.score)


@pytest.fixture(autouse=True)
def small_chunks(monkeypatch):
    monkeypatch.setattr(union_find, "_CHUNK_SIZE", 64)


def assert_as_interpreted(program, g, *, shortened, **options):
    expected = program(g, engine="interpreter", **options)
    for threads in THREADS:
        result = program(g, engine="compiled", threads=threads, **options)
        assert ("shortcut=union_find" in result.explain().schedule) == shortened
        for field in expected.fields:
            np.testing.assert_array_equal(result[field], expected[field])


SCORES = {"score": np.random.default_rng(0).normal(size=700)}


@pytest.mark.parametrize("program", [flood, by_loops, best_score])
@pytest.mark.parametrize("edges", [300, 3000])
def test_takes_over(program, edges):
    assert_as_interpreted(program, skewed_graph(m=edges), shortened=True, state=SCORES)


def test_out_edges_are_all_the_edges_only_without_direction():
    assert_as_interpreted(forwards_only, skewed_graph(directed=False), shortened=True)
    assert_as_interpreted(forwards_only, skewed_graph(), shortened=False)


@pytest.mark.parametrize(
    ("program", "options", "reason"),
    [
        (counts_changes, {}, "for each improvement"),
        (boasts_at_first, {"state": SCORES}, "other than the labels"),
        (flood, {"start": list(range(0, 700, 2))}, "not every vertex sent"),
        (flood, {"max_steps": 2}, "max_steps"),
    ],
)
def test_leaves_a_look_alike_alone(program, options, reason):
    g = skewed_graph()
    assert_as_interpreted(program, g, shortened=False, **options)
    with pytest.raises(gbsp.ScheduleError, match=reason):
        program(g, schedule="union_find", **options)


def test_declines_a_label_that_is_nan():
    scores = np.where(np.arange(700) == 5, np.nan, SCORES["score"])
    with pytest.raises(gbsp.ScheduleError, match=r"NaN|other than the labels"):
        best_score(skewed_graph(), state={"score": scores}, schedule="union_find")


@pytest.mark.parametrize("edges", [2000, 6000, 40000])
@pytest.mark.parametrize("kind", ["undirected", "directed", "with in-edges"])
def test_agrees_with_scipy_around_the_birth_of_the_giant(edges, kind):
    sources, targets = np.random.default_rng(edges).integers(0, 10000, (2, edges))
    g = gbsp.Graph.from_edges(sources, targets, directed=kind != "undirected", num_vertices=10000)
    if kind == "with in-edges":
        g._topology.in_edges()
    _, numbers = connected_components(g.to_scipy(), connection="weak")
    _, smallest = np.unique(numbers, return_index=True)
    for threads in THREADS:
        result = flood(g, schedule="union_find", threads=threads)
        np.testing.assert_array_equal(result["label"], smallest[numbers])
