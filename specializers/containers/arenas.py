"""Where containers get their memory. An arena keeps its chunks, so a run soon stops asking."""

from specializers.compiling.frame import Lists, frame
from specializers.containers.threads import (
    ARENA_WORDS,
    ARENAS,
    CHUNK,
    CHUNKS,
    END,
    FIELD_ARENA,
    FIRST_CHUNK,
    FIRST_END,
    FIRST_TOP,
    REFILL,
    RESULT,
    SECOND,
    THREAD,
    TOP,
    TURN_ARENA,
)
from specializers.containers.words import address_of, run, words
from specializers.runtime.buffers import resize

SMALLEST_CHUNK = 1 << 16


@frame
class Refilling:
    chunks: Lists[int]
    """Of bytes. Each is sized when an arena first comes to it."""
    field_chunks: Lists[int]
    """Those of the arena for fields, which outlives the run."""


def allocate(heap: int, arena: int, size: int) -> int:
    """The address of so many bytes, or 0 if there is no memory for them."""
    own = words(heap)
    start: int = own[arena + TOP]
    if start + size > own[arena + END]:
        return run(heap, REFILL, arena, size)  # type: ignore[no-any-return]
    own[arena + TOP] = start + size
    return start


def refill(s: Refilling, heap: int, arena: int) -> None:
    """Go on to the arena's next chunk, which nothing uses, and allocate from that."""
    own = words(heap)
    size, number = own[SECOND], own[arena + CHUNK]
    own[RESULT] = 0
    if number == CHUNKS:
        return
    place = (own[THREAD] * ARENAS + arena // ARENA_WORDS) * CHUNKS + number
    chunk = (
        s.field_chunks[own[THREAD] * CHUNKS + number] if arena == FIELD_ARENA else s.chunks[place]
    )
    if len(chunk) < size:
        usual = SMALLEST_CHUNK
        for _ in range(number):
            usual += usual >> 2
        if not resize(chunk, max(size, usual)):
            return
    start = address_of(chunk)
    own[arena + TOP], own[arena + END] = start + size, start + len(chunk)
    own[arena + CHUNK], own[RESULT] = number + 1, start
    if arena == TURN_ARENA and not number:
        own[FIRST_TOP], own[FIRST_END], own[FIRST_CHUNK] = start, start + len(chunk), 1
