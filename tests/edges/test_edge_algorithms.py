"""Whole algorithms on edge data, against NetworkX and SciPy."""

import itertools
import runpy
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from edge_graphs import roads

import gbsp

EXAMPLES = Path(__file__).parents[2] / "examples"
pytestmark = pytest.mark.parametrize("engine", ["compiled", "interpreter"])


def example(name):
    return runpy.run_path(str(EXAMPLES / name))


def random_ends(rng, n, m):
    """With loops, parallel edges, and vertices without any edge."""
    return rng.integers(0, n - 2, (2, m))


@pytest.mark.parametrize("directed", [True, False])
def test_earliest_arrival(directed, engine):
    rng = np.random.default_rng(1)
    (sources, targets), departs = random_ends(rng, 40, 300), rng.integers(0, 300, 300)
    arrives = departs + rng.integers(1, 60, 300)
    times = {"departs": departs, "arrives": arrives}
    g = gbsp.Graph.from_edges(
        sources, targets, attributes=times, directed=directed, num_vertices=40
    )
    timetable = example("timetable.py")
    result = timetable["earliest_arrival"](g, start={0: (0, 0)}, engine=engine)

    trains = list(zip(sources, targets, departs, arrives, strict=True))
    trains += [(b, a, *rest) for a, b, *rest in trains if not directed]
    events = {(0, 0), *((b, arrival) for _, b, _, arrival in trains)}
    changes = nx.DiGraph(
        ((a, time), (b, arrival))
        for a, b, departure, arrival in trains
        for station, time in events
        if station == a and departure >= time + 5
    )
    expected = np.full(40, timetable["NEVER"])
    for station, time in {(0, 0), *nx.descendants(changes, (0, 0))}:
        expected[station] = min(expected[station], time)
    assert result["reached"].tolist() == expected.tolist()
    assert 20 < (expected < timetable["NEVER"]).sum() < 40


@pytest.mark.parametrize("directed", [True, False])
def test_maximum_flow(directed, engine):
    flows = example("max_flow.py")
    for seed in range(4):
        rng = np.random.default_rng(seed)
        pipes = np.vstack((random_ends(rng, 20, 90), rng.integers(0, 20, 90))).T.tolist()
        pipes += [(b, a, size) for a, b, size in pipes if not directed] + [(19, 19, 0)]
        network = nx.DiGraph()
        for a, b, size in pipes:
            network.add_edge(
                a, b, capacity=size + network.get_edge_data(a, b, {}).get("capacity", 0)
            )
        result = flows["max_flow"](flows["network_of"](pipes), source=0, sink=1, engine=engine)
        value = nx.maximum_flow_value(network, 0, 1)
        table = result.edges.to_pandas()
        leaving = table.groupby("source")["flow"].sum()
        assert (table["flow"] <= table["capacity"]).all()
        assert leaving[leaving != 0].to_dict() == {0: value, 1: -value}
        assert result.to_dict("excess")[1] == value


def test_belief_propagation_is_exact_on_a_forest(engine):
    rng = np.random.default_rng(0)
    ties = [(int(rng.integers(child)), child) for child in range(1, 9)]
    ties += [ties[2][::-1], ties[5], (3, 3)]
    strengths, evidence = rng.normal(size=len(ties)), rng.normal(size=10)
    first, second = np.transpose(ties)
    merging = {"directed": False, "duplicates": "sum", "loops": "drop", "num_vertices": 10}
    g = gbsp.Graph.from_edges(first, second, strengths, **merging)
    believe = example("belief_propagation.py")["believe"]
    result = believe(g, state={"evidence": evidence}, engine=engine)

    spins = np.array(list(itertools.product((-1, 1), repeat=10)))
    odds = np.exp(spins @ evidence + (spins[:, first] * spins[:, second]) @ strengths)
    assert result["chance"] == pytest.approx(odds @ (spins > 0) / odds.sum(), abs=1e-7)


class Overlap(gbsp.Edge):
    score: float = 0.0


@gbsp.program
def jaccard(v: gbsp.Vertex[Overlap], inbox, step):
    size = len({e.neighbor for e in v.out_edges})
    if step.number == 0:
        v.in_edges.send((v.id, size))
        return
    sizes = dict(inbox)
    for e in v.out_edges:
        shared = len(e.common_neighbors)
        e.score = shared / (size + sizes[e.neighbor] - shared)


@pytest.mark.parametrize("directed", [True, False])
def test_jaccard_per_edge(directed, engine):
    g = roads(directed=directed, weighted=False)
    table = jaccard(g, engine=engine).edges.to_pandas()
    sets = (g.to_scipy() != 0).astype(int)
    shared, sizes = (sets @ sets.T).toarray()[table["source"], table["target"]], sets.sum(axis=1)
    expected = shared / (sizes[table["source"]] + sizes[table["target"]] - shared)
    assert table["score"].to_numpy() == pytest.approx(expected) and expected.any()


class Strut(gbsp.Edge):
    alive: bool = True
    stays: bool = False


@gbsp.program
def support(v: gbsp.Vertex[Strut], inbox, k):
    for e in v.out_edges:
        if e.alive and e.neighbor != v.id:
            triangles = sum(
                ours.alive and theirs.alive and ours.neighbor not in (v.id, e.neighbor)
                for ours, theirs in e.common_edges
            )
            e.stays = triangles >= k - 2


@pytest.mark.parametrize("k", [3, 5])
def test_k_truss(k, engine):
    g, state = roads(directed=False, n=60), {}
    while True:
        edges = support(g, k=k, state=state, engine=engine).edges
        if (edges["stays"] == edges["alive"]).all():
            break
        state = {"alive": edges["stays"]}
    simple = nx.Graph(g.to_networkx())
    simple.remove_edges_from(list(nx.selfloop_edges(simple)))
    kept = edges.to_pandas().query("stays")
    expected = nx.k_truss(simple, k).to_directed().edges
    assert set(zip(kept["source"], kept["target"], strict=True)) == set(expected) != set()
