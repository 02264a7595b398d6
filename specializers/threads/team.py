"""Threads that share the chunks of a parallel step, without leaving compiled code.

Thread 0 leads: it opens a step, and the helpers join it. Chunks are claimed, never assigned: a
thread takes its own share first, then what others have left. So there is no barrier at which all
must arrive, and a descheduled thread holds up nobody unless it is in the middle of a chunk.
Between steps a helper spins, then yields, then sleeps until the leader rouses it.
"""

import ctypes
import weakref
from functools import partial

import numpy as np

from specializers.compiling.frame import Array, Call, frame
from specializers.compiling.module import Template
from specializers.machine.arrays import aligned_zeros
from specializers.machine.resources import usable_cores
from specializers.runtime.intrinsics import (
    atomic_add,
    atomic_load,
    atomic_store,
    compare_and_swap,
    invoke,
    peek,
    poke,
)
from specializers.runtime.system import TRIES_AWAKE, acquire, release, wait
from specializers.threads.lazy import cached_property
from specializers.threads.pool import detach, parallel

# Words of `s.team`. Those written at different times lie on different cache lines.
LINE = 16
THREADS, CANCELLED, EAGER = range(3)
OPEN, ADDRESS, BLOCK, CHUNKS, STEPS = range(LINE, LINE + 5)
BUSY = 2 * LINE
CURSOR, ASLEEP, BELL = range(3 * LINE, 3 * LINE + 3)
"""Each thread has these three, a LINE after those of the one before."""
DISMISSED = -1

_CLAIMS_PER_THREAD = 1024
"""Many small chunks are claimed several at a time, since a claim waits for all earlier stores."""


class Teamwork:
    team: Array[int]
    """`s.team[THREADS]` is 1 while a step runs on one thread."""


def work(s: Teamwork, thread: int) -> None:
    """Claim and run chunks of the current step until none is left."""
    threads, count = s.team[THREADS], s.team[CHUNKS]
    stride = count // (_CLAIMS_PER_THREAD * threads) + 1
    for turn in range(threads):
        owner = (thread + turn) % threads
        cursor = CURSOR + LINE * owner
        start = count * owner // threads
        share = count * (owner + 1) // threads - start
        while peek(s.team, cursor) < share and not peek(s.team, CANCELLED):
            taken = atomic_add(s.team, cursor, stride)
            for claimed in range(taken, min(taken + stride, share)):
                invoke((s.team[ADDRESS], s.team[BLOCK]), thread, start + claimed)


def lead(s: Teamwork, kernel: tuple[int, int], chunks: int, threads: int) -> None:
    """Run the kernel once for each chunk, alone or with the first `threads - 1` helpers."""
    threads = min(threads, chunks)
    s.team[THREADS] = threads
    if threads <= 1:
        for chunk in range(chunks):
            invoke(kernel, 0, chunk)
        return
    for thread in range(threads):
        poke(s.team, CURSOR + LINE * thread, 0)
    s.team[ADDRESS], s.team[BLOCK] = kernel
    s.team[CHUNKS] = chunks
    s.team[STEPS] += 1
    atomic_store(s.team, OPEN, s.team[STEPS])
    rouse(s, threads)
    work(s, 0)
    atomic_store(s.team, OPEN, 0)
    tries = 0
    while atomic_load(s.team, BUSY):
        wait(tries)
        tries += 1


def rouse(s: Teamwork, threads: int) -> None:
    for own in range(LINE, LINE * threads, LINE):
        if atomic_load(s.team, ASLEEP + own) and compare_and_swap(s.team, ASLEEP + own, 1, 0):
            release(s.team[BELL + own])


def assist(s: Teamwork, thread: int, chunk: int) -> None:
    """Join each step that is still open and wants this thread, until the team is dismissed."""
    own, joined, tries = LINE * thread, 0, 0
    while True:
        step = atomic_load(s.team, OPEN)
        if step == DISMISSED:
            return
        if step and step != joined:
            atomic_add(s.team, BUSY, 1)
            if atomic_load(s.team, OPEN) == step and thread < s.team[THREADS]:
                work(s, thread)
                tries = 0
            atomic_add(s.team, BUSY, -1)
            joined = step
        elif tries < TRIES_AWAKE and thread < s.team[EAGER]:
            wait(tries)
            tries += 1
        else:
            atomic_store(s.team, ASLEEP + own, 1)
            step = atomic_load(s.team, OPEN)
            # If the leader has seen the flag, it rings, and the bell has to be answered.
            if not step or step == joined or not compare_and_swap(s.team, ASLEEP + own, 1, 0):
                acquire(s.team[BELL + own])
            tries = 0


def direct(s: Teamwork, threads: int, chunks: int) -> None:
    """What Python asks of the team: a step of the kernel whose handle it left, or to disband."""
    if chunks == DISMISSED:
        atomic_store(s.team, OPEN, DISMISSED)
        rouse(s, threads)
    else:
        lead(s, (s.team[ADDRESS], s.team[BLOCK]), chunks, threads)


@frame
class _Words(Teamwork):
    team: Array[int]


_ASSIST, _DIRECT = Template(assist), Template(direct)
_new_lock = ctypes.PYFUNCTYPE(ctypes.c_void_p)(("PyThread_allocate_lock", ctypes.pythonapi))
_take_lock = ctypes.PYFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_int)(
    ("PyThread_acquire_lock", ctypes.pythonapi)
)
_spare_bells: list[int] = []
"""Locks that are held, so that whoever acquires one sleeps until it is released."""


class Team:
    """Bind `words` as `s.team`. When it is dropped, its helpers go back to the pool."""

    def __init__(self, threads: int) -> None:
        self.threads = threads
        self.eager = min(threads, max(2, usable_cores()))
        """How many of them share small steps, for which they must wait by spinning."""
        self.words = aligned_zeros(CURSOR + LINE * threads, np.int64)
        self.words[EAGER] = self.eager
        self._hired = threads == 1

    @cached_property
    def _direct(self) -> Call:
        return _DIRECT.bind(_Words(team=self.words))

    def hire(self) -> None:
        """Without this, the leader does all the work."""
        if not self._hired:
            assisting = _ASSIST.bind(_Words(team=self.words))
            weakref.finalize(self, self._direct, self.threads, DISMISSED).atexit = False
            self._hired = True
            for thread in range(1, self.threads):
                self.words[BELL + LINE * thread] = bell = _bell()
                detach(partial(_help, assisting, bell), thread)

    def run(self, call: Call, chunks: int, threads: int = 0, *, watch: bool = False) -> None:
        """Run `call(thread, chunk)` once for each chunk, by default on all threads."""
        if chunks == 1 and not watch:
            self.words[THREADS] = 1
            call(0, 0)
        elif chunks:
            if threads != 1:
                self.hire()
            self.words[ADDRESS], self.words[BLOCK] = call.handle
            self.launch(self._direct, threads or self.threads, chunks, watch=watch)

    def launch(self, leader: Call, *arguments: int, watch: bool = False) -> None:
        """Call a kernel that leads steps. With `watch`, Ctrl-C sets CANCELLED for it to see."""
        if watch:
            parallel(lambda _: leader(*arguments), 1, self.cancel, watch=True)
        else:
            leader(*arguments)

    def cancel(self) -> None:
        self.words[CANCELLED] = 1


def _bell() -> int:
    try:
        return _spare_bells.pop()
    except IndexError:
        bell: int = _new_lock()
        _take_lock(bell, 1)
        return bell


def _help(assisting: Call, bell: int, thread: int) -> None:
    assisting(thread)
    _spare_bells.append(bell)
