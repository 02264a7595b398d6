"""Every algorithm against the interpreter, under every legal schedule."""

import numpy as np
import pytest
from agreement import DELIVERIES, THREADS, assert_same, schedules, skewed_graph

import gbsp
from gbsp import algorithms, verify

SOURCE = int(np.argmax(skewed_graph(n=300, m=1200)._topology.out.degrees()))
UNFOLDED = ("push", "pull", "bins", "partitions")
BY_UNICAST = ("push", "hubs", "bins")
CASES = {
    "bfs": ({"source": SOURCE}, DELIVERIES),
    "sssp": ({"source": SOURCE}, DELIVERIES),
    "pagerank": ({"iterations": 5}, DELIVERIES),
    "pagerank_delta": ({"epsilon": 0.013}, DELIVERIES),
    "components": ({}, DELIVERIES),
    "strong_components": ({}, DELIVERIES),
    "betweenness": ({"sources": [SOURCE, 1]}, DELIVERIES),
    "triangles": ({}, BY_UNICAST),
    "clustering": ({}, BY_UNICAST),
    "label_propagation": ({"iterations": 3}, UNFOLDED),
    "core_numbers": ({}, DELIVERIES),
    "maximal_independent_set": ({}, DELIVERIES),
    "radii": ({}, DELIVERIES),
    "nibble": ({"source": SOURCE, "epsilon": 1.3e-4, "iterations": 5}, DELIVERIES),
    "heat_kernel": ({"source": SOURCE, "t": 2.0, "epsilon": 1.3e-4}, DELIVERIES),
    "collaborative_filtering": ({"dimensions": 4, "iterations": 2}, UNFOLDED),
}
ON_ONE_SCHEDULE = (
    *("closeness", "eigenvector", "harmonic", "hits", "katz", "modularity"),
    *("colouring", "spanning_forest", "topological_levels"),
    *("adamic_adar", "hyperball", "jaccard", "leiden", "louvain", "random_walks", "truss"),
)
"""To save compiling, these meet only the planner's choice, beside their references."""


@pytest.fixture(scope="module")
def g():
    return skewed_graph(n=300, m=1200, weights=float)


def with_auto(deliveries):
    return [*schedules(deliveries), *({"threads": threads} for threads in THREADS)]


def test_no_algorithm_is_left_out():
    assert {*CASES, "triangle_count", *ON_ONE_SCHEDULE} == set(algorithms.__all__)


@pytest.mark.parametrize("name", CASES)
def test_schedules_agree_with_the_interpreter(g, name, fine_grain):
    algorithm, (arguments, legal) = getattr(algorithms, name), CASES[name]
    expected = algorithm(g, engine="interpreter", **arguments)
    fields = [field for field in expected.fields if field != "parent"]
    for options in with_auto(legal):
        found = algorithm(g, engine="compiled", **arguments, **options)
        assert_same(found, expected, fields, options)
        if name == "bfs":
            verify.bfs(g, SOURCE, found["parent"])
    for delivery in set(DELIVERIES) - set(legal):
        with pytest.raises(gbsp.ScheduleError, match=delivery):
            algorithm(g, engine="compiled", schedule=delivery, **arguments)


def test_triangle_count_agrees_with_the_interpreter(g, fine_grain):
    expected = algorithms.triangle_count(g, engine="interpreter")
    for options in with_auto(DELIVERIES):
        assert algorithms.triangle_count(g, engine="compiled", **options) == expected > 0


@pytest.mark.parametrize(("name", "shortcut"), [("sssp", "priority"), ("components", "union_find")])
def test_the_shortcuts_are_taken(g, name, shortcut):
    found = getattr(algorithms, name)(g, engine="compiled", **CASES[name][0])
    assert f"shortcut={shortcut}" in found.explain().report.schedule
