"""Threads that share the pieces of a phase, from Python or inside one compiled call.

Pieces are claimed, never assigned: a lane takes its own share first, then what others have left.
So there is no barrier at which all must arrive, and a descheduled thread holds up nobody unless
it is in the middle of a piece.
"""

from typing import Any

import numpy as np

from specializers.lazy import cached_property
from specializers.machine import usable_cores
from specializers.runtime.arrays import aligned_zeros
from specializers.runtime.frame import Call, Frame, invoke
from specializers.runtime.intrinsics import atomic_add, atomic_load, atomic_store, peek, poke
from specializers.runtime.module import Template
from specializers.runtime.pool import parallel
from specializers.runtime.system import wait

# Words of `s.team`. Those written at different times lie on different cache lines.
LINE = 16
LANES, CANCELLED = range(2)
OPEN, ADDRESS, BLOCK, PIECES, PHASES = range(LINE, LINE + 5)
BUSY = 2 * LINE
CURSORS = 3 * LINE
DISMISSED = -1

_CLAIMS_PER_LANE = 1024
"""Many small pieces are claimed several at a time, since a claim waits for all earlier stores."""


def work(s: Frame, lane: int, piece: int) -> None:
    """Claim and run pieces of the current phase until none is left."""
    lanes = s.team[LANES]
    count = s.team[PIECES]
    step = count // (_CLAIMS_PER_LANE * lanes) + 1
    for turn in range(lanes):
        owner = (lane + turn) % lanes
        cursor = CURSORS + LINE * owner
        start = count * owner // lanes
        share = count * (owner + 1) // lanes - start
        while peek(s.team, cursor) < share and not peek(s.team, CANCELLED):
            taken = atomic_add(s.team, cursor, step)
            for claimed in range(taken, min(taken + step, share)):
                invoke(s.team[ADDRESS], s.team[BLOCK], lane, start + claimed)


def lead(s: Frame, handle: Any, pieces: int, lanes: int) -> None:
    """On lane 0: run a phase of the Call with this handle, alone or with all that `assist`."""
    s.team[LANES] = lanes
    if lanes == 1:
        for piece in range(pieces):
            invoke(handle[0], handle[1], 0, piece)
        return
    for lane in range(lanes):
        poke(s.team, CURSORS + LINE * lane, 0)
    s.team[ADDRESS], s.team[BLOCK] = handle
    s.team[PIECES] = pieces
    s.team[PHASES] += 1
    atomic_store(s.team, OPEN, s.team[PHASES])
    work(s, 0, 0)
    atomic_store(s.team, OPEN, 0)
    tries = 0
    while atomic_load(s.team, BUSY):
        wait(tries)
        tries += 1


def assist(s: Frame, lane: int) -> None:
    """On any other lane: join each phase that is still open, until the leader calls `dismiss`."""
    joined = tries = 0
    while True:
        phase = atomic_load(s.team, OPEN)
        if phase == DISMISSED:
            return
        if not phase or phase == joined:
            wait(tries)
            tries += 1
            continue
        atomic_add(s.team, BUSY, 1)
        if atomic_load(s.team, OPEN) == phase:
            work(s, lane, 0)
        atomic_add(s.team, BUSY, -1)
        joined, tries = phase, 0


def dismiss(s: Frame) -> None:
    atomic_store(s.team, OPEN, DISMISSED)


_WORK = Template(work)


class Team:
    """Bind `words` as `s.team`. `s.team[LANES]` is 1 while a phase runs on one thread."""

    def __init__(self, threads: int) -> None:
        self.threads = threads
        self.lanes = min(threads, max(2, usable_cores()))
        """How many of them share small phases, for which they must wait by spinning."""
        self.words = aligned_zeros(CURSORS + LINE * threads, np.int64)

    @cached_property
    def _work(self) -> Call:
        return _WORK.bind({"team": self.words})

    def run(self, call: Call, pieces: int, *, watch: bool = False) -> None:
        """Run `call(lane, piece)` once for each piece."""
        if pieces:
            self.words[ADDRESS : PIECES + 1] = (*call.handle, pieces)
            self.launch(self._work, min(pieces, self.threads), watch=watch)

    def launch(self, call: Call, lanes: int, *, watch: bool = False) -> None:
        """Run `call(lane, 0)` on each lane. With `watch`, Ctrl-C sets CANCELLED for it to see."""
        self.words[BUSY:] = self.words[OPEN] = 0
        self.words[LANES] = lanes
        if lanes == 1 and not watch:
            call()
        else:
            parallel(call, lanes, self._cancel, watch=watch)

    def _cancel(self) -> None:
        """Ctrl-C may come before lane 0 has begun, which then dismisses nobody."""
        self.words[CANCELLED] = 1
        self.words[OPEN] = DISMISSED
