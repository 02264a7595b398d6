"""`subgraph`, `contract`, `weighted_by`, and the attributes of derived graphs."""

from collections import Counter

import networkx as nx
import numpy as np
import pytest

import gbsp
from gbsp import Graph
from gbsp.formats.checks.soundness import check_rows
from specializers.layout import subgraphs

COUNT = 40


@pytest.fixture(params=[True, False], ids=["directed", "undirected"])
def g(request, monkeypatch):
    """With loops, parallel edges, a hub and isolated vertices, cut into many stretches."""
    monkeypatch.setattr(subgraphs, "STRETCH_ENTRIES", 9)
    monkeypatch.setattr("specializers.layout.contracting.PIECE_ENTRIES", 9)
    random = np.random.default_rng(0)
    sources, targets = random.integers(COUNT - 4, size=(2, 400))
    sources[:60] = 7
    attributes = {"serial": np.arange(400), "km": random.random(400), "toll": sources % 2 == 0}
    network = (nx.MultiDiGraph if request.param else nx.MultiGraph)()
    network.add_nodes_from(range(0, 10 * COUNT, 10))
    for at in range(400):
        data = {name: values[at].item() for name, values in attributes.items()}
        network.add_edge(10 * int(sources[at]), 10 * int(targets[at]), weight=at % 3, **data)
    return Graph.from_networkx(network, attributes=list(attributes))


def listed(network):
    turn = tuple if network.is_directed() else sorted
    return sorted((*turn(ends), *sorted(data.items())) for *ends, data in network.edges(data=True))


def assert_is(graph, network):
    check_rows(graph._topology.out, graph.directed, graph.num_edges)
    assert graph.labels.tolist() == sorted(network)
    assert listed(graph.to_networkx()) == listed(network)


def test_some_vertices(g):
    for mask in (np.arange(COUNT) % 3 > 0, np.zeros(COUNT, bool), np.ones(COUNT, bool)):
        labels = g.labels[mask].tolist()
        for given in (mask, mask.tolist(), set(labels), np.array(labels[::-1] * 2), iter(labels)):
            assert_is(g.subgraph(given), g.to_networkx().subgraph(labels))


def test_some_edges(g):
    """Of parallel edges that weigh the same, each goes by its own marks."""
    marks = np.random.default_rng(1).random(g._topology.out.num_entries) < 0.7
    unmarked = set(g._topology.out.attributes["serial"][~marks].tolist())
    network = g.to_networkx()
    each = network.edges(keys=True, data="serial")
    network.remove_edges_from([edge[:3] for edge in each if edge[3] in unmarked])
    assert_is(g.subgraph(edges=marks), network)
    assert_is(g.subgraph(g.labels[5:], marks), network.subgraph(g.labels[5:].tolist()))


def test_edges_that_a_program_marked(g):
    class Road(gbsp.Edge):
        short: bool = False

    class Town(gbsp.Vertex[Road]):
        pass

    @gbsp.program
    def mark(v: Town, inbox):
        for e in v.out_edges:
            e.short = e.km < 0.5

    network = g.to_networkx()
    each = network.edges(keys=True, data="km")
    network.remove_edges_from([edge[:3] for edge in each if edge[3] >= 0.5])
    assert_is(g.subgraph(edges=mark(g, engine="compiled").edges["short"]), network)


@pytest.mark.parametrize("number", [1, 5, 1000])
def test_groups(g, number):
    groups = np.random.default_rng(2).integers(number, size=COUNT) * 7 - 1
    bare = Graph.from_networkx(g.to_networkx(), None)
    for graph in (g, bare, g.weighted_by("km")):
        sums = Counter()
        for source, target, weight in graph.to_networkx().edges(data="weight", default=1):
            ends = groups[source // 10], groups[target // 10]
            sums[ends if g.directed else tuple(sorted(ends))] += weight
        small = graph.contract(groups)
        check_rows(small._topology.out, g.directed, len(sums))
        assert (small.labels.tolist(), small.attributes) == (sorted(set(groups)), [])
        found = {row[:2]: row[2] for row in small.to_pandas().itertuples(index=False)}
        assert found == pytest.approx(sums)


def test_sums_outgrow_32_bits_and_never_wrap():
    assert (
        Graph.from_edges([1, 2], [2, 1], [2**31 - 1] * 2).contract([0, 0]).weight_range[0]
        == 2**32 - 2
    )
    with pytest.raises(OverflowError):
        Graph.from_edges([1, 2], [2, 1], [2**62] * 2).contract([0, 0])


def test_a_graph_of_nothing():
    g = Graph.from_edges([], [])
    assert [each.num_vertices for each in (g.subgraph([], []), g.subgraph(), g.contract([]))] == [
        0
    ] * 3


@pytest.mark.parametrize(
    ("call", "error", "cause"),
    [
        (lambda g: g.subgraph("a"), TypeError, r"write \['a'\]"),
        (lambda g: g.subgraph(["a", "z"]), KeyError, "no vertex labelled 'z'"),
        (lambda g: g.subgraph([True]), ValueError, "each of 2 vertices, not 1"),
        (lambda g: g.subgraph(edges=[True]), ValueError, "2 items .* at each of its ends, not 1"),
        (lambda g: g.subgraph(edges=[0, 1]), TypeError, "mask of bools"),
        (lambda g: g.contract([0]), ValueError, "2 vertices but 1 groups"),
        (lambda g: g.contract([0.5, 1]), TypeError, "must be an integer"),
        (lambda g: g.contract({"a": 0, "b": 0}), TypeError, "a sequence by id"),
        (lambda g: g.weighted_by("kn"), ValueError, "no attribute 'kn'; .*km"),
    ],
)
def test_refusals(call, error, cause):
    with pytest.raises(error, match=cause):
        call(Graph.from_edges(["a"], ["b"], attributes={"km": [1]}, directed=False))


def test_weighted_by(g):
    for name in ("km", "toll"):
        network = g.to_networkx()
        for _, _, data in network.edges(data=True):
            data["weight"] = data[name] + 0
        assert_is(weighted := g.weighted_by(name), network)
        rows = weighted.to_pandas()[["source", "target", "weight"]].to_numpy().tolist()
        assert rows == sorted(rows)
        marks = weighted._topology.out.attributes["serial"] % 2 == 0
        assert weighted.subgraph(edges=marks).num_edges == 200
    depths = gbsp.algorithms.sssp(g.weighted_by("km"), 70, engine="interpreter")
    expected = nx.single_source_dijkstra_path_length(g.to_networkx(), 70, weight="km")
    found = depths.to_dict(depths.fields[0])
    assert {label: found[label] for label in expected} == pytest.approx(expected)


def test_derived_graphs_keep_attributes_unless_they_merge_edges():
    def rows(graph):
        return graph.to_pandas().to_numpy().tolist()

    g = Graph.from_edges([1, 2, 2, 3], [2, 1, 3, 2], attributes={"km": [5, 5, 6, 7]})
    assert rows(g.reversed()) == [[1, 2, 5], [2, 1, 5], [2, 3, 7], [3, 2, 6]]
    assert sorted(rows(g.undirected())) == [[1, 2, 5], [2, 3, 6], [2, 3, 7]]
    assert rows(g.weighted_by("km").unweighted()) == rows(g)
    assert rows(g.undirected().unweighted()) == rows(g.simple()) == [[1, 2], [2, 3]]
    assert rows(g.oriented()) == [[1, 2], [3, 2]]
    assert g.out_degrees.tolist() == [1, 2, 1]
    for directed in (True, False):
        path = Graph.from_edges([1, 2], [2, 3], attributes={"km": [5, 6]}, directed=directed)
        assert rows(path.oriented()) == [[1, 2, 5], [3, 2, 6]]
        assert rows(path.simple()) == [[1, 2, 5], [2, 3, 6]]
