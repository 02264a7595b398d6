"""Memory for a run's large arrays, taken from those of earlier runs that nobody holds any more.

The system clears every fresh page, and a virtual machine may first have to get it back from its
host, which can take longer than a whole search. `malloc` recycles only small blocks.
"""

import itertools
from typing import Any

import numpy as np
from numpy.typing import NDArray

SMALLEST = 1 << 22
MOST_KEPT = 1 << 28
"""In bytes: the least block that is recycled, and all that lie spare together."""
_STAGGERS = range(0, 4096, 576)
"""Arrays start at different places in a page, so that one vertex's items share no cache set."""

_staggers = itertools.cycle(_STAGGERS)
_spare: dict[int, NDArray[np.uint8]] = {}
"""By id, oldest first. It has no lock, since a block may come back in the middle of anything."""


def recycled(count: int, dtype: Any) -> NDArray[Any]:
    """Like `np.empty`."""
    size = count * np.dtype(dtype).itemsize
    if not SMALLEST <= size <= MOST_KEPT:
        return np.empty(count, dtype)
    block = np.asarray(_Loan(_block(size + max(_STAGGERS))))
    return np.frombuffer(block.data, dtype, count, next(_staggers))


def _block(size: int) -> NDArray[np.uint8]:
    for key, block in reversed(_spare.copy().items()):
        if size <= len(block) <= size + size // 16 and _spare.pop(key, None) is block:
            return block
    return np.empty(size, np.uint8)


class _Loan:
    """The base of an array and of all its views, so it dies with the last of them."""

    def __init__(self, block: NDArray[np.uint8]) -> None:
        self._block = block
        self.__array_interface__ = block.__array_interface__

    def __del__(self, spare: dict[int, NDArray[np.uint8]] = _spare, room: int = MOST_KEPT) -> None:
        """The defaults outlive the module's globals when Python exits."""
        spare[id(self._block)] = self._block
        for key, block in reversed(spare.copy().items()):
            room -= len(block)
            if room < 0:
                spare.pop(key, None)
