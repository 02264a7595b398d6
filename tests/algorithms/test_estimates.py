"""Random walks and HyperBall, against the distributions that define them."""

from collections import Counter

import networkx as nx
import numpy as np
import pytest
from twin_graphs import by_id, twins

from gbsp import Graph, algorithms

KITE = Graph.from_edges([*"aabbb"], [*"bccde"], [1.0, 1.0, 2.0, 3.0, 0.0], directed=False)


def walks_of(result):
    walks = {}
    for walk, position, vertex in result.emitted:
        assert position == len(walks.setdefault(walk, []))
        walks[walk].append(vertex)
    return list(walks.values())


@pytest.mark.parametrize(
    ("given", "odds"),
    [
        ({}, {"a": 1, "c": 2, "d": 3}),
        ({"p": 0.5, "q": 4}, {"a": 2, "c": 2, "d": 0.75}),
        ({"p": 5, "q": 0.5, "weighted": False}, {"a": 0.2, "c": 1, "d": 2, "e": 2}),
    ],
)
def test_a_step_has_node2vecs_chances(given, odds):
    found = algorithms.random_walks(KITE, ["a"], 3, 20_000, engine="compiled", **given)
    thirds = Counter(third for _, second, third in walks_of(found) if second == "b")
    shares = {vertex: count / thirds.total() for vertex, count in thirds.items()}
    assert shares == pytest.approx({v: x / sum(odds.values()) for v, x in odds.items()}, abs=0.02)


def test_walks_follow_edges_and_are_the_same_however_they_run(fine_grain):
    g, theirs = twins("directed-parallel")
    given = {"length": 6, "walks": 2, "p": 2, "q": 0.5, "random_seed": 3}
    found = algorithms.random_walks(g, engine="compiled", threads=3, **given)
    walks = walks_of(found)
    assert walks == walks_of(algorithms.random_walks(g, engine="interpreter", **given))
    assert Counter(walk[0] for walk in walks) == dict.fromkeys(theirs, 2)
    for walk in walks:
        assert nx.is_path(theirs, walk)
        assert len(walk) == 6 or not theirs.out_degree(walk[-1])
    assert found.to_dict("visits") == Counter(vertex for walk in walks for vertex in walk)


def test_a_walk_ends_where_every_way_on_weighs_nothing():
    found = algorithms.random_walks(KITE, ["e"], engine="compiled")
    assert walks_of(found) == [["e"]]


def test_hyperball_is_near_the_true_distribution_on_average():
    g, theirs = twins("directed")
    exact = Counter(d for _, row in nx.shortest_path_length(theirs) for d in row.values() if d)
    runs = [algorithms.hyperball(g, random_seed=seed, engine="compiled") for seed in range(40)]
    for distance in range(1, 6):
        mean = np.mean([run.totals["pairs"][distance] for run in runs])
        assert mean == pytest.approx(exact[distance], rel=0.06)
    harmonic = np.mean([run["harmonic"] for run in runs], axis=0)
    assert harmonic == pytest.approx(by_id(nx.harmonic_centrality(theirs)), rel=0.1, abs=0.1)
    interpreted = algorithms.hyperball(g, engine="interpreter")
    assert runs[0]["reached_by"] == pytest.approx(interpreted["reached_by"], rel=1e-5)


def test_hyperball_counts_sets_far_larger_than_its_sketch():
    n = 20_000
    star = Graph.from_edges(range(1, n), [0] * (n - 1))
    sizes = [algorithms.hyperball(star, random_seed=s)["reached_by"][0] for s in range(20)]
    assert np.mean(sizes) == pytest.approx(n, rel=0.08)
