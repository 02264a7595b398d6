"""A result as CSV, Parquet and JSON."""

import csv
import json
import math
import os

import numpy as np
import pyarrow.parquet as pq
import pytest

import gbsp
from gbsp.formats.results import check_table_path, write_batches


class State(gbsp.Vertex):
    parent: gbsp.VertexId = gbsp.NO_VERTEX
    dist: float = math.inf
    seen: bool = False
    place: gbsp.Vector[gbsp.f32, 2]


@gbsp.program
def mark(v: State, inbox):
    if v.id:
        v.parent, v.dist, v.seen = 0, -2.0, True


def result_on(source, target):
    return mark(gbsp.Graph.from_edges([source], [target]), engine="interpreter")


def test_csv_keeps_labels_as_text(tmp_path):
    result_on("=1+1", 'Zoë "Z", J').write(tmp_path / "r.csv")
    with open(tmp_path / "r.csv", encoding="utf-8", newline="") as file:
        assert list(csv.reader(file)) == [
            ["vertex", "parent", "dist", "seen", "place[0]", "place[1]"],
            ["'=1+1", "", "inf", "false", "0.0", "0.0"],
            ['Zoë "Z", J', "'=1+1", "-2.0", "true", "0.0", "0.0"],
        ]
    assert result_on(-1, 2).write(tmp_path / "r.tsv") is None
    assert (tmp_path / "r.tsv").read_text().splitlines()[2].startswith("2\t-1\t")


@pytest.mark.parametrize(("first", "second"), [("=1+1", "NA"), (-1, 2**53 + 1)])
def test_parquet_and_json_keep_labels_exactly(tmp_path, first, second):
    expected = [
        {"vertex": first, "parent": None, "dist": math.inf, "seen": False, "place": [0, 0]},
        {"vertex": second, "parent": first, "dist": -2.0, "seen": True, "place": [0, 0]},
    ]
    for name in ("r.parquet", "r.json"):
        result_on(first, second).write(tmp_path / name)
    assert pq.read_table(tmp_path / "r.parquet").to_pylist() == expected
    expected[0]["dist"] = None
    assert json.loads((tmp_path / "r.json").read_text()) == expected


def test_guarded_labels_come_back_when_a_result_is_read_as_edges(tmp_path):
    write_batches(
        [{"vertex": np.array(["=1+1"], object), "parent": np.array(["-x"], object)}],
        path := tmp_path / "r.csv",
    )
    assert gbsp.read(path, source="vertex", target="parent").labels.tolist() == ["-x", "=1+1"]


def test_batches_make_one_file(tmp_path):
    batches = [
        {"vertex": np.array(vertices, np.int64), "parent": np.array(parents, object)}
        for vertices, parents in [([], []), ([1], [None]), ([2], [1])]
    ]
    expected = [{"vertex": 1, "parent": None}, {"vertex": 2, "parent": 1}]
    for name in ("r.csv", "r.json", "r.parquet"):
        write_batches(iter(batches), tmp_path / name)
    assert (tmp_path / "r.csv").read_text() == "vertex,parent\n1,\n2,1\n"
    assert json.loads((tmp_path / "r.json").read_text()) == expected
    assert pq.read_table(tmp_path / "r.parquet").to_pylist() == expected


def test_a_bad_path_is_found_before_the_work(tmp_path):
    with pytest.raises(ValueError, match=r"\.csv, \.tsv, \.parquet, \.json"):
        check_table_path(tmp_path / "r.xlsx")
    with pytest.raises(FileNotFoundError, match="no such folder"):
        check_table_path(tmp_path / "absent" / "r.csv")


def test_a_file_cannot_be_replaced_in_a_read_only_folder(tmp_path, monkeypatch):
    (tmp_path / "r.csv").touch()
    monkeypatch.setattr(os, "access", lambda path, mode: not os.path.isdir(path))
    with pytest.raises(PermissionError):
        check_table_path(tmp_path / "r.csv")
