"""Archives, folders, workbooks and NumPy's files."""

import gzip
import io
import sys
import tarfile
import zipfile
from decimal import Decimal

import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from advice_helpers import complaints, following_advice, saved
from format_helpers import edges
from scipy import sparse

import gbsp
from gbsp.formats.checks.limits import MAX_LINE_BYTES

PATH = [(1, 2), (2, 3)]
ROWS = "1 2\n2 3\n"
MARKET = "%%MatrixMarket matrix coordinate pattern general\n3 3 2\n" + ROWS
TWO = "graph [ node [ id 1 ] edge [ source 1 target 1 ] ] graph [ ]"


def packed(kind, files):
    held = io.BytesIO()
    files = {name: text.encode() if isinstance(text, str) else text for name, text in files.items()}
    if kind == "zip":
        with zipfile.ZipFile(held, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in files.items():
                archive.writestr(name, content)
    else:
        with tarfile.open(fileobj=held, mode=f"w:{kind[4:]}") as archive:
            for name, content in files.items():
                entry = tarfile.TarInfo(name)
                entry.size = len(content)
                archive.addfile(entry, io.BytesIO(content))
    return held.getvalue()


ARCHIVES = [
    (
        {"x/README.x": "?", "x/meta.x": "?", "x/ent.x.name": "a", "x/out.x": "% asym\n" + ROWS},
        {},
        PATH,
    ),
    ({"readme.html": "<html>", "x.mtx": MARKET, "__MACOSX/._x.mtx": "\0"}, {}, PATH),
    ({"./nodes.csv": "id,name\n1,a\n", "./edges.csv": "from,to\n1,2\n2,3\n"}, {}, PATH),
    ({"1.txt.gz": gzip.compress(ROWS.encode())}, {}, PATH),
    (
        {
            "g.v": "1\n2\n3\n",
            "g.e": ROWS,
            "g.properties": "graph.g.directed = true",
            "g-BFS": "1 0",
        },
        {},
        PATH,
    ),
    ({"../../outside.txt": ROWS}, {}, PATH),
    ({"a.txt": ROWS, "b.txt": "5 6\n"}, {"part": "a.txt"}, PATH),
    ({"a.mtx": MARKET, "b.txt": "5 6\n"}, {"part": "a.mtx"}, PATH),
    ({"a/g.gml": TWO, "b/g.gml": TWO}, {"part": "a/g.gml/0"}, [(1, 1)]),
]


@pytest.mark.parametrize("kind", ["zip", "tar", "tar.bz2"])
def test_an_archive_that_holds_a_graph(tmp_path, kind):
    folder = tmp_path / "a" / "b"
    folder.mkdir(parents=True)
    for files, options, expected in ARCHIVES:
        g, taken = following_advice(path := saved(folder, f"g.{kind}", packed(kind, files)))
        assert (taken, edges(g)) == (options, expected)
    assert [each for each in tmp_path.rglob("*") if each.is_file()] == [path]


@pytest.mark.parametrize("kind", ["zip", "tar.gz"])
def test_faults_in_an_archive(tmp_path, monkeypatch, kind):
    def error(content, **options):
        with pytest.raises(gbsp.FormatError) as caught:
            gbsp.read(saved(tmp_path, "g", content), **options)
        return str(caught.value)

    whole = packed(kind, {"g.txt": ROWS})
    assert "cut off" in error(whole[:-9])
    assert "no part 'h.txt'" in error(whole, part="h.txt")
    assert "g, in 'g.txt', line 3: expected 2" in error(packed(kind, {"g.txt": ROWS + "x\n"}))
    assert "longer than the limit" in error(packed(kind, {"g.txt": "1" * 5 * MAX_LINE_BYTES}))
    assert "within an archive" in error(packed(kind, {"g.zip": packed("zip", {"g.txt": ROWS})}))
    assert "looks like a graph" in error(packed(kind, {"README": ROWS}))
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(whole)))
    assert edges(gbsp.read("-")) == PATH


def test_a_folder_of_parquet_parts(tmp_path):
    for number, (year, *ends) in enumerate([(2020, 1, 2), (2020, 2, 3), (2021, 3, 1)]):
        (folder := tmp_path / f"year={year}").mkdir(exist_ok=True)
        columns = [pa.array([Decimal(end)], pa.decimal128(38, 0)) for end in ends]
        pq.write_table(pa.table(columns, ["src", "dst"]), folder / f"part-0{number}.snappy.parquet")
        saved(folder, f".part-0{number}.snappy.parquet.crc", "x")
    saved(tmp_path, "_SUCCESS", "")
    assert repr(edges(gbsp.read(tmp_path))) == repr([*PATH, (3, 1)])
    assert edges(gbsp.read(tmp_path, weight="year"))[1:] == [(2, 3, 2020), (3, 1, 2021)]
    saved(folder, "part-09.parquet", "PAR1")
    with pytest.raises(gbsp.FormatError, match=r"part-09\.parquet': the Parquet data is cut off"):
        gbsp.read(tmp_path)
    (tmp_path / "_delta_log").mkdir()
    saved(tmp_path / "_delta_log", "0.json", "{}")
    with pytest.raises(gbsp.FormatError, match="Delta table"):
        gbsp.read(tmp_path)


def test_parquet_warns_of_unused_numbers(tmp_path):
    pq.write_table(pa.table({"src": [1], "dst": [2], "km": [0.5], "by": ["car"]}), tmp_path / "g")
    g, options = following_advice(tmp_path / "g")
    assert (options, edges(g)) == ({"weight": "km"}, [(1, 2, 0.5)])


def test_coded_labels_are_not_decoded():
    """Decoded, each of these columns would take 4 GiB."""
    names = pa.array(["unused", "b" * 2**20, "a" * 2**20])
    coded = [pa.DictionaryArray.from_arrays(pa.array([at] * 4096, "int8"), names) for at in (1, 2)]
    g = gbsp.Graph.from_edges(*coded)
    assert (g.labels.tolist(), g.num_edges) == (["a" * 2**20, "b" * 2**20], 1)
    chunks = pa.chunked_array([pa.array(part).dictionary_encode() for part in (["y"], ["x", "y"])])
    g = gbsp.Graph.from_edges(chunks, ["x", "z", "z"])
    assert edges(g) == [("x", "z"), ("y", "x"), ("y", "z")]


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    sheets = {
        "Nodes": [["id", "name"], [1, "x"]],
        "Roads": [["Roads, 2024"], [], ["From", "To", "Weight"], ["a, b", "007", 1.234]],
        "Grid": [[None, "a", "b"], ["a", None, 1], ["b", 1]],
    }
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "unnamed")
    g, options = following_advice(tmp_path / "unnamed")
    assert (options, edges(g)) == ({"part": "Roads"}, [("a, b", "007", 1.234)])
    assert edges(gbsp.read(tmp_path / "unnamed", part="Grid")) == [("a", "b"), ("b", "a")]


ENDS = np.array([[0, 1], [1, 2], [2, 0], [2, 4], [4, 4], [4, 5]])
WEIGHTS = np.arange(6) + 0.5
PLAIN, WEIGHTED = [*map(tuple, ENDS)], [*zip(*ENDS.T, WEIGHTS, strict=True)]
MATRIX = sparse.coo_array((WEIGHTS, ENDS.T), (6, 6))


def test_an_array(tmp_path):
    named = np.rec.fromarrays([*ENDS.T, WEIGHTS], names="src,dst,weight")
    cases = [(ENDS, PLAIN), (ENDS.T.astype(">i2"), PLAIN), (np.c_[ENDS, WEIGHTS], WEIGHTED)]
    for array, expected in [*cases, (named, WEIGHTED), (MATRIX.toarray(), WEIGHTED)]:
        np.save(tmp_path / "g.npy", array)
        assert edges(following_advice(tmp_path / "g.npy")[0]) == expected
    np.save(tmp_path / "g.npy", ENDS[:3].T)
    assert "either way up" in complaints(tmp_path / "g.npy")[1][0]


def test_several_arrays(tmp_path):
    path, rows = tmp_path / "g.npz", MATRIX.tocsr()
    for format in ("csr", "csc", "coo", "bsr", "dia"):
        sparse.save_npz(path, MATRIX.asformat(format))
        g, said = complaints(path)
        assert (said, g.num_vertices, edges(g)) == ([], 6, WEIGHTED)
    parts = {name: getattr(rows, name) for name in ("data", "indices", "indptr", "shape")}
    for arrays in (
        {f"{prefix}_{name}": part for prefix in ("attr", "adj") for name, part in parts.items()},
        {"x": np.ones((6, 9)), "edge_index": ENDS.T, "edge_weight": WEIGHTS, "num_nodes": 6},
        {"src": ENDS[:, 0], "dst": ENDS[:, 1], "weight": WEIGHTS, "num_nodes": 6},
    ):
        np.savez_compressed(path, **arrays)
        g, said = complaints(path)
        assert (said, g.num_vertices, edges(g)) == ([], 6, WEIGHTED)


def test_arrays_that_are_refused(tmp_path):
    np.save(tmp_path / "g.npy", np.array([[{}, {}]]))
    assert "pickled objects" in complaints(tmp_path / "g.npy")[1][0]
    with open(tmp_path / "g.npy", "wb") as file:
        header = {"descr": "<i8", "fortran_order": False, "shape": (10**12, 2)}
        np.lib.format.write_array_header_1_0(file, header)
    assert "cut off" in complaints(tmp_path / "g.npy")[1][0]
    np.savez(tmp_path / "g.npz", data=[1], row=[0], col=[1], shape=[2 * 10**9] * 2)
    assert "num_vertices=2000000000" in complaints(tmp_path / "g.npz")[1][0]
    np.savez(tmp_path / "g.npz", data=[1], indices=[7], indptr=[0, 1, 1], shape=[2, 2])
    assert "must be < 2" in complaints(tmp_path / "g.npz")[1][0]
