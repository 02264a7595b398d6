"""examples/benchmarks/compare.py, with a script in the place of the C++ binaries."""

import importlib
import json
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

BENCHMARKS = Path(__file__).parents[2] / "examples" / "benchmarks"
VERSION_1 = """{"version": 1, "threads": 2, "cells": [
{"graph": "roads:4", "kernel": "bfs", "system": "first-run", "seconds": [1, 2, 9], "remark": "",
 "cut_off": false},
{"graph": "roads:4", "kernel": "bfs", "system": "repeat-run", "seconds": [0.5], "remark": "",
 "cut_off": false},
{"graph": "roads:4", "kernel": "bfs", "system": "gapbs", "seconds": [1], "remark": "bfs",
 "cut_off": false},
{"graph": "roads:4", "kernel": "bfs", "system": "igraph", "seconds": [10], "remark": "",
 "cut_off": true}]}"""
STAND_IN = """#!/bin/sh
case "$0 $*" in
*/pr_spmv*|*"-d 8 "*) echo "Trial Time:    1.0";;
*"-d 4 "*|*"-d 16 "*) echo "Trial Time:    1.1";;
*-l*) echo "Source:   99";;
*) echo "Trial Time:    2.0";;
esac
"""


@pytest.fixture
def compare(monkeypatch, tmp_path):
    monkeypatch.syspath_prepend(BENCHMARKS)

    def run(*arguments):
        usual = ["--work", tmp_path, "--threads", 2, "--trials", 1, "--graphs", "uniform"]
        monkeypatch.setattr(sys, "argv", ["compare.py", *map(str, [*usual, *arguments])])
        importlib.import_module("compare").main()
        return (tmp_path / "comparison.md").read_text()

    return run


def test_new_cells_join_those_of_a_version_1_file(compare, tmp_path):
    (tmp_path / "results.json").write_text(VERSION_1)
    report = compare("--peers", "SciPy", "--kernels", "bfs", "betweenness", "--library-scale", 6)
    assert "| BFS | `roads:4` | 1 s | 2 s | **0.50** | 500 ms | 2.00 |" in report
    assert "over 10 s (over 5.0)" in report and "| BFS | `uniform:6` |" in report
    cells = json.loads((tmp_path / "results.json").read_text())["cells"]
    assert [cell["kernel"] for cell in cells if cell["system"] == "SciPy"] == ["bfs"]
    assert "BFS, roads:4" in "".join(
        ElementTree.parse(tmp_path / "comparison.svg").getroot().itertext()
    )
    with pytest.raises(SystemExit, match="is for 2 threads"):
        compare("--report-only", "--threads", 3)


@pytest.mark.skipif(sys.platform == "win32", reason="the stand-in is a shell script")
def test_gapbs_gets_its_best_variant_and_must_draw_the_same_sources(compare, tmp_path):
    for name in importlib.import_module("peers_native").GAPBS_BINARIES:
        (tmp_path / name).write_text(STAND_IN)
        (tmp_path / name).chmod(0o755)
    against = "--binaries", tmp_path, "--peers", "gapbs", "--scale", 5, "--kernels"
    report = compare(*against, "sssp", "pagerank")
    assert "`sssp -d 8`" in report and "`pr_spmv " in report
    with pytest.raises(RuntimeError, match="gapbs drew the sources"):
        compare(*against, "bfs")


def test_a_missing_peer_is_named(compare, capsys):
    with pytest.raises(SystemExit):
        compare("--peers", "GPOP")
    assert "gpop_pr" in capsys.readouterr().err
