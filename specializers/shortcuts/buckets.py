"""The kernel that leads a run by priority: it empties the buckets in turn and tunes their width.

Narrow buckets waste rounds, and wide ones waste work, as vertices are expanded before their value
is final. The leader counts both and changes the width when filing everything anew is cheap next
to the work done since the last change.
"""

from typing import Any

import numpy as np

from specializers.compiling.frame import Frame
from specializers.runtime.buffers import append, resize
from specializers.runtime.intrinsics import peek
from specializers.runtime.system import nanoseconds
from specializers.shortcuts.offers import BUFFERS, FAR, NEAR, RING, SORTED, file_entry
from specializers.shortcuts.relaxing import CHUNK
from specializers.threads.team import CANCELLED, assist, dismiss, lead

STATE = np.dtype(
    [
        # A key lies in bucket `(key - base) * scale`, and the current one ends at the key `edge`.
        *((name, np.float64) for name in ("base", "scale", "edge")),
        # A round cuts each thread's buffer `source` into `slices`, and adds to `near`.
        *((name, np.int64) for name in ("bucket", "source", "slices", "near")),
        # Offers with keys beyond this are dropped.
        ("horizon", np.float64),
    ]
)
COUNTS = np.dtype(
    [("expanded", np.int64), ("redone", np.int64), ("edges", np.int64), ("padding", np.int64, 13)]
)
"""`redone` counts improvements of a vertex whose value was in the current bucket already."""

COARSEST_SCALE = 1e-300
SHARED_ENTRIES = 48
GROUPS = 1024
REVIEW_BUCKETS = 16
REVIEW_VERTICES = 2**14
SMALL_BUCKET_EDGES = 2**13


def waiting(s: Frame, buffer: int) -> int:
    total = 0
    for thread in range(len(s.per_thread)):
        total += len(s.buckets[thread * BUFFERS + buffer])
    return total


def counts(s: Frame) -> tuple[int, int, int]:
    expanded = redone = edges = 0
    for thread in range(len(s.per_thread)):
        expanded += s.per_thread[thread].expanded
        redone += s.per_thread[thread].redone
        edges += s.per_thread[thread].edges
    return expanded, redone, edges


def sort_entries(s: Frame, thread: int, owner: int) -> None:
    """Roughly by vertex: rows that are visited in order cost fewer misses of the TLB."""
    entries = s.buckets[owner * BUFFERS + s.state[0].source]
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


def run_round(s: Frame, source: int) -> None:
    state, threads = s.state[0], len(s.per_thread)
    longest = 0
    for thread in range(threads):
        longest = max(longest, len(s.buckets[thread * BUFFERS + source]))
    shared = threads > 1 and waiting(s, source) >= SHARED_ENTRIES
    state.source, state.near = source, NEAR + (source == NEAR)
    if s.sort_address and longest >= s.worth_sorting:
        lead(s, (s.sort_address, s.sort_block), threads, threads)
        state.source = source = SORTED
    state.slices = max((longest + CHUNK - 1) // CHUNK, 2 if shared else 1)
    lead(s, (s.relax_address, s.relax_block), threads * state.slices, threads if shared else 1)
    for thread in range(threads):
        resize(s.buckets[thread * BUFFERS + source], 0)


def refile(s: Frame, scale: float) -> None:
    """Start the buckets again at the best key that is waiting."""
    state = s.state[0]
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


def reviewed_scale(s: Frame, buckets: int, expanded: int, redone: int, edges: int) -> Any:
    """The scale to go on with, given the work since the last review; 0 if it is too soon."""
    state = s.state[0]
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


def next_source(s: Frame) -> Any:
    """The buffer to empty next; FAR when all buckets are empty."""
    state = s.state[0]
    if waiting(s, state.near):
        return state.near
    while state.bucket < RING and not waiting(s, state.bucket):
        state.bucket += 1
    return state.bucket


def drive(s: Frame, thread: int, chunk: int) -> None:
    """Works until no bucket before the horizon is left, or `s.pause_edges` have been examined.

    Leaves in `s.progress` the clock, vertices and edges so far, after each bucket.
    """
    if thread:
        assist(s, thread)
        return
    state = s.state[0]
    before, buckets, due = counts(s), 0, REVIEW_VERTICES
    edges = before[2]
    while not peek(s.team, CANCELLED) and edges < s.pause_edges:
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
        if emptied:
            append(s.progress[0], (nanoseconds(), expanded, edges))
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
    dismiss(s)
