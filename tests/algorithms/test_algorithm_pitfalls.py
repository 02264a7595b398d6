"""Graphs and arguments on which graph libraries are known to go wrong."""

import inspect
import math
import sys
from functools import partial

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose
from twin_graphs import both_engines

import gbsp
from gbsp import Graph, algorithms, verify

FROM_A_SOURCE = ("bfs", "sssp", "nibble", "heat_kernel")
ALONE = {
    "bfs": ("depth", [0, -1, -1]),
    "sssp": ("dist", [0, math.inf, math.inf]),
    "nibble": ("probability", [1, 0, 0]),
    "heat_kernel": ("heat", [1, 0, 0]),
    "components": ("component", [0, 1, 2]),
    "strong_components": ("component", [0, 1, 2]),
    "label_propagation": ("label", [0, 1, 2]),
    "betweenness": ("score", [0, 0, 0]),
    "triangles": ("triangles", [0, 0, 0]),
    "clustering": ("clustering", [0, 0, 0]),
    "core_numbers": ("core", [0, 0, 0]),
    "radii": ("radius", [0, 0, 0]),
    "closeness": ("score", [0, 0, 0]),
    "harmonic": ("score", [0, 0, 0]),
    "hits": ("hub", [0, 0, 0]),
    "spanning_forest": ("parent", [-1, -1, -1]),
    "maximal_independent_set": ("selected", [True, True, True]),
}


def path(*weights, directed=True):
    n = len(weights)
    return Graph.from_edges(range(n), range(1, n + 1), weights, directed=directed)


@both_engines
@pytest.mark.parametrize("n", [0, 1, 3])
@pytest.mark.parametrize("directed", [True, False])
def test_graphs_without_edges(n, directed, engine):
    g = Graph.from_edges([], [], num_vertices=n, directed=directed)
    for name, (field, expected) in ALONE.items():
        if n or name not in FROM_A_SOURCE:
            found = getattr(algorithms, name)(g, *[0] * (name in FROM_A_SOURCE), engine=engine)
            assert found[field].tolist() == expected[:n], name
    for rank in (algorithms.pagerank, algorithms.pagerank_delta):
        assert_allclose(rank(g, engine=engine)["rank"] * n, np.ones(n))
    assert algorithms.triangle_count(g, engine=engine) == 0
    assert algorithms.collaborative_filtering(g, 4, engine=engine)["factors"].shape == (n, 4)


@pytest.mark.parametrize("name", [*FROM_A_SOURCE, "betweenness", "radii"])
@pytest.mark.parametrize("n", [0, 3])
def test_a_missing_source_is_named(name, n):
    source = "Zoë" if name in FROM_A_SOURCE else ["Zoë"]
    with pytest.raises(KeyError, match="Zoë"):
        getattr(algorithms, name)(Graph.from_edges([], [], num_vertices=n), source)


@both_engines
def test_sources_and_answers_are_labels(engine):
    g = Graph.from_edges(["c", "b"], ["b", "a"])
    parents = algorithms.bfs(g, "b", engine=engine).to_dict("parent")
    assert parents == {"a": "b", "b": "b", "c": None}
    assert algorithms.betweenness(g, ["c"], engine=engine).to_dict("score")["b"] == 1


@both_engines
def test_pagerank_does_not_stop_early_on_a_nearly_empty_graph(engine):
    g = Graph.from_edges([0, 1], [1, 2], num_vertices=2000)
    assert round(algorithms.pagerank(g, engine=engine)["rank"][2], 6) == 0.001285


@both_engines
def test_pagerank_personalized_wholly_on_a_sink(engine):
    found = algorithms.pagerank(Graph.from_edges([1], [2]), personalization={2: 1}, engine=engine)
    assert found.to_dict("rank") == pytest.approx({1: 0, 2: 1}, abs=1e-12)


def test_pagerank_of_a_hub_of_five_million_leaves_does_not_drift():
    leaves = 5_000_000
    g = Graph.from_edges(
        np.arange(1, leaves + 1, dtype=np.int32),
        np.zeros(leaves, np.int32),
        num_vertices=leaves + 1,
    )
    ranks = algorithms.pagerank(g, iterations=1, engine="compiled")["rank"]
    even = 1 / (leaves + 1)
    assert ranks[0] == pytest.approx(0.15 * even + 0.85 * even * (leaves + even), rel=1e-6)
    assert ranks.sum() == pytest.approx(1, rel=1e-6)


@both_engines
def test_a_negative_weight_can_shorten_a_settled_path(engine):
    g = Graph.from_edges([0, 0, 2], [1, 2, 1], [2.0, 3.0, -2.0])
    assert algorithms.sssp(g, 0, engine=engine)["dist"].tolist() == [0, 1, 3]


@both_engines
def test_negative_weights_without_a_negative_cycle(engine):
    rng = np.random.default_rng(0)
    tails, heads = rng.integers(0, 60, (2, 400))
    height = rng.integers(0, 50, 60)
    weights = (rng.integers(0, 5, 400) + height[tails] - height[heads]).astype(float)
    theirs = nx.MultiDiGraph()
    theirs.add_weighted_edges_from(zip(tails, heads, weights, strict=True))
    found = algorithms.sssp(Graph.from_edges(tails, heads, weights), 0, engine=engine)
    assert found.to_dict("dist") == nx.single_source_bellman_ford_path_length(theirs, 0)


@both_engines
def test_a_negative_cycle_raises_only_if_it_is_reached(engine):
    g = Graph.from_edges([0, 1, 2, 3, 3], [1, 2, 3, 1, 4], [1.0, 1, 1, -3, 1], num_vertices=5000)
    for cyclic in (g, path(1.0, -1.0, directed=False)):
        with pytest.raises(ValueError, match="negative cycle"):
            algorithms.sssp(cyclic, 0, engine=engine, max_steps=40)
    assert algorithms.sssp(g, 4, engine=engine)["dist"][4] == 0


@both_engines
@pytest.mark.parametrize("threads", [1, 2, 5])
def test_weak_components_ignore_direction(engine, threads, fine_grain):
    found = algorithms.components(Graph.from_edges([0, 2], [1, 1]), engine=engine, threads=threads)
    assert found["component"].tolist() == [0, 0, 0]


@both_engines
def test_a_sparse_graph_with_loops_and_parallel_edges_is_counted_as_it_is(engine):
    rng = np.random.default_rng(3)
    sources = rng.integers(0, 200, 560)
    targets = np.minimum(sources + rng.integers(0, 5, 560), 199)
    g = gbsp.Graph.from_edges(sources, targets, rng.random(560), directed=False)
    theirs = nx.Graph(zip(sources.tolist(), targets.tolist(), strict=True))
    assert algorithms.triangle_count(g, engine=engine) == sum(nx.triangles(theirs).values()) // 3
    assert not g._topology.has_layout("oriented")
    with pytest.raises(ValueError, match="max_steps ended the run"):
        algorithms.triangle_count(g, engine=engine, max_steps=0)


@both_engines
def test_a_triangle_with_a_loop_a_repeat_and_a_reversed_edge(engine):
    g = Graph.from_edges([0, 1, 2, 0, 0, 1], [1, 2, 0, 0, 1, 0], duplicates="keep")
    assert algorithms.triangle_count(g, engine=engine) == 1
    assert algorithms.triangles(g, engine=engine)["triangles"].tolist() == [1, 1, 1]


@both_engines
@pytest.mark.parametrize(("length", "program"), [(3900, "brandes"), (4400, "log")])
def test_betweenness_with_more_paths_than_a_float_can_count(engine, length, program):
    """A chain of diamonds doubles the paths 2,200 times, and a plain path beside it never does."""
    diamonds = 2200
    joints, beside = 3 * np.arange(diamonds), 3 * diamonds + 1 + np.arange(length)
    tails = np.concatenate([joints, joints, joints + 1, joints + 2, [0], beside[:-1]])
    heads = np.concatenate([joints + 1, joints + 2, joints + 3, joints + 3, beside])
    g = Graph.from_edges(tails, heads)
    found = algorithms.betweenness(g, [0], engine=engine)
    assert found.explain().name == f"{program}_betweenness"
    scores = found["score"]
    assert_allclose(scores[joints[1:]], 3 * diamonds - joints[1:])
    assert_allclose(scores[joints + 1], (3 * diamonds - joints - 2) / 2)
    assert_allclose(scores[beside], beside[-1] - beside, atol=1e-9)
    verify.betweenness(g, [0], scores)


def test_a_long_chain_of_strong_components():
    found = algorithms.strong_components(path(*[1.0] * 300), engine="compiled")
    assert found["component"].tolist() == list(range(301))


@pytest.mark.parametrize(
    ("name", "g", "keywords", "cause"),
    [
        ("sssp", path(1.0, math.nan), {"source": 0}, "NaN"),
        ("sssp", path(1.0, -math.inf), {"source": 0}, "-inf"),
        ("pagerank", path(1, -1), {}, "set weighted to False"),
        ("pagerank", path(1), {"damping": 1}, "damping must be"),
        ("pagerank", path(1), {"tol": 0}, "tol must be"),
        ("pagerank", path(1), {"iterations": 2.5}, "iterations must be"),
        ("pagerank", path(1), {"personalization": {0: 0}}, "not all zero"),
        ("pagerank", path(1), {"personalization": [2, -1]}, "nowhere negative"),
        ("pagerank", path(1), {"personalization": [1, 1, 1]}, "each of the 2 vertices"),
        ("pagerank_delta", path(1), {"epsilon": math.nan}, "epsilon must be"),
        ("nibble", path(1), {"source": 0, "iterations": -1}, "iterations must be"),
        ("heat_kernel", path(1), {"source": 0, "t": 0}, "t must be"),
        ("label_propagation", path(1), {"iterations": -1}, "iterations must be"),
        ("radii", path(*[1] * 70), {"sources": range(65)}, "at most 64"),
        ("collaborative_filtering", path(math.nan), {}, "ratings must be finite"),
        ("collaborative_filtering", path(1), {"dimensions": 0}, "dimensions must be"),
    ],
)
def test_bad_arguments_are_refused(name, g, keywords, cause):
    with pytest.raises(ValueError, match=cause):
        getattr(algorithms, name)(g, **keywords)


@pytest.mark.parametrize("name", ["betweenness", "radii"])
def test_one_label_is_not_taken_for_a_collection(name):
    with pytest.raises(TypeError, match=r"\['ab'\]"):
        getattr(algorithms, name)(Graph.from_edges(["a", "ab"], ["b", "b"]), "ab")


@pytest.mark.parametrize("name", algorithms.__all__)
def test_mistakes_are_told_in_the_terms_of_the_function_called(name):
    algorithm, source = getattr(algorithms, name), [0] * (name in FROM_A_SOURCE)
    with pytest.raises(TypeError, match=rf"^{name}\(\) runs on a gbsp.Graph.*from_networkx"):
        algorithm(nx.path_graph(3), *source)
    with pytest.raises(TypeError, match=rf"^{name}\(\) has no parameter or option 'jumps'"):
        algorithm(path(1), *source, jumps=1)


@pytest.mark.parametrize("name", ["strong_components", "triangles", "clustering"])
def test_several_programs_stopped_by_max_steps_say_so_and_can_go_on(name, tmp_path):
    g = Graph.from_edges([0, 1, 2, 3, 4, 5, 0], [1, 2, 3, 4, 5, 0, 2])
    run = partial(getattr(algorithms, name), g, engine="interpreter")
    for limit in (0, 1):
        assert not run(max_steps=limit, checkpoint=tmp_path).converged
    found, expected = run(checkpoint=tmp_path, checkpoint_seconds=60), run()
    (field,) = expected.fields
    assert found.converged and found.to_dict(field) == expected.to_dict(field)


@pytest.mark.parametrize("name", ["radii", "collaborative_filtering"])
def test_a_random_seed_may_be_negative(name):
    assert getattr(algorithms, name)(path(1), random_seed=-1, engine="interpreter").converged


def test_the_library_uses_only_the_public_language():
    for name in algorithms.__all__:
        source = inspect.getsource(inspect.getmodule(getattr(gbsp.algorithms, name)))
        assert not any(word in source for word in ("specializers", "numba", "g._")), name


def test_a_chain_of_cycles_takes_few_rounds_in_either_order(monkeypatch):
    module = sys.modules["gbsp.algorithms.strong_components"]
    paint, rounds = module.paint, []
    monkeypatch.setattr(module, "paint", lambda *a, **k: rounds.append(1) or paint(*a, **k))
    n = 4000
    forth, back = np.arange(n - 1), np.arange(1, n, 2)
    sources, targets = np.append(forth, back), np.append(forth + 1, back - 1)
    for ends in ((sources, targets), (targets, sources)):
        rounds.clear()
        found = algorithms.strong_components(gbsp.Graph.from_edges(*ends), engine="compiled")
        assert found["component"].tolist() == (np.arange(n) // 2 * 2).tolist()
        assert 0 < len(rounds) < 50


@both_engines
@pytest.mark.parametrize("last", [3.0, -1.0])
def test_shortest_paths_with_parents(engine, last):
    g = Graph.from_edges(list("aabcx"), list("bccda"), [1.0, 5.0, 1.0, last, 1.0])
    found = algorithms.sssp(g, "a", parents=True, engine=engine)
    assert found.to_dict("parent") == {"a": "a", "b": "a", "c": "b", "d": "c", "x": None}
    assert found["dist"].tolist() == [0.0, 1.0, 2.0, 2.0 + last, math.inf]
