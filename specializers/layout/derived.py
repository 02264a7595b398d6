"""Graphs made from another graph. Each is built once, and kept among that graph's layouts."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from specializers.layout.adjacency import Adjacency
from specializers.layout.assembly import Rules, sort_edges, topology_of
from specializers.layout.packing import DEGREES
from specializers.layout.repeats import run_starts
from specializers.layout.rows import is_worth, offsets_of, sealed, sources_of
from specializers.layout.topology import Topology
from specializers.layout.transpose import transpose
from specializers.threads.frozen import frozen


@frozen
class Derived:
    topology: Topology
    own_bytes: int
    """Of its rows, as far as the original does not share them."""

    @property
    def nbytes(self) -> int:
        return self.own_bytes + sum(self.topology.layout_sizes().values())


def reverse(topology: Topology) -> Topology:
    if not topology.directed:
        return topology

    def build() -> Topology:
        rows = topology.in_edges()
        return Topology(rows, directed=True, num_edges=topology.num_edges, into=topology.out)

    return topology.layout("reversed", lambda: Derived(build(), 0)).topology


def drop_direction(topology: Topology) -> Topology:
    """An arc and its reverse become one edge, unless their weights differ."""
    if not topology.directed:
        return topology

    def build() -> Topology:
        if topology.out.weights is None:
            return _simple(topology)
        return _rebuild(topology.out, Rules(False, repeats="keep", pair_mirrors=True))

    return _kept(topology, "undirected", build)


def drop_weights(topology: Topology, threads: int | None = None) -> Topology:
    """Without weights, and with one edge wherever there were any."""

    def build() -> Derived:
        bare = replace(topology.out, weights=None)
        directed = topology.directed
        if not topology.out.row_facts.has_repeats:
            return Derived(Topology(bare, directed=directed, num_edges=topology.num_edges), 0)
        merged = _rebuild(bare, Rules(directed), threads)
        return Derived(merged, merged.out.nbytes)

    found = topology.layout("unweighted", build).topology
    unchanged = topology.out.weights is None and found.num_edges == topology.num_edges
    return topology if unchanged else found


def simplify(topology: Topology) -> Topology:
    """Without directions, weights, loops or repeats."""

    def build() -> Derived:
        rows = topology.out
        has_loops = rows.num_entries < 2 * topology.num_edges  # They are stored only once.
        if topology.directed or has_loops or rows.row_facts.has_repeats:
            simple = _simple(topology, keep_loops=False)
            return Derived(simple, simple.out.nbytes)
        bare = Adjacency(rows.offsets, rows.targets)
        return Derived(Topology(bare, directed=False, num_edges=topology.num_edges), 0)

    found = topology.layout("simple", build)
    out = topology.out
    unchanged = not found.own_bytes and out.weights is None and not out.attributes
    return topology if unchanged else found.topology


def orient(topology: Topology, counted: bool) -> Topology:
    """The simple graph, each edge from its end of lower degree; `counted` weighs it by edges."""

    def build() -> Topology:
        edges = replace(topology.out, weights=None)
        if counted:
            edges = _rebuild(edges, Rules(False, repeats="sum")).out
        elif topology.directed:
            edges = _simple(topology).out
        rising, degrees = _rising(edges)
        if counted and rising.weights is not None and not topology.directed:
            rising = replace(rising, weights=rising.weights // 2)  # Both rows held each edge.
        oriented = Topology(sealed(rising), directed=True, num_edges=rising.num_entries)
        oriented.layout(DEGREES, lambda: degrees)
        return oriented

    return _kept(topology, "oriented, counted" if counted else "oriented", build)


def _kept(topology: Topology, name: str, build: Callable[[], Topology]) -> Topology:
    return topology.layout(name, lambda: Derived(built := build(), built.out.nbytes)).topology


def _simple(topology: Topology, keep_loops: bool = True) -> Topology:
    """No directions, weights or repeats."""
    from specializers.layout.union import merge_rows, unite

    out = Adjacency(topology.out.offsets, topology.out.targets)
    if not is_worth(merge_rows, out.num_entries):
        return _rebuild(out, Rules(False, keep_loops))
    return unite(out, topology.in_edges() if topology.has_in_edges else transpose(out), keep_loops)


def _rebuild(edges: Adjacency, rules: Rules, threads: int | None = None) -> Topology:
    n = edges.num_vertices
    rows = sort_edges(sources_of(edges), edges.targets, edges.weights, n, rules, threads)
    return topology_of(rows, rules.directed, threads)


def _rising(edges: Adjacency) -> tuple[Adjacency, NDArray[np.int64]]:
    """Of symmetric rows, one entry for each neighbour of higher degree; and those degrees."""
    from specializers.layout.filters import count_neighbours, keep_rising, mark_rising

    if is_worth(mark_rising, edges.num_entries):
        counts = count_neighbours(edges)
        return keep_rising(edges, counts), counts.astype(np.int64)
    n, sources, targets = edges.num_vertices, sources_of(edges), edges.targets
    kept = (run_starts(sources) | run_starts(targets)) & (sources != targets)
    degrees = np.bincount(sources[kept], minlength=n)
    ranks = degrees << 32 | np.arange(n)
    kept &= ranks[sources] < ranks[targets]
    offsets = offsets_of(np.bincount(sources[kept], minlength=n))
    weights = None if edges.weights is None else edges.weights[kept]
    return Adjacency(offsets, targets[kept], weights), degrees
