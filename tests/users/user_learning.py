"""Inference and machine learning."""

import itertools
from math import inf

import networkx as nx
import numpy as np
import pytest
from user_graphs import social, two_sided

import gbsp


def belief_propagation(engine):
    class Variable(gbsp.Vertex):
        prior: gbsp.Vector[float, 3]
        belief: gbsp.Vector[float, 3]

    @gbsp.program
    def sum_product(v: Variable, inbox, step, coupling, rounds=8):
        incoming = dict(inbox)
        belief = np.array(v.prior)
        for message in incoming.values():
            belief *= message
        v.belief = belief / belief.sum()
        if step.number < rounds:
            for e in v.edges:
                message = coupling.T @ (belief / incoming.get(e.neighbor, np.ones(3)))
                e.send((v.id, message / message.sum()))

    tree = nx.random_labeled_tree(7, seed=6)
    prior = np.random.default_rng(6).dirichlet(np.ones(3), size=7)
    coupling = np.array([[3.0, 1.0, 0.5], [1.0, 2.0, 1.0], [0.5, 1.0, 4.0]])
    g = gbsp.Graph.from_networkx(tree)
    result = sum_product(g, state={"prior": prior}, coupling=coupling, engine=engine)
    marginals = np.zeros((7, 3))
    for states in itertools.product(range(3), repeat=7):
        joint = np.prod([coupling[states[a], states[b]] for a, b in tree.edges])
        marginals[range(7), states] += joint * prior[range(7), states].prod()
    np.testing.assert_allclose(result["belief"], marginals / marginals.sum(axis=1, keepdims=True))


def graph_attention(engine):
    class Paper(gbsp.Vertex):
        h: gbsp.Vector[float, 4]
        topic: int

    def softmax(x):
        exp = np.exp(x - np.max(x))
        return exp / exp.sum()

    @gbsp.program
    def gat(v: Paper, inbox, step, layers, attention):
        if step.number > 0:
            weights, bias = layers[step.number - 1]
            z = np.stack([v.h, *inbox]) @ weights
            scores = np.array([attention @ np.concatenate([z[0], row]) for row in z])
            alpha = softmax(np.where(scores > 0, scores, 0.2 * scores))
            v.h = np.tanh(alpha @ z + bias)
        if step.number < len(layers):
            v.edges.send(v.h)
        else:
            v.topic = int(np.argmax(v.h))

    network, rng = social(), np.random.default_rng(7)
    h, attention = rng.normal(size=(30, 4)), rng.normal(size=8)
    layers = [(rng.normal(size=(4, 4)), rng.normal(size=4)) for _ in range(2)]
    g = gbsp.Graph.from_networkx(network)
    result = gat(g, state={"h": h}, layers=layers, attention=attention, engine=engine)
    linked = nx.to_numpy_array(network, weight=None) + np.eye(30)
    for weights, bias in layers:
        z = h @ weights
        scores = np.add.outer(z @ attention[:4], z @ attention[4:])
        alpha = linked * np.exp(np.maximum(scores, 0.2 * scores))
        h = np.tanh(alpha / alpha.sum(axis=1, keepdims=True) @ z + bias)
    np.testing.assert_allclose(result["h"], h)
    np.testing.assert_array_equal(result["topic"], h.argmax(axis=1))


def alternating_least_squares(engine):
    rank = 3

    class Factor(gbsp.Vertex):
        x: gbsp.Vector[float, rank]
        error: float = 0.0

    @gbsp.program
    def als(v: Factor, inbox, step, penalty=0.1, sweeps=6):
        if inbox:
            others = np.array([x for x, _ in inbox])
            ratings = np.array([rating for _, rating in inbox])
            gram = others.T @ others + penalty * len(inbox) * np.eye(rank)
            v.x = np.linalg.solve(gram, others.T @ ratings)
            v.error = np.linalg.norm(others @ v.x - ratings)
        if step.number < sweeps:
            for e in v.edges:
                e.send((v.x, e.weight))

    network = two_sided(12, 8, 0.6)
    x = np.random.default_rng(8).normal(size=(20, rank))
    g = gbsp.Graph.from_networkx(network)
    result = als(g, start=list(range(12)), state={"x": x.copy()}, engine=engine)
    error = np.zeros(20)
    for side in [range(12, 20), range(12)] * 3:
        for node in side:
            others = x[list(network[node])]
            ratings = [edge["weight"] for edge in network[node].values()]
            ridge = np.vstack([others, np.sqrt(0.1 * len(ratings)) * np.eye(rank)])
            x[node] = np.linalg.lstsq(ridge, ratings + [0.0] * rank, rcond=None)[0]
            error[node] = np.sqrt(np.sum((others @ x[node] - ratings) ** 2))
    np.testing.assert_allclose(result["x"], x, rtol=1e-6)
    np.testing.assert_allclose(result["error"], error, rtol=1e-6)


def affinity_propagation(engine):
    class Point(gbsp.Vertex):
        responsibility: dict[int, float]  # Sent to each candidate exemplar.
        availability: dict[int, float]  # Sent to each possible follower.
        exemplar: gbsp.VertexId

    def damp(table, key, value):
        table[key] = 0.5 * table.get(key, 0.0) + 0.5 * value
        return table[key]

    @gbsp.program
    def affinity(v: Point, inbox, step, preference):
        heard = dict(inbox)
        if step.number % 2 == 0:
            similarity = {v.id: preference, **{e.neighbor: -e.weight for e in v.edges}}
            appeal = {k: s + heard.get(k, 0.0) for k, s in similarity.items()}
            v.exemplar, runner_up = sorted(appeal, key=appeal.get, reverse=True)[:2]
            for k, s in similarity.items():
                rival = runner_up if k == v.exemplar else v.exemplar
                v.send(k, (v.id, damp(v.responsibility, k, s - appeal[rival])))
        else:
            own = heard.pop(v.id)
            support = sum(max(0, r) for r in heard.values())
            v.send(v.id, (v.id, damp(v.availability, v.id, support)))
            for i, r in heard.items():
                v.send(i, (v.id, damp(v.availability, i, min(0, own + support - max(0, r)))))

    network = social(20)
    g = gbsp.Graph.from_networkx(network)
    result = affinity(g, preference=-8.0, max_steps=21, engine=engine)
    s = -nx.to_numpy_array(network, nonedge=inf)
    np.fill_diagonal(s, -8.0)
    r, a = np.zeros((2, 20, 20))
    for _ in range(10):
        rivals = np.column_stack([np.delete(a + s, k, axis=1).max(axis=1) for k in network])
        r = (r + s - rivals) / 2
        positive = np.where(np.eye(20), r, np.maximum(r, 0))
        rest = positive.sum(axis=0) - positive
        a = (a + np.where(np.eye(20), rest, np.minimum(rest, 0))) / 2
    np.testing.assert_array_equal(result["exemplar"], (a + s).argmax(axis=1))
    for k in network:
        assert result["availability"][k] == pytest.approx({i: a[i, k] for i in [k, *network[k]]})


CASES = [belief_propagation, graph_attention, alternating_least_squares, affinity_propagation]
