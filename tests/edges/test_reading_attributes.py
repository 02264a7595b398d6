"""`e.length`: along any side, by every delivery, and for the facts."""

from math import inf

import networkx as nx
import numpy as np
import pytest
from agreement import DELIVERIES
from edge_graphs import both, roads

import gbsp


class Sums(gbsp.Vertex):
    got: float = 0.0
    own: float = 0.0


class Path(gbsp.Vertex):
    dist: float = inf


class Road(gbsp.Edge):
    length: float
    lanes: float


class DeclaredPath(gbsp.Vertex[Road]):
    dist: float = inf


@gbsp.program
def spread(v: Sums, inbox, step):
    v.got += sum(inbox)
    if step.number < 2 and (step.number == 0 or v.id % 3):
        for e in v.out_edges:
            e.send((v.id + 1) * e.length)
        for e in v.in_edges:
            e.send(v.id / e.lanes + (e.slope if e.toll else e.weight + 0.5))


@gbsp.program
def shortest(v: Path, inbox):
    best = min(inbox)
    if best < v.dist:
        v.dist = best
        for e in v.out_edges:
            e.send(best + e.length)


@gbsp.program
def cheapest(v: DeclaredPath, inbox):
    best = min(inbox)
    if best < v.dist:
        v.dist = best
        for e in v.edges:
            e.send(best + (e.length / e.lanes + (2.0 if e.toll else 0.0)))


def network(g, cost):
    rows = g._topology.out
    found = nx.MultiDiGraph()
    sources = np.repeat(np.arange(g.num_vertices), rows.degrees())
    found.add_weighted_edges_from(zip(sources, rows.targets, cost(**rows.attributes), strict=True))
    return found


def assert_distances(result, network, source):
    wanted = nx.single_source_dijkstra_path_length(network, source)
    found = {v: dist for v, dist in result.to_dict("dist").items() if dist < inf}
    assert len(found) > 50 and found == pytest.approx(wanted)


@pytest.mark.parametrize("delivery", DELIVERIES)
def test_every_delivery_carries_one_column_or_several(delivery, fine_grain):
    schedules = [f"{delivery} reorder={kind} hubs=9 bin_width=32" for kind in ("none", "rabbit")]
    both(spread, roads(), schedules, threads=3)


def test_shortest_paths_over_an_attribute_go_by_priority():
    g = roads()
    source = int(g._topology.out.degrees().argmax())
    result = shortest(g, start={source: 0.0}, engine="compiled", schedule="priority")
    assert_distances(result, network(g, lambda length, **_: length), source)
    assert "the program reads length." in result.explain()
    assert g._topology.layout_sizes().get("in-edges", 0) == 0
    result = cheapest(g, start={source: 0.0}, engine="compiled", schedule="priority")
    costs = network(g, lambda length, lanes, toll, **_: length / lanes + 2.0 * toll)
    costs.add_edges_from(list(costs.reverse().edges(data=True)))
    assert_distances(result, costs, source)
    assert "for each edge" not in result.explain()
    assert (result.edges["lanes"] == g._topology.out.attributes["lanes"]).all()


def test_a_negative_attribute_spoils_the_shortcut():
    g = gbsp.Graph.from_edges([0, 0, 2], [1, 2, 1], [1, 1, 1], attributes={"length": [2.0, 3, -2]})
    assert shortest(g, start={0: 0.0}, engine="compiled")["dist"].tolist() == [0, 1, 3]
    with pytest.raises(gbsp.ScheduleError, match=r"with e\.length from -2\.0 to 3\.0"):
        shortest(g, start={0: 0.0}, engine="compiled", schedule="priority")


@pytest.mark.parametrize("engine", ["compiled", "interpreter"])
def test_a_zero_in_an_attribute_raises_where_python_would(engine):
    values = {"length": [1.0, 1.0], "lanes": [2, 0], "toll": [True] * 2}
    values["slope"] = np.ones(2, np.float32)
    with pytest.raises(ZeroDivisionError, match="at vertex 2"):
        spread(gbsp.Graph.from_edges([0, 1], [1, 2], [1, 1], attributes=values), engine=engine)


@gbsp.program
def kept(v: Sums, inbox):
    longest = max(v.edges, key=lambda e: e.length, default=None)
    if longest is not None:
        v.own = longest.slope + longest.lanes
    for rank, e in enumerate(sorted(v.edges, key=lambda e: (e.toll, -e.length))):
        v.got += rank * e.slope + e.neighbor
    for e in v.out_edges:
        for ours, theirs in e.common_edges:
            v.got += ours.length * theirs.lanes


@pytest.mark.parametrize("directed", [True, False])
def test_kept_and_common_edges_give_their_attributes(directed):
    both(kept, roads(directed=directed, weighted=directed))


@gbsp.program
def misspelt(v: Sums, inbox):
    for e in v.out_edges:
        v.got += e.lenght


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("engine", ["auto", "interpreter"])
def test_a_missing_attribute_is_one_clear_error(engine):
    with pytest.raises(AttributeError, match="no member 'lenght'; did you mean 'length'"):
        misspelt(roads(), engine=engine)
    with pytest.raises(AttributeError, match=r"no member 'lenght'; .* name it in attributes="):
        misspelt(gbsp.Graph.from_edges([0], [1]), engine=engine)
