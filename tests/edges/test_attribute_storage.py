"""Attributes stay with their edges through every rearrangement."""

import pickle
from collections import Counter

import numpy as np
import pytest

import gbsp
from specializers.layout import rows as row_tools
from specializers.layout.reordered import reorder
from specializers.layout.rows import sources_of

N, M = 40, 900


def listed(seed=0):
    rng = np.random.default_rng(seed)
    sources, targets = rng.integers(0, N - 3, (2, M))
    attributes = {"row": np.arange(M), "half": np.arange(M) / 2, "odd": np.arange(M) % 2 == 1}
    return sources, targets, rng.integers(1, 4, M), attributes


def entries(rows):
    columns = [sources_of(rows), rows.targets, *([] if rows.weights is None else [rows.weights])]
    return list(zip(*(c.tolist() for c in [*columns, *rows.attributes.values()]), strict=True))


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("small", [row_tools.SMALL, 0])
def test_each_entry_has_the_values_of_its_edge(directed, small, monkeypatch):
    monkeypatch.setattr(row_tools, "SMALL", small)
    sources, targets, weights, attributes = listed()
    g = gbsp.Graph.from_edges(
        sources, targets, weights, attributes=attributes, directed=directed, num_vertices=N
    )
    given = list(zip(sources, targets, weights, *attributes.values(), strict=True))
    given += [(b, a, *rest) for a, b, *rest in given if a != b and not directed]
    assert (g.attributes, g.num_edges) == (["row", "half", "odd"], M)
    assert [c.dtype for c in g._topology.out.attributes.values()] == ["i4", "f8", "?"]
    assert entries(g._topology.out) == sorted(given)
    turned = sorted((b, a, *rest) for a, b, *rest in given)
    assert entries(g._topology.in_edges()) == entries(g.reversed()._topology.out) == turned
    assert entries(pickle.loads(pickle.dumps(g.reversed()))._topology.out) == turned
    moved = reorder(g._topology, "degree")
    ids = moved.user_ids.tolist()
    for side, wanted in (("out", sorted(given)), ("in", turned)):
        rows = moved.topology.rows(side)
        found = [(ids[a], ids[b], *rest) for a, b, *rest in entries(rows)]
        assert sorted(found, key=lambda entry: entry[0]) == wanted
        if directed or side == "out":
            origins = moved.topology.origins(side)
            assert (g._topology.out.attributes["row"][origins] == rows.attributes["row"]).all()


def test_a_column_is_turned_only_when_it_is_read():
    sources, targets, _, attributes = listed()
    into = gbsp.Graph.from_edges(sources, targets, attributes=attributes)._topology.in_edges()
    assert "half" in into.attributes and into.attributes.nbytes == 0
    into.attributes["odd"]
    assert into.attributes.nbytes == M + 4 * M


@pytest.mark.parametrize("rule", ["first", "last", "min", "max"])
def test_the_edge_that_stays_keeps_its_own(rule):
    sources, targets, _, attributes = listed()
    weights = np.random.default_rng(1).random(M)
    options = {"directed": False, "duplicates": rule, "loops": "drop", "num_vertices": N}
    g = gbsp.Graph.from_edges(sources, targets, weights, attributes=attributes, **options)
    plain = gbsp.Graph.from_edges(sources, targets, weights, **options)
    found = entries(g._topology.out)
    assert [entry[:3] for entry in found] == entries(plain._topology.out)
    assert all(weights[row] == weight for _, _, weight, row, *_ in found)


def test_mirrors_are_one_edge_only_if_all_columns_agree():
    g = gbsp.Graph.from_edges(
        [0, 1, 0, 1, 2, 2, 1, 2],
        [1, 0, 1, 0, 2, 2, 2, 1],
        attributes={"a": [5, 5, 5, 6, 7, 7, 8, 8], "b": [True] * 7 + [False]},
        directed=False,
    )
    upper = Counter(entry for entry in entries(g._topology.out) if entry[0] <= entry[1])
    assert upper == {
        (0, 1, 5, True): 2,
        (0, 1, 6, True): 1,
        (2, 2, 7, True): 2,
        (1, 2, 8, True): 1,
        (1, 2, 8, False): 1,
    }
    assert "with a, b" in repr(g) and "attributes" in g._repr_html_()


def test_the_callers_columns_are_left_alone():
    length = np.array([2.0, 1.0])
    g = gbsp.Graph.from_edges([1, 0], [0, 1], attributes={"length": length})
    length[:] = 0
    assert entries(g._topology.out) == [(0, 1, 1.0), (1, 0, 2.0)]
    assert gbsp.Graph.from_edges([], [], attributes={"a": []}, directed=False).attributes == ["a"]


@pytest.mark.parametrize(
    ("options", "error", "text"),
    [
        ({"attributes": {"a": [1, None]}}, ValueError, "attribute 'a' in row 1 .* is missing"),
        ({"attributes": {"a": ["x", 1]}}, ValueError, "attribute 'a' in row 0 .* not a real"),
        ({"attributes": {"a": [1]}}, ValueError, "2 sources but 1 values of the attribute 'a'"),
        ({"attributes": {"neighbor": [1, 2]}}, ValueError, "its own 'neighbor'"),
        ({"attributes": {3: [1, 2]}}, TypeError, "must be text"),
        ({"attributes": ["a"]}, TypeError, "a dict from name to column"),
        ({"attributes": {"a": [1, 2]}, "duplicates": "sum"}, ValueError, "would lose"),
    ],
)
def test_bad_attributes(options, error, text):
    with pytest.raises(error, match=text):
        gbsp.Graph.from_edges([0, 1], [1, 0], **options)
