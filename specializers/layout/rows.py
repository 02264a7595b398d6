"""Small tools shared by everything that builds compressed rows."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from specializers.compiling.prices import Compilable, repays
from specializers.layout.adjacency import Adjacency
from specializers.threads.pool import default_threads, split_by_edges

SMALL = 1 << 19
_PIECES_PER_THREAD = 8
_LEAST_PIECE = 1 << 17
_SAVED_PER_ITEM = 20


def is_small(items: int) -> bool:
    """Whether NumPy would finish sooner than a kernel could be compiled."""
    return items < SMALL


def is_worth(kernel: Compilable, items: int) -> bool:
    """Whether to use a kernel, and not NumPy. For few items, that is once it is at hand."""
    return not is_small(items) or repays(kernel, items * _SAVED_PER_ITEM)


def piece_count(threads: int | None) -> int:
    """Into how many pieces to cut work so that the threads finish together."""
    return _PIECES_PER_THREAD * (threads or default_threads())


def row_pieces(offsets: NDArray[np.int64], threads: int | None) -> list[int]:
    """Bounds of non-empty ranges of rows with nearly equal numbers of entries."""
    count = min(piece_count(threads), int(offsets[-1]) // _LEAST_PIECE + 1)
    if count == 1 < len(offsets):
        return [0, len(offsets) - 1]
    return sorted(set(split_by_edges(offsets, count)))


def sealed(adjacency: Adjacency) -> Adjacency:
    """Make the arrays read-only, which also spares kernels a second compiled variant."""
    for array in (adjacency.offsets, adjacency.targets, adjacency.weights):
        if array is not None:
            array.setflags(write=False)
    return adjacency


def offsets_of(degrees: NDArray[Any]) -> NDArray[np.int64]:
    offsets = np.zeros(len(degrees) + 1, np.int64)
    offsets[1:] = degrees
    return np.cumsum(offsets, out=offsets)


def sources_of(adjacency: Adjacency) -> NDArray[np.int32]:
    """The row of each entry."""
    return np.repeat(np.arange(adjacency.num_vertices, dtype=np.int32), adjacency.degrees())


def bits_of(values: NDArray[Any]) -> NDArray[Any]:
    """As integers, so that a kernel that only moves values is compiled once for each width."""
    return values.view(f"i{values.itemsize}")


def sort_stably(keys: NDArray[Any], key_bits: int) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The keys in order, and where each came from.

    Sorting keys with their index packed in is several times faster than a stable argsort.
    """
    index_bits = len(keys).bit_length()
    if key_bits + index_bits > 63:
        order = np.argsort(keys, kind="stable")
        return keys[order], order
    packed = np.left_shift(keys, index_bits, dtype=np.int64)
    packed |= np.arange(len(keys))
    packed.sort()
    return packed >> index_bits, packed & (1 << index_bits) - 1


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    """A view for a kernel that only reads, so that one compiled variant serves every caller."""
    view = array.view()
    view.setflags(write=False)
    return view


def read_bits(values: NDArray[Any]) -> NDArray[Any]:
    return read_only(bits_of(values))
