"""The index of a set or dict, but for the plain look-up, which `access.py` writes in line."""

from specializers.containers.headers import (
    CAPACITY,
    DATA,
    FORM,
    HANDLE,
    INDEX,
    LENGTH,
    ORDERED,
    REAL,
    SHIFT,
    USED,
    keys_of,
    kind_of,
    width_of,
)
from specializers.containers.threads import HASH, REINDEX, SECOND
from specializers.containers.words import high_bits, mix, real, run, slots, words, zero_bytes


def entry_at(handle: int, position: int) -> int:
    return words(handle)[DATA] + 8 * position * width_of(words(handle)[FORM])


def hash_of(heap: int, entry: int, form: int, count: int) -> int:
    """Of an entry's first words."""
    hashed = 0
    for at in range(count):
        word, kind = words(entry)[at], kind_of(form, at)
        if kind == HANDLE and word:
            word = run(heap, HASH, word)
        hashed = mix(hashed, real(word)) if kind == REAL else mix(hashed, word)
    return hashed


def home_of(heap: int, handle: int, entry: int) -> int:
    """The slot at which the search for an entry's key begins."""
    form = words(handle)[FORM]
    return high_bits(hash_of(heap, entry, form, keys_of(form)), words(handle)[SHIFT])  # type: ignore[no-any-return]


def slot_holding(heap: int, handle: int, position: int, content: int) -> int:
    index, last = slots(words(handle)[INDEX]), high_bits(-1, words(handle)[SHIFT])
    slot = home_of(heap, handle, entry_at(handle, position))
    while index[slot] != content:
        slot = slot + 1 & last
    return slot


def reindex(s: object, heap: int, handle: int) -> None:
    header = words(handle)
    header[USED] = header[LENGTH]
    if header[CAPACITY]:
        index = slots(header[INDEX])
        zero_bytes(header[INDEX], 4 << 64 - header[SHIFT])
        for position in range(header[LENGTH]):
            index[slot_holding(heap, handle, position, 0)] = position + 1


def close_gaps(s: object, heap: int, handle: int) -> None:
    """Keep the entries that the index knows of. The index itself serves to mark them."""
    header = words(handle)
    index, data, width = slots(header[INDEX]), words(header[DATA]), width_of(header[FORM])
    listed = 0
    for slot in range(high_bits(-1, header[SHIFT]) + 1):
        index[listed] = index[slot]
        listed += index[listed] != 0
    for position in range(header[USED]):
        index[listed + position] = 0
    for at in range(listed):
        index[listed + index[at] - 1] = 1
    kept = 0
    for position in range(header[USED]):
        for word in range(width * index[listed + position]):
            data[kept * width + word] = data[position * width + word]
        kept += index[listed + position]
    run(heap, REINDEX, handle)


def remove(s: object, heap: int, handle: int) -> None:
    """Take out the entry at SECOND. A set fills the gap with its last entry."""
    header, position = words(handle), words(heap)[SECOND]
    index, last = slots(header[INDEX]), high_bits(-1, header[SHIFT])
    free = slot_holding(heap, handle, position, position + 1)
    slot = free + 1 & last
    while index[slot]:
        home = home_of(heap, handle, entry_at(handle, index[slot] - 1))
        if slot - home & last >= slot - free & last:
            index[free], free = index[slot], slot
        slot = slot + 1 & last
    index[free] = 0
    header[LENGTH] -= 1
    newest = header[USED] - 1
    if position == newest:
        header[USED] = newest
    elif not header[FORM] & ORDERED:
        index[slot_holding(heap, handle, newest, newest + 1)] = position + 1
        for word in range(width_of(header[FORM])):
            words(entry_at(handle, position))[word] = words(entry_at(handle, newest))[word]
        header[USED] = newest
