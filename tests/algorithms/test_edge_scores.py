"""Algorithms whose answers belong to edges, against NetworkX."""

import networkx as nx
import pytest
from twin_graphs import both_engines, every_kind, simple, twins

from gbsp import Graph, algorithms

pytestmark = [both_engines, pytest.mark.usefixtures("fine_grain")]


def by_edge(result, field):
    rows = result.edges.to_pandas().reset_index()
    return dict(zip(zip(rows["source"], rows["target"], strict=True), rows[field], strict=True))


@every_kind
def test_similarities(kind, engine):
    g, theirs = twins(kind)[0], simple(twins(kind)[1])
    arcs = list(theirs.to_directed().edges)
    for ours, index in (("jaccard", nx.jaccard_coefficient), ("adamic_adar", nx.adamic_adar_index)):
        expected = {(a, b): score for a, b, score in index(theirs, arcs)}
        found = by_edge(getattr(algorithms, ours)(g, engine=engine), "score")
        assert found == pytest.approx(expected)


@pytest.mark.parametrize("k", [2, 3, 4, 50])
def test_truss(k, engine):
    g, theirs = twins("directed-parallel")
    expected, found = nx.k_truss(simple(theirs), k), algorithms.truss(g, k, engine=engine)
    assert by_edge(found, "triangles") == {
        (a, b): len(nx.common_neighbors(expected, a, b)) for a, b in expected.to_directed().edges
    }
    assert found.to_dict("degree") == dict.fromkeys(theirs, 0) | dict(expected.degree)
    assert (expected.number_of_edges() > 0) == (k < 50)


def test_no_edges(engine):
    g = Graph.from_edges([], [], num_vertices=2)
    for algorithm in (algorithms.jaccard, algorithms.adamic_adar, algorithms.truss):
        assert algorithm(g, engine=engine).edges.to_pandas().empty
