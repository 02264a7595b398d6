"""What does not compile is refused at its place, with what to do instead."""

import random

import numpy as np
import pytest

import gbsp

PAIR = gbsp.Graph.from_edges([0], [1])
ARRAY, LIST, COUNT = np.zeros(2), [1, 2], 0
CASES = []


class State(gbsp.Vertex):
    n: int = 0
    parent: gbsp.VertexId = gbsp.NO_VERTEX


def refused(marked, words):
    def collect(function):
        CASES.append(pytest.param(function, marked, words, id=function.__name__))
        return function

    return collect


@refused("(1, 2, 1).count(1, 2)", "count() does not compile with these arguments")
def too_many_arguments(v: State, inbox):
    v.n = (1, 2, 1).count(1, 2)


@refused("random.random()", "use v.random()")
def another_generator(v: State, inbox):
    v.n = random.random() < 0.5


@refused('print("é", v.id)', "engine='interpreter'")
def printing(v: State, inbox):
    v.n = 0 * print("é", v.id)


@refused("ARRAY[v.id] = 1", "keep the values in a field")
def writing_an_array(v: State, inbox):
    ARRAY[v.id] = 1


@refused("LIST.append(v.id)", "keep it in a field")
def changing_a_list_from_outside(v: State, inbox):
    LIST.append(v.id)


@refused("COUNT += 1", "use a field or a total")
def writing_a_global(v: State, inbox):
    global COUNT
    COUNT += 1


def depth(n):
    return n and 1 + depth(n // 2)


@refused("depth(n // 2)", "use a loop")
def recursion(v: State, inbox):
    v.n = depth(v.id)


@refused("v.out_degre", "did you mean out_degree?")
def a_misspelling(v: State, inbox):
    v.n = v.out_degre


@refused("inbox[0]", "inbox.pick()")
def indexing_the_inbox(v: State, inbox):
    v.n = inbox[0]


@refused("either", "give it one type")
def a_variable_of_two_types(v: State, inbox):
    either = 1
    if v.id:
        either = (e for e in v.edges)
    v.n = either == 1


@refused("sum(once)", "may have been read already")
def an_iterator_read_twice(v: State, inbox):
    once = (e.neighbor for e in v.edges)
    v.n = max(once) + sum(once)


@pytest.mark.parametrize(("function", "marked", "words"), CASES)
def test_it_is_refused_with_carets_and_advice(function, marked, words):
    with pytest.raises(gbsp.SpecializeError) as caught:
        gbsp.program(function)(PAIR, engine="compiled")
    reason, place, line, carets = str(caught.value).splitlines()
    assert words in reason and __file__ in place
    assert line[carets.index("^") : len(carets)] == marked


def adopt(vertex, parent):
    vertex.parent = parent


def through_a_helper(v: State, inbox, root=0):
    chosen = root if v.id else v.id
    adopt(v, chosen)


def only_compared(v: State, inbox, root=0):
    if v.id > root:
        v.parent = v.id


def test_a_plain_parameter_that_lands_in_a_vertex_id_is_refused():
    with pytest.raises(TypeError, match=r"root: gbsp\.VertexId"):
        gbsp.program(through_a_helper)(PAIR, engine="compiled")
    result = gbsp.program(only_compared)(PAIR, engine="interpreter")
    assert result["parent"].tolist() == [gbsp.NO_VERTEX, 1]
