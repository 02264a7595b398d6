"""Arrays and long vectors travel and fold, and their length does not show in the code."""

import functools

import numpy as np
import pytest
from agreement import DELIVERIES, assert_same, skewed_graph

import gbsp
from specializers.execution.run import specialize
from specializers.interface import Request

GRAPH = skewed_graph(n=90, m=300)
RNG = np.random.default_rng(3)


class State(gbsp.Vertex):
    reals: gbsp.Vector[gbsp.f32, 7]
    wholes: gbsp.Vector[int, 9]
    words: gbsp.Vector[gbsp.u64, 5]


STATE = {
    "reals": RNG.random((90, 7)),
    "wholes": RNG.integers(-50, 50, (90, 9)),
    "words": RNG.integers(0, 2**64, (90, 5), np.uint64),
}


@gbsp.program
def least_of_each(v: State, inbox, step):
    least = functools.reduce(np.minimum, inbox, v.wholes)
    if step.number == 0 or not np.array_equal(least, v.wholes):
        v.wholes = least
        v.out_edges.send(v.wholes)


@gbsp.program
def united(v: State, inbox, step):
    words = v.words.copy()
    for message in inbox:
        words |= message
    v.words = words
    v.out_edges.send(words & np.uint64(2**63 + 5))


@gbsp.program
def mean_of_matrices(v: State, inbox, step):
    if inbox:
        v.reals = np.mean(inbox, axis=0) @ np.array([0.25, 0.5])
    v.out_edges.send(np.outer(v.reals, [1.0, 2.0]))


@gbsp.program
def vectors_then_arrays(v: State, inbox, step):
    if inbox:
        v.wholes = np.max(inbox, axis=0) - len(inbox)
    v.out_edges.send(v.wholes if step.number == 0 else np.abs(v.wholes))


@pytest.mark.parametrize(
    ("program", "deliveries"),
    [
        (least_of_each, DELIVERIES),
        (united, ["pull"]),
        (mean_of_matrices, ["pull"]),
        (vectors_then_arrays, ["hubs"]),
    ],
)
def test_an_elementwise_reduction_is_a_fold(program, deliveries):
    expected = program(GRAPH, state=STATE, max_steps=3, engine="interpreter")
    for delivery in deliveries:
        options = {"schedule": delivery, "threads": 3, "engine": "compiled"}
        assert_same(program(GRAPH, state=STATE, max_steps=3, **options), expected, STATE, delivery)
    compiled, *_ = specialize(program._declaration.spec, GRAPH._topology, Request({}, {}))
    assert compiled.facts.folds and compiled.facts.channels


class Sketch(gbsp.Vertex):
    heard: dict[int, gbsp.Vector[gbsp.f32, 7]]
    reals: gbsp.Vector[gbsp.f32, 7]


@gbsp.program
def keeps_what_it_hears(v: Sketch, inbox, step):
    for sender, array in inbox:
        array *= 2
        v.heard[sender] = gbsp.Vector[gbsp.f32, 7](array)
    v.reals = sum(v.heard.values(), v.reals)
    v.out_edges.send((v.id, np.sqrt(v.reals)))


def test_first_messages_and_containers_hold_arrays_across_a_checkpoint(tmp_path):
    start = {vertex: (-1, np.arange(7, dtype=np.float32)) for vertex in range(0, 90, 7)}
    expected = keeps_what_it_hears(GRAPH, start=start, max_steps=4, engine="interpreter")
    options = {"start": start, "engine": "compiled", "checkpoint": tmp_path, "max_steps": 4}
    for result in keeps_what_it_hears.steps(GRAPH, **options, checkpoint_seconds=0):
        if result.supersteps == 2:
            break
    assert_same(keeps_what_it_hears(GRAPH, **options), expected, ["reals"])


def test_the_kernel_of_a_long_vector_is_no_larger():
    def size(length):
        class Long(gbsp.Vertex):
            x: gbsp.Vector[float, length]

        def step(v: Long, inbox):
            v.x = np.tanh(sum(inbox, v.x) * 2)
            v.out_edges.send(v.x / np.linalg.norm(v.x))

        spec = gbsp.program(step)._declaration.spec
        return len(repr(specialize(spec, GRAPH._topology, Request({}, {}))[0].facts.kernel.body))

    assert size(999) == size(100)
