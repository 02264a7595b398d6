"""Wake-ups for later supersteps.

Each thread has a heap of (superstep, vertex), so empty supersteps cost nothing. Requests for the
same superstep would crowd it, so they share a list in a ring, and the heap has one entry for
that list. Only a request whose place in the ring is taken goes into the heap by itself.
"""

from typing import Any

from specializers.compiling.frame import Frame
from specializers.runtime.buffers import append, resize

RING = 8192
NEVER = 2**63 - 1
WHOLE_LIST = -1
"""In a heap, stands for all the vertices in the ring's list for that superstep."""


def set_alarm(s: Frame, thread: int, v: int, number: int) -> None:
    """Ask that `v` run in superstep `number`, which is later than the current one."""
    place = thread * RING + number % RING
    sleeper = v
    if not len(s.alarm_lists[place]):
        s.alarm_numbers[place] = number
        sleeper = WHOLE_LIST
    if s.alarm_numbers[place] == number:
        append(s.alarm_lists[place], v)
        if sleeper != WHOLE_LIST:
            return
    heap = s.alarm_heaps[thread]
    at = len(heap)
    if append(heap, (number, sleeper)):
        while at and heap[(at - 1) // 2][0] > number:
            heap[at] = heap[(at - 1) // 2]
            at = (at - 1) // 2
        heap[at] = (number, sleeper)


def pop_alarm(heap: Any) -> Any:
    """Remove the earliest entry, and return its vertex."""
    sleeper = heap[0][1]
    size = len(heap) - 1
    moved = heap[size]
    at = 0
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size and heap[child + 1][0] < heap[child][0]:
            child += 1
        if heap[child][0] >= moved[0]:
            break
        heap[at] = heap[child]
        at = child
    heap[at] = moved
    resize(heap, size)
    return sleeper
