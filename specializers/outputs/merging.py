"""The kernels that fill the tables' shards and merge their parts. They serve all programs."""

from specializers.compiling.frame import Array, Lists, frame
from specializers.containers.words import address_of, words
from specializers.execution.frames import Totals
from specializers.outputs.cells import (
    BLOCK_BITS,
    SHARD_COUNT,
    SHARD_ENTRIES,
    SHARD_SHIFT,
    SUM_INTS,
    SUM_REALS,
    Table,
    Tables,
    entry_of,
    first_place,
    fold_word,
    fold_words,
    near_cell,
    open_block,
    shard_of,
    wipe,
)
from specializers.runtime.buffers import resize
from specializers.runtime.intrinsics import (
    count_ones,
    invoke,
    keep_small,
    poke,
    prefetch,
    trailing_zeros,
    without_lowest,
)
from specializers.threads.team import CANCELLED, lead

_BLOCKS_PER_CHUNK = 128
_SOLO_ENTRIES = 4096
_FEW_KEYS = 24
_SCANNED_SHARE = 16
"""Once one block in so many is due, they are merged in ascending order."""
_FIRST, _NUM_DUE, _NUM_SHARDS = range(3)
TASK_WORDS = 3


@frame
class Merging(Tables, Totals):
    tables: Array[Table]
    shards: Lists[int]
    spare: Lists[int]
    due: Array[int]
    """The blocks to merge."""
    is_due: Array[int]
    merging: Array[int]
    """Where the table starts in `s.tables`, and how many blocks and shards there are to merge."""


@frame
class Publishing(Merging):
    flush: tuple[int, int]
    merge: tuple[int, int]


def _make_room(s: Merging, thread: int, table: Table, shard: Array[int], more: int) -> bool:
    """At most half of a shard's entries are in use."""
    stride, size = 1 + table.width, len(shard)
    count = shard[SHARD_COUNT] if size else 0
    if SHARD_ENTRIES + 2 * stride * (count + more) <= size:
        return True
    bits, old = 3, s.spare[thread]
    while 1 << bits < 2 * (count + more):
        bits += 1
    if not resize(old, size) or not resize(shard, SHARD_ENTRIES + (stride << bits)):
        poke(s.team, CANCELLED, 1)
        return False
    source, target = words(address_of(old)), words(address_of(shard))
    for at in range(size):
        source[at] = target[at]
    for at in range(len(shard)):
        target[at] = 0
    shard[SHARD_COUNT], shard[SHARD_SHIFT] = count, 64 - bits
    for at in range(SHARD_ENTRIES, size, stride):
        if source[at]:
            place = entry_of(table, shard, source[at])
            for word in range(stride):
                target[place + word] = source[at + word]
    return True


def _far_cell(table: Table, shard: Array[int], key: int) -> int:
    at = entry_of(table, shard, key)
    cell: int = address_of(shard) + 8 * (at + 1)
    if not shard[at]:
        shard[at] = key
        shard[SHARD_COUNT] += 1
        wipe(table, cell, table.width)
    return cell


def flush(s: Merging, thread: int, part: int) -> None:
    """Empty a part's queue."""
    table = s.tables[part]
    queue, stride, count = words(table.queue), 1 + table.width, table.queued
    table.queued = 0
    for at in range(0, count * stride * table.has_far_keys, stride):
        shard = s.shards[shard_of(table, queue[at])]
        if len(shard):
            prefetch(shard, SHARD_ENTRIES + stride * first_place(table, shard, queue[at]))
    for at in range(0, count * stride, stride):
        key = queue[at]
        if 0 <= key < table.reach and table.block_bits == BLOCK_BITS:
            fold_word(table, table.how, near_cell(table, key, BLOCK_BITS, 1), queue[at + 1])
            continue
        if 0 <= key < table.reach:
            cell = near_cell(table, key, table.block_bits, table.width)
        else:
            shard = s.shards[shard_of(table, key)]
            if not _make_room(s, thread, table, shard, 1):
                return
            cell, table.has_far_keys = _far_cell(table, shard, key), 1
        fold_words(table, table.how, cell, table.queue + 8 * (at + 1), table.width)


def merge(s: Merging, thread: int, chunk: int) -> None:
    first, shards = s.merging[_FIRST], s.merging[_NUM_SHARDS]
    if chunk < shards:
        _merge_shard(s, thread, first, chunk)
        return
    start = (chunk - shards) * _BLOCKS_PER_CHUNK
    for at in range(start, min(start + _BLOCKS_PER_CHUNK, s.merging[_NUM_DUE])):
        _merge_block(s, first, s.due[at])


def _merge_block(s: Merging, first: int, block: int) -> None:
    whole = s.tables[first + s.threads]
    size = whole.width << whole.block_bits
    cells, marks = whole.cells + 8 * size * block, words(whole.marks)
    for index in range(first, first + s.threads):
        part = s.tables[index]
        marked, others = words(part.marks)[block], part.cells + 8 * size * block
        if not marked:
            continue
        if not marks[block]:
            for at in range(size):
                words(cells)[at] = words(others)[at]
        elif whole.block_bits == BLOCK_BITS and count_ones(marked) <= _FEW_KEYS:
            _merge_few(whole, cells, others, marked)
            words(part.wiped)[block] = 1
        elif whole.how == SUM_REALS:  # A constant makes it a loop of its own.
            fold_words(whole, SUM_REALS, cells, others, size)
        elif whole.how == SUM_INTS:
            fold_words(whole, SUM_INTS, cells, others, size)
        else:
            fold_words(whole, whole.how, cells, others, size)
        marks[block] |= marked
        words(part.marks)[block] = 0
    _check_range(whole, cells, size)


def _merge_few(whole: Table, cells: int, others: int, marked: int) -> None:
    """The other lines of the block stay in the caches of the threads that read them."""
    while marked:
        at, marked = trailing_zeros(marked), without_lowest(marked)
        fold_word(whole, whole.how, cells + 8 * at, words(others)[at])
        words(others)[at] = words(whole.blank)[0]


def _merge_shard(s: Merging, thread: int, first: int, number: int) -> None:
    """Room is made first: a table that grew while it took keys in this order would be slow."""
    whole, coming = s.tables[first + s.threads], 0
    target, stride = s.shards[whole.first_shard + number], 1 + whole.width
    for index in range(first, first + s.threads):
        shard = s.shards[s.tables[index].first_shard + number]
        coming += shard[SHARD_COUNT] if len(shard) else 0
    if not coming or not _make_room(s, thread, whole, target, coming):
        return
    for index in range(first, first + s.threads):
        shard = s.shards[s.tables[index].first_shard + number]
        for at in range(SHARD_ENTRIES, len(shard), stride):
            if shard[at]:
                cell = _far_cell(whole, target, shard[at])
                fold_words(whole, whole.how, cell, address_of(shard) + 8 * (at + 1), whole.width)
                _check_range(whole, cell, whole.width)
                shard[at] = 0
        if len(shard) and 8 * stride * shard[SHARD_COUNT] > len(shard):
            shard[SHARD_COUNT] = 0
        else:
            resize(shard, 0)


def _check_range(whole: Table, cells: int, count: int) -> None:
    if whole.is_narrow and whole.how == SUM_INTS:
        for at in range(count):
            if not -(2**31) <= words(cells)[at] < 2**31:
                whole.overflowed = 1


def publish(s: Publishing, thread: int, after_gap: int) -> None:
    """Make what this superstep added what programs read, as `publish_totals` does."""
    keep_small()
    for first in range(0, len(s.tables), s.threads + 1):
        whole, added = s.tables[first + s.threads], 0
        for index in range(first, first + s.threads):
            part = s.tables[index]
            if part.queued:
                invoke(s.flush, thread, index)
            added |= part.num_touched | part.has_far_keys
        whole.is_visible = whole.keep or (added and not after_gap)
        if added:
            if not whole.keep:
                _clear(s, whole)
            _merge_parts(s, first)
        _extend_readable(whole)
        for index in range(first, first + s.threads + 1):
            s.totals[whole.total].fresh_carry |= s.tables[index].overflowed


def _extend_readable(whole: Table) -> None:
    block = whole.readable >> whole.block_bits
    while block < whole.reach >> whole.block_bits and words(whole.marks)[block]:
        block += 1
    whole.readable = block << whole.block_bits if whole.is_visible else 0


def _clear(s: Publishing, whole: Table) -> None:
    for at in range(whole.num_touched):
        words(whole.marks)[words(whole.touched)[at]] = 0
    for number in range(whole.has_far_keys << whole.shard_bits):
        resize(s.shards[whole.first_shard + number], 0)
    whole.num_touched = whole.has_far_keys = whole.readable = 0


def _merge_parts(s: Publishing, first: int) -> None:
    whole, due, shards, far = s.tables[first + s.threads], 0, 0, 0
    for index in range(first, first + s.threads):
        part = s.tables[index]
        for at in range(part.num_touched):
            block = words(part.touched)[at]
            s.due[due] = block
            due += not s.is_due[block]
            s.is_due[block] = 1
        for number in range(part.has_far_keys << part.shard_bits):
            whole.has_far_keys, shards = 1, 1 << part.shard_bits
            far += len(s.shards[part.first_shard + number])
        part.num_touched = part.has_far_keys = 0
    blocks = whole.reach >> whole.block_bits
    if due * _SCANNED_SHARE > blocks:
        due = 0
        for block in range(blocks):
            s.due[due] = block
            due += s.is_due[block]
    for at in range(due):
        s.is_due[s.due[at]] = 0
        if not words(whole.marks)[s.due[at]]:
            open_block(whole, s.due[at], 0)
    s.merging[_FIRST], s.merging[_NUM_DUE], s.merging[_NUM_SHARDS] = first, due, shards
    chunks = shards + (due + _BLOCKS_PER_CHUNK - 1) // _BLOCKS_PER_CHUNK
    is_large = due > _BLOCKS_PER_CHUNK or far > _SOLO_ENTRIES
    lead(s, s.merge, chunks, s.eager_threads if is_large else 1)
