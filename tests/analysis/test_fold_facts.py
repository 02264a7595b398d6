from math import inf, sqrt

import pytest
from analysis.proofs import Cases, facts_of, finding

from specializers.analysis.folds import NAME, ONE_IS_ENOUGH
from specializers.ir.nodes import ForInbox
from specializers.ir.walk import contains
from specializers.valuetypes import F32, FLOAT, INT, U64, VERTEX, TupleType, VectorType

PAIR = TupleType((FLOAT, INT))
folded, refused = Cases(), Cases()


@folded("sum sum min")
def builtins(v, inbox):
    v.x = sum(inbox) / len(inbox) + min(inbox)


@folded("sum")
def adds_to_an_int_zero(v, inbox):
    total = 0
    for m in inbox:
        total += m
    v.x = total


@folded("sum sum")
def fields_as_accumulators(v, inbox, scale=0.5):
    for m in inbox:
        half = m * scale
        v.x -= half
        v.small += 1


@folded("sum")
def filtered_by_continue(v, inbox):
    for m in inbox:
        if not m > 0:
            continue
        v.x = m + v.x


@folded("or and xor", message=INT)
def bits(v, inbox):
    some, every = 0, -1
    for m in inbox:
        some |= m
        every &= m
        v.k ^= m
    v.n = some - every


@folded("min max")
def both_extremes(v, inbox):
    for m in inbox:
        if m < v.x:
            v.x = m
        v.y = max(v.y, m)


def smaller(a, b):
    if b > a:
        return a
    return b


@folded("min")
def through_a_helper(v, inbox):
    for m in inbox:
        v.x = smaller(m, v.x)


@folded("min!")
def message_first(v, inbox):
    for m in inbox:
        v.x = min(m, v.x)


@folded("max!")
def negated_guard(v, inbox):
    for m in inbox:
        if m <= v.x:
            continue
        v.x = m


@folded("min", message=INT)
def infinity_over_ints(v, inbox):
    best = inf
    for m in inbox:
        if m + 1 < best:
            best = m + 1
    v.x = best


@folded("min")
def seen_flag(v, inbox):
    seen, best = False, 0.0
    for m in inbox:
        if not seen or m < best:
            best = m
        seen = True
    v.x = best


@folded("min", message=INT)
def starts_as_none(v, inbox):
    best = None
    for m in inbox:
        if best is None or m < best:
            best = m
    if best is not None:
        v.n = best


@folded("or max")
def filtered_generator(v, inbox):
    v.x = max((m for m in inbox if m < 5), default=0.0)


@folded("or and")
def any_and_all(v, inbox):
    v.done = any(m > 3 for m in inbox) and all(m != 7 for m in inbox)


@folded("min")
def any_below_a_field(v, inbox):
    v.done = any(m < v.x for m in inbox)


@folded("min!")
def all_above_a_field(v, inbox):
    v.done = all(m > v.x for m in inbox)


@folded("or sum")
def asserts_on_the_way(v, inbox):
    for m in inbox:
        assert m >= 0
        v.x += m


@folded("sum max")
def guarded_by_the_phase(v, inbox, step):
    for m in inbox:
        if step.phase == 0:
            v.x += m
        elif m > v.y:
            v.y = m


@folded("min", message=PAIR)
def tuples(v, inbox):
    best = (v.x, v.n)
    for m in inbox:
        best = min(best, m)
    v.x, v.n = best


@folded("min", message=PAIR)
def argmin(v, inbox):
    for dist, sender in inbox:
        if dist < v.x:
            v.x = dist
            v.n = sender


@folded("min")
def notes_a_change(v, inbox):
    changed = False
    for m in inbox:
        if m < v.x:
            v.x = m
            changed = True
    v.done = changed


@folded("pick sum", message=VectorType(F32, 3))
def vectors(v, inbox):
    if inbox:
        total = inbox.pick() * 0.0
        for m in inbox:
            total += m
        v.x = total[0]


@folded("or", message=U64)
def bit_sets(v, inbox):
    seen = 0
    for m in inbox:
        seen |= m.bit_count()
    v.n = seen


@folded("pick", message=VERTEX)
def first_then_break(v, inbox):
    for m in inbox:
        v.parent = m
        v.out_edges.send(v.id)
        break


@folded("pick", message=VERTEX)
def keeps_the_last(v, inbox):
    for m in inbox:
        v.parent = m


@folded("pick", message=VERTEX)
def first_closes_the_door(v, inbox):
    for m in inbox:
        if not v.done:
            v.done = True
            v.parent = m


@folded("")
def only_asks(v, inbox):
    for _ in inbox:
        v.done = True


@folded("min max max")
def extremes_that_agree_on_nans(v, inbox):
    v.x = max(inbox) - min(inbox)
    v.y = max(abs(m) / 2 for m in inbox)


@folded("max min!")
def nans_last_suits_both(v, inbox):
    v.y = max(inbox)
    for m in inbox:
        v.x = min(m, v.x)


@folded("min max")
def best_first_and_nans_last(v, inbox):
    v.y = max(inbox)
    for m in inbox:
        if m < v.x:
            v.x, v.done = m, True


@folded("min max", message=TupleType((FLOAT, FLOAT)))
def strict_tests_need_no_order(v, inbox):
    for low, high in inbox:
        v.x, v.y = min(v.x, low), max(v.y, high)


@refused("max(m[1]", message=TupleType((FLOAT, FLOAT)))
def nans_in_two_places(v, inbox):
    v.x = min(m[0] for m in inbox)
    v.y = max(m[1] for m in inbox)


@refused("max(inbox)", message=PAIR)
def both_extremes_of_tuples(v, inbox):
    v.n = min(inbox)[1]
    v.k = max(inbox)[1]


@refused("for m in inbox")
def the_first_could_be_a_nan(v, inbox):
    v.x = min(inbox)
    for m in inbox:
        v.y = m
        break


@refused("v.x = v.x * 0.5 + m")
def decays(v, inbox):
    for m in inbox:
        v.x = v.x * 0.5 + m


@refused("v.y += v.x")
def reads_a_partial_sum(v, inbox):
    for m in inbox:
        v.x += m
        v.y += v.x


@refused("v.y = m")
def extremes_by_elif(v, inbox):
    for m in inbox:
        if m < v.x:
            v.x = m
        elif m > v.y:
            v.y = m


@refused("m * v.y")
def term_reads_a_field(v, inbox):
    v.x = sum(m * v.y for m in inbox)


@refused("sqrt(m)")
def term_can_raise(v, inbox):
    for m in inbox:
        v.x += sqrt(m)


@refused("1 / m")
def unused_value_can_raise(v, inbox):
    for m in inbox:
        _ = 1 / m
        v.x += m


@refused("v.send(m, 1)", message=INT)
def replies(v, inbox):
    for m in inbox:
        v.send(m, 1)


@refused("v.single += m")
def rounds_each_partial_sum(v, inbox):
    for m in inbox:
        v.single += m


@refused("v.small += m", message=INT)
def checks_each_partial_sum(v, inbox):
    for m in inbox:
        v.small += m


@refused("v.parent ^= m % 3", message=INT)
def checks_each_partial_vertex(v, inbox):
    for m in inbox:
        v.parent ^= m % 3


@refused("for m in inbox")
def stops_half_way(v, inbox):
    for m in inbox:
        if m < 0:
            break
        v.x += m


@refused("for last in inbox")
def first_and_last(v, inbox):
    for first in inbox:
        v.x = first
        break
    for last in inbox:
        v.y = last


@refused("sorted(inbox)")
def median(v, inbox):
    v.x = sorted(inbox)[len(inbox) // 2]


@pytest.mark.parametrize(("function", "expected", "options"), folded)
def test_folded(function, expected, options):
    """`expected` lists the folds; a `!` marks one under which a NaN wins."""
    facts = facts_of(function, **options)
    assert finding(facts, NAME).holds, finding(facts, NAME)
    found = sorted(fold.op + "!" * fold.nan_wins for fold in facts.folds)
    assert found == sorted(expected.split())
    assert not contains(facts.kernel.body, ForInbox)
    assert finding(facts, ONE_IS_ENOUGH).holds == facts.one_is_enough == (expected in ("", "pick"))


@pytest.mark.parametrize(("function", "line", "options"), refused)
def test_needs_a_real_inbox(function, line, options):
    facts = facts_of(function, **options)
    assert facts.folds is None
    assert not facts.one_is_enough
    why = finding(facts, NAME)
    assert not why.holds
    assert why.advice
    assert line in why.span.text
