"""What `layout/` makes of a graph, made of a share. Vertices keep their owners; groups do not."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from specializers.cluster.share import Share, columns_of, distribute, share_of
from specializers.layout import attributed_graphs, derived, subgraphs
from specializers.layout.adjacency import Adjacency
from specializers.layout.assembly import Rules, sort_edges
from specializers.layout.attributes import NO_ATTRIBUTES
from specializers.layout.rows import sources_of
from specializers.layout.topology import Topology


def reverse(share: Share) -> Share:
    if not share.directed:
        return share
    return share.derive("reversed", lambda: share.with_rows(share.in_edges(), True, share.out))


def drop_direction(share: Share) -> Share:
    if not share.directed:
        return share
    rules = Rules(False)
    if share.out.weights is not None or share.out.attributes:
        rules = Rules(False, repeats="keep", pair_mirrors=True)
    return share.derive(
        "undirected", lambda: share.with_rows(_regathered(share, share.out, rules), False)
    )


def drop_weights(share: Share) -> Share:
    def build() -> Share:
        rows = derived.drop_weights(share.local("out"), share.world.threads).out
        if any(share.world.everyones("looking for repeats", share.out.row_facts.has_repeats)):
            rows = replace(rows, attributes=NO_ATTRIBUTES)
        return share.with_rows(rows, share.directed)

    found = share.derive("unweighted", build)
    return share if share.out.weights is None and found.num_edges == share.num_edges else found


def orient(share: Share, counted: bool) -> Share:
    from specializers.layout.filters import count_neighbours, keep_rising

    def build() -> Share:
        rows, threads = _both_ways(share, counted), share.world.threads
        share.halo.fill("sharing degrees", degrees := count_neighbours(rows, threads))
        return _inherit(share.with_rows(keep_rising(rows, degrees, threads), True), share)

    return share.derive("oriented, counted" if counted else "oriented", build)


def reweight(share: Share, attribute: str) -> Share:
    def build() -> Share:
        rows = attributed_graphs.reweight(share.local("out"), attribute).out
        return share.with_rows(rows, share.directed)

    return share.derive(f"weighted by {attribute}", build)


def select(share: Share, vertices: NDArray[Any] | None, marks: NDArray[np.bool_] | None) -> Share:
    """`marks` are for the entries of all ranks."""
    if marks is not None:
        marks = marks[share.entries.start : share.entries.stop]
        marks = marks if share.directed else marks & share.turned(marks)
    halo = share.halo
    if vertices is None:
        kept, ids, bounds = None, halo.ids, halo.bounds
    else:
        places = vertices.searchsorted(halo.ids)
        kept = np.flatnonzero(places < len(vertices))
        kept = kept[vertices[places[kept]] == halo.ids[kept]]
        ids, bounds = (
            each.astype(np.int32) for each in (places[kept], vertices.searchsorted(halo.bounds))
        )
    rows = subgraphs.select(share.local("out"), kept, marks).out
    first, stop = ids.searchsorted(bounds[share.world.rank : share.world.rank + 2])
    own = replace(rows, offsets=rows.offsets[first : stop + 1], targets=ids[rows.targets])
    return share_of(share.world, bounds, own, share.directed)


def contract(share: Share, groups: NDArray[np.int32], count: int) -> Share:
    """Each rank merges its own edges first."""
    own = Topology(share.out, directed=share.directed, num_edges=share.out.num_entries)
    met, places = np.unique(groups[share.halo.ids], return_inverse=True)
    edges = columns_of(subgraphs.contract(own, places.astype(np.int32), len(met)).out, met)
    if not share.directed:
        edges = [column[edges[0] <= edges[1]] for column in edges]
    return distribute(share.world, edges, count, Rules(share.directed, repeats="sum"))


def _regathered(share: Share, rows: Adjacency, rules: Rules) -> Adjacency:
    return share.gather_rows(columns_of(rows, share.halo.ids), rules, list(rows.attributes))


def _both_ways(share: Share, counted: bool) -> Adjacency:
    """Each own vertex's neighbours on either side; if `counted`, weighed by the edges to them."""
    bare = Adjacency(share.out.offsets, share.out.targets)
    rules = Rules(not share.directed, repeats="sum" if counted else "first")
    if share.directed:
        return _regathered(share, bare, rules)
    if not counted:
        return bare
    n, threads = share.num_vertices, share.world.threads
    return sort_edges(sources_of(bare), bare.targets, None, n, rules, threads)


def _inherit(oriented: Share, original: Share) -> Share:
    """With the original's attributes, unless some of its edges stand for several."""
    given: Adjacency = original.out
    if not given.attributes or oriented.num_edges != original.num_edges - original.count_loops():
        return oriented
    if original.directed:
        given = _regathered(original, given, Rules(False))
    pairs = (
        sources_of(rows).astype(np.int64) << 32 | rows.targets for rows in (given, oriented.out)
    )
    attributes = given.attributes.taken(np.searchsorted(next(pairs), next(pairs)))
    return oriented.with_rows(replace(oriented.out, attributes=attributes), True)
