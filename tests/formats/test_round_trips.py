"""Whatever is written reads back as the same graph, or the writer has said why it will not."""

import warnings

import numpy as np
import pytest
from format_helpers import described, edges
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import gbsp
from gbsp.formats import FormatError, FormatWarning
from gbsp.formats.catalogue import formats
from gbsp.formats.kinds import native
from gbsp.formats.text import chunks, lines
from gbsp.graph.conversions.edge_list import EdgeList

SETTINGS = settings(
    max_examples=30,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
AWKWARD = ["a#1", "NA", "007", "7", "7.0", "Zoë", "Smith, J", "=1+1", "'=1+1", "-5", "#x", "% y"]
AWKWARD += ['"', 'a "b"', " a", "{'weight': 2}", "<script>", "a;b", "source", "*x", "it's"]
TEXT = st.text(st.characters(exclude_categories=["Cs", "Cc", "Cf", "Cn"]), min_size=1, max_size=4)
INTEGERS = st.integers(-5, 30) | st.integers(-(2**63), 2**63 - 1)
SHORT, LONG = st.integers(-(2**31), 2**31 - 1), st.integers(-(2**63), 2**63 - 1)
WEIGHTS = [None, SHORT, LONG, st.floats()]


def labelled(*kinds):
    return st.one_of([st.lists(kind, unique=True, max_size=8).map(sorted) for kind in kinds])


def numbered(first):
    return st.integers(0, 8).map(lambda count: range(first, first + count))


def strings(refused="", extra=()):
    kind = st.sampled_from([*AWKWARD, *extra]) | TEXT
    return labelled(kind.filter(lambda label: not set(label) & set(refused)))


@st.composite
def graphs(draw, labels, weights=WEIGHTS, directions=(True, False)):
    labels, kind = draw(labels), draw(st.sampled_from(weights))
    vertex = st.integers(0, max(0, len(labels) - 1))
    pairs = draw(st.lists(st.tuples(vertex, vertex), max_size=20 if labels else 0))
    values = None if kind is None else [draw(kind) for _ in pairs]
    held = labels if isinstance(labels, range) else np.fromiter(labels, object, len(labels))
    listed = EdgeList(held, *np.array(pairs, np.int32).reshape(-1, 2).T, values)
    return gbsp.Graph(*listed.assembled(draw(st.sampled_from(directions)), "keep", "auto"))


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(chunks, "CHUNK_BYTES", 64)
    monkeypatch.setattr(lines, "BLOCK_ROWS", 3)
    monkeypatch.setattr(native, "_BLOCK_BYTES", 100)


ANY = numbered(0) | numbered(1) | labelled(INTEGERS, st.integers(0, 2**70))
MIXED = st.lists(INTEGERS | TEXT | st.tuples(SHORT, st.tuples(TEXT)), unique=True, max_size=8)
FLOATS = [None, st.floats(2, 1e300)]
CASES = {
    "txt": graphs(ANY | strings()),
    "csv": graphs(ANY | strings(extra=["a\nb", "\n#"])),
    "tsv": graphs(ANY | strings(extra=["a\tb"])),
    "el": graphs(numbered(0), [None]),
    "wel": graphs(numbered(0), WEIGHTS[1:]),
    "gbsp": graphs(ANY | strings(extra=["", "\0\r", "\ud800"]) | MIXED),
    "parquet": graphs(numbered(1) | labelled(INTEGERS) | strings(extra=["", "\0\r"])),
    "mtx": graphs(numbered(1)),
    "graph": graphs(numbered(1), directions=[False]),
    "gr": graphs(numbered(1), WEIGHTS[1:]),
    "col": graphs(numbered(1), directions=[False]),
    "adj": graphs(numbered(0)),
    "e": graphs(numbered(1) | labelled(INTEGERS)),
    "adjlist": graphs(ANY | strings(" #\xa0"), [None]),
    "sg": graphs(numbered(0), [None]),
    "wsg": graphs(numbered(0), [SHORT]),
    "graphml": graphs(ANY | strings()),
    "gml": graphs(ANY | strings(), [None, SHORT, st.floats()]),
    "net": graphs(ANY | strings('"\\'), FLOATS),
}


def test_no_format_is_left_out():
    written = [each for each in formats() if each.write]
    assert all({suffix[1:] for suffix in each.suffixes} & set(CASES) for each in written)


@pytest.mark.parametrize("suffix", CASES)
@SETTINGS
@given(choices=st.data())
def test_round_trip(tmp_path_factory, suffix, choices):
    g = choices.draw(CASES[suffix])
    packing = choices.draw(st.sampled_from(["", "", ".gz", ".bz2", ".xz", ".zst"]))
    path = tmp_path_factory.mktemp("trip") / f"g.{suffix}{packing}"
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        gbsp.write(g, path)
    advice = " ".join(str(warning.message) for warning in caught)
    back = gbsp.read(
        path,
        directed=False if "directed=False" in advice else None,
        labels="text" if 'labels="text"' in advice else None,
        num_vertices=g.num_vertices if "num_vertices=" in advice else None,
    )
    if "vertices without edges" in advice:
        assert repr(edges(back)) == repr(edges(g))
    else:
        assert described(back) == described(g)


@SETTINGS
@given(graphs(numbered(1) | labelled(INTEGERS) | strings(), [None, LONG, st.floats(2, 1e9)]))
def test_objects(g):
    assert described(gbsp.Graph.from_networkx(g.to_networkx())) == described(g)
    assert described(gbsp.Graph.from_arrow(g.to_arrow())) == described(g)
    assert edges(gbsp.Graph.from_arrow(g.to_polars(), directed=g.directed)) == edges(g)
    assert edges(gbsp.Graph.from_pandas(g.to_pandas(), directed=g.directed)) == edges(g)


def test_float32_weights_keep_their_value(tmp_path):
    g = gbsp.Graph.from_edges([1], [2], np.array([0.1], np.float32))
    for name in ("g.txt", "g.csv", "g.mtx", "g.gbsp", "g.parquet"):
        gbsp.write(g, tmp_path / name)
        assert edges(gbsp.read(tmp_path / name)) == [(1, 2, float(np.float32(0.1)))]


@pytest.mark.parametrize(
    ("name", "arguments", "loss"),
    [
        ("g.mtx", (["a"], ["b"]), "numbered from 1"),
        ("g.sg", ([0], [1], [2]), "no place for weights"),
        ("g.gr", ([1], [2]), "the weight 1"),
        ("g.txt", ([1], [(0, 1)]), "turned into strings"),
        ("g.parquet", ([1], [2**70]), "turned into strings"),
        ("g.e", (["a"], ["b"]), "numbered from 0"),
    ],
)
def test_a_loss_is_warned_of(tmp_path, name, arguments, loss):
    with pytest.warns(FormatWarning, match=loss):
        gbsp.write(gbsp.Graph.from_edges(*arguments), tmp_path / name)
    assert gbsp.read(tmp_path / name).num_edges == 1


@pytest.mark.parametrize(
    ("name", "arguments", "cause"),
    [
        ("g.graph", ([1], [2]), "only undirected"),
        ("g.wsg", ([0], [1], [0.5]), "32-bit integers"),
        ("g.wsg", ([0], [1], [2**40]), "32-bit integers"),
        ("g.csv", ([1], ["1"]), "look alike"),
        ("g.csv", (["a\rb"], ["c"]), "cannot hold the label"),
        ("g.txt.gz", (["a\nb"], ["c"]), "cannot hold the label"),
        ("g.gbsp", ([frozenset()], [1]), "not a frozenset"),
    ],
)
def test_a_refusal_leaves_the_old_file(tmp_path, name, arguments, cause):
    (tmp_path / name).write_text("old")
    with pytest.raises(FormatError, match=cause):
        gbsp.write(gbsp.Graph.from_edges(*arguments), tmp_path / name)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {name: "old"}
