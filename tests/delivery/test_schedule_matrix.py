"""Programs that keep mail in every way, under every legal schedule, against the interpreter."""

import functools
import itertools
from contextlib import nullcontext
from math import inf
from pathlib import Path

import numpy as np
import pytest
from agreement import (
    DELIVERIES,
    always_searching,
    assert_same,
    schedules,
    skewed_graph,
    small_stretches,
)

import gbsp

Triple = gbsp.Vector[gbsp.f32, 3]


class State(gbsp.Vertex):
    count: int = 0
    level: gbsp.i32 = -1
    value: float = inf
    bits: gbsp.u64 = gbsp.u64(0)
    vector: Triple


class Totals(gbsp.Step):
    runs = gbsp.Sum(int, keep=True)
    least = gbsp.Min(float)


FIELDS = ("count", "level", "value", "bits", "vector")


@gbsp.program
def truth_only(v: State, inbox, step):
    if v.level < 0 and (inbox or v.id % 50 == step.number):
        v.level = step.number
        v.out_edges.send(True)


@gbsp.program
def weighted_minimum(v: State, inbox, step: Totals):
    best = min(inbox, default=float(v.id))
    if best < v.value:
        v.value = best
        step.least.add(best)
        for e in v.out_edges:
            e.send(best + e.weight)


@gbsp.program
def everyone_sums(v: State, inbox, step: Totals):
    v.count = (sum(inbox) + v.id) % 1000
    step.runs.add(1)
    if step.number < 4:
        v.out_edges.send(v.count)
        v.stay_active()


@gbsp.program
def several_folds_both_ways(v: State, inbox, step):
    if inbox:
        v.count += len(inbox) + max(inbox)[1]
    if step.number < 3 and (v.id + step.number) % 4:
        v.edges.send((v.count % 7, v.id))


@gbsp.program
def listens_in_turn(v: State, inbox, step):
    if step.number == 0:
        v.bits = gbsp.u64(1) << v.id % 64
    elif v.id % 3 != step.number % 3:
        return
    for bits in inbox:
        v.bits |= bits
    if step.number < 5:
        v.in_edges.send(v.bits)


@gbsp.program
def median_of_real_inbox(v: State, inbox, step):
    if inbox:
        v.count = sorted(inbox)[len(inbox) // 2]
    if step.number < 4 or (step.number < 6 and v.id % 5 == 0):
        for e in v.out_edges:
            e.send(v.count + v.id + e.neighbor)
        v.stay_active()


@gbsp.program
def vectors_by_unicast(v: State, inbox, step):
    for message in inbox:
        v.vector += message
    if step.number < 3:
        v.send(v.id * 7 % 100, Triple((1.0, v.id, step.number)))


@gbsp.program
def unicasts_and_edges_in_a_real_inbox(v: State, inbox, step):
    for message in sorted(inbox):
        v.count = (v.count * 31 + message) % 10007
    if step.number < 3:
        v.out_edges.send(v.id)
        v.send(v.count % step.num_vertices, v.count)
    elif v.id % 9 == 0 and step.number == 3:
        v.wake_at(10_000 + v.id % 2 * 8192)
        v.wake_when_idle()
    else:
        v.level = step.number + step.phase


CASES = [
    (truth_only, DELIVERIES),
    (weighted_minimum, DELIVERIES),
    (everyone_sums, DELIVERIES),
    (several_folds_both_ways, DELIVERIES),
    (listens_in_turn, DELIVERIES),
    (median_of_real_inbox, ("push", "pull", "bins", "partitions")),
    (vectors_by_unicast, ("push", "hubs", "bins")),
    (unicasts_and_edges_in_a_real_inbox, ("push", "bins")),
]


@pytest.mark.parametrize(("program", "legal"), CASES, ids=[case[0].__name__ for case in CASES])
def test_every_legal_schedule_gives_the_interpreters_answer(program, legal, fine_grain):
    g = skewed_graph(weights=float)
    expected = program(g, engine="interpreter")
    for options in schedules((*legal, "auto")):
        result = program(g, engine="compiled", **options)
        assert_same(result, expected, FIELDS, options)
        assert result.totals == expected.totals
        assert result.supersteps == expected.supersteps
        forced = options["schedule"].split()[0]
        used = {step.delivery for step in result.trace[:10]} - {None}
        assert used == {forced} or forced == "auto"
    for delivery in set(DELIVERIES) - set(legal):
        with pytest.raises(gbsp.ScheduleError, match=f"cannot be delivered by {delivery}: the"):
            program(g, engine="compiled", schedule=delivery)


def by_owners(result):
    return any("push_owned" in path for path in result.explain().report.sources)


@pytest.mark.parametrize(
    "program", [case[0] for case in CASES if case[0] is not vectors_by_unicast]
)
def test_owners_give_the_interpreters_answer(program, fine_grain):
    g = skewed_graph(weights=float)
    expected = program(g, engine="interpreter")
    for bits, options in itertools.product((0, 6, 12), schedules(["push"])):
        with small_stretches(bits, dense_share=4):
            result = program(g, engine="compiled", **options)
        assert_same(result, expected, FIELDS, (bits, options))
        assert (result.totals, result.supersteps) == (expected.totals, expected.supersteps)
        assert by_owners(result)


@pytest.mark.parametrize("shuffled", [False, True])
def test_owners_are_for_graphs_with_short_edges(shuffled):
    n = 1 << 18
    ids = np.random.default_rng(0).permutation(n) if shuffled else np.arange(n)
    g = gbsp.Graph.from_edges(ids[:-1], ids[1:], np.ones(n - 1), num_vertices=n)
    result = weighted_minimum(g, start={ids[0]: 0.0}, engine="compiled", schedule="push", threads=2)
    np.testing.assert_array_equal(result["value"][ids], np.arange(n))
    assert by_owners(result) != shuffled


@gbsp.program
def any_parent(v: State, inbox: gbsp.Inbox[gbsp.VertexId], step):
    if v.level < 0:
        v.level = step.number
        v.count = inbox.pick()
        v.out_edges.send(v.id)


@pytest.mark.parametrize("searching", [False, True])
@pytest.mark.parametrize("chunk_edges", [5, 1000])
def test_a_picked_message_is_one_that_was_sent(searching, chunk_edges, fine_grain, monkeypatch):
    monkeypatch.setattr("specializers.execution.grain.PULL_EDGES", chunk_edges)
    g = skewed_graph(directed=False)
    edges = g.to_scipy().toarray()
    source = int(edges.sum(axis=1).argmax())
    expected = any_parent(g, start={source: source}, engine="interpreter")
    children = expected["level"] > 0
    for options in schedules((*DELIVERIES, "auto")):
        with always_searching() if searching else nullcontext():
            result = any_parent(g, start={source: source}, engine="compiled", **options)
        assert_same(result, expected, ["level"], options)
        parents = result["count"][children]
        assert edges[parents, children.nonzero()[0]].all()
        assert (result["level"][parents] == result["level"][children] - 1).all()


def test_a_search_finds_the_one_sender_at_any_place_in_a_row_of_any_length():
    rows = [(length, place) for length in range(1, 50) for place in range(length + 1)]
    senders = [range(50 - place, 50 - place + length) for length, place in rows]
    receivers = np.repeat(100 + np.arange(len(rows)), [len(each) for each in senders])
    g = gbsp.Graph.from_edges(np.concatenate(senders), receivers, num_vertices=100 + len(rows))
    with always_searching():
        result = any_parent(g, start={50: 50}, engine="compiled", schedule="pull")
    sources = result.explain().report.sources
    assert any("marked_among" in Path(path).read_text() for path in sources)
    assert result["count"][100:].tolist() == [50 * (place < length) for length, place in rows]


@pytest.mark.parametrize("delivery", DELIVERIES)
def test_an_integer_sum_that_overflows_raises_at_its_receiver(delivery, fine_grain):
    @gbsp.program
    def huge(v: State, inbox, step):
        v.count = sum(inbox)
        if step.number == 0:
            v.out_edges.send(2**62)

    g = gbsp.Graph.from_edges([0, 1, 2, 0], [7, 7, 7, 3])
    with pytest.raises(OverflowError, match="vertex 7"):
        huge(g, engine="compiled", schedule=delivery)


def weighted(sources, targets, n):
    ends = np.array(sources, int), np.array(targets, int)
    return gbsp.Graph.from_edges(*ends, np.full(len(sources), 0.5), num_vertices=n)


DEGENERATE = {
    "no vertices": weighted([], [], 0),
    "one vertex": weighted([], [], 1),
    "one loop": weighted([0], [0], 1),
    "no edges": weighted([], [], 300),
    "parallel edges only": weighted([2] * 20, [1] * 20, 3),
    "a star that ends a batch": weighted([255] * 256, range(256), 256),
}
EXTREMES = (
    "hubs=0 bin_width=1 dense_above=0",
    "hubs=2^31 bin_width=2^31 dense_above=1 reorder=degree",
    "reorder=rabbit",
)
ON_ANY_GRAPH = [case for case in CASES if case[0] is not vectors_by_unicast]


@pytest.mark.parametrize(
    ("program", "legal"), ON_ANY_GRAPH, ids=[case[0].__name__ for case in ON_ANY_GRAPH]
)
def test_degenerate_graphs_under_extreme_schedules(program, legal, fine_grain):
    for name, g in DEGENERATE.items():
        expected = program(g, engine="interpreter")
        for delivery, settings in itertools.product(legal, EXTREMES):
            schedule = f"{delivery} {settings}"
            result = program(g, engine="compiled", schedule=schedule, threads=5)
            assert_same(result, expected, FIELDS, (name, schedule))
            assert (result.totals, result.supersteps) == (expected.totals, expected.supersteps)


@pytest.mark.parametrize("program", [several_folds_both_ways, unicasts_and_edges_in_a_real_inbox])
def test_steps_agree_when_routes_go_by_different_deliveries(program, fine_grain):
    g = skewed_graph(weights=float)
    given = {"start": list(range(0, 700, 2)), "state": {"count": np.arange(700)}}
    expected = list(program.steps(g, engine="interpreter", max_steps=5, **given))
    for schedule in ("sparse=bins dense=pull|push", "sparse=push dense=partitions|bins"):
        options = {"engine": "compiled", "max_steps": 5, "threads": 3, **given}
        found = list(program.steps(g, schedule=f"{schedule} reorder=hubsort", **options))
        for result, wanted in zip(found, expected, strict=True):
            assert_same(result, wanted, FIELDS, schedule)
        again = program(g, schedule=found[-1].explain().schedule, **options)
        assert_same(again, expected[-1], FIELDS, schedule)


def test_what_does_not_fit_is_avoided_or_refused(fine_grain, monkeypatch):
    g = skewed_graph(weights=float)
    run = functools.partial(everyone_sums, g, engine="compiled", threads=1)
    expected = everyone_sums(g, engine="interpreter")
    assert_same(run(schedule="memory=0"), expected, FIELDS)
    lean = run(schedule="pull|hubs hubs=8 memory=16K")
    assert {step.delivery for step in lean.trace} == {"hubs", None}
    with pytest.raises(MemoryError, match="reorder=degree, but a reordered copy"):
        run(schedule="reorder=degree memory=0")
    monkeypatch.setattr("specializers.machine.resources.roughly_free_memory", lambda: 60_000)
    with pytest.raises(MemoryError, match="bin_width=1 needs"):
        run(schedule="bins bin_width=1")
    monkeypatch.setattr("specializers.machine.resources.roughly_free_memory", lambda: 1_000)
    with pytest.raises(MemoryError, match="reversing the edges needs"):
        g._topology.in_edges()


@gbsp.program
def sums_of_zeros(v: State, inbox, step):
    total = -0.0
    for message in inbox:
        total += message
    v.value = total if v.id % 2 else sum(inbox) * 1.0
    if step.number == 0:
        v.out_edges.send(-0.0 if v.id % 5 else 0.0)


def test_a_sum_of_zeros_has_pythons_sign(fine_grain):
    g = skewed_graph()
    expected = np.signbit(sums_of_zeros(g, engine="interpreter")["value"])
    found = sums_of_zeros(g, engine="compiled", schedule="push", threads=2)["value"]
    assert 0 < expected.sum() < len(expected) / 2
    np.testing.assert_array_equal(np.signbit(found), expected)
