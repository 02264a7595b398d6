"""Partitions: GPOP's partition-centric delivery (Lakhotia, Kannan, Pati and Prasanna).

A sender writes one packet for each bin that it reaches, not one message for each edge, and the
receivers were laid out in advance. That reads every edge of a partition, so one with few senders
goes source by source through `bins` instead.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from specializers.compiling.frame import Frame
from specializers.delivery.base import Delivery, Need
from specializers.delivery.bins import Bins
from specializers.delivery.cells import ALL, SILENT, SOME, Cells
from specializers.delivery.hooks import packet_of
from specializers.delivery.route import Route, Stage
from specializers.delivery.walks import has_sent
from specializers.machine.resources import cache_sizes
from specializers.runtime.intrinsics import atomic_add
from specializers.runtime.streaming import end_stream, stream
from specializers.threads.lazy import cached_property

_BY_SOURCE_BELOW = 0.3
"""The share of its edges under which a partition is cheaper source by source."""
STREAMS = False
"""Whether the packets are too many for the cache, and made of whole words."""


def scatter(s: Frame, thread: int, chunk: int) -> None:
    """Write the packets of the partition `chunk`, whose outboxes stay in the cache."""
    base, mode = chunk << s.partition_shift, s.modes[chunk]
    start = s.packet_starts[chunk * s.bin_count]
    stop = s.packet_starts[(chunk + (mode != SILENT)) * s.bin_count]
    for packet in range(start, stop):
        if STREAMS:
            stream(s.packets, packet, packet_of(s, base + s.packet_senders[packet]))
        else:
            s.packets[packet] = packet_of(s, base + s.packet_senders[packet])
    end_stream()
    for packet in range(start, stop if mode == SOME else start):
        s.present[packet] = has_sent(s, base + s.packet_senders[packet])


def weigh_partitions(s: Frame, thread: int, chunk: int) -> None:
    """Add up, for each partition, the edges of those in it who sent."""
    first, last, skip = s.chunks[s.source][chunk]
    edges = 0
    for i in range(first, first if skip else last):
        u = s.senders[i]
        edges += s.offsets[u + 1] - s.offsets[u]
        if i + 1 == last or s.senders[i + 1] >> s.partition_shift != u >> s.partition_shift:
            atomic_add(s.loads, u >> s.partition_shift, edges)
            edges = 0


def left_out(s: Frame, u: int) -> bool:
    return s.modes[u >> s.partition_shift] == SILENT  # type: ignore[no-any-return]


class Partitions(Delivery):
    name = "partitions"
    summary = "one value per sender and bin, with the receivers laid out in advance"

    _by_source = 0
    """How many of this superstep's edges go through bins, and how many through the layout."""
    _by_partition = 0

    @staticmethod
    def obstacle(route: Route) -> str | None:
        return route.obstacle_to_broadcast

    @cached_property
    def _cells(self) -> Cells:
        return Cells(self.route, self.route.packet_dtype, shared=True)

    @cached_property
    def _bins(self) -> Bins:
        return Bins(self.route)

    @cached_property
    def _packets_per_edge(self) -> float:
        """Estimated from the rows in which some evenly spaced edges lie."""
        edges, shift = self.route.forward, self._cells.shape.bin_shift
        spots = np.linspace(0, edges.num_entries - 1, 512).astype(np.int64)
        row_starts = edges.offsets[np.searchsorted(edges.offsets, spots, "right") - 1]
        new_bin = edges.targets[spots] >> shift != edges.targets[spots - 1] >> shift
        return float(np.mean(new_bin | (spots == row_starts)))

    def settings(self) -> dict[str, int]:
        return {"bin_width": 1 << self._cells.shape.bin_shift}

    def need(self) -> Need | None:
        if not self.route.has_forward:
            return Need("in-edges and partitions", 3 * self.route.topology.out.nbytes, np.inf)
        return self._cells.need(self._packets_per_edge)

    def nanoseconds(self) -> float:
        route = self.route
        packets = (
            self._packets_per_edge
            if route.has_forward and 4 * route.edges > route.num_entries
            else 1
        )
        update = (1.3 if route.is_plain else 4.5) + 0.4 * route.uses_weights
        return route.num_entries * (update + packets * (0.5 + 0.3 * route.packet_bytes))

    def deliver(self, stage: Stage) -> int:
        route, cells = self.route, self._cells
        if stage is not Stage.PLACE:
            self._choose_modes(stage)
            if self._by_partition:
                members = {**cells.members(), "marks": route.marks()}
                names = {"STREAMS": self._streams(members["packets"])}
                route.team.run(route.bind(scatter, stage, members, names), len(cells.modes))
        if self._by_partition:
            cells.drain(stage, {})
        if self._by_source:
            members = {"modes": cells.modes, "partition_shift": cells.shape.partition_shift}
            self._bins.deliver_by_appending(stage, members, selected=left_out)
        return self._by_partition + self._by_source

    @staticmethod
    def _streams(packets: NDArray[Any]) -> bool:
        sizes = [field[0].base.itemsize for field in (packets.dtype.fields or {}).values()]
        whole = len(set(sizes)) == 1 and sizes[0] >= 4
        return whole and packets.nbytes > 2 * cache_sizes()[1]

    def _choose_modes(self, stage: Stage) -> None:
        route, modes, shift = self.route, self._cells.modes, self._cells.shape.partition_shift
        if route.everyone:
            modes[:] = ALL
            self._by_partition, self._by_source = route.edges, 0
            return
        loads = np.zeros(len(modes), np.int64)
        members = {**route.rows(route.forward), "loads": loads, "partition_shift": shift}
        route.team.run(route.bind(weigh_partitions, stage, members), route.chunks)
        sizes = np.diff(
            route.forward.offsets[: route.num_vertices : 1 << shift], append=route.num_entries
        )
        modes[:] = np.where(loads == sizes, ALL, SOME)
        modes[loads < _BY_SOURCE_BELOW * sizes] = SILENT
        self._by_partition = int(sizes[modes != SILENT].sum())
        self._by_source = int(loads[modes == SILENT].sum())
