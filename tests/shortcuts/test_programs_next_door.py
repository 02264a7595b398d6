"""Shortcuts for programs with tests and companions give just what the supersteps would."""

from math import inf

import numpy as np
import pytest
from agreement import THREADS, skewed_graph

import gbsp
from specializers.shortcuts import priority


class Town(gbsp.Vertex):
    km: float = inf
    closed: bool = False
    via: gbsp.VertexId = gbsp.NO_VERTEX
    depot: gbsp.VertexId = gbsp.NO_VERTEX
    hops: gbsp.i32 = -1


@gbsp.program
def drive(v: Town, inbox, reach, limit):
    best = min(inbox)
    if best < v.km and not v.closed:
        v.km = best
        for e in v.out_edges:
            if e.weight <= reach and best + e.weight <= limit:
                e.send(best + e.weight)


@gbsp.program
def route(v: Town, inbox, step):
    km, via, depot = min(inbox)
    if km < v.km:
        v.km, v.via, v.depot, v.hops = km, via, depot, step.number
        for e in v.out_edges:
            e.send((km + e.weight, v.id, depot))


@gbsp.program
def islands(v: Town, inbox, step, least, loud=False):
    label = min(inbox, default=v.id)
    if (step.number == 0 and loud) or (not v.closed and (step.number == 0 or label < v.hops)):
        v.hops = label
        for e in v.edges:
            if e.weight >= least:
                e.send(label)


def assert_as_written(program, g, shortcut, **options):
    expected = program(g, engine="interpreter", **options)
    for threads in THREADS:
        found = program(g, engine="compiled", threads=threads, **options)
        assert found.explain().schedule == f"shortcut={shortcut}"
        for field in found.fields:
            np.testing.assert_array_equal(found[field], expected[field], field)


def test_filters_bounds_and_closed_vertices(monkeypatch):
    monkeypatch.setattr(priority, "BEYOND_CACHE", 0)
    for g in (skewed_graph(weights=float), skewed_graph(weights=float, directed=False, m=9000)):
        state = {"closed": np.arange(g.num_vertices) % 7 == 3}
        start = dict.fromkeys(range(0, 700, 100), 0.0)
        for reach, limit in ((0.8, 1.5), (inf, 0.9), (0.3, inf)):
            options = {"reach": reach, "limit": limit, "max_steps": 10**9}
            assert_as_written(drive, g, "priority", start=start, state=state, **options)


@pytest.mark.parametrize("lengths", [(1.0, 2.0, 0.0), (0.1, 0.2, 0.3, 0.7)])
def test_companions_among_ties_and_near_ties(lengths):
    rng = np.random.default_rng(5)
    ends = gbsp.generate.grid(10).to_pandas().to_numpy().T
    g = gbsp.Graph.from_edges(*ends, rng.choice(lengths, ends.shape[1]), directed=False)
    start = {depot: (0.0, -1, depot) for depot in (0, 500)}
    assert_as_written(route, g, "priority", start=start)


def test_a_worse_value_that_rounds_to_a_tie_decides_the_companion():
    edges = [(0, 1, 1 + 2**-50), (0, 2, 0.5), (2, 1, 0.5), (1, 3, 1e6)]
    g = gbsp.Graph.from_edges(*zip(*edges, strict=True))
    found = route(g, start={0: (0.0, -1, 0)}, engine="compiled", schedule="priority")
    assert (found["via"].tolist(), found["hops"].tolist()) == ([-1, 2, 0, 1], [0, 2, 1, 2])


@pytest.mark.parametrize("directed", [True, False])
def test_components_of_the_heavy_edges(directed):
    g = skewed_graph(weights=int, directed=directed)
    for least in (1, 12, 19):
        assert_as_written(islands, g, "union_find", least=least)
    state = {"closed": np.arange(g.num_vertices) % 3 == 0}
    assert_as_written(islands, g, "union_find", least=5, state=state)
    assert_as_written(islands, g, "priority", least=5, state=state, loud=True)


@gbsp.program
def counts_detours(v: Town, inbox):
    if (best := min(inbox)) < v.km:
        v.km = best
        v.hops += 1
        for e in v.out_edges:
            e.send(best + e.weight)


def test_a_run_that_redoes_its_work_says_first_what_cost_the_shortcut():
    g, options = gbsp.generate.grid(12, weighted=True), {"start": {0: 0.0}, "engine": "compiled"}
    first = counts_detours(g, **options).explain().split("\n\n")[1]
    assert first.startswith("Work may have been redone") and "v.hops += 1" in first
    cut = drive(g, reach=inf, limit=inf, max_steps=1000, **options)
    assert "a low max_steps" in " ".join(cut.explain().split("\n\n")[1].split())
    assert "redone" not in drive(g, reach=inf, limit=inf, **options).explain()
    assert "redone" not in counts_detours(gbsp.generate.grid(8), **options).explain()
