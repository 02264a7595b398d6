from math import inf

import pytest
from analysis.proofs import Cases, facts_of, finding

from specializers.analysis.relaxation import NAME, PASSES_ON
from specializers.valuetypes import F32, FLOAT, INT, VERTEX, TupleType

proved, unproved = Cases(), Cases()


def spread(v, value):
    for e in v.out_edges:
        e.send(value + e.weight)


@proved("min x")
def bellman_ford(v, inbox):
    best = min(inbox)
    if best < v.x:
        v.x = best
        spread(v, best)


@proved("min x")
def returns_early(v, inbox):
    if min(inbox, default=inf) >= v.x:
        return
    v.x = min(inbox)
    if v.out_degree > 0:
        spread(v, v.x)


@proved("min x")
def folds_into_the_field(v, inbox):
    before = v.x
    for m in inbox:
        v.x = min(v.x, m)
    if v.x != before:
        spread(v, v.x)


@proved("min x")
def starts_from_infinity(v, inbox, step, source=0):
    best = 0.0 if step.number == 0 and v.id == source else inf
    for m in inbox:
        if m < best:
            best = m
    if v.x > best:
        v.x = best
        spread(v, best)


@proved("max x")
def starts_from_zero(v, inbox):
    width = 0.0
    for m in inbox:
        width = max(width, m)
    if width > v.x:
        v.x = width
        for e in v.out_edges:
            e.send(min(width, e.weight))


@proved("min x")
def notes_a_change(v, inbox):
    changed = False
    for m in inbox:
        if m < v.x:
            v.x, changed = m, True
    if changed:
        spread(v, v.x)


@proved("min x", message=INT)
def ints_into_a_float(v, inbox):
    best = min(inbox)
    if best < v.x:
        v.x = best
        spread(v, best)


@proved("min small", message=INT)
def counts_hops_on_arrival(v, inbox):
    hops = min(inbox) + 1
    if hops < v.small:
        v.small = hops
        v.edges.send(hops)


@proved("min single", message=F32)
def single_precision(v, inbox):
    if min(inbox) < v.single:
        v.single = min(inbox)
        spread(v, v.single)


@proved("max x")
def widest_path(v, inbox):
    width = max(inbox)
    if width > v.x:
        v.x = width
        for e in v.out_edges:
            e.send(min(width, e.weight))


@proved("max x", weight="float64")
def likeliest_path(v, inbox, decay=0.9):
    chance = max(inbox)
    if chance > v.x:
        v.x = chance
        for e in v.out_edges:
            e.send(chance * decay / e.weight)


@proved("min parent label", message=VERTEX)
def floods(v, inbox, step):
    least = min(inbox, default=v.id)
    if step.number == 0 or least < v.parent:
        v.parent = least
        v.edges.send(least)


def floods_forward(v, inbox):
    if max(inbox) > v.n:
        v.n = max(inbox)
        v.out_edges.send(v.n)


proved("max n", message=INT)(floods_forward)
proved("max n label", message=INT, directed=False)(floods_forward)


@proved("min x")
def within_bounds(v, inbox, reach=5, limit=20.0):
    best = min(inbox)
    if best <= v.y and best < v.x and not v.done:
        v.x = best
        if best > limit:
            return
        for e in v.out_edges:
            if e.weight <= reach and not best + e.weight > limit:
                e.send(best + e.weight)


@proved("min n label", message=INT)
def floods_heavy_edges(v, inbox, least=2):
    if min(inbox) < v.n:
        v.n = min(inbox)
        for e in v.edges:
            if e.weight > least:
                e.send(v.n)


@proved("min x", message=TupleType((FLOAT, INT, INT)))
def keeps_the_sender_and_the_origin(v, inbox, step):
    best, sender, origin = min(inbox)
    if best < v.x:
        v.x, v.parent, v.small, v.n = best, sender, origin, step.number
        for e in v.out_edges:
            e.send((best + e.weight, v.id, origin))


@unproved("a better value may fail")
def only_when_far(v, inbox):
    if 3 < min(inbox) < v.x:
        v.x = min(inbox)
        spread(v, v.x)


@unproved("not always kept")
def only_when_much_better(v, inbox):
    if min(inbox) < v.x and v.x - min(inbox) > 1:
        v.x = min(inbox)
        spread(v, v.x)


@unproved("for each improvement")
def keeps_the_value_before(v, inbox):
    if min(inbox) < v.x:
        v.x, v.y = min(inbox), v.x
        spread(v, v.x)


@unproved("could raise", message=TupleType((FLOAT, FLOAT)))
def sends_more_that_may_raise(v, inbox):
    best = min(m[1] for m in inbox)
    if best < v.x:
        v.x = best
        for e in v.out_edges:
            e.send((e.weight / best, best + e.weight))


@unproved("may tie")
def widest_with_a_companion(v, inbox, step):
    if max(inbox) > v.x:
        v.x, v.n = max(inbox), step.number
        for e in v.out_edges:
            e.send(min(v.x, e.weight))


@unproved("for each improvement")
def counts_updates(v, inbox):
    if min(inbox) < v.x:
        v.x = min(inbox)
        v.n += 1
        spread(v, v.x)


@unproved("although the offer is no better")
def counts_turns(v, inbox, step):
    step.change.add(1.0)
    bellman_ford(v, inbox)


@unproved("not always kept")
def limits_the_hops(v, inbox, step):
    if step.number < 5:
        bellman_ford(v, inbox)


@unproved("more than the new value")
def pays_by_the_superstep(v, inbox, step):
    if min(inbox) < v.x:
        v.x = min(inbox)
        spread(v, v.x + step.number)


@unproved("although the offer is no better")
def resends_on_a_tie(v, inbox):
    if min(inbox) <= v.x:
        v.x = min(inbox)
        spread(v, v.x)


@unproved("not known to give a better message")
def turns_the_value_round(v, inbox):
    if min(inbox) < v.x:
        v.x = min(inbox)
        v.out_edges.send(100 - v.x)


@unproved("not known to give a better message")
def sends_the_old_value(v, inbox):
    if min(inbox) < v.x:
        spread(v, v.x)
        v.x = min(inbox)


@unproved("for each improvement")
def stores_a_rounded_value(v, inbox):
    best = min(inbox)
    if best < v.single:
        v.single = best
        spread(v, best)


@unproved("could raise")
def may_raise_on_the_way(v, inbox):
    _ = 1 / (min(inbox) - 7)
    bellman_ford(v, inbox)


@unproved("although the offer is no better")
def compares_the_wrong_way(v, inbox):
    if min(inbox) > v.x:
        v.x = min(inbox)
        spread(v, v.x)


@pytest.mark.parametrize(("function", "expected", "options"), proved)
def test_order_cannot_matter(function, expected, options):
    facts = facts_of(function, **options)
    assert finding(facts, NAME).holds, finding(facts, NAME)
    found = facts.relaxation
    assert [found.op, found.field, *["label"] * found.passes_on] == expected.split()
    assert finding(facts, PASSES_ON).holds == found.passes_on


@pytest.mark.parametrize(("function", "reason", "options"), unproved)
def test_look_alike(function, reason, options):
    facts = facts_of(function, **options)
    assert facts.relaxation is None
    assert reason in finding(facts, NAME).reason
    assert not finding(facts, PASSES_ON).holds
