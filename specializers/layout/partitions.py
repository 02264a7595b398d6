"""Edges sorted in advance by where they go, for deliveries that only stream.

Senders are cut into partitions and receivers into bins. A cell holds the edges from one partition
to one bin, and a partition's cells lie together. A row's adjacent edges in one cell share a packet.
Each edge is an entry: its receiver's place in the bin, under a bit that says "next packet".
"""

from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from specializers.compiling.frame import Array, frame
from specializers.compiling.module import Template
from specializers.layout.adjacency import Adjacency
from specializers.layout.frames import Rows, Weight
from specializers.runtime.intrinsics import eight
from specializers.threads.frozen import frozen
from specializers.threads.team import Team

_MAX_PARTITION_SHIFT = 16
_NARROW_SHIFT = 15
_LOW = 2**32 - 1
"""A cell's numbers of entries and of packets share a word, the entries in its low half."""
_TALLIES = 4
"""Neighbouring edges are counted apart, so that they do not wait for each other."""


@frozen
class Shape:
    bin_shift: int
    partition_shift: int
    shared: bool
    """Whether edges share packets. If not, each has its own, and no `senders` or weights."""
    weighted: bool

    def bins(self, num_vertices: int) -> int:
        return -(-num_vertices >> self.bin_shift)

    def partitions(self, num_vertices: int) -> int:
        return -(-num_vertices >> self.partition_shift)

    @property
    def entry_dtype(self) -> np.dtype[Any]:
        return np.dtype(np.uint16 if self.bin_shift <= _NARROW_SHIFT else np.uint32)


@frozen
class Partitions:
    shape: Shape
    entry_starts: NDArray[np.int64]
    packet_starts: NDArray[np.int64]
    """Where the cell `partition * bins + bin` begins."""
    entries: NDArray[Any]
    senders: NDArray[np.uint16]
    """For each packet, its sender's place in the partition."""
    weights: NDArray[Any]

    @property
    def num_packets(self) -> int:
        return int(self.packet_starts[-1])

    @property
    def nbytes(self) -> int:
        arrays = (self.entry_starts, self.packet_starts, self.entries, self.senders, self.weights)
        return sum(array.nbytes for array in arrays)


@frame
class _Cut:
    partition_shift: int
    bin_shift: int
    bin_count: int


@frame
class _Tallies:
    tallies: Array[int]


@frame
class _Cells:
    cursors: Array[int]
    entry_starts: Array[int]
    packet_starts: Array[int]
    entries: Array[int]
    senders: Array[int]
    placed: Array[Weight]


class _Counting(Rows, _Cut, _Tallies):
    pass


class _Filling(Rows, _Cut, _Cells):
    pass


def widest_partitions(edges: Adjacency, shift: int) -> int:
    """The largest partition shift, up to `shift`, whose edges can be counted in 31 bits."""
    for fitting in range(min(shift, _MAX_PARTITION_SHIFT), -1, -1):
        if np.diff(edges.offsets[:: 1 << fitting], append=edges.num_entries).max() < 2**31:
            return fitting
    raise MemoryError("a vertex with 2^31 edges or more cannot be laid out in partitions")


def build_partitions(edges: Adjacency, shape: Shape, threads: int) -> Partitions:
    n = edges.num_vertices
    partitions, bins = shape.partitions(n), shape.bins(n)
    team = Team(threads)
    tallies = np.zeros((partitions, bins, _TALLIES), np.int64)
    cut = _Cut(partition_shift=shape.partition_shift, bin_shift=shape.bin_shift, bin_count=bins)
    team.run(_COUNT.bind(_Tallies(tallies=tallies.reshape(-1)), cut, Rows(edges)), partitions)
    counts = tallies.sum(axis=2)
    entry_starts = np.concatenate(([0], np.cumsum(counts & _LOW)))
    packet_starts = np.concatenate(([0], np.cumsum(counts >> 32)))
    entries = np.empty(edges.num_entries, shape.entry_dtype)
    senders = np.empty(packet_starts[-1], np.uint16)
    weights = edges.weights if shape.weighted and edges.weights is not None else senders[:0]
    placed = np.empty_like(weights)
    cells = _Cells(
        cursors=(np.cumsum(counts, axis=1) - counts).reshape(-1),
        entry_starts=entry_starts,
        packet_starts=packet_starts,
        entries=entries,
        senders=senders,
        placed=placed,
    )
    filling = _filling(8 * entries.itemsize - 1, bool(len(weights)))
    team.run(filling.bind(cells, cut, Rows(replace(edges, weights=weights))), partitions)
    if shape.shared:
        return Partitions(shape, entry_starts, packet_starts, entries, senders, placed)
    entries |= 1 << 8 * entries.itemsize - 1
    return Partitions(shape, entry_starts, entry_starts, entries, senders[:0].copy(), placed)


def count_cells(s: _Counting, thread: int, partition: int) -> None:
    """Count as if all were one row, then add the packets that begin only because a row does."""
    start, stop = (
        partition << s.partition_shift,
        min(partition + 1 << s.partition_shift, len(s.offsets) - 1),
    )
    first, last, cells = s.offsets[start], s.offsets[stop], partition * s.bin_count
    previous = -1
    for e in range(first, last - 7, 8):
        receivers = eight(s.targets, e)
        for k in range(8):
            cell = cells + (receivers[k] >> s.bin_shift)
            s.tallies[cell * _TALLIES + k % _TALLIES] += 1 + (int(cell != previous) << 32)
            previous = cell
    for e in range(last - (last - first) % 8, last):
        cell = cells + (s.targets[e] >> s.bin_shift)
        s.tallies[cell * _TALLIES] += 1 + (int(cell != previous) << 32)
        previous = cell
    for u in range(start, stop):
        e = s.offsets[u]
        if first < e < s.offsets[u + 1]:
            ours, theirs = s.targets[e] >> s.bin_shift, s.targets[e - 1] >> s.bin_shift
            s.tallies[(cells + ours) * _TALLIES] += int(ours == theirs) << 32


def fill_cells(s: _Filling, thread: int, partition: int) -> None:
    """Each receiver is read an edge early, for the reason given under `eight`."""
    start, stop = (
        partition << s.partition_shift,
        min(partition + 1 << s.partition_shift, len(s.offsets) - 1),
    )
    cells, last = partition * s.bin_count, len(s.targets) - 1
    first_entry, first_packet = s.entry_starts[cells], s.packet_starts[cells] - 1
    cursors, entries, senders = s.cursors, s.entries, s.senders
    shift, mask = s.bin_shift, (1 << s.bin_shift) - 1
    e = s.offsets[start]
    following = s.targets[min(e, last)]
    for u in range(start, stop):
        previous, end = -1, s.offsets[u + 1]
        while e < end:
            v, following = following, s.targets[min(e + 1, last)]
            cell = v >> shift
            new, previous = int(cell != previous), cell
            cursor = cursors[cells + cell] + (new << 32)
            cursors[cells + cell] = cursor + 1
            entries[first_entry + (cursor & _LOW)] = v & mask | new << TOP_BIT
            senders[first_packet + (cursor >> 32)] = u - start
            if WEIGHTED:
                s.placed[first_entry + (cursor & _LOW)] = s.weights[e]
            e += 1


TOP_BIT, WEIGHTED = 15, False
_COUNT = Template(count_cells)


@cache
def _filling(top_bit: int, weighted: bool) -> Template:
    return Template(fill_cells, {"TOP_BIT": top_bit, "WEIGHTED": weighted})
