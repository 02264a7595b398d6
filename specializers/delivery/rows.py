"""The ways in which a pulling receiver reads its row. Each returns where the reading stopped."""

from typing import Any

from specializers.compiling.frame import Array, frame
from specializers.delivery.hooks import carried, combine, deposit, lift, packet_of, passes
from specializers.delivery.mailboxes import room_for
from specializers.delivery.route import Route, Stage
from specializers.delivery.walks import Marked, has_sent
from specializers.execution.frames import Delivering, Message
from specializers.layout.frames import Rows
from specializers.machine.resources import cache_sizes
from specializers.runtime.intrinsics import count_ones, prefetch, trailing_zeros, without_lowest
from specializers.runtime.streaming import stream

BACKLOG = 16
"""How many spans of rows wait while their senders' outboxes are fetched."""

EDGES_AHEAD = 64
_LONGEST_STREAMED = 32
ONLY_SUMS = False


class Reading(Delivering, Rows, Marked):
    """The rows are those of the receivers."""


@frame
class Pulling(Reading):
    cuts: Array[tuple[int, int]]
    reachable: Array[int]
    backlog: Array[tuple[int, int, int, int]]


def foresee_sender(s: Reading, e: int) -> Any:
    return prefetch(s.first_outbox, s.targets[min(e + EDGES_AHEAD, len(s.targets) - 1)])


def foresee_nobody(s: Reading, e: int) -> None:
    """Where edges are short, the hardware does it."""
    return None


def part_along(s: Reading, v: int, e: int) -> Message:
    return lift(s, v, message_along(s, v, e))


def message_along(s: Reading, v: int, e: int) -> Message:
    return carried(s, packet_of(s, s.targets[e]), v, e)


def passes_along(s: Reading, v: int, e: int) -> Any:
    return passes(s, packet_of(s, s.targets[e]), v, e)


def folded(s: Reading, v: int, start: int, stop: int) -> Message:
    """Four terms of a sum are added among themselves first, so as not to wait for each other."""
    foresee_sender(s, start)
    part, start = part_along(s, v, start), start + 1
    while ONLY_SUMS and start + 4 <= stop:
        for k in range(4):
            foresee_sender(s, start + k)
        a = combine(s, v, part_along(s, v, start), part_along(s, v, start + 1))
        b = combine(s, v, part_along(s, v, start + 2), part_along(s, v, start + 3))
        part, start = combine(s, v, part, combine(s, v, a, b)), start + 4
    for e in range(start, stop):
        foresee_sender(s, e)
        part = combine(s, v, part, part_along(s, v, e))
    return part


def read_all(s: Pulling, thread: int, v: int, start: int, stop: int, shared: bool) -> int:
    """Everyone sent."""
    deposit(s, thread, v, folded(s, v, start, stop), shared)
    return stop


def read_passing(s: Pulling, thread: int, v: int, start: int, stop: int, shared: bool) -> int:
    """Everyone sent, under a mask."""
    while not passes_along(s, v, start):
        foresee_sender(s, start)
        start += 1
        if start == stop:
            return stop
    part = part_along(s, v, start)
    for e in range(start + 1, stop):
        foresee_sender(s, e)
        packet = packet_of(s, s.targets[e])
        if passes(s, packet, v, e):
            part = combine(s, v, part, lift(s, v, carried(s, packet, v, e)))
    deposit(s, thread, v, part, shared)
    return stop


def read_first(s: Pulling, thread: int, v: int, start: int, stop: int, shared: bool) -> int:
    """One message is enough."""
    for e in range(start, stop):
        if has_sent(s, s.targets[e]) and passes_along(s, v, e):
            deposit(s, thread, v, part_along(s, v, e), shared)
            return e + 1
    return stop


def read_row(s: Pulling, thread: int, v: int, start: int, stop: int, shared: bool) -> int:
    """Some sent. They are found without a branch, 64 edges at a time, and read a little later."""
    for base in range(start, stop, 64):
        hits = 0
        for bit in range(min(64, stop - base)):
            u = s.targets[base + bit]
            hit = has_sent(s, u)
            prefetch(s.first_outbox, u & -hit)
            hits |= hit << bit
        if hits:
            defer(s, thread, v, base, hits, shared)
    return stop


def defer(s: Pulling, thread: int, v: int, base: int, hits: int, shared: bool) -> None:
    """Put a span in this thread's ring, and take the messages of the oldest."""
    me = s.per_thread[thread]
    me.deferred += 1
    place = 2 * BACKLOG * thread + (me.deferred & BACKLOG - 1)
    oldest = s.backlog[place]
    s.backlog[place] = (v, base, hits, int(shared))
    hits = passing(s, oldest[0], oldest[1], oldest[2])
    if hits:
        take(s, thread, oldest[0], oldest[1], hits, oldest[3] != 0)


def passing(s: Pulling, v: int, base: int, hits: int) -> int:
    return hits


def passing_mask(s: Pulling, v: int, base: int, hits: int) -> int:
    untested = hits
    while untested:
        bit = trailing_zeros(untested)
        untested = without_lowest(untested)
        hits ^= int(not passes_along(s, v, base + bit)) << bit
    return hits


def take(s: Pulling, thread: int, v: int, base: int, hits: int, shared: bool) -> None:
    e = base + trailing_zeros(hits)
    part = part_along(s, v, e)
    hits = without_lowest(hits)
    while hits:
        e = base + trailing_zeros(hits)
        hits = without_lowest(hits)
        part = combine(s, v, part, part_along(s, v, e))
    deposit(s, thread, v, part, shared)


def take_each(s: Pulling, thread: int, v: int, base: int, hits: int, shared: bool) -> None:
    first = room_for(s, v, count_ones(hits), shared)
    for place in range(first, first + count_ones(hits)):
        e = base + trailing_zeros(hits)
        hits = without_lowest(hits)
        s.inbox[0][place] = message_along(s, v, e)


def copy_all(s: Pulling, thread: int, v: int, start: int, stop: int, shared: bool) -> int:
    """Everyone sent, to real inboxes."""
    shift = room_for(s, v, stop - start, shared) - start
    for e in range(start, stop):
        foresee_sender(s, e)
        s.inbox[0][e + shift] = message_along(s, v, e)
    return stop


def stream_all(s: Pulling, thread: int, v: int, start: int, stop: int, shared: bool) -> int:
    """The same, where the inboxes will have left the cache before they are read."""
    shift = room_for(s, v, stop - start, shared) - start
    for e in range(start, stop):
        foresee_sender(s, e)
        stream(s.inbox[0], e + shift, message_along(s, v, e))
    return stop


def count_all(s: Pulling, thread: int, v: int, start: int, stop: int, shared: bool) -> int:
    deposit(s, thread, v, stop - start, shared)
    return stop


def defer_nothing(s: Pulling, thread: int, v: int, base: int, hits: int, shared: bool) -> None:
    return None


def reading(route: Route, stage: Stage, everyone: bool) -> dict[str, object]:
    """What stands for `read_row` and its helpers where everyone sent, or only some."""
    if route.facts.one_is_enough:
        return {"read_row": read_first, "defer": defer_nothing, "EXPECTED_READS": 3}
    if everyone:
        folding = read_passing if route.is_masked else read_all
        whole = {Stage.FOLD: folding, Stage.COUNT: count_all, Stage.PLACE: copy_all}
        foresee = foresee_nobody if route.is_local else foresee_sender
        size = route.program.message_dtype.itemsize
        streams = stage is Stage.PLACE and size <= _LONGEST_STREAMED
        streams &= size * route.topology.out.num_entries > cache_sizes()[1]
        return {
            "read_row": stream_all if streams else whole[stage],
            "STREAMS": streams,
            "defer": defer_nothing,
            "foresee_sender": foresee,
        }
    masking: dict[str, object] = {"passing": passing_mask} if route.is_masked else {}
    return masking | {"take": take_each} if stage is Stage.PLACE else masking
