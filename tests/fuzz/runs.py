"""Whole runs of a random program: the compiled engine against the interpreter."""

import re
from contextlib import nullcontext
from dataclasses import dataclass, field

import numpy as np
from agreement import (
    DELIVERIES,
    REORDERINGS,
    THREADS,
    always_searching,
    assert_same,
    small_stretches,
)
from fuzz.claims import Analysed
from fuzz.expressions import KEYS
from fuzz.model import Model, TooWide, Undecided
from fuzz.turns import Situation, comparable, is_round

import gbsp

SUPERSTEPS = 7
RELAXING_SUPERSTEPS = 60
MOST_MESSAGES = 2500
_ERRORS = (ArithmeticError, AssertionError, LookupError, TypeError, ValueError)


class _Cut(Exception):
    """From this superstep on, there is more than one right answer, or too much to do."""


@dataclass
class _Observer:
    """Sees each turn of an interpreted run before it happens."""

    program: Analysed
    exact: bool
    messages: int = 0
    may_overflow: set = field(default_factory=set)
    number: int = 0

    def __call__(self, v, inbox, step):
        spec = self.program.spec
        fields = {name: getattr(v, name) for name in spec.fields}
        totals = {name: _read(getattr(step, name), each) for name, each in spec.totals.items()}
        situation = Situation(v.id, fields, tuple(inbox), step.number, step.phase, totals)
        self.number = step.number
        self.messages += len(inbox)
        if self.messages > MOST_MESSAGES or len(inbox) > 60:
            raise _Cut
        rounded = not self.exact and not is_round((*inbox, *totals.values()))
        if rounded or (len(inbox) > 1 and len(self.program.allowed(situation)) > 1):
            raise _Cut
        try:
            self.program.modelled(situation, Model.turn)
        except TooWide:
            self.may_overflow.add(step.number)
        except Undecided:
            raise _Cut from None
        self.program.function(v, inbox, step)


def _read(total, spec):
    return tuple(total[key].value for key in KEYS) if spec.keyed else total.value


def check_runs(case, folder, deliveries=DELIVERIES):
    """Raises AssertionError where the engines differ; returns how each run was carried out."""
    rng = np.random.default_rng(case.seed)
    program, graph = case.load(folder), case.graph(rng)
    options = {"state": case.state(rng, graph.num_vertices)}
    if rng.random() < 0.2:
        options["start"] = rng.random(graph.num_vertices) < 0.3
    observer = _Observer(Analysed(program, graph), exact=bool(case.relaxes))
    limit = _sound_supersteps(program, graph, options, observer)
    expected = _outcome(program, graph, engine="interpreter", max_steps=limit, **options)
    if not isinstance(expected, Exception) and not expected.converged:
        options["max_steps"] = limit
    shortcuts = ("priority", "union_find") if observer.program.facts.relaxation else ()
    planned = ("auto",) if shortcuts or deliveries == DELIVERIES else ()
    bits = int(rng.integers(4))
    cutting = small_stretches(bits, 1 + bits % 2) if rng.random() < 0.3 else nullcontext()
    searching = always_searching if rng.random() < 0.5 else nullcontext
    ways = []
    for way in (*planned, *shortcuts, *deliveries):
        for threads in THREADS:
            schedule = way
            if way in DELIVERIES:
                schedule += f" reorder={rng.choice(REORDERINGS)} hubs=3 bin_width=8"
            choices = {"engine": "compiled", "schedule": schedule, "threads": threads}
            with cutting, searching():
                found = _outcome(program, graph, **options, **choices)
            if isinstance(found, gbsp.ScheduleError) and way not in ("auto", "push", "bins"):
                break
            if not (
                isinstance(found, OverflowError) and _superstep(found) in observer.may_overflow
            ):
                _assert_alike(found, expected, f"under {choices} and max_steps={limit}")
            ways.append(way if not isinstance(found, Exception) else "raised")
    return ways


def _sound_supersteps(program, graph, options, observer):
    def observed(v, inbox, step, observe=observer):
        observe(v, inbox, step)

    observed.__annotations__ = program.__wrapped__.__annotations__
    limit = RELAXING_SUPERSTEPS if observer.exact else SUPERSTEPS
    try:
        _outcome(gbsp.program(observed), graph, engine="interpreter", max_steps=limit, **options)
    except _Cut:
        return observer.number
    return limit


def _outcome(program, graph, **options):
    try:
        return program(graph, progress=False, **options)
    except _ERRORS as error:
        return error


def _place(error):
    text = "\n".join([str(error), *getattr(error, "__notes__", ())])
    found = re.search(r"at vertex (\d+) in superstep (\d+)", text)
    return found and tuple(map(int, found.groups()))


def _superstep(error):
    return (place := _place(error)) and place[1]


def _assert_alike(found, expected, context):
    if isinstance(found, Exception) or isinstance(expected, Exception):
        same = type(found) is type(expected) and _place(found) == _place(expected)
        assert same, f"{found!r} instead of {expected!r} {context}"
        return
    assert_same(found, expected, expected.fields, context)
    for name, total in expected.totals.items():
        ours = found.totals[name]
        if isinstance(total, dict):
            assert list(ours) == list(total), f"{name} {context}"
            ours, total = list(ours.values()), list(total.values())
        ours, total = np.array(ours), np.array(total)
        np.testing.assert_allclose(ours, total, 1e-9, 1e-9, err_msg=context)
        assert total.dtype.kind == "f" or (ours == total).all(), f"{name} {context}"
    rows = [list(map(comparable, result.emitted)) for result in (found, expected)]
    assert rows[0] == rows[1], f"emitted {context}"
