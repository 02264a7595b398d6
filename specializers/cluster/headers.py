"""The row of words that each rank sends each other at the start of every exchange."""

import ctypes
import os
import time
from typing import Any, NamedTuple

import numpy as np

CODE, COUNT, FIRST_ENCLOSED, ROW_WORDS = 0, 1, 2, 16
ENCLOSED_BYTES = 8 * (ROW_WORDS - FIRST_ENCLOSED)
"""A parcel of up to so many travels in its header."""
SPIN_SECONDS = 3e-4
_LONGEST_NAP = 0.02
give_way = getattr(os, "sched_yield", lambda: time.sleep(0))


class Functions(NamedTuple):
    """The addresses of C functions, each with its first argument, as `invoke` takes them."""

    start: tuple[int, int]
    test: tuple[int, int]
    give_way: tuple[int, int]


class Headers:
    """Under MPI 4 one request serves every exchange, so that a kernel can make one too."""

    def __init__(self, mpi: Any, communicator: Any) -> None:
        self.ours, self.theirs = np.zeros((2, communicator.size, ROW_WORDS), np.int64)
        self.enclosing = self.ours[:, FIRST_ENCLOSED:].view(np.uint8)
        self.enclosed = self.theirs[:, FIRST_ENCLOSED:].view(np.uint8)
        self.nbytes = self.ours[1:].nbytes
        self.begun = False
        """A kernel has filled in `ours` and started an exchange, which it leaves to Python."""
        self._mpi, self._communicator = mpi, communicator
        try:
            self._lasting = communicator.Alltoall_init(self.ours, self.theirs)
        except (AttributeError, NotImplementedError):
            self._lasting = None

    def exchange(self) -> None:
        request = self._lasting
        if request is None:
            request = self._communicator.Ialltoall(self.ours, self.theirs)
        elif not self.begun:
            request.Start()
        self.begun, began = False, time.perf_counter()
        # MPI's own waits spin, which takes the core from a rank that shares it and has work.
        while not request.Test():
            waited = time.perf_counter() - began
            if waited < SPIN_SECONDS:
                give_way()
            else:
                time.sleep(min(waited / 32, _LONGEST_NAP))

    def functions(self) -> Functions | None:
        """None if this MPI cannot be called from a kernel, on whichever thread that runs."""
        mpi = self._mpi
        if self._lasting is None or mpi.Query_thread() < mpi.THREAD_SERIALIZED:
            return None
        try:
            library, request = ctypes.CDLL(mpi.__file__), mpi._addressof(self._lasting)
            found = library.MPI_Start, library.MPI_Test, library.sched_yield
        except (AttributeError, OSError):
            return None
        return Functions(*((ctypes.cast(f, ctypes.c_void_p).value or 0, request) for f in found))

    def close(self) -> None:
        if self._lasting is not None:
            self._lasting.Free()
            self._lasting = None
