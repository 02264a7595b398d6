"""One run's emitted rows. Threads append them as they come, and they are ordered when asked for."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from specializers.columns import Column
from specializers.interface import Deferred, Rows
from specializers.machine.resources import require_memory
from specializers.runtime.buffers import Buffers
from specializers.valuetypes import INT, TupleType, Type, dtype_of

ID_BITS = 31
"""A row is kept behind its rank: how many supersteps have run, and in these bits its vertex."""


class RunRows:
    def __init__(self, stored: Type, threads: int) -> None:
        self.buffers = Buffers(dtype_of(TupleType((INT, stored))), threads, "emitted rows")
        self._ordered: list[NDArray[Any]] = []
        self._count = 0

    def so_far(self, as_column: Callable[[NDArray[Any]], Column], goes_on: bool) -> Rows:
        """Unless the run `goes_on`, all the work is put off."""
        count, ranked = self.ranked(goes_on)
        return Rows(count, Deferred(lambda: as_column(ranked()["f1"])))

    def ranked(self, goes_on: bool) -> tuple[int, Callable[[], NDArray[Any]]]:
        """How many there are so far, and a function for those in order, behind their ranks."""
        if goes_on:
            self._take_in()
        pieces = len(self._ordered) if goes_on else None

        def rows() -> NDArray[Any]:
            if not goes_on:
                self._take_in()
            return self._joined(self._ordered[:pieces])

        return self._count + int(self.buffers.lengths.sum()), rows

    def _take_in(self) -> None:
        buffers = self.buffers
        if not (count := int(buffers.lengths.sum())):
            return
        require_memory(count * (2 * buffers.dtype.itemsize + 16), f"ordering {count:,} rows", "")
        rows = self._joined([buffers[thread] for thread in range(len(buffers))], copy=True)
        order = np.argsort(np.ascontiguousarray(rows["f0"]), kind="stable")
        self._ordered.append(_as_bytes(rows).take(order).view(buffers.dtype))
        self._count += count
        buffers.clear()

    def _joined(self, pieces: list[NDArray[Any]], copy: bool = False) -> NDArray[Any]:
        if len(pieces) == 1 and not copy:
            return pieces[0]
        nothing = np.empty(0, self.buffers.dtype)
        joined: NDArray[Any] = np.concatenate(list(map(_as_bytes, [nothing, *pieces])))
        return joined.view(nothing.dtype)


def _as_bytes(rows: NDArray[Any]) -> NDArray[Any]:
    """NumPy would move a record item by item."""
    return rows.view(f"V{rows.itemsize}")
