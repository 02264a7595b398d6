"""A checkpoint serves only the run that made it, and only if it is whole."""

import enum
import json
import runpy
from collections import deque

import numpy as np
import pytest

import gbsp

SOURCE = '''
import numpy as np
import gbsp

BONUS = 1
TABLE = np.arange(4)

class Settings:
    scale = 2

class Count(gbsp.Vertex):
    count: int = 0

def gain(v):
    return BONUS + TABLE[v.id] * Settings.scale

@gbsp.program
def counting(v: Count, inbox, step, rounds=4):
    """Counts."""
    v.count += sum(inbox) + gain(v)
    if step.number < rounds:
        v.out_edges.send(v.count)
'''
EDGES = {"sources": [0, 1, 2, 3], "targets": [1, 2, 3, 0], "weights": [1, 2, 3, 4]}


@pytest.fixture
def run(tmp_path):
    """Runs the program with some edit, after the original has left a checkpoint."""
    files = (tmp_path / f"version{number}.py" for number in range(9))

    def run(old="", new="", graph=None, **keywords):
        assert old in SOURCE
        (path := next(files)).write_text(SOURCE.replace(old, new) if old else SOURCE)
        (program,) = [x for x in runpy.run_path(path).values() if isinstance(x, gbsp.Program)]
        keywords = {"checkpoint": tmp_path / "saved", "engine": "interpreter", **keywords}
        return program(gbsp.Graph.from_edges(**{**EDGES, **(graph or {})}), **keywords)

    run(max_steps=2)
    return run


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"old": "def counting", "new": "def tally"}, "the program was counting, and is now tally"),
        ({"old": "< rounds", "new": "<= rounds"}, "the program's code has changed"),
        ({"old": "BONUS + T", "new": "BONUS - T"}, "the program's code has changed"),
        ({"old": "scale = 2", "new": "scale = 3"}, "the program's code has changed"),
        ({"old": "count: int", "new": "count: gbsp.i32"}, "the program's types ha"),
        ({"old": "BONUS = 1", "new": "BONUS = 5"}, "BONUS in gain() was 1, and is now 5"),
        ({"old": "arange(4)", "new": "ones(4, int)"}, "TABLE in gain() has changed"),
        ({"rounds": 5}, "the parameter rounds was 4, and is now 5"),
        ({"rounds": 4.0}, "the parameter rounds was 4, and is now 4.0"),
        ({"random_seed": 1}, "random_seed was 0, and is now 1"),
        ({"start": [1]}, "the start or source has changed"),
        ({"state": {"count": np.arange(4)}}, "the initial state has changed"),
        ({"graph": {"targets": [1, 2, 0, 3]}}, "the graph has changed"),
        ({"graph": {"weights": [2, 1, 3, 4]}}, "the graph has changed"),
        ({"graph": {"directed": False}}, "the graph has changed"),
        ({"graph": {"sources": list("abcd"), "targets": list("bcda")}}, "the graph has changed"),
        ({"graph": {"num_vertices": 5}}, "was one of 4 vertices and 4 edges, and is now one of 5"),
        ({"max_steps": 1}, "saved after 2 supersteps, which is past max_steps=1"),
    ],
)
def test_another_run_is_refused_by_name_and_the_checkpoint_kept(run, change, words):
    with pytest.raises(gbsp.CheckpointError) as refusal:
        run(**change)
    assert words in str(refusal.value)
    assert "Resumed after 2 supersteps" in run().explain()


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"""Counts."""', "# Counts, in other words.\n"),
        ("sum(inbox) + gain(v)", "(\n        sum( inbox ) + gain(v))"),
        ("rounds=4", "rounds: int = 4"),
        ("BONUS = 1", "BONUS = 1\nUNUSED = 2"),
    ],
)
def test_an_edit_that_changes_no_meaning_is_let_through(run, old, new):
    found = run(old, new)
    assert "Resumed after 2 supersteps" in found.explain()
    assert found.to_dict("count") == run(checkpoint=None).to_dict("count")


def test_no_damage_to_a_part_gives_another_answer(run, tmp_path):
    (part,) = (tmp_path / "saved").glob("*.npz")
    whole = part.read_bytes()
    field = whole.index(np.array([9, 7, 13, 19]).tobytes())
    for damaged in (whole[:-30], b"", whole[:field] + b"\x08" + whole[field + 1 :]):
        part.write_bytes(damaged)
        with pytest.raises(gbsp.CheckpointError, match=f"{part.name} is missing or damaged"):
            run()


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (lambda text: text[:40], "is damaged"),
        (lambda text: text.replace('"version": 2', '"version": 3'), "version 3 .* upgrade GBSP"),
        (lambda text: text.replace('"upcoming"', '"other"'), "is damaged"),
        (lambda text: json.dumps({"epoch": 3}), "not a GBSP checkpoint"),
    ],
)
def test_a_strange_manifest_is_refused_and_left_alone(run, tmp_path, edit, words):
    manifest = tmp_path / "saved" / "checkpoint.json"
    manifest.write_text(text := edit(manifest.read_text()))
    with pytest.raises(gbsp.CheckpointError, match=words):
        run()
    assert manifest.read_text() == text


def test_other_files_in_the_folder_are_kept(run, tmp_path):
    (notes := tmp_path / "saved" / "checkpoint-notes.npz").write_text("mine")
    run()
    assert notes.read_text() == "mine"


def test_bad_options_are_refused_before_the_run(run, tmp_path):
    with pytest.raises(gbsp.CheckpointError, match="it is a file"):
        run(checkpoint=tmp_path / "version0.py")
    with pytest.raises(TypeError, match="path of a folder"):
        run(checkpoint=True)
    with pytest.raises(ValueError, match="0 or more"):
        run(checkpoint_seconds=-1)
    with pytest.raises(ValueError, match="needs a checkpoint folder"):
        run(checkpoint=None, checkpoint_seconds=5)


def test_a_global_that_is_only_named_like_a_field_may_change(tmp_path, monkeypatch):
    class Tank(gbsp.Vertex):
        litres: int = 0

    @gbsp.program
    def fill(v: Tank, inbox):
        v.litres += 1

    g = gbsp.Graph.from_edges([0], [1])
    for value in (1, 2):
        monkeypatch.setitem(globals(), "litres", value)
        result = fill(g, checkpoint=tmp_path, engine="interpreter")
    assert "Resumed after" in result.explain()


Mode = enum.Enum("Mode", "A B")


@pytest.mark.parametrize(("then", "now"), [(Mode.A, Mode.B), (deque([1]), deque([2]))])
def test_another_enum_member_or_deque_is_refused(then, now, tmp_path):
    @gbsp.program
    def idle(v: gbsp.Vertex, inbox, given):
        pass

    g, options = gbsp.Graph.from_edges(**EDGES), {"checkpoint": tmp_path, "engine": "interpreter"}
    idle(g, given=(1, then), **options)
    assert "Resumed" in idle(g, given=(1, then), **options).explain()
    with pytest.raises(gbsp.CheckpointError, match="an enum member or a deque that it is given"):
        idle(g, given=(1, now), **options)
