"""Pulling where one message is enough but senders are rare, as when a search first turns.

Edge by edge, nearly every row would end in a mispredicted branch. So many edges are tested at once,
and the outcomes of 64 rows are noted without a branch, and acted on afterwards.
"""

import math

import numpy as np

from specializers.compiling.frame import Array, frame
from specializers.delivery.hooks import deposit
from specializers.delivery.route import Route
from specializers.delivery.rows import Reading, defer_nothing, part_along
from specializers.execution import grain
from specializers.runtime.intrinsics import trailing_zeros, without_lowest
from specializers.runtime.vectors import GATHERED, can_gather, marked_among, matching_bytes

_WORTH_GATHERING = 2
"""The least that a receiver must read, on average, before it meets a sender."""
NOTES = 4096
"""How far apart the threads' notes lie."""


@frame
class Searching(Reading):
    found: Array[int]
    found_edges: Array[int]


def search_row(s: Searching, thread: int, v: int, start: int, stop: int, shared: bool) -> int:
    while True:
        left = min(stop - start, GATHERED + 1)
        hits = marked_among(s.marks, s.targets, start, min(left, GATHERED))
        place = trailing_zeros(hits | 1 << left)  # One test for a hit and for the row's end.
        if place <= GATHERED:
            break
        start += GATHERED
    s.found[thread * NOTES + (v & 63)] = left - place
    s.found_edges[thread * NOTES + (v & 63)] = start + place
    return min(start + GATHERED, stop)


def take_found(s: Searching, thread: int, base: int, first: int, last: int) -> None:
    lucky = matching_bytes(s.found, thread * NOTES, 255)
    while lucky:
        bit = trailing_zeros(lucky)
        lucky = without_lowest(lucky)
        v, e = base + bit, s.found_edges[thread * NOTES + bit]
        s.found[thread * NOTES + bit] = 0
        deposit(s, thread, v, part_along(s, v, e), not first < v < last)


READING = {
    "read_row": search_row,
    "finish_rows": take_found,
    "defer": defer_nothing,
    "EXPECTED_READS": GATHERED,
}
"""In place of what `rows.reading` gives."""


def threshold(route: Route) -> float:
    """For `Load.search_above`."""
    large = route.facts.one_is_enough and route.num_entries >= grain.SEARCH_EDGES
    return _WORTH_GATHERING if large and can_gather() and not route.is_masked else math.inf


def notes(threads: int) -> Searching:
    size = NOTES * threads
    return Searching(found=np.zeros(size, np.uint8), found_edges=np.empty(size, np.int64))
