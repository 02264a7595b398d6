"""Paths, cycles and orders."""

import heapq
import random
from bisect import bisect_left
from itertools import islice
from math import inf
from typing import NamedTuple

import networkx as nx
import pytest
from user_graphs import social, sparse

import gbsp


def acyclic(n, m):
    network = sparse(n, m, directed=True)
    network.remove_edges_from([(a, b) for a, b in network.edges if a > b])
    return network


def landmark_distances(engine):
    class Place(gbsp.Vertex):
        dist: dict[int, float]

    @gbsp.program
    def to_landmarks(v: Place, inbox, step, landmarks):
        improved = {}
        if step.number == 0 and v.id in landmarks:
            improved[v.id] = 0.0
        for offers in inbox:
            for landmark, d in offers.items():
                if d < improved.get(landmark, v.dist.get(landmark, inf)):
                    improved[landmark] = d
        if improved:
            v.dist.update(improved)
            for e in v.out_edges:
                e.send({landmark: d + e.weight for landmark, d in improved.items()})

    network, landmarks = sparse(directed=True), {0, 7, 19}
    result = to_landmarks(gbsp.Graph.from_networkx(network), landmarks=landmarks, engine=engine)
    rows = {s: nx.single_source_dijkstra_path_length(network, s) for s in landmarks}
    for node in network:
        expected = {s: row[node] for s, row in rows.items() if node in row}
        assert result["dist"][node] == pytest.approx(expected)


def k_shortest_routes(engine):
    class Stop(gbsp.Vertex):
        routes: list[tuple[float, list[int]]]

    @gbsp.program
    def k_shortest(v: Stop, inbox, k=3):
        arrived = [(cost, [*path, v.id]) for cost, path in inbox]
        best = heapq.nsmallest(k, v.routes + arrived)
        for cost, path in best:
            if (cost, path) not in v.routes:
                for e in v.out_edges:
                    e.send((cost + e.weight, path))
        v.routes = best

    network = acyclic(16, 110)
    result = k_shortest(gbsp.Graph.from_networkx(network), start={0: (0.0, [])}, engine=engine)
    for node in network:
        expected = []
        if nx.has_path(network, 0, node):
            expected = list(islice(nx.shortest_simple_paths(network, 0, node, "weight"), 3))
        assert [path for _, path in result["routes"][node]] == expected


def pareto_front(engine):
    class Trip(NamedTuple):
        cost: float
        legs: int

        def dominates(self, other):
            return self != other and self.cost <= other.cost and self.legs <= other.legs

    class Airport(gbsp.Vertex):
        front: set[Trip]

    @gbsp.program
    def trade_offs(v: Airport, inbox):
        known = v.front | set(inbox)
        front = {trip for trip in known if not any(other.dominates(trip) for other in known)}
        for trip in front - v.front:
            for e in v.out_edges:
                e.send(Trip(cost=trip.cost + e.weight, legs=trip.legs + 1))
        v.front = front

    network = social()
    result = trade_offs(gbsp.Graph.from_networkx(network), start={0: Trip(0.0, 0)}, engine=engine)
    expected = {node: {} for node in network}
    exactly = {0: 0.0}
    for legs in range(len(network)):
        further = {}
        for node, cost in exactly.items():
            if cost < min(expected[node].values(), default=inf):
                expected[node][legs] = cost
            for other, edge in network[node].items():
                further[other] = min(further.get(other, inf), cost + edge["weight"])
        exactly = further
    for node in network:
        assert {legs: cost for cost, legs in result["front"][node]} == pytest.approx(expected[node])


def cycle_search(engine):
    class Account(gbsp.Vertex):
        cycles: list[list[int]]

    @gbsp.program
    def rocha_thatte(v: Account, inbox, step, longest=5):
        if step.number == 0:
            v.out_edges.send([v.id])
        for path in inbox:
            if path[0] == v.id:
                v.cycles.append(path)
            elif v.id > path[0] and v.id not in path and len(path) < longest:
                v.out_edges.send(path + [v.id])  # noqa: RUF005
        v.cycles.sort()

    network = sparse(20, 55, directed=True)
    result = rocha_thatte(gbsp.Graph.from_networkx(network), engine=engine)
    expected = []
    for cycle in nx.simple_cycles(network, length_bound=5):
        first = cycle.index(min(cycle))
        expected.append(cycle[first:] + cycle[:first])
    assert [cycle for cycles in result["cycles"] for cycle in cycles] == sorted(expected)


def topological_levels(engine):
    class Task(gbsp.Vertex):
        waiting_for: set[int]
        level: int | None = None

    @gbsp.program
    def kahn(v: Task, inbox, step):
        if step.number == 0:
            v.waiting_for = {e.neighbor for e in v.in_edges}
        v.waiting_for.difference_update(inbox)
        if not v.waiting_for and v.level is None:
            v.level = step.number
            v.out_edges.send(v.id)

    network = acyclic(30, 130)
    stuck = {20, 21} | nx.descendants(network, 20) | nx.descendants(network, 21)
    nx.add_cycle(network, [20, 21], weight=1.0)
    expected = dict.fromkeys(network)
    for level, nodes in enumerate(
        nx.topological_generations(network.subgraph(set(network) - stuck))
    ):
        expected.update(dict.fromkeys(nodes, level))
    assert kahn(gbsp.Graph.from_networkx(network), engine=engine).to_dict("level") == expected


def earliest_arrival(engine):
    class Station(gbsp.Vertex):
        arrival: float = inf

    @gbsp.program
    def travel(v: Station, inbox, timetable):
        now = min(inbox)
        if now >= v.arrival:
            return
        v.arrival = now
        for e in v.out_edges:
            try:
                departures = timetable[v.id, e.neighbor]
                leaves = departures[bisect_left(departures, now)]
            except (KeyError, IndexError):
                continue
            e.send(leaves + e.weight)

    network, rng = sparse(30, 130, directed=True), random.Random(4)
    timetable = {
        edge: sorted(rng.sample(range(60), 3)) for edge in network.edges if rng.random() < 0.9
    }
    g = gbsp.Graph.from_networkx(network)
    result = travel(g, start={0: 0.0}, timetable=timetable, engine=engine)
    expected = dict.fromkeys(network, inf) | {0: 0.0}
    for leaves, a, b in sorted((t, a, b) for (a, b), times in timetable.items() for t in times):
        if expected[a] <= leaves:
            expected[b] = min(expected[b], leaves + network[a][b]["weight"])
    assert result.to_dict("arrival") == pytest.approx(expected)


def brandes_dependency(engine):
    class Node(gbsp.Vertex):
        depth: int | None = None
        paths: int = 0
        parents: list[int]
        dependency: float = 0.0

    class Sweep(gbsp.Step):
        deepest = gbsp.Max(int, keep=True)

    @gbsp.program
    def brandes(v: Node, inbox, step: Sweep):
        first_visit = v.depth is None
        for message in inbox:
            match message:
                case ("source",):
                    v.paths = 1
                case ("forward", parent, paths) if first_visit:
                    v.parents.append(parent)
                    v.paths += paths
                case ("back", share):
                    v.dependency += v.paths * share
        if first_visit:
            v.depth = step.number
            step.deepest.add(v.depth)
            v.out_edges.send(("forward", v.id, v.paths))
            v.wake_when_idle()
        elif not inbox:  # Each quiet moment releases one level, the deepest first.
            if v.depth + step.phase > step.deepest.value:
                for parent in v.parents:
                    v.send(parent, ("back", (1 + v.dependency) / v.paths))
            else:
                v.wake_when_idle()

    network = sparse()
    result = brandes(gbsp.Graph.from_networkx(network), start={0: ("source",)}, engine=engine)
    expected = nx.betweenness_centrality_subset(network.to_directed(), [0], list(network))
    assert result.to_dict("dependency") | {0: 0.0} == pytest.approx(expected)


CASES = [
    landmark_distances,
    k_shortest_routes,
    pareto_front,
    cycle_search,
    topological_levels,
    earliest_arrival,
    brandes_dependency,
]
