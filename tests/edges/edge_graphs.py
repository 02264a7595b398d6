"""Graphs with attributes, and comparing the engines on them."""

import numpy as np
from agreement import assert_same

import gbsp


def columns(m, rng):
    return {
        "length": rng.random(m) + 0.1,
        "lanes": rng.integers(1, 5, m),
        "toll": rng.random(m) < 0.3,
        "slope": rng.random(m).astype(np.float32),
    }


def roads(*, directed=True, weighted=True, n=120, m=500, seed=2):
    """Hubs, loops, parallel edges and isolated vertices."""
    rng = np.random.default_rng(seed)
    sources, targets = rng.permutation(n)[(rng.random((2, m)) ** 2.5 * (n - 5)).astype(int)]
    weights = rng.integers(0, 6, m) if weighted else None
    return gbsp.Graph.from_edges(
        sources, targets, weights, attributes=columns(m, rng), directed=directed, num_vertices=n
    )


def assert_agree(result, expected, context=""):
    for found, wanted in [(result, expected), (result._edges, expected._edges)]:
        if wanted is not None:
            assert found.fields == wanted.fields
            assert_same(found, wanted, wanted.fields, context)


def both(program, g, schedules=("auto", "reorder=degree"), **options):
    """The interpreter's result, once the compiled engine has given the same."""
    expected = program(g, engine="interpreter", **options)
    for schedule in schedules:
        assert_agree(
            program(g, engine="compiled", schedule=schedule, **options), expected, schedule
        )
    return expected
