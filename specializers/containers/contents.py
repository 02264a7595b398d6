"""Hashing and comparing containers by what they hold, for those that are keys or are sorted."""

from specializers.containers.headers import (
    FORM,
    HANDLE,
    INDEX,
    LENGTH,
    REAL,
    SHIFT,
    USED,
    keys_of,
    kind_of,
    width_of,
)
from specializers.containers.tables import entry_at, hash_of, home_of, slot_holding
from specializers.containers.threads import FIND, ORDER, RESULT, SAME, SECOND
from specializers.containers.words import high_bits, mix, real, run, slots, words

UNORDERED = 2
"""Beside -1, 0 and 1: a NaN was met."""


def hash_contents(s: object, heap: int, handle: int) -> None:
    """Of a tuple, or of a frozenset, whose order does not count."""
    form, hashed = words(handle)[FORM], 0
    for position in range(words(handle)[LENGTH]):
        item = hash_of(heap, entry_at(handle, position), form, keys_of(form) or width_of(form))
        hashed = hashed ^ mix(item, 1) if keys_of(form) else mix(hashed + 1, item)
    words(heap)[RESULT] = hashed


def same_words(heap: int, first: int, second: int, form: int, count: int) -> bool:
    for at in range(count):
        a, b, kind = words(first)[at], words(second)[at], kind_of(form, at)
        if kind == REAL:
            if real(a) != real(b):
                return False
        elif a != b and not (kind == HANDLE and a and b and run(heap, SAME, a, b)):
            return False
    return True


def same_contents(s: object, heap: int, handle: int) -> None:
    other, form = words(heap)[SECOND], words(handle)[FORM]
    same = words(handle)[LENGTH] == words(other)[LENGTH]
    position = 0
    while same and position < words(handle)[LENGTH]:
        entry = entry_at(handle, position)
        if keys_of(form):
            same = run(heap, FIND, other, entry) >= 0
        else:
            same = same_words(heap, entry, entry_at(other, position), form, width_of(form))
        position += 1
    words(heap)[RESULT] = same


def find_contents(s: object, heap: int, handle: int) -> None:
    """The position of the key at the address SECOND, or -1."""
    header, key = words(handle), words(heap)[SECOND]
    index, form = slots(header[INDEX]), header[FORM]
    slot = home_of(heap, handle, key)
    while index[slot] and not same_words(
        heap, entry_at(handle, index[slot] - 1), key, form, keys_of(form)
    ):
        slot = slot + 1 & high_bits(-1, header[SHIFT])
    words(heap)[RESULT] = index[slot] - 1


def enter_newest(s: object, heap: int, handle: int) -> None:
    """Put the last entry into the index."""
    count = words(handle)[USED]
    slots(words(handle)[INDEX])[slot_holding(heap, handle, count - 1, 0)] = count


def order_of(heap: int, first: int, second: int, form: int) -> int:
    """-1, 0 or 1 as one entry is below, equal to or above another, or UNORDERED."""
    for at in range(width_of(form)):
        a, b, kind = words(first)[at], words(second)[at], kind_of(form, at)
        if kind == HANDLE:
            order: int = run(heap, ORDER, a, b)
        elif kind == REAL:
            order = 0 if real(a) == real(b) else -1 if real(a) < real(b) else 1
            order += order == 1 and not real(a) > real(b)
        else:
            order = int(a > b) - int(a < b)
        if order:
            return order
    return 0


def order_contents(s: object, heap: int, handle: int) -> None:
    """The same for two lists or tuples."""
    other, form = words(heap)[SECOND], words(handle)[FORM]
    ours, theirs = words(handle)[LENGTH], words(other)[LENGTH]
    order = position = 0
    while not order and position < min(ours, theirs):
        order = order_of(heap, entry_at(handle, position), entry_at(other, position), form)
        position += 1
    words(heap)[RESULT] = order or int(ours > theirs) - int(ours < theirs)
