"""Louvain and Leiden: their quality against NetworkX, and what they promise."""

import networkx as nx
import numpy as np
import pytest
from twin_graphs import every_kind, twins

import gbsp
from gbsp import Graph, algorithms
from gbsp.algorithms import _levels

both_methods = pytest.mark.parametrize("method", [algorithms.louvain, algorithms.leiden])


@pytest.fixture(params=[0, _levels.SMALL], ids=["in parallel", "on one vertex"])
def both_ways(request, monkeypatch):
    monkeypatch.setattr(_levels, "SMALL", request.param)


def groups(result):
    return list(nx.utils.groups(result.to_dict("community")).values())


@both_methods
@every_kind
@pytest.mark.parametrize("small", [0, 200, 1000], ids=["in parallel", "mixed", "on one vertex"])
def test_it_is_about_as_good_as_networkx_and_the_same_however_it_runs(
    method, kind, small, fine_grain, monkeypatch
):
    monkeypatch.setattr(_levels, "SMALL", small)
    g, theirs = twins(kind)
    found = method(g, engine="interpreter", random_seed=5)
    best = nx.community.modularity(theirs, nx.community.louvain_communities(theirs, seed=0))
    assert nx.community.modularity(theirs, groups(found)) > 0.95 * best
    assert all(found["community"][min(group)] == min(group) for group in groups(found))
    if method is algorithms.leiden:
        assert all(nx.is_connected(nx.Graph(theirs).subgraph(group)) for group in groups(found))
    for threads in (1, 3) if kind in ("undirected", "directed-parallel") else ():
        assert groups(method(g, engine="compiled", threads=threads, random_seed=5)) == groups(found)


@both_methods
def test_resolution_levels_and_weights_decide_the_sizes(method, both_ways):
    ring = nx.ring_of_cliques(30, 5)
    g, cliques = Graph.from_networkx(ring), [set(range(i, i + 5)) for i in range(0, 150, 5)]
    assert groups(method(g, 4, engine="compiled")) == cliques
    assert len(groups(method(g, engine="compiled"))) < 30
    assert len(groups(method(g, levels=1, engine="compiled"))) >= 30
    assert len(groups(method(g, 0, engine="compiled"))) == 1
    square = Graph.from_edges([*"abcd"], [*"bcda"], [1, 9, 1, 9], directed=False)
    for seed in range(100):
        assert groups(method(square, random_seed=seed, engine="compiled")) == [{*"ad"}, {*"bc"}]


@both_methods
def test_graphs_with_nothing_to_find_and_bad_arguments(method, both_ways):
    for n in (0, 1, 3):
        g = Graph.from_edges([], [], num_vertices=n)
        assert method(g, engine="interpreter")["community"].tolist() == list(range(n))
    pair = Graph.from_edges([0], [1], [-1])
    for g, given, words in [
        (pair, {}, "weights that are not negative"),
        (pair.unweighted(), {"resolution": -1}, "resolution must be"),
        (pair.unweighted(), {"levels": 0}, "levels must be"),
    ]:
        with pytest.raises(ValueError, match=words):
            method(g, **given)


def test_a_stopped_run_says_so_and_can_go_on(tmp_path, both_ways):
    g, options = twins("undirected")[0], {"engine": "interpreter", "checkpoint": tmp_path}
    assert not algorithms.leiden(g, max_steps=1, **options).converged
    found = algorithms.leiden(g, **options)
    assert found.converged
    assert groups(found) == groups(algorithms.leiden(g, engine="interpreter"))


@pytest.mark.parametrize(
    ("path", "published"), [("metis/copter2.graph.xz", 0.865), ("wordnet/pointers.txt.xz", 0.852)]
)
def test_real_graphs_reach_the_known_modularity_in_connected_communities(data, path, published):
    g = gbsp.read(data / path).simple()
    for method in (algorithms.louvain, algorithms.leiden):
        found = method(g, engine="compiled")
        assert algorithms.modularity(g, found, engine="compiled") > 0.99 * published
    community, edges = found["community"], g.to_scipy().tocoo()
    inside = community[edges.row] == community[edges.col]
    parts = Graph.from_edges(edges.row[inside], edges.col[inside], num_vertices=g.num_vertices)
    assert np.array_equal(algorithms.components(parts)["component"], community)
