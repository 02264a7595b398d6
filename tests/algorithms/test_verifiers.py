"""Each verifier accepts NetworkX's answer, and rejects it once it is spoilt."""

import networkx as nx
import numpy as np
import pytest
from twin_graphs import N, by_id, every_kind, hub, merged, simple, smallest_of, twins

from gbsp import Graph, verify
from gbsp.verify import WrongAnswer


def spoilt(values, index, value):
    copy = np.array(values)
    copy[index] = value
    return copy


def rejects(cause, check, *arguments):
    with pytest.raises(WrongAnswer, match=cause):
        check(*arguments)


@every_kind
def test_bfs(kind):
    g, theirs = twins(kind)
    root = hub(theirs)
    parents = by_id({root: root, **{v: u for u, v in nx.bfs_edges(theirs, root)}}, -1)
    depths = by_id(nx.shortest_path_length(theirs, root), -1)
    verify.bfs(g, root, parents, depths)
    far, unreached = int(depths.argmax()), depths.argmin()
    level_mate, near = next((a, b) for a, b in simple_arcs(theirs) if depths[a] == depths[b] > 0)
    stranger = next(u for u in np.flatnonzero(depths == depths[far] - 1) if far not in theirs[u])
    for vertex, parent, cause in [
        (root, -1, "not its own parent"),
        (unreached, root, "cannot be reached"),
        (far, -1, f"vertex {far} lacks a parent"),
        (far, N + 5, "lacks a parent"),
        (far, stranger, "lacks a parent"),
        (near, level_mate, "lacks a parent"),
    ]:
        rejects(cause, verify.bfs, g, root, spoilt(parents, vertex, parent))
    rejects("wrong depth", verify.bfs, g, root, parents, spoilt(depths, far, 1))
    rejects("shape", verify.bfs, g, root, parents[1:])


def simple_arcs(theirs):
    return [(a, b) for a, b in theirs.edges() if a != b]


@every_kind
def test_sssp(kind):
    g, theirs = twins(kind)
    root = hub(theirs)
    distances = by_id(nx.single_source_dijkstra_path_length(theirs, root), np.inf)
    verify.sssp(g, root, distances)
    far, unreached = np.nan_to_num(distances, posinf=0).argmax(), distances.argmax()
    for vertex, distance, cause in [
        (root, 1, "not 0"),
        (far, distances[far] + 1e-6, "has a shorter path"),
        (far, np.inf, "has a shorter path"),
        (far, distances[far] - 1e-6, "no path as short"),
        (far, np.nan, "no path as short"),
        (unreached, 5, "no path as short"),
    ]:
        rejects(cause, verify.sssp, g, root, spoilt(distances, vertex, distance))


def test_a_cycle_of_weight_zero_cannot_vouch_for_itself():
    g = Graph.from_edges([0, 1, 2], [1, 2, 1], [5.0, 0.0, 0.0])
    rejects("no path as short", verify.sssp, g, 0, [0, 1, 1])


@every_kind
def test_pagerank(kind):
    g, theirs = twins(kind)
    ranks = by_id(nx.pagerank(theirs, tol=1e-10, max_iter=500))
    verify.pagerank(g, ranks)
    for wrong in (np.full(N, 1 / N), 1.01 * ranks, spoilt(ranks, 0, np.nan), np.roll(ranks, 1)):
        rejects("one more update", verify.pagerank, g, wrong)
    rejects("one more update", verify.pagerank, g, ranks, 0.8)


@every_kind
def test_components(kind):
    g, theirs = twins(kind)
    labels = smallest_of(nx.connected_components(simple(theirs)))
    verify.components(g, labels)
    verify.components(g, 1000 - labels)
    rejects("labelled apart", verify.components, g, spoilt(labels, hub(theirs), -7))
    lone = next(nx.isolates(theirs))
    rejects("not joined to", verify.components, g, spoilt(labels, lone, labels[hub(theirs)]))


@every_kind
def test_betweenness(kind):
    g, theirs = twins(kind)
    sources = [hub(theirs), 3, 9, 27]
    scores = by_id(nx.betweenness_centrality_subset(merged(theirs), sources, list(theirs)))
    verify.betweenness(g, sources, scores)
    verify.betweenness(g, None, by_id(nx.betweenness_centrality(merged(theirs), normalized=False)))
    for wrong in (spoilt(scores, scores.argmax(), 1.001 * scores.max()), spoilt(scores, 0, np.nan)):
        rejects("wrong score", verify.betweenness, g, sources, wrong)
    rejects("wrong score", verify.betweenness, g, sources[1:], scores)


@every_kind
def test_triangle_count(kind):
    g, theirs = twins(kind)
    count = sum(nx.triangles(simple(theirs)).values()) // 3
    verify.triangle_count(g, count)
    for wrong in (count - 1, count + 1):
        rejects(f"there are {count} triangles", verify.triangle_count, g, wrong)
