"""The steps of a stable counting sort: tally the keys, claim a place for each, and place columns.

The loops load eight indices before they store through any. Many processors hold back a load until
they know the address of every earlier store, which makes the plain loops six times slower.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from specializers.compiling.jit import kernel
from specializers.layout.rows import bits_of, read_bits, read_only
from specializers.runtime.intrinsics import eight, prefetch

ONE = 1 << 32
"""The scale at which each key is a group of its own."""
_AHEAD_BYTES = 64


def tally(keys: NDArray[np.int32], scale: int, counts: NDArray[np.int64]) -> None:
    """Add 1 to `counts[key * scale >> 32]` for each key."""
    count_keys(read_only(keys), scale, counts)


def claim(keys: NDArray[np.int32], scale: int, cursors: NDArray[np.int64]) -> NDArray[np.int64]:
    """For each key in turn, the value of `cursors[key * scale >> 32]`, which then advances."""
    places = np.empty(len(keys), np.int64)
    _claim(read_only(keys), scale, cursors, places)
    return places


def rank(keys: NDArray[np.int32], count: int) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Where each key goes in sorted order, and where the copies of each key below `count` end."""
    cursors = np.zeros(count + 1, np.int64)
    tally(keys, ONE, cursors[1:])
    return claim(keys, ONE, cursors.cumsum(out=cursors)), cursors[:-1]


def place(values: NDArray[Any], places: NDArray[np.int64], into: NDArray[Any]) -> None:
    """`into[places] = values`; integers lose the bits that do not fit."""
    _place(read_bits(values), places, bits_of(into))


def inverse(order: NDArray[Any]) -> NDArray[np.int32]:
    """Where each vertex stands in `order`."""
    places = np.empty(len(order), np.int32)
    place(np.arange(len(order), dtype=np.int32), order.astype(np.int64, copy=False), places)
    return places


@kernel
def count_keys(keys: Any, scale: int, counts: Any) -> None:
    whole = len(keys) & -8
    for i in range(0, whole, 8):
        for key in eight(keys, i):
            counts[np.uint64(key * scale >> 32)] += 1
    for i in range(whole, len(keys)):
        counts[keys[i] * scale >> 32] += 1


@kernel
def _claim(keys: Any, scale: int, cursors: Any, places: Any) -> None:
    whole = len(keys) & -8
    for i in range(0, whole, 8):
        batch = eight(keys, i)
        for j in range(8):
            group = np.uint64(batch[j] * scale >> 32)
            claimed = cursors[group]
            cursors[group], places[np.uint64(i + j)] = claimed + 1, claimed
    for i in range(whole, len(keys)):
        places[i] = cursors[keys[i] * scale >> 32]
        cursors[keys[i] * scale >> 32] += 1


@kernel
def _place(values: Any, places: Any, into: Any) -> None:
    whole, ahead = len(values) & -8, _AHEAD_BYTES // into.itemsize
    for i in range(0, whole, 8):
        batch = eight(places, i)
        for j in range(8):
            into[np.uint64(batch[j])] = values[np.uint64(i + j)]
            prefetch(into, batch[j] + ahead)
    for i in range(whole, len(values)):
        into[places[i]] = values[i]
