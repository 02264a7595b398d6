import pickle

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from graph_helpers import entries, kernels

from gbsp.graph import Graph

ENDS = np.random.default_rng(0).integers(0, 40, (2, 300))
LABELLINGS = {
    "contiguous": list(range(-3, 37)),
    "gapped": list(range(7, 127, 3)),
    "sparse": [2**53 + i % 2 + i // 2 * 10**12 for i in range(40)],
    "extreme": [-(2**63), *range(38), 2**63 - 1],
    "huge": [2**70 - i for i in range(40)],
    "text": ["a#1", "NA", "007", "7", "Zoë", "Smith, J", "", *(f"v{i}" for i in range(33))],
}


def labelled_edges(g):
    labels = g.labels.tolist()
    return {(labels[u], labels[v]) for u, v in entries(g._topology.out)}


@pytest.mark.parametrize("compiled", [False, True])
@pytest.mark.parametrize("name", LABELLINGS)
def test_labels_are_exact_and_ascend(name, compiled):
    labels = LABELLINGS[name]
    sources, targets = ([labels[i] for i in end] for end in ENDS)
    for kind in (list, pd.Series) if name == "huge" else (list, np.array, pd.Series, pa.array):
        with kernels(compiled):
            g = Graph.from_edges(kind(sources), kind(targets))
        assert g.labels.tolist() == sorted(labels)
        assert labelled_edges(g) == set(zip(sources, targets, strict=True))
    g = pickle.loads(pickle.dumps(g))
    ids = [sorted(labels).index(label) for label in sources]
    assert [g.index(label) for label in sources] == g._indices(sources).tolist() == ids


@pytest.mark.parametrize("compiled", [False, True])
@pytest.mark.parametrize(
    ("dtype", "least"), [("i1", -128), ("u1", 215), (">i4", 5), ("u8", 2**63 - 20), ("f8", -3)]
)
def test_every_integer_type(dtype, least, compiled):
    ends = [[least + i for i in end] for end in ENDS.tolist()]
    with kernels(compiled):
        g = Graph.from_edges(*np.array(ends, dtype))
    assert labelled_edges(g) == set(zip(*ends, strict=True))
    assert set(map(type, g.labels.tolist())) == {int}


def test_mixed_labels_stay_distinct_in_order_of_appearance():
    g = Graph.from_edges(["1", (0, 1)], [1, 2.5])
    assert g.labels.tolist() == ["1", 1, (0, 1), 2.5]
    assert [g.index(label) for label in (1, "1", 2.5, (0, 1), np.int8(1))] == [1, 0, 3, 2, 1]


@pytest.mark.parametrize(
    ("labels", "wanted", "message"),
    [
        ([1, 2], "2", "did you mean 2"),
        (["1", "2"], 2, "did you mean '2'"),
        ([1, 2], 1.5, "first label is 1 and its last 2"),
        ([1, 2], 2**80, "no vertex labelled"),
        (["a", "b"], ["a"], "no vertex labelled"),
        ([], 0, "it has no vertices"),
    ],
)
def test_an_unknown_label_is_named(labels, wanted, message):
    g = Graph.from_edges(labels, labels)
    with pytest.raises(KeyError, match=message):
        g.index(wanted)
    with pytest.raises(KeyError, match=message):
        g._indices([*labels * 50, wanted])


@pytest.mark.parametrize(
    ("sources", "message"),
    [
        ([0, None], "source is missing in row 1"),
        ([0.0, float("nan")], "source is missing in row 1"),
        (pd.Series(["a", None]), "source is missing in row 1"),
        (pd.Series([1, None], dtype="Int64"), "source is missing in row 1"),
        (pa.array([1, None]), "source is missing in row 1"),
        (np.ma.array([1, 2], mask=[0, 1]), "source is missing in row 1"),
        ([0.0, 2.0**53], "may have been rounded"),
        ([[0], [1]], "hashable"),
    ],
)
def test_bad_labels_are_refused(sources, message):
    with pytest.raises((ValueError, TypeError), match=message):
        Graph.from_edges(sources, [0, 1])


@pytest.mark.parametrize("unit", ["D", "ns"])
def test_a_time_is_found_by_its_label(unit):
    times = np.array(["2020-01-02", "2020-01-01"], f"M8[{unit}]")
    g = Graph.from_edges(times[:1], times[1:])
    assert [g.index(time) for time in times] == [0, 1]


def test_categories_of_string_views():
    """Polars hands its categories to Arrow so."""
    ends = pa.DictionaryArray.from_arrays([1, 0], pa.array(["a", "b"], pa.string_view()))
    assert Graph.from_edges(ends, ["c", "c"]).labels.tolist() == ["a", "b", "c"]
