"""Comparing the compiled engine with the interpreter, over schedules and graphs."""

import itertools
from contextlib import contextmanager
from unittest import mock

import numpy as np

import gbsp
from specializers.compiling import prices
from specializers.delivery import searching
from specializers.execution import grain

DELIVERIES = ("push", "pull", "hubs", "bins", "partitions")
REORDERINGS = ("none", "degree", "hubsort", "hubcluster", "rabbit")
THREADS = (1, 2, 5)


def skewed_graph(*, directed=True, weights=None, n=700, m=3000, seed=1):
    """Hubs, loops, isolated vertices and, with weights, parallel edges."""
    rng = np.random.default_rng(seed)
    ids = rng.permutation(n)
    sources, targets = ids[(rng.random((2, m)) ** 2.5 * (n - 20)).astype(int)]
    drawn = {None: None, int: rng.integers(1, 20, m), float: rng.random(m) + 0.1}[weights]
    return gbsp.Graph.from_edges(sources, targets, drawn, directed=directed, num_vertices=n)


def schedules(deliveries):
    """Each delivery under each reordering and number of threads, with tiny hub sets and bins."""
    for delivery, reordering, threads in itertools.product(deliveries, REORDERINGS, THREADS):
        schedule = f"{delivery} reorder={reordering} hubs=9 bin_width=32"
        yield {"schedule": schedule, "threads": threads}


@contextmanager
def freely_compiling():
    """Within it, no plan depends on what earlier runs have left in the cache."""
    free_shortcuts = mock.patch.object(grain, "SHORTCUT_NANOSECONDS", 0)
    with mock.patch.object(prices, "REUSES", float("inf")), free_shortcuts:
        yield


def finely_cut():
    """Within it, a small graph crosses every border and keeps all threads busy."""
    sizes = {
        "CHUNK_EDGES": 7,
        "PULL_EDGES": 5,
        "SOLO_VERTICES": 1,
        "SOLO_EDGES": 1,
        "SOLO_GRAPH": 0,
        "SMALL_EDGES": 16,
        "DENSE_SHARE": 4,
        "ROUND_MESSAGES": 140,
        "CACHED_SHARE": 0,
        "UNPLANNED_EDGES": 0,
        "KEPT_ITEMS": -1,
    }
    return mock.patch.multiple(grain, **sizes)


def small_stretches(bits, dense_share=1):
    """Within it, every push along edges goes by owners; by default, any frontier is thin."""
    sizes = {"STRETCH_BITS": bits, "STRETCHES_PER_THREAD": 0, "REMOTE_SHARE": 99}
    return mock.patch.multiple(grain, **sizes, DENSE_SHARE=dense_share, KEPT_ITEMS=-1)


def always_fusing():
    """Within it, a pull is fused with the next compute wherever that is legal."""
    sizes = {"FUSED_SAVING": 1e12, "SMALL_EDGES": 0, "UNPLANNED_EDGES": 0, "KEPT_ITEMS": -1}
    return mock.patch.multiple(grain, **sizes)


@contextmanager
def always_searching():
    """Within it, a pull that needs one message tests many edges at once, on any graph and CPU."""
    never_kept = mock.patch.object(grain, "KEPT_ITEMS", -1)
    with mock.patch.object(searching, "threshold", lambda route: -1.0), never_kept:
        yield


def assert_same(result, expected, fields, context=""):
    for field in fields:
        found, wanted = result[field], expected[field]
        if found.dtype.kind == "f":
            tolerance = 1e-4 if found.dtype == np.float32 else 1e-9
            np.testing.assert_allclose(
                found, wanted, tolerance, 1e-12, err_msg=f"{field} {context}"
            )
        else:
            np.testing.assert_array_equal(found, wanted, f"{field} {context}")
