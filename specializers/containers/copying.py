"""Deep copies: of what is sent, and of what fields keep.

All that a turn makes or enlarges lies in the turn's arena. Each vertex has one *block* for what
its fields hold. After a turn, whatever they reach outside the block is moved into it; when it is
full, all that they reach is moved to a new one, and the garbage stays behind.
"""

from specializers.compiling.frame import Array, frame
from specializers.containers.arenas import allocate
from specializers.containers.growing import move_entries, storage_bytes
from specializers.containers.headers import (
    CAPACITY,
    DATA,
    DESCRIBED_WORDS,
    FORM,
    FRONT,
    HANDLE,
    HANDLE_BITS,
    HEADER_BYTES,
    LENGTH,
    MOVED,
    PERMANENT,
    PRIVATE,
    SHARED,
    USED,
    keys_of,
    kind_of,
    width_of,
)
from specializers.containers.threads import (
    ARENA_WORDS,
    CHUNK,
    CLONE,
    CLOSE_GAPS,
    CURSOR,
    END,
    FIELD_ARENA,
    FOR_GOOD,
    FREE_BLOCKS,
    HIGH,
    KEEPING,
    LOW,
    MAIL_ARENA,
    MAILING,
    MEASURE,
    MOST_REMEMBERED,
    POSTED,
    REINDEX,
    REMEMBERED,
    RESULT,
    SECOND,
    SUPERSTEP,
    THIRD,
    TOP,
)
from specializers.containers.words import run, words

SIZE, FILLED, BLOCK_HEADER_BYTES = 0, 1, 16
"""A block begins with the number of its size, and how far it is filled or else the next free."""


@frame
class Keeping:
    blocks: Array[int]


def is_left_alone(handle: int) -> bool:
    return not handle or words(handle)[MOVED] == PERMANENT


def is_outside(heap: int, address: int) -> bool:
    return address < words(heap)[LOW] or address >= words(heap)[HIGH]


def has_entries_outside(heap: int, handle: int) -> bool:
    return words(handle)[CAPACITY] > 0 and is_outside(heap, words(handle)[DATA])


def room_for(heap: int, handle: int) -> int:
    """What a field keeps has room to grow, so that it is not moved in every turn."""
    length = words(handle)[LENGTH]
    spare = length + 1 if words(heap)[KEEPING] else 0
    return min(words(handle)[CAPACITY], length + spare)


def measure(s: object, heap: int, handle: int) -> None:
    """At least as many bytes as `clone` will take."""
    size = 0
    if not is_left_alone(handle):
        header = words(handle)
        form, data = header[FORM], words(header[DATA])
        if not (keys_of(form) or header[CAPACITY]) and header[FRONT]:
            header[FRONT] = 0  # A drained queue's storage is not kept.
        size = HEADER_BYTES * is_outside(heap, handle)
        if size or has_entries_outside(heap, handle):
            size += storage_bytes(form, room_for(heap, handle))
        for word in range(min(width_of(form), DESCRIBED_WORDS) if form & HANDLE_BITS else 0):
            if kind_of(form, word) == HANDLE:
                for position in range(header[USED] if keys_of(form) else header[LENGTH]):
                    size += run(heap, MEASURE, data[position * width_of(form) + word])
    words(heap)[RESULT] = size


def clone(s: object, heap: int, handle: int) -> None:
    """Copy to CURSOR all that lies outside LOW to HIGH. Kept twice, a container stays one."""
    own = words(heap)
    if is_left_alone(handle):
        own[RESULT] = handle
        return
    if words(handle)[MOVED] > 0:
        own[RESULT] = words(handle)[MOVED]
        return
    old, made = words(handle), handle
    form, moves = old[FORM], is_outside(heap, handle) or has_entries_outside(heap, handle)
    if moves and keys_of(form) and old[USED] > old[LENGTH]:
        run(heap, CLOSE_GAPS, handle)
    if is_outside(heap, handle):
        made = own[CURSOR]
        own[CURSOR] += HEADER_BYTES
        for word in range(MOVED):
            words(made)[word] = old[word]
        words(made)[MOVED] = PRIVATE if own[KEEPING] else SHARED
        if own[KEEPING] and old[MOVED] == PRIVATE:
            old[MOVED] = made
    if moves:
        capacity = room_for(heap, handle)
        move_entries(handle, made, own[CURSOR], capacity)
        own[CURSOR] += storage_bytes(form, capacity)
    data = words(words(made)[DATA])
    for word in range(min(width_of(form), DESCRIBED_WORDS) if form & HANDLE_BITS else 0):
        if kind_of(form, word) == HANDLE:
            for position in range(old[USED] if keys_of(form) else old[LENGTH]):
                at = position * width_of(form) + word
                data[at] = run(heap, CLONE, data[at])
    if moves and keys_of(form):
        run(heap, REINDEX, made)
    own[RESULT] = made


def post(s: object, heap: int, handle: int) -> None:
    """A copy to send in superstep SECOND, or 0 if there is no memory for it.

    Mail is read in the next superstep or never, so the arena before the last can be used again.
    """
    own = words(heap)
    if own[SECOND] == FOR_GOOD:
        own[RESULT] = whole_copy(heap, handle, FIELD_ARENA)
        return
    for at in range(min(own[REMEMBERED], MOST_REMEMBERED)):
        if own[POSTED + 2 * at] == handle:
            remember(heap, handle, own[POSTED + 2 * at + 1])
            return
    is_first = own[SUPERSTEP] != own[SECOND]
    own[SUPERSTEP] = own[SECOND]
    own[MAILING] ^= is_first
    arena = MAIL_ARENA + ARENA_WORDS * own[MAILING]
    if is_first:
        own[arena + TOP] = own[arena + END] = own[arena + CHUNK] = 0
    remember(heap, handle, whole_copy(heap, handle, arena))


def whole_copy(heap: int, handle: int, arena: int) -> int:
    own = words(heap)
    own[KEEPING] = own[LOW] = own[HIGH] = 0
    size = run(heap, MEASURE, handle)
    own[CURSOR] = allocate(heap, arena, size)
    return int(run(heap, CLONE, handle)) if own[CURSOR] or not size else 0


def remember(heap: int, handle: int, made: int) -> None:
    """Give this copy as the result, and keep it among the latest."""
    own = words(heap)
    at = POSTED + 2 * (own[REMEMBERED] % MOST_REMEMBERED)
    own[at], own[at + 1], own[RESULT] = handle, made, made
    own[REMEMBERED] += 1


def block_bytes(size: int) -> int:
    """Sizes go 128, 192, 256, 384 and so on."""
    return 2 + (size & 1) << 6 + (size >> 1)


def outside_bytes(heap: int, places: Array[int], count: int) -> int:
    size = 0
    for at in range(count):
        size += run(heap, MEASURE, words(places[at])[0])
    return size


def keep(s: Keeping, heap: int, v: int) -> None:
    """After a turn, for the THIRD fields that SECOND locates. Says whether there was memory."""
    own = words(heap)
    places, count = words(own[SECOND]), own[THIRD]
    block = old = s.blocks[v]
    own[KEEPING], own[LOW] = 1, old
    own[HIGH] = old + block_bytes(words(old)[SIZE]) if old else 0
    needed = outside_bytes(heap, places, count)
    if needed and (not old or words(old)[FILLED] + needed > own[HIGH]):
        if old:
            own[LOW] = own[HIGH] = 0
            needed = outside_bytes(heap, places, count)
            needed += needed >> 2
        size = 0
        while block_bytes(size) < BLOCK_HEADER_BYTES + needed:
            size += 1
        block = own[FREE_BLOCKS + size]
        if block:
            own[FREE_BLOCKS + size] = words(block)[FILLED]
        else:
            block = allocate(heap, FIELD_ARENA, block_bytes(size))
        if not block:
            own[RESULT] = 0
            return
        words(block)[SIZE], words(block)[FILLED] = size, block + BLOCK_HEADER_BYTES
        s.blocks[v] = block
    if needed:
        own[CURSOR] = words(block)[FILLED]
        for at in range(count):
            words(places[at])[0] = run(heap, CLONE, words(places[at])[0])
        words(block)[FILLED] = own[CURSOR]
    if old and block != old:
        free = FREE_BLOCKS + words(old)[SIZE]
        words(old)[FILLED], own[free] = own[free], old
    own[RESULT] = 1
