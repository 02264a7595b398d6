"""What moves along edges: flow, routes, pointers and forces."""

import math
import random
from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

import networkx as nx
import numpy as np
import pytest
from user_graphs import social, sparse

import gbsp


def push_relabel(engine):
    @dataclass
    class Push:
        sender: int
        amount: int

    @dataclass
    class Height:
        sender: int
        height: int

    class Junction(gbsp.Vertex):
        excess: int = 0
        height: int = 0
        residual: dict[int, int]
        heights: dict[int, int]

    def push(v, to, amount):
        v.residual[to] -= amount
        v.excess -= amount
        v.send(to, Push(v.id, amount))

    @gbsp.program
    def max_flow(v: Junction, inbox, step, source: gbsp.VertexId, sink: gbsp.VertexId):
        if step.number == 0:
            v.residual = {e.neighbor: int(e.weight) for e in v.out_edges}
            if v.id == source:
                v.height = step.num_vertices
                v.out_edges.send(Height(v.id, v.height))
                for u, room in list(v.residual.items()):
                    push(v, u, room)
        for message in inbox:
            match message:
                case Push(sender, amount):
                    v.residual[sender] += amount
                    v.excess += amount
                case Height(sender=sender, height=height):
                    v.heights[sender] = height
        if v.id in (source, sink) or v.excess == 0:
            return
        exits = [u for u, room in v.residual.items() if room > 0]
        lowest = min(exits, key=lambda u: v.heights.get(u, 0))
        if v.height > (level := v.heights.get(lowest, 0)):
            push(v, lowest, min(v.excess, v.residual[lowest]))
        else:
            v.height = level + 1
            v.out_edges.send(Height(v.id, v.height))
        v.stay_active()

    network = social(12)
    for _, _, data in network.edges(data=True):
        data["weight"] = int(data["weight"])
    result = max_flow(gbsp.Graph.from_networkx(network), source=0, sink=11, engine=engine)
    flow = nx.maximum_flow_value(network, 0, 11, capacity="weight")
    assert list(result["excess"]) == [-flow, *[0] * 10, flow]


def widest_path(engine):
    @dataclass(frozen=True, order=True)
    class Route:
        width: float
        hops: tuple[int, ...] = field(default=(), compare=False)

        def through(self, node, capacity):
            return Route(min(self.width, capacity), (*self.hops, node))

    class Router(gbsp.Vertex):
        best: Route = Route(0.0)

    @gbsp.program
    def widen(v: Router, inbox):
        offer = max(inbox)
        if offer > v.best:
            v.best = offer
            for e in v.out_edges:
                if e.neighbor not in offer.hops:
                    e.send(offer.through(e.neighbor, e.weight))

    network = social()
    g = gbsp.Graph.from_networkx(network)
    result = widen(g, start={0: Route(math.inf, (0,))}, engine=engine)

    def width(path):
        return min((network[a][b]["weight"] for a, b in nx.utils.pairwise(path)), default=math.inf)

    paths = nx.shortest_path(nx.maximum_spanning_tree(network), 0)
    for node, route in result.to_dict("best").items():
        assert route.width == width(paths[node]) == width(route.hops)
        assert (route.hops[0], route.hops[-1]) == (0, node)


def list_ranking(engine):
    class Link(gbsp.Vertex):
        ahead: gbsp.VertexId = gbsp.NO_VERTEX
        rank: int = 0

    @gbsp.program
    def jump(v: Link, inbox, step):
        if step.number == 0 and v.out_degree:
            v.ahead, v.rank = v.out_edges[0].neighbor, 1
        for message in inbox:
            match message:
                case ("ask", asker):
                    v.send(asker, ("answer", v.ahead, v.rank))
                case ("answer", ahead, rank):
                    v.ahead = ahead
                    v.rank += rank
                case _:
                    raise ValueError(f"unexpected message {message!r}")
        if step.number % 2 == 0 and v.ahead != gbsp.NO_VERTEX:
            v.send(v.ahead, ("ask", v.id))

    order = random.Random(5).sample(range(40), 40)
    network = nx.empty_graph(40, create_using=nx.DiGraph)
    nx.add_path(network, order)
    result = jump(gbsp.Graph.from_networkx(network), engine=engine)
    assert result.to_dict("rank") == {node: rank for rank, node in enumerate(reversed(order))}


def spring_layout(engine):
    class Point(NamedTuple):
        x: float
        y: float

    class Dot(gbsp.Vertex):
        at: Point = Point(0.0, 0.0)

    def clamp(value, limit):
        return max(-limit, min(limit, value))

    @gbsp.program
    def relax(v: Dot, inbox, step, length=0.5, rounds=6):
        if step.number == 0:
            angle = math.tau * v.id / step.num_vertices
            v.at = Point(math.cos(angle), math.sin(angle))
        else:
            forces = []
            for other in inbox:
                stretch = math.log(math.dist(v.at, other) / length)
                heading = math.atan2(other.y - v.at.y, other.x - v.at.x)
                forces.append((stretch * math.cos(heading), stretch * math.sin(heading)))
            fx, fy = map(sum, zip(*forces, strict=True))
            heat = 0.2 * 0.8**step.number
            v.at = Point(v.at.x + clamp(0.1 * fx, heat), v.at.y + clamp(0.1 * fy, heat))
        if step.number < rounds:
            v.edges.send(v.at)

    network = social(20)
    result = relax(gbsp.Graph.from_networkx(network), engine=engine)
    angles = np.linspace(0, 2 * np.pi, 20, endpoint=False)
    at = np.column_stack([np.cos(angles), np.sin(angles)])
    links = nx.to_numpy_array(network, weight=None)
    for number in range(1, 7):
        gaps = at[None] - at[:, None]
        lengths = np.linalg.norm(gaps, axis=2) + np.eye(20)
        forces = ((links * np.log(lengths / 0.5) / lengths)[..., None] * gaps).sum(axis=1)
        at = at + np.clip(0.1 * forces, -0.2 * 0.8**number, 0.2 * 0.8**number)
    assert np.array(list(result["at"])) == pytest.approx(at)


def regular_path_query(engine):
    # person+ company (person | city)
    automaton = {
        ("start", "person"): "people",
        ("people", "person"): "people",
        ("people", "company"): "employer",
        ("employer", "person"): "done",
        ("employer", "city"): "done",
    }

    class Entity(gbsp.Vertex):
        kind: str = ""
        seen: set[tuple[int, str]]
        answers: list[int]

    @gbsp.program
    def query(v: Entity, inbox, step):
        for origin, state in inbox or [(v.id, "start")]:
            try:
                after = automaton[state, v.kind]
            except KeyError:
                continue
            if (origin, after) in v.seen:
                continue
            v.seen.add((origin, after))
            if after == "done":
                v.answers.append(origin)
                v.answers.sort()
            else:
                v.out_edges.send((origin, after))

    network = sparse(30, 80, directed=True)
    kind = {node: ("person", "person", "company", "city")[node % 4] for node in network}
    result = query(gbsp.Graph.from_networkx(network), state={"kind": kind}, engine=engine)
    people = network.subgraph(node for node in network if kind[node] == "person")
    expected = {node: set() for node in network}
    for origin in people:
        for person in nx.descendants(people, origin) | {origin}:
            for company in (c for c in network[person] if kind[c] == "company"):
                for end in (e for e in network[company] if kind[e] != "company"):
                    expected[end].add(origin)
    assert any(expected.values())
    assert result.to_dict("answers") == {node: sorted(found) for node, found in expected.items()}


def competing_thresholds(engine):
    @dataclass
    class Consumer:
        threshold: float = 0.3
        brand: str | None = None
        pressure: dict[str, float] = field(default_factory=dict)

        def hear(self, brand, amount):
            self.pressure[brand] = self.pressure.get(brand, 0.0) + amount

        @property
        def convinced(self):
            return sum(self.pressure.values()) >= self.threshold

    class Node(gbsp.Vertex):
        person: Consumer

    @gbsp.program
    def adopt(v: Node, inbox):
        person = v.person
        if person.brand is not None:
            return
        strength = math.fsum(e.weight for e in v.in_edges)
        for brand, weight in inbox:
            person.hear(brand, weight / strength)
        if person.convinced:
            person.brand = max(person.pressure, key=person.pressure.get)
            for e in v.out_edges:
                e.send((person.brand, e.weight))

    network, brands = social(), {0: "acme", 5: "zenith"}
    people = {node: Consumer(0.2 + 0.1 * (node % 4)) for node in network}
    start = {node: (brand, 1000.0) for node, brand in brands.items()}
    g = gbsp.Graph.from_networkx(network)
    result = adopt(g, start=start, state={"person": people}, engine=engine)
    for _ in network:
        before = dict(brands)
        for node in set(network) - set(before):
            pull = Counter()
            for other in set(network[node]) & set(before):
                pull[before[other]] += network[node][other]["weight"]
            if pull.total() >= people[node].threshold * network.degree(node, "weight"):
                brands[node] = pull.most_common(1)[0][0]
    assert len(brands) > 5
    assert [person.brand for person in result["person"]] == [brands.get(n) for n in network]


def bill_of_materials(engine):
    class Part(gbsp.Vertex):
        name: str = ""
        needs: Counter[str]
        reports: int = 0
        summary: str = ""

    @gbsp.program
    def explode(v: Part, inbox):
        if v.out_degree == 0:
            v.needs[v.name] = 1
        for materials in inbox:
            v.needs.update(materials)
        v.reports += len(inbox)
        if v.reports == v.out_degree:
            v.summary = ", ".join(f"{n} x {name}" for name, n in sorted(v.needs.items()))
            for e in v.in_edges:
                e.send({name: n * int(e.weight) for name, n in v.needs.items()})

    network = nx.DiGraph()
    network.add_nodes_from(range(15))
    network.add_weighted_edges_from((a, b, 1 + (a + b) % 3) for a, b in sparse(15, 25).edges)
    names = {node: f"part-{node:02}" for node in network}
    result = explode(gbsp.Graph.from_networkx(network), state={"name": names}, engine=engine)
    total = np.linalg.inv(np.eye(15) - nx.to_numpy_array(network)).round().astype(int)
    raw = [node for node in network if network.out_degree[node] == 0]
    for node in network:
        needs = {names[r]: total[node, r] for r in raw if total[node, r]}
        assert result["needs"][node] == needs
        assert result["summary"][node] == ", ".join(f"{needs[k]} x {k}" for k in needs)


CASES = [
    push_relabel,
    widest_path,
    list_ranking,
    spring_layout,
    regular_path_query,
    competing_thresholds,
    bill_of_materials,
]
