"""Draining a partition layout: what `partitions` and the deterministic form of `bins` share."""

from typing import Any

import numpy as np

from specializers.compiling.frame import Array, frame
from specializers.compiling.module import Template
from specializers.delivery import mailboxes
from specializers.delivery.base import Need
from specializers.delivery.hooks import admits, carried, combine, deposit, lift, passes
from specializers.delivery.route import Route, Stage
from specializers.delivery.steps import Step
from specializers.delivery.walks import Reached
from specializers.execution.frames import Delivering, Message
from specializers.layout.carrying import carried_dtype
from specializers.layout.frames import Weight
from specializers.layout.partitions import Partitions, Shape, build_partitions, widest_partitions
from specializers.machine.resources import cache_sizes
from specializers.runtime.intrinsics import eight
from specializers.threads.lazy import cached_property

SILENT, SOME, ALL = range(3)
"""In `s.modes`: which of a partition's packets were written in this superstep."""

TOP_BIT, PLACE = 15, 2**15 - 1
"""An entry's bit for "next packet", and the mask of its receiver's place."""

BUILD_NANOSECONDS = 8.0
_MOST_BINS = {False: 256, True: 1024}
"""By whether edges share packets: those are written in one stream, however many bins there are."""
_CHUNKS_PER_THREAD = 4
_BYTES_PER_CELL = 72  # At the peak of building.


@frame
class Celled(Delivering):
    """A `layout.partitions.Partitions`, and the packets that travel through it."""

    bin_shift: int
    bin_count: int
    partition_shift: int
    entry_starts: Array[int]
    packet_starts: Array[int]
    entries: Array[int]
    packet_senders: Array[int]
    weights: Array[Weight]
    packets: Array[Message]
    present: Array[int]


@frame
class Modes(Delivering):
    modes: Array[int]


class Draining(Celled, Modes):
    pass


class _Flagging(Celled, Reached):
    pass


def drain_cells(s: Draining, thread: int, chunk: int) -> None:
    """One thread owns the bin `chunk`, whose slots stay in its cache."""
    base = chunk << s.bin_shift
    for partition in range(len(s.modes)):
        mode, cell = s.modes[partition], partition * s.bin_count + chunk
        packet = s.packet_starts[cell] - 1
        start, stop = s.entry_starts[cell], s.entry_starts[cell + (mode != SILENT)]
        for e in range(start, stop - 7, 8):
            entries = eight(s.entries, e)
            for k in range(8):
                packet += entries[k] >> TOP_BIT
                take_entry(s, thread, base + (entries[k] & PLACE), packet, e + k, mode)
        for e in range(stop - (stop - start) % 8, stop):
            packet += int(s.entries[e]) >> TOP_BIT
            take_entry(s, thread, base + (int(s.entries[e]) & PLACE), packet, e, mode)
    finish_bin(s, base)


def take_entry(s: Celled, thread: int, v: int, packet: int, e: int, mode: int) -> None:
    sent = mode == ALL or s.present[packet]
    if sent and passes(s, s.packets[packet], v, e) and admits(s, v):
        deposit(s, thread, v, lift(s, v, carried(s, s.packets[packet], v, e)), False)


def finish_bin(s: Celled, base: int) -> None:
    return None


def fold_entry(s: Celled, thread: int, v: int, packet: int, e: int, mode: int) -> None:
    """Where everyone sent and everyone listens, this and `flag_bin` replace the two above."""
    s.slots[v] = combine(s, v, s.slots[v], lift(s, v, carried(s, s.packets[packet], v, e)))


def flag_bin(s: _Flagging, base: int) -> None:
    for v in range(base, min(base + (1 << s.bin_shift), s.num_vertices)):
        s.flags[v] |= s.reachable[v]


def bin_shift(route: Route, *, shared: bool = False) -> int:
    """Bins whose slots fill half the L2 cache, but enough for all threads and not too many."""
    widest = max(1, route.num_vertices - 1).bit_length()
    if route.schedule.bin_width:
        return min(route.schedule.bin_width.bit_length() - 1, widest)
    fitting = (cache_sizes()[0] // 2 // route.slot_bytes).bit_length() - 1
    few = (route.num_vertices // _MOST_BINS[shared]).bit_length() - 1
    return min(max(fitting, few, 0), _spread_shift(route))


def _spread_shift(route: Route) -> int:
    return max(0, (route.num_vertices // (_CHUNKS_PER_THREAD * route.threads)).bit_length() - 1)


class Cells:
    """A route's use of one partition layout, with room for its packets."""

    def __init__(self, route: Route, packet_dtype: np.dtype[Any], *, shared: bool) -> None:
        self._route = route
        self._packet_dtype = packet_dtype
        partition_shift = widest_partitions(route.forward, _spread_shift(route))
        self._columns = route.columns if shared else ()
        self.shape = Shape(
            bin_shift(route, shared=shared), partition_shift, shared, bool(self._columns)
        )
        self._key = ("partitions" if shared else "bins", route.side, self.shape, self._columns)
        self.partitions = self.shape.partitions(route.num_vertices)

    @property
    def built(self) -> bool:
        return self._route.topology.has_layout(self._key)

    def need(self, packets_per_edge: float) -> Need | None:
        if "members" in vars(self):
            return None
        route, shape = self._route, self.shape
        size = route.num_entries * packets_per_edge * self._packet_dtype.itemsize
        if self.built:
            return Need("room for packets", int(size), 0)
        per_edge = shape.entry_dtype.itemsize + 2 * packets_per_edge
        per_edge += carried_dtype(route.topology, self._columns).itemsize
        cells = self.partitions * shape.bins(route.num_vertices)
        size += route.num_entries * per_edge + cells * _BYTES_PER_CELL
        streams = max(1, shape.bins(route.num_vertices) / 128) ** 0.25
        return Need(self._key[0], int(size), route.num_entries * BUILD_NANOSECONDS * streams)

    def layout(self) -> Partitions:
        route = self._route
        return route.topology.layout(
            self._key, lambda: build_partitions(route.forward, self.shape, route.threads)
        )

    def modes(self) -> Modes:
        return Modes(modes=np.full(self.partitions, ALL, np.uint8))

    @cached_property
    def members(self) -> Celled:
        layout = self.layout()
        return Celled(
            bin_shift=self.shape.bin_shift,
            bin_count=self.shape.bins(self._route.num_vertices),
            partition_shift=self.shape.partition_shift,
            entry_starts=layout.entry_starts,
            packet_starts=layout.packet_starts,
            entries=layout.entries,
            packet_senders=layout.senders,
            weights=layout.weights,
            packets=np.empty(layout.num_packets, self._packet_dtype),
            present=np.empty(layout.num_packets, np.uint8),
        )

    def draining(self, stage: Stage, everyone: bool, **names: object) -> Template:
        top = 8 * self.shape.entry_dtype.itemsize - 1
        if everyone and self._route.can_be_plain:
            names |= {"take_entry": fold_entry, "finish_bin": flag_bin}
        names |= {"TOP_BIT": top, "PLACE": (1 << top) - 1, "announce": mailboxes.flag}
        return self._route.template(drain_cells, stage, **names)

    def drain(self, kernel: Template, modes: Modes) -> Step:
        route = self._route
        reached = [Reached(reachable=route.reachable)] if "reachable" in kernel.members else []
        call = route.bind(kernel, self.members, modes, *reached)
        return Step(call, self.members.bin_count, unlisted=True)
