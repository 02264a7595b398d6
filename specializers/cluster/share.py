"""One rank's share of a graph: a row for each vertex that it holds. Only its own have edges."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from specializers.cluster.shuffle import Columns, balanced_bounds, owners_of, shuffle
from specializers.cluster.world import World
from specializers.layout.adjacency import Adjacency
from specializers.layout.assembly import Rules, sort_edges
from specializers.layout.attributed import sort_attributed
from specializers.layout.attributes import Attributes
from specializers.layout.derived import Derived
from specializers.layout.rows import sealed
from specializers.layout.topology import IN_EDGES, Topology

if TYPE_CHECKING:
    from specializers.cluster.halo import Halo
    from specializers.cluster.numbering import Numbering

_KEEP_ALL = Rules(True, repeats="keep")


@dataclass(frozen=True, eq=False)
class OwnRows(Adjacency):
    """With what is known of all ranks' rows together."""

    weight_range: tuple[Any, Any] = (1, 1)
    all_entries: int = 0
    first_entry: int = 0
    """How many entries the ranks before this one have."""
    attribute_ranges: Mapping[str, tuple[Any, Any]] = field(default_factory=dict)

    def weighted_by(self, attribute: str) -> Adjacency:
        if not attribute:
            return self
        column, span = self.attributes[attribute], self.attribute_ranges[attribute]
        return OwnRows(self.offsets, self.targets, column, span, self.all_entries, self.first_entry)


class Share(Topology):
    """Its vertices are the positions in `halo`. `num_edges` counts those of all ranks.

    Whatever builds rows is collective: every rank has to ask for it.
    """

    out: OwnRows

    def __init__(
        self, halo: "Halo", out: Adjacency, *, directed: bool, into: OwnRows | None = None
    ) -> None:
        self.halo, self.world = halo, halo.world
        self.out = rows = _agreed(self.world, out)
        self.entries = range(rows.first_entry, rows.first_entry + rows.num_entries)
        """Where this rank's lie among those of all."""
        count = rows.all_entries if directed else (rows.all_entries + self.count_loops()) // 2
        super().__init__(rows, directed=directed, num_edges=count, into=into)
        self.all_vertices, self.own_vertices = halo.all_vertices, len(halo.owned)

    def in_edges(self, threads: int | None = None) -> OwnRows:
        """The edges that lead to this rank's vertices."""

        def build() -> OwnRows:
            turned, names = columns_of(self.out, self.halo.ids), list(self.out.attributes)
            turned[:2] = turned[1::-1]
            return _agreed(self.world, self.gather_rows(turned, _KEEP_ALL, names))

        rows = super().in_edges() if self.has_in_edges else self.layout(IN_EDGES, build)
        assert isinstance(rows, OwnRows)
        return rows

    def turned(self, values: NDArray[Any]) -> NDArray[Any]:
        """Given a value for each out-edge, that of each edge which leads here, in their order."""
        edges, bounds = [self.halo.ids[self.out.targets], values], self.halo.bounds
        targets, values = shuffle(self.world, edges, lambda part: owners_of(bounds, part[0]))
        return values[np.argsort(targets, kind="stable")]

    def local(self, side: str) -> Topology:
        """This rank's rows of one side, as a directed graph of their own."""
        side = side if self.directed else "out"
        rows = self.out if side == "out" else self.in_edges()
        local = Topology(rows, directed=True, num_edges=rows.num_entries)
        return self.layout(("local", side), lambda: Derived(local, 0)).topology

    def derive(self, name: str, build: Callable[[], "Share"]) -> "Share":
        found = self.layout(name, lambda: Derived(made := build(), made.out.nbytes)).topology
        assert isinstance(found, Share)
        return found

    def with_rows(self, rows: Adjacency, directed: bool, into: OwnRows | None = None) -> "Share":
        return Share(self.halo, rows, directed=directed, into=into)

    def gather_rows(self, edges: Columns, rules: Rules, attributes: Sequence[str]) -> Adjacency:
        """This rank's, out of all ranks' edges, which join no new pair. It empties `edges`."""
        edges = _brought_home(self.world, self.halo.bounds, edges, rules, attributes)
        return _sorted(self.world, self.halo.numbering, edges, _at_home(rules), attributes)

    def own_degrees(self) -> NDArray[np.int64]:
        return np.diff(self.out.offsets[self.halo.first : self.halo.stop + 1])

    def ends(self, entries: slice) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
        """The ids of the sources and the targets of some of this rank's entries."""
        (start, stop, _), offsets = entries.indices(self.out.num_entries), self.out.offsets
        first, last = offsets.searchsorted(start, "right") - 1, offsets.searchsorted(stop)
        degrees = np.diff(offsets[first : max(first, last) + 1].clip(start, stop))
        ids = self.halo.ids
        return np.repeat(ids[first:last], degrees), ids[self.out.targets[entries]]

    def are_isolated(self) -> NDArray[np.bool_]:
        """For each own vertex, whether no rank has an edge from it or to it."""
        halo, touched = self.halo, self.out.degrees() > 0
        touched[self.out.targets] = True
        theirs = self.world.swap("finding isolated vertices", halo.of_strangers(touched))
        for positions, marks in zip(halo.held_by, theirs, strict=True):
            touched[positions[marks]] = True
        return ~touched[halo.own]

    def count_loops(self) -> int:
        """Those of all ranks."""
        rows, loops, step = self.out, 0, 1 << 14
        for first in range(self.halo.first, self.halo.stop, step):
            offsets = rows.offsets[first : first + step + 1]
            sources = np.arange(first, first + len(offsets) - 1, dtype=np.int32)
            targets = rows.targets[offsets[0] : offsets[-1]]
            loops += int(np.count_nonzero(np.repeat(sources, np.diff(offsets)) == targets))
        return sum(self.world.everyones("counting loops", loops))


def distribute(
    world: World, edges: Columns, n: int, rules: Rules, attributes: Sequence[str] = ()
) -> Share:
    """The graph of all ranks' edges, as if those stood one after another. It empties `edges`.

    `attributes` are the names of the last columns.
    """
    from specializers.cluster.halo import Halo

    edges[2:] = [_common_type(world, column) for column in edges[2:]]
    bounds = balanced_bounds(world, edges[: 1 if rules.directed else 2], n)
    edges = _brought_home(world, bounds, edges, rules, attributes)
    halo = Halo(world, bounds, edges[1], edges[0] if rules.directed else None)
    rows = _sorted(world, halo.numbering, edges, _at_home(rules), attributes)
    edges.clear()
    return Share(halo, rows, directed=rules.directed)


def share_of(world: World, bounds: NDArray[np.int32], own: Adjacency, directed: bool) -> Share:
    """From the rows of this rank's vertices alone, whose targets are ids."""
    from specializers.cluster.halo import Halo

    start, stop = bounds[world.rank : world.rank + 2]
    ids = np.arange(start, stop, dtype=np.int32)
    halo = Halo(world, bounds, own.targets, np.repeat(ids, own.degrees()) if directed else None)
    offsets = np.pad(own.offsets, (halo.first, len(halo.ids) - halo.stop), "edge")
    targets = halo.numbering.positions(own.targets, world.threads)
    return Share(halo, replace(own, offsets=offsets, targets=targets), directed=directed)


def columns_of(rows: Adjacency, ids: NDArray[np.int32]) -> Columns:
    """With these for the positions."""
    weights = [] if rows.weights is None else [rows.weights]
    return [np.repeat(ids, rows.degrees()), ids[rows.targets], *weights, *rows.attributes.values()]


def _brought_home(
    world: World, bounds: NDArray[np.int32], edges: Columns, rules: Rules, names: Sequence[str]
) -> Columns:
    """The edges from this rank's vertices, an undirected one being from both its ends."""
    from specializers.cluster.numbering import Marks, Numbering

    if rules.pair_mirrors and not rules.directed:
        # An edge and its reverse have to meet before either is mirrored.
        edges = shuffle(world, edges, lambda part: (part[0] ^ part[1]) % world.size)
        marks = Marks(int(bounds[-1]))
        marks.add(edges[0])
        marks.add(edges[1])
        numbering = Numbering(marks)
        edges = columns_of(_sorted(world, numbering, edges, rules, names), numbering.ids)
        edges[2:] = [_common_type(world, column) for column in edges[2:]]
    return shuffle(world, edges, lambda part: owners_of(bounds, part[0]), not rules.directed)


def _at_home(rules: Rules) -> Rules:
    return rules._replace(directed=True, pair_mirrors=False)


def _sorted(
    world: World, numbering: "Numbering", edges: Columns, rules: Rules, attributes: Sequence[str]
) -> Adjacency:
    """The ends are renumbered in place."""
    plain, n = len(edges) - len(attributes), len(numbering.ids)
    weights = edges[2] if plain > 2 else None
    for end in edges[:2]:
        numbering.renumber(end, world.threads)
    if not attributes:
        return sort_edges(edges[0], edges[1], weights, n, rules, world.threads)
    named = dict(zip(attributes, edges[plain:], strict=True))
    return sort_attributed(edges[0], edges[1], weights, named, n, rules, world.threads)


def _common_type(world: World, weights: NDArray[Any]) -> NDArray[Any]:
    types = world.everyones("comparing weights", (weights.dtype, len(weights)))
    used = [dtype for dtype, count in types if count] or [types[0][0]]
    return weights.astype(np.result_type(*used), copy=False)


def _agreed(world: World, rows: Adjacency) -> OwnRows:
    """All ranks must compile the same kernels, and take the same turns in a program's wrapper."""
    weights = None if rows.weights is None else _common_type(world, rows.weights)
    columns = {name: _common_type(world, column) for name, column in rows.attributes.items()}
    own = sealed(Adjacency(rows.offsets, rows.targets, weights, attributes=Attributes(columns)))
    ranges = [own.weighted_by(name).weight_range for name in ("", *columns)]
    counts, ranges = zip(*world.everyones("comparing rows", (own.num_entries, ranges)), strict=True)
    used = [theirs for count, theirs in zip(counts, ranges, strict=True) if count] or ranges[:1]
    span, *spans = ((np.min(ends).item(), np.max(ends).item()) for ends in zip(*used, strict=True))
    facts = span, sum(counts), sum(counts[: world.rank]), dict(zip(columns, spans, strict=True))
    return OwnRows(own.offsets, own.targets, weights, *facts, attributes=own.attributes)
