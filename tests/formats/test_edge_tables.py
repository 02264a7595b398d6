"""Edge lists and CSV, as programs write them and as people save them."""

import io
import sys

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from format_helpers import edges, read_text

import gbsp
from gbsp.formats import FormatError, FormatWarning
from gbsp.formats.checks.limits import MAX_LINE_BYTES
from gbsp.formats.text import chunks

PATH = [(1, 2), (2, 3)]
WEIGHTED = [(1, 2, 0.5), (2, 3, 4.0)]
LATE = [(1, 2, 1.0), (2, 3, 1.5)]
PEOPLE = [("Ann", "Zoë", 1.5), ("Zoë", "Bob", 2.0)]
SHEET = "Source,Target,Type,Id,Weight\nAnn,Zoë,Directed,0,1.5\nZoë,Bob,Directed,1,2\n"
GERMAN = SHEET.replace(",", ";").replace(".", ",")

READ = [
    ("g.txt", "1 2\n2 3", {}, PATH),
    ("g.txt", "# a\n\n  1 \t 2  \r\n% b\n2\t3\r\n\r\n", {}, PATH),
    ("g.txt", "1 2 # first\n2 3\n", {}, PATH),
    ("g.txt", "1 2 {}\n2 3 {}\n", {}, PATH),
    ("g.txt", "1 2 {'weight': 0.5}\n2 3 {'weight': 4}\n", {}, WEIGHTED),
    ("g.txt", "1 2 5e-1\n2 3 +4\n", {}, WEIGHTED),
    ("g.txt", "1 2 0.5\n2 3 4\n", {"weight": False}, PATH),
    ("g.txt", "# src dst time\n1 2 1700000000\n2 3 1700000001\n", {}, PATH),
    ("g.txt", "from to\n1 2\n2 3\n", {}, PATH),
    ("g.txt", "3 2\n1 2\n2 3\n", {"skip_rows": 1}, PATH),
    ("g.txt", "1.0 2\n2.0 3\n", {}, PATH),
    ("g.txt", "1.000000000000000000e+00 2.000000000000000000e+00\n", {}, PATH[:1]),
    ("g.csv", "from,to\n1e+05,100001\n", {}, [(100_000, 100_001)]),
    ("g.csv", "from;to;w\n" + "1;2;1\n" * 300 + "2;3;1,500\n", {"duplicates": "max"}, LATE),
    ("g.txt", "001 2\n02 3\n", {"labels": "integer"}, PATH),
    ("g.txt", "1 2\n", {"labels": "text"}, [("1", "2")]),
    ("g.txt", "007 7\n", {}, [("007", "7")]),
    ("g.csv", "Sender,Recipient,Emails,Date\na,b,3,May\n", {}, [("a", "b")]),
    ("g.txt", "a#1 NA\n", {}, [("a#1", "NA")]),
    ("g.txt", "#a b\nb c\n", {"comments": ""}, [("#a", "b"), ("b", "c")]),
    ("g.txt", "New York\tLos Angeles\n", {"header": False}, [("New York", "Los Angeles")]),
    ("g.txt", f"5 {10**12}\n", {}, [(5, 10**12)]),
    ("g.el", f"5 {10**12}\n", {}, [(5, 10**12)]),
    ("g.txt", f"{2**53} {2**53 + 1} 0.5\n", {}, [(2**53, 2**53 + 1, 0.5)]),
    ("g.txt", f"-1 {2**70}\n", {}, [(-1, 2**70)]),
    ("g.txt", "", {}, []),
    ("g.edges", "1,2,0.5\n2,3,4\n", {}, WEIGHTED),
    ("out.g", "% asym posweighted\n% 2 3 3\n1 2 0.5 99\n2 3 4 99\n", {}, WEIGHTED),
    ("out.g", "% bip unweighted\n% 2 2 1\n1 1\n2 1\n", {}, [(1, 3), (2, 3)]),
    ("g.txt", "# Undirected graph\n1 2\n", {"directed": True}, [(1, 2), (2, 1)]),
    ("g.csv", "source,target\n", {}, []),
    ("g.csv", "1,2\n2,3\n", {}, PATH),
    ("g.csv", "node_1,node_2\n1,2\n2,3\n", {}, PATH),
    ("g.csv", "WEIGHT, Dst, Src\n0.5, 2, 1\n4, 3, 2\n", {}, WEIGHTED),
    ("g.csv", ",source,target\n0,1,2\n1,2,3\n", {}, PATH),
    ("g.csv", ",0,1\n0,1,2\n1,2,3\n", {}, PATH),
    ("g.csv", "x,km,y\n1,0.5,2\n2,4,3\n", {"source": "x", "target": 2, "weight": "km"}, WEIGHTED),
    ("g.csv", "from;to;weight\n1;2;1.234,5\n", {}, [(1, 2, 1234.5)]),
    ("g.csv", 'from,to,weight\n1,2,"1,234"\n', {"decimal": "."}, [(1, 2, 1234)]),
    ("g.csv", "from,to,type\n1,2,Undirected\n2,3,Directed\n", {}, [(1, 2), (2, 1), (2, 3)]),
    ("g.csv", 'from,to\n"Smith, J","two\nlines"\n', {}, [("Smith, J", "two\nlines")]),
    ("g.csv", "from,to\n#python,NA\n", {}, [("#python", "NA")]),
    ("g.csv", "from,to\n=a,'=a\n", {}, [("=a", "'=a")]),
    ("g.csv", "from,to\nЮля,Иван\n".encode("cp1251"), {"encoding": "cp1251"}, [("Юля", "Иван")]),
    *(
        ("g.csv", content, {}, PEOPLE)
        for content in [
            SHEET,
            SHEET.encode("utf-8-sig"),
            SHEET.encode("utf-16"),
            SHEET.replace(",", "\t").encode("utf-16-be"),
            SHEET.encode("cp1252"),
            SHEET.replace("\n", "\r\n"),
            SHEET.replace("\n", "\r"),
            GERMAN,
            "sep=;\n" + GERMAN,
            "Friends, 2024\n\n" + SHEET,
            SHEET.replace("\n", "\n,,,,\n\n"),
            f"Freunde;;;;\n;;;;\n{GERMAN};;;;\n".replace("\n", "\r\n").encode("cp1252"),
        ]
    ),
]

REFUSED = [
    ("g.txt", "0 1\nx\n2 3\n", {}, r"g\.txt, line 2: expected 2 fields, found 1: 'x'"),
    ("g.txt", "0 1\n" * 99 + "2 3 4\n", {}, "line 100: expected 2 fields, found 3"),
    ("g.txt", "0 1 2\n1 2 3\n2 3\n", {}, "line 3: expected 3 fields"),
    ("g.txt", "0 1 2\n1 2 x\n", {}, "line 2: the weight 'x' is not a number"),
    ("g.txt", "0 1\n1 5\n", {"num_vertices": 3}, "vertex 5 is not between 0 and 2"),
    ("g.txt", "0 1\n1 x\n", {"labels": "integer"}, "'x' is not an integer"),
    ("g.txt", "a b\n#b c\n", {}, 'line 2: .* comments=""'),
    ("g.txt", b"0 1\n\0\1\2", {}, "line 2: this is not a text file"),
    ("g.txt", "# GBSP edge list, version 3\n", {}, "upgrade"),
    ("g.txt", "<!DOCTYPE html>\n<p>Not found", {}, "a web page"),
    ("g.xlsx", b"PK\3\4", {}, "workbook is cut off"),
    ("out.g", "% sym unweighted\n% 3 2 2\n1 2\n", {}, "promises 3 edges, but the file has 1"),
    ("out.g", "% sym unweighted\n% 1 2 2\n0 2\n", {}, "vertex 0 is not between 1 and 2"),
    ("g.csv", "from,to,length\n1,2,3\n", {"weight": "lenght"}, "'from', 'to', 'length'"),
    ("g.csv", "from,to,weight\n1,2,3\n2,3,\n", {}, "line 3: the weight is missing"),
    ("g.csv", "from,to\n1,2\n,3\n", {}, "line 3: the source is missing"),
    ("g.csv", 'from,to\n1,2\n"2,3\n', {}, "line 3: the quote .* is not closed"),
    ("g.csv", "from,to\n1,2\nfrom,to\n", {}, "line 3: the header appears again"),
    ("g.tsv", "1\t2\t1\n" * 300 + "2\t3\t1,500\n", {}, "line 301: .* decimals or thousands"),
    ("g.csv", "Author,Friend\nAnn,Bob\n", {}, "header=True or header=False"),
    ("g.csv", "day,buyer,seller\n1,2,3\n", {}, "pass source= and target="),
    ("g.csv", "from;to;weight\n1;2;1.234\n", {}, 'line 2: .* pass decimal="."'),
    ("g.csv", "from,to\nЮлия,Иван\n".encode("cp1251"), {}, "line 2: .* encoding="),
]


@pytest.fixture(params=[2**21, 7], ids=["whole", "in-pieces"])
def chunked(request, monkeypatch):
    monkeypatch.setattr(chunks, "CHUNK_BYTES", request.param)


@pytest.mark.parametrize("case", READ, ids=lambda case: ascii(case[1])[:50])
def test_read(tmp_path, chunked, case):
    name, content, options, expected = case
    assert repr(edges(read_text(tmp_path, name, content, **options))) == repr(expected)


@pytest.mark.parametrize("case", REFUSED, ids=lambda case: case[3][:40])
def test_refused(tmp_path, chunked, case):
    name, content, options, cause = case
    with pytest.raises(FormatError, match=cause):
        read_text(tmp_path, name, content, **options)


@pytest.mark.parametrize("name", ["g.txt", "g.csv", "g.tsv", "g.parquet", "g.gbsp", "g.graphml"])
def test_awkward_labels_stay_distinct(tmp_path, name):
    g = read_text(tmp_path, "in.csv", 'source,target\na#1,NA\n007,7\nZoë,"Smith, J"\n=1+1,<script>')
    gbsp.write(g, tmp_path / name)
    expected = [("007", "7"), ("=1+1", "<script>"), ("Zoë", "Smith, J"), ("a#1", "NA")]
    assert edges(g) == edges(gbsp.read(tmp_path / name)) == expected


def test_a_formula_is_written_as_text(tmp_path):
    gbsp.write(gbsp.Graph.from_edges(["=1+1"], ["@x"], [-2]), tmp_path / "g.csv")
    assert (tmp_path / "g.csv").read_text() == "source,target,weight\n'=1+1,'@x,-2\n"


def test_which_integers_are_vertices(tmp_path):
    def labels(name, content="1 3\n", **options):
        return read_text(tmp_path, name, content, **options).labels.tolist()

    assert labels("g.txt") == [1, 3]
    assert labels("g.el") == [0, 1, 2, 3]
    assert labels("g.txt", num_vertices=5) == [0, 1, 2, 3, 4]
    assert labels("g.txt", f"5 {10**12}") == labels("g.el", f"5 {10**12}") == [5, 10**12]


def test_version_1_of_our_edge_list(tmp_path):
    start = "# GBSP edge list, version 1\n# Undirected graph\n# Nodes: 3 Edges: 1\n"
    g = read_text(tmp_path, "g.txt", start + '# Labels: text\n# Isolated: ["9"]\n1 "2" 0.5\n')
    assert (g.directed, g.labels.tolist(), edges(g)) == (False, ["1", "2", "9"], [("1", "2", 0.5)])
    g = read_text(tmp_path, "g.txt", start + "# Labels: 4 to 6\n4 5\n")
    assert (g.labels.tolist(), edges(g)) == ([4, 5, 6], [(4, 5)])
    with pytest.raises(FormatError, match="cut off"):
        read_text(tmp_path, "g.txt", start)


@pytest.mark.parametrize(
    ("content", "doubt", "settled_by"),
    [
        ("# Nodes: 5 Edges: 9\n1 2\n2 3\n", "promises 9 edges, but", {"skip_rows": 1}),
        ("1,2\n3,n/a\n", "but 'n/a' is not", {"labels": "text"}),
        ("1 16\n0x10 2\n", "but '0x10' is not", {"labels": "text"}),
        ("#N/A,2\n3,4\n", "but '#N/A' is not", {"labels": "text"}),
        ("1.23457E+11,2\n3,4\n", "has rounded", {"labels": "text"}),
        ("Zo\u00eb a\na Zoe\u0308\n", "both called", {"labels": "text"}),
        ("1 2 1082040961\n2 3 1082155839\n", "Unix times", {"weight": True}),
    ],
)
@pytest.mark.filterwarnings("error")
def test_a_doubtful_file_is_read_with_a_warning(tmp_path, content, doubt, settled_by):
    with pytest.warns(FormatWarning, match=doubt):
        assert read_text(tmp_path, "g.txt", content).num_edges == 2
    assert read_text(tmp_path, "g.txt", content, **settled_by).num_edges == 2


def test_an_overlong_line_is_refused(tmp_path):
    with pytest.raises(FormatError, match="line 2: the line is longer than the limit"):
        read_text(tmp_path, "g.txt", "1 2\n3 " + "4" * 3 * MAX_LINE_BYTES)


def test_what_pandas_saves(tmp_path):
    frame = pd.DataFrame(PEOPLE, columns=["from", "to", "weight"])
    for options in ({}, {"index": False}, {"sep": ";", "decimal": ","}, {"quoting": 1}):
        frame.to_csv(tmp_path / "g.csv", **options)
        assert edges(gbsp.read(tmp_path / "g.csv")) == PEOPLE


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"1 2\n2 3\n")))
    assert edges(gbsp.read("-")) == PATH
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"1 2\nx\n")))
    with pytest.raises(FormatError, match="standard input, line 2"):
        gbsp.read("-")


@pytest.mark.parametrize("suffix", ["gz", "bz2", "xz", "zst"])
def test_compressed_streams(tmp_path, suffix):
    streams = []
    for first in (0, 5000):
        ends = np.arange(first, first + 5000)
        gbsp.write(
            gbsp.Graph.from_edges(ends, ends + 1, num_vertices=first + 5001),
            path := tmp_path / f"g.el.{suffix}",
        )
        streams.append(path.read_bytes())
    whole = b"".join(streams)
    assert read_text(tmp_path, "unnamed", whole).num_edges == 10_000
    damaged = streams[0] + b"x" + streams[1][1:]
    for content in (whole[:-1], whole[:-30], whole[: len(streams[0]) // 2], damaged, b""):
        with pytest.raises(FormatError, match="cut off"):
            read_text(tmp_path, path.name, content)


def test_many_string_labels(tmp_path):
    """Enough for the compiled numbering."""
    ends = np.random.default_rng(0).integers(3000, size=(2, 600_000))
    names = pa.array([f"v{number:04}" + "é" * (number % 9) for number in range(3000)])
    table = pa.table([names.take(end) for end in ends], ["source", "target"])
    table.to_pandas().to_csv(tmp_path / "g.csv", index=False)
    g = gbsp.read(tmp_path / "g.csv")
    assert g.labels.tolist() == names.to_pylist()
    rows, columns = g.to_scipy().nonzero()
    assert np.array_equal(rows * 3000 + columns, np.unique(ends[0] * 3000 + ends[1]))


def test_strings_with_equal_hashes_are_hashed_again(monkeypatch):
    from gbsp.graph import strings

    real, spoilt = strings._hash, []

    def collide_once(offsets, data, salt, hashes):
        real(offsets, data, salt, hashes)
        if not spoilt:
            spoilt.append(hashes.fill(0))

    monkeypatch.setattr(strings, "_hash", collide_once)
    distinct, codes = strings.number_strings(pa.chunked_array([["ab", "ac", "ab"]]))
    assert (distinct.to_pylist(), codes.tolist()) == (["ab", "ac"], [0, 1, 0])
