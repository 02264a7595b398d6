"""The derived graphs of a graph with attributes. Each is kept among that graph's layouts."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from specializers.layout.adjacency import Adjacency
from specializers.layout.assembly import Rules, narrowed, topology_of
from specializers.layout.attributed import sort_attributed
from specializers.layout.attributes import Attributes, entry_numbers
from specializers.layout.derived import Derived
from specializers.layout.repeats import order_by_weight, run_starts
from specializers.layout.rows import sealed, sources_of
from specializers.layout.topology import Topology


def drop_direction_only(topology: Topology) -> Topology:
    """An arc and its reverse become one edge only if they agree in every column."""

    def build() -> Derived:
        rows, rules = topology.out, Rules(False, repeats="keep", pair_mirrors=True)
        ends = sources_of(rows), rows.targets
        edges = sort_attributed(*ends, rows.weights, rows.attributes, rows.num_vertices, rules)
        return Derived(built := topology_of(edges, directed=False), built.out.nbytes)

    return topology.layout("undirected, with attributes", build).topology


def reweight(topology: Topology, attribute: str) -> Topology:
    """With that attribute as the weight. The arrays are shared unless parallel edges must move."""

    def build() -> Derived:
        rows, weights = topology.out, narrowed(topology.out.attributes[attribute])
        assert weights is not None
        if not rows.row_facts.has_repeats:
            return Derived(_like(topology, replace(rows, weights=weights)), 0)
        weights, order = weights.copy(), entry_numbers(rows.num_entries)
        first = run_starts(sources_of(rows)) | run_starts(rows.targets)
        order_by_weight(first, weights, order)  # It is stable, so an edge's two ends still agree.
        rows = replace(rows, weights=weights, attributes=rows.attributes.taken(order))
        return Derived(_like(topology, rows), weights.nbytes + rows.attributes.nbytes)

    return topology.layout(f"weighted by {attribute}", build).topology


def inherit(derived: Topology, original: Topology) -> Topology:
    """A simple graph with the original's attributes, unless some of its edges stand for several."""
    given = original.out

    def origins() -> NDArray[Any]:
        pairs = _pairs(given)
        order = np.argsort(pairs)
        return order[np.searchsorted(pairs[order], _pairs(derived.out))]

    def build() -> Derived:
        loops = np.count_nonzero(sources_of(given) == given.targets)
        if derived.num_edges != original.num_edges - loops:
            return Derived(derived, 0)
        attributes = Attributes(given.attributes, origins)
        return Derived(_like(derived, replace(derived.out, attributes=attributes)), 0)

    if not given.attributes or derived.out.attributes:
        return derived
    kind = derived.directed, derived.out.weights is not None
    return original.layout(("simple, with attributes", *kind), build).topology


def _pairs(rows: Adjacency) -> NDArray[np.int64]:
    """A key for each entry's two ends, whichever way round they are."""
    ends = sources_of(rows), rows.targets
    keys: NDArray[np.int64] = np.minimum(*ends).astype(np.int64) << 32 | np.maximum(*ends)
    return keys


def _like(topology: Topology, rows: Adjacency) -> Topology:
    return Topology(sealed(rows), directed=topology.directed, num_edges=topology.num_edges)
