"""Who has asked for which phase.

`s.phases` has a word for each vertex: the phase before the one that it wants, or NEVER. After
those come a lower bound for every 64 of them, and one for every 64 of those. So a request costs a
store or two, however often it is replaced, and a phase costs about what it wakes.
"""

from specializers.execution.alarms import NEVER
from specializers.execution.batches import wake
from specializers.execution.frames import Alarms
from specializers.runtime.intrinsics import compare_and_swap, peek, trailing_zeros, without_lowest
from specializers.runtime.vectors import least_word, words_below


def tree_size(num_vertices: int) -> int:
    return (1 + 64 + 64 * 64) * ((num_vertices >> 12) + 1)


def roots(s: Alarms) -> int:
    """Where the highest bounds begin."""
    return (64 + 64 * 64) * ((s.num_vertices >> 12) + 1)


def bounds(s: Alarms) -> int:
    return 64 * 64 * ((s.num_vertices >> 12) + 1)


def ask_for_phase(s: Alarms, v: int, phase: int) -> None:
    s.phases[v] = phase - 1
    at = bounds(s) + (v >> 6)
    for _ in range(2):
        bound = peek(s.phases, at)
        if bound < phase:
            return
        while bound >= phase and not compare_and_swap(s.phases, at, bound, phase - 1):
            bound = peek(s.phases, at)
        at = roots(s) + (v >> 12)


def awaited_phase(s: Alarms) -> int:
    """The first that is asked for, or 0. Bounds that have become too low are raised on the way."""
    while len(s.phases):
        root = roots(s)
        for at in range(root + 1, len(s.phases)):
            root = at if s.phases[at] < s.phases[root] else root
        least, first = s.phases[root], bounds(s) + 64 * (root - roots(s))
        if least == NEVER:
            break
        for at in range(first, first + 64):
            if s.phases[at] == least:
                s.phases[at] = least_word(s.phases, 64 * (at - bounds(s)))
                if s.phases[at] == least:
                    return least + 1
        s.phases[root] = least_word(s.phases, first)
    return 0


def wake_for_phase(s: Alarms, phase: int) -> None:
    for root in range(roots(s), len(s.phases)):
        first = bounds(s) + 64 * (root - roots(s))
        blocks = words_below(s.phases, first, phase) if s.phases[root] < phase else 0
        while blocks:
            at, blocks = first + trailing_zeros(blocks), without_lowest(blocks)
            start = 64 * (at - bounds(s))
            due = words_below(s.phases, start, phase)
            while due:
                v, due = start + trailing_zeros(due), without_lowest(due)
                s.phases[v] = NEVER
                wake(s, v, 0)
            s.phases[at] = least_word(s.phases, start)
        if s.phases[root] < phase:
            s.phases[root] = least_word(s.phases, first)
