"""Running by priority: when it takes over, and that nothing in the result shows it."""

from math import inf, nan

import numpy as np
import pytest
from agreement import THREADS, skewed_graph
from scipy.sparse.csgraph import dijkstra

import gbsp
from specializers.shortcuts import priority


class Path(gbsp.Vertex):
    dist: float = inf
    width: float = 0.0
    hops: gbsp.i32 = 2**31 - 1
    updates: int = 0


@gbsp.program
def bellman_ford(v: Path, inbox):
    best = min(inbox)
    if best < v.dist:
        v.dist = best
        for e in v.out_edges:
            e.send(best + e.weight)


def offer(v):
    for edge in v.out_edges:
        edge.send(v.dist + edge.weight)


@gbsp.program
def respelled(v: Path, inbox):
    before = v.dist
    for m in inbox:
        v.dist = min(v.dist, m)
    if v.dist == before:
        return
    offer(v)


@gbsp.program
def widest(v: Path, inbox):
    if max(inbox) > v.width:
        v.width = max(inbox)
        for e in v.out_edges:
            e.send(min(v.width, e.weight))


@gbsp.program
def hops_either_way(v: Path, inbox, stride=3):
    if min(inbox) < v.hops:
        v.hops = min(inbox)
        v.edges.send(v.hops + stride)


@gbsp.program
def counts_updates(v: Path, inbox):
    if min(inbox) < v.dist:
        v.dist = min(inbox)
        v.updates += 1
        offer(v)


@gbsp.program
def reads_the_clock(v: Path, inbox, step):
    if min(inbox) < v.dist and step.number < 4:
        v.dist = min(inbox)
        offer(v)


@pytest.fixture(autouse=True)
def small_caches(monkeypatch):
    monkeypatch.setattr(priority, "BEYOND_CACHE", 200)
    monkeypatch.setattr(priority, "_WORTH_SORTING", 4)


def by_priority(result):
    return "shortcut=priority" in result.explain().schedule


def assert_as_interpreted(program, g, *, shortened, **options):
    expected = program(g, engine="interpreter", **options)
    for threads in THREADS:
        result = program(g, engine="compiled", threads=threads, **options)
        assert by_priority(result) == shortened
        assert result.converged == expected.converged
        for field in expected.fields:
            np.testing.assert_array_equal(result[field], expected[field])


def hub(g):
    return int(g._topology.out.degrees().argmax())


@pytest.mark.parametrize(
    ("program", "first", "weights"),
    [
        (bellman_ford, 0.0, int),
        (bellman_ford, -7.5, float),
        (respelled, 0.0, float),
        (widest, inf, float),
        (hops_either_way, 0, float),
    ],
)
def test_takes_over(program, first, weights):
    g = skewed_graph(weights=weights)
    assert_as_interpreted(program, g, shortened=True, start={hub(g): first})
    assert_as_interpreted(program, g, shortened=True, start=dict.fromkeys(range(0, 700, 2), first))


def test_goes_on_from_an_earlier_state():
    g = skewed_graph(weights=float)
    state = {"dist": np.random.default_rng(0).choice([inf, 2.0, 0.7, -inf], g.num_vertices)}
    state["dist"][hub(g)] = inf
    assert_as_interpreted(bellman_ford, g, shortened=True, start={hub(g): 0.0}, state=state)


@pytest.mark.parametrize("program", [counts_updates, reads_the_clock])
def test_leaves_a_look_alike_alone(program):
    g = skewed_graph(weights=float)
    assert_as_interpreted(program, g, shortened=False, start={hub(g): 0.0})
    with pytest.raises(gbsp.ScheduleError, match="this program cannot run by priority"):
        program(g, start={hub(g): 0.0}, schedule="priority")


@pytest.mark.parametrize(("weight", "reason"), [(-2.0, "can improve on the value"), (nan, "NaN")])
def test_declines_a_weight_that_spoils_the_proof(weight, reason):
    g = gbsp.Graph.from_edges([0, 0, 2, 1], [1, 2, 1, 3], [2.0, 3.0, weight, 1.0])
    assert_as_interpreted(bellman_ford, g, shortened=False, start={0: 0.0})
    with pytest.raises(gbsp.ScheduleError, match=reason):
        bellman_ford(g, start={0: 0.0}, schedule="priority")


def test_declines_where_some_order_of_updates_could_overflow():
    g = gbsp.Graph.from_edges([0, 1, 2], [1, 2, 3], [1.0, 1.0, 1.0])
    with pytest.raises(gbsp.ScheduleError, match="may not fit"):
        hops_either_way(g, start={0: 0}, stride=2**62, schedule="priority")


def test_declines_where_a_vertex_id_could_leave_the_graph():
    class Named(gbsp.Vertex):
        name: gbsp.VertexId = gbsp.NO_VERTEX

    @gbsp.program
    def greatest(v: Named, inbox: gbsp.Inbox[int], step):
        if step.number == 0:
            v.out_edges.send(7)
        elif max(inbox) > v.name:
            v.name = max(inbox)
            v.out_edges.send(v.name)

    with pytest.raises(ValueError, match="at vertex 1 in superstep 1"):
        greatest(gbsp.Graph.from_edges([0, 1], [1, 2]), engine="compiled")


def test_keeps_the_supersteps_for_those_who_count_them():
    g = skewed_graph(weights=float)
    start = {hub(g): 0.0}
    assert_as_interpreted(bellman_ford, g, shortened=False, start=start, max_steps=3)
    assert not any(map(by_priority, bellman_ford.steps(g, start=start, engine="compiled")))
    assert not by_priority(bellman_ford(g, start=start, schedule="shortcut=none"))


@pytest.mark.parametrize("shape", ["grid", "kronecker"])
@pytest.mark.parametrize("weights", ["even", "whole", "spread", "tiny", "huge", "zeros"])
def test_any_scale_of_weights_agrees_with_scipy(shape, weights):
    matrix = getattr(gbsp.generate, shape)(12).to_scipy().astype(float)
    drawn = np.random.default_rng(1).random(matrix.nnz)
    matrix.data = {
        "even": drawn,
        "whole": np.ceil(drawn * 255),
        "spread": 10 ** (drawn * 24 - 12),
        "tiny": drawn * 1e-300,
        "huge": drawn * 1e300,
        "zeros": np.where(drawn < 0.6, 0.0, drawn),
    }[weights]
    edges = matrix.tocoo()
    g = gbsp.Graph.from_edges(edges.row, edges.col, edges.data, num_vertices=matrix.shape[0])
    g._topology.in_edges()
    expected = dijkstra(matrix, indices=hub(g))
    widths = ("auto", "priority bucket_width=1e-9", "priority bucket_width=40")
    for threads, schedule in zip(THREADS * 2, (*widths, *widths[1:], "auto"), strict=True):
        result = bellman_ford(g, start={hub(g): 0.0}, threads=threads, schedule=schedule)
        assert by_priority(result)
        np.testing.assert_array_equal(result["dist"], expected)


def test_the_width_is_found_online_unless_it_is_given():
    g = gbsp.generate.grid(14, weighted=True)

    def work(schedule):
        trace = bellman_ford(g, start={0: 0.0}, threads=1, schedule=schedule).trace
        return len(trace), sum(record.edges for record in trace)

    buckets, edges = work("auto")
    many_buckets, fewest_edges = work("priority bucket_width=1")
    assert buckets * 4 < many_buckets
    assert edges < 2 * fewest_edges < work("shortcut=none")[1]


@pytest.mark.parametrize(("program", "first"), [(bellman_ford, 0.0), (widest, 2.0)])
@pytest.mark.parametrize("in_edges", [False, True])
def test_dense_graphs_with_sorted_buckets_and_a_horizon(program, first, in_edges):
    g = skewed_graph(weights=float, n=300, m=9000)
    if in_edges:
        g._topology.in_edges()
    # These hold a value from the start, and so must never offer it.
    silent = (np.arange(300) % 7 == 0) & (np.arange(300) != hub(g))
    state = {"dist": np.where(silent, -1.0, inf), "width": np.where(silent, 9.0, 0.0)}
    options = {"start": {hub(g): first}, "state": state}
    assert_as_interpreted(program, g, shortened=True, **options)
    sources = program(g, engine="compiled", **options).explain().report.sources
    assert any("collect" in path for path in sources) == in_edges
