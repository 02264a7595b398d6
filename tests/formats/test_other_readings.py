"""Tables that are no plain edge list, and plain ones that must not be taken for anything else."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from advice_helpers import complaints, following_advice, saved
from format_helpers import edges

import gbsp

RANDOM = np.random.default_rng(0)
NAMES = ["ash", "elm", "fir", "oak", "yew", "box"]
PATH = [(1, 2), (2, 3)]


def rows(table, separator=" "):
    return "".join(separator.join(map(str, row)) + "\n" for row in table)


def nonzeros(matrix, labels):
    return sorted((labels[i], labels[j], matrix[i, j]) for i, j in np.argwhere(matrix))


def silently(path, **options):
    graph, said = complaints(path, **options)
    assert said == []
    return graph


@pytest.mark.parametrize("size", [4, 6, 300])
def test_a_matrix_as_numpy_and_pandas_save_it(tmp_path, size):
    matrix = RANDOM.integers(2, 9, (size, size)) * (RANDOM.random((size, size)) < 3 / size + 0.02)
    np.fill_diagonal(matrix, 0)
    np.savetxt(tmp_path / "g.txt", matrix, "%.1e")
    pd.DataFrame(matrix).to_csv(tmp_path / "g.csv")
    for name in ("g.txt", "g.csv"):
        g = silently(tmp_path / name)
        assert (g.num_vertices, edges(g)) == (size, nonzeros(matrix, range(size)))


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"sep": ";", "decimal": ","},
        {"sep": " ", "index_label": False},
        {"sep": "\t", "index_label": "tree"},
        {"index": False},
        {"header": False},
        {"na_rep": "NA"},
    ],
    ids=str,
)
def test_a_labelled_matrix(tmp_path, options):
    matrix = np.roll(np.diag([0.5, 2, 3, 4, 5, 6]), 1, 1)
    frame = pd.DataFrame(matrix, NAMES, NAMES)
    frame.mask((frame == 0) & ("na_rep" in options)).to_csv(tmp_path / "g.txt", **options)
    assert edges(silently(tmp_path / "g.txt")) == nonzeros(matrix, NAMES)


def test_a_matrix_as_people_type_it(tmp_path):
    def said(content):
        return complaints(saved(tmp_path, "g.csv", content))[1][0]

    typed = "Trade in 2024\n\n,A,B,C\na,-,2,n/a\nb,,,3\nc,1\n"
    expected = [("a", "b", 2), ("b", "c", 3), ("c", "a", 1)]
    assert edges(silently(saved(tmp_path, "g.csv", typed))) == expected
    assert "'Total' labels only a row" in said(typed + "Total,1,2,3\n")
    assert "'#REF!' is not a number" in said(typed.replace("3", "#REF!"))


def test_a_matrix_of_two_modes(tmp_path):
    path = saved(tmp_path, "g.csv", ",E1,E2,E3\nAnn,1,0,1\nBob,0,1,\n")
    assert edges(silently(path)) == [("Ann", "E1"), ("Ann", "E3"), ("Bob", "E2")]
    assert gbsp.read(path, bipartite=True).sides.tolist() == ["source"] * 2 + ["target"] * 3
    matrix = RANDOM.random((30, 9)) < 0.3
    g, options = following_advice(saved(tmp_path, "g.txt", rows(matrix * 1)))
    assert options == {"bipartite": True} and g.num_vertices == 39
    assert edges(g) == [(("source", i), ("target", j)) for i, j in np.argwhere(matrix)]


@pytest.mark.parametrize("count", [5, 30_000])
def test_an_edge_index(tmp_path, count):
    ends = RANDOM.integers(count, size=(2, count))
    g = silently(saved(tmp_path, "g.txt", rows(ends)))
    assert edges(g) == sorted(set(zip(*ends.tolist(), strict=True)))


LONG = np.unique(RANDOM.integers(1, 60, (300, 2)), axis=0)
PAIRS = [*map(tuple, LONG.tolist())]
ADVISED = [
    ("0 1 1\n1 0 0\n0 1 0\n", {"layout": "matrix"}, [(0, 1), (0, 2), (1, 0), (2, 1)]),
    ("0 0 1 2\n1 2 2 0\n", {"layout": "edge-index"}, [(0, 1), (0, 2), (1, 2), (2, 0)]),
    ("1: 2 3\n2: 3\n3:\n", {"layout": "adjacency"}, [(1, 2), (1, 3), (2, 3)]),
    ("1,2,3,4\n2,3,4\n3,1,2,4\n", {"layout": "adjacency"}, None),
    (f"60 {len(LONG)}\n" + rows(LONG), {}, PAIRS),
    (f"60\n{len(LONG)}\n" + rows(LONG), {}, PAIRS),
    (f"59 59 {len(LONG)}\n" + rows(LONG), {}, PAIRS),
    (f"59 {len(LONG) + 7}\n" + rows(LONG), {"skip_rows": 1}, PAIRS),
    ("3 2\n1 2 5\n2 3 6\n", {}, [(1, 2, 5), (2, 3, 6)]),
    ("3 3\na b\nb c\nc a\n", {}, [("a", "b"), ("b", "c"), ("c", "a")]),
    ("17\n1 2\n2 3\n", {"skip_rows": 1}, PATH),
    (rows(np.c_[: len(LONG), LONG]), {"source": 1, "target": 2, "weight": False}, PAIRS),
    (
        rows(np.c_[1 + np.arange(len(LONG)) // 100, LONG, LONG[:, 0] * 0 + 1]),
        {"source": 1, "target": 2, "weight": 3},
        [(*pair, 1) for pair in PAIRS],
    ),
    ("a is b\nb is c\nc has a\n", {"source": 0, "target": 2}, [("a", "b"), ("b", "c"), ("c", "a")]),
    ("1\t2\tx\n2\t3\ty\tz\n1\t2\tx\n", {"source": 0, "target": 1, "weight": False}, PATH),
    ("1 2 {'km': 3}\n2 3 {'km': 4, 'by': 'car'}\n", {"weight": "km"}, [(1, 2, 3), (2, 3, 4)]),
    ("n,a,b\nx,1,2\ny,2,3\nz,3,1\n", {"source": "a", "target": "b"}, [*PATH, (3, 1)]),
    ("u v w\nv u 1\nu x 2\n", {"header": True}, [("u", "x", 2), ("v", "u", 1)]),
    ("id,u,v\n7,1,2\n8,2,3\n", {}, PATH),
    ("origin,destination,count\n1,2,9\n", {"weight": "count"}, [(1, 2, 9)]),
    (":START_ID(P)|:END_ID(P)|weight:float\n1|2|0.5\n", {}, [(1, 2, 0.5)]),
    (
        "userId,movieId,rating,timestamp\n1,1,4,964982703\n",
        {"weight": "rating", "bipartite": True},
        None,
    ),
    ("% asym dynamic\n1 2 1 30\n1 2 -1 20\n2 3 1 10\n3 1 1 5\n3 1 -1 6\n", {"weight": False}, PATH),
]


@pytest.mark.parametrize("case", ADVISED, ids=lambda case: ascii(case[0][:30]))
def test_the_advice_gives_the_right_graph(tmp_path, case):
    content, options, expected = case
    g, taken = following_advice(saved(tmp_path, "g.txt", content))
    assert taken == options and expected in (None, edges(g))


def test_counted_vertices_need_no_edges(tmp_path):
    assert silently(saved(tmp_path, "g.txt", "4\n2\n0 1\n1 2\n")).labels.tolist() == [0, 1, 2, 3]


def test_ratings_without_a_header(tmp_path):
    table = np.c_[RANDOM.integers(1, 90, 5000), RANDOM.integers(1, 160, 5000), [3] * 5000]
    g, options = following_advice(saved(tmp_path, "u.data", rows(table, "\t")))
    assert (options, g.num_vertices, g.num_edges) == ({"bipartite": True}, 89 + 159, 5000)


def test_an_error_about_a_cell_shows_its_row(tmp_path):
    _, (error,) = complaints(saved(tmp_path, "g.csv", "from,to,weight\n1,2,3\nSmith, J,Ann\n"))
    assert error.endswith("The row was split as 0: 'Smith', 1: 'J', 2: 'Ann'")


ORDINARY = {
    "path": nx.path_graph(40),
    "star": nx.star_graph(40),
    "tree": nx.balanced_tree(3, 4),
    "triangle": nx.complete_graph(3),
    "square": nx.cycle_graph(4),
    "clique": nx.complete_graph(9),
    "grid": nx.convert_node_labels_to_integers(nx.grid_2d_graph(12, 12)),
    "karate": nx.karate_club_graph(),
    "attached": nx.barabasi_albert_graph(300, 3, seed=0),
    "attached tree": nx.barabasi_albert_graph(300, 1, seed=0),
    "random": nx.gnm_random_graph(200, 2000, seed=0, directed=True),
    "two sides": nx.complete_bipartite_graph(8, 30),
    "crawl": nx.DiGraph(nx.scale_free_graph(500, seed=0)),
}


@pytest.mark.parametrize("name", ORDINARY)
def test_ordinary_edge_lists_are_silent(tmp_path, name):
    ends = np.array(ORDINARY[name].edges())
    count = len(ends)
    times = 1_600_000_000 + np.arange(count)
    for table in (ends, ends + 1, ends[:, ::-1], RANDOM.permutation(ends)):
        for more in ([], [RANDOM.integers(1, 256, count)], [RANDOM.integers(1, 6, count), times]):
            g = silently(saved(tmp_path, "g.txt", rows(np.column_stack([table, *more]))))
            assert edges(g) == sorted(map(tuple, np.column_stack([table, *more[:1]]).tolist()))
