"""Colourings, matchings and spanning trees."""

import itertools
from dataclasses import dataclass
from enum import Enum, auto
from operator import attrgetter
from typing import NamedTuple

import networkx as nx
from user_graphs import social, sparse, two_sided

import gbsp


def pairs_of(partner):
    assert all(b is None or partner[b] == a for a, b in partner.items())
    return {(a, b) for a, b in partner.items() if b is not None and a < b}


def greedy_colouring(engine):
    class Region(gbsp.Vertex):
        colour: int = 0
        around: dict[int, int]

    @gbsp.program
    def recolour(v: Region, inbox, step):
        v.around.update(inbox)
        taken = set(v.around.values())
        colour = next(c for c in itertools.count() if c not in taken)
        if step.number == 0 or colour != v.colour:
            v.colour = colour
            for e in filter(lambda e: e.neighbor > v.id, v.edges):
                e.send((v.id, colour))

    network = social()
    result = recolour(gbsp.Graph.from_networkx(network), engine=engine)
    assert result.to_dict("colour") == nx.greedy_color(network, lambda g, _: sorted(g))


def jones_plassmann(engine):
    class Register(gbsp.Vertex):
        priority: tuple[int, float]
        pending: int
        used: set[int]
        colour: int | None = None

    @gbsp.program
    def colour(v: Register, inbox, step):
        if step.number == 0:
            v.priority = (v.out_degree, v.random())
            v.edges.send(("priority", v.priority))
            v.stay_active()
            return
        if v.colour is not None:
            return
        for kind, value in inbox:
            if kind == "priority":
                v.pending += value > v.priority
            elif kind == "colour":
                v.used.add(value)
                v.pending -= 1
        if v.pending == 0:
            v.colour = min(set(range(len(v.used) + 1)) - v.used)
            v.edges.send(("colour", v.colour))

    network = sparse(30, 90)
    result = colour(gbsp.Graph.from_networkx(network), engine=engine)
    priority = result.to_dict("priority")
    order = sorted(network, key=priority.get, reverse=True)
    assert all(priority[node][0] == degree for node, degree in network.degree)
    assert result.to_dict("colour") == nx.greedy_color(network, lambda g, _: order)


def maximal_matching(engine):
    class Signal(Enum):
        PROPOSE = auto()
        TAKEN = auto()

    class Dancer(gbsp.Vertex):
        free: dict[int, float]
        suitors: set[int]
        choice: int | None = None
        partner: int | None = None

    @gbsp.program
    def locally_heaviest(v: Dancer, inbox, step):
        if v.partner is not None:
            return
        if step.number == 0:
            v.free = {e.neighbor: e.weight for e in v.edges}
        for signal, sender in inbox:
            if signal is Signal.PROPOSE:
                v.suitors.add(sender)
            else:
                del v.free[sender]
        if not v.free:
            return
        if v.choice not in v.free:
            v.choice = max(v.free, key=v.free.get)
            v.send(v.choice, (Signal.PROPOSE, v.id))
        if v.choice in v.suitors:
            v.partner = v.choice
            for other in v.free.keys() - {v.partner}:
                v.send(other, (Signal.TAKEN, v.id))

    network = sparse()
    result = locally_heaviest(gbsp.Graph.from_networkx(network), engine=engine)
    expected = dict.fromkeys(network)
    for a, b, _ in sorted(network.edges(data="weight"), key=lambda edge: -edge[2]):
        if expected[a] is None and expected[b] is None:
            expected[a], expected[b] = b, a
    assert result.to_dict("partner") == expected


def bipartite_matching(engine):
    class Party(gbsp.Vertex):
        partner: gbsp.VertexId = gbsp.NO_VERTEX

    @gbsp.program
    def handshake(v: Party, inbox, step, side):
        if v.partner != gbsp.NO_VERTEX:
            return
        stage = ("request", "grant", "accept", "confirm")[step.number % 4]
        if side[v.id] == "left":
            if stage == "request":
                v.edges.send(v.id)
            elif stage == "accept":
                grants = sorted(m for m in inbox if m is not None)
                if grants:
                    v.partner = grants[int(v.random() * len(grants))]
                    v.send(v.partner, v.id)
                else:
                    v.wake_at(step.number + 2)
        elif stage == "grant":
            winner, *losers = sorted(inbox)
            v.send(winner, v.id)
            for loser in losers:
                v.send(loser, None)
        elif stage == "confirm":
            v.partner = inbox.pick()

    network = two_sided(15, 12, 0.25)
    side = ["left"] * 15 + ["right"] * 12
    result = handshake(gbsp.Graph.from_networkx(network), side=side, engine=engine)
    assert nx.is_maximal_matching(network, pairs_of(result.to_dict("partner")))


def stable_admissions(engine):
    @dataclass
    class Application:
        student: int
        grade: float

    @dataclass
    class Rejection:
        college: int

    class Agent(gbsp.Vertex):
        wishes: list[int]
        admitted: list[Application]

    @gbsp.program
    def gale_shapley(v: Agent, inbox, step, grades, places):
        if step.number == 0 and v.id not in places:
            by_liking = sorted(v.edges, key=lambda e: e.weight, reverse=True)
            v.wishes = [e.neighbor for e in by_liking]
        for message in inbox:
            if isinstance(message, Rejection):
                v.wishes.remove(message.college)
            else:
                v.admitted.append(message)
        if v.id in places:
            v.admitted.sort(key=attrgetter("grade"), reverse=True)
            while len(v.admitted) > places[v.id]:
                v.send(v.admitted.pop().student, Rejection(v.id))
        elif v.wishes:
            v.send(v.wishes[0], Application(v.id, grades[v.id]))

    network = two_sided(20, 6, 0.5)
    grades = [(student * 7 % 20) / 2 for student in range(20)]
    places = {college: 2 + college % 2 for college in range(20, 26)}
    g = gbsp.Graph.from_networkx(network)
    result = gale_shapley(g, grades=grades, places=places, engine=engine)
    # Where all colleges rank alike, the only stable outcome lets the best students choose first.
    expected = {college: [] for college in places}
    for student in sorted(range(20), key=lambda s: -grades[s]):
        room = [
            (e["weight"], c) for c, e in network[student].items() if len(expected[c]) < places[c]
        ]
        if room:
            expected[max(room)[1]].append(student)
    assert {c: [a.student for a in result["admitted"][c]] for c in places} == expected


def boruvka(engine):
    class Link(NamedTuple):
        weight: float
        inside: int
        outside: int

    class Site(gbsp.Vertex):
        root: int
        lightest: Link | None = None
        tree: set[int]

    class Progress(gbsp.Step):
        last_merge = gbsp.Max(int, keep=True)

    @gbsp.program
    def spanning_forest(v: Site, inbox, step: Progress):
        if step.number == 0:
            v.root = v.id
            step.last_merge.add(0)
        elif step.phase > step.last_merge.value + 3:
            return
        v.wake_when_idle()
        stage = step.phase % 3
        if stage == 0:  # Tell the root of the lightest edge that leaves its component.
            if not inbox:
                v.lightest = None
                for e in v.edges:
                    e.send(("hello", v.id, v.root, e.weight))
            for tag, *body in inbox:
                if tag == "hello":
                    sender, root, weight = body
                    if root != v.root:
                        v.send(v.root, ("offer", Link(weight, v.id, sender)))
                elif v.lightest is None or body[0] < v.lightest:
                    v.lightest = body[0]
        elif stage == 1:  # Both its ends add it to the tree.
            if inbox:
                v.tree |= {m[1] for m in inbox}
            elif link := v.lightest:
                v.send(link.inside, ("join", link.outside))
                v.send(link.outside, ("join", link.inside))
                step.last_merge.add(step.phase)
        else:  # The lowest root spreads through the tree.
            lowest = min((root for _, root in inbox), default=v.root)
            if not inbox or lowest < v.root:
                v.root = lowest
                for other in v.tree:
                    v.send(other, ("root", lowest))

    network = sparse()
    result = spanning_forest(gbsp.Graph.from_networkx(network), engine=engine)
    forest = nx.minimum_spanning_tree(network)
    assert result.to_dict("tree") == {node: set(forest[node]) for node in network}


CASES = [
    greedy_colouring,
    jones_plassmann,
    maximal_matching,
    bipartite_matching,
    stable_admissions,
    boruvka,
]
