"""A small superstep in one parallel step, where threads own the vertices: `delivery/owners.py`.

Once an owner has run all its vertices, nobody else can touch their slots in this superstep. So it
pushes at once, ahead of the barrier: the threads meet half as often, and no vertex changes core.
"""

from specializers.compiling.frame import frame
from specializers.execution.alarms import place_in_ring
from specializers.execution.batches import owner_of, wake
from specializers.execution.frames import Alarms, Outgoing
from specializers.execution.records import BATCH
from specializers.runtime.buffers import append, resize
from specializers.runtime.intrinsics import invoke

REMOTE, OWN_SENDERS = -1, -2
"""Chunks of a push by owners: what crossed a border, alone; and `s.own_chunks[thread]`."""


@frame
class Owning(Alarms, Outgoing):
    run_batch: tuple[int, int]


def run_owned(s: Owning, thread: int, owner: int) -> None:
    """Whichever thread runs it, the kernels that it invokes take the owner for their thread."""
    control = s.control
    first = last = 0
    for listed in range(control.listed, control.listed + owner + 1):
        first, last = last, last + (len(s.frontiers[listed]) + BATCH - 1) // BATCH
    for batch in range(first, last):
        invoke(s.run_batch, owner, batch)
    for source in range(0 if control.pausing else len(s.loads)):
        load, edges = s.loads[source], 0
        for batch in range(first, last if load.owners and load.push_address else first):
            edges += s.sent[source * s.max_batches + batch].edges
        if edges and edges * load.owners <= control.small_edges:
            _take_senders(s, owner, source, first, last)
            invoke((load.push_address, load.push_block), owner, OWN_SENDERS)
    if len(s.alarm_heaps[owner]):
        _wake_own(s, owner, control.following)


def _take_senders(s: Owning, owner: int, source: int, first: int, last: int) -> None:
    """In as few chunks as may be; the barrier then finds only what is still to be delivered."""
    resize(s.own_chunks[owner], 0)
    start = first * BATCH
    for batch in range(first, last):
        sent = s.sent[source * s.max_batches + batch]
        if sent.senders < BATCH or batch == last - 1:
            append(s.own_chunks[owner], (start, batch * BATCH + sent.senders, 0))
            start = (batch + 1) * BATCH
        sent.senders = sent.edges = 0


def _wake_own(s: Owning, owner: int, number: int) -> None:
    """The list keeps others' vertices, and the heap its entry, for the loop to find."""
    place = place_in_ring(s, owner, number)
    sleepers, kept = s.alarm_lists[place], 0
    if len(sleepers) and s.alarm_numbers[place] == number:
        for i in range(len(sleepers)):
            if owner_of(s, sleepers[i]) == owner:
                wake(s, sleepers[i], 0)
            else:
                sleepers[kept] = sleepers[i]
                kept += 1
        resize(sleepers, kept)
