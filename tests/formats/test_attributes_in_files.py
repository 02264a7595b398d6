"""Attributes from files and other libraries, and back out to them."""

import json
import struct
import zlib

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from advice_helpers import saved
from format_helpers import read_text

import gbsp
from gbsp import FormatError, FormatWarning, Graph
from gbsp.cli import main

pytestmark = pytest.mark.filterwarnings("error::gbsp.FormatWarning")
# A loop, parallel edges, and an attribute with one of the weight's usual names.
ENDS = ([1, 1, 1, 2, 3], [2, 2, 3, 3, 3])
VALUES = {
    "km": [2.5, 0.1, 3.0, 1e30, -1.0],
    "w": [2**40, 2, 3, 4, 5],
    "toll": [True, False, False, True, True],
}
NAMES = list(VALUES)


def rows(g):
    """As text, so that 1 differs from 1.0 and True."""
    return sorted(map(repr, g.to_pandas().to_dict("records")))


def expected(weights=None, **changed):
    table = dict(zip(("source", "target"), ENDS, strict=True))
    table |= ({"weight": weights} if weights else {}) | VALUES | changed
    return sorted(
        repr(dict(zip(table, row, strict=True))) for row in zip(*table.values(), strict=True)
    )


@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("weights", [None, [7, 7, 8, 9, 9]])
def test_round_trips(tmp_path, directed, weights):
    g = Graph.from_edges(*ENDS, weights, attributes=VALUES, directed=directed)
    assert rows(g) == expected(weights)
    for name in ("g.gbsp", "g.txt.gz", "g.parquet", "g.csv", "g.tsv", "g.graphml", "g.e", "g.gml"):
        gbsp.write(g, tmp_path / name)
        unasked = name in ("g.gbsp", "g.txt.gz", "g.parquet")
        back = gbsp.read(tmp_path / name, attributes=None if unasked else NAMES)
        changed = {"toll": [*map(int, VALUES["toll"])]} if name == "g.gml" else {}
        assert (back.directed, rows(back)) == (directed, expected(weights, **changed)), name
        assert gbsp.read(tmp_path / name, attributes={"far": "km"}).attributes == ["far"]
        if unasked:
            bare = gbsp.read(tmp_path / name, attributes=[])
            assert (bare.attributes, bare.weighted) == ([], bool(weights))
    for back in (
        Graph.from_arrow(g.to_arrow()),
        Graph.from_arrow(g.to_polars(), attributes=NAMES, directed=directed),
        Graph.from_pandas(g.to_pandas(), attributes=NAMES, directed=directed),
        Graph.from_networkx(g.to_networkx(), attributes=NAMES),
    ):
        assert rows(back) == expected(weights)


def test_without_edges_the_names_stay(tmp_path):
    g = Graph.from_edges([], [], attributes={"km": []}, num_vertices=2)
    for name in ("g.gbsp", "g.txt", "g.parquet"):
        gbsp.write(g, tmp_path / name)
        assert gbsp.read(tmp_path / name).attributes == ["km"]


def test_options_carry_attributes_along(tmp_path):
    gbsp.write(
        Graph.from_edges([1], [2], [9], attributes={"km": [4]}, directed=False), tmp_path / "g.gbsp"
    )
    back = gbsp.read(tmp_path / "g.gbsp", directed=True, weight=False)
    assert back.to_pandas().to_numpy().tolist() == [[1, 2, 4], [2, 1, 4]]


@pytest.mark.parametrize("name", ["g.mtx", "g.net", "g.el"])
def test_a_format_without_attributes_says_so(tmp_path, name):
    g = Graph.from_edges([0], [1], attributes={"km": [5]})
    with pytest.warns(FormatWarning, match="no place for attributes, and lacks km"):
        gbsp.write(g, tmp_path / name)
    assert not gbsp.read(tmp_path / name).weighted


@pytest.mark.parametrize(
    ("content", "options", "row"),
    [
        ("1 2 5 6\n", {"attributes": ["a", "b"]}, {"a": 5, "b": 6}),
        ("1 2 5 6\n", {"attributes": ["a"]}, {"weight": 5, "a": 6}),
        ("1 2 5 6\n", {"attributes": {"a": 2}, "weight": 3}, {"weight": 6, "a": 5}),
        ("# from to a b\n1 2 5 6\n", {"attributes": ["b", "a"]}, {"b": 6, "a": 5}),
        ("x;Size;y\n1;0,5;2\n", {"attributes": ["size"]}, {"size": 0.5}),
        ("from,to,a\n1,2,TRUE\n", {"attributes": ["a"]}, {"a": True}),
        ("from,to,a\n1,2,5\n", {"attributes": ["a"], "weight": "a"}, {"weight": 5, "a": 5}),
        (
            "1 2 {'b': True, 'weight': 3, 'a': 5}\n",
            {"attributes": ["a", "b"]},
            {"weight": 3, "a": 5, "b": True},
        ),
        ("<NUMBER OF NODES> 2\n~ s t a b ;\n1 2 5 6 ;\n", {"attributes": ["b"]}, {"b": 6}),
        ('[{"source": 1, "target": 2, "value": 5}]', {"attributes": ["value"]}, {"value": 5}),
    ],
)
def test_which_fields_are_attributes(tmp_path, content, options, row):
    g = read_text(tmp_path, "g.txt", content, **options)
    assert rows(g) == [repr({"source": 1, "target": 2} | row)]


def test_arrays_beside_an_edge_index(tmp_path):
    np.savez(tmp_path / "g.npz", edge_index=ENDS, **VALUES)
    assert rows(gbsp.read(tmp_path / "g.npz", attributes=NAMES)) == expected()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("from,to,km\n1,2,3\n2,3,\n", "line 3: the 'km' value is missing"),
        ("from,to,km\n1,2,3\n2,3,far\n", "line 3: the 'km' value 'far' is not a number"),
        ("from,to,km\n1,2,true\n2,3,4\n", "line 3: the 'km' value '4' is neither true nor false"),
        ("from,to,miles\n1,2,3\n", "no attribute column 'km'; the columns are .*'miles'"),
        ("1 2 {'km': 3}\n2 3 {}\n", "line 2: the 'km' value 'None' is not a number"),
        ("1 2 3 4 5\n", r"3 fields for 1 attribute; .* attributes=\{'km': 4\}"),
        (
            "graph [ node [ id 1 ] edge [ source 1 target 1 km 1 ] edge [ source 1 target 1 ] ]",
            "'km' of edge 2, .* is missing",
        ),
    ],
)
def test_a_fault_in_a_file_names_its_row_and_column(tmp_path, content, cause):
    with pytest.raises(FormatError, match=cause):
        read_text(tmp_path, "g.txt", content, attributes=["km"])


def test_a_fault_in_a_table_names_its_row_and_column(tmp_path):
    table = {"source": [1, 2], "target": [2, 3], "km": [1.0, None], "by": ["car", "bus"]}
    pq.write_table(pa.table(table), tmp_path / "g")
    for convert in (
        lambda **options: gbsp.read(tmp_path / "g", **options),
        lambda **options: Graph.from_pandas(pd.DataFrame(table), **options),
        lambda **options: Graph.from_arrow(pl.DataFrame(table), **options),
    ):
        with pytest.raises(ValueError, match=r"'km' .*row 1"):
            convert(attributes=["km"])
        with pytest.raises(ValueError, match=r"'by' in row 0 .* is 'car', not a real number"):
            convert(attributes=["by"])
        with pytest.raises(TypeError, match=r"such as \['km'\]"):
            convert(attributes="km")
    with pytest.raises(ValueError, match=r"'km' of the edge \(2, 3\) is missing"):
        Graph.from_networkx(nx.DiGraph([(1, 2, {"km": 1}), (2, 3)]), attributes=["km"])


def version_2(listed='[["km", "float64"], ["toll", "bool"]]', toll=b"\1"):
    """One edge with two attributes, laid out as docs/formats.md says."""

    def padded(*sections):
        return b"".join(each + bytes(-len(each) % 64) for each in sections[:-1]) + sections[-1]

    attributes = padded(
        struct.pack("<Q", len(listed)) + listed.encode(), struct.pack("<d", 2.5), toll
    )
    header = b"\x89GBSP\r\n\x1a" + struct.pack(
        "<I4B3Qq2Q", 2, 1, 0, 0, 0, 2, 1, 1, 0, 0, len(attributes)
    )
    data = padded(header, struct.pack("<3q", 0, 1, 1), struct.pack("<i", 1), attributes)
    return data + struct.pack("<I", zlib.crc32(data))


def test_version_2_of_the_stored_graph(tmp_path):
    g = read_text(tmp_path, "unnamed", version_2())
    assert rows(g) == [repr({"source": 0, "target": 1, "km": 2.5, "toll": True})]
    gbsp.write(g, tmp_path / "g.gbsp")
    assert (tmp_path / "g.gbsp").read_bytes() == version_2()
    faults = ['[["km", "float64"]]', '[["km", "O"]]', '[["weight", "float64"], ["a", "bool"]]', "7"]
    for content in (*map(version_2, faults), version_2(toll=b"\2"), version_2(toll=b"")):
        with pytest.raises(FormatError, match="attributes are damaged"):
            read_text(tmp_path, "g.gbsp", content)


def test_the_command_line(tmp_path, capsys):
    path = str(saved(tmp_path, "g.txt", "1 2 3 4 5\n"))
    assert main(["info", path, "--attributes", "km"]) != 0
    assert "as in --attributes km=4" in capsys.readouterr().err
    assert main(["convert", path, path + ".gbsp", "--attributes", "km=4,cost=3"]) == 0
    assert main(["info", path + ".gbsp", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["attributes"] == ["km", "cost"]
