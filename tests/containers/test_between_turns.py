"""Containers in fields and messages and from outside, against the interpreter."""

import gc
import tracemalloc
from collections import Counter, defaultdict, deque
from dataclasses import dataclass

import numpy as np
import pytest
from agreement import skewed_graph

import gbsp
from specializers.machine import account, resources

G = skewed_graph(weights=int, n=120, m=500)


def assert_same(found, expected):
    for field in expected.fields:
        ours, theirs = found[field].tolist(), expected[field].tolist()
        assert ours == theirs, field
        if isinstance(theirs[0], dict) and not isinstance(theirs[0], defaultdict):
            assert list(map(list, ours)) == list(map(list, theirs)), field


def agreeing(program, g=G, schedules=("auto",), **given):
    expected = program(g, **given, engine="interpreter")
    for schedule in schedules:
        found = program(g, **given, engine="compiled", schedule=schedule, threads=2)
        assert_same(found, expected)
    return found


@dataclass
class Best:
    cost: float
    route: list[int]


class Keeper(gbsp.Vertex):
    log: list[int]
    same: list[int]
    by_kind: dict[int, set[int]]
    counts: Counter[int]
    groups: dict[int, list[float]] = defaultdict(list)  # noqa: RUF012
    recent: deque[int] = deque(maxlen=3)  # noqa: RUF012
    best: Best | None = None
    pairs: set[frozenset[int]]


@gbsp.program
def keeping(v: Keeper, inbox, step):
    if step.number == 0:
        v.same = v.log
    for x in sorted(inbox):
        v.log.append(x)
        v.by_kind.setdefault(x % 7, set()).add(x)
        v.counts[x % 5] += 1
        v.groups[x % 2].append(x / 2)
        v.recent.append(x)
        v.pairs.add(frozenset((x % 4, step.number % 3)))
    v.by_kind.pop(step.number % 7, None)
    if step.number % 4 == 3:
        v.best = Best(len(v.same), v.same[-2:])
    elif v.best:
        v.best.route.append(step.number)
    v.edges.send(v.id + step.number)


def test_fields_keep_their_containers_and_aliases():
    found = agreeing(keeping, max_steps=14, schedules=("auto", "reorder=degree"))
    assert max(map(len, found["same"])) > 500
    state = {name: found[name] for name in ("by_kind", "counts", "pairs", "recent")}
    agreeing(keeping, max_steps=3, state=state)


def test_each_step_shows_the_containers_as_they_were():
    states = list(keeping.steps(G, max_steps=3, engine="compiled"))
    for ours, theirs in zip(
        states, keeping.steps(G, max_steps=3, engine="interpreter"), strict=True
    ):
        assert_same(ours, theirs)


def test_a_result_outlives_later_runs():
    first = keeping(G, max_steps=3, engine="compiled")
    keeping(G, max_steps=5, engine="compiled")
    gc.collect()
    assert_same(first, keeping(G, max_steps=3, engine="interpreter"))


class Churner(gbsp.Vertex):
    table: dict[int, list[int]]
    members: set[int]
    queue: deque[int]
    ranked: list[tuple[float, int]]


@gbsp.program
def churning(v: Churner, inbox, step):
    """Each vertex has its own mix of operations, so some containers grow and some drain."""
    for _ in range(v.id * 3):
        key, adds = (
            int(v.random() * v.id * 4) << v.id % 40,
            v.random() < (v.id % 5 + step.number % 3) / 7,
        )
        if adds:
            v.table.setdefault(key, []).append(step.number)
            v.members.add(key)
            (v.queue.append if key % 3 else v.queue.appendleft)(key)
        else:
            v.table.pop(key, None)
            v.members.discard(key)
            if v.queue:
                v.queue.popleft() if key % 5 else v.queue.pop()
    if step.number % 4 == v.id % 4:
        v.ranked = sorted(((key % 7 - 3.0) * -0.5, key) for key in v.table)
    v.stay_active()


def test_random_changes_over_many_turns():
    found = agreeing(churning, gbsp.generate.grid(6), max_steps=25)
    assert max(map(len, found["table"])) > 100


class Traveller(gbsp.Vertex):
    routes: list[list[int]]
    total: int = 0


@gbsp.program
def changing_mail(v: Traveller, inbox, step):
    for route, _ in inbox:
        route.append(v.id)
    v.routes = sorted(route for route, _ in inbox)[:2]
    v.total += sum(sum(marks.values()) for _, marks in inbox)
    marks = {v.id: 1}
    for e in v.out_edges:
        if e.weight > 2:
            marks[e.neighbor] = e.weight
        e.send((v.routes[0] if v.routes else [v.id], marks))


def test_mail_is_as_it_was_sent_and_each_receivers_own(tmp_path):
    expected = agreeing(changing_mail, max_steps=4)
    changing_mail(G, max_steps=2, checkpoint=tmp_path, engine="compiled")
    assert_same(changing_mail(G, max_steps=4, checkpoint=tmp_path, engine="compiled"), expected)


class Walker(gbsp.Vertex):
    walks: set[tuple[int, ...]]


@gbsp.program
def growing_tuples(v: Walker, inbox):
    for path in inbox:
        if v.id not in path:
            v.walks.add(path)
            v.out_edges.send(path + (v.id,))  # noqa: RUF005


def test_tuples_grow_on_their_way():
    found = agreeing(growing_tuples, start={1: (), 2: ()}, max_steps=5)
    assert max(len(walk) for walks in found["walks"] for walk in walks) == 4


class Tally(gbsp.Vertex):
    total: int = 0


@gbsp.program
def neighbour_lists(v: Tally, inbox, step):
    if v.total % 1000 == 999:
        return
    mine = {e.neighbor for e in v.out_edges}
    v.total += sum(len(mine & theirs) + size for size, theirs in inbox)
    for e in v.out_edges:
        e.send((len(mine) + e.weight, mine))


def test_containers_leave_the_facts_and_deliveries(monkeypatch):
    monkeypatch.setattr("specializers.delivery.route.cache_sizes", lambda: (64, 64))
    found = agreeing(neighbour_lists, max_steps=3, schedules=("push", "pull", "bins"))
    proved = {each.name for each in found.explain().report.findings if each.holds}
    assert proved == {"A sender sends once along every edge", "The receiver is deaf"}


@gbsp.program
def one_by_one(v: Tally, inbox):
    v.total = sum(map(len, inbox))
    everyone = [e.neighbor for e in v.out_edges]
    for other in everyone:
        v.total += len([other] * 40)
        v.send(other, everyone)


def test_memory_is_taken_once_per_sender_and_used_again():
    leaves = 3000
    star = gbsp.Graph.from_edges(np.zeros(leaves, int), np.arange(leaves) + 1)
    one_by_one(star, max_steps=2, engine="compiled", threads=1)
    tracemalloc.start()
    one_by_one(star, max_steps=2, engine="compiled", threads=1)
    one_by_one(G, max_steps=300, engine="compiled", threads=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * leaves**2 / 50


@pytest.mark.parametrize("program", [neighbour_lists, one_by_one])
def test_a_longer_run_calls_the_allocator_no_more_often(program, monkeypatch):
    monkeypatch.setattr("specializers.containers.heap.KEPT_BYTES", -1)

    def allocations(supersteps):
        before = account.allocations()
        assert program(G, max_steps=supersteps, engine="compiled", threads=1).supersteps > 5
        return account.allocations() - before

    allocations(60)  # What one run leaves to the next has then grown.
    assert 0 < allocations(6) == allocations(60)


@gbsp.program
def hoarding(v: Keeper, inbox, most):
    v.log.extend(range(most))
    v.stay_active()


def test_containers_that_outgrow_memory_raise(monkeypatch):
    hoarding(G, most=1, max_steps=1, engine="compiled")
    with monkeypatch.context() as patch:
        patch.setattr(resources, "free_memory", lambda: 2**21)
        patch.setattr(account, "_due", 0.0)
        with pytest.raises(MemoryError, match="lists, sets and dicts"):
            hoarding(G, most=10**6, max_steps=2, engine="compiled")
    account._due = 0.0
    assert hoarding(G, most=3, max_steps=2, engine="compiled")["log"][5] == [0, 1, 2] * 2


@gbsp.program
def looking_up(v: Tally, inbox, table, seeds, rows, settings):
    v.total = sum(table.get((v.id, e.neighbor), [0])[-1] for e in v.out_edges)
    v.total += (v.id in seeds) + sum(rows[v.id]) * settings["times"] + len(settings["unused"])


def test_containers_from_outside_are_read_anew_for_each_run():
    table = {(a, b): [1, a + b] for a in range(120) for b in range(0, 120, 2)}
    rows = [tuple(range(at % 9)) for at in range(120)]
    given = {"table": table, "rows": rows, "settings": {"times": 3, "unused": np.zeros(2)}}
    first = agreeing(looking_up, seeds=set(range(0, 10**5, 3)), **given)["total"]
    table.update({key: [5] for key in table})
    assert (agreeing(looking_up, seeds={7}, **given)["total"] != first).any()


@gbsp.program
def spoiling(v: Tally, inbox, seen):
    (seen if v.id else set()).add(v.id)


def test_changing_a_container_from_outside_is_refused():
    with pytest.raises(gbsp.SpecializeError, match="a set from outside the program"):
        spoiling(G, seen={1}, engine="compiled")
