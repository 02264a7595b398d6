"""Push without atomics, where edges are short: as on roads and meshes, whose frontiers are thin.

The ids are cut into stretches, which the lanes own in turn. An owner walks the edges of its own
senders, and updates receivers in the same stretch plainly. It thus also keeps them in its cache
from one superstep to the next. The few messages that stray over a border are delivered afterwards.
"""

from typing import Any

import numpy as np

from specializers.delivery.hooks import admits, carried, deposit, lift, packet_of
from specializers.delivery.route import Route
from specializers.runtime import grain
from specializers.runtime.buffers import append, resize
from specializers.runtime.frame import Frame
from specializers.runtime.intrinsics import prefetch
from specializers.runtime.loop import STRAYS

_SENDERS_AHEAD = 6
_BETTER_STILL = 4
"""Stretches grow until so many times fewer messages stray: each takes lines from another core."""


def push_at_home(s: Frame, lane: int, owner: int) -> None:
    """A piece for each owner, and when those are done, the piece STRAYS."""
    if owner == STRAYS:
        for writer in range(len(s.strays)):
            for i in range(len(s.strays[writer])):
                v, message = s.strays[writer][i]
                hand_over(s, s.owners[v >> s.stretch_bits], v, message)
            resize(s.strays[writer], 0)
        return
    for piece in range(len(s.pieces[s.source])):
        first, last, skip = s.pieces[s.source][piece]
        for i in range(first, first if skip else last):
            u = s.senders[i]
            if s.owners[u >> s.stretch_bits] != owner:
                continue
            prefetch(s.offsets, s.senders[min(i + 2 * _SENDERS_AHEAD, last - 1)])
            prefetch(s.targets, s.offsets[s.senders[min(i + _SENDERS_AHEAD, last - 1)]])
            packet = packet_of(s, u)
            for e in range(s.offsets[u], s.offsets[u + 1]):
                v = s.targets[e]
                if (v ^ u) >> s.stretch_bits:
                    append(s.strays[owner], (v, carried(s, packet, v, e)))
                else:
                    hand_over(s, owner, v, carried(s, packet, v, e))


def hand_over(s: Frame, owner: int, v: int, message: Any) -> None:
    if admits(s, v):
        deposit(s, owner, v, lift(s, v, message), False)


def territories(route: Route) -> dict[str, Any] | None:
    """The members for `push_at_home`; None unless each lane can have many long stretches."""
    owners, found = route.team.lanes, None
    bits = grain.STRETCH_BITS
    while route.channel and route.num_vertices >> bits >= grain.STRETCHES_PER_LANE * owners:
        strays = np.minimum(route.edge_lengths / 2**bits, 1).mean()
        if strays <= grain.STRAY_SHARE:
            turns = np.arange((route.num_vertices >> bits) + 1, dtype=np.int32) % owners
            found = {"owners": turns, "stretch_bits": bits}
        if strays <= grain.STRAY_SHARE / _BETTER_STILL:
            break
        bits += 1
    return found
