"""Community detection."""

from collections import Counter, defaultdict, deque
from dataclasses import dataclass
from itertools import combinations

import networkx as nx
from user_graphs import social, sparse

import gbsp


def louvain_moves(engine):
    @dataclass
    class Neighbour:
        community: int
        total: float
        weight: float

    class Member(gbsp.Vertex):
        community: int
        total: float  # The summed strength of its community.

    @gbsp.program
    def local_moves(v: Member, inbox, step, two_m, turn, turns):
        strength = sum(e.weight for e in v.edges)
        sweep, stage = divmod(step.number, 3)
        if step.number == 0:
            v.community = v.id
        if stage == 0:
            if inbox and turn[v.id] == sweep % turns:
                links, totals = defaultdict(float), {}
                for m in inbox:
                    links[m.community] += m.weight
                    totals[m.community] = m.total
                totals[v.community] = v.total - strength
                gain = {c: links[c] - strength * total / two_m for c, total in totals.items()}
                best = max(sorted(gain), key=gain.get)
                if gain[best] > gain[v.community] + 1e-9:
                    v.community = best
            v.send(v.community, (v.id, strength))
        elif stage == 1:
            total = sum(share for _, share in inbox)
            for member, _ in inbox:
                v.send(member, total)
        else:
            (v.total,) = inbox
            for e in v.edges:
                e.send(Neighbour(v.community, v.total, e.weight))
        v.stay_active()

    network = social(20)
    turn = nx.greedy_color(network)
    turns = max(turn.values()) + 1
    result = local_moves(
        gbsp.Graph.from_networkx(network),
        two_m=2 * network.size("weight"),
        turn=turn,
        turns=turns,
        max_steps=3 * 2 * turns + 1,
        engine=engine,
    )

    def modularity(community):
        return nx.community.modularity(network, nx.utils.groups(community).values())

    expected = {node: node for node in network}
    for sweep in range(1, 2 * turns + 1):
        before = dict(expected)
        for node in network:
            if turn[node] == sweep % turns:
                options = {before[other] for other in network[node]}
                quality, best = max((modularity(before | {node: c}), c) for c in options)
                if quality > modularity(before) + 1e-12:
                    expected[node] = best
    assert result.to_dict("community") == expected


def weighted_label_propagation(engine):
    class Person(gbsp.Vertex):
        label: int

    @gbsp.program
    def propagate(v: Person, inbox, step, rounds=6):
        if step.number == 0:
            v.label = v.id
        else:
            votes = defaultdict(float)
            for label, weight in inbox:
                votes[label] += weight
            v.label = max(votes.items(), key=lambda item: (item[1], -item[0]))[0]
        if step.number < rounds:
            for e in v.edges:
                e.send((v.label, e.weight))

    network = sparse()
    adjacency = nx.to_numpy_array(network)
    labels = list(network)
    for _ in range(6):
        votes = adjacency @ [[label == node for node in network] for label in labels]
        labels = [row.argmax() if row.any() else node for node, row in enumerate(votes)]
    assert propagate(gbsp.Graph.from_networkx(network), engine=engine)["label"].tolist() == labels


def slpa(engine):
    class Listener(gbsp.Vertex):
        memory: list[int]
        spoken: list[int]
        communities: set[int]

    @gbsp.program
    def speak_and_listen(v: Listener, inbox, step, rounds=12, span=8, threshold=0.25):
        memory = deque(v.memory or [v.id], maxlen=span)
        if inbox:
            [(popular, _)] = Counter(sorted(inbox)).most_common(1)
            memory.append(popular)
        v.memory = list(memory)
        if step.number < rounds:
            v.spoken.append(memory[int(v.random() * len(memory))])
            v.edges.send(v.spoken[-1])
        else:
            counts = Counter(memory)
            v.communities = {label for label, n in counts.items() if n / len(memory) >= threshold}

    network = social()
    result = speak_and_listen(gbsp.Graph.from_networkx(network), engine=engine)
    spoken = result["spoken"]
    for node in network:
        history = [node]
        for turn in range(12):
            assert spoken[node][turn] in history[-8:]
            heard = [spoken[other][turn] for other in network[node]]
            history.append(max(sorted(heard), key=heard.count))
        memory = history[-8:]
        assert result["memory"][node] == memory
        assert result["communities"][node] == {x for x in memory if memory.count(x) >= 2}


def semi_clustering(engine):
    @dataclass(frozen=True)
    class Cluster:
        members: frozenset[int]
        inner: float = 0.0
        boundary: float = 0.0

        @property
        def score(self):
            pairs = len(self.members) * (len(self.members) - 1) / 2
            return (self.inner - 0.1 * self.boundary) / pairs if pairs else 0.0

    class Author(gbsp.Vertex):
        clusters: list[list[int]]

    def ranked(clusters):
        unique = {c.members: c for c in clusters}
        return sorted(unique.values(), key=lambda c: (-c.score, sorted(c.members)))

    @gbsp.program
    def grow(v: Author, inbox, step, largest=4, keep=3, rounds=4):
        clusters = [c for batch in inbox for c in batch] or [Cluster(frozenset())]
        for c in clusters[:]:
            if v.id not in c.members and len(c.members) < largest:
                inside = sum(e.weight for e in v.edges if e.neighbor in c.members)
                outside = sum(e.weight for e in v.edges) - inside
                clusters.append(
                    Cluster(c.members | {v.id}, c.inner + inside, c.boundary - inside + outside)
                )
        best = ranked(c for c in clusters if c.members)
        v.clusters = [sorted(c.members) for c in best if v.id in c.members][:keep]
        if step.number < rounds:
            v.edges.send(best[:keep])

    network = social(20)
    result = grow(gbsp.Graph.from_networkx(network), engine=engine)

    def score(members):
        inner = network.subgraph(members).size("weight")
        boundary = nx.cut_size(network, members, weight="weight")
        pairs = len(list(combinations(members, 2)))
        return (inner - 0.1 * boundary) / pairs if pairs else 0.0

    known = {node: [(node,)] for node in network}
    for _ in range(4):
        before, known = known, {}
        for node in network:
            heard = {c for other in network[node] for c in before[other][:3]}
            heard |= {tuple(sorted({*c, node})) for c in heard if len(c) < 4}
            known[node] = sorted(heard, key=lambda c: (-score(c), c))
    for node in network:
        assert result["clusters"][node] == [list(c) for c in known[node] if node in c][:3]


CASES = [louvain_moves, weighted_label_propagation, slpa, semi_clustering]
