"""Checks each fact about a program against what Python does, in random situations."""

from dataclasses import replace
from math import inf, nan

import numpy as np
from fuzz.expressions import KEYS
from fuzz.model import Model, TooWide, Undecided
from fuzz.programs import graph_for, load
from fuzz.turns import Situation, Turns

import gbsp
from specializers.analysis.deafness import WAKE_UPS
from specializers.execution.run import specialize
from specializers.interface import Request
from specializers.ir.edges import columns_in
from specializers.ir.walk import contains
from specializers.valuetypes import BOOL, F32, FLOAT, I32, INT, U64, VERTEX, TupleType, VectorType

SITUATIONS = 24
_EXTREMES = {
    FLOAT: (inf, -inf, nan),
    F32: (inf, -inf, nan),
    INT: (2**31, -(2**40), 2**63 - 1, -(2**63)),
    I32: (2**31 - 1, -(2**31)),
    U64: (2**63, 2**64 - 1),
}


class Analysed(Turns):
    """A program with its facts. Raises SpecializeError for one that does not compile."""

    def __init__(self, program, graph):
        super().__init__(program, graph)
        specialized, self.captured, _ = specialize(
            self.spec, graph._topology, Request(self.parameters, {})
        )
        self.facts = specialized.facts

    def modelled(self, situation, act):
        """The outcome of `act(model)`."""

        def turn(v, step):
            act(Model(self.facts, self.captured, v, step, situation.inbox))

        return self.outcome(situation, turn)


def check_claims(case, folder):
    """Raises AssertionError or BrokenPromise if a fact is untrue; returns the facts."""
    rng = np.random.default_rng(case.seed)
    program = Analysed(load(case, folder), graph_for(case, rng, most=7))
    for _ in range(SITUATIONS):
        situation = _situation(rng, program)
        allowed = program.allowed(situation)
        for check in (_check_rewriting, _check_deafness, _check_relaxation):
            try:
                check(program, situation, allowed)
            except (TooWide, Undecided):
                continue
    return program.facts


def _check_rewriting(program, situation, allowed):
    """Folds and channels, with any message coming first, or with it alone if one is enough."""
    inbox = situation.inbox
    for first in range(len(inbox) or 1):
        order = (inbox[first:] + inbox[:first])[: 1 if program.facts.one_is_enough else None]
        found = program.modelled(replace(situation, inbox=order), Model.turn)
        assert found in allowed, f"the rewritten kernel gives {found} in {situation}: {allowed}"


def _check_deafness(program, situation, allowed):
    listens = program.facts.listens
    if listens is None or not situation.number or not situation.inbox:
        return
    heard = []
    nothing = program.modelled(situation, lambda model: heard.append(model.promised(listens)))
    if heard == [False]:
        assert nothing in allowed, f"a deaf vertex acts in {situation}: {allowed}"
        if contains(program.facts.kernel.body, *WAKE_UPS):
            assert program.allowed(replace(situation, inbox=())) == {nothing}, situation


def _check_relaxation(program, situation, allowed):
    claim = program.facts.relaxation
    if claim is None or not situation.number or not situation.inbox:
        return
    choose, held = {"min": min, "max": max}[claim.op], situation.fields[claim.field]

    def relax(model):
        def number(value, /, **known):
            result = Model(program.facts, program.captured, model.v, model.step, (), known)
            result = result.value(value)
            if result != result or 2**31 - 1 <= abs(result) < inf:
                raise Undecided
            return result

        best = choose(number(claim.arrival, message=message) for message in situation.inbox)
        if held != held or (claim.ceiling and choose(held, number(claim.ceiling)) != held):
            raise Undecided
        better = choose(best - 9, best + 9)
        if choose(held, best) != held and number(claim.takes, value=best):
            monotone.append(number(claim.takes, value=better))
            setattr(model.v, claim.field, best)
            for edge in (edge for side in claim.sides for edge in model.edges(side)):
                offer = number(claim.step, value=best, e=edge)
                passes = number(claim.mask, value=best, e=edge)
                if all(getattr(edge, each or "weight") >= 0 for each in columns_in(claim.step)):
                    monotone.append(number(claim.step, value=best - 1, e=edge) <= offer)
                    monotone.append(number(claim.mask, value=better, e=edge) >= passes)
                if passes:
                    edge.send(offer)
                changed.append(offer != best)

    changed, monotone = [], []  # An assertion within the turn would count as its outcome.
    found = program.modelled(situation, relax)
    assert all(monotone), f"a better value does worse in {situation}"
    # A shortcut checks before it starts that no offer can raise.
    if not isinstance(found, type):
        allowed, (found,) = (_apart_from(claim.companions, each) for each in (allowed, [found]))
        assert allowed == {found}, f"a relaxation gives {found} in {situation}: {allowed}"
    if claim.passes_on:
        assert not any(changed), f"the label changes on its way in {situation}"
        assert len(claim.sides) == 2 or not program.graph.directed, "the label goes one way"


def _apart_from(companions, outcomes):
    """Only whole runs can show that those are right."""
    return {
        each
        if isinstance(each, type)
        else (*(f for f in each[0] if f[0] not in companions), each[1:])
        for each in outcomes
    }


def _situation(rng, program):
    n, spec, message = program.graph.num_vertices, program.spec, program.facts.kernel.message
    wild = rng.choice([0.0, 0.0, 0.15])

    def value(kind):
        if isinstance(kind, TupleType):
            return tuple(map(value, kind.items))
        if isinstance(kind, VectorType):
            return gbsp.Vector[float, kind.length]([value(FLOAT) for _ in range(kind.length)])
        small = int(rng.integers(-3, 8))
        drawn = {BOOL: small > 2, FLOAT: small / 2, F32: small / 2, U64: small + 3}.get(kind, small)
        if kind in _EXTREMES and rng.random() < wild:
            drawn = _EXTREMES[kind][rng.integers(len(_EXTREMES[kind]))]
        return gbsp.u64(drawn) if kind == U64 else small % (n + 1) - 1 if kind == VERTEX else drawn

    count = rng.choice([0, 1, 2, 2, 3, 3, 4]) if message else 0
    inbox = tuple(value(message) for _ in range(count))
    number = int(rng.choice([0, 1, 1, 2, 3, 6]))
    if number and not contains(program.facts.kernel.body, *WAKE_UPS) and message:
        inbox = inbox or (value(message),)
    return Situation(
        int(rng.integers(n)),
        {name: value(kind) for name, kind in spec.fields.items()},
        inbox,
        number,
        int(rng.integers(min(number, 2) + 1)),
        {
            name: tuple(value(total.type) for _ in KEYS) if total.keyed else value(total.type)
            for name, total in spec.totals.items()
        },
    )
