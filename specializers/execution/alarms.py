"""Wake-ups for later supersteps, and for later phases.

Each thread has a heap of (superstep, vertex), so empty supersteps cost nothing. Requests for the
same superstep would crowd it, so they share a list in a ring, and the heap has one entry for
that list. Only a request whose place in the ring is taken goes into the heap by itself.

A second heap and ring for each thread, at `s.threads + thread`, count in phases. There a new
request replaces the old one, which stays behind until it is found not to match `s.phase_asked`.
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


def place_in_ring(s: Alarms, which: int, number: int) -> int:
    return which * s.ring + (number & s.ring - 1)


def set_alarm(s: Alarms, which: int, v: int, number: int) -> None:
    """Ask that `v` run in superstep `number`, which is later than the current one."""
    place = place_in_ring(s, which, number)
    sleeper = v
    if not len(s.alarm_lists[place]):
        s.alarm_numbers[place] = number
        sleeper = WHOLE_LIST
    if s.alarm_numbers[place] == number:
        append(s.alarm_lists[place], v)
        if sleeper != WHOLE_LIST:
            return
    heap = s.alarm_heaps[which]
    at = len(heap)
    if append(heap, (number, sleeper)):
        while at and heap[(at - 1) // 2][0] > number:
            heap[at] = heap[(at - 1) // 2]
            at = (at - 1) // 2
        heap[at] = (number, sleeper)


def ask_for_phase(s: Alarms, thread: int, v: int, phase: int) -> None:
    if s.phase_asked[v] != phase:
        s.phase_asked[v] = phase
        set_alarm(s, s.threads + thread, v, phase)


def awaited_phase(s: Alarms, which: int) -> int:
    """The first phase in this heap that is still asked for, or 0."""
    heap = s.alarm_heaps[which]
    while len(heap):
        phase, sleeper = heap[0]
        if sleeper == WHOLE_LIST:
            sleepers = s.alarm_lists[place_in_ring(s, which, phase)]
            left = len(sleepers)
            while left and s.phase_asked[sleepers[left - 1]] != phase:
                left -= 1
            resize(sleepers, left)
            if left:
                return phase
        elif s.phase_asked[sleeper] == phase:
            return phase
        pop_alarm(heap)
    return 0


def wake_due(s: Alarms, which: int, number: int) -> None:
    heap = s.alarm_heaps[which]
    while len(heap) and heap[0][0] == number:
        sleeper = pop_alarm(heap)
        sleepers = s.alarm_lists[place_in_ring(s, which, number)]
        for i in range(len(sleepers) if sleeper == WHOLE_LIST else 1):
            v = sleepers[i] if sleeper == WHOLE_LIST else sleeper
            if which >= s.threads:
                if s.phase_asked[v] != number:
                    continue
                s.phase_asked[v] = 0
            wake(s, v, 0)
        if sleeper == WHOLE_LIST:
            resize(sleepers, 0)


def forget_alarms(s: Alarms, which: int) -> None:
    heap = s.alarm_heaps[which]
    for i in range(len(heap)):
        resize(s.alarm_lists[place_in_ring(s, which, heap[i][0])], 0)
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
