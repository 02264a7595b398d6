"""Finding the vertices that run next, a batch at a time.

The flags are the truth. While few vertices will run, each thread also lists those that it woke, so
that a sparse superstep costs its frontier; otherwise the flags are scanned in ascending order.
"""

from specializers.compiling.frame import Frame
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


def wake(s: Frame, v: int, cleared: int) -> None:
    """A list that has passed the limit is known to be incomplete, and grows no further."""
    flags = s.flags[v]
    s.flags[v] = flags & ~cleared | AWAKE
    queue = s.queues[s.control[0].queue + owner_of(s, v)]
    if not flags & (MAIL | AWAKE) and len(queue) <= s.queue_limit:
        append(queue, v)


def owner_of(s: Frame, v: int) -> int:
    return s.owners[v >> s.stretch_bits]  # type: ignore[no-any-return]


def plan_batches(s: Frame) -> int:
    """Choose between the lists and the flags; return about how many vertices will run."""
    control = s.control[0]
    control.listed = control.queue
    listed = 0
    for thread in range(s.threads):
        listed += len(s.queues[control.queue + thread])
    control.dense = control.unlisted or listed > s.queue_limit
    if control.dense:
        control.at_home = False
        control.batch_size = BATCH
        control.batches = (s.num_vertices + BATCH - 1) // BATCH
        return int(s.num_vertices)
    size = BATCH if control.at_home else min(BATCH, listed // (_BATCHES_PER_THREAD * s.threads) + 1)
    control.batch_size = size
    control.batches = 0
    for thread in range(s.threads):
        control.batches += (len(s.queues[control.queue + thread]) + size - 1) // size
    return listed


def run_batch(s: Frame, thread: int, chunk: int) -> None:
    """Hand one batch to the kernel `s.task`, and list those that it says stay active."""
    control, me = s.control[0], s.per_thread[thread]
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
        queue, start = control.listed, chunk * size
        while start >= len(s.queues[queue]):
            start -= (len(s.queues[queue]) + size - 1) // size * size
            queue += 1
        count = min(size, len(s.queues[queue]) - start)
        for i in range(min(count + BATCH_AHEAD, len(s.queues[queue]) - start)):
            s.batch[first + i] = s.queues[queue][start + i]
    me.count, me.base, me.stayed = count, chunk * control.batch_size, 0
    invoke((s.task[0], s.task[1]), thread, chunk)
    me.active += count
    me.all_stayed += me.stayed
    stayers = s.queues[s.threads - control.listed + thread]
    if len(stayers) <= s.queue_limit:
        for i in range(me.stayed):
            append(stayers, s.batch[first + i])


def allot(s: Frame, thread: int, chunk: int) -> None:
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
