"""The row of words that each rank sends each other at the start of every exchange.

It is one message of any length up to that of a row, which Python or a kernel may send.
"""

import ctypes
import os
import time
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from llvmlite import ir
from numpy.typing import NDArray

from specializers.compiling.frame import Array, Record, frame, record
from specializers.compiling.lowering import I32, WORD, intrinsic, types
from specializers.runtime.intrinsics import peek
from specializers.runtime.system import nanoseconds

CODE, COUNT, FIRST_ENCLOSED = range(3)
LEAST_ROW_WORDS, MOST_ROW_WORDS, ALL_WORDS = 1 << 11, 1 << 15, 1 << 18
IDLE, WRITTEN, STARTED = range(3)
"""`Link.stage`: how far a kernel has got with an exchange that it leaves to Python."""

_TAG = 1
_SPIN_NANOSECONDS = 300_000
_LONGEST_NAP = 0.02
_STATUS_AT = 64
_give_way = getattr(os, "sched_yield", lambda: time.sleep(0))


@record()
class Link(Record):
    stage: int
    exchanges: int  # How many there have been.
    error: int  # What MPI has returned to a kernel.

    # MPI's own functions and handles; 0 if a kernel cannot call it.
    receive: int
    send: int
    test: int
    give_way: int
    communicator: int
    byte: int


@frame
class Linked:
    link: Link
    rank: int
    row_words: int
    ours: Array[int]
    theirs: Array[int]
    lengths: Array[int]
    """In bytes, of each row of `ours`."""
    our_address: int
    their_address: int
    requests: Array[int]
    """The addresses of two for each rank."""
    done: Array[int]
    done_address: int
    """MPI writes a flag there, and a status after it."""


@intrinsic
def call_c(
    typing: Any, function: Any, a: Any, b: Any, c: Any, d: Any, e: Any, f: Any, g: Any
) -> Any:
    """Call a C function of up to seven integers or pointers, which returns an int."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        callee = builder.inttoptr(args[0], ir.FunctionType(I32, [WORD] * 7).as_pointer())
        return builder.sext(builder.call(callee, args[1:]), WORD)

    return types.int64(*[types.int64] * 8), emit


def exchange(s: Linked) -> bool:
    """Whether it is soon over, with all ranks at the same point. If not, Python has to go on."""
    link, row_bytes = s.link, 8 * s.row_words
    link.stage = WRITTEN
    if not link.send:
        return False
    link.stage = STARTED
    for rank in range(len(s.lengths)):
        if rank != s.rank:
            into, out = s.their_address + rank * row_bytes, s.our_address + rank * row_bytes
            link.error |= _post(link, link.receive, into, row_bytes, rank, s.requests[2 * rank])
            link.error |= _post(
                link, link.send, out, s.lengths[rank], rank, s.requests[2 * rank + 1]
            )
    patience, flag = nanoseconds() + _SPIN_NANOSECONDS, s.done_address
    for at in range(len(s.requests)):
        while True:
            link.error |= call_c(link.test, s.requests[at], flag, flag + _STATUS_AT, 0, 0, 0, 0)
            if peek(s.done, 0):
                break
            if link.error or nanoseconds() > patience:
                return False
            call_c(link.give_way, 0, 0, 0, 0, 0, 0, 0)
    agreed = not link.error
    for row in range(0, len(s.theirs), s.row_words):
        agreed = agreed and s.theirs[row + CODE] == s.ours[CODE]
    if agreed:
        link.stage = IDLE
        link.exchanges += 1
    return agreed


def _post(link: Link, function: int, address: int, size: int, rank: int, request: int) -> Any:
    return call_c(function, address, size, link.byte, rank, _TAG, link.communicator, request)


def nap(began: float) -> None:
    """For a wait that began then. MPI's own waits spin, taking the core from a rank with work."""
    waited = time.perf_counter() - began
    if waited * 1e9 < _SPIN_NANOSECONDS:
        _give_way()
    else:
        time.sleep(min(waited / 32, _LONGEST_NAP))


class Headers:
    """A kernel that fills in `ours` has to copy this rank's own row to `theirs`."""

    def __init__(self, mpi: Any, communicator: Any) -> None:
        rank, size = communicator.rank, communicator.size
        words = max(LEAST_ROW_WORDS, min(MOST_ROW_WORDS, ALL_WORDS // size))
        self.ours, self.theirs = np.zeros((2, size, words), np.int64)
        self.lengths = np.zeros(size, np.int64)
        self.enclosed = self.theirs[:, FIRST_ENCLOSED:].view(np.uint8)
        self.link = Link()
        self._mpi, self._communicator = mpi, communicator
        self._rows = [
            (other, self.theirs[other].view(np.uint8), self.ours[other].view(np.uint8))
            for other in ((rank + distance) % size for distance in range(1, size))
        ]
        self._kernels_requests = [mpi.Request() for _ in range(2 * size)]
        done = np.zeros(2 * _STATUS_AT, np.int32)
        self.linked = Linked(
            link=self.link,
            rank=rank,
            row_words=words,
            ours=self.ours.reshape(-1),
            theirs=self.theirs.reshape(-1),
            lengths=self.lengths,
            our_address=self.ours.ctypes.data,
            their_address=self.theirs.ctypes.data,
            requests=self._link_to_mpi(),
            done=done,
            done_address=done.ctypes.data,
        )

    @property
    def is_under_way(self) -> bool:
        """Whether a kernel has started an exchange, and left it."""
        return self.link.stage == STARTED

    def write(self, code: int, counts: list[int], enclosed: Mapping[int, NDArray[np.uint8]]) -> int:
        """Return how many bytes will be sent."""
        own, sent = self.linked.rank, 8 * FIRST_ENCLOSED * len(self._rows)
        self.ours[:, CODE], self.ours[:, COUNT], self.lengths[:] = code, counts, 8 * FIRST_ENCLOSED
        self.theirs[own, CODE], self.theirs[own, COUNT] = code, counts[own]
        for rank, data in enclosed.items():
            self.ours[rank, FIRST_ENCLOSED:].view(np.uint8)[: len(data)] = data
            self.lengths[rank] += len(data)
            sent += len(data)
        return sent

    def exchange(self, meanwhile: Callable[[], object]) -> tuple[list[int], list[int]]:
        """Or finish the one that is under way. Returns each rank's code, and its count.

        `meanwhile` says whether it found something to do.
        """
        communicator, link, requests = self._communicator, self.link, self._kernels_requests
        if link.error:
            raise self._mpi.Exception(link.error)
        if link.stage != STARTED:
            requests = [communicator.Irecv(into, rank, _TAG) for rank, into, _ in self._rows]
            for rank, _, row in self._rows:
                requests.append(communicator.Isend(row[: self.lengths[rank]], rank, _TAG))
        link.stage, link.exchanges, began = IDLE, link.exchanges + 1, time.perf_counter()
        while not self._mpi.Request.Testall(requests):
            if meanwhile():
                began = time.perf_counter()
            else:
                nap(began)
        return self.theirs[:, CODE].tolist(), self.theirs[:, COUNT].tolist()

    def wait_briskly(self, requests: list[Any]) -> None:
        """For what follows the headers, when all ranks are known to be there."""
        while requests and not self._mpi.Request.Testall(requests):
            _give_way()

    def _link_to_mpi(self) -> Array[int]:
        """Unless it cannot be called on whichever thread runs a kernel. Returns the requests."""
        mpi, link = self._mpi, self.link
        try:
            library = ctypes.CDLL(mpi.__file__)
            found = library.MPI_Irecv, library.MPI_Isend, library.MPI_Test, library.sched_yield
            requests = np.array([*map(mpi._addressof, self._kernels_requests)], np.int64)
            link.communicator, link.byte = self._communicator.handle, mpi.BYTE.handle
        except (AttributeError, OSError):
            return np.empty(0, np.int64)
        if mpi.Query_thread() >= mpi.THREAD_SERIALIZED:
            addresses = (ctypes.cast(each, ctypes.c_void_p).value or 0 for each in found)
            link.receive, link.send, link.test, link.give_way = addresses
        return requests
