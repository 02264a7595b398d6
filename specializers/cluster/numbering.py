"""Some of a graph's vertices, numbered from 0 in the order of their ids.

So sorted rows stay sorted, and each rank's vertices stay together. The way from an id to its
position is a bitmap with a running count: a bit and a half for each vertex of the graph.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from specializers.compiling.jit import kernel
from specializers.layout.rows import read_only
from specializers.runtime.intrinsics import count_ones, trailing_zeros, without_lowest
from specializers.threads.pool import for_ranges

_PIECE = 1 << 20


class Marks:
    """A set of the numbers below `size`."""

    def __init__(self, size: int) -> None:
        self.words = np.zeros(size // 64 + 1, np.int64)

    def add(self, numbers: NDArray[Any]) -> None:
        _mark(_plain(numbers), self.words)

    def add_range(self, numbers: range) -> None:
        for start in range(numbers.start, numbers.stop, _PIECE):
            self.add(np.arange(start, min(start + _PIECE, numbers.stop), dtype=np.int32))


class Numbering:
    def __init__(self, marks: Marks) -> None:
        self._words, self._before = marks.words, np.empty(len(marks.words), np.int32)
        _count(self._words, self._before)
        self.ids = members_of(marks.words)
        """By position."""

    def positions(self, ids: NDArray[Any], threads: int = 1) -> NDArray[np.int32]:
        """-1 for those that are not among them."""
        found = np.array(ids, np.int32)
        self.renumber(found, threads)
        return found

    def renumber(self, ids: NDArray[np.int32], threads: int) -> None:
        """The same, in place."""

        def renumber(start: int, stop: int) -> None:
            _renumber(self._words, self._before, ids[start:stop])

        for_ranges(renumber, [*range(0, len(ids), _PIECE), len(ids)], threads)


def members_of(words: NDArray[np.int64]) -> NDArray[np.int32]:
    """The numbers whose bits are set, ascending."""
    numbers = np.empty(_count(words, np.empty(len(words), np.int32)), np.int32)
    _list(words, numbers)
    return numbers


def _plain(numbers: NDArray[Any]) -> NDArray[np.int32]:
    return read_only(np.ascontiguousarray(numbers, np.int32))


@kernel
def _mark(numbers: Any, words: Any) -> None:
    for at in range(len(numbers)):
        words[np.uint32(numbers[at]) >> 6] |= 1 << (numbers[at] & 63)


@kernel
def _count(words: Any, before: Any) -> int:
    count = 0
    for at in range(len(words)):
        before[at] = count
        count += count_ones(words[at])
    return count


@kernel
def _list(words: Any, numbers: Any) -> None:
    count = 0
    for at in range(len(words)):
        word = words[at]
        while word:
            numbers[count] = 64 * at + trailing_zeros(word)
            count, word = count + 1, without_lowest(word)


@kernel
def _renumber(words: Any, before: Any, ids: Any) -> None:
    for at in range(len(ids)):
        place, bit = np.uint32(ids[at]) >> 6, 1 << (ids[at] & 63)
        word = words[place]
        ids[at] = before[place] + count_ones(word & bit - 1) if word & bit else -1
