"""`v.wake_in_phase`."""

import numpy as np
import pytest
from agreement import THREADS, assert_same, skewed_graph

import gbsp


class Sleeper(gbsp.Vertex):
    log: int = 0
    turns: int = 0


@gbsp.program
def sleeps(v: Sleeper, inbox, step, gap=1):
    v.log = (v.log * 31 + step.phase * 7 + step.number + len(inbox)) % 1_000_003
    v.turns += 1
    if v.turns < 4:
        v.wake_in_phase(step.phase + gap + v.log % 5 * 64)
        if v.log % 3 == 0:
            v.out_edges.send(True)
        if v.log % 41 == 0:
            v.wake_when_idle()
        if v.log % 43 == 0:
            v.wake_at(step.number + 3)


@gbsp.program
def changes_its_mind(v: Sleeper, inbox, step):
    v.log = v.log * 100 + step.phase
    if step.number == 0:
        v.wake_in_phase(5 if v.id else 3)
        v.wake_in_phase(9 - v.id)
        v.out_edges.send(True)
    elif step.phase == 0:
        v.wake_in_phase(40)


def test_the_last_request_stands_and_other_phases_are_skipped():
    g = gbsp.Graph.from_edges([0], [1])
    result = changes_its_mind(g, engine="interpreter")
    assert (result["log"].tolist(), result.supersteps) == ([9, 40], 4)


def test_the_engines_agree_whenever_a_run_is_resumed(fine_grain, tmp_path):
    g = skewed_graph(n=400, m=900)
    expected = sleeps(g, engine="interpreter")
    for threads in THREADS:
        found = sleeps(g, engine="compiled", schedule="push", threads=threads)
        assert_same(found, expected, ["log", "turns"])
        assert found.supersteps == expected.supersteps
    for limit, engine in (
        (3, "compiled"),
        (9, "interpreter"),
        (15, "compiled"),
        (None, "compiled"),
    ):
        found = sleeps(g, engine=engine, schedule="push", max_steps=limit, checkpoint=tmp_path)
    assert_same(found, expected, ["log", "turns"])
    assert np.all(found["turns"] >= 4)


@pytest.mark.parametrize("engine", ["interpreter", "compiled"])
def test_only_a_later_phase_can_be_asked_for(engine):
    with pytest.raises(ValueError, match=r"wake_in_phase\(0\) needs a phase after this one"):
        sleeps(gbsp.Graph.from_edges([0], [1]), gap=0, engine=engine)


@pytest.mark.parametrize("engine", ["interpreter", "compiled"])
def test_the_name_gives_way_to_a_field(engine):
    class Own(gbsp.Vertex):
        wake_in_phase: int = 2

    @gbsp.program
    def doubles(v: Own, inbox):
        v.wake_in_phase *= 2

    assert doubles(gbsp.Graph.from_edges([0], [1]), engine=engine)["wake_in_phase"].tolist() == [
        4,
        4,
    ]
