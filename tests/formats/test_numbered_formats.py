"""The formats with a header, and the choice among formats."""

import gzip
import struct
import sys
import tracemalloc

import networkx as nx
import numpy as np
import pytest
import scipy.io
from format_helpers import edges, read_text

import gbsp
from gbsp.formats import FormatError

MM = "%%MatrixMarket matrix coordinate "
PATTERN = MM + "pattern general\n"
PAJEK = '*Vertices 2\n1 "a b"\n2 c\n'
SG = struct.pack("<?2q3qi3qi", True, 1, 2, 0, 1, 1, 1, 0, 0, 1, 0)
WSG = struct.pack("<?2q3q4i", False, 2, 2, 0, 1, 2, 1, 7, 0, 7)

READ = [
    ("g.graph", "4 1\n\n3\n2\n\n", 4, False, [(2, 3)]),
    ("g.graph", "% a\n3 1\n2\n% b\n1\n\n\n\n", 3, False, [(1, 2)]),
    ("g.graph", "2 1 10\n7 2\n9 1\n", 2, False, [(1, 2)]),
    ("g.graph", "2 1 001\n2 5\n1 5\n", 2, False, [(1, 2, 5)]),
    ("g.graph", "2 1 111 2\n9 8 7 2 5\n9 8 7 1 5\n", 2, False, [(1, 2, 5)]),
    ("g", PATTERN[1:] + "3 3 1\n1 2\n", 3, True, [(1, 2)]),
    ("g.mtx", MM + "real symmetric\n2 2 2\n1 1 3\n1 2 0\n", 2, False, [(1, 1, 3.0), (1, 2, 0.0)]),
    ("g.mtx", MM + "integer skew-symmetric\n2 2 1\n2 1 3\n", 2, True, [(1, 2, -3), (2, 1, 3)]),
    ("g.mtx", (PATTERN.upper() + "%\n\n 2 2 1\n1\t2 1\n").encode("utf-16"), 2, True, [(1, 2)]),
    ("g", "c x\np sp 3 2\nc y\na 1 2 5\na 1 2 4\n", 3, True, [(1, 2, 4), (1, 2, 5)]),
    ("g.gr", "c Дороги\np sp 2 1\na 1 2 5\n".encode("cp1251"), 2, True, [(1, 2, 5)]),
    ("g", "p edge 3 1\nn 1 5\ne 2 1\n", 3, False, [(1, 2)]),
    ("g.col", "p edge 2 1\ne 2 1\ne 1 2\n", 2, False, [(1, 2)]),
    ("g", "p max 2 1\nn 1 s\nn 2 t\na 1 2 9\n", 2, True, [(1, 2, 9)]),
    ("g", "WeightedAdjacencyGraph 3 2 0 1 2\n1 2\n0.5 1\n", 3, True, [(0, 1, 0.5), (1, 2, 1.0)]),
    ("g.sg", SG, 2, True, [(0, 1)]),
    ("g.wsg", WSG, 2, False, [(0, 1, 7)]),
    ("g.adjlist", "# x\na b c # y\nd\n", 4, True, [("a", "b"), ("a", "c")]),
    ("g-input.gz", gzip.compress(b"1 2 3\n", mtime=0), 3, True, [(1, 2), (1, 3)]),
    ("g", "graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 ] ]", 2, False, [(1, 2)]),
    ("g", PAJEK + "*Arcs\n*Edges\n% x\n1 2\n", 2, False, [("a b", "c")]),
    (
        "g.net",
        PAJEK + "*Arcs\n1 2 3\n2 1\n*Edges\n",
        2,
        True,
        [("a b", "c", 3.0), ("c", "a b", 1.0)],
    ),
]

REFUSED = [
    ("g.mtx", PATTERN + "2 2 1\n0 1\n", "line 3: vertex 0 is not between 1 and 2"),
    ("g.mtx", PATTERN + "2 2 1\n1 3\n", "line 3: vertex 3 is not between 1 and 2"),
    ("g.mtx", PATTERN + "2 2 2\n1 2\n", "promises 2 entries, but the file has 1"),
    ("g.mtx", PATTERN + "2 2 0\n1 2\n", "promises 0 entries, but the file has 1"),
    ("g.mtx", PATTERN + "2 2 3000000000\n1 2\n", "promises 3,000,000,000 entries"),
    ("g.mtx", PATTERN + "3000000000 3000000000 1\n1 2\n", "the limit is 2,147,483,647"),
    ("g.mtx", PATTERN + "2000000000 2000000000 1\n1 2\n", "num_vertices=2000000000"),
    ("g.mtx", PATTERN + "2 3 0\n", "square"),
    ("g.mtx", MM + "complex general\n1 1 0\n", "'complex' is not read"),
    ("g.mtx", "%%MatrixMarket matrix array real general\n1 1\n1\n", "'array' is not read"),
    ("g.mtx", "2 2 1\n1 2\n", "expected `%%MatrixMarket"),
    ("g.gr", "p sp 2 1\na 0 1 1\n", "line 2: vertex 0"),
    ("g.gr", "p sp 2 1\na 1 3 1\n", "line 2: vertex 3"),
    ("g.gr", "p sp 2 1\nv 1 2 1\n", "line 2: expected 'a', found 'v'"),
    ("g.gr", "p sp 2000000000 3000000000\na 1 2 1\n", "promises 3,000,000,000 edges"),
    ("g", "p min 2 1\na 1 2 0 4 1\n", "dialect 'p min'"),
    ("g.graph", "2 1\n0\n1\n", "line 2: vertex 0"),
    ("g.graph", "2 1\n2\n3\n", "line 3: vertex 3"),
    ("g.graph", "2 3000000000\n2\n1\n", "promises 3,000,000,000 edges"),
    ("g.graph", "2000000000 1\n2\n1\n", "promises 2,000,000,000 vertices"),
    ("g.graph", "2 1\n2\n1\n1\n", "promises 2 vertices, but the file has 3"),
    ("g.graph", "3 1\n2\n3\n\n", "between 1 and 2 is listed at only one"),
    ("g.graph", "2 1 1\n2 5\n1 6\n", "another weight"),
    ("g.graph", "2 1 1\n2\n1 6\n", "line 2: the line lacks a neighbour's weight"),
    ("g", "AdjacencyGraph\n2\n3000000000\n0\n1\n", "promises 3,000,000,002 numbers"),
    ("g", "AdjacencyGraph\n2\n1\n0\n2\n1\n", "offsets do not ascend"),
    ("g", "AdjacencyGraph\n2\n1\n0\n1\n2\n", "vertex 2 is not between 0 and 1"),
    ("g.sg", SG[:-1], "cut off"),
    ("g.sg", WSG, "promises 49 bytes, but the file has 57"),
    ("g.sg", struct.pack("<?2q", False, 3 * 10**9, 2), "cut off"),
    ("g.v", "1\n", r"no .*g\.e with the edges"),
    ("g.parquet", "PAR1 and no more", "Parquet data is cut off"),
    ("g.graphml", "<graphml><graph>", "cannot read this as graphml"),
    ("g.gml", f"graph [ node [ id 1 ] edge [ source 1 target 1 weight {2**70} ] ]", "64 bits"),
    ("g.net", PAJEK + "*Arcs\n1 3\n", "unlisted"),
    ("g.net", "*Vertices 2000000000\n*Arcs\n1 2\n", "num_vertices=2000000000"),
]


@pytest.mark.parametrize("case", READ, ids=lambda case: ascii(case[1])[-40:])
def test_read(tmp_path, case):
    name, content, *expected = case
    g = read_text(tmp_path, name, content)
    assert repr([g.num_vertices, g.directed, edges(g)]) == repr(expected)


@pytest.mark.parametrize("case", REFUSED, ids=lambda case: case[2][:40])
def test_refused_without_a_large_allocation(tmp_path, case):
    name, content, cause = case
    with pytest.raises(FormatError, match=cause):
        read_text(tmp_path, name, content)
    tracemalloc.start()
    try:
        with pytest.raises(FormatError):
            gbsp.read(tmp_path / name)
        assert tracemalloc.get_traced_memory()[1] < 2**26
    finally:
        tracemalloc.stop()


def test_the_files_of_graphalytics_must_agree(tmp_path):
    (tmp_path / "g.v").write_text("1\n2\n9\n")
    assert read_text(tmp_path, "g.e", "1 2\n").labels.tolist() == [1, 2, 9]
    with pytest.raises(FormatError, match=r"g\.v: vertex 3 has an edge but is not listed"):
        read_text(tmp_path, "g.e", "1 3\n")
    (tmp_path / "g.properties").write_text("graph.g.meta.edges = 2\n")
    with pytest.raises(FormatError, match="promises 2 edges"):
        read_text(tmp_path, "g.e", "1 2\n")


def test_graphalytics_files_pair_by_their_compression(tmp_path):
    gbsp.write(gbsp.Graph.from_edges([1, 7], [2, 8]), tmp_path / "g.e")
    gbsp.write(gbsp.Graph.from_edges([1], [2]), tmp_path / "g.e.gz")
    for name in ("g.e.gz", "g.v.gz"):
        g = gbsp.read(tmp_path / name)
        assert (g.labels.tolist(), edges(g)) == ([1, 2], [(1, 2)])


def test_others_read_what_we_write(tmp_path):
    g = gbsp.Graph.from_edges([1, 2, 3], [2, 3, 3], [0.5, 2.0, 4.0], directed=False)
    for name in ("g.mtx", "g.txt", "g.net"):
        gbsp.write(g, tmp_path / name)
    expected = [[0, 0.5, 0], [0.5, 0, 2], [0, 2, 4]]
    assert scipy.io.mmread(tmp_path / "g.mtx").toarray().tolist() == expected
    assert np.array_equal(
        nx.to_numpy_array(nx.read_weighted_edgelist(tmp_path / "g.txt")), expected
    )
    assert np.array_equal(nx.to_numpy_array(nx.read_pajek(tmp_path / "g.net")), expected)
    gbsp.write(gbsp.Graph.from_edges([0], [1]), tmp_path / "g.sg")
    assert (tmp_path / "g.sg").read_bytes() == SG


@pytest.mark.parametrize("format", ["graphml", "gml", "pajek"])
def test_we_read_what_networkx_writes(tmp_path, format):
    network = nx.les_miserables_graph()
    getattr(nx, f"write_{format}")(network, tmp_path / "unnamed")
    expected = sorted((*sorted(ends), weight) for *ends, weight in network.edges(data="weight"))
    assert edges(gbsp.read(tmp_path / "unnamed")) == expected


def test_markup_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "networkx", None)
    with pytest.raises(ImportError, match="pip install networkx"):
        gbsp.write(read_text(tmp_path, "g.gml", "graph [ ]"), tmp_path / "out.gml")


def test_choosing_a_format(tmp_path):
    assert edges(read_text(tmp_path, "g.txt", "2 1\n2\n1\n", format="metis")) == [(1, 2)]
    with pytest.raises(ValueError, match="did you mean 'metis'"):
        gbsp.read(tmp_path / "g.txt", format="metsi")
    with pytest.raises(ValueError, match="separator= does not apply to the metis format"):
        gbsp.read(tmp_path / "g.txt", format="metis", separator=",")
    with pytest.raises(ValueError, match=r"did you mean '\.parquet'"):
        gbsp.write(gbsp.Graph.from_edges([], []), tmp_path / "g.parqet")
