"""Push without atomics, where edges are short: as on roads and meshes, whose frontiers are thin.

The ids are cut into stretches, which the threads own in turn. An owner walks the edges of its own
senders, and updates receivers in the same stretch plainly. It thus also keeps them in its cache
from one superstep to the next. The few messages that cross a border are delivered afterwards.
"""

import numpy as np
from numpy.typing import NDArray

from specializers.compiling.frame import Lists, frame
from specializers.delivery.hooks import carried, packet_of, passes
from specializers.delivery.mailboxes import hand_over
from specializers.execution import grain
from specializers.execution.batches import owner_of
from specializers.execution.frames import Delivering, Message
from specializers.execution.owners import OWN_SENDERS, REMOTE
from specializers.layout.frames import Rows
from specializers.runtime.buffers import append, resize
from specializers.runtime.intrinsics import prefetch

_ROWS_AHEAD = 16
"""Both ends of a row are prefetched: even a short one often lies across two cache lines."""
_BETTER_STILL = 4
"""Stretches grow until so many times fewer messages cross: each takes lines from another core."""


@frame
class Ownership:
    owners: NDArray[np.int32]
    stretch_bits: int


@frame
class Pushing(Delivering, Rows):
    remote: Lists[tuple[int, Message]]


def push_owned(s: Pushing, thread: int, chunk: int) -> None:
    """A chunk for each owner, or OWN_SENDERS; and when those are done, the chunk REMOTE."""
    if chunk == REMOTE:
        for writer in range(len(s.remote)):
            for i in range(len(s.remote[writer])):
                v, message = s.remote[writer][i]
                hand_over(s, owner_of(s, v), v, message)
            resize(s.remote[writer], 0)
        return
    all_own = chunk == OWN_SENDERS
    owner, spans = (thread, s.own_chunks[thread]) if all_own else (chunk, s.chunks[s.source])
    pushed = 0
    for index in range(len(spans)):
        first, last, skip = spans[index]
        for i in range(first, first if skip else last):
            u, soon = s.senders[i], s.senders[min(i + _ROWS_AHEAD, last - 1)]
            if not all_own and owner_of(s, u) != owner:
                continue
            prefetch(s.targets, s.offsets[soon])
            prefetch(s.targets, s.offsets[soon + 1] - 1)
            packet = packet_of(s, u)
            for e in range(s.offsets[u], s.offsets[u + 1]):
                v = s.targets[e]
                if not passes(s, packet, v, e):
                    continue
                pushed += 1
                if (v ^ u) >= 1 << s.stretch_bits:
                    append(s.remote[owner], (v, carried(s, packet, v, e)))
                else:
                    hand_over(s, owner, v, carried(s, packet, v, e))
    if all_own:
        s.per_thread[owner].pushed += pushed


def ownership(num_vertices: int, edge_lengths: NDArray[np.int64], owners: int) -> Ownership | None:
    """None unless each thread can have many stretches, which few of these edges leave."""
    found, bits = None, grain.STRETCH_BITS
    while num_vertices >> bits >= grain.STRETCHES_PER_THREAD * owners:
        crossing = np.minimum(edge_lengths / 2**bits, 1).mean()
        if crossing <= grain.REMOTE_SHARE:
            turns = np.arange((num_vertices >> bits) + 1, dtype=np.int32) % owners
            found = Ownership(owners=turns, stretch_bits=bits)
        if crossing <= grain.REMOTE_SHARE / _BETTER_STILL:
            break
        bits += 1
    return found
