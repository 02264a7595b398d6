"""The kernels that relax edges, for running by priority.

Work goes in batches and stages, so that each stage can prefetch for the next. The loops that test
something store nothing, and note their hits in the bits of a word.
"""

from typing import Any

import numpy as np

from specializers.compiling.frame import Array, frame
from specializers.layout.frames import Rows, Weight
from specializers.runtime.buffers import resize
from specializers.runtime.intrinsics import peek, poke, prefetch, trailing_zeros, without_lowest
from specializers.shortcuts.frames import Entry, Queued, Value
from specializers.shortcuts.offers import BUFFERS, OFFERS, improve, key_of, settle

CHUNK = 256
AHEAD = 12
FUSED_EDGES = 2**15


class Relaxing(Queued, Rows):
    pass


@frame
class InRows:
    in_offsets: Array[int]
    in_targets: Array[int]
    in_weights: Array[Weight]


class BothWays(Relaxing, InRows):
    pass


@frame
class Seeding(Relaxing):
    senders: Array[int]


def step(s: Queued, value: Value, weights: Array[Weight], e: int) -> Value:
    """Generated: the offer along edge `e` of a vertex that took `value`."""


def passes(s: Queued, value: Value, u: int, v: int, weights: Array[Weight], e: int) -> Any:
    """Generated: whether `u` makes that offer to `v`."""


def first_passes(s: Queued, u: int, v: int, weights: Array[Weight], e: int) -> Any:
    """Generated: the same for the next."""


def first_offer(s: Queued, u: int, v: int, weights: Array[Weight], e: int) -> Value:
    """Generated: the offer that `u` made to `v` in superstep 0."""


def scan(
    s: Relaxing,
    thread: int,
    count: int,
    offsets: Array[int],
    targets: Array[int],
    weights: Array[Weight],
) -> None:
    """Offer along one side's edges of the first `count` vertices of this thread's batch."""
    batch, first, horizon = thread * CHUNK, thread * OFFERS, s.state.horizon
    top, edges = first, 0
    for at in range(batch - AHEAD, batch + count):
        soon = s.batch[min(at + AHEAD, batch + count - 1)]
        for line in range(s.row_lines):
            place = min(offsets[soon] + 16 * line, offsets[soon + 1] - 1)
            prefetch(targets, place)
            prefetch(weights, place)
        if at < batch:
            continue
        u = s.batch[at]
        value, start, stop = peek(s.values, u), offsets[u], offsets[u + 1]
        edges += stop - start
        while start < stop:
            length = min(64, stop - start)
            hits = -1 if length == 64 else ~(-1 << length)
            if horizon < np.inf:
                hits = 0
                for bit in range(length):
                    offer = step(s, value, weights, start + bit)
                    hits |= int(key_of(s, offer) <= horizon) << bit
            while hits:
                e = start + trailing_zeros(hits)
                hits = without_lowest(hits)
                prefetch(s.values, targets[e])
                s.offers[top] = targets[e], step(s, value, weights, e)
                top += int(passes(s, value, u, targets[e], weights, e))
            start += length
            if top - first > OFFERS - 64:
                settle(s, thread, top)
                top = first
    settle(s, thread, top)
    s.per_thread[thread].edges += edges


def scan_in_edges(s: BothWays, thread: int, count: int) -> None:
    scan(s, thread, count, s.in_offsets, s.in_targets, s.in_weights)


def skip_in_edges(s: Relaxing, thread: int, count: int) -> None:
    """Stands in for `scan_in_edges` where only one side is used."""


def expand(s: BothWays, thread: int, entries: Array[Entry], start: int, stop: int) -> None:
    """Relax the edges of those entries whose vertex has not improved again since."""
    for at in range(start, stop):
        prefetch(s.values, entries[at][0])
    count = 0
    for first in range(start, stop, 64):
        hits = 0
        for bit in range(min(64, stop - first)):
            u, key = entries[first + bit]
            hits |= int(not key_of(s, peek(s.values, u)) < key) << bit
        while hits:
            u = entries[first + trailing_zeros(hits)][0]
            hits = without_lowest(hits)
            prefetch(s.offsets, u)
            s.batch[thread * CHUNK + count] = u
            count += 1
    if s.state.horizon < np.inf:
        for at in range(thread * CHUNK, thread * CHUNK + count):
            poke(s.owing, s.batch[at], 1)
    if count:
        s.per_thread[thread].expanded += count
        scan(s, thread, count, s.offsets, s.targets, s.weights)
        scan_in_edges(s, thread, count)


def relax(s: BothWays, thread: int, chunk: int) -> None:
    """One slice of one thread's entries, and then what it sets off in the same bucket, if little.

    That is bucket fusion (Zhang and others, 2020): it saves most of the rounds on a road network.
    """
    state = s.state
    owner, part = divmod(chunk, state.slices)
    entries = s.buckets[owner * BUFFERS + state.source]
    start, stop = len(entries) * part // state.slices, len(entries) * (part + 1) // state.slices
    near = s.buckets[thread * BUFFERS + state.near]
    budget = s.per_thread[thread].edges + FUSED_EDGES
    fused = False
    while True:
        expand(s, thread, entries, start, stop)
        if fused:
            for at in range(stop, len(near)):
                near[at - stop] = near[at]
            resize(near, len(near) - stop)
        if not 0 < len(near) <= CHUNK or s.per_thread[thread].edges > budget:
            return
        entries, start, stop, fused = near, 0, len(near), True


def seed(s: Seeding, thread: int, chunk: int) -> None:
    """Deliver what some of `s.senders` sent in superstep 0."""
    for at in range(chunk * CHUNK, min((chunk + 1) * CHUNK, len(s.senders))):
        u = s.senders[at]
        for e in range(s.offsets[u], s.offsets[u + 1]):
            v = s.targets[e]
            if first_passes(s, u, v, s.weights, e):
                improve(s, thread, v, first_offer(s, u, v, s.weights, e))
