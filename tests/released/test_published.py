"""The manual's code and the examples of release 0.1.0 run as they were written.

`published.tar.xz` holds those files, out of the reach of anyone who updates today's.
"""

import json
import re
import runpy
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest
import surface

import gbsp

BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
PRINTS = {
    "epidemic.py": "the best-connected 5%",
    "fallback.py": "mended: compiled\nthe same answer: True",
    "trust.py": "beware",
    "widest_path.py": "Fir    20 t  Depot > Ash > Cedar > Birch > Elm > Fir",
}

pytestmark = pytest.mark.filterwarnings("error::gbsp.FallbackWarning")


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    folder = tmp_path_factory.mktemp("published")
    with tarfile.open(Path(__file__).with_name("published.tar.xz")) as archive:
        archive.extractall(folder, filter="data")
    return folder


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def blocks(page, *kinds):
    return [text for kind, text in BLOCK.findall(page.read_text("utf-8")) if kind in kinds]


def script(parts):
    (path := Path("page.py").absolute()).write_text("\n".join(parts), "utf-8")
    return str(path)


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md", "docs/migrating.md"])
def test_a_page_prints_what_it_showed(published, page, capsys):
    runpy.run_path(script(blocks(published / page, "python")))
    shown = "".join(blocks(published / page, "text"))
    assert capsys.readouterr().out.split() == shown.split() != []


@pytest.mark.parametrize(
    ("page", "outcome"),
    [
        ("algorithms", "abs(ranks['rank'].sum() - 1) < 1e-6"),
        ("checkpoints", "'Resumed' in gbsp.algorithms.pagerank(g, checkpoint='saved').explain()"),
        ("formats", "gbsp.read('graph.gbsp').num_edges == gbsp.generate.kronecker(10).num_edges"),
        ("graphs", "repr(g) == '<Graph: 16 vertices, 48 edges, directed, weighted>'"),
        ("language", "result.totals == {'improved': 4}"),
    ],
)
def test_a_reference_page_runs(published, page, outcome):
    assert eval(outcome, runpy.run_path(script(blocks(published / f"docs/{page}.md", "python"))))


def test_the_cluster_page_runs_on_one_rank(published):
    pytest.importorskip("mpi4py")
    Path("web.txt").write_text("1 2\n2 3\n3 2\n")
    path = script(blocks(published / "docs/clusters.md", "python"))
    subprocess.run([sys.executable, path], check=True, timeout=300)
    assert Path("ranks.csv").read_text().count("\n") == 4


def test_the_commands_run(published):
    """On small graphs in place of theirs, and with one kernel to time."""
    gbsp.write(gbsp.generate.kronecker(6, directed=True), "wiki-Vote.txt.gz")
    gbsp.write(gbsp.generate.grid(4, weighted=True, directed=True), "roads.gr")
    text = "".join(b for page in published.rglob("*.md") for b in blocks(page, "sh", "text"))
    commands = re.findall(r"^(?:\$ )?gbsp ([^#\n]*)", text, re.MULTILINE)
    assert len(commands) == 6
    for command in commands:
        words = re.sub(r"kronecker:\d+", "kronecker:6", command).split()
        assert surface.printed(*words, *["--kernels=bfs", "--trials=1"] * (words[0] == "bench"))


@pytest.mark.parametrize("name", PRINTS)
def test_an_example_runs(published, name, capsys):
    runpy.run_path(str(published / "examples" / name), run_name="__main__")
    assert PRINTS[name] in capsys.readouterr().out


def test_the_tour_runs(published, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "agg")
    cells = json.loads((published / "examples/tour.ipynb").read_text("utf-8"))["cells"]
    code = ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
    names = runpy.run_path(script(re.sub(r"time_budget=\d+", "time_budget=0.1", c) for c in code))
    tuning = names["tuning"]
    columns = {"schedule", "seconds", "runs", "compile_seconds", "setup_seconds", "layout_bytes"}
    assert columns <= {*tuning.to_pandas().reset_index()}
    assert tuning.best in [trial.schedule for trial in tuning.trials]
    assert tuning.skipped
