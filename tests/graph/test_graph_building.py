import math
import pickle
from collections import Counter, defaultdict

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from graph_helpers import edge_lists, entries, kernels
from hypothesis import given, settings
from hypothesis import strategies as st

from gbsp.graph import Graph
from gbsp.graph.edges import DUPLICATES, LOOPS

MERGE = {"first": lambda w: w[0], "last": lambda w: w[-1], "min": min, "max": max, "sum": sum}


def build(n, edges, weighted=True, **options):
    sources, targets, weights = ([edge[i] for edge in edges] for i in range(3))
    weights = weights if weighted else None
    return Graph.from_edges(sources, targets, weights, num_vertices=n, **options)


def expected_edges(edges, weighted, directed, loops="keep", duplicates="auto"):
    groups = defaultdict(list)
    for u, v, w in edges:
        if u != v or loops == "keep":
            turned = not directed and v < u
            groups[(v, u) if turned else (u, v)].append((w if weighted else 1, turned))
    kept = []
    for pair, group in groups.items():
        weights = [w for w, _ in group]
        if duplicates == "auto" and weighted:
            ways = [Counter(w for w, turned in group if turned == way) for way in (False, True)]
            weights = list((ways[0] | ways[1]).elements())
        elif duplicates != "keep":
            weights = [MERGE.get(duplicates, min)(weights)]
        kept += [(*pair, w) if weighted or duplicates == "sum" else pair for w in weights]
    return kept


def assert_holds(g, edges, directed):
    mirrored = [] if directed else [(v, u, *w) for u, v, *w in edges if u != v]
    assert entries(g._topology.out) == sorted(edges + mirrored)
    assert (g.num_edges, g.directed) == (len(edges), directed)


@pytest.mark.parametrize("compiled", [False, True])
@pytest.mark.parametrize("duplicates", DUPLICATES)
@settings(max_examples=40, deadline=None)
@given(edge_lists(), st.booleans(), st.booleans(), st.sampled_from(LOOPS))
def test_loops_and_repeats_follow_the_rules(compiled, duplicates, graph, weighted, directed, loops):
    with kernels(compiled):
        g = build(*graph, weighted, directed=directed, loops=loops, duplicates=duplicates)
    assert_holds(g, expected_edges(graph[1], weighted, directed, loops, duplicates), directed)


@pytest.mark.parametrize("compiled", [False, True])
@settings(max_examples=100, deadline=None)
@given(edge_lists(), st.booleans(), st.booleans(), st.sampled_from(["auto", "keep"]))
def test_derived_graphs(compiled, graph, weighted, directed, duplicates):
    g = build(*graph, weighted, directed=directed, duplicates=duplicates)
    edges = expected_edges(graph[1], weighted, directed, duplicates=duplicates)
    triples = [(*edge, 1)[:3] for edge in edges]
    simple = nx.Graph((u, v) for u, v, _ in triples if u != v)
    counts = Counter(
        tuple(sorted((u, v), key=lambda x: (simple.degree[x], x))) for u, v, _ in triples if u != v
    )
    with kernels(compiled):
        turned = [(v, u, *w) for u, v, *w in edges]
        assert_holds(g.reversed(), turned if directed else edges, directed)
        merged = expected_edges(triples, weighted, False)
        assert_holds(g.undirected(), merged if directed else edges, False)
        assert_holds(g.unweighted(), expected_edges(triples, False, directed), directed)
        assert_holds(g.oriented(), list(counts), True)
        assert_holds(g.oriented("count"), [(*pair, c) for pair, c in counts.items()], True)
    assert not g.unweighted().weighted


@pytest.mark.parametrize(
    ("dtype", "n"),
    [(np.int32, 3_000_000), (np.int64, 200_000), (np.float32, 131_072), (np.float64, 900)],
)
def test_a_graph_of_many_buckets_matches_scipy(dtype, n):
    rng = np.random.default_rng(0)
    m = 700_000
    sources, targets = (rng.random((2, m)) ** 4 * n).astype(np.int64)
    weights = (rng.integers(1, 9, m) << 33 * (dtype == np.int64)).astype(dtype)
    g = Graph.from_edges(sources, targets, weights, num_vertices=n, duplicates="sum")
    matrix = scipy.sparse.csr_array((weights, (sources, targets)), (n, n))
    for graph, wanted in ((g, matrix), (g.reversed(), matrix.T.tocsr())):
        rows = graph._topology.out
        assert rows.weights.dtype == dtype
        assert np.array_equal(rows.offsets, wanted.indptr)
        assert np.array_equal(rows.targets, wanted.indices)
        assert np.array_equal(rows.weights, wanted.data)
    both = (matrix + matrix.T).tocsr()
    for graph in (
        g.unweighted().undirected(),
        Graph.from_edges(sources, targets, num_vertices=n, directed=False),
    ):
        assert np.array_equal(graph._topology.out.offsets, both.indptr)
        assert np.array_equal(graph._topology.out.targets, both.indices)
        assert graph.num_edges == scipy.sparse.triu(both).nnz


@pytest.mark.parametrize("compiled", [False, True])
@pytest.mark.parametrize("n", [None, 0, 3])
def test_no_edges(compiled, n):
    with kernels(compiled):
        g = Graph.from_edges([], [], num_vertices=n)
        for graph in (g, g.reversed(), g.undirected(), g.oriented("count"), g.unweighted()):
            assert (graph.num_vertices, graph.num_edges) == (n or 0, 0)
            assert graph.labels.tolist() == list(range(n or 0))


def test_a_graph_is_immutable_and_shares_nothing_with_its_inputs():
    sources, targets = np.array([0, 1], np.int32), np.array([1, 2], np.int32)
    weights = np.array([0.5, 1.5])
    g = Graph.from_edges(sources, targets, weights, num_vertices=3)
    sources[:], targets[:], weights[:] = 0, 0, 0
    for graph in (g, pickle.loads(pickle.dumps(g))):
        rows = graph._topology.out
        assert entries(rows) == [(0, 1, 0.5), (1, 2, 1.5)]
        assert not any(a.flags.writeable for a in (graph.labels, rows.targets, rows.weights))
    with pytest.raises(AttributeError, match="immutable"):
        g.directed = False


def test_derived_graphs_are_kept_until_freed():
    g = Graph.from_edges(["a", "b", "c"], ["b", "c", "a"])
    first = g.oriented()
    assert g.oriented()._topology is first._topology
    assert first.labels is g.labels
    assert g.free_layouts() == first._topology.out.nbytes + 3 * 8
    assert g.free_layouts() == 0
    assert g.oriented()._topology is not first._topology
    assert g.unweighted() is g


@pytest.mark.parametrize(
    ("weights", "dtype"),
    [
        ([1, 2], np.int32),
        ([True, False], np.int32),
        ([1, 2**31], np.int64),
        (np.array([1, 2**63 - 1], np.uint64), np.int64),
        ([1, 2.5], np.float64),
        (np.array([1, 2], np.float32), np.float32),
        (np.array([1, 2], ">f8"), np.float64),
    ],
)
def test_weights_keep_their_values(weights, dtype):
    held = Graph.from_edges([0, 1], [1, 0], weights)._topology.out.weights
    assert held.dtype == dtype
    assert held.tolist() == np.asarray(weights).tolist()


def test_sums_widen_or_raise():
    assert build(2, [(0, 1, 2**31 - 1)] * 2, duplicates="sum").weight_range == (2**32 - 2,) * 2
    with pytest.raises(OverflowError, match="64 bits"):
        build(2, [(0, 1, 2**62)] * 2, duplicates="sum")


def test_nan_weights_sort_last_and_pair_off():
    g = build(2, [(0, 1, math.nan), (1, 0, 2.0), (1, 0, math.nan)], directed=False)
    assert str(entries(g._topology.out)[:2]) == "[(0, 1, 2.0), (0, 1, nan)]"
    assert g.num_edges == 2


def test_notes_say_what_went():
    g = Graph.from_edges([0, 1, 1, 0], [1, 0, 1, 1], directed=False, loops="drop")
    assert g._notes == ("Dropped 1 self-loop.", "Merged 2 repeated edges (in either direction).")
    assert repr(g) == "<Graph: 2 vertices, 1 edge, undirected>"


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (([0, 1], [1]), {}, "2 sources but 1 targets"),
        (([0, 1], [1]), {"num_vertices": 2}, "2 sources but 1 targets"),
        (([0, 1], [1, 0], [1]), {}, "2 sources but 1 weights"),
        (([0, 1], [1, 0], [1, None]), {}, "weight in row 1 .* missing"),
        (([0, 1], [1, 0], pd.Series([1, None], dtype="Int64")), {}, "weight is missing in row 1"),
        (([0, 1], [1, 0], pd.Series([0.5, None])), {}, "weight is missing in row 1"),
        (([0, 1], [1, 0], [1, "2"]), {}, "weight in row 1 .* '2', not a real number"),
        (([0, 1], [1, 0], [1, 2**63]), {}, "weight in row 1 does not fit"),
        (([0, 1], [1, 2]), {"num_vertices": 2}, "target in row 1 is 2"),
        (([-1, 1], [1, 1]), {"num_vertices": 2}, "source in row 0 is -1"),
        (([2**32], [0]), {"num_vertices": 2}, "source in row 0 is 4294967296"),
        ((["a"], ["b"]), {"num_vertices": 2}, "integers from 0 to 1"),
        (([0], [0]), {"num_vertices": 2**31}, "2,147,483,647 vertices"),
        (([0], [0]), {"num_vertices": 1.5}, "must be an integer"),
        (([0], [0]), {"directed": "no"}, "True or False"),
        (([0], [0]), {"loops": "skip"}, "'keep', 'drop'"),
        (([0], [0]), {"duplicates": "mean"}, "'sum', not 'mean'"),
        ((np.zeros((2, 2), int), [0, 1]), {}, "one dimension"),
        (("ab", "cd"), {}, "must be a sequence"),
    ],
)
def test_bad_input_is_named(arguments, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        Graph.from_edges(*arguments, **options)
