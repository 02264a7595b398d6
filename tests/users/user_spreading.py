"""Epidemics, walks and diffusion."""

from bisect import bisect
from collections import defaultdict
from dataclasses import dataclass, replace
from enum import Enum
from itertools import accumulate

import networkx as nx
import pytest
from user_graphs import social, sparse

import gbsp


def sir_epidemic(engine):
    class Health(Enum):
        SUSCEPTIBLE = "S"
        INFECTED = "I"
        RECOVERED = "R"

    @dataclass(frozen=True)
    class Disease:
        transmission: float
        days: int

    class Person(gbsp.Vertex):
        health: Health = Health.SUSCEPTIBLE
        infected_on: int | None = None
        contacts: list[tuple[int, int]]

    class Tally(gbsp.Step):
        cases = gbsp.Sum(int, keep=True)

    @gbsp.program
    def outbreak(v: Person, inbox, step: Tally, disease, vaccinated):
        match v.health:
            case Health.SUSCEPTIBLE if v.id not in vaccinated:
                v.health, v.infected_on = Health.INFECTED, step.number
                step.cases.add(1)
            case Health.INFECTED if step.number - v.infected_on >= disease.days:
                v.health = Health.RECOVERED
        if v.health is Health.INFECTED:
            for e in v.edges:
                if v.random() < disease.transmission:
                    v.contacts.append((step.number, e.neighbor))
                    e.send(None)
            v.stay_active()

    network, vaccinated = social(), frozenset({3, 8, 21})
    g = gbsp.Graph.from_networkx(network)
    result = outbreak(g, start=[0], disease=Disease(0.3, 3), vaccinated=vaccinated, engine=engine)
    contacts = [(day, a, b) for a in network for day, b in result["contacts"][a]]
    infected_on = {0: 0}
    for day, a, b in sorted(contacts):
        assert network.has_edge(a, b)
        assert 0 <= day - infected_on[a] < 3
        if b not in vaccinated:
            infected_on.setdefault(b, day + 1)
    chances = 3 * sum(network.degree[node] for node in infected_on)
    assert len(contacts) / chances == pytest.approx(0.3, abs=0.1)
    assert result.totals["cases"] == len(infected_on) > 10
    assert result.to_dict("infected_on") == {node: infected_on.get(node) for node in network}
    assert result.to_dict("health") == {
        node: Health.RECOVERED if node in infected_on else Health.SUSCEPTIBLE for node in network
    }


def node2vec_walks(engine):
    @dataclass(frozen=True, order=True)
    class Walker:
        number: int
        path: tuple[int, ...]
        last_neighbours: tuple[int, ...] = ()

    class Node(gbsp.Vertex):
        walks: list[list[int]]

    @gbsp.program
    def walk(v: Node, inbox, step, walks=3, length=6, p=1.0, q=1.0):
        def bias(walker, target):
            if len(walker.path) > 1 and target == walker.path[-2]:
                return 1 / p
            return 1 if target in walker.last_neighbours else 1 / q

        walkers = [Walker(i, (v.id,)) for i in range(walks)] if step.number == 0 else inbox
        neighbours = tuple(e.neighbor for e in v.out_edges)
        for walker in sorted(walkers):
            if len(walker.path) == length or not neighbours:
                v.walks.append(list(walker.path))
                continue
            odds = list(accumulate(e.weight * bias(walker, e.neighbor) for e in v.out_edges))
            target = neighbours[bisect(odds, v.random() * odds[-1])]
            v.send(target, replace(walker, path=(*walker.path, target), last_neighbours=neighbours))

    network = social()
    result = walk(gbsp.Graph.from_networkx(network), p=1e12, q=0.5, engine=engine)
    paths = [path for walks in result["walks"] for path in walks]
    assert sorted(path[0] for path in paths) == sorted([*network] * 3)
    assert len({tuple(path) for path in paths}) > 2 * len(network)
    for path in paths:
        assert len(path) == 6
        assert nx.is_path(network, path)
        assert all(path[i] != path[i + 2] for i in range(4))


def personalised_pagerank(engine):
    class Page(gbsp.Vertex):
        score: dict[int, float]
        residual: dict[int, float]

    @gbsp.program
    def push(v: Page, inbox, step, seeds, alpha=0.3, epsilon=1e-7):
        residual = defaultdict(float, v.residual)
        if step.number == 0 and v.id in seeds:
            residual[v.id] = 1.0
        for shares in inbox:
            for seed, mass in shares.items():
                residual[seed] += mass
        ripe = {seed: residual.pop(seed) for seed in list(residual) if residual[seed] > epsilon}
        v.residual = dict(residual)
        for seed, mass in ripe.items():
            v.score[seed] = v.score.get(seed, 0.0) + alpha * mass
        if ripe:
            strength = sum(e.weight for e in v.out_edges)
            for e in v.out_edges:
                e.send({seed: (1 - alpha) * m * e.weight / strength for seed, m in ripe.items()})

    network, seeds = sparse(), [0, 11, 17]
    result = push(gbsp.Graph.from_networkx(network), seeds=seeds, engine=engine)
    for seed in seeds:
        expected = nx.pagerank(network, 0.7, {seed: 1}, tol=1e-12)
        scores = {node: result["score"][node].get(seed, 0.0) for node in network}
        assert scores == pytest.approx(expected, abs=1e-5)


CASES = [sir_epidemic, node2vec_walks, personalised_pagerank]
