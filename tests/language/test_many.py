"""`program.many`, against one ordinary run after another in the interpreter."""

import math
import os
import signal
import threading

import numpy as np
import pytest
from agreement import skewed_graph

import gbsp
from gbsp import algorithms
from specializers.execution import grain, side_by_side

N = 120
IN_COMPILED_CODE = "side by side, a thread each, in compiled code"


class Person(gbsp.Vertex):
    day: int = -1
    sick: bool = False
    dose: float = 0.5


class Count(gbsp.Step):
    cases = gbsp.Sum(int, keep=True)


@gbsp.program
def epidemic(v: Person, inbox, step: Count, contagion=0.4, immune=-1):
    if not v.sick and (step.number == 0 or v.random() < contagion):
        v.sick, v.day = True, 100 // (v.id - immune) + step.number
        v.dose += sum(inbox)
        step.cases.add(1)
        v.out_edges.send(0.25)
        v.wake_in_phase(1 + v.id % 3)
    elif step.phase:
        v.dose *= step.phase


class Path(gbsp.Vertex):
    dist: float = math.inf


@gbsp.program
def distances(v: Path, inbox):
    best = min(inbox)
    if best < v.dist:
        v.dist = best
        for e in v.out_edges:
            e.send(best + e.weight)


@pytest.fixture(scope="module")
def g():
    return skewed_graph(n=N, m=500, weights=float)


def outbreaks(count=20):
    return [
        {"start": [i, 5 * i % N], "random_seed": i, "contagion": i / count} for i in range(count)
    ]


def one_by_one(program, g, runs, **common):
    return [program(g, engine="interpreter", **common | own) for own in runs]


@pytest.mark.parametrize("options", [{}, {"max_steps": 2}, {"state": {"dose": np.arange(N) / 4}}])
def test_each_run_is_as_if_alone(g, options):
    expected = one_by_one(epidemic, g, outbreaks(), **options)
    for engine, threads in (("compiled", 1), ("compiled", 3), ("interpreter", 1)):
        runs = epidemic.many(g, outbreaks(), engine=engine, threads=threads, **options)
        assert (IN_COMPILED_CODE in " ".join(runs.explain().split())) == (engine == "compiled")
        assert (len(runs), runs.engine) == (20, engine)
        for field in ("day", "sick", "dose"):
            np.testing.assert_array_equal(runs[field], [each[field] for each in expected])
        assert runs.totals["cases"].tolist() == [each.totals["cases"] for each in expected]
        assert runs.supersteps.tolist() == [each.supersteps for each in expected]
        assert runs.converged.tolist() == [each.converged for each in expected]


@pytest.mark.parametrize("engine", ["compiled", "interpreter"])
def test_fields_are_combined_over_the_runs(g, engine):
    expected = one_by_one(epidemic, g, outbreaks(70))
    for keep in ({"sick": "sum", "dose": "sum", "day": "min"}, {"day": "sum", "dose": "max"}):
        runs = epidemic.many(g, outbreaks(70), keep=keep, engine=engine, threads=2)
        assert runs.fields == runs.combined.fields == tuple(keep)
        for field, how in keep.items():
            wanted = getattr(np, how)([each[field] for each in expected], axis=0)
            np.testing.assert_array_equal(runs[field], wanted)
    assert len(runs.combined.trace) == 70


@pytest.mark.parametrize("shortcuts", [False, True])
def test_all_pairs_distances(g, shortcuts, monkeypatch):
    from scipy.sparse.csgraph import shortest_path

    monkeypatch.setattr(side_by_side, "_WORTH_A_SHORTCUT", 0 if shortcuts else math.inf)
    monkeypatch.setattr(grain, "SHORTCUT_NANOSECONDS", 0)  # Or the clock would decide.
    runs = distances.many(g, [{"start": {s: 0.0}} for s in range(N)], engine="compiled", threads=2)
    lengths = np.full((N, N), math.inf)
    table = g.to_pandas()
    np.minimum.at(lengths, (table["source"], table["target"]), table["weight"])
    np.testing.assert_allclose(runs["dist"], shortest_path(lengths))
    assert ("shortcut=priority" in runs.explain()) == shortcuts


@pytest.mark.parametrize("engine", ["compiled", "interpreter"])
def test_the_first_run_to_fail_is_reported_and_the_next_call_is_sound(g, engine):
    runs = [{"start": [i], "immune": i if i in (7, 9) else -1} for i in range(20)]
    with pytest.raises(ZeroDivisionError, match="at vertex 7 in superstep 0") as caught:
        epidemic.many(g, runs, engine=engine, threads=2)
    assert caught.value.__notes__ == ["in run 7 of 20"]
    assert epidemic(g, start=[7], engine=engine)["sick"][7]


@pytest.mark.parametrize("engine", ["compiled", "interpreter"])
def test_a_sum_that_leaves_64_bits_raises(g, engine):
    with pytest.raises(OverflowError, match="sum over the runs"):
        epidemic.many(g, outbreaks(), {"day": "sum"}, state={"day": 2**62}, engine=engine)


@pytest.mark.parametrize(
    ("runs", "keywords", "error", "cause"),
    [
        ([3], {}, TypeError, "a dict for each run"),
        ({"start": [0]}, {}, TypeError, "a dict of keywords for each run"),
        ([{"threads": 1}], {}, TypeError, "but not in 'threads'"),
        ([{}, {"start": [999]}], {}, KeyError, "no vertex labelled 999"),
        ([{}], {"keep": "dai"}, ValueError, "did you mean 'day'"),
        ([{}], {"keep": {"day": "mean"}}, ValueError, "each, sum, min, max"),
        ([], {"keep": {"day": "min"}}, ValueError, "at least one run"),
    ],
)
def test_mistakes_are_named(g, runs, keywords, error, cause):
    with pytest.raises(error, match=cause):
        epidemic.many(g, runs, **keywords)


def test_a_checkpoint_keeps_the_runs_that_are_done(g, tmp_path, monkeypatch):
    keep = {"sick": "sum", "day": "each"}
    options = {"keep": keep, "checkpoint": tmp_path, "checkpoint_seconds": 0, "threads": 1}
    run = side_by_side.SideBySide.run

    def breaking(self, first, stop):
        if first:
            raise KeyboardInterrupt
        return run(self, first, stop)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(side_by_side.SideBySide, "run", breaking)
        epidemic.many(g, outbreaks(), engine="compiled", **options)
    resumed = epidemic.many(g, outbreaks(), engine="compiled", **options)
    assert "Resumed after 8 runs" in resumed.explain()
    expected = epidemic.many(g, outbreaks(), keep, engine="interpreter")
    for field in keep:
        np.testing.assert_array_equal(resumed[field], expected[field])
    np.testing.assert_array_equal(resumed.totals["cases"], expected.totals["cases"])
    with pytest.raises(gbsp.CheckpointError, match="the list of runs has changed"):
        epidemic.many(g, outbreaks()[:-1], engine="compiled", **options)


@pytest.mark.skipif(os.name != "posix", reason="sends itself a signal")
def test_ctrl_c_stops_runs_side_by_side():
    ring = gbsp.Graph.from_edges(np.arange(50_000), np.roll(np.arange(50_000), 1))
    algorithms.betweenness(ring, range(4), engine="compiled", threads=2)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(1.5, signal.pthread_kill, (threading.get_ident(), signal.SIGINT)).start()
    try:
        with pytest.raises(KeyboardInterrupt):
            algorithms.betweenness(ring, engine="compiled", threads=2)
    finally:
        signal.signal(signal.SIGINT, before)
    scores = algorithms.betweenness(ring, [1], engine="compiled")["score"]
    assert scores.max() == pytest.approx(49_998)
