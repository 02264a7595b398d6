"""Short functions of one vertex, each compared with the interpreter.

A snippet is the body of a function of `v`. What it returns is laid out in fields, with its type.
"""

import warnings
from contextlib import nullcontext
from functools import cache
from math import inf, nan

import numpy as np
from agreement import finely_cut
from fuzz.cases import OUR_LIMITS, Case, imported
from fuzz.grammar import random_snippet
from fuzz.model import TooWide, Undecided
from fuzz.modelled_run import modelled
from fuzz.statements import indented

import gbsp

PREAMBLE = """\
import bisect, contextlib, copy, functools, heapq, itertools, math
from collections import Counter, defaultdict, deque
from dataclasses import dataclass, field, replace
from math import inf, nan

import numpy as np

import gbsp
from gbsp import u64

Reals, Singles = gbsp.Vector[float, 6], gbsp.Vector[gbsp.f32, 3]
Wholes, Shorts, Words = gbsp.Vector[int, 6], gbsp.Vector[gbsp.i32, 3], gbsp.Vector[u64, 3]
MATRIX = np.array([[4.0, 1.0, 0.5], [-1.0, 3.0, 2.0], [0.0, 2.5, -5.0]])
TABLE = np.arange(48).reshape(8, 6) % 7 / 2 - 1
BYTES = np.array([200, 100, 3, 0, 255, 7], np.uint8)
MASK, GOLDEN, PRIME, MODULUS = 2**64 - 1, 0x9E3779B97F4A7C15, 2**61 - 1, 2**64
LENGTH, LOW = 3, 2**32 - 1
RANKS = {"v1": 1, "ab": 2, "": 3}


@dataclass(order=True)
class Tally:
    count: int = 0
    items: list[int] = field(default_factory=list)

    def bump(self, by):
        self.count += by
        return self.count

    def note(self, item):
        self.items.append(item)
        return self


class State(gbsp.Vertex):
    a: int
    b: int
    x: float
    y: float
    bits: u64
    small: gbsp.i32
    reals: Reals
    singles: Singles
    wholes: Wholes
    shorts: Shorts
    words: Words
    number: float
    whole: int
    sort: int
    items: gbsp.Vector[float, 12]


def digest(numbers):
    mixed = 1
    for number in numbers:
        mixed = (mixed * 31 + number % 1000003) % 1000003
    return mixed


def show_array(v, array):
    flat = array.ravel()
    items = np.zeros(12)
    items[: len(flat)] = flat[:12]
    v.items, v.whole = items, flat.size + 1000 * (array.shape[0] if array.ndim else 0)
    v.sort = array.ndim + 10 * array.dtype.itemsize + 100 * (array.dtype.kind == "f")


def show(v, result):
    if isinstance(result, np.ndarray | np.generic):
        show_array(v, np.asarray(result))
    elif isinstance(result, Reals | Singles | Wholes | Shorts | Words):
        show_array(v, np.asarray(result))
        v.sort += 1000
    elif isinstance(result, float):
        v.number, v.sort = result, -1
    elif result is not None:
        v.whole, v.sort = result, -2 - isinstance(result, bool)
"""
VERTICES = 8
EXCEPTIONS = (ArithmeticError, AssertionError, LookupError, NameError, TypeError, ValueError)
EXCEPTIONS += (AttributeError, RuntimeError, StopIteration, TooWide, Undecided)


@cache
def graph():
    sources, targets = [0, 0, 0, 0, 1, 1, 2, 4, 5, 5, 5, 7], [1, 2, 5, 7, 0, 3, 2, 6, 1, 4, 6, 0]
    weights = [0.5, 2.0, 1.0, 2.0, -1.5, 0.0, 3.0, 1.0, 4.0, 0.25, 4.0, 1.0]
    return gbsp.Graph.from_edges(sources, targets, weights, num_vertices=VERTICES)


def state():
    rng = np.random.default_rng(0)
    return {
        "a": [3, 0, -2, 7, 1, 2**40 + 1, -(2**62), 2],
        "b": [2, 5, 0, -3, 1, 4, 2**61, 0],
        "x": [1.5, 0.0, -2.0, 0.25, 4.0, inf, nan, 3.0],
        "y": [2.0, 1.0, 0.0, -0.5, 4.0, 2.0, 1.0, -inf],
        "bits": np.array([5, 0, 2**63, 2**64 - 1, 1, 77, 2**40, 3], np.uint64),
        "reals": rng.integers(-4, 8, (VERTICES, 6)) / 2,
        "singles": rng.integers(-2, 6, (VERTICES, 3)) / 4,
        "wholes": rng.integers(-3, 6, (VERTICES, 6)),
        "shorts": rng.integers(0, 4, (VERTICES, 3)) ** 19,
        "words": rng.integers(0, 2**64, (VERTICES, 3), np.uint64),
    }


def random_case(rng):
    return Case(_program([random_snippet(rng)], "show(v, snippet0(v))"), 0)


def check(case, folder, threads=1, run=None):
    program = imported(PREAMBLE, case.text, folder).fuzzed
    with finely_cut() if threads > 1 else nullcontext():
        difference = _difference(program, {"threads": threads}, run or _compiled)
    assert not difference, difference
    return []


def check_model(case, folder):
    """As `check`, with no machine code."""
    check(case, folder, run=_modelled)


def differences(snippets, folder):
    """A line for each snippet that the engines disagree on. One program has them all."""
    count = range(len(snippets))
    body = "\n".join(f"if which == {at}:\n    show(v, snippet{at}(v))" for at in count)
    program = imported(PREAMBLE, _program(snippets, body, ", which"), folder).fuzzed
    found = (_difference(program, {"which": at, "threads": 1}, _compiled) for at in count)
    return [f"{text}\n  -> {each}" for text, each in zip(snippets, found, strict=True) if each]


def _program(snippets, body, parameters=""):
    lines = []
    for at, snippet in enumerate(snippets):
        *steps, last = snippet.splitlines()
        is_expression = not last.startswith((" ", "return")) and _parses(last)
        lines += [f"def snippet{at}(v):", *indented([*steps, "return " * is_expression + last])]
    lines += ["@gbsp.program", f"def fuzzed(v: State, inbox{parameters}):"]
    return "\n".join([*lines, *indented(body.splitlines()), ""])


def _parses(text):
    try:
        compile(text, "<snippet>", "eval")
    except SyntaxError:
        return False
    return True


def _compiled(program, g, **options):
    return _outcome(program, g, engine="compiled", schedule="push", **options)


def _modelled(program, g, **options):
    with modelled():
        return _outcome(program, g, engine="interpreter", **options)


def _difference(program, options, run):
    """All vertices run at once. One that raises is compared, and left out of the next run."""
    g, running, options = graph(), list(range(VERTICES)), {"state": state(), **options}
    while running:
        expected = _outcome(program, g, start=running, engine="interpreter", **options)
        found = run(program, g, start=running, **options)
        if not isinstance(found, Exception) and not isinstance(expected, Exception):
            return next(
                filter(None, (_unlike(found, expected, name) for name in found.fields)), None
            )
        vertex = min(map(_failing_vertex, (found, expected)))
        both = _failing_vertex(found) == _failing_vertex(expected)
        is_ours = isinstance(found, TooWide | Undecided) or any(t in str(found) for t in OUR_LIMITS)
        excused = is_ours and _failing_vertex(found) == vertex
        if not excused and not (both and isinstance(expected, type(found))):
            return f"vertex {vertex}: {_brief(found)} instead of {_brief(expected)}"
        running.remove(vertex)
    return None


def _outcome(program, g, **options):
    try:
        with warnings.catch_warnings(action="ignore"):
            return program(g, **options)
    except EXCEPTIONS as error:
        return error


def _failing_vertex(outcome):
    if not isinstance(outcome, Exception):
        return VERTICES
    if "at vertex " not in (text := told(outcome)):
        raise outcome
    return int(text.partition("at vertex ")[2][0])


def told(error):
    return "\n".join([str(error), *getattr(error, "__notes__", ())])


def _brief(outcome):
    return repr(outcome)[:200] if isinstance(outcome, Exception) else "a result"


def _unlike(found, expected, name):
    ours, theirs = found[name], expected[name]
    if ours.dtype.kind == "f":
        alike = np.isclose(ours, theirs, rtol=2e-6, atol=1e-9, equal_nan=True)
    else:
        alike = ours == theirs
    for vertex in np.flatnonzero(~alike.reshape(VERTICES, -1).all(axis=1)):
        return f"vertex {vertex}: {name} is {ours[vertex]} instead of {theirs[vertex]}"
    return None
