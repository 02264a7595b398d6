"""Finding the vertices that run next, a batch at a time.

The flags are the truth. While few vertices will run, each thread also lists those that it woke, so
that a sparse superstep costs its frontier; otherwise the flags are scanned in ascending order.
"""

from specializers.compiling.frame import Array
from specializers.execution.frames import Frontier, Mailboxes
from specializers.execution.records import AWAKE, BATCH, BATCH_AHEAD, BATCH_STRIDE, MAIL
from specializers.runtime.buffers import append
from specializers.runtime.intrinsics import (
    atomic_add,
    invoke,
    trailing_zeros,
    without_lowest,
)
from specializers.runtime.vectors import matching_bytes

_BATCHES_PER_THREAD = 4
_NEAR_VERTICES = 1 << 13


class Batching(Frontier):
    task: Array[int]
    """The handle of the kernel that each batch is for."""


def wake(s: Frontier, v: int, cleared: int) -> None:
    flags = s.flags[v]
    s.flags[v] = flags & ~cleared | AWAKE
    frontier = s.frontiers[s.control.coming + owner_of(s, v)]
    if not flags & (MAIL | AWAKE) and len(frontier) <= s.frontier_limit:
        append(frontier, v)


def owner_of(s: Frontier, v: int) -> int:
    return s.owners[v >> s.stretch_bits]


def plan_batches(s: Frontier) -> int:
    """Choose between the lists and the flags; return about how many vertices will run."""
    control = s.control
    control.listed = control.coming
    listed = 0
    for thread in range(s.threads):
        listed += len(s.frontiers[control.coming + thread])
    control.dense = control.unlisted or listed > s.frontier_limit
    control.scattered = not control.dense and s.num_vertices > _NEAR_VERTICES
    if control.dense:
        control.owned = False
        control.batch_size = BATCH
        control.batches = (s.num_vertices + BATCH - 1) // BATCH
        return int(s.num_vertices)
    size = max(s.least_batch, listed // (_BATCHES_PER_THREAD * s.threads) + 1)
    size = BATCH if control.owned else min(BATCH, size)
    control.batch_size = size
    control.batches = 0
    for thread in range(s.threads):
        control.batches += (len(s.frontiers[control.coming + thread]) + size - 1) // size
    return listed


def run_batch(s: Batching, thread: int, chunk: int) -> None:
    """Hand one batch to the kernel `s.task`, and list those that it says stay active."""
    control, me = s.control, s.per_thread[thread]
    first = thread * BATCH_STRIDE
    count = 0
    if control.dense:
        for start in range(chunk * BATCH, (chunk + 1) * BATCH, 64):
            word = matching_bytes(s.flags, start, MAIL | AWAKE)
            if word == -1:
                for bit in range(64):
                    s.batch[first + count + bit] = start + bit
                count += 64
                continue
            while word:
                s.batch[first + count] = start + trailing_zeros(word)
                count += 1
                word = without_lowest(word)
    else:
        size = control.batch_size
        frontier, start = control.listed, chunk * size
        while start >= len(s.frontiers[frontier]):
            start -= (len(s.frontiers[frontier]) + size - 1) // size * size
            frontier += 1
        count = min(size, len(s.frontiers[frontier]) - start)
        for i in range(min(count + BATCH_AHEAD, len(s.frontiers[frontier]) - start)):
            s.batch[first + i] = s.frontiers[frontier][start + i]
    me.count, me.base, me.stayed = count, chunk * control.batch_size, 0
    invoke((s.task[0], s.task[1]), thread, chunk)
    me.active += count
    me.all_stayed += me.stayed
    stayers = s.frontiers[s.threads - control.listed + thread]
    if len(stayers) <= s.frontier_limit:
        for i in range(me.stayed):
            append(stayers, s.batch[first + i])


def allot(s: Mailboxes, thread: int, chunk: int) -> None:
    """Give each vertex of a batch, whose slot holds its number of messages, room for them."""
    first, count = thread * BATCH_STRIDE, s.per_thread[thread].count
    needed = 0
    for i in range(first, first + count):
        needed += s.slots[s.batch[i]]
    cursor = atomic_add(s.inbox_used, 0, needed)
    for i in range(first, first + count):
        v = s.batch[i]
        if s.flags[v] & MAIL:
            size = s.slots[v]
            s.inbox_starts[v] = s.slots[v] = cursor
            cursor += size
