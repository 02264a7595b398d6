"""Whole programs, each aimed at one part of the generator, against the interpreter."""

import math

import numpy as np
import pytest
from agreement import assert_same, skewed_graph

import gbsp

Triple = gbsp.Vector[gbsp.f32, 3]


class State(gbsp.Vertex):
    n: int = 0
    x: float = 0.0
    who: gbsp.VertexId = gbsp.NO_VERTEX
    bits: gbsp.u64 = gbsp.u64(0)
    triple: Triple = Triple()


class Totals(gbsp.Step):
    huge = gbsp.Sum(int)
    real = gbsp.Sum(float, keep=True)
    least = gbsp.Min(float)
    most = gbsp.Max(int)


def first_divisor(number):
    for a in range(2, 6):
        for b in range(number, 0, -3):
            if b % 7 == 0:
                continue
            if b > 40:
                break
            if a * b == number:
                return a
    return 0


@gbsp.program
def jumps(v: State, inbox):
    while True:
        v.n += first_divisor(v.id + v.n % 5)
        for e in v.edges:
            if e.neighbor % 11 == 0:
                return
            if e.neighbor % 3 == 0:
                break
        else:
            v.x += 1
        v.n += 1
        if v.n > 9:
            break
    v.who = v.id


@gbsp.program
def real_inboxes(v: State, inbox, step):
    if inbox:
        ordered = sorted(inbox, reverse=v.id % 2 == 0)
        v.x = ordered[len(ordered) // 3][0] + min(w for w, _ in inbox) * len(inbox)
        v.n = sum(u for _, u in inbox if u > v.id) + max(inbox)[1]
        v.who = ordered[-1][1]
    if step.number < 2:
        for e in v.in_edges:
            e.send((e.weight, v.id))


@gbsp.program
def stable_sort(v: State, inbox):
    for weight, neighbor in sorted(
        ((e.weight, e.neighbor) for e in v.edges), key=lambda p: p[1] % 5
    ):
        v.n = (v.n * 31 + neighbor + int(weight * 100)) % 1_000_003


@gbsp.program
def common_neighbors(v: State, inbox):
    for e in v.edges:
        v.n += len(e.common_neighbors)
        for ours, theirs in e.common_edges:
            v.x += ours.weight * 3 + theirs.weight * ours.neighbor
            if theirs.neighbor % 50 == 0:
                return


@gbsp.program
def unicasts_and_alarms(v: State, inbox, step):
    v.n += sum(inbox) + step.number * step.phase
    v.x += v.random() - v.random()
    if step.number == 0:
        v.send(int(v.random() * step.num_vertices), v.id)
        v.wake_at(2 + v.id % 3 * 10_000)
    if step.phase < 2 and v.id % 2:
        v.wake_when_idle()


@gbsp.program
def totals(v: State, inbox, step: Totals):
    step.huge.add((2**62 + v.id) * (1 if v.id < step.num_vertices // 2 else -1))
    step.real.add(v.id / 8)
    step.least.add(math.nan if v.id % 2 else v.id - step.real.value)
    step.most.add(v.in_degree)
    v.n += step.huge.value
    v.x = step.least.value
    if step.number < 2:
        v.stay_active()


TABLE = np.arange(12, dtype=np.float32).reshape(3, 4) / 3
ODD = np.array([False, True])
SALT = gbsp.u64(2**64 - 59)
DRIFT = Triple([0.1, -2, 3])


@gbsp.program
def captures_and_vectors(v: State, inbox, step, scale=0.3, enabled=True):
    v.bits = (v.bits + v.id) * SALT ^ gbsp.u64(1) << v.id % 70
    if step.number == 0:
        v.triple = DRIFT * TABLE[v.id % 3, -1 - v.id % 4] + scale
        v.out_edges.send(v.triple / 7)
    elif enabled and ODD[v.id % 2]:
        v.x = v.triple @ DRIFT + v.triple[v.id % 3]
        v.triple = sum(inbox, Triple()) * 0.5 + 100


@pytest.mark.parametrize(
    "program",
    [
        jumps,
        real_inboxes,
        stable_sort,
        common_neighbors,
        unicasts_and_alarms,
        totals,
        captures_and_vectors,
    ],
)
def test_it_agrees_with_the_interpreter(program):
    g = skewed_graph(weights=float, n=300, m=1500)
    expected = program(g, engine="interpreter", random_seed=-3)
    for schedule in ("push reorder=none", "push reorder=degree"):
        result = program(g, engine="compiled", schedule=schedule, threads=2, random_seed=-3)
        assert_same(result, expected, State.__annotations__, schedule)
        assert result.totals == expected.totals


@gbsp.program
def failing(v: State, inbox, case):
    if v.id < 150:
        return
    if case == 0:
        v.x = TABLE[1, v.id - 149]
    elif case == 1:
        v.who = v.id + 100
    elif case == 2:
        v.send(v.id * 2, 1)
    elif case == 3:
        v.wake_at(200 - v.id)
    elif case == 4:
        v.n = sorted(e.neighbor for e in v.out_edges)[2]
    elif case == 5:
        v.x = 1.5 / v.out_degree
    assert v.id != 290, f"{v.id} has {v.out_degree / 2}"


@pytest.mark.parametrize("case", range(7))
def test_it_raises_what_the_interpreter_does(case):
    g = skewed_graph(n=300, m=1500)
    with pytest.raises((IndexError, ValueError, ZeroDivisionError, AssertionError)) as expected:
        failing(g, case=case, engine="interpreter")
    with pytest.raises(expected.type) as found:
        failing(g, case=case, engine="compiled", schedule="push reorder=degree", threads=2)
    message, vertex, line = str(found.value).splitlines()[:3]
    assert all(part in str(expected.value) for part in (message, vertex + "\n", line))


def test_sorting_a_nan_raises_rather_than_give_another_order():
    @gbsp.program
    def median(v: State, inbox):
        v.x = sorted(e.weight for e in v.out_edges)[1]

    g = gbsp.Graph.from_edges([0, 0, 0], [1, 2, 3], [3.0, math.nan, 1.0])
    with pytest.raises(ValueError, match="cannot sort NaN"):
        median(g, start=[0], engine="compiled")
