"""A run that stops and resumes, in any engine, ends as one that never stopped."""

import json
import math
import random
import shutil
import signal
import subprocess
import sys
import time
import warnings
from pathlib import Path

import numpy as np
import pytest
from agreement import assert_same, skewed_graph
from restless import folding, listing, outcome

import gbsp
from gbsp import algorithms
from gbsp.cli import main

G = skewed_graph(weights=int, n=300, m=700)
RUNNERS = [
    {"engine": "compiled", "threads": 1},
    {"engine": "interpreter"},
    {"engine": "compiled", "threads": 3, "schedule": "reorder=degree"},
    {"engine": "compiled", "threads": 2},
]


@pytest.mark.parametrize("program", [folding, listing])
def test_engines_take_turns_after_every_superstep(program, tmp_path, fine_grain):
    whole = program(G, engine="interpreter")
    numbers = [each.number for each in whole.trace.busy()]
    assert numbers[-1] > 8192, "the run should have long gaps"
    for turn, number in enumerate(numbers):
        part = program(G, max_steps=number + 1, checkpoint=tmp_path, **RUNNERS[turn % len(RUNNERS)])
        assert ("Resumed after" in part.explain()) == (turn > 0)
    assert outcome(part) == outcome(whole)
    assert [each[:2] for each in part.trace.busy()] == [each[:2] for each in whole.trace.busy()]


@pytest.mark.parametrize("engine", ["compiled", "interpreter"])
def test_a_run_stopped_within_a_gap_resumes(engine, tmp_path):
    for limit in (5000, 6000, None):
        found = folding(G, max_steps=limit, checkpoint=tmp_path, engine=engine)
        assert outcome(found) == outcome(folding(G, max_steps=limit, engine="interpreter"))


@pytest.mark.parametrize("engine", ["compiled", "interpreter"])
def test_a_finished_run_is_not_run_again(engine, tmp_path):
    first = folding(G, checkpoint=tmp_path, engine=engine)
    files = sorted(tmp_path.iterdir())
    again = folding(G, checkpoint=tmp_path, engine=engine)
    assert outcome(again) == outcome(first)
    assert again.trace.busy() == first.trace.busy()
    assert sorted(tmp_path.iterdir()) == files


@pytest.mark.parametrize(("seconds", "saved"), [(0, [1, 2, 3]), (math.inf, [None] * 3)])
def test_the_interval_says_when_to_save(seconds, saved, tmp_path):
    steps = folding.steps(G, checkpoint=tmp_path, checkpoint_seconds=seconds, engine="compiled")
    manifest = tmp_path / "checkpoint.json"
    for expected, _ in zip(saved, steps, strict=False):
        found = json.loads(manifest.read_text())["upcoming"] if manifest.exists() else None
        assert found == expected
        assert len(list(tmp_path.glob("*.npz"))) == (expected is not None)


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("sssp", {"source": 7}),
        ("radii", {}),
        ("collaborative_filtering", {"dimensions": 2, "iterations": 3}),
    ],
)
def test_messages_of_every_type_pass_between_engines(name, arguments, tmp_path):
    algorithm = getattr(algorithms, name)
    for limit, engine in enumerate(("compiled", "compiled", "interpreter"), 1):
        algorithm(G, **arguments, max_steps=limit, checkpoint=tmp_path, engine=engine)
    found = algorithm(G, **arguments, checkpoint=tmp_path, engine="compiled")
    assert found.supersteps > 3
    assert_same(found, algorithm(G, **arguments, engine="interpreter"), found.fields)


@pytest.mark.parametrize("name", ["triangles", "clustering", "strong_components", "betweenness"])
def test_an_algorithm_of_several_programs_keeps_a_checkpoint_of_each(name, tmp_path):
    algorithm, g = getattr(algorithms, name), skewed_graph(n=50, m=150)
    whole = algorithm(g, engine="interpreter")
    for attempt in range(2):
        found = algorithm(g, checkpoint=tmp_path, engine="interpreter")
        assert ("Resumed" in found.explain()) == bool(attempt)
        assert_same(found, whole, whole.fields)


class Reader(gbsp.Vertex):
    length: int = 0


@gbsp.program
def reads_in_turn(v: Reader, inbox, step):
    if step.number == 0 or v.id % 3 == step.number % 3:
        v.length += sum(inbox) + 1
        v.out_edges.send(v.length)


def test_saved_mail_reaches_those_who_listen_in_the_superstep_resumed(tmp_path):
    for limit in range(1, 5):
        found = reads_in_turn(G, max_steps=limit, checkpoint=tmp_path, engine="compiled")
    assert_same(found, reads_in_turn(G, max_steps=4, engine="interpreter"), ["length"])


@gbsp.program
def gossip(v: Reader, inbox, step, odd=False):
    v.length += sum(len(repr(letter)) for letter in inbox)
    if step.number < 2:
        v.out_edges.send(range(3) if odd else {"from": (v.id, math.inf), 2: [{None}, "é", True]})


def test_the_interpreter_saves_messages_that_only_python_has(tmp_path):
    with warnings.catch_warnings(action="ignore", category=gbsp.FallbackWarning):
        gossip(G, max_steps=1, checkpoint=tmp_path)
        assert outcome(gossip(G, checkpoint=tmp_path)) == outcome(gossip(G))
    with pytest.raises(gbsp.CheckpointError, match="a message of type range"):
        gossip(G, odd=True, max_steps=1, checkpoint=tmp_path / "odd", engine="interpreter")
    assert not list((tmp_path / "odd").glob("*.npz"))


def test_a_full_disk_leaves_the_earlier_checkpoint(tmp_path, monkeypatch):
    folding(G, max_steps=2, checkpoint=tmp_path, engine="interpreter")
    files = sorted(tmp_path.iterdir())

    def refuse(*_, **__):
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space"):
        patch.setattr(np.lib.format, "write_array", refuse)
        folding(G, max_steps=4, checkpoint=tmp_path, engine="interpreter")
    assert sorted(tmp_path.iterdir()) == files
    found = folding(G, checkpoint=tmp_path, engine="interpreter")
    assert "Resumed after 2 supersteps" in found.explain()


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="needs SIGKILL")
def test_a_run_killed_at_random_moments_ends_as_if_never_killed(tmp_path):
    """It saves after every superstep, so most kills fall in the middle of a checkpoint."""
    script = (
        "import sys, agreement, restless\n"
        "g = agreement.skewed_graph(weights=int, n=300, m=700)\n"
        "restless.folding(g, rounds=150, checkpoint=sys.argv[1], checkpoint_seconds=0)"
    )
    whole = outcome(folding(G, rounds=150, engine="compiled"))
    manifest, pauses = tmp_path / "checkpoint.json", [random.uniform(0, 0.03) for _ in range(3)]
    for pause in pauses:
        before = manifest.read_bytes() if manifest.exists() else None
        tests = Path(__file__).parents[1]
        with subprocess.Popen([sys.executable, "-c", script, tmp_path], cwd=tests) as child:
            while not manifest.exists() or manifest.read_bytes() == before:
                assert child.poll() is None
                time.sleep(0.002)
            time.sleep(pause)
            child.kill()
        assert child.returncode == -signal.SIGKILL
    assert not json.loads(manifest.read_bytes())["finished"]
    found = folding(G, rounds=150, checkpoint=tmp_path, engine="compiled")
    assert outcome(found) == whole, f"killed after {pauses} seconds"
    assert len(list(tmp_path.glob("checkpoint-*"))) == 1


def test_the_command_line_resumes_from_a_moved_folder(tmp_path, capsys):
    command = ["run", "components", "grid:5", "--engine", "interpreter", "--json", "--checkpoint"]
    assert main([*command, str(tmp_path / "here"), "--max-steps", "2"]) == 0
    assert json.loads(capsys.readouterr().out)["fields"]["component"]["distinct"] > 1
    shutil.move(tmp_path / "here", tmp_path / "there")
    assert main(["explain", *command[1:], str(tmp_path / "there")]) == 0
    assert "Resumed after 2 supersteps" in capsys.readouterr().out
    assert main(["run", "pagerank", *command[2:], str(tmp_path / "there")]) == 1
    assert "the program was weak_components, and is now pagerank" in capsys.readouterr().err
