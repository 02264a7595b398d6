"""Sorting and common neighbours, at the sizes where each changes its method."""

import numpy as np
import pytest

import gbsp
from specializers.containers.integer_sort import FEW, MANY


class Sorter(gbsp.Vertex):
    wrong: int = -1


@gbsp.program
def sorting(v: Sorter, inbox, numbers, expected, reverse):
    found = sorted(numbers, reverse=reverse)
    v.wrong = sum(a != b for a, b in zip(found, expected, strict=True))


@pytest.mark.parametrize("reverse", [False, True])
@pytest.mark.parametrize("bounds", [(5, 5), (-3, 3), (0, 2**20), (-(2**63), 2**63 - 1)])
def test_sorting_ints(bounds, reverse):
    rng, g = np.random.default_rng(1), gbsp.Graph.from_edges([0], [0])
    for count in (0, 1, 2, 7, FEW, FEW + 1, MANY - 1, 5 * MANY + 3):
        for share_alike in (0, 0.7):
            numbers = rng.integers(*bounds, count, endpoint=True)
            numbers[rng.random(count) < share_alike] = sum(bounds) // 2
            expected = np.sort(numbers)[:: -1 if reverse else 1]
            given = {"numbers": numbers, "expected": expected, "reverse": reverse}
            assert sorting(g, **given, engine="compiled")["wrong"][0] == 0


class Shared(gbsp.Vertex):
    count: int = 0
    tally: gbsp.i32 = 0
    digest: int = 0


@gbsp.program
def common(v: Shared, inbox):
    for e in v.edges:
        v.count += len(e.common_neighbors)
        for _ in e.common_neighbors:
            v.tally += 2
        for ours, theirs in e.common_edges:
            v.digest = (v.digest * 31 + ours.weight * theirs.neighbor + theirs.weight) % 1_000_003
            if ours.neighbor % 97 == 0:
                v.digest += sum(ours.common_neighbors)


@pytest.mark.parametrize("duplicates", ["keep", "first"])
def test_common_neighbours_of_hubs_cliques_and_leaves(duplicates):
    rng, n = np.random.default_rng(2), 6000
    clique = rng.integers(0, 60, (2, 4000)) * 3
    hubs = [np.repeat([0, 3, 6], [2000, 150, 50]), rng.integers(0, n, 2200)]
    leaves = [rng.integers(0, n, 400), rng.choice([0, 3, 6], 400)]
    sparse = rng.integers(n - 20, n, (2, 70))
    sources, targets = np.hstack([clique, hubs, leaves, sparse])
    weights = rng.integers(1, 9, len(sources))
    g = gbsp.Graph.from_edges(sources, targets, weights, num_vertices=n, duplicates=duplicates)
    start = [3, 9, 12, *np.unique(leaves[0])[-40:].tolist()]
    start = sorted({*start, *range(n - 20, n)})
    expected = common(g, start=start, engine="interpreter")
    assert expected["count"][-20:].any()
    for schedule in ("reorder=none", "reorder=degree"):
        result = common(g, start=start, engine="compiled", schedule=schedule)
        for field in Shared.__annotations__:
            np.testing.assert_array_equal(result[field], expected[field], f"{field} {schedule}")
