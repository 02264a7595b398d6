"""Timing NetworKit, igraph, SciPy and NetworkX, each in a process that can be cut off.

A peer is a function from a graph to its kernels. Converting the graph is not timed.
"""

import multiprocessing
import multiprocessing.pool
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

import gbsp
from gbsp.bench.kernels import TOLERANCE
from gbsp.bench.workload import Workload

Kernels = dict[str, Callable[[list[int]], Any]]
DAMPING = 0.85
REMARKS = {
    ("NetworKit", "betweenness"): "draws its own four sources",
    ("NetworKit", "triangle_count"): "counts them for local clustering, in turbo mode",
    ("igraph", "pagerank"): "has a fixed tolerance, 1e-10",
    ("igraph", "triangle_count"): "counts them for the transitivity",
    ("SciPy", "pagerank"): "is the power method on a float32 matrix",
}


def networkit_kernels(g: gbsp.Graph, threads: int) -> Kernels:
    import networkit as nk

    nk.setNumberOfThreads(threads)
    tails, heads, weights = _edges(g)
    ends = tails.astype(np.uint64), heads.astype(np.uint64)
    plain = nk.GraphFromCoo(ends, n=g.num_vertices)
    weighted = nk.GraphFromCoo((weights, ends), n=g.num_vertices, weighted=True)

    def pagerank(_: list[int]) -> Any:
        ranking = nk.centrality.PageRank(plain, DAMPING, TOLERANCE)
        ranking.norm = nk.centrality.Norm.L1_NORM
        return ranking.run()

    return {
        "bfs": lambda roots: nk.distance.BFS(plain, roots[0], storePaths=False).run(),
        "sssp": lambda roots: nk.distance.Dijkstra(weighted, roots[0], storePaths=False).run(),
        "pagerank": pagerank,
        "components": lambda _: nk.components.ConnectedComponents(plain).run(),
        "betweenness": lambda roots: nk.centrality.EstimateBetweenness(
            plain, len(roots), False, True
        ).run(),
        "triangle_count": lambda _: nk.centrality.LocalClusteringCoefficient(plain, True).run(),
    }


def igraph_kernels(g: gbsp.Graph, threads: int) -> Kernels:
    import igraph

    tails, heads, weights = _edges(g)
    theirs = igraph.Graph(g.num_vertices, np.column_stack([tails, heads]))
    return {
        "bfs": lambda roots: theirs.bfs(roots[0]),
        "sssp": lambda roots: theirs.distances(roots[0], weights=memoryview(weights)),
        "pagerank": lambda _: theirs.pagerank(damping=DAMPING),
        "components": lambda _: theirs.connected_components(),
        "betweenness": lambda roots: theirs.betweenness(sources=roots),
        "triangle_count": lambda _: theirs.transitivity_undirected(),
    }


def scipy_kernels(g: gbsp.Graph, threads: int) -> Kernels:
    """The matrix is symmetric, so it is passed as directed, which spares SciPy a transpose."""
    from scipy.sparse import csgraph, csr_array

    rows, n = g._topology.out, g.num_vertices
    indices = rows.targets.copy(), rows.offsets.astype(np.int32)
    matrix = csr_array((np.array(rows.weights, np.float64), *indices), shape=(n, n))
    pattern = csr_array((np.ones(rows.num_entries, np.float32), *indices), shape=(n, n))

    def pagerank(_: list[int]) -> Any:
        shares = (DAMPING / np.maximum(rows.degrees(), 1)).astype(np.float32)
        ranks, change = np.full(n, 1 / n, np.float32), 1.0
        while change >= TOLERANCE:
            updated = pattern @ (ranks * shares) + np.float32((1 - DAMPING) / n)
            ranks, change = updated, np.abs(updated - ranks).sum()
        return ranks / ranks.sum()

    return {
        "bfs": lambda roots: csgraph.breadth_first_order(matrix, roots[0]),
        "sssp": lambda roots: csgraph.dijkstra(matrix, indices=roots[0]),
        "pagerank": pagerank,
        "components": lambda _: csgraph.connected_components(matrix, connection="strong"),
    }


def networkx_kernels(g: gbsp.Graph, threads: int) -> Kernels:
    import networkx as nx

    theirs = nx.empty_graph(g.num_vertices)
    theirs.add_weighted_edges_from(zip(*(column.tolist() for column in _edges(g)), strict=True))
    tol = TOLERANCE / g.num_vertices  # It multiplies this by the number of vertices.
    return {
        "bfs": lambda roots: list(nx.bfs_edges(theirs, roots[0])),
        "sssp": lambda roots: nx.single_source_dijkstra_path_length(theirs, roots[0]),
        "pagerank": lambda _: nx.pagerank(theirs, DAMPING, tol=tol, weight=None),
        "components": lambda _: list(nx.connected_components(theirs)),
        "betweenness": lambda roots: nx.betweenness_centrality_subset(theirs, roots, list(theirs)),
        "triangle_count": lambda _: sum(nx.triangles(theirs).values()) // 3,
    }


PEERS = {
    "NetworKit": networkit_kernels,
    "igraph": igraph_kernels,
    "SciPy": scipy_kernels,
    "NetworkX": networkx_kernels,
}


class Library:
    """One peer with one graph."""

    def __init__(self, peer: str, graph: Path, threads: int) -> None:
        self._setting = peer, graph, threads
        self._pool: multiprocessing.pool.Pool | None = None

    def has(self, kernel: str) -> bool:
        return self._process().apply(_has, (self._setting, kernel))

    def time(self, kernel: str, sources: list[list[int]], cap: float) -> list[float]:
        """The trials that begin in the first fifth of `cap`; none if the first outlasts it."""
        seconds: list[float] = []
        for roots in sources:
            try:
                trial = self._process().apply_async(_time, (self._setting, kernel, roots))
                seconds.append(trial.get(cap))
            except multiprocessing.TimeoutError:
                self.close()
                break
            if sum(seconds) > cap / 5:
                break
        return seconds

    def close(self) -> None:
        if self._pool:
            self._pool.terminate()
            self._pool = None

    def _process(self) -> multiprocessing.pool.Pool:
        self._pool = self._pool or multiprocessing.get_context("spawn").Pool(1)
        return self._pool


@cache
def _kernels(peer: str, graph: Path, threads: int) -> Kernels:
    return PEERS[peer](Workload(gbsp.read(graph)).weighted, threads)


def _has(setting: tuple[str, Path, int], kernel: str) -> bool:
    return kernel in _kernels(*setting)


def _time(setting: tuple[str, Path, int], kernel: str, roots: list[int]) -> float:
    run = _kernels(*setting)[kernel]
    started = time.perf_counter()
    run(roots)
    return time.perf_counter() - started


def _edges(g: gbsp.Graph) -> tuple[Any, Any, Any]:
    """Each undirected edge once, with a float weight."""
    rows = g._topology.out
    tails = np.repeat(np.arange(g.num_vertices), rows.degrees())
    once = tails < rows.targets
    return tails[once], rows.targets[once], np.array(rows.weights)[once].astype(np.float64)
