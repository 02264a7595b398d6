"""Neighbour lists, and sketches of them."""

import math
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from user_graphs import social, sparse

import gbsp


def triangle_count(engine):
    class Node(gbsp.Vertex):
        triangles: int = 0
        clustering: float = 0.0

    @gbsp.program
    def triangles(v: Node, inbox, step):
        mine = {e.neighbor for e in v.edges}
        if step.number == 0:
            v.edges.send(mine)
            return
        v.triangles = sum(len(mine & theirs) for theirs in inbox) // 2
        try:
            v.clustering = v.triangles / math.comb(len(mine), 2)
        except ZeroDivisionError:
            v.clustering = 0.0

    for network in (social(), sparse(30, 45)):
        result = triangles(gbsp.Graph.from_networkx(network), engine=engine)
        assert result.to_dict("triangles") == nx.triangles(network)
        assert result.to_dict("clustering") == pytest.approx(nx.clustering(network))


def jaccard_similarity(engine):
    class Node(gbsp.Vertex):
        similarity: dict[int, float]

    def jaccard(a, b):
        return len(set(a).intersection(b)) / len({*a, *b})

    @gbsp.program
    def compare(v: Node, inbox, step):
        friends = [e.neighbor for e in v.edges]
        if step.number == 0:
            v.edges.send({"sender": v.id, "friends": friends})
        else:
            v.similarity = {m["sender"]: jaccard(friends, m["friends"]) for m in inbox}

    network = social()
    result = compare(gbsp.Graph.from_networkx(network), engine=engine)
    for node in network:
        scores = nx.jaccard_coefficient(network, [(node, other) for other in network[node]])
        assert result["similarity"][node] == pytest.approx({b: score for _, b, score in scores})


def h_index_coreness(engine):
    class Node(gbsp.Vertex):
        core: int
        estimates: dict[int, int]

    def h_index(values):
        ranked = sorted(values, reverse=True)
        return sum(1 for rank, value in enumerate(ranked, start=1) if value >= rank)

    @gbsp.program
    def coreness(v: Node, inbox, step):
        v.estimates |= dict(inbox)
        core = v.out_degree if step.number == 0 else h_index(v.estimates.values())
        if core != v.core:
            v.core = core
            v.edges.send((v.id, core))

    network = sparse(40, 90)
    result = coreness(gbsp.Graph.from_networkx(network), engine=engine)
    assert result.to_dict("core") == nx.core_number(network)


def friends_of_friends(engine):
    class User(gbsp.Vertex):
        suggestions: list[tuple[int, int]]

    @gbsp.program
    def recommend(v: User, inbox, step, blocked, top=3):
        friends = tuple(e.neighbor for e in v.edges)
        if step.number == 0:
            v.edges.send(friends)
            return
        mutual = Counter()
        for theirs in inbox:
            mutual.update(theirs)
        for user in (v.id, *friends, *blocked.get(v.id, ())):
            mutual.pop(user, None)
        v.suggestions = sorted(mutual.items(), key=lambda pair: (-pair[1], pair[0]))[:top]

    network = social()
    blocked = {node: {0, 3, node // 2} for node in range(5, 30, 3)}
    result = recommend(gbsp.Graph.from_networkx(network), blocked=blocked, engine=engine)
    for node in network:
        strangers = sorted(set(nx.non_neighbors(network, node)) - blocked.get(node, set()))
        shared = [(other, len(nx.common_neighbors(network, node, other))) for other in strangers]
        shared.sort(key=lambda pair: -pair[1])
        assert result["suggestions"][node] == [pair for pair in shared[:3] if pair[1]]


def hyperball(engine):
    registers = 16

    class Ball(gbsp.Vertex):
        counter: gbsp.Vector[int, registers]
        size: float = 0.0
        harmonic: float = 0.0

    def register_and_rank(x):
        x = (x + 1) * 0x9E3779B97F4A7C15 & 0xFFFFFFFFFFFFFFFF
        x ^= x >> 31
        return x % registers, 61 - (x >> 4).bit_length()

    def estimate(counter):
        raw = 0.673 * registers**2 / sum(2.0**-rank for rank in counter)
        empty = list(counter).count(0)
        if raw <= 2.5 * registers and empty:
            return registers * math.log(registers / empty)
        return raw

    @gbsp.program
    def grow_balls(v: Ball, inbox, step):
        if step.number == 0:
            counter = [0] * registers
            register, rank = register_and_rank(v.id)
            counter[register] = rank
        else:
            counter = [max(ranks) for ranks in zip(v.counter, *inbox, strict=True)]
        if counter != list(v.counter):
            size = estimate(counter)
            if step.number > 0:
                v.harmonic += (size - v.size) / step.number
            v.counter, v.size = counter, size
            v.in_edges.send(v.counter)

    network = sparse(60, 150, directed=True)
    result = grow_balls(gbsp.Graph.from_networkx(network), engine=engine)
    for node in network:
        counter, sizes = [0] * registers, []
        for layer in nx.bfs_layers(network, node):
            for register, rank in map(register_and_rank, layer):
                counter[register] = max(counter[register], rank)
            sizes.append(estimate(counter))
        assert list(result["counter"][node]) == counter
        harmonic = np.sum(np.diff(sizes) / np.arange(1, len(sizes)))
        assert result["harmonic"][node] == pytest.approx(harmonic)


def minhash(engine):
    prime = 2**31 - 1
    a, b = np.random.default_rng(5).integers(1, prime, size=(2, 12))

    class Page(gbsp.Vertex):
        signature: gbsp.Vector[int, 12]
        closest: float = 0.0

    @gbsp.program
    def sketch(v: Page, inbox, step, hops=2):
        if step.number == 0:
            v.signature = (a * v.id + b) % prime
        elif step.number <= hops:
            v.signature = np.minimum(v.signature, np.min(list(inbox), axis=0))
        else:
            mine = np.asarray(v.signature)
            v.closest = max(np.mean(mine == theirs) for theirs in inbox)
            return
        v.edges.send(v.signature)

    network = sparse(40, 55)
    result = sketch(gbsp.Graph.from_networkx(network), engine=engine)
    hashes = (np.outer(list(network), a) + b) % prime
    expected = np.array([hashes[list(nx.ego_graph(network, x, 2))].min(axis=0) for x in network])
    np.testing.assert_array_equal(result["signature"], expected)
    for node in network:
        agreeing = [sum(expected[node] == expected[other]) for other in network[node]]
        assert result["closest"][node] == pytest.approx(max(agreeing, default=0) / 12)


CASES = [
    triangle_count,
    jaccard_similarity,
    h_index_coreness,
    friends_of_friends,
    hyperball,
    minhash,
]
