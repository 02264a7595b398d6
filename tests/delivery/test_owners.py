"""Supersteps that the owners of stretches of ids run by themselves, against the interpreter."""

import itertools

import numpy as np
import pytest
from agreement import THREADS, assert_same, skewed_graph, small_stretches

import gbsp
from specializers.execution.stepper import Stepper

STEPS = 14
FIELDS = ("count", "visits")


class Walker(gbsp.Vertex):
    count: int = 0
    visits: int = 0


class Census(gbsp.Step):
    turns = gbsp.Sum(int)


@gbsp.program
def goes_deaf(v: Walker, inbox, step: Census):
    if v.visits < 2:
        v.visits += 1
        v.count += sum(inbox) % 1000 + step.turns.value
        step.turns.add(1)
        v.out_edges.send(v.count + v.id)


@gbsp.program
def sometimes_sends(v: Walker, inbox, step):
    v.count = (v.count + sum(m % 7 for m in inbox)) % 1000
    v.visits += 1
    if (v.id + v.visits) % 3:
        v.out_edges.send(v.count + v.id)


@gbsp.program
def listens_by_the_clock(v: Walker, inbox, step):
    if step.number == 0 or (v.id + step.number) % 3:
        v.count = max(inbox, default=v.id) % 1000
        v.visits += 1
        v.out_edges.send(v.count + v.visits)


@gbsp.program
def sends_both_ways(v: Walker, inbox, step):
    v.count = (len(inbox) + min(inbox, default=0) + v.id) % 1000
    v.visits += 1
    if v.count % 2:
        v.out_edges.send(v.count)
    elif step.number > 3:
        v.in_edges.send(v.count)


@gbsp.program
def stays_and_writes_unicasts(v: Walker, inbox, step):
    v.count = (v.count + sum(inbox) + v.id) % 1000
    v.visits += 1
    if v.count % 3 == 0:
        v.out_edges.send(v.count)
    if step.number % 8 > 2 and v.count % 2:
        v.stay_active()
    if step.number % 4 == 2:
        v.send(v.count % step.num_vertices, 1)


@gbsp.program
def sleeps(v: Walker, inbox, step):
    v.count = (v.count * 3 + sum(inbox) + step.number + step.phase) % 1000
    v.visits += 1
    if v.visits < 3:
        v.wake_at(step.number + 1 + v.id % 7 + 8192 * (v.id % 11 == 0))
        v.out_edges.send(v.id)
    elif v.visits == 3:
        v.wake_when_idle()


@gbsp.program
def listens_by_a_total(v: Walker, inbox, step: Census):
    if step.number == 0 or (v.id + step.turns.value) % 3:
        v.count = sum(inbox) % 1000
        step.turns.add(1)
        v.out_edges.send(v.count + v.id)


@gbsp.program
def keeps_an_inbox(v: Walker, inbox, step):
    v.count = sorted(inbox)[len(inbox) // 2] if inbox else 0
    v.out_edges.send(v.count + v.id)


@gbsp.program
def fails_on_the_way(v: Walker, inbox, step):
    v.count = len(inbox) // (v.id % 5 + 5 - step.number)
    v.out_edges.send(1)


BY_OWNERS = [
    goes_deaf,
    sometimes_sends,
    listens_by_the_clock,
    sends_both_ways,
    stays_and_writes_unicasts,
    sleeps,
]
AT_THE_BARRIER = [listens_by_a_total, keeps_an_inbox]


@pytest.fixture
def pushed_ahead(monkeypatch, fine_grain):
    """Tells whether an owner pushed ahead of a barrier in the latest run."""
    workspaces, start = [], Stepper.__init__

    def noting(self, workspace, *arguments):
        workspaces[:] = [workspace]
        workspace.own_chunks.clear()
        start(self, workspace, *arguments)

    monkeypatch.setattr(Stepper, "__init__", noting)
    return lambda: bool(workspaces[0].own_chunks.lengths.any())


@pytest.mark.parametrize("program", BY_OWNERS + AT_THE_BARRIER)
def test_owners_give_the_interpreters_answer(program, pushed_ahead):
    g = skewed_graph(n=1500, m=5000)
    options = {"start": np.arange(1500) % 5 == 0, "max_steps": None if program is sleeps else STEPS}
    expected = program(g, engine="interpreter", **options)
    pushed = set()
    for bits, share, threads in itertools.product((0, 7, 12), (1, 2, 3), THREADS):
        with small_stretches(bits, share):
            result = program(g, engine="compiled", schedule="push", threads=threads, **options)
        assert_same(result, expected, FIELDS, (bits, share, threads))
        assert (result.totals, result.supersteps) == (expected.totals, expected.supersteps)
        pushed.add(pushed_ahead())
    assert any(pushed) == (program in BY_OWNERS)


@pytest.mark.parametrize("dense", ["pull", "hubs", "bins", "partitions"])
@pytest.mark.parametrize("program", [goes_deaf, sometimes_sends])
def test_a_growing_frontier_is_handed_to_another_delivery(program, dense, pushed_ahead):
    """One owner may have pushed by the time that another turns out to have too much."""
    g = skewed_graph(n=1500, m=3000)
    options = {"start": np.arange(1500) % 200 == 0, "max_steps": STEPS}
    expected = program(g, engine="interpreter", **options)
    pushed, used = False, set()
    for bits, share in itertools.product((0, 9, 10), (0.1, 0.2, 0.3)):
        schedule = f"sparse=push dense={dense} dense_above={share}"
        with small_stretches(bits):
            result = program(g, engine="compiled", schedule=schedule, threads=2, **options)
        assert_same(result, expected, FIELDS, (bits, share))
        pushed |= pushed_ahead()
        used |= {step.delivery for step in result.trace}
    assert pushed
    assert dense in used


@pytest.mark.parametrize("bits", [3, 6, 8])
def test_a_pinned_threshold_counts_what_owners_pushed(bits, pushed_ahead):
    g = gbsp.generate.grid(10)
    options = {"start": [0], "engine": "compiled", "threads": 2}
    options["schedule"] = "sparse=push dense=pull dense_above=0.03"
    expected = [step.delivery for step in goes_deaf(g, **options).trace]
    with small_stretches(bits):
        assert [step.delivery for step in goes_deaf(g, **options).trace] == expected
    assert pushed_ahead()
    assert "pull" in expected


@pytest.mark.parametrize("program", [listens_by_the_clock, sends_both_ways])
def test_owners_leave_mail_for_a_checkpoint(program, pushed_ahead, tmp_path):
    g = skewed_graph()
    with small_stretches(5):
        for limit in (6, 12):
            found = program(
                g, engine="compiled", schedule="push", max_steps=limit, checkpoint=tmp_path
            )
    assert pushed_ahead()
    assert_same(found, program(g, engine="interpreter", max_steps=12), FIELDS)


def test_the_trace_counts_what_owners_pushed(pushed_ahead):
    g = skewed_graph()

    def trace():
        result = sometimes_sends(g, engine="compiled", schedule="push", max_steps=STEPS)
        return [(step.active, step.edges, step.delivery) for step in result.trace]

    expected = trace()
    assert not pushed_ahead()
    with small_stretches(3):
        assert trace() == expected
    assert pushed_ahead()


def test_the_lowest_failing_vertex_is_reported(pushed_ahead):
    def place(**options):
        with pytest.raises(ZeroDivisionError) as caught:
            fails_on_the_way(skewed_graph(), **options)
        return str(caught.value)

    expected = place(engine="interpreter")
    with small_stretches(2):
        assert place(engine="compiled", schedule="push", threads=2) == expected
    assert pushed_ahead()
