"""Between arrays in Python and containers in memory, many containers at a time."""

from collections import Counter
from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from specializers.containers import headers, threads
from specializers.containers.headers import (
    CAPACITY,
    COUNTER,
    DATA,
    FIRST_FACTORY,
    FORM,
    INDEX,
    LENGTH,
    MOVED,
    PLAIN,
    SHIFT,
    USED,
)
from specializers.containers.heap import Heap, table_routines
from specializers.machine.resources import require_memory
from specializers.valuetypes import (
    FLOAT,
    ContainerType,
    DictType,
    ListType,
    Type,
    VectorType,
    dtype_of,
    read_type,
)

PACKER = "the packer"
"""Its name among a run's captured values."""

_HEADER_WORDS = headers.HEADER_BYTES // 8
Words = NDArray[np.int64]


def word_kinds(leaf: Type) -> list[int]:
    """What each word is, of a number, a vector or a container in an entry."""
    if isinstance(leaf, ContainerType):
        return [headers.HANDLE]
    kind = headers.REAL if read_type(leaf) is FLOAT else headers.WHOLE
    return [kind] * ((dtype_of(leaf).itemsize + 7) // 8)


class Packer:
    """Holds the memory of one run's containers for as long as anything may read them.

    A *column* is the types of its leaves. A container has one for its items, or two for its keys
    and values. Their arrays have a row for each entry, of all the containers in turn.
    """

    def __init__(self, factories: Sequence[object]) -> None:
        self._factories = factories
        self._held: list[object] = []

    def hold(self, memory: object) -> None:
        self._held.append(memory)

    def pack(
        self,
        kind: ContainerType,
        columns: Sequence[Sequence[Type]],
        starts: Words,
        arrays: Sequence[NDArray[Any]],
        owner: int,
    ) -> Words:
        """The handles of new containers. `owner` says who may see them, as `MOVED` does."""
        kinds, places = _arranged(kind, columns)
        lengths, is_table = np.diff(starts), not isinstance(kind, ListType)
        count, width = len(lengths), len(kinds)
        bits = np.frexp(2 * np.maximum(lengths, 1) - 1)[1].astype(np.int64)
        index_words = np.where(is_table & (lengths > 0), 1 << bits - 1, 0)
        size = count * _HEADER_WORDS + int(starts[-1]) * width + int(index_words.sum())
        require_memory(8 * size, f"a column of {kind}", "pass less, or use arrays")
        memory = np.zeros(size, np.int64)
        self.hold(memory)
        heads = memory[: count * _HEADER_WORDS].reshape(count, _HEADER_WORDS)
        entries = memory[heads.size :][: starts[-1] * width].reshape(-1, width)
        for (leaf, first), array in zip(places, arrays, strict=True):
            _view(entries, leaf, first)[...] = array
        handles = memory.ctypes.data + headers.HEADER_BYTES * np.arange(count)
        first_entry = memory.ctypes.data + heads.nbytes
        keys = max(len(columns[0]), 1) * is_table
        heads[:, LENGTH] = heads[:, CAPACITY] = lengths
        heads[:, DATA] = first_entry + 8 * width * starts[:-1]
        heads[:, FORM] = headers.form_of(
            kinds, keys, self._flavour(kind), isinstance(kind, DictType)
        )
        heads[:, MOVED] = owner
        if isinstance(kind, ListType):
            heads[:, headers.LIMIT] = -1 if kind.maxlen is None else kind.maxlen
            return handles
        indices = first_entry + entries.nbytes + 8 * (np.cumsum(index_words) - index_words)
        heads[:, INDEX] = np.where(lengths, indices, handles + 8 * CAPACITY)
        heads[:, SHIFT] = np.where(lengths, 64 - bits, headers.NO_INDEX)
        _apply(kind, threads.REINDEX, handles[lengths > 0])
        return handles

    def unpack(
        self, kind: ContainerType, columns: Sequence[Sequence[Type]], handles: Words
    ) -> tuple[Words, list[NDArray[Any]]]:
        """Where each container's rows start, and the arrays. The handle 0 is an empty one."""
        kinds, places = _arranged(kind, columns)
        there = handles[handles != 0]
        lengths = np.zeros(len(handles), np.int64)
        lengths[handles != 0] = counts = _read(there + 8 * LENGTH)
        if isinstance(kind, DictType):
            _apply(kind, threads.CLOSE_GAPS, there[_read(there + 8 * USED) > counts])
        sizes = counts * len(kinds)
        shifts = _read(there + 8 * DATA) - 8 * (np.cumsum(sizes) - sizes)
        entries = _read(np.repeat(shifts, sizes) + 8 * np.arange(sizes.sum())).reshape(
            -1, len(kinds)
        )
        arrays = [_view(entries, leaf, first).astype(_dtype(leaf).base) for leaf, first in places]
        return np.concatenate(([0], np.cumsum(lengths))), arrays

    def _flavour(self, kind: ContainerType) -> int:
        if isinstance(kind, DictType) and kind.factory in self._factories:
            return FIRST_FACTORY + self._factories.index(kind.factory)
        return COUNTER if kind.maker is Counter else PLAIN


def _arranged(
    kind: ContainerType, columns: Sequence[Sequence[Type]]
) -> tuple[list[int], list[tuple[Type, int]]]:
    """What each word of an entry is, and each leaf with its first word."""
    kinds: list[int] = []
    places = []
    for column in columns:
        for leaf in column:
            places.append((leaf, len(kinds)))
            kinds += word_kinds(leaf)
        kinds = kinds or [headers.WHOLE]
    return kinds, places


def _dtype(leaf: Type) -> np.dtype[Any]:
    return np.dtype(np.int64) if isinstance(leaf, ContainerType) else dtype_of(leaf)


def _view(entries: Words, leaf: Type, first: int) -> NDArray[Any]:
    own = entries[:, first : first + len(word_kinds(leaf))]
    if isinstance(leaf, VectorType):
        return own.view(_dtype(leaf).base)[:, : leaf.length]
    return own[:, 0].view({"f": "f8", "u": "u8"}.get(_dtype(leaf).kind, "i8"))


def _apply(kind: ContainerType, routine: int, handles: Words) -> None:
    if len(handles):
        Heap(table_routines([kind]), 1).apply(routine, handles)


def _read(addresses: Words) -> Words:
    """The words there. Nothing between them is touched."""
    if not len(addresses):
        return addresses
    low, high = int(addresses.min()), int(addresses.max())
    span = {"data": (low, True), "shape": ((high - low) // 8 + 1,), "typestr": "=i8", "version": 3}
    memory = np.asarray(SimpleNamespace(__array_interface__=span))
    found: Words = memory[(addresses - low) >> 3]
    return found
