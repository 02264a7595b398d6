"""`gbsp convert` and `gbsp info`."""

import contextlib
import io
import json
import subprocess
import sys

import pytest

import gbsp
from gbsp.cli import main


@pytest.fixture
def star(tmp_path):
    (tmp_path / "star.txt").write_text("1 2\n1 3\n1 4\n1 4\n4 4\n")
    return str(tmp_path / "star.txt")


def test_info(star, capsys):
    assert main(["info", star, "--json"]) == 0
    facts = json.loads(capsys.readouterr().out)
    expected = {"vertices": 4, "edges": 4, "directed": True, "self_loops": 1, "max_degree": 3}
    expected |= {"hub_share": 0.5, "hub_edge_share": 0.75, "packing_factor": 1, "labels": [1, 4]}
    assert {key: facts[key] for key in expected} == expected
    assert main(["info", star]) == 0
    shown = capsys.readouterr().out
    assert "Merged 1 repeated edge." in shown and "taken as directed" in shown


def test_info_on_nothing(tmp_path, capsys):
    (tmp_path / "empty.txt").touch()
    assert main(["info", str(tmp_path / "empty.txt")]) == 0
    assert "0 (0 without edges)" in capsys.readouterr().out


def test_convert(star, tmp_path, capsys):
    stored = str(tmp_path / "g.gbsp")
    assert main(["convert", star, stored, "--undirected", "--loops", "drop"]) == 0
    assert "Wrote 4 vertices and 3 edges" in capsys.readouterr().err
    assert main(["convert", stored, "-", "--to", "metis"]) == 0
    assert capsys.readouterr().out == "4 3\n2 3 4\n1\n1\n1\n"


def test_an_output_that_takes_only_text_gets_text_or_nothing():
    g = gbsp.Graph.from_edges([0], [1], directed=False)
    with contextlib.redirect_stdout(io.StringIO()) as out:
        gbsp.write(g, "-", format="metis")
        with pytest.raises(ValueError, match="binary"):
            gbsp.write(g, "-", format="gbsp")
    assert out.getvalue() == "2 1\n2\n1\n"


@pytest.mark.parametrize(
    ("name", "cause"),
    [("star.txt", "replace the input"), ("g.graph", "undirected"), ("no/g.csv", "no such folder")],
)
def test_convert_refuses_and_loses_nothing(star, tmp_path, capsys, name, cause):
    assert main(["convert", star, str(tmp_path / name)]) != 0
    assert cause in capsys.readouterr().err
    assert [path.stat().st_size for path in tmp_path.iterdir()] == [20]


def test_a_pipe_needs_neither_numba_nor_pandas():
    code = (
        "import sys; from gbsp.cli import main; main(['convert', '-', '-', '--to', 'csv']);"
        "print({'numba', 'pandas'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", code], input=b"a b\n", capture_output=True)
    assert done.stdout.split() == [b"source,target", b"a,b", b"set()"]
