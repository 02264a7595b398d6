"""Numbering scattered integers with a hash table, fetched ahead of its use."""

import secrets
from typing import Any

import numpy as np
from numpy.typing import NDArray

from specializers.kernels import inline, kernel, prefetch

_CHUNK = 1 << 16
_AHEAD = 16


def number_integers(values: NDArray[Any]) -> tuple[NDArray[np.int64], NDArray[np.int32]]:
    """The distinct values in order of appearance, and each value's position among them."""
    codes = np.empty(len(values), np.int32)
    distinct = np.empty(0, np.int64)
    table = np.empty(0, np.int64)
    salt = np.uint64(secrets.randbits(64))  # So that no file collides by design.
    count = 0
    for start in range(0, len(values), _CHUNK):
        if count + _CHUNK > len(distinct):
            capacity = max(2 * _CHUNK, 2 * len(distinct))
            known, distinct = distinct[:count], np.empty(capacity, np.int64)
            del table
            table = np.zeros(4 * capacity, np.int64)
            _number(known, table, salt, distinct, 0, np.empty(count, np.int32))
        part = slice(start, start + _CHUNK)
        count = _number(values[part].astype(np.int64), table, salt, distinct, count, codes[part])
    return distinct[:count], codes


@inline
def _home(value: Any, salt: Any, mask: int) -> Any:
    mixed = (np.uint64(value) ^ salt) * np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ mixed >> np.uint64(32)) * np.uint64(0xBF58476D1CE4E5B9)
    return np.int64(mixed >> np.uint64(30)) & mask


@kernel
def _number(values: Any, table: Any, salt: Any, distinct: Any, count: int, codes: Any) -> int:
    """A slot is two words: a value, and its code plus 1, or 0 while it is empty."""
    mask = len(table) - 2
    for i in range(len(values)):
        prefetch(table, _home(values[min(i + _AHEAD, len(values) - 1)], salt, mask))
        value = values[i]
        slot = _home(value, salt, mask)
        while table[slot + 1] and table[slot] != value:
            slot = slot + 2 & mask
        if not table[slot + 1]:
            distinct[count] = value
            count += 1
            table[slot], table[slot + 1] = value, count
        codes[i] = table[slot + 1] - 1
    return count
