"""A program's workspace goes from run to run and from graph to graph, and carries nothing over."""

import gc
import weakref

import numpy as np
import pytest
from agreement import assert_same, skewed_graph

import gbsp


class Heard(gbsp.Vertex):
    log: int = 0


class Counting(gbsp.Step):
    turns = gbsp.Sum(int, keep=True)


@gbsp.program
def uses_everything(v: Heard, inbox: gbsp.Inbox[int], step: Counting, salt=0, fail_in=-1):
    step.turns.add(1)
    v.log = (v.log * 31 + sum(inbox) + step.number + salt + v.in_degree) % 1_000_003
    if step.number == fail_in:
        v.log = 1 // (v.id - 5)
    if step.number < 4:
        v.out_edges.send(v.log)
        if v.log % 3 == 0:
            v.send(v.log % (v.id + 1), 1)
        if v.log % 5 == 0:
            v.wake_at(step.number + 7)
        if v.log % 7 == 0:
            v.wake_in_phase(step.phase + 2)


@pytest.mark.parametrize("schedule", ["push", "bins"])
def test_runs_on_graphs_in_turn_whatever_became_of_the_last(schedule):
    graphs = [skewed_graph(n=n, m=3 * n, seed=seed) for seed, n in enumerate([90, 90, 40, 300])]
    compiled = {"engine": "compiled", "schedule": schedule}
    for salt, at in enumerate([0, 0, 1, 0, 2, 3, 3, 1, 2, 0]):
        g = graphs[at]
        if salt % 3 == 0:
            assert not uses_everything(g, max_steps=2, **compiled).converged
        if salt % 4 == 1:
            with pytest.raises(ZeroDivisionError):
                uses_everything(g, fail_in=1, max_steps=2, **compiled)
        found = uses_everything(g, salt=salt, **compiled)
        expected = uses_everything(g, salt=salt, engine="interpreter")
        assert_same(found, expected, ["log"], f"run {salt}")
        assert (found.totals, found.supersteps) == (expected.totals, expected.supersteps)


def test_an_earlier_result_is_left_alone_and_its_graph_is_let_go():
    g = skewed_graph(n=90, m=200)
    first = uses_everything(g, engine="compiled", schedule="bins")["log"]
    kept = first.copy()
    second = uses_everything(g, salt=1, engine="compiled", schedule="bins")["log"]
    assert np.array_equal(first, kept)
    assert not np.array_equal(first, second)
    topology = g._topology
    arrays = [weakref.ref(rows.targets) for rows in (topology.out, topology.in_edges(1))]
    del g, topology
    gc.collect()
    assert [array() for array in arrays] == [None, None]
