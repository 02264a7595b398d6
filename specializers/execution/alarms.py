"""Wake-ups for later supersteps.

Each thread has a heap of (superstep, vertex), so empty supersteps cost nothing. Requests for the
same superstep would crowd it, so they share a list in a ring, and the heap has one entry for
that list. Only a request whose place in the ring is taken goes into the heap by itself.
"""

from specializers.compiling.frame import Array
from specializers.execution.batches import wake
from specializers.execution.frames import Alarms
from specializers.runtime.buffers import append, resize

NEVER = 2**63 - 1
WHOLE_LIST = -1
"""In a heap, stands for all the vertices in the ring's list for that superstep."""


def ring_size(num_vertices: int) -> int:
    """A power of two."""
    return 1 << min(13, max(6, num_vertices.bit_length() - 4))


def place_in_ring(s: Alarms, thread: int, number: int) -> int:
    return thread * s.ring + (number & s.ring - 1)


def set_alarm(s: Alarms, thread: int, v: int, number: int) -> None:
    """Ask that `v` run in superstep `number`, which is later than the current one."""
    place = place_in_ring(s, thread, number)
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


def wake_due(s: Alarms, thread: int, number: int) -> None:
    heap = s.alarm_heaps[thread]
    while len(heap) and heap[0][0] == number:
        sleeper = pop_alarm(heap)
        if sleeper != WHOLE_LIST:
            wake(s, sleeper, 0)
            continue
        sleepers = s.alarm_lists[place_in_ring(s, thread, number)]
        for i in range(len(sleepers)):
            wake(s, sleepers[i], 0)
        resize(sleepers, 0)


def forget_alarms(s: Alarms, thread: int) -> None:
    heap = s.alarm_heaps[thread]
    for i in range(len(heap)):
        resize(s.alarm_lists[place_in_ring(s, thread, heap[i][0])], 0)
    resize(heap, 0)


def pop_alarm(heap: Array[tuple[int, int]]) -> int:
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
