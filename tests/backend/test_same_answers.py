"""On awkward graphs of every kind, the backend gives NetworkX's values, types and exceptions."""

import inspect
import random
from collections.abc import Iterator
from fractions import Fraction

import networkx as nx
import pytest

import gbsp
from gbsp.backend import describe, interface

NODES = [3, "3", (0, 1), -1, "Zoë", 2.5, *range(10, 28)]
KINDS = [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph]
GIVEN = {
    "source": "Zoë",
    "n": "Zoë",
    "target": 12,
    "sources": [3, 20],
    "distance": 2,
    "communities": [set(NODES[::2]), set(NODES[1::2])],
}
VARIED = {
    "weight": [None, "km", "cost"],
    "distance": ["km", "cost"],
    "cutoff": [1.5, -1],
    "source": ["nowhere"],
    "target": ["nowhere"],
    "nodes": [(0, 1), [10, "nowhere", 3]],
    "nbunch": [[10, 11]],
    "v": [12, [12, 13]],
    "u": [12],
    "k": [1, 5],
    "endpoints": [True],
    "normalized": [False],
    "max_iter": [0, 3],
    "personalization": [{3: 1, 10: 2}],
    "dangling": [{11: 1}],
    "nstart": [{node: i + 1.0 for i, node in enumerate(NODES)}],
}
UNORDERED = ("strongly_connected_components",)
TOLERANCES = {"hits": 1e-7} if "method" in inspect.signature(nx.hits).parameters else {}
"""From 3.7 on, NetworkX stops its own iteration at a change of 1e-8."""
NOT_UNIQUE = ("louvain_communities", "louvain_partitions", "leiden_communities")


def network(kind, connected):
    draw, G = random.Random(KINDS.index(kind)), nx.empty_graph(NODES, kind)
    among = NODES if connected else NODES[:-3]
    pairs = [draw.choices(among, k=2) for _ in range(45)]
    pairs += [*nx.utils.pairwise(NODES, cyclic=True)] if connected else [(3, 3), pairs[0]]
    for a, b in pairs:
        if a != b or not connected:
            G.add_edge(a, b, km=draw.randint(1, 4), cost=draw.random())
    return G


def outcome(function, *args, **kwargs):
    try:
        result = function(*args, **kwargs)
        return list(result) if isinstance(result, Iterator) else result
    except NotImplementedError:
        raise
    except Exception as error:
        return error


def assert_same(found, expected, where, tolerance=1e-10):
    assert type(found) is type(expected), (where, found, expected)
    if isinstance(expected, Exception):
        assert str(found) == str(expected), where
    elif isinstance(expected, dict):
        assert found.keys() == expected.keys(), where
        for key in expected:
            assert_same(found[key], expected[key], (where, key), tolerance)
    elif isinstance(expected, list | tuple):
        assert len(found) == len(expected), where
        for pair in zip(found, expected, strict=True):
            assert_same(*pair, where, tolerance)
    elif isinstance(expected, float):
        assert found == pytest.approx(expected, rel=1e-9, abs=tolerance, nan_ok=True), where
    else:
        assert found == expected, where


def calls(function):
    parameters = inspect.signature(function).parameters
    needed = {
        name: GIVEN[name]
        for name, each in parameters.items()
        if each.default is each.empty and name in GIVEN
    }
    yield needed
    for name in [name for name in parameters if name in VARIED]:
        if (name, name in needed) != ("distance", True):
            yield from ({**needed, name: value} for value in VARIED[name])


@pytest.mark.filterwarnings("error::gbsp.FallbackWarning")
@pytest.mark.parametrize("name", sorted(describe()["functions"].keys() - {*NOT_UNIQUE}))
def test_it_answers_as_networkx_does(name):
    theirs = getattr(nx, name, None) or getattr(nx.community, name, None) or getattr(nx.dag, name)
    compared = 0
    for G in (network(kind, connected) for kind in KINDS for connected in (False, True)):
        ours = interface.convert_from_nx(G)
        for given in calls(theirs):
            seeded = "seed" in inspect.signature(theirs).parameters
            seed = (lambda: {"seed": random.Random(1)}) if seeded else dict
            expected = outcome(theirs, G, **given, **seed())
            stopped_before = isinstance(expected, nx.NetworkXNotImplemented) and "type" in str(
                expected
            )
            if stopped_before or interface.can_run(name, [G], given) is not True:
                continue
            try:
                found = outcome(getattr(interface, name), ours, **given, **seed())
            except NotImplementedError:
                continue
            if name in UNORDERED:
                found, expected = ({*map(frozenset, each)} for each in (found, expected))
            assert_same(found, expected, (G, given), TOLERANCES.get(name, 1e-10))
            compared += 1
    assert compared >= 2


def test_communities_are_sets_of_nodes():
    G = nx.relabel_nodes(nx.ring_of_cliques(4, 6), dict(enumerate(NODES)))
    expected = [set(NODES[first : first + 6]) for first in range(0, 24, 6)]
    assert interface.louvain_communities(G, seed=random.Random(0)) == expected
    assert interface.leiden_communities(G, seed=random.Random(0)) == expected
    assert list(interface.louvain_partitions(G, seed=random.Random(0))) == [expected]


def test_what_it_cannot_match_is_declined():
    G = nx.DiGraph([(0, 1)])
    assert "function" in interface.can_run("pagerank", [G], {"weight": lambda *_: 1})
    assert "directed" in interface.can_run("clustering", [G], {})
    assert "later" in interface.can_run("pagerank", [G], {"later": 1})
    for weight in (-1, Fraction(1, 3), None, "2", float("inf"), float("nan"), 2**53, 2**70):
        G.edges[0, 1]["weight"] = weight
        with pytest.raises(NotImplementedError, match="left to NetworkX"):
            interface.single_source_dijkstra_path_length(interface.convert_from_nx(G), 0)


def test_a_graph_of_ours_stands_for_its_networkx_twin():
    g = gbsp.Graph.from_edges([*"aabc"], [*"bbcc"], [1.0, 2.0, 3.0, 4.0])
    assert (g.is_directed(), g.is_multigraph(), g.unweighted().is_multigraph()) == (1, 1, 0)
    for weight in ("weight", None, "other"):
        expected = nx.pagerank(g.to_networkx(), weight=weight)
        assert_same(interface.pagerank(g, weight=weight), expected, weight)
    assert nx.utils.graphs_equal(interface.convert_to_nx(g), g.to_networkx())
