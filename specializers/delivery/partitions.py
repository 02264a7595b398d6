"""Partitions: GPOP's partition-centric delivery (Lakhotia, Kannan, Pati and Prasanna).

A sender writes one packet for each bin that it reaches, not one message for each edge, and the
receivers were laid out in advance. That reads every edge of a partition, so one with few senders
goes source by source through `bins` instead.
"""

import numpy as np

from specializers.compiling.frame import Array, frame
from specializers.compiling.module import Template
from specializers.delivery.base import Delivery, Need
from specializers.delivery.bins import Bins
from specializers.delivery.cells import ALL, BUILD_NANOSECONDS, SILENT, SOME, Cells, Draining, Modes
from specializers.delivery.costs import is_plain
from specializers.delivery.hooks import packet_of
from specializers.delivery.route import Route, Stage
from specializers.delivery.steps import ALONE, SENT, Step
from specializers.delivery.walks import Marked, has_sent
from specializers.execution.loads import Load
from specializers.layout.frames import Rows
from specializers.machine.resources import cache_sizes
from specializers.runtime.buffers import resize
from specializers.runtime.intrinsics import atomic_add
from specializers.runtime.streaming import end_stream, stream
from specializers.threads.lazy import cached_property

_BY_SOURCE_BELOW = 0.3
"""The share of its edges under which a partition is cheaper source by source."""
STREAMS = False
"""Whether the packets are too many for the cache, and made of whole words."""


class Scattering(Draining, Marked):
    pass


@frame
class Weighed:
    used: Array[int]
    """For each partition, the edges of those in it who sent."""


class Weighing(Draining, Rows, Weighed):
    pass


def scatter(s: Scattering, thread: int, chunk: int) -> None:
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


def weigh_partitions(s: Weighing, thread: int, chunk: int) -> None:
    """Add up what was sent in a chunk; and afterwards, ALONE, choose the modes."""
    if chunk == ALONE:
        choose_modes(s)
        return
    first, last, skip = s.chunks[s.source][chunk]
    edges = 0
    for i in range(first, first if skip else last):
        u = s.senders[i]
        edges += s.offsets[u + 1] - s.offsets[u]
        if i + 1 == last or s.senders[i + 1] >> s.partition_shift != u >> s.partition_shift:
            atomic_add(s.used, u >> s.partition_shift, edges)
            edges = 0


def choose_modes(s: Weighing) -> None:
    by_source = s.load.examined = 0
    for partition in range(len(s.modes)):
        first = partition << s.partition_shift
        size = s.offsets[min(first + (1 << s.partition_shift), s.num_vertices)] - s.offsets[first]
        used, s.used[partition] = s.used[partition], 0
        silent = used < _BY_SOURCE_BELOW * size
        s.modes[partition] = SILENT if silent else ALL if used == size else SOME
        by_source += used * silent
        s.load.examined += used if silent else size
    if not by_source:
        resize(s.chunks[s.source], 0)


def partitions_cost(load: Load) -> float:
    packets = load.packets_per_edge if 4 * load.edges > load.num_entries else 1.0
    update = (1.3 if is_plain(load) else 4.5) + 0.4 * load.uses_weights
    return load.num_entries * (update + packets * (0.5 + 0.3 * load.packet_bytes))


def left_out(s: Draining, u: int) -> bool:
    return s.modes[u >> s.partition_shift] == SILENT


class Partitions(Delivery):
    """Its special form is for when everyone sent."""

    name = layout = "partitions"
    summary = "one value per sender and bin, with the receivers laid out in advance"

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

    @staticmethod
    def least_building(route: Route) -> float:
        may_be_built = route.load.thins or route.topology.has_any(Partitions.name)
        return 0.0 if may_be_built else route.num_entries * BUILD_NANOSECONDS

    def describe(self) -> None:
        known = self.route.has_forward and self.route.num_entries
        self.route.load.packets_per_edge = self._packets_per_edge if known else 1.0

    def kernel(self, stage: Stage, special: bool) -> Template:
        return self._cells.draining(stage, special)

    def steps(self, stage: Stage, special: bool) -> list[Step]:
        route, cells, modes = self.route, self._cells, self._modes[special]
        found = [cells.drain(self.kernel(stage, special), modes)]
        if not special:
            binning = self._bins.kernel(route.stages[0], special, selected=left_out)
            found += self._bins.appending(stage, binning, Rows(route.forward), modes, cells.members)
        if stage is Stage.PLACE:
            return found
        scattering = route.template(scatter, stage, STREAMS=self._streams())
        call = route.bind(scattering, cells.members, modes, route.marked)
        found.insert(0, Step(call, cells.partitions))
        if special:
            return found
        used = Weighed(used=np.zeros(cells.partitions, np.int64))
        weighing = route.bind(_WEIGH, Rows(route.forward), modes, used, cells.members)
        return [*route.marking(), Step(weighing, SENT), Step(weighing, ALONE), *found]

    @cached_property
    def _modes(self) -> list[Modes]:
        """For each form."""
        return [self._cells.modes(), self._cells.modes()]

    def _streams(self) -> bool:
        packet, count = self.route.packet_dtype, len(self._cells.members.packets)
        sizes = [field[0].base.itemsize for field in (packet.fields or {}).values()]
        whole = len(set(sizes)) == 1 and sizes[0] >= 4
        return whole and count * packet.itemsize > 2 * cache_sizes()[1]


_WEIGH = Template(weigh_partitions)
