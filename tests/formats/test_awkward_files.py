"""Miniatures of published files: each is read right, or its complaint leads to the right graph."""

import re

import pytest
from advice_helpers import complaints, following_advice
from format_helpers import edges

import gbsp
from gbsp.cli import main

TREES = [("ash", "elm"), ("elm", "oak")]
RING = sorted(pair for a in range(5) for pair in [(a, (a + 1) % 5), ((a + 1) % 5, a)])
ROADS = [(1, 2, 9.25), (1, 2, 12.5), (2, 3, 100.0)]
NUMBERED = [(0, 1, 0.25), (0, 2, 0.5), (1, 0, 1.5), (1, 2, 0.125), (2, 0, 0.75)]
RATED = [(1, 1, 5), (1, 2, 3), (2, 1, 4), (2, 3, 1)]
SIDED = [(("source", user), ("target", item), rating) for user, item, rating in RATED]
ALIKE = [("Avon", "Brook\xa0End", 2.5), ("Brook End", "Carlow", 3.0)]
# The options that the advice leads to; then the vertices and the edges.
READ = {
    "value-weights.gml": ({}, 3, [("ash", "elm", 4.0), ("elm", "oak", 2.5)]),
    "capital-weight.graphml": ({}, 2, [("ash", "elm", 7.0)]),
    "string-length.graphml": ({"weight": "length"}, 3, ROADS),
    "cost.csv": ({"weight": "cost"}, 3, [("ash", "elm", 40.0), ("elm", "oak", 2.5)]),
    "nested.graphml": ({}, 5, [("a", "x"), ("x", "y")]),
    "two-graphs.graphml": ({"part": 0}, 2, [("a", "b")]),
    "repeated-edge.gml": ({}, 3, [(1, 2), (2, 3)]),
    "description.net": ({}, 3, TREES),
    "arcslist.net": ({}, 3, [("ash", "elm"), ("ash", "oak")]),
    "no-vertex-lines.net": ({}, 4, [(1, 2), (2, 3)]),
    "matrix-bare.csv": ({}, 5, RING),
    "matrix-labelled.csv": ({}, 3, [("ash", "elm", 2), ("elm", "ash", 2)]),
    "edge-index-rows.csv": ({}, 5, [(0, 1), (1, 2), (2, 3), (3, 0), (3, 4)]),
    "edge-id-first.txt": ({"source": 1, "target": 2, "weight": 3}, 3, NUMBERED),
    "counts-first.txt": ({"skip_rows": 1}, 5, [(1, 2), (1, 5), (2, 3), (3, 4)]),
    "count-first.txt": ({}, 3, [(0, 1, 0), (1, 2, 5)]),
    "two-sided.tsv": ({"bipartite": True}, 5, SIDED),
    "hash-header.tsv": ({"weight": "score"}, 3, [("abcA", "abcB", 0.4), ("abcB", "abcC", 0.9)]),
    "same-name-header.csv": ({}, 3, [(11, 12), (12, 13)]),
    "start-end-id.csv": ({}, 3, [(7, 8), (8, 9)]),
    "adjacency-list.csv": ({"layout": "adjacency"}, 4, [*TREES, ("elm", "yew")]),
    "roads.tntp": ({"weight": "length"}, 3, [(1, 2, 6), (2, 3, 4)]),
    "out.comings": ({"weight": False}, 3, [(2, 3)]),
    "nbsp.csv": ({"labels": "text"}, 4, ALIKE),
}
REFUSED = {"two-column.gdf": "this is GDF; open", "small.dot": "this is Graphviz's DOT; use"}


@pytest.fixture
def awkward(data):
    return data / "awkward"


def test_no_file_is_left_out(awkward):
    listed = re.findall(
        r"`([\w.-]+)`", " ".join(re.findall(r"(?m)^\|(.*?)\|", (awkward / "README.md").read_text()))
    )
    assert set(listed) == {*READ, *REFUSED, "wide-no-header.dat"}


@pytest.mark.parametrize("name", READ)
def test_the_advice_gives_the_right_graph(awkward, name):
    graph, options = following_advice(awkward / name)
    assert (options, graph.num_vertices, edges(graph)) == READ[name]


@pytest.mark.parametrize("name", REFUSED)
def test_refused_by_name(awkward, name):
    with pytest.raises(gbsp.FormatError, match=REFUSED[name]):
        gbsp.read(awkward / name)


@pytest.mark.parametrize(
    ("name", "word", "counts"),
    [
        ("string-length.graphml", "'length'", (3, 3)),
        ("cost.csv", "'cost'", (3, 2)),
        ("hash-header.tsv", "'score'", (3, 2)),
        ("roads.tntp", "'length'", (3, 2)),
        ("out.comings", "removes 1 of its 2 edges", (3, 1)),
        ("nbsp.csv", "look alike", (4, 2)),
    ],
)
def test_read_with_a_warning(awkward, name, word, counts):
    graph, (warning,) = complaints(awkward / name)
    assert word in warning and (graph.num_vertices, graph.num_edges) == counts


def test_a_question_about_columns_shows_a_row(awkward):
    graph, (error,) = complaints(awkward / "wide-no-header.dat")
    assert graph is None and "source=2, target=4" in error
    assert "0: 'Q1', 1: '70', 2: 'AAA', 3: '1', 4: 'BBB', 5: '2'" in error
    graph, (warning,) = complaints(awkward / "wide-no-header.dat", source=2, target=4)
    assert edges(graph) == [("AAA", "BBB"), ("BBB", "CCC"), ("CCC", "AAA")]
    assert "field 1, field 3, field 5 went unused" in warning


def test_other_choices(awkward):
    assert edges(gbsp.read(awkward / "edge-id-first.txt", source=1, target=2)) == NUMBERED
    assert edges(gbsp.read(awkward / "two-graphs.graphml", part=1)) == [("c", "d")]
    assert gbsp.read(awkward / "repeated-edge.gml", duplicates="keep").num_edges == 3
    assert gbsp.read(awkward / "out.comings", weight=True).weight_range == (-1, 1)


@pytest.mark.parametrize(
    ("name", "flags", "size"),
    [
        ("two-sided.tsv", "--bipartite", "5 vertices and 4 edges"),
        ("counts-first.txt", "--skip-rows 1", "5 vertices and 4 edges"),
        ("two-graphs.graphml", "--part 1", "2 vertices and 1 edge"),
        ("adjacency-list.csv", '--layout "adjacency"', "4 vertices and 3 edges"),
        ("cost.csv", '--weight-column "cost"', "3 vertices and 2 edges"),
        ("edge-id-first.txt", "--source-column 1, --target-column 2", "3 vertices and 5 edges"),
    ],
)
@pytest.mark.filterwarnings("always")
def test_the_command_line_advises_flags_that_work(awkward, tmp_path, capsys, name, flags, size):
    command = ["convert", str(awkward / name), str(tmp_path / "g.gbsp")]
    main(command)
    assert flags in capsys.readouterr().err
    assert main([*command, *re.sub('[",]', "", flags).split()]) == 0
    said = capsys.readouterr().err
    assert f"Wrote {size}" in said and "warning" not in said.lower()


def test_the_public_edge_lists_are_silent(data):
    paths = [*data.glob("snap/*"), *data.glob("konect/out.*"), *data.glob("gapbs/4*")]
    assert len(paths) >= 10
    assert [complaints(path)[1] for path in paths] == [[]] * len(paths)
