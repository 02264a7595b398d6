"""A masked route without its masked edges, for supersteps in which everyone sends.

Where the mask reads nothing that a sender works out, the same edges pass all through a run. A copy
of the rows with only those needs no test, and serves any delivery's special form. The graph keeps
it until a run has other values for the mask's captures.
"""

import dataclasses
from collections.abc import Hashable, Sequence

import numpy as np

from specializers.codegen.mail import channel_hooks
from specializers.compiling.frame import Array, frame
from specializers.delivery.base import Need
from specializers.delivery.hooks import packet_of, passes
from specializers.delivery.route import Route, Stage
from specializers.delivery.steps import Step
from specializers.delivery.walks import Sending
from specializers.ir.facts import ALWAYS
from specializers.layout.adjacency import Adjacency
from specializers.layout.attributes import Attributes
from specializers.layout.filters import marked
from specializers.layout.frames import Rows
from specializers.layout.rows import row_pieces, sealed
from specializers.layout.topology import Topology
from specializers.threads.lazy import cached_property

_NANOSECONDS_PER_EDGE = 3.0


@frame
class Testing(Sending):
    pieces: Array[int]
    inward: int
    passed: Array[int]
    counts: Array[int]


def try_edges(s: Testing, thread: int, chunk: int) -> None:
    for row in range(s.pieces[chunk], s.pieces[chunk + 1]):
        count = 0
        for e in range(s.offsets[row], s.offsets[row + 1]):
            other = int(s.targets[e])
            packet = packet_of(s, other if s.inward else row)
            passing = int(passes(s, packet, row if s.inward else other, e))
            s.passed[e] = passing
            count += passing
        s.counts[row] = count


class _Kept:
    latest: tuple[Hashable, Topology] | None = None

    @property
    def nbytes(self) -> int:
        rows = self.latest and self.latest[1]
        return rows.out.nbytes + sum(rows.layout_sizes().values()) if rows else 0


class Thinned(Route):
    """Its graph's out-edges are the rows of the senders; or, if `inward`, of the receivers."""

    def __init__(self, whole: Route, inward: bool) -> None:
        super().__init__(
            whole.workspace, whole.source, whole.schedule, whole.hubs_gathered, whole.load
        )
        assert whole.channel
        self._whole, self._inward = whole, inward
        self.channel = dataclasses.replace(whole.channel, mask=ALWAYS)
        self.is_masked = False
        self.side, self.other_side = ("in", "out") if inward else ("out", "in")
        key = ("thinned", whole.side, inward, whole.channel.mask, self.columns)
        self._kept = whole.topology.layout(key, _Kept)

    @property
    def is_built(self) -> bool:
        latest = self._kept.latest
        return latest is not None and latest[0] == self.workspace.mask_values

    @property
    def topology(self) -> Topology:
        return self._topology

    def need(self, besides: Need | None) -> Need:
        """For a delivery that would need `besides` on the whole rows."""
        rows = self._whole.topology.out
        what, size, nanoseconds = besides or Need("rows without the masked edges", 0, 0)
        return Need(
            what, size + rows.nbytes, nanoseconds + rows.num_entries * _NANOSECONDS_PER_EDGE
        )

    def hooks(self) -> dict[str, object]:
        assert self.channel
        return super().hooks() | channel_hooks(self.channel, self.facts)

    def install(self, option: int, stages: Sequence[Sequence[Step]]) -> None:
        self._whole.install(option, stages)

    @cached_property
    def _topology(self) -> Topology:
        latest, values = self._kept.latest, self.workspace.mask_values
        if latest is None or latest[0] != values:
            self._kept.latest = latest = values, self._build()
        return latest[1]

    def _build(self) -> Topology:
        whole, threads = self._whole, self.threads
        tested = whole.backward if self._inward else whole.forward
        pieces = np.array(row_pieces(tested.offsets, threads))
        passed = np.empty(tested.num_entries, np.uint8)
        offsets = np.zeros_like(tested.offsets)
        own = Testing(pieces=pieces, inward=self._inward, passed=passed, counts=offsets[1:])
        call = whole.bind(whole.template(try_edges, Stage.COUNT), own, Rows(tested))
        self.workspace.workers.run(call, len(pieces) - 1)
        np.cumsum(offsets, out=offsets)
        rows = whole.topology.rows(whole.other_side if self._inward else whole.side, threads)
        wanted = {column: rows.weighted_by(column).weights for column in self.columns}
        columns = {
            name: marked(values, passed, rows.offsets, offsets, threads)
            for name, values in wanted.items()
            if values is not None
        }
        targets = marked(rows.targets, passed, rows.offsets, offsets, threads)
        weights = columns.pop("", None)
        out = Adjacency(offsets, targets, weights, attributes=Attributes(columns))
        return Topology(sealed(out), directed=True, num_edges=len(targets))
