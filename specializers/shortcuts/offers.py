"""Making offers to vertices, and filing those that improve in their buckets.

Offers are collected first and made later, so that their receivers can be prefetched.
"""

from typing import Any

import numpy as np

from specializers.runtime.buffers import append
from specializers.runtime.intrinsics import (
    compare_and_swap,
    peek,
    trailing_zeros,
    without_lowest,
)
from specializers.shortcuts.frames import Queued, Value

RING = 1024
"""Each thread's buffers in `s.buckets` are this many buckets, and then four more."""
FAR = RING
"""What lies beyond the last bucket."""
NEAR = RING + 1
"""This and the next take turns to collect what falls into the bucket that is being emptied."""
SORTED = RING + 3
"""A large bucket, put in order of vertex."""
BUFFERS = RING + 4

OFFERS = 512
"""How many a thread can hold in `s.offers`."""

SIGN = 1
"""-1 where the greatest value is best."""


def beats(offer: Value, held: Value) -> Any:
    return offer < held if SIGN > 0 else offer > held


def takes(s: Queued, value: Value, v: int) -> Any:
    """Generated: whether `v` takes a value that is better than its own."""


def key_of(s: Queued, value: Value) -> Any:
    return np.float32(SIGN * (np.float64(value) - s.origin))


def file_entry(s: Queued, thread: int, v: int, key: float) -> None:
    """Put an entry in its bucket. Which one it is affects only speed."""
    state = s.state
    position = (key - state.base) * state.scale
    buffer = state.near
    if position >= state.bucket + 1:
        buffer = int(min(position, FAR))
    append(s.buckets[thread * BUFFERS + buffer], (np.int32(v), key))


def improve(s: Queued, thread: int, v: int, offer: Value) -> None:
    held = peek(s.values, v)
    while beats(offer, held) and takes(s, offer, v):
        if compare_and_swap(s.values, v, held, offer):
            s.per_thread[thread].redone += key_of(s, held) < s.state.edge
            file_entry(s, thread, v, key_of(s, offer))
            return
        held = peek(s.values, v)


def settle(s: Queued, thread: int, stop: int) -> None:
    """Make the offers that this thread has collected."""
    for first in range(thread * OFFERS, stop, 64):
        hits = 0
        for bit in range(min(64, stop - first)):
            v, offer = s.offers[first + bit]
            hits |= int(beats(offer, peek(s.values, v))) << bit
        while hits:
            v, offer = s.offers[first + trailing_zeros(hits)]
            hits = without_lowest(hits)
            improve(s, thread, v, offer)
