"""Users and items, numbered separately."""

import pandas as pd
import pyarrow as pa
import pytest

import gbsp
from gbsp import Graph

RATINGS = {"userId": [1, 1, 2], "movieId": [1, 3, 1], "weight": [5, 3, 4]}
LABELS = [("source", 1), ("source", 2), ("target", 1), ("target", 3)]


def described(g):
    return g.labels.tolist(), g.to_scipy().toarray().tolist()


@pytest.fixture
def g():
    return Graph.from_edges(*RATINGS.values(), bipartite=True)


def test_the_sides_stay_apart(g):
    assert described(g) == (LABELS, [[0, 0, 5, 3], [0, 0, 4, 0], [0] * 4, [0] * 4])
    assert g.undirected().sides.tolist() == ["source", "source", "target", "target"]
    assert Graph.from_edges(*RATINGS.values()).sides is None
    with pytest.raises(KeyError, match=r"did you mean \('source', 1\) or \('target', 1\)"):
        g.index(1)
    with pytest.raises(ValueError, match="num_vertices= makes one set"):
        Graph.from_edges([0], [0], num_vertices=1, bipartite=True)


@pytest.mark.parametrize(
    ("make", "convert"), [(pd.DataFrame, Graph.from_pandas), (pa.table, Graph.from_arrow)]
)
@pytest.mark.filterwarnings("error")
def test_tables(g, make, convert):
    assert described(convert(make(RATINGS), bipartite=True)) == described(g)
    assert convert(make(RATINGS), bipartite=False).num_vertices == 3
    with pytest.warns(UserWarning, match="bipartite=True"):
        convert(make(RATINGS))
    assert convert(make({"user_id": [1, 2], "friend_id": [2, 1]})).num_vertices == 2


def test_files_keep_the_sides_or_say_how_to(g, tmp_path):
    for name in ("g.gbsp", "g.parquet"):
        gbsp.write(g, tmp_path / name)
        assert described(gbsp.read(tmp_path / name)) == described(g)
    for name in ("g.csv", "g.txt"):
        with pytest.warns(gbsp.FormatWarning, match="bipartite=True"):
            gbsp.write(g, tmp_path / name)
        assert described(gbsp.read(tmp_path / name, bipartite=True)) == described(g)


@pytest.mark.parametrize(
    "start",
    ["% bip unweighted\n% 2 2 3\n", "%%MatrixMarket matrix coordinate pattern general\n2 3 2\n"],
)
def test_sides_whose_sizes_a_file_gives(tmp_path, start):
    (tmp_path / "g").write_text(start + "1 1\n2 3\n")
    g = gbsp.read(tmp_path / "g", directed=False, bipartite=True)
    assert g.labels.tolist() == [*LABELS[:3], ("target", 2), LABELS[3]]
    assert g.to_scipy().nonzero()[1].tolist() == [2, 4, 0, 1]
    assert described(Graph.from_arrow(g.to_arrow())) == described(g)


def test_results_name_the_side(g, tmp_path):
    class Rated(gbsp.Vertex):
        ratings: int = 0

    @gbsp.program
    def count(v: Rated, inbox):
        v.ratings = len(v.in_edges)

    result = count(g, engine="interpreter")
    assert result.to_dict("ratings") == dict(zip(LABELS, [0, 0, 2, 1], strict=True))
    assert result.to_pandas().loc["target", "ratings"].to_dict() == {1: 2, 3: 1}
    expected = result.to_pandas().reset_index().to_dict("list")
    for name, load in (("r.csv", pd.read_csv), ("r.parquet", pd.read_parquet)):
        result.write(tmp_path / name)
        assert load(tmp_path / name).to_dict("list") == expected
