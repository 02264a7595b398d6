"""What release 0.1.0 stored opens whole, and the runs that it began are finished."""

import importlib
import json
import runpy
import shutil
import sys
import tarfile

import numpy as np
import pytest
import stored_runs
from stored_runs import ARCHIVE, FILES, RUNS, SUFFIXES, answer, small

import gbsp
from gbsp.algorithms import _released

LARGE = ("pagerank.large",)
COMPILED = ("explore", "betweenness", "core_numbers", "strong_components", "triangles", *LARGE)


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stored")
    with tarfile.open(ARCHIVE) as archive:
        archive.extractall(folder, filter="data")
    return folder


@pytest.mark.filterwarnings("error::gbsp.FormatWarning")
@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("name", FILES)
def test_a_file_opens_whole(stored, name, suffix):
    given, g = FILES[name], gbsp.read(stored / f"{name}{suffix}")
    ends = (given["sources"], given["targets"])
    assert g.labels.tolist() == sorted({*ends[0], *ends[1], *range(given.get("num_vertices", 0))})
    assert (g.directed, g.weighted) == (given.get("directed", True), "weights" in given)
    pair = tuple if g.directed else sorted
    edges = zip(*ends, given.get("weights", [1] * len(ends[0])), strict=True)
    found = g.to_networkx().edges(data="weight", default=1)
    assert sorted((*pair((a, b)), w) for a, b, w in found) == sorted(
        (*pair((a, b)), w) for a, b, w in edges
    )


def progress(folder):
    """For each stage, whether it is finished, and the times of the supersteps so far."""
    stages = {}
    for path in folder.rglob("checkpoint.json"):
        manifest = json.loads(path.read_text())
        with np.load(path.with_name(manifest["parts"][0]["file"])) as part:
            stages[path] = manifest["finished"], part["trace/seconds"].tolist()
    return stages


@pytest.mark.parametrize(
    ("name", "engine"),
    [
        *((name, "interpreter") for name in RUNS if name not in LARGE),
        *((name, "compiled") for name in COMPILED),
    ],
)
def test_a_checkpoint_is_finished_from_where_it_stood(stored, name, engine, tmp_path):
    expected = json.loads((stored / "answers.json").read_text())[name]
    expected.pop("parent", None)  # Any valid one may be chosen.
    copies = sorted((stored / "checkpoints" / name).iterdir())
    assert copies
    for copy in copies:
        folder = shutil.copytree(copy, tmp_path / copy.name)
        before = progress(folder)
        found = answer(RUNS[name](checkpoint=folder, engine=engine))
        for key, values in expected.items():
            assert found[key] == pytest.approx(values, rel=1e-5), (copy.name, key)
        after = progress(folder)
        for stage, (_, seconds) in before.items():
            assert after[stage][0], f"{stage} was left unfinished"
            assert after[stage][1][: len(seconds)] == seconds != []


def test_every_released_algorithm_has_a_checkpoint_that_needs_finishing(stored):
    unfinished = {
        folder.name.partition(".")[0]
        for folder in (stored / "checkpoints").iterdir()
        if not all(finished for finished, _ in progress(folder).values())
    }
    in_one_superstep = {"triangle_count"}
    assert {name.partition(".")[0] for name in RUNS} - unfinished == in_one_superstep
    assert len(unfinished | in_one_superstep) == 17 + 3


EDITION = """
from gbsp import Vertex, program
from gbsp.algorithms._checks import checked

class Count(Vertex):
    count: int = 0

@program
def counting(v: Count, inbox, step):
    v.count += {number}
    if step.number < 2:
        v.stay_active()

@checked
def count(g, {parameters}**options):
    return counting(g, engine="interpreter", **options)
"""


def test_a_folder_stays_with_the_edition_that_began_it(tmp_path, monkeypatch):
    (kept := tmp_path / "kept").mkdir()
    monkeypatch.setattr(_released, "__path__", [str(kept)])

    def release(number, parameters=""):
        if number > 1:
            (tmp_path / f"count_{number - 1}.py").rename(kept / f"count_{number - 1}.py")
            importlib.invalidate_caches()
        (path := tmp_path / f"count_{number}.py").write_text(
            EDITION.format(number=number, parameters=parameters)
        )
        count = runpy.run_path(str(path))["count"]
        count(small(), checkpoint=tmp_path / f"run {number}", max_steps=1)
        return count

    release(1)
    release(2)
    count = release(3, "added=0, ")
    assert f"{_released.__name__}.count_1" not in sys.modules
    for number in (1, 2, 3):
        assert count(small(), checkpoint=tmp_path / f"run {number}")["count"][0] == 3 * number
    with pytest.raises(gbsp.CheckpointError, match=r"earlier release.* no parameter 'added'"):
        count(small(), 1, checkpoint=tmp_path / "run 2")
    (tmp_path / "run 3/count.edition-3").rename(tmp_path / "run 3/count.edition-4")
    with pytest.raises(gbsp.CheckpointError, match=r"later release's count\(\); upgrade"):
        count(small(), checkpoint=tmp_path / "run 3")


def test_what_gbsp_itself_gains_changes_no_identity(tmp_path, monkeypatch):
    for name in ("explore", "gossip"):
        RUNS[name](checkpoint=tmp_path / name, engine="interpreter", max_steps=1)
    for owner in (gbsp, gbsp.Vertex, gbsp.Step, gbsp.Graph, gbsp.Vector):
        for name in ("improved", "last", "weight"):
            monkeypatch.setattr(owner, name, 1, raising=False)
    monkeypatch.setattr(gbsp.Vertex, "__module__", "gbsp.elsewhere")
    monkeypatch.setattr(gbsp.Sum, "__module__", "gbsp.elsewhere")
    for name in ("explore", "gossip"):
        result = RUNS[name](checkpoint=tmp_path / name, engine="interpreter")
        assert "Resumed after 1 superstep" in result.explain()
    monkeypatch.setattr(stored_runs, "GRAPH", gbsp.Graph.from_edges([0], [1]))
    with pytest.raises(gbsp.CheckpointError, match="the value of GRAPH has changed"):
        RUNS["gossip"](checkpoint=tmp_path / "gossip", engine="interpreter")
