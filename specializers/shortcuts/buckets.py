"""The kernel that leads a run by priority: it empties the buckets in turn and tunes their width.

Narrow buckets waste rounds, and wide ones waste work, as vertices are expanded before their value
is final. The leader counts both and changes the width when filing everything anew is cheap next
to the work done since the last change.
"""

import numpy as np

from specializers.compiling.frame import Array, Lists, frame
from specializers.runtime.buffers import append, resize
from specializers.runtime.system import nanoseconds
from specializers.shortcuts.frames import Queued
from specializers.shortcuts.offers import BUFFERS, FAR, NEAR, RING, SORTED, file_entry
from specializers.shortcuts.relaxing import CHUNK
from specializers.threads.team import lead

COARSEST_SCALE = 1e-300
GROUPS = 1024
REVIEW_BUCKETS = 16
REVIEW_VERTICES = 2**14
SMALL_BUCKET_EDGES = 2**13
_PATIENCE = 100_000_000


@frame
class Sorting(Queued):
    places: Array[int]
    group_shift: int


@frame
class Leading(Queued):
    relax: tuple[int, int]
    sort: tuple[int, int]
    worth_sorting: int
    threads: int
    shared_entries: int
    """A round with fewer stays on one thread."""
    finest_scale: float
    width_is_given: int
    progress: Lists[tuple[int, int, int]]
    """After each bucket: the clock, and the vertices and edges so far."""


def waiting(s: Leading, buffer: int) -> int:
    total = 0
    for thread in range(len(s.per_thread)):
        total += len(s.buckets[thread * BUFFERS + buffer])
    return total


def counts(s: Leading) -> tuple[int, int, int]:
    expanded = redone = edges = 0
    for thread in range(len(s.per_thread)):
        expanded += s.per_thread[thread].expanded
        redone += s.per_thread[thread].redone
        edges += s.per_thread[thread].edges
    return expanded, redone, edges


def sort_entries(s: Sorting, thread: int, owner: int) -> None:
    """Roughly by vertex: rows that are visited in order cost fewer misses of the TLB."""
    entries = s.buckets[owner * BUFFERS + s.state.source]
    ordered, first = s.buckets[owner * BUFFERS + SORTED], thread * GROUPS
    if resize(ordered, len(entries)):
        for group in range(first, first + GROUPS):
            s.places[group] = 0
        for at in range(len(entries)):
            s.places[first + (entries[at][0] >> s.group_shift)] += 1
        total = 0
        for group in range(first, first + GROUPS):
            s.places[group], total = total, total + s.places[group]
        for at in range(len(entries)):
            entry = entries[at]
            group = first + (entry[0] >> s.group_shift)
            place = s.places[group]
            s.places[group] = place + 1
            ordered[place] = entry
    resize(entries, 0)


def run_round(s: Leading, source: int) -> None:
    state, threads = s.state, len(s.per_thread)
    longest = 0
    for thread in range(threads):
        longest = max(longest, len(s.buckets[thread * BUFFERS + source]))
    shared = s.threads > 1 and waiting(s, source) >= s.shared_entries
    state.source, state.near = source, NEAR + (source == NEAR)
    if s.sort[0] and longest >= s.worth_sorting:
        lead(s, s.sort, threads, s.threads)
        state.source = source = SORTED
    state.slices = max((longest + CHUNK - 1) // CHUNK, 2 if shared else 1)
    lead(s, s.relax, threads * state.slices, s.threads if shared else 1)
    for thread in range(threads):
        resize(s.buckets[thread * BUFFERS + source], 0)


def refile(s: Leading, scale: float) -> None:
    """Start the buckets again at the best key that is waiting."""
    state = s.state
    base = np.inf
    spare = 2 * NEAR + 1 - state.near
    for thread in range(len(s.per_thread)):
        pile = s.buckets[thread * BUFFERS + spare]
        for buffer in range(state.bucket, BUFFERS):
            entries = s.buckets[thread * BUFFERS + buffer]
            if buffer != spare:
                for at in range(len(entries)):
                    append(pile, entries[at])
                    base = min(base, entries[at][1])
                resize(entries, 0)
    state.base, state.scale, state.bucket = base, scale, 0
    for thread in range(len(s.per_thread)):
        pile = s.buckets[thread * BUFFERS + spare]
        for at in range(len(pile)):
            file_entry(s, thread, pile[at][0], pile[at][1])
        resize(pile, 0)


def reviewed_scale(s: Leading, buckets: int, expanded: int, redone: int, edges: int) -> float:
    """The scale to go on with, given the work since the last review; 0 if it is too soon."""
    state = s.state
    pending = 0
    for buffer in range(state.bucket, BUFFERS):
        pending += waiting(s, buffer)
    if edges < pending:
        return 0.0
    if s.width_is_given:
        return state.scale
    small = edges < buckets * SMALL_BUCKET_EDGES
    if redone * 3 > expanded and not small:
        return min(state.scale * (4 if redone > expanded else 2), s.finest_scale)
    if redone * 8 < expanded and small and pending < REVIEW_VERTICES * 4:
        return state.scale / 2
    return state.scale


def next_source(s: Leading) -> int:
    """The buffer to empty next; FAR when all buckets are empty."""
    state = s.state
    if waiting(s, state.near):
        return state.near
    while state.bucket < RING and not waiting(s, state.bucket):
        state.bucket += 1
    return state.bucket


def drive(s: Leading, thread: int, chunk: int) -> None:
    """Works until no bucket before the horizon is left, or it is time to pause."""
    state, deadline = s.state, nanoseconds() + _PATIENCE
    state.interrupted = False
    before, buckets, due = counts(s), 0, REVIEW_VERTICES
    edges = before[2]
    while not state.interrupted and edges < state.pause_edges:
        source = next_source(s)
        if source == FAR and not waiting(s, FAR):
            break
        if source != FAR:
            if state.base + state.bucket / state.scale > state.horizon:
                break
            state.edge = state.base + (state.bucket + 1) / state.scale
            run_round(s, source)
        expanded, redone, edges = counts(s)
        emptied = source != FAR and not waiting(s, state.near)
        now = nanoseconds()
        state.interrupted = now > deadline
        if emptied:
            append(s.progress[0], (now, expanded, edges))
            buckets += 1
        scale = 0.0
        if source == FAR or expanded >= due or (emptied and buckets % REVIEW_BUCKETS == 0):
            due = expanded + REVIEW_VERTICES
            scale = reviewed_scale(
                s, buckets, expanded - before[0], redone - before[1], edges - before[2]
            )
        if scale:
            before, buckets = (expanded, redone, edges), 0
        if source == FAR or (scale and scale != state.scale):
            # Too little work for the price of a refiling calls for buckets that reach further.
            refile(s, max(scale or state.scale / 8, COARSEST_SCALE))
