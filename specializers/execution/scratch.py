"""What every run needs, whatever its program and graph: the threads, and what each writes."""

import os
from collections.abc import Hashable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from specializers.compiling.frame import NO_KERNEL, Array
from specializers.execution.attachment import Owners
from specializers.execution.batches import Batching
from specializers.execution.frames import Computing, Delivering, Listing
from specializers.execution.loop import Looping
from specializers.execution.records import (
    BATCH_STRIDE,
    FAILURE_VALUES,
    LISTED_EDGES,
    Control,
    PerThread,
)
from specializers.interface import TRACE_DTYPE
from specializers.ir.facts import MAX_CHANNELS
from specializers.machine.resources import usable_cores
from specializers.runtime.buffers import Buffers
from specializers.threads.team import Team
from specializers.valuetypes import I32, INT, TupleType, dtype_of

ALARM = dtype_of(TupleType((INT, I32)))
_CHUNK = dtype_of(TupleType((INT,) * 3))
_TRACE_TUPLE = np.dtype([(f"f{i}", TRACE_DTYPE[i]) for i in range(len(TRACE_DTYPE.descr))])
_LONGEST_TRACE_KEPT = 1 << 16

_spare: dict[int, list["Scratch"]] = {}
"""By number of threads."""


class Scratch(Looping, Batching, Computing, Delivering, Listing):
    """One run at a time has it. Members for what only some programs do are here too, empty."""

    failure_values: NDArray[np.int64]
    frontiers: Buffers
    chunks: Buffers
    own_chunks: Buffers
    trace: Buffers
    idlers: Buffers
    alarm_heaps: Buffers
    alarm_lists: Buffers

    def __init__(self, threads: int) -> None:
        self.workers = Team(threads)
        self.team, self.threads = self.workers.words, threads
        self.cores = min(threads, usable_cores())
        self.control = Control.array(1)[0]
        self.per_thread = PerThread.array(threads)
        self.batch = np.empty(threads * BATCH_STRIDE, np.int32)
        self.failure_values = np.zeros(threads * FAILURE_VALUES, np.int64)
        self.listed_edges = np.empty(LISTED_EDGES, np.int64)
        self.listening = np.empty(0, np.uint8)
        self.task, self.inbox_used = np.zeros(2, np.int64), np.zeros(1, np.int64)
        self.frontiers = Buffers(np.int32, 2 * threads, "active vertices")
        self.chunks = Buffers(_CHUNK, MAX_CHANNELS + 1)
        self.own_chunks = Buffers(_CHUNK, threads)
        self.trace = Buffers(_TRACE_TUPLE, 1, "trace records")
        self.buffers = [self.frontiers, self.chunks, self.own_chunks, self.trace]

        nobody: Array[int] = np.empty(0, np.int32)
        self.user_ids = self.positions = nobody
        self.no_owners = Owners(
            run_owned=NO_KERNEL, num_owners=0, owners=np.zeros(1, np.int32), stretch_bits=31
        )
        vars(self).update(vars(self.no_owners))
        self.unicast_counts = Buffers(np.uint8, threads)
        self.idlers = self.alarm_lists = Buffers(np.int32, threads)
        self.alarm_heaps = Buffers(ALARM, threads)
        self.ring, self.alarm_numbers = 1, np.empty(0, np.int64)
        self.phases = self.alarm_numbers
        self.publish = NO_KERNEL
        self.workspaces: dict[Hashable, Any] = {}
        """Those of recent runs, by program, oldest first."""


def borrow(threads: int) -> Scratch:
    try:
        return _spare[threads].pop()
    except (KeyError, IndexError):
        return Scratch(threads)


def give_back(scratch: Scratch) -> None:
    """Only after a run that left it in order: between two supersteps, with nothing raised."""
    if scratch.trace.length(0) <= _LONGEST_TRACE_KEPT:
        _spare.setdefault(scratch.threads, []).append(scratch)
    else:
        scratch.workspaces.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_spare.clear)
