"""Making room for more entries."""

from specializers.containers.arenas import allocate
from specializers.containers.headers import (
    CAPACITY,
    DATA,
    FORM,
    FRONT,
    INDEX,
    LENGTH,
    NO_INDEX,
    SHIFT,
    USED,
    keys_of,
    width_of,
)
from specializers.containers.threads import (
    CLOSE_GAPS,
    EXPECTED,
    REINDEX,
    RESULT,
    SECOND,
    THIRD,
    TURN_ARENA,
)
from specializers.containers.words import leading_zeros, run, words, zero_bytes

FIRST_CAPACITY, LARGEST_GUESS = 8, 1 << 15
MOST_KEYS = 2**31 - 2


def index_bits(capacity: int) -> int:
    """An index is at most half full."""
    return 65 - int(leading_zeros(max(capacity - 1, 0)))


def storage_bytes(form: int, capacity: int) -> int:
    index = 4 << index_bits(capacity) if keys_of(form) and capacity else 0
    return 8 * width_of(form) * capacity + index


def move_entries(source: int, handle: int, start: int, capacity: int) -> None:
    """Give `handle` the entries of `source`, which has no gaps, in new storage. No index yet."""
    old, new = words(source), words(handle)
    width = width_of(old[FORM])
    before, after = words(old[DATA]), words(start)
    for at in range(old[LENGTH] * width):
        after[at] = before[at]
    new[DATA], new[CAPACITY], new[FRONT] = start, capacity, 0
    if keys_of(old[FORM]):
        new[INDEX] = start + 8 * width * capacity if capacity else handle + 8 * CAPACITY
        new[SHIFT] = 64 - index_bits(capacity) if capacity else NO_INDEX


def _guess(heap: int) -> int:
    """A table that is filled from mail or edges may get a key from each.

    Spare room is never touched, and makes the index sparse.
    """
    expected, words(heap)[EXPECTED] = words(heap)[EXPECTED], 0
    return min(2 * expected, LARGEST_GUESS)


def _first_room(heap: int, handle: int, capacity: int) -> int:
    """Most turns that have a table come here, and no further."""
    header, bits = words(handle), index_bits(capacity)
    size = 8 * width_of(header[FORM]) * capacity
    start = allocate(heap, TURN_ARENA, size + (4 << bits))
    if start:
        header[DATA], header[CAPACITY] = start, capacity
        header[INDEX], header[SHIFT] = start + size, 64 - bits
        zero_bytes(start + size, 4 << bits)
    return start


def grow(s: object, heap: int, handle: int) -> None:
    """Make room for SECOND more entries, at the front if THIRD; say whether there was memory."""
    own, header = words(heap), words(handle)
    more, at_front = own[SECOND], own[THIRD]
    form, length = header[FORM], header[LENGTH]
    if keys_of(form) and not header[USED]:
        own[RESULT] = _first_room(heap, handle, max(_guess(heap), FIRST_CAPACITY))
        return
    capacity = max(length + max(length, more), FIRST_CAPACITY)
    front = capacity - length if at_front else 0
    if keys_of(form):
        if header[USED] > length:
            run(heap, CLOSE_GAPS, handle)
            if 2 * length < header[CAPACITY]:
                own[RESULT] = 1
                return
        capacity = max(capacity, _guess(heap))
    elif at_front:
        capacity = length + min(header[CAPACITY] - length, front)
    size = storage_bytes(form, front + capacity)
    if not keys_of(form) and not at_front and header[FRONT] >= length + more:
        capacity = header[CAPACITY] + header[FRONT]
        start = header[DATA] - 8 * width_of(form) * header[FRONT]
    else:
        start = 0 if keys_of(form) and capacity > MOST_KEYS else allocate(heap, TURN_ARENA, size)
    if start:
        move_entries(handle, handle, start + 8 * width_of(form) * front, capacity)
        if keys_of(form):
            run(heap, REINDEX, handle)
        else:
            header[FRONT] = front
    own[RESULT] = start
