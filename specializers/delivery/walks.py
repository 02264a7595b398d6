"""Going through a superstep's messages from the senders' side, one chunk at a time."""

import numpy as np

from specializers.compiling.frame import Array, frame
from specializers.delivery.hooks import (
    carried,
    expect_mail,
    foresee,
    handle,
    packet_of,
    passes,
    selected,
)
from specializers.delivery.steps import ALONE
from specializers.execution.frames import Delivering, Message
from specializers.layout.frames import Rows
from specializers.runtime.intrinsics import atomic_or, keep_small, prefetch

_SENDERS_AHEAD = 6
_UNICASTS_AHEAD = 48
_PASSES_SAMPLED = 32


@frame
class Staging:
    staged: Array[tuple[int, Message]]


class Sending(Delivering, Rows):
    pass


class Walking(Sending, Staging):
    pass


@frame
class Cut:
    cuts: Array[tuple[int, int]]
    """Where each chunk of all edges begins: its first edge, and the row of that."""


@frame
class Reached(Delivering):
    reachable: Array[int]
    """MAIL for each vertex that an edge leads to."""


class Marked:
    marks: Array[int]

    def __init__(self, num_vertices: int) -> None:
        self.marks = np.empty(num_vertices // 64 + 1, np.int64)


class Marking(Delivering, Marked):
    pass


def along_edges(s: Walking, thread: int, chunk: int) -> None:
    """A chunk is a window on the edges of some senders, so it may be a part of one hub's.

    Its messages are written out first, so that receivers can be foreseen across short rows.
    """
    first, last, skip = s.chunks[s.source][s.load.first_chunk + chunk]
    written = thread * s.chunk_edges
    for i in range(first, last):
        prefetch(s.offsets, s.senders[min(i + 2 * _SENDERS_AHEAD, last - 1)])
        prefetch(s.targets, s.offsets[s.senders[min(i + _SENDERS_AHEAD, last - 1)]])
        u = s.senders[i]
        start, stop = s.offsets[u], s.offsets[u + 1]
        if selected(s, u):
            packet = packet_of(s, u)
            for e in range(start + max(skip, 0), min(stop, start + skip + s.chunk_edges)):
                v = s.targets[e]
                expect_passing(s, s.targets[min(e + _UNICASTS_AHEAD, stop - 1)])
                if passes(s, packet, v, e):
                    s.staged[written] = (v, carried(s, packet, v, e))
                    written += 1
        skip -= stop - start
        if skip <= -s.chunk_edges:
            break
    handle_all(s, thread, s.staged, thread * s.chunk_edges, written)


def expect_passing(s: Walking, v: int) -> None:
    """Prefetch what `passes` reads of the receiver, if anything."""
    return None


def probe(s: Sending, thread: int, chunk: int) -> None:
    """Estimate the share of the senders' edges that pass the mask. It is 0 only if none does."""
    keep_small()
    chunks = s.chunks[s.source]
    enough = min(_PASSES_SAMPLED, s.load.edges >> 10)
    seen = passed = 0
    for index in range(len(chunks)):
        first, last, skip = chunks[(index + len(chunks) // 2) % len(chunks)]
        for i in range(first, first if skip else last):
            u = s.senders[i]
            packet = packet_of(s, u)
            for e in range(s.offsets[u], s.offsets[u + 1]):
                seen += 1
                passed += int(passes(s, packet, s.targets[e], e))
                if passed > enough:
                    s.load.passing = passed / seen
                    return
    s.load.passing = passed / seen


def through_unicasts(s: Delivering, thread: int, chunk: int) -> None:
    first, last, writer = s.chunks[s.source][s.load.first_chunk + chunk]
    handle_all(s, thread, s.unicasts[writer], first, last)


def handle_all(
    s: Delivering, thread: int, unicasts: Array[tuple[int, Message]], first: int, last: int
) -> None:
    """Four unicasts are read at once, for the reason given under `intrinsics.eight`."""
    for i in range(first, last - 3, 4):
        a, b, c, d = unicasts[i], unicasts[i + 1], unicasts[i + 2], unicasts[i + 3]
        ahead = min(i + _UNICASTS_AHEAD, last - 4)
        for k in range(4):
            foresee(s, thread, unicasts[ahead + k][0])
        handle(s, thread, a[0], a[1])
        handle(s, thread, b[0], b[1])
        handle(s, thread, c[0], c[1])
        handle(s, thread, d[0], d[1])
    for i in range(last - (last - first) % 4, last):
        handle(s, thread, unicasts[i][0], unicasts[i][1])


def mark_senders(s: Marking, thread: int, chunk: int) -> None:
    """Set the senders' bits in `s.marks`, which the chunk ALONE has cleared."""
    if chunk == ALONE:
        for word in range(len(s.marks)):
            s.marks[word] = -s.load.everyone
    if chunk == ALONE or s.load.everyone:
        return
    first, last, skip = s.chunks[s.source][chunk]
    prefetch(s.senders, s.chunks[s.source][min(chunk + 4, len(s.chunks[s.source]) - 1)][0])
    bits = word = 0
    for i in range(first, first if skip else last):
        u = s.senders[i]
        if s.control.dense:  # Then they ascend, and no other chunk shares their words.
            bits, word = bits & -int(u >> 6 == word) | 1 << (u & 63), u >> 6
            s.marks[word] = bits
        else:
            atomic_or(s.marks, u >> 6, 1 << (u & 63))


def flag_reached(s: Reached, thread: int, chunk: int) -> None:
    """Everyone sent, so everyone has mail whom an edge leads to."""
    for v in range(s.num_vertices):
        s.flags[v] |= s.reachable[v]


def has_sent(s: Marked, u: int) -> int:
    return s.marks[u >> 6] >> (u & 63) & 1


def foresee_slot(s: Delivering, thread: int, v: int) -> None:
    return expect_mail(s, v)


def everybody(s: Delivering, u: int) -> bool:
    return True
