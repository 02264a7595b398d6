"""Whole runs of a random program: the compiled engine against the interpreter."""

import re
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from agreement import assert_same
from fuzz.cases import Inconclusive, compiled
from fuzz.claims import Analysed
from fuzz.expressions import KEYS
from fuzz.model import Model, TooWide, Undecided
from fuzz.programs import graph_for, load, state_for
from fuzz.turns import Situation, comparable, is_round

import gbsp

SUPERSTEPS = 5
RELAXING_SUPERSTEPS = 60
MOST_MESSAGES = 600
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


def check(case, folder, threads=1, ways=(None,)):
    """Raises AssertionError where the engines differ. A way of None is drawn at random."""
    rng = np.random.default_rng(case.seed)
    program, graph = load(case, folder), graph_for(case, rng, most=40 if threads > 1 else 12)
    options = {"state": state_for(case, rng, graph.num_vertices)}
    if rng.random() < 0.2:
        options["start"] = rng.random(graph.num_vertices) < 0.3
    observer = _Observer(Analysed(program, graph), exact=bool(case.relaxes))
    if not (limit := _sound_supersteps(program, graph, options, observer)):
        raise Inconclusive
    expected = _outcome(program, graph, engine="interpreter", max_steps=limit, **options)
    if not isinstance(expected, Exception) and not expected.converged:
        options["max_steps"] = limit
    facts, run = observer.program.facts, partial(_outcome, program, graph, **options)
    if facts.relaxation:
        ways = (*ways, "union_find" if facts.relaxation.passes_on else "priority")
    reached = ["raised"] * isinstance(expected, Exception)
    for wanted in ways:
        found, way = compiled(run, rng, threads, wanted)
        if not (isinstance(found, OverflowError) and _superstep(found) in observer.may_overflow):
            _assert_alike(found, expected, f"by {way} with max_steps={limit}")
            reached.append(way)
    if not {*reached} - {"raised"}:
        raise Inconclusive
    return reached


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
    except gbsp.ScheduleError:
        raise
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
