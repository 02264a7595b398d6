"""Sends under a test of the edge go by every delivery."""

import pytest
from agreement import DELIVERIES, assert_same, skewed_graph, small_stretches

import gbsp


class Log(gbsp.Vertex):
    log: int = 1


@gbsp.program
def sums(v: Log, inbox: gbsp.Inbox[int], step, least):
    v.log = (v.log * 7 + sum(inbox) + step.number + 100 * step.phase) % 10_007
    if step.number < 2 or (step.number < 5 and v.log % 4 == 0):
        for e in v.out_edges:
            if e.weight >= least + step.number and e.neighbor != v.id:
                e.send(v.log // (e.weight - least + 1))
    if step.number == 0:
        v.stay_active()
    if step.phase == 0 and v.id % 50 == 0:
        v.wake_when_idle()


@gbsp.program
def lists(v: Log, inbox: gbsp.Inbox[int], step, least):
    v.log = (v.log + sum(at * m for at, m in enumerate(sorted(inbox), 1))) % 10_007
    if step.number < 2 or (step.number < 4 and v.log % 2):
        for e in v.in_edges:
            if e.weight >= least:
                e.send(v.log)


@gbsp.program
def steady(v: Log, inbox: gbsp.Inbox[int], step, least):
    v.log = (v.log * 7 + sum(inbox)) % 10_007
    if step.number < 2:
        for e in v.out_edges:
            if e.weight >= least and e.neighbor > v.id - 300:
                e.send(v.log + e.weight)
        v.stay_active()


@gbsp.program
def searches(v: Log, inbox: gbsp.Inbox[bool], step, least):
    if v.log == 1 and (step.number or v.id % 20 == 0):
        v.log = 2 + step.number
        for e in v.out_edges:
            if e.weight >= least:
                e.send(True)


@pytest.mark.parametrize(
    ("program", "deliveries"),
    [
        (sums, DELIVERIES),
        (steady, ("pull", "hubs", "partitions")),
        (lists, ("push", "pull")),
        (searches, ("push", "pull")),
    ],
)
def test_every_delivery_heeds_the_mask(program, deliveries, fine_grain):
    g = skewed_graph(weights=int)
    for least in (1, 9, 18, 25):  # At last no edge passes, and the run is idle at once.
        expected = program(g, least=least, engine="interpreter")
        for delivery in deliveries:
            for threads, reordering in ((1, "none"), (3, "degree")):
                schedule = f"{delivery} reorder={reordering} hubs=9 bin_width=32"
                found = program(
                    g, least=least, engine="compiled", schedule=schedule, threads=threads
                )
                assert_same(found, expected, ["log"], schedule)
                assert found.supersteps == expected.supersteps, schedule


def test_rows_without_the_masked_edges_follow_the_parameter():
    g = skewed_graph(weights=int)
    for least in (9, 9, 3, 9):
        found = steady(g, least=least, engine="compiled", schedule="pull")
        assert_same(found, steady(g, least=least, engine="interpreter"), ["log"])


def test_owners_and_small_graphs_heed_it_too(tmp_path):
    g = skewed_graph(weights=int)
    for least in (9, 18):
        expected = sums(g, least=least, engine="interpreter")
        options = {"least": least, "engine": "compiled", "schedule": "push", "threads": 2}
        with small_stretches(3):
            owned = sums(g, **options)
        sums(g, **options, max_steps=1, checkpoint=tmp_path / str(least))
        resumed = sums(g, **options, checkpoint=tmp_path / str(least))
        for found in (owned, resumed):
            assert_same(found, expected, ["log"])
            assert found.supersteps == expected.supersteps
