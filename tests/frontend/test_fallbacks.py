"""A fallback lists what is in the way, its advice works, and a broken program gets one error."""

import hashlib
import math
import random
import statistics
import warnings

import numpy as np
import pytest
from agreement import assert_same

import gbsp
from gbsp.running import fallback

RING = gbsp.Graph.from_edges(range(400), [*range(1, 400), 0])
MATRIX, ITEMS = np.array([[2.0, 1.0], [1.0, 3.0], [0.0, 1.0]]), [3, 5, 7]
RNG = np.random.default_rng(0)


class State(gbsp.Vertex):
    x: float = 0.0


@gbsp.program
def stores(v: State, inbox, compute):
    v.x = compute(v)


def refusal(program, **options):
    with pytest.raises(gbsp.SpecializeError) as caught:
        program(RING, engine="compiled", **options)
    return caught.value


DRAWS = {
    "random.randrange": (lambda v: random.randrange(4), {"n": 4}),
    "random.choice": (lambda v: random.choice(ITEMS), {"items": ITEMS}),
    "RNG.uniform": (lambda v: RNG.uniform(2, 6), {"low": 2, "high": 6}),
    "random.gauss": (lambda v: random.gauss(0, 1), {}),
    "np.random.exponential": (lambda v: np.random.exponential(), {}),
    "np.random.rand": (lambda v: np.random.rand(), {}),
}


@pytest.mark.parametrize("name", DRAWS)
def test_the_recipe_for_a_draw_compiles_and_draws_alike(name, tmp_path):
    original, names = DRAWS[name]
    reason = refusal(stores, compute=original).reason
    assert reason.startswith(f"a call of {name} cannot be compiled; use v.random()")
    recipe = reason.partition(": ")[2].partition(" is ")[0] or "v.random()"
    path, names = tmp_path / "recipe.py", {**names, "math": math}
    path.write_text(f"def draw(v):\n    return {recipe}\n")
    exec(compile(path.read_text(), path, "exec"), names)
    drawn = stores(RING, compute=names["draw"], engine="compiled")["x"]
    expected = [original(None) for _ in range(4000)]
    assert drawn.mean() == pytest.approx(np.mean(expected), abs=0.3 * np.std(expected))
    assert drawn.std() == pytest.approx(np.std(expected), rel=0.3)


def deviation(items):
    mean = sum(items) / len(items)
    return math.sqrt(sum((item - mean) ** 2 for item in items) / (len(items) - 1))


SINGULAR_VALUES = np.linalg.svd(MATRIX)[1]
MENDED = {
    "call it before the run": (
        lambda v: np.linalg.svd(MATRIX)[1][v.id % 2],
        lambda v: SINGULAR_VALUES[v.id % 2],
    ),
    "statistics.stdev cannot be compiled; write its steps in a function of your own": (
        lambda v: statistics.stdev([v.id, 2, 5]),
        lambda v: deviation([v.id, 2, 5]),
    ),
    "np.linalg.solve(a.T @ a, a.T @ b)": (
        lambda v: np.linalg.lstsq(MATRIX, [v.id, 1, 2], rcond=None)[0][0],
        lambda v: np.linalg.solve(MATRIX.T @ MATRIX, MATRIX.T @ [v.id, 1, 2])[0],
    ),
    "leave the optional ones out": (
        lambda v: np.sum(MATRIX, where=v.id < MATRIX),
        lambda v: np.sum(MATRIX * (v.id < MATRIX)),
    ),
}


@pytest.mark.parametrize("advice", MENDED)
def test_following_the_advice_compiles_and_keeps_the_answer(advice):
    original, mended = MENDED[advice]
    assert advice in refusal(stores, compute=original).reason
    expected = stores(RING, compute=original, engine="interpreter")
    assert_same(stores(RING, compute=mended, engine="compiled"), expected, ["x"])


def halves(n):
    return n and 1 + halves(n // 2)


@gbsp.program
def much_in_the_way(v: State, inbox):
    digest = hashlib.sha1(v.id)
    v.x = len(digest)
    if random.random() < 0.5:
        print(v.id)
    for _ in v.edges:
        v.x += halves(v.id)
    v.x += np.random.rand()
    v.x += np.random.randn()


def test_the_first_five_obstacles_are_listed_without_what_follows_from_them():
    error = refusal(much_in_the_way)
    marked = [each.span.text[each.span.column :][:6] for each in (error, *error.others)]
    assert marked == ["hashli", "random", "print(", "halves", "np.ran"]
    assert str(error).count("\nalso, ") == 4


@gbsp.program
def fails_late(v: State, inbox, step):
    if step.number < 2:
        v.stay_active()
    else:
        v.xx = 1


def test_a_program_that_fails_in_the_interpreter_gets_no_warning():
    with warnings.catch_warnings(action="error"), pytest.raises(ZeroDivisionError):
        stores(RING, compute=lambda v: 1 / (len(repr(v.id)) - 3))


def test_the_first_supersteps_or_a_sure_mistake_hold_back_the_warning_of_a_slow_run(monkeypatch):
    monkeypatch.setattr(fallback, "PATIENCE_SECONDS", -1.0)
    test_a_program_that_fails_in_the_interpreter_gets_no_warning()
    monkeypatch.setattr(fallback, "EARLY_SUPERSTEPS", 0)
    with warnings.catch_warnings(action="error"), pytest.raises(AttributeError, match="xx"):
        fails_late(RING)
    with pytest.warns(gbsp.FallbackWarning), pytest.raises(ZeroDivisionError):
        stores(RING, compute=lambda v: 1 / (len(repr(v.id)) - 3))
