"""The mail of a small superstep, which travels in the headers of its barrier.

Who listens may depend on the barrier, so nothing is delivered before it. All messages are written
out as unicasts, and those for other ranks are swapped for those from them. If some rank has too
many, all go back to what they sent.
"""

from specializers.cluster.barrier import MAIL_AT
from specializers.cluster.headers import COUNT, Linked
from specializers.cluster.routes import Owned
from specializers.compiling.frame import Array, Record, frame, record
from specializers.delivery.hooks import carried, packet_of, passes
from specializers.delivery.unicasts import Spelling
from specializers.execution.frames import Message
from specializers.execution.records import DEAF
from specializers.layout.frames import Rows
from specializers.runtime.buffers import append, resize
from specializers.runtime.intrinsics import keep_small

ENCLOSE, TAKE, UNDO = range(3)
"""What `trade` is to do."""


@record()
class Enclosure(Record):
    fits: int
    has_strays: int  # Some unicasts are not addressed to a position that this rank owns.
    unicasts: int  # How many the first thread had, before the broadcasts were added.


class Writing(Spelling, Rows):
    pass


@frame
class Trade:
    enclosure: Enclosure
    bounds: Array[int]
    shift: int
    can_travel: int
    """Whether a message means the same on another rank."""
    one: Array[tuple[int, Message]]
    halves: Array[int]
    our_halves: Array[int]
    their_halves: Array[int]
    """That one unicast, and the headers, as 32-bit words."""


class Trading(Trade, Owned, Linked):
    user_ids: Array[int]


def write_out(s: Writing, thread: int, chunk: int) -> None:
    """Add a channel's messages to the first thread's unicasts, but for those to the deaf."""
    keep_small()
    chunks, written = s.chunks[s.source], s.written[0]
    count = len(written)
    if not resize(written, count + s.load.edges + 1):
        return
    for index in range(len(chunks)):
        first, last, skip = chunks[index]
        for i in range(first, first if skip else last):
            u = s.senders[i]
            packet = packet_of(s, u)
            for e in range(s.offsets[u], s.offsets[u + 1]):
                v = s.targets[e]
                if passes(s, packet, v, e):
                    written[count] = (v, carried(s, packet, v, e))
                    count += not s.flags[v] & DEAF
    resize(written, count)


def trade(s: Trading, thread: int, chunk: int) -> None:
    keep_small()
    if chunk == ENCLOSE:
        s.enclosure.fits = _enclose(s)
    elif chunk == TAKE:
        _drop_strays(s)
        _take(s)
    else:
        resize(s.unicasts[0], s.enclosure.unicasts)


def _id_of(s: Trading, v: int) -> int:
    return int(~v if v < 0 else s.user_ids[v])


def _owner_of(s: Trading, vertex: int) -> int:
    low, high = 0, len(s.bounds) - 1
    while low + 1 < high:
        middle = low + high >> 1
        low, high = (middle, high) if s.bounds[middle] <= vertex else (low, middle)
    return low


def _enclose(s: Trading) -> bool:
    """Return whether all fit."""
    first, owned, size = s.first_owned, s.stop_owned - s.first_owned, len(s.halves)
    s.enclosure.has_strays = False
    for writer in range(len(s.unicasts)):
        unicasts = s.unicasts[writer]
        for i in range(len(unicasts)):
            if unicasts[i][0] - first & 0xFFFFFFFF < owned:
                continue
            s.enclosure.has_strays = True
            vertex = _id_of(s, unicasts[i][0])
            rank = _owner_of(s, vertex)
            if rank != s.rank:
                row = rank * s.row_words
                at = 2 * s.ours[row + MAIL_AT] + s.ours[row + COUNT] * size
                if at + size > 2 * s.row_words or not s.can_travel:
                    return False
                s.one[0], s.ours[row + COUNT] = unicasts[i], s.ours[row + COUNT] + 1
                s.halves[0] = vertex
                for half in range(size):
                    s.our_halves[2 * row + at + half] = s.halves[half]
    return True


def _drop_strays(s: Trading) -> None:
    for writer in range(len(s.unicasts) if s.enclosure.has_strays else 0):
        unicasts, kept = s.unicasts[writer], 0
        for i in range(len(unicasts)):
            v, message = unicasts[i]
            position = ~v - s.shift if v < 0 else v
            unicasts[kept] = (position, message)
            kept += s.first_owned <= position < s.stop_owned
        resize(unicasts, kept)


def _take(s: Trading) -> None:
    """Add those that have come, and make all of them the load."""
    size, chunks = len(s.halves), s.chunks[s.source]
    for row in range(0, len(s.theirs), s.row_words):
        first = 2 * (row + s.theirs[row + MAIL_AT])
        for at in range(first, first + s.theirs[row + COUNT] * size, size):
            for half in range(size):
                s.halves[half] = s.their_halves[at + half]
            s.halves[0] -= s.shift
            append(s.unicasts[0], s.one[0])
    resize(chunks, 0)
    s.load.edges = 0
    for writer in range(len(s.unicasts)):
        count = len(s.unicasts[writer])
        s.load.edges += count
        for start in range(0, count, s.chunk_edges):
            append(chunks, (start, min(count, start + s.chunk_edges), writer))
