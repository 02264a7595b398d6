from types import SimpleNamespace

import numpy as np
import pytest

import gbsp
from gbsp.tuning import candidates, search
from gbsp.tuning.table import Trial, Tuning
from specializers.interface import DELIVERIES

AMPLE = 1e6


class Reach(gbsp.Vertex):
    hops: int = -1


@gbsp.program
def reach(v: Reach, inbox, step):
    if v.hops < 0:
        v.hops = step.number
        v.out_edges.send(True)


@gbsp.program
def relay(v: Reach, inbox, step, last):
    v.hops = step.number
    if step.number < last:
        v.send((v.id + 1) % step.num_vertices, True)


@pytest.fixture
def few_runs(monkeypatch):
    monkeypatch.setattr(search, "_MOST_RUNS", 2)
    monkeypatch.setattr(search, "_HOPELESS", AMPLE)
    monkeypatch.setattr(candidates, "REORDERINGS", ("none", "degree"))


def test_every_delivery_is_timed_and_gives_the_same_answer(few_runs):
    g = gbsp.generate.kronecker(8, directed=True)
    start = [int(np.argmax(g._topology.out.degrees()))]
    tuning = reach.tune(g, start=iter(start), time_budget=AMPLE)
    assert g.free_layouts() == 0

    trials = {trial.schedule: trial for trial in tuning.trials}
    assert trials.keys() > {"auto", *DELIVERIES, "sparse=push dense=pull"}
    assert any("reorder=" in schedule for schedule in trials)
    assert list(tuning.trials) == sorted(tuning.trials, key=lambda trial: trial.seconds)
    assert trials["pull"].layout_bytes > trials["push"].layout_bytes == 0
    assert list(tuning.to_pandas().index) == list(trials)

    expected = reach(g, start=start, engine="interpreter")["hops"]
    for schedule in [tuning.best, *trials]:
        assert np.array_equal(reach(g, start=start, schedule=schedule)["hops"], expected)
        assert schedule in repr(tuning)
        assert schedule in tuning._repr_html_()


def test_illegal_schedules_are_listed_with_the_reason(few_runs):
    tuning = relay.tune(gbsp.generate.grid(4), start=[0], last=3, time_budget=AMPLE)
    assert "cannot be delivered by pull" in tuning.skipped["pull"]
    assert tuning.skipped["pull"] in " ".join(repr(tuning).split())
    assert "bins" in [trial.schedule for trial in tuning.trials]


def test_without_time_only_the_planner_is_timed():
    tuning = relay.tune(gbsp.generate.grid(4), start=[0], last=AMPLE, max_steps=9, time_budget=1e-9)
    assert [(trial.schedule, trial.runs) for trial in tuning.trials] == [("auto", 1)]
    assert tuning.best == "auto"
    assert set(tuning.skipped.values()) == {"the time budget ran out"}


def test_a_run_far_behind_the_leader_is_given_up(few_runs, monkeypatch):
    monkeypatch.setattr(search, "_HOPELESS", 0)
    monkeypatch.setattr(search, "_GLANCE_SECONDS", 0)
    tuning = relay.tune(gbsp.generate.grid(4), start=[0], last=9, time_budget=AMPLE)
    assert "given up" in tuning.skipped["push"]


def test_a_shortcut_is_compared_with_the_plain_program():
    auto = gbsp.algorithms.sssp(gbsp.generate.grid(4, weighted=True), 0)
    assert "shortcut=priority" in auto.explain().schedule
    assert next(candidates.openings(auto, 24)) == "shortcut=none"


def test_variations_change_what_the_leader_ran_with():
    leader = "sparse=push dense=bins"
    found = set(candidates.variations(leader, f"{leader} reorder=none bin_width=4096"))
    changes = ["bin_width=1024", "bin_width=16384", "dense_above=0.2", "reorder=rabbit"]
    assert found >= {f"{leader} {change}" for change in changes}
    assert f"{leader} reorder=none" not in found


@pytest.mark.parametrize(("seconds", "best"), [(0.97, "auto"), (0.9, "pull")])
def test_the_planner_keeps_a_near_tie(seconds, best):
    trials = Trial("pull", seconds, 3, 0, 0, 0), Trial("auto", 1.0, 3, 0, 0, 0)
    assert Tuning("p", trials, {}, 6.0).best == best


def test_compiling_and_setting_up_are_reported_but_not_compared(monkeypatch):
    clock, compiling = SimpleNamespace(now=0.0), SimpleNamespace(seconds=0.0)
    costs = iter([(7.0, 3.0)])

    class Slow(search.Driver):
        def result(self):
            compiled, built = next(costs, (0.0, 0.0))
            compiling.seconds += compiled
            clock.now += compiled + built + 1.0
            return super().result()

    monkeypatch.setattr(search, "Driver", Slow)
    monkeypatch.setattr(search, "compile_clock", compiling)
    monkeypatch.setattr(search, "time", SimpleNamespace(perf_counter=lambda: clock.now))
    tuning = relay.tune(gbsp.generate.grid(4), start=[0], last=3, time_budget=14.5)
    assert tuning.trials == (Trial("auto", 1.0, 3, 7.0, 3.0, 0),)


def test_mistakes_are_named():
    @gbsp.program
    def printing(v: Reach, inbox):
        print(inbox)

    g = gbsp.generate.grid(2)
    for mistake, error, words in [
        (lambda: reach.tune(g, schedule="pull"), TypeError, "leave out schedule"),
        (lambda: reach.tune(g, checkpoint="saved"), TypeError, "leave out checkpoint"),
        (lambda: reach.tune(g, engine="interpreter"), ValueError, "no schedules"),
        (lambda: reach.tune(g, time_budget=0), ValueError, "positive number"),
        (lambda: reach.tune(g.to_networkx()), TypeError, "from_networkx"),
        (lambda: relay.tune(g), TypeError, "parameter 'last'"),
        (lambda: printing.tune(g), gbsp.SpecializeError, "print"),
    ]:
        with pytest.raises(error, match=words):
            mistake()
