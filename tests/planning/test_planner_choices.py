"""What `auto` chooses. The caches are pinned and nothing is timed, so no choice depends on luck."""

import numpy as np
import pytest
from scipy.sparse.csgraph import shortest_path

import gbsp
from gbsp.algorithms import bfs, pagerank


@pytest.fixture(autouse=True)
def small_machine(monkeypatch):
    for module in ("cells", "hubs", "partitions", "route"):
        monkeypatch.setattr(f"specializers.delivery.{module}.cache_sizes", lambda: (2**14, 2**17))
    monkeypatch.setattr("specializers.planning.planner._WORTH_TIMING", float("inf"))


def deliveries(result):
    return [step.delivery for step in result.trace if step.delivery]


def rank(g, **options):
    return pagerank(g, engine="compiled", threads=2, **options)


class Tree(gbsp.Vertex):
    up: gbsp.VertexId = gbsp.NO_VERTEX
    hops: gbsp.i32 = -1


@gbsp.program
def with_an_early_return(node: Tree, mail: gbsp.Inbox[gbsp.VertexId], step):
    if node.hops >= 0:
        return
    node.hops, node.up = step.number, mail.pick()
    for link in node.out_edges:
        link.send(node.id)


def test_a_search_goes_bottom_up_however_it_is_spelt():
    g = gbsp.generate.kronecker(20)
    matrix = g.to_scipy()
    source = int(np.flatnonzero(np.diff(matrix.indptr))[0])
    plain = bfs(g, source, engine="compiled")
    respelt = with_an_early_return(g, start={source: source}, engine="compiled")
    assert "pull" in deliveries(plain)
    assert sum(step.edges for step in plain.trace) < matrix.nnz / 4
    assert [step[:3] for step in respelt.trace] == [step[:3] for step in plain.trace]
    assert deliveries(respelt) == deliveries(plain)
    np.testing.assert_array_equal(respelt["hops"], plain["depth"])


def test_a_long_search_is_only_pushed_and_builds_nothing():
    g = gbsp.generate.grid(16, directed=True)
    result = bfs(g, 0, engine="compiled")
    assert set(deliveries(result)) == {"push"}
    assert g.free_layouts() == 0
    np.testing.assert_array_equal(result["depth"], shortest_path(g.to_scipy(), indices=0))


def test_partitions_are_built_only_once_they_repay_and_are_then_reused():
    g = gbsp.generate.uniform(16)
    assert deliveries(short := rank(g, iterations=1)) == ["pull"]
    assert "would not have repaid" in str(short.explain())
    assert set(deliveries(rank(g, iterations=9))) == {"partitions"}
    assert deliveries(rank(g, iterations=1)) == ["partitions"]
    assert g.free_layouts() > 2 * g.num_edges
    assert deliveries(rank(g, iterations=1)) == ["pull"]


class Heat(gbsp.Vertex):
    heat: float = 1.0


class Cooling(gbsp.Step):
    left = gbsp.Max(float)


@gbsp.program
def cool(v: Heat, inbox: gbsp.Inbox[float], step: Cooling, last, rate, tolerance):
    v.heat = v.heat * rate + 0.0 * sum(inbox)
    step.left.add(v.heat)
    if step.number < last and (step.number == 0 or step.left.value > tolerance):
        v.out_edges.send(v.heat)
        v.stay_active()


@pytest.mark.parametrize(
    ("last", "rate", "tolerance", "builds"),
    [(1, 1.0, 0.0, False), (30, 1.0, 0.0, True), (99, 0.1, 2e-2, False), (99, 0.8, 2e-3, True)],
)
def test_no_layout_is_built_just_before_the_end(last, rate, tolerance, builds):
    options = {"last": last, "rate": rate, "tolerance": tolerance, "threads": 2}
    used = deliveries(cool(gbsp.generate.uniform(16), engine="compiled", **options))
    assert ("partitions" in used[:3]) == ("partitions" in used) == builds


def test_savings_missed_in_short_runs_add_up():
    g = gbsp.generate.uniform(16)
    chosen = [deliveries(rank(g, iterations=1))[0] for _ in range(6)]
    assert (chosen[0], chosen[-1]) == ("pull", "partitions")


def test_without_room_for_in_edges_dense_supersteps_go_by_hubs_or_bins(monkeypatch):
    g = gbsp.generate.kronecker(17, directed=True)
    expected = rank(g, iterations=4, schedule="push")["rank"]
    lean = rank(g, iterations=4, schedule="memory=4M")
    assert set(deliveries(lean)) <= {"hubs", "bins"}
    assert "would not fit" in str(lean.explain())
    assert g.free_layouts() < 4 * 2**20
    np.testing.assert_allclose(lean["rank"], expected)
    monkeypatch.setenv("GBSP_MEMORY_BUDGET", "4M")
    assert set(deliveries(rank(g, iterations=4))) <= {"hubs", "bins"}
    with pytest.raises(MemoryError, match=r"asks for pull, whose in-edges .* do not fit"):
        rank(g, iterations=4, schedule="pull")


def test_hubs_never_builds_in_edges():
    g = gbsp.generate.kronecker(17, directed=True)
    rank(g, iterations=3, schedule="hubs")
    one_copy = 4 * g.num_edges + 8 * g.num_vertices
    assert one_copy < g.free_layouts() < 2 * one_copy


def test_the_explained_schedule_repeats_the_run():
    g = gbsp.generate.uniform(16)
    first = rank(g, iterations=9)
    g.free_layouts()
    again = rank(g, iterations=2, schedule=first.explain().schedule)
    assert set(deliveries(again)) == set(deliveries(first)) == {"partitions"}
    assert again.explain().schedule == first.explain().schedule


def test_thresholds_part_sparse_supersteps_from_dense():
    g = gbsp.generate.uniform(12)
    result = bfs(g, 0, engine="compiled", schedule="sparse=push dense=pull dense_above=1%")
    degrees = np.diff(g.to_scipy().indptr)
    sent = np.bincount(result["depth"], degrees)
    assert deliveries(result) == ["pull" if s > degrees.sum() / 100 else "push" for s in sent]
