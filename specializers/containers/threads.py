"""The words that each thread keeps for containers. Kernels know their address as `heap`."""

TOP, END, CHUNK, ARENA_WORDS = range(4)
"""The words of an arena, which hands out its chunks' bytes in order."""

TURN_ARENA, FIELD_ARENA, MAIL_ARENA = 0, ARENA_WORDS, 2 * ARENA_WORDS
"""Where each begins. There are two for mail, which take turns."""
ARENAS = 4
CHUNKS = 80
"""Per arena. Each is a quarter larger than the one before."""

(
    FIRST_TOP,
    FIRST_END,
    FIRST_CHUNK,
    SECOND,
    THIRD,
    RESULT,
    SUPERSTEP,
    MAILING,
    LOW,
    HIGH,
    CURSOR,
    KEEPING,
    REMEMBERED,
    EXPECTED,
    THREAD,
    POSTED,
) = range(ARENAS * ARENA_WORDS, ARENAS * ARENA_WORDS + 16)
"""`SECOND`, `THIRD` and `RESULT` serve calls of routines; `LOW` to `KEEPING`, one copy."""

MOST_REMEMBERED = 8
"""`POSTED` begins this many pairs: a container sent in this turn, and its copy."""

ROUTINES = POSTED + 2 * MOST_REMEMBERED
(
    REFILL,
    GROW,
    REINDEX,
    CLOSE_GAPS,
    REMOVE,
    HASH,
    SAME,
    FIND,
    ENTER,
    ORDER,
    SORT,
    SORT_INTEGERS,
    MEASURE,
    CLONE,
    POST,
    KEEP,
    FREE_BLOCKS,
) = range(ROUTINES, ROUTINES + 34, 2)
"""Where each routine's address and frame are. `FREE_BLOCKS` begins a list for each size."""

FOR_GOOD = -1
"""In place of a superstep: the copy is for an emitted row, and must outlive the run."""

HEAP_WORDS = 256
