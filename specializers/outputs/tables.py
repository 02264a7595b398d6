"""One run's tables of totals: their memory, and the way to and from arrays."""

import ctypes
from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from specializers.compiling.frame import Members
from specializers.compiling.module import Template
from specializers.interface import Deferred, Keyed, TotalSpec
from specializers.machine import resources
from specializers.machine.recycling import recycled
from specializers.machine.shelf import Shelf
from specializers.outputs import merging
from specializers.outputs.cells import BLOCK_BITS, SHARD_ENTRIES, SUM_INTS, SUM_REALS, Table
from specializers.runtime.buffers import Buffers
from specializers.valuetypes import FLOAT, I32, VectorType, read_type

_FLUSH, _MERGE, _PUBLISH = map(Template, (merging.flush, merging.merge, merging.publish))
_QUEUE_WORDS = 256
_LINE_PAIR = 16
_LEAST_WORDS, _DIRECT_WORDS = 1 << 16, 1 << 12
"""A table that size stays in the cache; of a larger one, so many words for the smallest keys."""
_WORDS_PER_ITEM = 4
"""For each vertex and edge, all parts together may have so many words for near keys."""
_SURELY_FREE = 1 << 23
_KEPT_BYTES = 1 << 24

_Reaches = tuple[tuple[int, TotalSpec, int], ...]
"""For each table, its place among the totals, its spec and how many keys are near."""


class Form(NamedTuple):
    """What generated code knows of a table."""

    how: int
    width: int
    block_bits: int
    dtype: str


def form_of(spec: TotalSpec) -> Form:
    width = spec.type.length if isinstance(spec.type, VectorType) else 1
    is_real = read_type(spec.item) is FLOAT
    how = (SUM_REALS if is_real else SUM_INTS) + ("sum", "min", "max").index(spec.op)
    keys = max(1, (1 << BLOCK_BITS) // width) if spec.keyed else 1
    return Form(how, width, keys.bit_length() - 1, "float64" if is_real else "int64")


def tables_among(specs: Mapping[str, TotalSpec]) -> list[str]:
    """The totals that are tables, in the order of `s.tables`."""
    return [name for name, spec in specs.items() if spec.is_table]


class _Whole(NamedTuple):
    spec: TotalSpec
    table: Table
    marks: NDArray[np.int64]
    cells: NDArray[np.int64]
    shards: Buffers

    def read(self) -> Keyed:
        table, width = self.table, self.table.width
        blocks = np.flatnonzero(self.marks)
        bits = np.unpackbits(self.marks[blocks].astype("<i8").view(np.uint8), bitorder="little")
        places = np.flatnonzero(bits)
        keys = (blocks[places >> 6] << table.block_bits) + (places & 63)
        values = self.cells.reshape(-1, width)[keys]
        if table.has_far_keys:
            numbers = range(table.first_shard, table.first_shard + (1 << table.shard_bits))
            far = np.concatenate([self.shards[number][SHARD_ENTRIES:] for number in numbers])
            far = far.reshape(-1, 1 + width)
            far = far[far[:, 0] != 0]
            keys, values = np.concatenate((keys, far[:, 0])), np.concatenate((values, far[:, 1:]))
            order = np.argsort(keys)
            keys, values = keys[order], values[order]
        return Keyed(self.spec, keys, values.view(form_of(self.spec).dtype))


class _Memory:
    """The tables and their kernels."""

    def __init__(self, reaches: _Reaches, threads: int, running: Members) -> None:
        self._shard_bits = threads.bit_length() + 1
        self.tables = Table.array(len(reaches) * (threads + 1))
        self.shards = Buffers(np.int64, len(self.tables) << self._shard_bits, "keys of totals")
        self.spare = Buffers(np.int64, threads, "keys of totals")
        self._small: list[NDArray[Any]] = []
        self._cells: list[NDArray[Any]] = []
        self.parts: list[_Whole] = []
        """One for each of `tables`."""
        for total, spec, reach in reaches:
            for _ in range(threads + 1):
                self.parts.append(self._laid_out(spec, len(self.parts), reach))
            self.parts[-1].table.total = total
        most = max(len(part.marks) for part in self.parts)
        frame = merging.Merging(
            tables=self.tables,
            shards=self.shards,
            spare=self.spare,
            due=np.empty(most + 1, np.int64),
            is_due=np.zeros(most, np.int8),
            merging=np.zeros(merging.TASK_WORDS, np.int64),
        )
        shared = Members(frame, running)
        self.flush, merge = _FLUSH.bind(shared), _MERGE.bind(shared)
        kernels = {"flush": self.flush.handle, "merge": merge.handle}
        self.publish = _PUBLISH.bind(kernels, shared)
        self._calls = self.flush, merge, self.publish
        own = {*vars(frame), *kernels}
        self._borrowed = {name for call in self._calls for name in call.code.starts} - own
        self._first_tables = bytes(self.tables)  # type: ignore[call-overload]

    def renew(self, running: Members) -> None:
        ctypes.memmove(self.tables, self._first_tables, len(self._first_tables))  # type: ignore[arg-type]
        for part in self.parts:
            part.marks.fill(0)
        borrowed = {name: running[name] for name in self._borrowed}
        for call in self._calls:
            call.rebind(borrowed)

    def is_worth_keeping(self) -> bool:
        is_small = sum(cells.nbytes for cells in self._cells) <= _KEPT_BYTES
        return is_small and not (self.shards.nbytes or self.shards.refused or self.spare.refused)

    def _laid_out(self, spec: TotalSpec, index: int, reach: int) -> _Whole:
        table, form = self.tables[index], form_of(spec)
        table.how, table.width, table.block_bits = form[:3]
        blocks = -(-reach >> form.block_bits)
        table.reach = blocks << form.block_bits
        is_cached = reach * form.width <= _LEAST_WORDS
        table.direct = table.reach if is_cached else max(_DIRECT_WORDS // form.width, 1)
        table.queue_size = _QUEUE_WORDS // form.width + 1
        table.first_shard, table.shard_bits = index << self._shard_bits, self._shard_bits
        table.keep, table.is_narrow = spec.keep, spec.item is I32
        queue = table.queue_size * (1 + form.width)
        small = np.zeros(3 * blocks + queue + form.width + 2 * _LINE_PAIR, np.int64)
        cells = recycled(table.reach * form.width + 2 * _LINE_PAIR, np.int64)
        self._small.append(small)
        self._cells.append(cells)
        small, cells = small[_LINE_PAIR:-_LINE_PAIR], cells[_LINE_PAIR:-_LINE_PAIR]
        small[-form.width :].view(form.dtype)[:] = spec.empty
        table.cells, table.marks = cells.ctypes.data, small.ctypes.data
        table.touched = table.marks + 8 * blocks
        table.wiped = table.touched + 8 * blocks
        table.queue = table.wiped + 8 * blocks
        table.blank = table.queue + 8 * queue
        return _Whole(spec, table, small[:blocks], cells, self.shards)


_SHELF = Shelf[_Memory]()


class RunTables:
    """`running` has the members of the run's other kernels."""

    def __init__(
        self, specs: Mapping[str, TotalSpec], running: Members, threads: int, sizes: tuple[int, int]
    ) -> None:
        reaches = tuple(
            (total, spec, _reach(spec, threads + 1, *sizes))
            for total, spec in enumerate(specs.values())
            if spec.is_table
        )
        memory = _SHELF.lend((reaches, threads), lambda: _Memory(reaches, threads, running), self)
        memory.renew(running)
        self._threads, self._tables, self._parts = threads, memory.tables, memory.parts
        self._shards, self._spare = memory.shards, memory.spare
        self._flush, self._publish = memory.flush, memory.publish
        self._wholes = dict(
            zip(tables_among(specs), memory.parts[threads :: threads + 1], strict=True)
        )

    def members(self) -> dict[str, object]:
        """What `compute` and the loop know of it, and what the run must hold and check."""
        return {
            "tables": self._tables,
            "shards": self._shards,
            "flush": self._flush.handle,
            "publish": self._publish.handle,
            "_spare_shards": self._spare,
            "_tables": self,
        }

    def totals(self, goes_on: bool) -> dict[str, Deferred[Keyed]]:
        """Unless the run `goes_on`, reading them is put off."""
        return {
            name: Deferred.of(whole.read()) if goes_on else Deferred(partial(self._read, name))
            for name, whole in self._wholes.items()
        }

    def _read(self, name: str) -> Keyed:
        """Until then, the result keeps the memory from other runs."""
        return self._wholes[name].read()

    def reaches(self) -> list[tuple[str, int]]:
        return [(name, w.table.reach) for name, w in self._wholes.items() if w.spec.keyed]

    def snapshot(self) -> dict[str, tuple[bool, Keyed]]:
        return {name: (bool(w.table.is_visible), w.read()) for name, w in self._wholes.items()}

    def restore(self, saved: Mapping[str, tuple[bool, Keyed]]) -> None:
        """As if the first thread had just added all this."""
        for at, name in enumerate(self._wholes):
            self.add(at, _entries(saved[name][1]))
        self._publish(0, False)
        self._shards.check()
        self._spare.check()
        for name, whole in self._wholes.items():
            whole.table.is_visible, whole.table.readable = saved[name][0], 0

    def add(self, at: int, entries: NDArray[np.int64]) -> None:
        """As the first thread would, to the table in this place. An entry is a key and its cell."""
        index = at * (self._threads + 1)
        part = self._tables[index]
        self._flush(0, index)
        queue, part.queue, part.queued = part.queue, entries.ctypes.data, len(entries)
        self._flush(0, index)
        part.queue = queue

    def take_fresh(self) -> list[NDArray[np.int64]]:
        """Ahead of the barrier, take the entries that the threads have added out of each table."""
        taken = []
        for at in range(len(self._wholes)):
            first = at * (self._threads + 1)
            for index in range(first + 1, first + self._threads):
                self.add(at, self._take(index))
            taken.append(self._take(first))
        self._shards.check()
        self._spare.check()
        return taken

    def _take(self, index: int) -> NDArray[np.int64]:
        self._flush(0, index)
        part, table = self._parts[index], self._tables[index]
        if not table.num_touched and not table.has_far_keys:
            return np.empty((0, 1 + table.width), np.int64)
        entries = _entries(part.read())
        part.marks[:] = table.num_touched = table.has_far_keys = 0
        self._shards.lengths[table.first_shard :][: 1 << table.shard_bits] = 0
        return entries


def _entries(keyed: Keyed) -> NDArray[np.int64]:
    return np.column_stack((keyed.keys, keyed.values.view(np.int64)))


def _reach(spec: TotalSpec, copies: int, num_vertices: int, num_entries: int) -> int:
    """Keys are mostly ids or small numbers. Cells that are never touched take no memory."""
    if not spec.keyed:
        return 1
    width = spec.type.length if isinstance(spec.type, VectorType) else 1
    allowed = min(2 * num_vertices * width * copies, _WORDS_PER_ITEM * (num_vertices + num_entries))
    if allowed > _SURELY_FREE:
        allowed = min(allowed, resources.free_memory() // 32)
    return max(allowed // copies, _LEAST_WORDS, width) // width
