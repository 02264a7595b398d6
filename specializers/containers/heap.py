"""All that one run holds for its containers."""

from collections.abc import Callable, Iterable
from functools import cache

import numpy as np

from specializers.compiling.frame import Call
from specializers.compiling.module import Template
from specializers.containers import arenas, contents, copying, growing, sorting, tables, threads
from specializers.containers.integer_sort import sort_integers
from specializers.machine.arrays import aligned_zeros
from specializers.runtime.buffers import Buffers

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
def _template(routine: int) -> Template:
    return Template(_ROUTINES[routine])


class Heap:
    """Only the routines that are asked for are compiled."""

    def __init__(self, routines: Iterable[int], thread_count: int) -> None:
        self._words = aligned_zeros(thread_count, (np.int64, threads.HEAP_WORDS))
        self._words[:, threads.THREAD] = np.arange(thread_count)
        self._chunks = Buffers(
            np.uint8, thread_count * threads.ARENAS * threads.CHUNKS, "lists, sets and dicts"
        )
        self._spare = Buffers(np.int64, thread_count, "items to sort")
        self._frames = [arenas.Refilling(chunks=self._chunks), sorting.Sorting(spare=self._spare)]
        self._calls: dict[int, Call] = {}
        self._provide(routines)

    def members(self) -> dict[str, object]:
        """What `compute` knows of it. A run's other Buffers are checked along with these."""
        return {
            "heaps": self._words.ctypes.data,
            "heap_chunks": self._chunks,
            "heap_spare": self._spare,
            "_heap": self,
        }

    def _provide(self, routines: Iterable[int]) -> None:
        for routine in sorted(set(routines) - self._calls.keys()):
            call = self._calls[routine] = _template(routine).bind(*self._frames)
            self._words[:, routine : routine + 2] = call.handle
