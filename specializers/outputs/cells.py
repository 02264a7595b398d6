"""A table of totals, as `compute` adds to it and reads it. A lone vector is the key 0 of one.

Each thread adds to a *part* of its own, and the barrier merges the parts into the *whole*. A key
has a *cell* of `width` words. *Near* keys, from 0 to below `reach`, index an array of cells, whose
blocks are wiped when first touched; so a superstep costs what it adds, however many keys there are.
*Far* keys go into hash tables, which are split into *shards*. Unless its cell is likely to be in
the cache, a value first waits in a queue, so that many cells are fetched from memory at once.
"""

from specializers.compiling.frame import Array, Lists, Record, record
from specializers.containers.words import address_of, high_bits, mix, real, words
from specializers.runtime.arithmetic.checks import Checks, operation
from specializers.runtime.arithmetic.operators import add_with_overflow
from specializers.runtime.arithmetic.values import Value
from specializers.runtime.intrinsics import invoke, prefetch

SUM_INTS, MIN_INTS, MAX_INTS, SUM_REALS, MIN_REALS, MAX_REALS = range(6)

BLOCK_BITS = 6
"""A block has at most `2**BLOCK_BITS` words, or else one cell."""

SHARD_COUNT, SHARD_SHIFT, SHARD_ENTRIES = range(3)
"""The words of a shard that is not empty. An entry is a key and its cell; a free one has key 0."""


@record(256)
class Table(Record):
    """A part or a whole. Its arrays are given by their addresses."""

    how: int
    width: int
    blank: int  # A cell to which nothing was added.
    overflowed: int

    direct: int  # The keys from 0 to below this are not queued.
    fetched: int  # Nor are those of this block, which is that of the latest near key that was.
    reach: int
    block_bits: int  # A block has `2**block_bits` cells.
    cells: int
    marks: int  # A word for each block, with a bit for each key that was added to.
    touched: int  # The blocks that have any.
    num_touched: int
    wiped: int  # A word for each block of a part: whether the barrier has left it blank.

    queue: int  # Of entries.
    queued: int
    queue_size: int
    first_shard: int
    shard_bits: int
    has_far_keys: int

    # Of a whole only.
    total: int  # Its place in `s.totals`.
    keep: int
    is_narrow: int  # Whether its items have to fit in 32 bits.
    is_visible: int  # Whether programs read it, or else it is there for the result alone.
    readable: int  # Then the keys from 0 to below this have cells that can be read without a test.


class Tables:
    tables: Array[Table]
    """For each total, the threads' parts and then the whole."""
    shards: Lists[int]
    flush: tuple[int, int]


@operation("int64")
def word_of(checks: Checks, number: Value) -> Value:
    return number.bits()


@operation("boolean")
def rarely(checks: Checks, test: Value) -> Value:
    """Tells LLVM to give registers to the other path."""
    return test.apply("llvm.expect.i1", 0)


@operation("boolean")
def is_below(checks: Checks, key: Value, limit: Value) -> Value:
    """`0 <= key < limit`, in one comparison."""
    return key.unsigned() < limit


def folded_word(table: Table, how: int, old: int, new: int) -> int:
    if how == SUM_REALS:
        return int(word_of(real(old) + real(new)))
    if how == SUM_INTS:
        total, overflowed = add_with_overflow(old, new)
        if overflowed:
            table.overflowed = 1
        return int(total)
    if how == MIN_REALS:
        return new if real(new) < real(old) else old
    if how == MAX_REALS:
        return new if real(new) > real(old) else old
    return min(old, new) if how == MIN_INTS else max(old, new)


def fold_word(table: Table, how: int, cell: int, word: int) -> None:
    words(cell)[0] = folded_word(table, how, words(cell)[0], word)


def fold_words(table: Table, how: int, cells: int, others: int, count: int) -> None:
    target, source = words(cells), words(others)
    for at in range(count):
        target[at] = folded_word(table, how, target[at], source[at])


def wipe(table: Table, cells: int, count: int) -> None:
    target, blank = words(cells), words(table.blank)[0]
    for at in range(count):
        target[at] = blank


def open_block(table: Table, block: int, size: int) -> None:
    words(table.touched)[table.num_touched] = block
    table.num_touched += 1
    if not words(table.wiped)[block]:
        wipe(table, table.cells + 8 * size * block, size)
    words(table.wiped)[block] = 0


def near_cell(table: Table, key: int, block_bits: int, width: int) -> int:
    marks, block = words(table.marks), key >> block_bits
    marked = marks[block]
    if rarely(not marked):
        open_block(table, block, table.width << table.block_bits)
    marks[block] = marked | 1 << (key & (1 << block_bits) - 1)
    return table.cells + 8 * width * key


def cell_to_add(s: Tables, thread: int, part: int, key: int, block_bits: int, width: int) -> int:
    """The address at which to fold in a value for the key."""
    table = s.tables[part]
    block, bit = key >> block_bits, key & (1 << block_bits) - 1
    if not rarely(not is_below(key, table.direct) and block != table.fetched):
        if rarely(not words(table.marks)[block] >> bit & 1):
            near_cell(table, key, block_bits, width)
        return table.cells + 8 * width * key
    entry = table.queue + 8 * (1 + width) * table.queued
    if table.queued and words(entry - 8 * (1 + width))[0] == key:
        return entry - 8 * width
    if rarely(table.queued == table.queue_size):
        invoke(s.flush, thread, part)
        entry = table.queue
    if is_below(key, table.reach):
        prefetch(words(table.cells), width * key)
        prefetch(words(table.marks), block)
        table.fetched = block
    table.queued += 1
    words(entry)[0] = key
    wipe(table, entry + 8, width)
    return entry + 8


def shard_of(table: Table, key: int) -> int:
    return table.first_shard + int(high_bits(mix(key, 0), 64 - table.shard_bits))


def first_place(table: Table, shard: Array[int], key: int) -> int:
    return int(high_bits(mix(key, 0) << table.shard_bits, shard[SHARD_SHIFT]))


def entry_of(table: Table, shard: Array[int], key: int) -> int:
    """The word at which the key's entry starts, or a free one."""
    stride = 1 + table.width
    at = SHARD_ENTRIES + stride * first_place(table, shard, key)
    while shard[at] != key and shard[at]:
        at += stride
        if at == len(shard):
            at = SHARD_ENTRIES
    return at


def cell_to_read(s: Tables, whole: int, key: int, block_bits: int, width: int) -> int:
    table = s.tables[whole]
    if not rarely(not is_below(key, table.readable)):
        return table.cells + 8 * width * key
    if not table.is_visible:
        return table.blank
    if is_below(key, table.reach):
        is_open = words(table.marks)[key >> block_bits]
        return table.cells + 8 * width * key if is_open else table.blank
    shard = s.shards[shard_of(table, key)]
    if len(shard):
        at = entry_of(table, shard, key)
        if shard[at]:
            return int(address_of(shard)) + 8 * (at + 1)
    return table.blank
