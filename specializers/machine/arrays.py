"""Making large arrays on several threads; NumPy releases the GIL for these."""

import ctypes
import mmap
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from specializers.machine.recycling import recycled
from specializers.threads.pool import for_ranges, split_evenly

_BYTES_PER_THREAD = 1 << 20
_LINE_PAIR = 128


def filled(count: int, dtype: Any, value: Any, threads: int) -> NDArray[Any]:
    """A new array of `count` items: copies of one value, or a copy of `count` values."""
    array = recycled(count, dtype)
    fill(array, value, threads)
    return array


def fill(array: NDArray[Any], value: Any, threads: int) -> None:
    if array.nbytes < _BYTES_PER_THREAD:
        array[...] = value
        return
    source = np.broadcast_to(np.asarray(value, array.dtype), array.shape)
    _in_parts(lambda start, stop: np.copyto(array[start:stop], source[start:stop]), array, threads)


def gathered(values: NDArray[Any], indices: NDArray[Any], threads: int) -> NDArray[Any]:
    """`values[indices]`."""
    array = recycled(len(indices), (values.dtype, values.shape[1:]))

    def take(start: int, stop: int) -> None:
        np.take(values, indices[start:stop], axis=0, out=array[start:stop], mode="clip")

    _in_parts(take, array, threads)
    return array


def aligned_zeros(count: int, dtype: Any) -> NDArray[Any]:
    """For what threads write side by side: it starts a pair of cache lines, and ends alone."""
    block = np.zeros(count * np.dtype(dtype).itemsize + 2 * _LINE_PAIR, np.uint8)
    return np.frombuffer(block.data, dtype, count, -block.ctypes.data % _LINE_PAIR)


def prefer_huge_pages(array: NDArray[Any]) -> None:
    """NumPy asks this for its own large arrays. It is only advice, which only Linux takes."""
    if hasattr(mmap, "MADV_HUGEPAGE") and array.nbytes >= 4 * _BYTES_PER_THREAD:
        before = array.ctypes.data % mmap.PAGESIZE
        start, size = array.ctypes.data - before, array.nbytes + before
        ctypes.CDLL(None).madvise(ctypes.c_void_p(start), ctypes.c_size_t(size), mmap.MADV_HUGEPAGE)


def _in_parts(task: Callable[[int, int], object], array: NDArray[Any], threads: int) -> None:
    parts = min(threads, array.nbytes // _BYTES_PER_THREAD + 1)
    for_ranges(task, split_evenly(len(array), parts), threads)
