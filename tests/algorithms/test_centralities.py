"""Centralities, levels, forests and modularity against NetworkX."""

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from twin_graphs import N, both_engines, by_id, every_kind, simple, twins

import gbsp
from gbsp import Graph, algorithms

pytestmark = pytest.mark.usefixtures("fine_grain")


def matrix(theirs):
    return nx.to_numpy_array(theirs, range(N))


@both_engines
@every_kind
def test_closeness_and_harmonic(kind, engine):
    g, theirs = twins(kind)
    expected = by_id(nx.closeness_centrality(theirs, distance="weight"))
    assert_allclose(algorithms.closeness(g, engine=engine)["score"], expected)
    expected = by_id(nx.harmonic_centrality(theirs, distance="weight", sources=[3, 70, 119]))
    assert_allclose(algorithms.harmonic(g, [3, 70, 119, 3], engine=engine)["score"], expected)
    expected = by_id(nx.harmonic_centrality(theirs))
    assert_allclose(algorithms.harmonic(g, weighted=False, engine=engine)["score"], expected)


@both_engines
@pytest.mark.parametrize("kind", [nx.MultiGraph, nx.MultiDiGraph])
def test_weighted_betweenness(kind, engine):
    """Whole weights make many ties."""
    theirs = nx.empty_graph(N, kind)
    edges = [
        (a, b, 1 + int(2 * w)) for a, b, w in twins("directed-parallel")[1].edges(data="weight")
    ]
    theirs.add_weighted_edges_from(edges)
    layout = {"directed": theirs.is_directed(), "num_vertices": N, "duplicates": "keep"}
    g = Graph.from_edges(*zip(*edges, strict=True), **layout)
    expected = by_id(nx.betweenness_centrality(theirs, weight="weight", normalized=False))
    assert_allclose(algorithms.betweenness(g, weighted=True, engine=engine)["score"], expected)
    for weights in ([1, 0], [1.0, 1e-20]):
        with pytest.raises(ValueError, match="needs weights that add to a distance"):
            algorithms.betweenness(
                Graph.from_edges([0, 1], [1, 2], weights), None, True, engine=engine
            )


@both_engines
def test_colouring_is_greedy_by_degree_also_beyond_64_colours(engine):
    theirs = nx.compose(simple(twins("undirected")[1]), nx.complete_graph(range(50, N)))
    order = sorted(theirs, key=lambda vertex: (theirs.degree(vertex), vertex), reverse=True)
    found = algorithms.colouring(Graph.from_networkx(theirs, weight=False), engine=engine)
    assert found.to_dict("colour") == nx.greedy_color(theirs, lambda *_: order)


@both_engines
@every_kind
def test_spectral_scores(kind, engine):
    g, theirs = twins(kind)
    values, vectors = np.linalg.eig((a := matrix(theirs)).T)
    leading = np.abs(vectors[:, values.real.argmax()])
    assert_allclose(algorithms.eigenvector(g, 1e-9, engine=engine)["score"], leading, atol=1e-8)
    walks = np.linalg.solve(np.eye(N) - a.T / (1 + a.sum(axis=1).max()), np.ones(N))
    assert_allclose(algorithms.katz(g, engine=engine)["score"], walks / np.linalg.norm(walks))
    walks = np.linalg.solve(np.eye(N) - 0.02 * a.T, np.ones(N))
    assert_allclose(algorithms.katz(g, 0.02, normalized=False, engine=engine)["score"], walks)
    found, (hubs, authorities) = algorithms.hits(g, engine=engine), nx.hits(theirs)
    assert_allclose(found["hub"], by_id(hubs), atol=1e-7)
    assert_allclose(found["authority"], by_id(authorities), atol=1e-7)


def test_a_long_path_settles_in_time():
    n = 100
    path = Graph.from_edges(range(n - 1), range(1, n), directed=False)
    found = algorithms.eigenvector(path, engine="compiled", max_steps=2000)
    wave = np.sin(np.pi * np.arange(1, n + 1) / (n + 1))
    assert found.converged
    assert_allclose(found["score"], wave / np.linalg.norm(wave), atol=1e-5)


def test_an_eigenvector_does_not_depend_on_the_unit_of_weight():
    star = Graph.from_edges([0, 0, 0, 0], [1, 2, 3, 4], [1e-9] * 4, directed=False)
    found = algorithms.eigenvector(star, engine="compiled")["score"]
    assert_allclose(found**2, [1 / 2, *[1 / 8] * 4], atol=1e-5)


@both_engines
def test_an_iteration_that_does_not_settle_says_so(engine):
    pair = Graph.from_edges([0], [1], directed=False)
    swapping = algorithms.label_propagation(pair, 3, engine=engine)
    assert (swapping.converged, swapping["label"].tolist()) == (False, [1, 0])
    triangle = Graph.from_edges([0, 1, 2], [1, 2, 0], directed=False)
    assert algorithms.label_propagation(triangle, max_steps=99, engine=engine).converged
    with pytest.warns(RuntimeWarning, match=r"eigenvector\(\) has not settled") as caught:
        assert not algorithms.eigenvector(Graph.from_edges([0], [1]), 1e-9, engine=engine).converged
    assert caught[0].filename == __file__
    assert not algorithms.katz(pair, 1.0, max_steps=50, engine=engine).converged
    with pytest.raises(ValueError, match="give a smaller alpha"):
        algorithms.katz(pair, 10.0, engine=engine)


@both_engines
def test_topological_levels(engine):
    dag = nx.MultiDiGraph(
        edge for edge in twins("directed-parallel")[1].edges() if edge[0] < edge[1]
    )
    levels = {v: i for i, each in enumerate(nx.topological_generations(dag)) for v in each}
    dag.add_edges_from([(0, -1), (-1, -2), (-2, -1), (-2, -3)])
    g = Graph.from_edges(*zip(*dag.edges(), strict=True), duplicates="keep")
    found = algorithms.topological_levels(g, engine=engine).to_dict("level")
    assert found == {0: 0} | levels | dict.fromkeys([-1, -2, -3], -1)
    with pytest.raises(ValueError, match="needs a directed graph"):
        algorithms.topological_levels(g.undirected())


@both_engines
@every_kind
def test_spanning_forest(kind, engine):
    g, theirs = twins(kind)
    undirected = nx.MultiGraph()
    undirected.add_nodes_from(theirs)
    undirected.add_weighted_edges_from(theirs.edges(data="weight"))
    found = algorithms.spanning_forest(g, engine=engine)
    expected = nx.minimum_spanning_tree(undirected)
    assert found.totals["weight"] == pytest.approx(expected.size("weight"))
    forest = nx.empty_graph(N)
    for vertex, (weight, parent) in enumerate(zip(found["weight"], found["parent"], strict=True)):
        if parent != gbsp.NO_VERTEX:
            assert weight in [each["weight"] for each in undirected[vertex][parent].values()]
            forest.add_edge(vertex, parent)
    assert nx.is_forest(forest)
    roots = sorted(map(min, nx.connected_components(undirected)))
    assert_array_equal(np.flatnonzero(found["parent"] == gbsp.NO_VERTEX), roots)


@both_engines
@every_kind
def test_modularity(kind, engine):
    g, theirs = twins(kind)
    groups = [set(range(first, N, 7)) for first in range(7)]
    expected = pytest.approx(nx.community.modularity(theirs, groups, resolution=0.7))
    for given in (groups, np.arange(N) % 7 * 100, {v: "abcdefg"[v % 7] for v in range(N)}):
        assert algorithms.modularity(g, given, 0.7, engine=engine) == expected
    parts = algorithms.components(g, engine=engine)
    assert algorithms.modularity(g, parts, 0, engine=engine) == pytest.approx(1)


@pytest.mark.parametrize(
    ("communities", "words"),
    [
        ([{"a"}], "'b' has no community"),
        ([{"a", "b"}, {"b"}], "'b' is given a community twice"),
        ([0, 1, 2], "a value for each of the 2 vertices"),
    ],
)
def test_modularity_needs_a_partition(communities, words):
    with pytest.raises(ValueError, match=words):
        algorithms.modularity(Graph.from_edges(["a"], ["b"]), communities)


@pytest.mark.parametrize("name", ["closeness", "harmonic", "eigenvector", "katz", "hits"])
def test_negative_weights_are_refused_and_no_vertices_are_not(name):
    algorithm = getattr(algorithms, name)
    with pytest.raises(ValueError, match=rf"{name}\(\) needs finite weights that are not negative"):
        algorithm(Graph.from_edges([0], [1], [-1]))
    assert algorithm(Graph.from_edges([], [], num_vertices=0), engine="interpreter").converged


@pytest.mark.parametrize("name", ["closeness", "katz", "hits", "spanning_forest"])
def test_a_stopped_run_says_so_and_can_go_on(name, tmp_path):
    algorithm, g = getattr(algorithms, name), twins("undirected")[0]
    assert not algorithm(g, max_steps=1, checkpoint=tmp_path, engine="interpreter").converged
    found = algorithm(g, checkpoint=tmp_path, engine="interpreter")
    expected = algorithm(g, engine="interpreter")
    assert found.converged
    for field in expected.fields:
        assert_allclose(found[field], expected[field])
