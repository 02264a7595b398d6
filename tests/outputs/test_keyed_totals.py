"""Totals by key and totals of vectors."""

import json
import math
import pickle

import numpy as np
import pytest
from agreement import DELIVERIES, assert_same, schedules, skewed_graph, small_stretches
from scipy.cluster.vq import kmeans2

import gbsp
from specializers.machine import account, resources

ENGINES = pytest.mark.parametrize("engine", ["interpreter", "compiled"])
Point = gbsp.Vector[float, 3]
Wide = gbsp.Vector[gbsp.f32, 70]
Pair = gbsp.Vector[gbsp.i32, 2]


def ring(n):
    return gbsp.Graph.from_edges(np.arange(n), (np.arange(n) + 1) % n)


def assert_same_totals(found, expected, context=""):
    assert list(found) == list(expected)
    for name, wanted in expected.items():
        ours = found[name]
        if isinstance(wanted, dict):
            assert list(ours) == list(wanted), f"{name} {context}"
            ours, wanted = list(ours.values()), list(wanted.values())
            assert list(map(type, ours)) == list(map(type, wanted))
        np.testing.assert_allclose(np.array(ours), np.array(wanted), 1e-6, err_msg=name + context)


class Member(gbsp.Vertex):
    place: Point
    cluster: int = -1


class Clusters(gbsp.Step):
    places = gbsp.Sum(Point, keyed=True)
    sizes = gbsp.Sum(int, keyed=True)
    moved = gbsp.Sum(int)


@gbsp.program
def k_means(v: Member, inbox, step: Clusters, k):
    nearest = v.id if v.id < k else -1
    if step.number:
        least = math.inf
        for c in range(k):
            gap = v.place - step.places[c].value / step.sizes[c].value
            if gap @ gap < least:
                nearest, least = c, gap @ gap
    if nearest >= 0:
        step.places[nearest].add(v.place)
        step.sizes[nearest].add(1)
    step.moved.add(nearest != v.cluster)
    v.cluster = nearest
    if step.number == 0 or step.moved.value:
        v.stay_active()


@ENGINES
def test_k_means_agrees_with_scipy(engine):
    rng = np.random.default_rng(3)
    n = 5000 if engine == "compiled" else 120
    points = rng.normal(size=(n, 3)) + 2 * rng.normal(size=(5, 3))[rng.integers(5, size=n)]
    result = k_means(ring(n), state={"place": points}, k=5, engine=engine, threads=3)
    centres, clusters = kmeans2(points, points[:5], iter=result.supersteps, minit="matrix")
    assert result.converged
    assert result.supersteps > 4
    np.testing.assert_array_equal(result["cluster"], clusters)
    sizes, places = result.totals["sizes"], result.totals["places"]
    assert sizes == dict(enumerate(np.bincount(clusters).tolist()))
    np.testing.assert_allclose([list(places[c] / sizes[c]) for c in range(5)], centres)


class Seen(gbsp.Vertex):
    group: int = 0
    real: float = 0.0
    whole: int = 0


class Many(gbsp.Step):
    load = gbsp.Sum(float, keyed=True)
    plain = gbsp.Sum(int)
    visits = gbsp.Sum(int, keyed=True, keep=True)
    low = gbsp.Min(float, keyed=True, keep=True)
    high = gbsp.Max(int, keyed=True)
    first = gbsp.Min(int, keyed=True)
    peak = gbsp.Max(float, keyed=True)
    centre = gbsp.Sum(Point)
    box = gbsp.Max(Wide, keyed=True, keep=True)
    pair = gbsp.Min(Pair)
    unused = gbsp.Sum(int, keyed=True)
    blank = gbsp.Min(Point)


@gbsp.program
def everything(v: Seen, inbox, step: Many, scale=1):
    v.group = max(v.group, max(inbox, default=v.id)) % 97
    key = (v.group - 3) * scale
    v.real += step.load[key].value + step.centre.value[1] + min(step.low[key].value, 9.0)
    v.real += max(step.box[key].value[69], -1.0) + max(step.peak[v.id % 2].value, 0.0)
    v.whole += step.visits[key].value + step.high[key].value % 7 + step.first[-key].value % 5
    v.whole += step.pair.value[1] % 11 + step.unused[key].value + step.plain.value
    if step.number < 3 or step.number == 10:
        for e in v.out_edges:
            step.load[e.neighbor * scale].add(0.25)
        entry = step.visits[key]
        key += 1
        entry.add(True)
        step.visits[key].add(0)
        step.plain.add(2)
        step.low[key].add(math.nan if v.id % 3 else v.id / 8)
        step.high[key].add(-v.id)
        step.first[-key].add(v.id)
        step.peak[gbsp.u64(v.id) % 2].add(v.id)
        step.centre.add(Point((1, v.id, 0.5)))
        step.pair.add(Pair((v.id, -v.id)))
        if v.id % 50 == 0:
            step.box[key].add(Wide() + v.id / 3)
        v.out_edges.send(v.group + step.number)
    if step.number == 0 and v.id % 2:
        v.wake_at(10)
        v.wake_at(20)


SCALES = (1, 2**40 + 1)


@pytest.fixture(scope="module")
def graph():
    return skewed_graph(n=400, m=1500)


@pytest.mark.parametrize("scale", SCALES)
def test_every_kind_under_every_schedule(graph, scale):
    expected = everything(graph, scale=scale, engine="interpreter")
    assert expected.totals["unused"] == {}
    assert expected.totals["blank"] == Point([math.inf] * 3)
    assert 0 in expected.totals["visits"].values()
    for options in schedules(DELIVERIES):
        result = everything(graph, scale=scale, engine="compiled", **options)
        assert_same(result, expected, expected.fields, options)
        assert_same_totals(result.totals, expected.totals, str(options))


def test_each_step_keeps_its_own_totals(graph):
    runs = [list(everything.steps(graph, engine=engine)) for engine in ("compiled", "interpreter")]
    for ours, theirs in zip(*runs, strict=True):
        assert_same_totals(ours.totals, theirs.totals)
    assert runs[0][0].totals["visits"] != runs[0][1].totals["visits"]


@pytest.mark.parametrize("first", ["interpreter", "compiled"])
@pytest.mark.parametrize("second", ["interpreter", "compiled"])
def test_a_checkpoint_holds_them(tmp_path, first, second):
    g, options = skewed_graph(n=90, m=300), {"scale": 1000, "checkpoint": tmp_path}
    expected = everything(g, scale=1000, engine="interpreter")
    for steps, engine in ((2, first), (11, second), (15, first), (None, second), (None, first)):
        result = everything(g, max_steps=steps, engine=engine, threads=3, **options)
    assert "Resumed after" in str(result.explain())
    assert_same(result, expected, expected.fields)
    assert_same_totals(result.totals, expected.totals)


class Counts(gbsp.Step):
    count = gbsp.Sum(int, keyed=True)
    kept = gbsp.Sum(int, keyed=True, keep=True)


@gbsp.program
def histogram(v: Seen, inbox, step: Counts, keys, amount=1):
    key = keys[(v.id + step.number) % len(keys)]
    v.whole = step.count[key].value % 10**9 + step.kept[key].value % 10**9
    if step.number < 2:
        step.count[key].add(amount)
        step.kept[key].add(amount)
        v.stay_active()


@pytest.mark.parametrize("threads", [1, 4])
@pytest.mark.parametrize("spread", [1, 300_000, 2**63])
def test_many_keys_and_one(spread, threads):
    n = 300_000
    keys = np.random.default_rng(spread).integers(-spread * (spread > n), spread, n)
    keys[:2] = (-(2**63), 2**63 - 1)
    result = histogram(ring(n), keys=keys, engine="compiled", threads=threads)
    distinct, places, counts = np.unique(keys, return_inverse=True, return_counts=True)
    np.testing.assert_array_equal(result["whole"], np.roll(3 * counts[places], -2))
    assert result.totals["count"] == dict(zip(distinct.tolist(), counts.tolist(), strict=True))


def test_totals_are_a_dict_whose_values_are_made_on_demand():
    results = [
        histogram(ring(4), keys=np.array([7, -1]), amount=a, engine="compiled") for a in (1, 2)
    ]
    totals, wanted = results[0].totals, {"count": {-1: 2, 7: 2}, "kept": {-1: 4, 7: 4}}
    assert totals["count"] == wanted["count"]
    assert not isinstance(dict.__getitem__(totals, "kept"), dict)
    for read in (dict, lambda x: {**x}, lambda x: x.copy(), lambda x: eval(repr(x))):
        assert read(results[0].select().totals) == wanted
    assert wanted == results[0].select().totals != results[1].totals
    assert json.loads(json.dumps(results[1].select().totals))["kept"] == {"-1": 8, "7": 8}
    assert pickle.loads(pickle.dumps(results[1])).totals["kept"] == {-1: 8, 7: 8}
    assert "count = {-1: 4, 7: 4}" in results[1]._repr_html_()
    assert "The total count: each thread" in str(results[1].explain())
    large = histogram(ring(2000), keys=np.arange(2000), engine="compiled")
    assert "{0: 1, 1: 1, 2: 1, ...} (2,000 keys)" in large._repr_html_()


@ENGINES
@pytest.mark.parametrize("key", [5, -5])
@pytest.mark.parametrize(("amount", "where"), [(2**62, "'count' .* 0"), (2**60, "'kept' .* 1")])
def test_a_sum_that_leaves_64_bits_raises(engine, key, amount, where):
    with pytest.raises(OverflowError, match=where):
        histogram(ring(4), keys=np.array([key]), amount=amount, engine=engine)


def test_many_runs_have_their_own_totals():
    runs = [{"amount": amount} for amount in range(8)]
    found = histogram.many(ring(4), runs, keys=np.array([-3]), engine="compiled", threads=2)
    assert found.totals["count"].tolist() == [{-3: 4 * amount} for amount in range(8)]


def test_keys_beyond_memory_raise(monkeypatch):
    g, keys = ring(300_000), np.arange(300_000) * -3
    histogram(g, keys=keys[:1], engine="compiled")
    monkeypatch.setattr(resources, "free_memory", lambda: 0)
    monkeypatch.setattr(resources, "roughly_free_memory", lambda: 2**40)
    monkeypatch.setattr(account, "_due", 0)
    with pytest.raises(MemoryError, match="keys of totals"):
        histogram(g, keys=keys, engine="compiled")


class Faulty(gbsp.Step):
    keyed = gbsp.Sum(int, keyed=True)
    plain = gbsp.Sum(int)
    pair = gbsp.Sum(Pair)


@gbsp.program
def faulty(v: Seen, inbox, step: Faulty, case):
    if case == 0:
        step.keyed.add(1)
    elif case == 1:
        v.whole = step.keyed.value
    elif case == 2:
        step.plain[0].add(1)
    elif case == 3:
        step.pair[0].add(Pair())
    elif case == 4:
        step.keyed[v.real].add(1)
    elif case == 5:
        step.keyed[0].add(0.5)
    elif case == 6:
        step.pair.add(1)
    elif case == 7:
        step.keyed[1 // v.group].add(v.id % v.group)
    else:
        step.pair.add(Pair((0, 2**30)))


@ENGINES
def test_mistakes_are_named(engine):
    texts = [*["needs a key"] * 2, *["takes no key"] * 2, "float", "float", "Vector"]
    faults = [(TypeError, text) for text in texts]
    faults += [(ZeroDivisionError, "division"), (OverflowError, "'pair' left 32 bits")]
    for case, (error, text) in enumerate(faults):
        with pytest.raises(error, match=text):
            faulty(ring(3), case=case, engine=engine)


@pytest.mark.parametrize("kind", [gbsp.Vector, gbsp.Vector[gbsp.u64, 2], list, gbsp.f32])
def test_other_types_are_refused(kind):
    with pytest.raises(TypeError, match=r"Sum\(\) takes"):
        gbsp.Sum(kind, keyed=True)


class Open(gbsp.Step):
    closed = gbsp.Max(int, keyed=True)


@gbsp.program
def gated(v: Seen, inbox, step: Open):
    """Who listens depends on a keyed total, which changes while the vertex sleeps."""
    if v.whole > 3 or step.closed[v.id % 4].value > 0:
        return
    v.whole += 1
    v.real += sum(inbox)
    step.closed[step.number % 4].add(1)
    v.out_edges.send(1.0)


def test_a_keyed_total_in_the_test_of_who_listens(graph):
    options = {"start": np.arange(400) % 9 == 0}
    expected = gated(graph, engine="interpreter", **options)
    assert expected.supersteps > 6
    with small_stretches(3):
        for schedule in ("push", "pull"):
            result = gated(graph, engine="compiled", schedule=schedule, threads=3, **options)
            assert_same(result, expected, expected.fields)
    assert "ignores its mail unless not 3 < v.whole." in str(result.explain())
