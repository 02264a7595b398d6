"""SciPy, NetworkX, pandas, Arrow and Polars."""

import pickle

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from format_helpers import edges
from scipy import sparse

import gbsp
from gbsp import Graph

ROWS = {"Length": [3, 4], "To": ["b", "c"], "From": ["a", "b"]}


def stored(matrix):
    """Its arrays, without the flags that SciPy caches beside them."""
    return pickle.dumps({key: value for key, value in vars(matrix).items() if "_has_" not in key})


@pytest.mark.parametrize("kind", [sparse.csr_array, sparse.csr_matrix])
@pytest.mark.parametrize("format", ["csr", "csc", "coo", "bsr", "dia", "dok", "lil"])
def test_every_sparse_format_gives_the_matrix_value(kind, format):
    """Row 0 is unsorted and repeats an entry; row 1 stores a zero."""
    matrix = kind(([2.0, 1.0, 3.0, 0.0], [2, 1, 2, 0], [0, 3, 4, 4]), shape=(3, 3))
    matrix.indices, matrix.indptr = matrix.indices.astype("i8"), matrix.indptr.astype("i8")
    matrix = matrix.asformat(format)
    before = stored(matrix)
    g = Graph.from_scipy(matrix)
    assert (g.num_vertices, edges(g)) == (3, [(0, 1, 1.0), (0, 2, 5.0)])
    assert stored(matrix) == before


def test_a_matrix_shares_nothing_with_its_graph():
    g = Graph.from_scipy(np.array([[0, 1], [1, 1]]), directed=False)
    matrix = g.to_scipy()
    assert matrix.toarray().tolist() == [[0, 1], [1, 1]]
    matrix.indices[:] = 0
    assert edges(g) == [(0, 1), (1, 1)]
    assert Graph.from_edges([0], [1], [2**53 + 1]).to_scipy().data.tolist() == [2**53 + 1]
    with pytest.raises(ValueError, match="square"):
        Graph.from_scipy(sparse.eye(2, 3))


@pytest.mark.parametrize("kind", [nx.MultiGraph, nx.MultiDiGraph])
def test_a_multigraph_keeps_everything(kind):
    network = kind([(1, "1"), (1, "1"), ("1", (0, 1)), (1, 1)])
    network.add_node("alone")
    g = Graph.from_networkx(network)
    assert (g.labels.tolist(), g.num_edges) == ([1, "1", (0, 1), "alone"], 4)
    assert type(g.to_networkx()) is kind and nx.utils.graphs_equal(g.to_networkx(), network)


def test_the_weights_of_a_network():
    network = nx.DiGraph([(1, 2, {"length": 3, "weight": 1.5}), (2, 3, {"length": 4})])
    assert edges(Graph.from_networkx(network, "length")) == [(1, 2, 3), (2, 3, 4)]
    assert edges(Graph.from_networkx(network, None)) == [(1, 2), (2, 3)]
    with pytest.raises(ValueError, match="'length', 'weight'"):
        Graph.from_networkx(network, "lenght")
    with pytest.raises(ValueError, match=r"edge \(2, 3\) is missing"):
        Graph.from_networkx(network)


@pytest.mark.parametrize(
    ("make", "convert"),
    [
        (pd.DataFrame, Graph.from_pandas),
        (lambda rows: pd.DataFrame(rows).convert_dtypes(), Graph.from_pandas),
        (lambda rows: pd.DataFrame(rows).astype("category"), Graph.from_pandas),
        (pa.table, Graph.from_arrow),
        (pa.record_batch, Graph.from_arrow),
        (pl.DataFrame, Graph.from_arrow),
        (pl.LazyFrame, Graph.from_arrow),
    ],
)
def test_tables(make, convert):
    assert edges(convert(make(ROWS))) == [("a", "b"), ("b", "c")]
    assert edges(convert(make(ROWS), "To", "From", "Length")) == [("b", "a", 3), ("c", "b", 4)]
    with pytest.raises(ValueError, match="'Length', 'To', 'From'"):
        convert(make(ROWS), weight="lenght")
    with pytest.raises(ValueError, match=r"weight .*row 1"):
        convert(make(ROWS | {"weight": [0.5, None]}))
    with pytest.raises(ValueError, match="target is missing in row 1"):
        convert(make(ROWS | {"To": ["b", None]}))
    huge = {"source": [2**53], "target": [2**53 + 1], "weight": [0.5]}
    assert edges(convert(make(huge))) == [(2**53, 2**53 + 1, 0.5)]


def test_read_points_a_frame_to_its_method():
    with pytest.raises(TypeError, match=r"not a DataFrame; .* Graph\.from_pandas"):
        gbsp.read(pd.DataFrame(ROWS))


def test_parquet_from_pandas(tmp_path):
    pd.DataFrame(ROWS, index=[5, 9]).to_parquet(tmp_path / "unnamed")
    assert edges(gbsp.read(tmp_path / "unnamed", weight="length")) == [("a", "b", 3), ("b", "c", 4)]


@pytest.mark.parametrize("vertices", ['"isolated": [3]', '"isolated": [], "range": [1, 4]'])
def test_version_1_of_a_table_description(tmp_path, vertices):
    said = {"gbsp": f'{{"version": 1, "directed": false, {vertices}}}'}
    pq.write_table(pa.table({"source": [1], "target": [2]}, metadata=said), tmp_path / "g.parquet")
    g = gbsp.read(tmp_path / "g.parquet")
    assert (g.directed, g.labels.tolist(), edges(g)) == (False, [1, 2, 3], [(1, 2)])


def test_a_missing_weight_in_parquet_names_the_file(tmp_path):
    pq.write_table(pa.table(ROWS | {"weight": [1, None]}), tmp_path / "g.parquet")
    with pytest.raises(gbsp.FormatError, match=r"g\.parquet: the weight in row 1 .* missing"):
        gbsp.read(tmp_path / "g.parquet")
