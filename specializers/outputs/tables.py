"""One run's tables of totals: their memory, and the way to and from arrays."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from specializers.compiling.frame import Members
from specializers.compiling.module import Template
from specializers.interface import Deferred, Keyed, TotalSpec
from specializers.machine import resources
from specializers.machine.recycling import recycled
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


class RunTables:
    """`running` has the members of the run's other kernels."""

    def __init__(
        self, specs: Mapping[str, TotalSpec], running: Members, threads: int, sizes: tuple[int, int]
    ) -> None:
        names = tables_among(specs)
        self._threads, self._shard_bits = threads, threads.bit_length() + 1
        self._tables = Table.array(len(names) * (threads + 1))
        self._shards = Buffers(np.int64, len(self._tables) << self._shard_bits, "keys of totals")
        self._spare = Buffers(np.int64, threads, "keys of totals")
        self._memory: list[NDArray[Any]] = []
        self._wholes: dict[str, _Whole] = {}
        self._parts: list[_Whole] = []
        """One for each of `_tables`."""
        for at, name in enumerate(names):
            reach = _reach(specs[name], threads + 1, *sizes)
            for index in range(at * (threads + 1), (at + 1) * (threads + 1)):
                self._parts.append(self._laid_out(specs[name], index, reach))
            self._wholes[name] = self._parts[-1]
            self._wholes[name].table.total = list(specs).index(name)
        most = max(len(whole.marks) for whole in self._wholes.values())
        frame = merging.Merging(
            tables=self._tables,
            shards=self._shards,
            spare=self._spare,
            due=np.empty(most + 1, np.int64),
            is_due=np.zeros(most, np.int8),
            merging=np.zeros(merging.TASK_WORDS, np.int64),
        )
        shared = Members(frame, running)
        self._flush = _FLUSH.bind(shared)
        kernels = {"flush": self._flush.handle, "merge": _MERGE.bind(shared).handle}
        self._publish = _PUBLISH.bind(kernels, shared)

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
            name: Deferred.of(whole.read()) if goes_on else Deferred(whole.read)
            for name, whole in self._wholes.items()
        }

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
            whole.table.is_visible = saved[name][0]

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

    def _laid_out(self, spec: TotalSpec, index: int, reach: int) -> _Whole:
        table, form = self._tables[index], form_of(spec)
        table.how, table.width, table.block_bits = form[:3]
        blocks = -(-reach >> form.block_bits)
        table.reach = blocks << form.block_bits
        is_cached = reach * form.width <= _LEAST_WORDS
        table.direct = table.reach if is_cached else max(_DIRECT_WORDS // form.width, 1)
        table.queue_size = _QUEUE_WORDS // form.width + 1
        table.first_shard, table.shard_bits = index << self._shard_bits, self._shard_bits
        table.keep, table.is_narrow = spec.keep, spec.item is I32
        queue = table.queue_size * (1 + form.width)
        small = np.zeros(2 * blocks + queue + form.width + 2 * _LINE_PAIR, np.int64)
        cells = recycled(table.reach * form.width + 2 * _LINE_PAIR, np.int64)
        self._memory += [small, cells]
        small, cells = small[_LINE_PAIR:-_LINE_PAIR], cells[_LINE_PAIR:-_LINE_PAIR]
        small[-form.width :].view(form.dtype)[:] = spec.empty
        table.cells, table.marks = cells.ctypes.data, small.ctypes.data
        table.touched = table.marks + 8 * blocks
        table.queue = table.touched + 8 * blocks
        table.blank = table.queue + 8 * queue
        return _Whole(spec, table, small[:blocks], cells, self._shards)


def _entries(keyed: Keyed) -> NDArray[np.int64]:
    return np.column_stack((keyed.keys, keyed.values.view(np.int64)))


def _reach(spec: TotalSpec, copies: int, num_vertices: int, num_entries: int) -> int:
    """Keys are mostly ids or small numbers. Cells that are never touched take no memory."""
    if not spec.keyed:
        return 1
    width = form_of(spec).width
    allowed = min(2 * num_vertices * width * copies, _WORDS_PER_ITEM * (num_vertices + num_entries))
    if allowed > _SURELY_FREE:
        allowed = min(allowed, resources.free_memory() // 32)
    return max(allowed // copies, _LEAST_WORDS, width) // width
