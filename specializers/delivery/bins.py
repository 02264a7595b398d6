"""Bins: propagation blocking (Beamer, Asanovic and Patterson).

Messages are appended to bins of neighbouring receivers, then one thread drains each bin, so all
memory traffic streams and no update is atomic. It works for any send. Where every edge is used
superstep after superstep, the receivers are written once, as a layout, and only values travel.
"""

from typing import Any

import numpy as np

from specializers.compiling.frame import Frame
from specializers.delivery.base import Delivery
from specializers.delivery.cells import Cells, bin_shift
from specializers.delivery.hooks import carried, packet_of
from specializers.delivery.mailboxes import hand_over
from specializers.delivery.route import Stage
from specializers.delivery.walks import handle_all
from specializers.execution import grain
from specializers.machine.resources import require_memory
from specializers.runtime.buffers import Buffers, append
from specializers.runtime.intrinsics import prefetch
from specializers.threads.lazy import cached_property

_BYTES_PER_BIN = 256  # Its header, and the least that it grows to.
_AHEAD = 24
"""Prefetching each bin's tail measured faster than write-combining with non-temporal stores."""


def put_in_bin(s: Frame, thread: int, v: int, message: Any) -> None:
    unicasts = s.bins[thread * s.bin_count + (v >> s.bin_shift)]
    prefetch(unicasts, len(unicasts) + _AHEAD)
    append(unicasts, (v, message))


def drain_bin(s: Frame, thread: int, chunk: int) -> None:
    for index in range(chunk, len(s.bins), s.bin_count):
        handle_all(s, thread, s.bins[index], 0, len(s.bins[index]))


def foresee_nothing(s: Frame, thread: int, v: int) -> None:
    return None


def write_values(s: Frame, thread: int, chunk: int) -> None:
    """The deterministic form: one partition's messages, in the order that the layout foresaw."""
    cursors = thread * s.cursor_stride
    for index in range(s.bin_count):
        s.cursors[cursors + index] = s.packet_starts[chunk * s.bin_count + index]
    first = chunk << s.partition_shift
    last = len(s.targets) - 1
    following = s.targets[min(s.offsets[first], last)]
    for u in range(first, min(first + (1 << s.partition_shift), s.num_vertices)):
        packet = packet_of(s, u)
        for e in range(s.offsets[u], s.offsets[u + 1]):
            v, following = following, s.targets[min(e + 1, last)]
            cursor = cursors + (v >> s.bin_shift)
            at = s.cursors[cursor]
            s.cursors[cursor] = at + 1
            prefetch(s.packets, at + _AHEAD)
            s.packets[at] = carried(s, packet, v, e)


def as_written(s: Frame, packet: Any, v: int, e: int) -> Any:
    return packet


class Bins(Delivery):
    name = "bins"
    summary = "messages are sorted into bins that fit the cache, then drained"

    _full_supersteps = 0
    _deterministic = False

    def settings(self) -> dict[str, int]:
        return {"bin_width": 1 << bin_shift(self.route)}

    def nanoseconds(self) -> float:
        route = self.route
        unicast = route.workspace.unicasts.dtype.itemsize
        fresh = 0 if "_bins" in vars(self) else min(route.edges, grain.ROUND_MESSAGES)
        lines = min(route.edges, route.num_vertices * route.slot_bytes / 64)
        return self.walking() + route.edges * (2 + unicast) + fresh * unicast * 0.4 + lines * 5

    def deliver(self, stage: Stage) -> int:
        if stage is not Stage.PLACE:
            self._deterministic = self._worth_a_layout()
        if not self._deterministic:
            self.deliver_by_appending(stage)
            return self.route.edges
        if stage is not Stage.PLACE:
            self._write_values(stage)
        self._cells.drain(stage, {"carried": as_written})
        return self.route.edges

    def deliver_by_appending(
        self, stage: Stage, members: dict[str, Any] | None = None, **names: object
    ) -> None:
        """Folded messages go in rounds, to bound the memory; real inboxes are binned just once."""
        route, bins = self.route, self._bins["bins"]
        folded = stage is Stage.FOLD
        per_round = grain.ROUND_MESSAGES // grain.CHUNK_EDGES if folded else route.chunks
        for first in range(0, route.chunks, per_round):
            if stage is not Stage.PLACE:
                bins.clear()
                given = {**self._bins, **(members or {}), "first_chunk": first}
                walk = route.walk(stage, put_in_bin, given, {"foresee": foresee_nothing, **names})
                route.team.run(walk, min(per_round, route.chunks - first))
                bins.check()
            drain = route.bind(drain_bin, stage, self._bins, {"handle": hand_over})
            route.team.run(drain, self._bins["bin_count"])

    @cached_property
    def _bins(self) -> dict[str, Any]:
        route, shift = self.route, bin_shift(self.route)
        count = (route.num_vertices >> shift) + 1
        size = count * route.threads * _BYTES_PER_BIN
        require_memory(size, f"bin_width={1 << shift}", "wider bins take less")
        bins = Buffers(route.workspace.unicasts.dtype, count * route.threads)
        return {"bins": bins, "bin_count": count, "bin_shift": shift}

    @cached_property
    def _cells(self) -> Cells:
        return Cells(self.route, self.route.workspace.message_dtype, shared=False)

    def _worth_a_layout(self) -> bool:
        if not self.route.everyone:
            return False
        self._full_supersteps += 1
        need = self._cells.need(1)
        repeats = self._cells.built or self._full_supersteps > 2
        return repeats and (need is None or need.size <= self.route.spare_memory())

    def _write_values(self, stage: Stage) -> None:
        route, cells = self.route, self._cells
        stride = cells.shape.bins(route.num_vertices) + 16
        members = {
            **cells.members(),
            **route.rows(route.forward),
            "cursor_stride": stride,
            "cursors": np.empty(stride * route.threads, np.int64),
        }
        route.team.run(route.bind(write_values, stage, members), len(cells.modes))
