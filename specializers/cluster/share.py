"""One rank's share of a graph: a row for every vertex, of which only its own hold edges."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from specializers.cluster.shuffle import Columns, balanced_bounds, owners_of, shuffle
from specializers.cluster.world import World
from specializers.layout.adjacency import Adjacency
from specializers.layout.assembly import Rules, sort_edges
from specializers.layout.attributed import sort_attributed
from specializers.layout.attributes import Attributes
from specializers.layout.derived import Derived
from specializers.layout.rows import sealed, sources_of
from specializers.layout.topology import IN_EDGES, Topology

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
    """Rank `r` owns the vertices from `bounds[r]` up to `bounds[r + 1]`; `num_edges` counts all.

    Whatever builds rows is collective: every rank has to ask for it.
    """

    out: OwnRows

    def __init__(
        self,
        world: World,
        bounds: NDArray[np.int32],
        out: Adjacency,
        *,
        directed: bool,
        into: OwnRows | None = None,
    ) -> None:
        self.world = world
        self.bounds = bounds
        self.first, self.stop = bounds[world.rank : world.rank + 2].tolist()
        self.owned = slice(self.first, self.stop)
        self.out = rows = _agreed(world, out)
        self.entries = range(rows.first_entry, rows.first_entry + rows.num_entries)
        """Where this rank's lie among those of all."""
        count = rows.all_entries if directed else (rows.all_entries + self.count_loops()) // 2
        super().__init__(rows, directed=directed, num_edges=count, into=into)

    def in_edges(self, threads: int | None = None) -> OwnRows:
        """The edges that lead to this rank's vertices."""

        def build() -> OwnRows:
            turned, names = columns_of(self.out), list(self.out.attributes)
            turned[:2] = turned[1::-1]
            return _agreed(
                self.world, gather_rows(self.world, self.bounds, turned, _KEEP_ALL, names)
            )

        rows = super().in_edges() if self.has_in_edges else self.layout(IN_EDGES, build)
        assert isinstance(rows, OwnRows)
        return rows

    def turned(self, values: NDArray[Any]) -> NDArray[Any]:
        """Given a value for each out-edge, that of each edge which leads here, in their order."""
        edges = [self.out.targets, values]
        targets, values = shuffle(self.world, edges, lambda part: owners_of(self.bounds, part[0]))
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
        return Share(self.world, self.bounds, rows, directed=directed, into=into)

    def everywhere(self, topic: str, own: NDArray[Any]) -> NDArray[Any]:
        """A row for every vertex, from each rank's rows for its own."""
        whole = np.empty((self.num_vertices, *own.shape[1:]), own.dtype)
        self.world.swap(topic, [own] * self.world.size, np.split(whole, self.bounds[1:-1]))
        return whole

    def count_loops(self) -> int:
        """Those of all ranks."""
        rows, loops, step = self.out, 0, 1 << 14
        for first in range(self.first, self.stop, step):
            offsets = rows.offsets[first : first + step + 1]
            sources = np.arange(first, first + len(offsets) - 1, dtype=np.int32)
            targets = rows.targets[offsets[0] : offsets[-1]]
            loops += int(np.count_nonzero(np.repeat(sources, np.diff(offsets)) == targets))
        return sum(self.world.everyones("counting loops", loops))


def distribute(
    world: World, edges: Columns, n: int, rules: Rules, attributes: Sequence[str] = ()
) -> Share:
    """The graph of all ranks' edges, as if those stood one after another. It empties `edges`."""
    edges[2:] = [_common_type(world, column) for column in edges[2:]]
    bounds = balanced_bounds(world, edges[: 1 if rules.directed else 2], n)
    rows = gather_rows(world, bounds, edges, rules, attributes)
    return Share(world, bounds, rows, directed=rules.directed)


def gather_rows(
    world: World,
    bounds: NDArray[np.int32],
    edges: Columns,
    rules: Rules,
    attributes: Sequence[str] = (),
) -> Adjacency:
    """This rank's rows, out of all ranks' edges. It empties `edges`.

    `attributes` are the names of the last columns.
    """

    def sort(edges: Columns, rules: Rules) -> Adjacency:
        plain, n = len(edges) - len(attributes), int(bounds[-1])
        weights = edges[2] if plain > 2 else None
        if not attributes:
            return sort_edges(edges[0], edges[1], weights, n, rules, world.threads)
        named = dict(zip(attributes, edges[plain:], strict=True))
        return sort_attributed(edges[0], edges[1], weights, named, n, rules, world.threads)

    if rules.pair_mirrors and not rules.directed:
        # An edge and its reverse have to meet before either is mirrored.
        edges = shuffle(world, edges, lambda part: (part[0] ^ part[1]) % world.size)
        edges = columns_of(sort(edges, rules))
        edges[2:] = [_common_type(world, column) for column in edges[2:]]
    edges = shuffle(world, edges, lambda part: owners_of(bounds, part[0]), not rules.directed)
    return sort(edges, rules._replace(directed=True, pair_mirrors=False))


def columns_of(rows: Adjacency) -> Columns:
    weights = [] if rows.weights is None else [rows.weights]
    return [sources_of(rows), rows.targets, *weights, *rows.attributes.values()]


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
