"""All that one run holds for its containers."""

from collections.abc import Callable, Iterable, Set
from functools import cache

import numpy as np
from numpy.typing import NDArray

from specializers.compiling.frame import Array, address_of, frame
from specializers.compiling.module import Template
from specializers.containers import arenas, contents, copying, growing, sorting, tables, threads
from specializers.containers.integer_sort import sort_integers
from specializers.containers.words import run
from specializers.machine.arrays import aligned_zeros
from specializers.machine.shelf import Shelf
from specializers.runtime.buffers import Buffers
from specializers.valuetypes import ContainerType, DictType, SetType, Type, parts_of, within

KEPT_BYTES = 1 << 24
_ROUTINES: dict[int, Callable[..., None]] = {
    threads.REFILL: arenas.refill,
    threads.GROW: growing.grow,
    threads.REINDEX: tables.reindex,
    threads.CLOSE_GAPS: tables.close_gaps,
    threads.REMOVE: tables.remove,
    threads.HASH: contents.hash_contents,
    threads.SAME: contents.same_contents,
    threads.FIND: contents.find_contents,
    threads.ENTER: contents.enter_newest,
    threads.ORDER: contents.order_contents,
    threads.SORT: sorting.sort,
    threads.SORT_INTEGERS: sort_integers,
    threads.MEASURE: copying.measure,
    threads.CLONE: copying.clone,
    threads.POST: copying.post,
    threads.KEEP: copying.keep,
}


@cache
def _template(routine: Callable[..., None]) -> Template:
    return Template(routine)


@frame
class Applying:
    handles: Array[int]


def apply_to_each(s: Applying, heap: int, routine: int) -> None:
    for at in range(len(s.handles)):
        run(heap, routine, s.handles[at])


def table_routines(kinds: Iterable[Type]) -> set[int]:
    """Those that it takes to copy or to index containers of these types."""
    found = {
        part for kind in kinds for part in within(kind) if isinstance(part, SetType | DictType)
    }
    keys = {part for table in found for part in within(parts_of(table)[0])}
    nested = any(isinstance(part, ContainerType) for part in keys)
    return {*[threads.REINDEX, threads.CLOSE_GAPS] * bool(found), *[threads.HASH] * nested}


class _Memory:
    """The threads' words and arenas, and the routines that are bound to them."""

    def __init__(self, routines: Set[int], thread_count: int, keepers: int) -> None:
        self.words = aligned_zeros(thread_count, (np.int64, threads.HEAP_WORDS))
        self.words[:, threads.THREAD] = np.arange(thread_count)
        count, purpose = thread_count * threads.CHUNKS, "lists, sets and dicts"
        self.chunks = Buffers(np.uint8, count * threads.ARENAS, purpose)
        self.field_chunks = Buffers(np.uint8, count, f"{purpose} in fields")
        self.spare = Buffers(np.int64, thread_count, "items to sort")
        frames = (
            arenas.Refilling(chunks=self.chunks, field_chunks=self.field_chunks),
            sorting.Sorting(spare=self.spare),
            copying.Keeping(blocks=np.zeros(keepers, np.int64)),
        )
        self._calls = {routine: _template(_ROUTINES[routine]).bind(*frames) for routine in routines}
        for routine, call in self._calls.items():
            self.words[:, routine : routine + 2] = call.handle
        self.first_words = self.words.copy()

    def is_worth_keeping(self) -> bool:
        """What fields hold belongs to the result."""
        if self.chunks.refused or self.field_chunks.refused or self.spare.refused:
            return False
        return not self.field_chunks.nbytes and self.chunks.nbytes + self.spare.nbytes <= KEPT_BYTES


_SHELF = Shelf[_Memory]()


class Heap:
    """Only the routines that are asked for are compiled."""

    def __init__(self, routines: Set[int], thread_count: int, num_vertices: int = 0) -> None:
        key = frozenset(routines), thread_count, num_vertices * (threads.KEEP in routines)
        self._memory = memory = _SHELF.lend(key, lambda: _Memory(*key), self)
        memory.words[...] = memory.first_words
        self._address, self.field_chunks = address_of(memory.words), memory.field_chunks

    def members(self) -> dict[str, object]:
        """What `compute` knows of it, and what the run must hold and check."""
        return {
            "heaps": self._address,
            "_heap": self,
            "heap_chunks": self._memory.chunks,
            "heap_field_chunks": self.field_chunks,
            "heap_spare": self._memory.spare,
        }

    def apply(self, routine: int, handles: NDArray[np.int64]) -> None:
        """Run one that takes no memory, from Python."""
        call = _template(apply_to_each).bind(Applying(handles=np.ascontiguousarray(handles)))
        call(self._address, routine)
