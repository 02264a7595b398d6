"""The one account on which all growable buffers of the process draw.

Kernels count `ALLOCATIONS` and add to `DRAWN`, atomically, while that stays within `LIMIT`. Python
writes only the other words, so it needs no lock against them.
"""

import ctypes
import time

import numpy as np

from specializers.machine import resources

REFUSED, ALLOCATIONS, DRAWN, LIMIT, _RETURNED = range(5)
words = np.zeros(5, np.int64)
ADDRESS = words.ctypes.data
has_refused = ctypes.c_int64.from_address(ADDRESS)
"""Whether any buffer of the process ever went without; until then, none needs checking."""
_due = 0.0


def settle() -> None:
    """Bring the limit up to date with the free memory, if it is over a tenth of a second old."""
    global _due
    if (now := time.monotonic()) >= _due:
        _due = now + resources.SECONDS_PER_READING
        drawn, _, returned = words[DRAWN:].tolist()
        free = resources.free_memory()
        untouched = (drawn - returned) // 3  # At most; the system still counts that as free.
        words[LIMIT] = drawn + free - free // 16 - untouched


def allocations() -> int:
    """How often kernels have called `realloc`, which is the only allocator that they can reach."""
    return int(words[ALLOCATIONS])


def draw(size: int) -> bool:
    """For Python. Whether there was that much."""
    settle()
    granted = size <= int(words[LIMIT] - words[DRAWN])
    if granted:
        give_back(-size)
    return granted


def give_back(size: int) -> None:
    words[LIMIT:] += size
