from math import sqrt

import numpy as np
import pytest
from analysis.proofs import Cases, facts_of, finding

from specializers.analysis.channels import NAME
from specializers.ir.nodes import Broadcast, ForEdges, If
from specializers.ir.walk import contains, walk
from specializers.valuetypes import F32, FLOAT, I32, INT, VERTEX, TupleType

TABLE = np.arange(10.0)
broadcast, lettered = Cases(), Cases()


@broadcast([("out", FLOAT)])
def sends_to_all(v, inbox):
    v.out_edges.send(v.x / v.out_degree)


@broadcast([("out", F32)], message=F32)
def narrow_message(v, inbox):
    v.out_edges.send(v.x * 2)


@broadcast([("out", F32)])
def narrow_field(v, inbox):
    for e in v.out_edges:
        e.send(v.single * e.weight)


@broadcast([("out",), ("in",)], message=VERTEX)
def own_id_both_ways(v, inbox):
    me = v.id
    v.edges.send(me)


@broadcast([("out", VERTEX)], message=VERTEX)
def sender_checks_a_vertex_that_may_not_exist(v, inbox):
    v.out_edges.send(5)


@broadcast([("in",)], message=INT)
def constant(v, inbox):
    v.in_edges.send(1)


def relay(edge, value):
    longer = value + edge.weight
    edge.send(longer)


@broadcast([("out", FLOAT)])
def through_a_helper(v, inbox):
    for e in v.out_edges:
        relay(e, v.x * v.y + 1)


@broadcast([("out", FLOAT)])
def invariant_guard(v, inbox):
    for e in v.out_edges:
        if v.done:
            continue
        e.send(v.x)


@broadcast([("out", FLOAT, FLOAT)])
def either_message(v, inbox):
    for e in v.out_edges:
        if e.weight > 3:
            e.send(v.x)
        else:
            e.send(v.y)


@broadcast([("out", I32)], message=TupleType((INT, INT)))
def pairs(v, inbox):
    for e in v.out_edges:
        e.send((v.small, e.neighbor))


@broadcast([("out", FLOAT)])
def exclusive_sites_share(v, inbox):
    if v.done:
        v.out_edges.send(v.x)
        return
    v.out_edges.send(v.y)


@broadcast([("out", FLOAT), ("out", FLOAT)])
def successive_sites_do_not(v, inbox):
    if v.done:
        v.out_edges.send(v.x)
    v.out_edges.send(v.y)


@broadcast([("out", FLOAT)])
def some_edges(v, inbox, least=3):
    for e in v.out_edges:
        if e.weight > least and e.neighbor != v.id:
            e.send(v.x / v.out_degree)


@lettered("v.random()")
def edges_by_chance(v, inbox):
    for e in v.out_edges:
        if v.random() < e.weight:
            e.send(v.x)


@lettered("for e in v.out_edges")
def first_edge(v, inbox):
    for e in v.out_edges:
        e.send(v.x)
        if v.done:
            break


@lettered("e.send(v.x)")
def running_total(v, inbox):
    for e in v.out_edges:
        e.send(v.x)
        v.x += 1


@lettered("v.out_edges.send(v.x)")
def inside_a_loop(v, inbox):
    for _ in range(v.n):
        v.out_edges.send(v.x)


@lettered("TABLE[e.neighbor]")
def looks_up_the_neighbour(v, inbox):
    for e in v.out_edges:
        e.send(TABLE[e.neighbor])


@lettered("v.send(0, v.x)")
def names_its_receiver(v, inbox):
    v.send(0, v.x)


@lettered("v.out_edges.send(v.y)")
def too_many(v, inbox):
    v.edges.send(v.x)
    v.edges.send(v.x)
    v.out_edges.send(v.y)


@pytest.mark.parametrize(("function", "expected", "options"), broadcast)
def test_channels(function, expected, options):
    facts = facts_of(function, **options)
    assert finding(facts, NAME).holds, finding(facts, NAME)
    assert [(channel.side, *channel.outbox) for channel in facts.channels] == expected
    assert not facts.unicasts
    assert not contains(facts.kernel.body, ForEdges)


@pytest.mark.parametrize(("function", "line", "options"), lettered)
def test_unicasts(function, line, options):
    facts = facts_of(function, **options)
    why = finding(facts, NAME)
    assert facts.unicasts
    assert not why.holds
    assert why.advice
    assert line in why.span.text


def adds_ints(v, inbox):
    for e in v.out_edges:
        e.send(v.n + e.weight)


def divides_by_the_weight(v, inbox):
    for e in v.out_edges:
        e.send(v.x / e.weight)


@pytest.mark.parametrize(
    ("function", "message"), [(adds_ints, INT), (divides_by_the_weight, FLOAT)]
)
def test_a_dry_run_is_guarded_by_the_range_of_the_weights(function, message):
    facts = facts_of(function, message)
    assert not facts.unicasts
    assert facts.kernel.captures["least_weight"] == INT
    (guard,) = (n for n in walk(facts.kernel.body) if isinstance(n, If))
    assert contains(guard, ForEdges)
    assert not contains(guard, Broadcast)


def test_what_can_raise_is_computed_only_by_a_vertex_with_edges():
    def program(v, inbox):
        for e in v.out_edges:
            e.send(sqrt(v.x) * e.weight)

    (guard,) = facts_of(program).kernel.body
    assert guard.test.args[0].name == "out_degree"
    assert not contains(guard, ForEdges)


def test_other_effects_stay_behind_in_a_loop():
    def program(v, inbox):
        for e in v.out_edges:
            v.y += e.weight
            e.send(v.x)

    facts = facts_of(program)
    assert not facts.unicasts
    assert contains(facts.kernel.body, ForEdges)
    assert contains(facts.kernel.body, Broadcast)
