"""Centralities, recommendations and embeddings."""

import heapq
import math
from collections import Counter, defaultdict
from operator import itemgetter

import networkx as nx
import numpy as np
import pytest
from user_graphs import social, sparse, two_sided

import gbsp


def hits(engine):
    class Page(gbsp.Vertex):
        hub: float = 1.0
        authority: float = 1.0

    class Norms(gbsp.Step):
        squares = gbsp.Sum(float)

    @gbsp.program
    def score(v: Page, inbox, step: Norms, rounds=10):
        norm = math.sqrt(step.squares.value) or 1.0
        if step.number % 2:
            v.hub /= norm
            v.authority = sum(inbox)
            step.squares.add(v.authority**2)
            v.in_edges.send(v.authority / norm)
        else:
            v.authority /= norm
            if step.number > 0:
                v.hub = sum(inbox)
            step.squares.add(v.hub**2)
            if step.number == 2 * rounds:
                return
            v.out_edges.send(v.hub / norm)
        v.stay_active()

    network = sparse(directed=True)
    result = score(gbsp.Graph.from_networkx(network), engine=engine)
    links = nx.to_numpy_array(network, weight=None)
    hubs = np.ones(len(network))
    for _ in range(10):
        authorities = links.T @ hubs
        hubs = links @ authorities
    assert result["authority"] == pytest.approx(authorities / np.linalg.norm(authorities))
    assert result["hub"] / result["hub"].sum() == pytest.approx(hubs / hubs.sum())


def harmonic_centrality(engine):
    class Node(gbsp.Vertex):
        hops: dict[int, int]
        harmonic: float = 0.0
        eccentricity: int = 0

    @gbsp.program
    def flood(v: Node, inbox, step):
        heard = set().union(*inbox) if step.number else {v.id}
        fresh = heard - v.hops.keys()
        if not fresh:
            return
        v.hops.update(dict.fromkeys(fresh, step.number))
        v.harmonic = sum(1 / d for d in v.hops.values() if d)
        v.eccentricity = max(v.hops.values())
        v.out_edges.send(frozenset(fresh))

    network = social()
    result = flood(gbsp.Graph.from_networkx(network), engine=engine)
    assert result.to_dict("harmonic") == pytest.approx(nx.harmonic_centrality(network))
    assert result.to_dict("eccentricity") == nx.eccentricity(network)


def adamic_adar_suggestions(engine):
    class Member(gbsp.Vertex):
        suggestions: list[tuple[int, float]]

    @gbsp.program
    def suggest(v: Member, inbox, step, top=3):
        friends = [e.neighbor for e in v.out_edges]
        if step.number == 0:
            if len(friends) > 1:
                v.out_edges.send({"friends": friends, "worth": 1 / math.log(len(friends))})
            return
        scores = defaultdict(float)
        for message in inbox:
            for other in message["friends"]:
                if other != v.id and other not in friends:
                    scores[other] += message["worth"]
        v.suggestions = heapq.nlargest(top, scores.items(), key=itemgetter(1))

    network = social()
    result = suggest(gbsp.Graph.from_networkx(network), engine=engine)
    for node, suggestions in result.to_dict("suggestions").items():
        pairs = [(node, other) for other in nx.non_neighbors(network, node)]
        index = {b: s for _, b, s in nx.adamic_adar_index(network, pairs) if s}
        best = sorted(index.values(), reverse=True)[:3]
        assert [s for _, s in suggestions] == pytest.approx(best)
        assert [index[other] for other, _ in suggestions] == pytest.approx(best)


def fast_random_projection(engine):
    class Node(gbsp.Vertex):
        current: gbsp.Vector[float, 8]
        embedding: gbsp.Vector[float, 8]

    def unit(x):
        length = np.linalg.norm(x)
        return x / length if length > 0 else x

    @gbsp.program
    def project(v: Node, inbox, step, weights):
        if step.number == 0:
            v.embedding = np.zeros_like(v.current)
        else:
            v.current = unit(np.mean(list(inbox), axis=0))
            v.embedding += weights[step.number - 1] * v.current
        if step.number < len(weights):
            v.out_edges.send(v.current)

    network, weights = social(), [0.0, 1.0, 0.5]
    x = np.random.default_rng(0).normal(size=(len(network), 8))
    g = gbsp.Graph.from_networkx(network)
    result = project(g, state={"current": dict(enumerate(x))}, weights=weights, engine=engine)
    links, expected = nx.to_numpy_array(network, weight=None), np.zeros_like(x)
    for weight in weights:
        x = links @ x
        x /= np.linalg.norm(x, axis=1, keepdims=True)
        expected += weight * x
    assert np.stack(list(result["embedding"])) == pytest.approx(expected)


def label_spreading(engine):
    class Paper(gbsp.Vertex):
        topic: str = ""
        belief: gbsp.Vector[float, 3]
        guess: str = "unknown"

    topics = ["biology", "physics", "history"]

    @gbsp.program
    def spread(v: Paper, inbox, step, alpha=0.8, rounds=8):
        prior = np.zeros(len(topics))
        if v.topic:
            prior[topics.index(v.topic)] = 1.0
        scale = v.out_degree**-0.5
        v.belief = alpha * scale * sum(inbox) + (1 - alpha) * prior
        if step.number < rounds:
            v.out_edges.send(v.belief * scale)
        elif v.belief.any():
            v.guess = topics[int(np.argmax(v.belief))]

    network, known = social(), {4: "biology", 11: "physics", 25: "history"}
    result = spread(gbsp.Graph.from_networkx(network), state={"topic": known}, engine=engine)
    links = nx.to_numpy_array(network, weight=None)
    smooth = links / np.sqrt(np.outer(links.sum(0), links.sum(0)))
    seeds = np.array([[known.get(node) == topic for topic in topics] for node in network])
    belief = 0.2 * seeds
    for _ in range(8):
        belief = 0.8 * smooth @ belief + 0.2 * seeds
    assert result["belief"] == pytest.approx(belief)
    assert list(result["guess"]) == [topics[i] for i in belief.argmax(axis=1)]


def also_bought(engine):
    class Node(gbsp.Vertex):
        recommended: list[int]

    @gbsp.program
    def recommend(v: Node, inbox, step, how_many):
        mine = {e.neighbor for e in v.edges}
        match step.number:
            case 0:  # A customer shows the basket to each product in it.
                v.edges.send(sorted(mine))
            case 1:  # A product counts what was bought with it.
                together = Counter(item for basket in inbox for item in basket)
                del together[v.id]
                v.edges.send(together)
            case _:
                votes = sum(inbox, Counter())
                ranked = sorted(votes, key=lambda item: (-votes[item], item))
                v.recommended = [item for item in ranked if item not in mine][:how_many]

    network = two_sided(15, 12, 0.25)
    g = gbsp.Graph.from_networkx(network)
    result = recommend(g, start=list(range(15)), how_many=3, engine=engine)
    walks = np.linalg.matrix_power(nx.to_numpy_array(network, weight=None), 3)
    for customer in range(15):
        new = [p for p in range(15, 27) if walks[customer, p] and p not in network[customer]]
        new.sort(key=lambda p: -walks[customer, p])
        assert list(result["recommended"][customer]) == new[:3]


CASES = [
    hits,
    harmonic_centrality,
    adamic_adar_suggestions,
    fast_random_projection,
    label_spreading,
    also_bought,
]
