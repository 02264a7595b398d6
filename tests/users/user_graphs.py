"""Small seeded graphs. Nodes are 0 to n - 1 in order, so that a label equals its id."""

import random

import networkx as nx


def weighted(network, seed):
    rng = random.Random(seed)
    for a, b in network.edges:
        network[a][b]["weight"] = rng.uniform(1, 10)
    return network


def sparse(n=30, m=60, *, seed=1, directed=False):
    """A weighted random graph whose last node has no edges."""
    network = nx.gnm_random_graph(n - 1, m, seed=seed, directed=directed)
    network.add_node(n - 1)
    return weighted(network, seed)


def social(n=30, *, seed=2):
    """A weighted, connected graph with hubs and many triangles."""
    return weighted(nx.powerlaw_cluster_graph(n, 3, 0.6, seed=seed), seed)


def two_sided(left, right, density, *, seed=3):
    """A weighted bipartite graph whose first `left` nodes are one side."""
    return weighted(nx.bipartite.random_graph(left, right, density, seed=seed), seed)
