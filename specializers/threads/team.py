"""Threads that share the chunks of a phase, from Python or inside one compiled call.

Chunks are claimed, never assigned: a thread takes its own share first, then what others have left.
So there is no barrier at which all must arrive, and a descheduled thread holds up nobody unless
it is in the middle of a chunk.
"""

from typing import Any

import numpy as np

from specializers.compiling.frame import Call, Frame
from specializers.compiling.module import Template
from specializers.machine.arrays import aligned_zeros
from specializers.machine.resources import usable_cores
from specializers.runtime.intrinsics import (
    atomic_add,
    atomic_load,
    atomic_store,
    invoke,
    peek,
    poke,
)
from specializers.runtime.system import wait
from specializers.threads.lazy import cached_property
from specializers.threads.pool import parallel

# Words of `s.team`. Those written at different times lie on different cache lines.
LINE = 16
THREADS, CANCELLED = range(2)
OPEN, ADDRESS, BLOCK, CHUNKS, PHASES = range(LINE, LINE + 5)
BUSY = 2 * LINE
CURSORS = 3 * LINE
DISMISSED = -1

_CLAIMS_PER_THREAD = 1024
"""Many small chunks are claimed several at a time, since a claim waits for all earlier stores."""


def work(s: Frame, thread: int, chunk: int) -> None:
    """Claim and run chunks of the current phase until none is left."""
    threads = s.team[THREADS]
    count = s.team[CHUNKS]
    step = count // (_CLAIMS_PER_THREAD * threads) + 1
    for turn in range(threads):
        owner = (thread + turn) % threads
        cursor = CURSORS + LINE * owner
        start = count * owner // threads
        share = count * (owner + 1) // threads - start
        while peek(s.team, cursor) < share and not peek(s.team, CANCELLED):
            taken = atomic_add(s.team, cursor, step)
            for claimed in range(taken, min(taken + step, share)):
                invoke((s.team[ADDRESS], s.team[BLOCK]), thread, start + claimed)


def lead(s: Frame, handle: Any, chunks: int, threads: int) -> None:
    """On thread 0: run a phase of the Call with this handle, alone or with all that `assist`."""
    s.team[THREADS] = threads
    if threads == 1:
        for chunk in range(chunks):
            invoke(handle, 0, chunk)
        return
    for thread in range(threads):
        poke(s.team, CURSORS + LINE * thread, 0)
    s.team[ADDRESS], s.team[BLOCK] = handle
    s.team[CHUNKS] = chunks
    s.team[PHASES] += 1
    atomic_store(s.team, OPEN, s.team[PHASES])
    work(s, 0, 0)
    atomic_store(s.team, OPEN, 0)
    tries = 0
    while atomic_load(s.team, BUSY):
        wait(tries)
        tries += 1


def assist(s: Frame, thread: int) -> None:
    """On any other thread: join each phase that is still open, until the leader calls `dismiss`."""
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
            work(s, thread, 0)
        atomic_add(s.team, BUSY, -1)
        joined, tries = phase, 0


def dismiss(s: Frame) -> None:
    atomic_store(s.team, OPEN, DISMISSED)


_WORK = Template(work)


class Team:
    """Bind `words` as `s.team`. `s.team[THREADS]` is 1 while a phase runs on one thread."""

    def __init__(self, threads: int) -> None:
        self.threads = threads
        self.eager = min(threads, max(2, usable_cores()))
        """How many of them share small phases, for which they must wait by spinning."""
        self.words = aligned_zeros(CURSORS + LINE * threads, np.int64)

    @cached_property
    def _work(self) -> Call:
        return _WORK.bind({"team": self.words})

    def run(self, call: Call, chunks: int, *, watch: bool = False) -> None:
        """Run `call(thread, chunk)` once for each chunk."""
        if chunks:
            self.words[ADDRESS : CHUNKS + 1] = (*call.handle, chunks)
            self.launch(self._work, min(chunks, self.threads), watch=watch)

    def launch(self, call: Call, threads: int, *, watch: bool = False) -> None:
        """Run `call(thread, 0)` on each thread. With `watch`, Ctrl-C sets CANCELLED."""
        self.words[BUSY:] = self.words[OPEN] = 0
        self.words[THREADS] = threads
        if threads == 1 and not watch:
            call()
        else:
            parallel(call, threads, self._cancel, watch=watch)

    def _cancel(self) -> None:
        """Ctrl-C may come before thread 0 has begun, which then dismisses nobody."""
        self.words[CANCELLED] = 1
        self.words[OPEN] = DISMISSED
