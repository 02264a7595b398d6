"""Components, dense parts, independent sets and summaries."""

from collections import Counter
from dataclasses import dataclass
from enum import Enum, auto
from itertools import combinations
from math import comb
from typing import NamedTuple

import networkx as nx
import numpy as np
from user_graphs import social, sparse

import gbsp


def strong_components(engine):
    class Node(gbsp.Vertex):
        colour: int = -1
        component: int | None = None

    def forward(v, inbox):
        lowest = min(inbox, default=v.id)
        if not inbox or lowest < v.colour:
            v.colour = lowest
            v.out_edges.send(lowest)

    def backward(v, inbox):
        if v.colour == v.id or v.colour in inbox:
            v.component = v.colour
            v.in_edges.send(v.colour)

    @gbsp.program
    def colouring(v: Node, inbox, step):
        if v.component is not None:
            return
        if step.phase % 2 == 0:
            forward(v, inbox)
        else:
            backward(v, inbox)
        if v.component is None:
            v.wake_when_idle()

    network = sparse(30, 50, directed=True)
    result = colouring(gbsp.Graph.from_networkx(network), engine=engine)
    parts = nx.strongly_connected_components(network)
    assert result.to_dict("component") == {node: min(part) for part in parts for node in part}


def k_truss(engine):
    class Node(gbsp.Vertex):
        alive: set[int]

    class Progress(gbsp.Step):
        removed = gbsp.Sum(int)

    @gbsp.program
    def peel(v: Node, inbox, step: Progress, k):
        if step.number == 0:
            v.alive = {e.neighbor for e in v.edges}
        elif step.number > 1 and step.removed.value == 0:
            return
        theirs = dict(inbox)
        weak = {u for u, others in theirs.items() if len(others & v.alive) < k - 2}
        v.alive -= weak
        step.removed.add(len(weak))
        for u in v.alive:
            v.send(u, (v.id, v.alive.copy()))

    network = social()
    result = peel(gbsp.Graph.from_networkx(network), k=4, engine=engine)
    truss = nx.k_truss(network, 4)
    assert 0 < len(truss.edges) < len(network.edges)
    assert result.to_dict("alive") == {n: set(truss[n]) if n in truss else set() for n in network}


def luby_independent_set(engine):
    class Status(Enum):
        UNDECIDED = auto()
        CHOSEN = auto()
        EXCLUDED = auto()

    class Bid(NamedTuple):
        ticket: float
        bidder: int

    class Node(gbsp.Vertex):
        status: Status = Status.UNDECIDED
        bid: Bid | None = None

    @gbsp.program
    def luby(v: Node, inbox, step):
        if v.status != Status.UNDECIDED:
            return
        if "taken" in inbox:
            v.status = Status.EXCLUDED
        elif step.number % 2 == 0:
            v.bid = Bid(ticket=v.random(), bidder=v.id)
            v.edges.send(v.bid)
            v.stay_active()
        elif all(v.bid < rival for rival in inbox):
            v.status = Status.CHOSEN
            v.edges.send("taken")
        else:
            v.stay_active()

    network = sparse()
    status = luby(gbsp.Graph.from_networkx(network), engine=engine).to_dict("status")
    chosen = {node for node in network if status[node] is Status.CHOSEN}
    assert Status.UNDECIDED not in status.values()
    assert not network.subgraph(chosen).edges
    assert nx.is_dominating_set(network, chosen)


def square_count(engine):
    class Node(gbsp.Vertex):
        squares: int = 0

    class Totals(gbsp.Step):
        corners = gbsp.Sum(int)

    @gbsp.program
    def count(v: Node, inbox, step: Totals):
        if step.number == 0:
            for a, b in combinations([e.neighbor for e in v.edges], 2):
                v.send(a, b)
                v.send(b, a)
        else:
            v.squares = sum(comb(wedges, 2) for wedges in Counter(inbox).values())
            step.corners.add(v.squares)

    network = social(20)
    result = count(gbsp.Graph.from_networkx(network), engine=engine)
    squares = [cycle for cycle in nx.simple_cycles(network, length_bound=4) if len(cycle) == 4]
    assert list(result["squares"]) == [sum(node in s for s in squares) for node in network]
    assert result.totals["corners"] == 4 * len(squares)


def summarisation(engine):
    @dataclass
    class SuperEdge:
        source: str
        target: str
        edges: int
        mean_weight: float

    class City(gbsp.Vertex):
        country: str = ""

    @gbsp.program
    def summarise(v: City, inbox, step, capitals):
        if step.number == 0:
            for e in v.in_edges:
                e.send((v.country, e.weight))
        elif step.number == 1:
            for link in inbox:
                v.send(capitals[v.country], link)
        else:
            groups = {}
            for country, weight in inbox:
                groups.setdefault(country, []).append(weight)
            for country, weights in sorted(groups.items()):
                v.emit(SuperEdge(v.country, country, len(weights), float(np.mean(weights))))

    network, capitals = sparse(directed=True), {"de": 0, "fr": 1, "it": 2}
    country = {node: list(capitals)[node % 3] for node in network}
    g = gbsp.Graph.from_networkx(network)
    result = summarise(g, state={"country": country}, capitals=capitals, engine=engine)
    counts, sums = Counter(), Counter()
    for a, b, weight in network.edges(data="weight"):
        counts[country[a], country[b]] += 1
        sums[country[a], country[b]] += weight
    assert [(r.source, r.target, r.edges) for r in result.emitted] == [
        (*pair, n) for pair, n in sorted(counts.items())
    ]
    assert all(
        np.isclose(r.mean_weight * r.edges, sums[r.source, r.target]) for r in result.emitted
    )


def graph_simulation(engine):
    class Employee(gbsp.Vertex):
        role: str = ""
        matches: set[str]
        children: dict[int, set[str]]

    @gbsp.program
    def simulate(v: Employee, inbox, step, roles, pattern):
        if step.number == 0:
            v.matches = {name for name, role in roles.items() if role == v.role}
            v.in_edges.send((v.id, set(v.matches)))
            v.stay_active()
            return
        for child, names in inbox:
            v.children[child] = names
        below = {name for names in v.children.values() for name in names}
        kept = {name for name in v.matches if below.issuperset(pattern.get(name, []))}
        if kept != v.matches:
            v.matches = kept
            v.in_edges.send((v.id, set(kept)))

    network = sparse(30, 90, directed=True)
    role = {node: ("manager", "developer", "tester")[node % 3] for node in network}
    roles = {"boss": "manager", "lead": "developer", "junior": "developer", "qa": "tester"}
    pattern = {"boss": ["lead"], "lead": ["junior", "qa"], "junior": ["qa"]}
    g = gbsp.Graph.from_networkx(network)
    result = simulate(g, state={"role": role}, roles=roles, pattern=pattern, engine=engine)
    fits = {}
    for name in ["qa", "junior", "lead", "boss"]:
        fits[name] = {
            node
            for node in network
            if role[node] == roles[name]
            and all(fits[child] & set(network[node]) for child in pattern.get(name, []))
        }
    assert fits["boss"]
    assert result.to_dict("matches") == {n: {q for q in fits if n in fits[q]} for n in network}


CASES = [
    strong_components,
    k_truss,
    luby_independent_set,
    square_count,
    summarisation,
    graph_simulation,
]
