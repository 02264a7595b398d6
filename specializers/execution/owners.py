"""A small superstep in one phase, each thread in its territory: see `delivery/territories.py`.

Once an owner has run all its vertices, nobody else can touch their slots in this superstep. So it
pushes at once, ahead of the barrier: the threads meet half as often, and no vertex changes core.
"""

from specializers.compiling.frame import Frame
from specializers.execution.alarms import RING
from specializers.execution.batches import owner_of, wake
from specializers.execution.records import BATCH
from specializers.runtime.buffers import append, resize
from specializers.runtime.intrinsics import invoke

STRAYS, OWN_SENDERS = -1, -2
"""Chunks of a push by territories: what crossed a border, alone; and `s.own_chunks[thread]`."""


def run_territory(s: Frame, thread: int, owner: int) -> None:
    """Whichever thread runs it, the owner is the thread of the kernels that it invokes."""
    control = s.control[0]
    first = last = 0
    for queue in range(control.listed, control.listed + owner + 1):
        first, last = last, last + (len(s.queues[queue]) + BATCH - 1) // BATCH
    for batch in range(first, last):
        invoke((s.run_batch[0], s.run_batch[1]), owner, batch)
    for index in range(len(s.pushes)):
        address, block, source, owners = s.pushes[index]
        edges = 0
        for batch in range(first, last if owners else first):
            edges += s.sent[source * s.max_batches + batch].edges
        if edges and edges * owners <= control.small_edges:
            _take_senders(s, owner, source, first, last)
            s.per_thread[owner].pushed += edges
            invoke((address, block), owner, OWN_SENDERS)
    if len(s.alarm_heaps[owner]):
        _wake_own(s, owner, control.following)


def _take_senders(s: Frame, owner: int, source: int, first: int, last: int) -> None:
    """In as few chunks as may be; the barrier then finds only what is still to be delivered."""
    resize(s.own_chunks[owner], 0)
    start = first * BATCH
    for batch in range(first, last):
        sent = s.sent[source * s.max_batches + batch]
        if sent.senders < BATCH or batch == last - 1:
            append(s.own_chunks[owner], (start, batch * BATCH + sent.senders, 0))
            start = (batch + 1) * BATCH
        sent.senders = sent.edges = 0


def _wake_own(s: Frame, owner: int, number: int) -> None:
    """The list keeps others' vertices, and the heap its entry, for the loop to find."""
    place = owner * RING + number % RING
    sleepers, kept = s.alarm_lists[place], 0
    if len(sleepers) and s.alarm_numbers[place] == number:
        for i in range(len(sleepers)):
            if owner_of(s, sleepers[i]) == owner:
                wake(s, sleepers[i], 0)
            else:
                sleepers[kept] = sleepers[i]
                kept += 1
        resize(sleepers, kept)
