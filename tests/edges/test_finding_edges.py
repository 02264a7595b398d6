"""`v.out_edges[i]`, `v.edge_to(u)` and `choice`."""

import numpy as np
import pytest
from edge_graphs import both, roads

import gbsp

ENGINES = ["compiled", "interpreter"]


class Marks(gbsp.Vertex):
    wrong: int = 0
    trail: float = 0.0
    got: int = 0


@gbsp.program
def look_up(v: Marks, inbox, step):
    v.got += sum(inbox)
    if step.number:
        return
    for at, e in enumerate(v.edges):
        same = v.edges[at]
        v.wrong += (same.neighbor, same.weight, same.length) != (e.neighbor, e.weight, e.length)
    if v.out_edges:
        v.trail += v.out_edges[-1].length + sum(e.slope for e in v.out_edges[1:3])
        v.out_edges[0].send(v.id)
    if v.in_edges:
        v.trail += v.in_edges[0].lanes
    for u in range(-1, step.num_vertices + 1):
        first = next((e for e in v.out_edges if e.neighbor == u), None)
        found = v.edge_to(u)
        if found is None or first is None:
            v.wrong += found is not None or first is not None
        else:
            v.wrong += (found.neighbor, found.weight, found.length) != (
                u,
                first.weight,
                first.length,
            )


@pytest.mark.parametrize("directed", [True, False])
def test_an_index_and_a_search_find_what_a_loop_does(directed):
    result = both(look_up, roads(directed=directed))
    assert not result["wrong"].any() and result["got"].any()


@gbsp.program
def draw(v: Marks, inbox, weighted=False):
    for edges in (v.out_edges, v.in_edges, v.edges):
        if sum(e.weight for e in edges):
            for _ in range(5):
                e = edges.choice(weighted=weighted)
                v.trail = 1.5 * v.trail + e.length + e.neighbor
                v.wrong += weighted and e.weight == 0
    v.trail += v.random()


@pytest.mark.parametrize("weighted", [False, True])
def test_the_engines_choose_alike(weighted):
    assert not both(draw, roads(), weighted=weighted, random_seed=5)["wrong"].any()


class Tally(gbsp.Vertex):
    hits: int = 0


@gbsp.program
def throw(v: Tally, inbox, step, times=1, weighted=True, index=0):
    v.hits += len(inbox)
    if step.number == 0:
        for _ in range(times):
            v.out_edges.choice(weighted).send(1)
        v.hits += 0 * v.out_edges[index].neighbor


def star(weights):
    return gbsp.Graph.from_edges([0] * len(weights), range(1, len(weights) + 1), np.array(weights))


def test_choices_follow_the_weights():
    weights = np.array([0, 1, 0, 3, 0.5, 5.5, 0])
    for weighted, shares in ((True, weights / 10), (False, np.full(7, 1 / 7))):
        options = {"times": 200_000, "weighted": weighted, "engine": "compiled"}
        hits = throw(star(weights), start=[0], **options)["hits"][1:]
        assert hits / 200_000 == pytest.approx(shares, abs=0.005)
        assert ((hits == 0) == (shares == 0)).all()
    tiny = both(throw, star([0, 5e-324, 0]), ["auto"], start=[0], times=50)
    assert tiny["hits"].tolist() == [0, 0, 50, 0]


@pytest.mark.parametrize("engine", ENGINES)
def test_errors(engine):
    for weights in ([0.0, 0.0], [2.0, -1.0], [1.0, np.nan], [1.0, np.inf]):
        with pytest.raises(ValueError, match="no weight may be negative"):
            throw(star(weights), start=[0], engine=engine)
    with pytest.raises(IndexError, match="there is no edge to choose"):
        throw(star([1.0]), start=[1], engine=engine)
    for index in (2, -3):
        with pytest.raises(IndexError, match=f"index {index} is out of range for length 2"):
            throw(star([1.0, 1.0]), start=[0], index=index, engine=engine)
    with pytest.raises(TypeError, match="weighted_by"):
        throw(star([1.0]), start=[0], weighted="length", engine=engine)


class Own(gbsp.Vertex):
    x: int = 0

    def edge_to(self, u):
        return u + 7


@gbsp.program
def own_method(v: Own, inbox):
    v.x = v.edge_to(v.id)


def test_a_users_own_edge_to_wins():
    assert both(own_method, star([1.0]), ["auto"])["x"].tolist() == [7, 8]


@gbsp.program
def compare_edges(v: Marks, inbox):
    v.got = len(set(v.edges) | set(v.out_edges))
    if v.edges:
        some = v.edges.choice()
        for at, e in enumerate(reversed(v.edges)):
            v.trail += at * (e is some) + (e != some) + 100 * (e == v.edge_to(e.neighbor))
        v.trail += 1000 * len(some.common_neighbors)
        for ours, theirs in some.common_edges:
            v.wrong += ours is theirs or ours is not v.edge_to(theirs.neighbor)
            v.trail += ours.weight * theirs.weight


def test_an_edge_is_itself_however_it_was_found():
    ends = np.random.default_rng(0).integers(0, 12, (2, 70))
    g = gbsp.Graph.from_edges(*ends, ends[0] % 3, duplicates="keep")
    result = both(compare_edges, g)
    assert result["got"].sum() == 140 and not result["wrong"].any()
