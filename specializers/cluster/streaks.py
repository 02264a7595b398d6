"""Streaks of small supersteps, in which a kernel calls MPI and nothing returns to Python.

It makes the very exchanges that `barrier.join` and `SlotExchange` would, as long as all fits in the
headers. So the ranks need not agree on who is in a streak: each leaves at whatever is unusual, even
while it waits, and Python goes on from that point.
"""

import numpy as np

from specializers.cluster import barrier, sending
from specializers.cluster.headers import (
    CODE,
    COUNT,
    ENCLOSED_BYTES,
    FIRST_ENCLOSED,
    ROW_WORDS,
    SPIN_SECONDS,
    Functions,
)
from specializers.cluster.routes import RankRoute
from specializers.cluster.world import bytes_of, code_of
from specializers.compiling.frame import Array, Call, Record, frame, record
from specializers.compiling.module import Template
from specializers.delivery.route import Stage
from specializers.execution.alarms import NEVER
from specializers.execution.loads import PUSH
from specializers.execution.loop import BARRIER, OPEN_NEXT, Looping
from specializers.execution.records import OVERFLOW
from specializers.runtime.buffers import resize
from specializers.runtime.intrinsics import invoke, keep_small, peek
from specializers.runtime.system import nanoseconds

_ACTIVE, _SENT, _STAYED, _IDLERS, _ALARM, _AWAITED, _NOW, _LOADS = range(2, 10)
"""The words of a header at the barrier, as `join` has them for a program without totals."""
_SPIN = int(SPIN_SECONDS * 1e9)
_ID_BYTES, _SLOT_AT = 4, 5
"""A record is an id, a byte of flags and a slot."""


@record()
class Progress(Record):
    deadline: int  # By rank 0's clock.
    begun: int  # An exchange is left to Python.


@frame
class Streaking(Looping):
    progress: Progress
    supersteps: tuple[int, int]
    merge: tuple[int, int]
    start: tuple[int, int]
    test: tuple[int, int]
    give_way: tuple[int, int]
    done: Array[int]
    done_address: int
    """MPI writes a flag there, and a status after it."""
    ours: Array[int]
    theirs: Array[int]
    our_bytes: Array[int]
    their_bytes: Array[int]
    joining: int
    trading: int
    """The codes of the two exchanges."""
    bounds: Array[int]
    rank: int
    most_edges: int
    record_bytes: int
    slot_bytes: Array[int]
    blank_bytes: Array[int]
    slot_size: int
    overflow: int
    receiver: Array[int]
    part_bytes: Array[int]
    """What `merge` takes in."""


def streak(s: Streaking, thread: int, chunk: int) -> None:
    keep_small()
    control = s.control
    while True:
        invoke(s.supersteps, 0, 0)
        if control.stage != BARRIER or not _can_push(s) or not _join(s):
            return
        invoke(s.supersteps, 0, 0)
        _push(s)
        if not _enclose_strangers(s) or not _exchange(s, s.trading) or not _take_records(s):
            return
        control.stage = OPEN_NEXT


def _can_push(s: Streaking) -> bool:
    for source in range(len(s.loads)):
        if s.loads[source].edges and not s.loads[source].push_address:
            return False
    return s.control.sent <= s.most_edges


def _exchange(s: Streaking, code: int) -> bool:
    """Whether it is soon over, with all ranks at the same point."""
    for row in range(0, len(s.ours), ROW_WORDS):
        s.ours[row + CODE] = code
    s.progress.begun = True
    invoke(s.start, 0, 0)
    patience = nanoseconds() + _SPIN
    invoke(s.test, s.done_address, s.done_address + 64)
    while not peek(s.done, 0):
        if nanoseconds() > patience:
            return False
        invoke(s.give_way, 0, 0)
        invoke(s.test, s.done_address, s.done_address + 64)
    agreed = True
    for row in range(0, len(s.theirs), ROW_WORDS):
        agreed = agreed and s.theirs[row + CODE] == code
    return agreed


def _sum(s: Streaking, word: int) -> int:
    total = 0
    for at in range(word, len(s.theirs), ROW_WORDS):
        total += s.theirs[at]
    return total


def _least(s: Streaking, word: int) -> int:
    least = s.theirs[word]
    for at in range(word, len(s.theirs), ROW_WORDS):
        least = min(least, s.theirs[at])
    return least


def _join(s: Streaking) -> bool:
    control, ours, now = s.control, s.ours, nanoseconds()
    for row in range(0, len(ours), ROW_WORDS):
        ours[row + COUNT] = _LOADS + 2 * len(s.loads) - FIRST_ENCLOSED
        ours[row + _ACTIVE], ours[row + _SENT] = control.active, control.sent
        ours[row + _STAYED], ours[row + _IDLERS] = control.stayed, control.idlers
        ours[row + _ALARM], ours[row + _NOW] = control.alarm, now
        ours[row + _AWAITED] = control.awaited if control.awaited else NEVER
        for source in range(len(s.loads)):
            ours[row + _LOADS + 2 * source] = s.loads[source].senders
            ours[row + _LOADS + 2 * source + 1] = s.loads[source].edges
    if not _exchange(s, s.joining):
        return False
    sent, awaited = _sum(s, _SENT), _least(s, _AWAITED)
    if not 0 < sent <= s.most_edges or s.theirs[_NOW] > s.progress.deadline:
        return False
    s.progress.begun = False
    control.active, control.sent, control.busy = _sum(s, _ACTIVE), sent, True
    control.stayed, control.idlers = _sum(s, _STAYED), _sum(s, _IDLERS)
    control.alarm, control.awaited = _least(s, _ALARM), 0 if awaited == NEVER else awaited
    return True


def _push(s: Streaking) -> None:
    s.control.examined, s.control.delivery = 0, PUSH
    for source in range(len(s.loads)):
        load = s.loads[source]
        load.chosen, load.estimate = PUSH, 0.0
        s.control.examined += load.edges
        if load.edges and load.pushes_in_one:
            invoke((load.push_address, load.push_block), 0, 0)
        elif load.edges:
            invoke((load.deliver_address, load.deliver_block), 0, 0)


def _row_of(s: Streaking, v: int) -> int:
    """Where the header for its owner starts."""
    low, high = 0, len(s.bounds) - 1
    while low + 1 < high:
        middle = low + high >> 1
        low, high = (middle, high) if s.bounds[middle] <= v else (low, middle)
    return low * ROW_WORDS


def _strangers_fit(s: Streaking) -> bool:
    first, stop, listed, most = s.bounds[s.rank], s.bounds[s.rank + 1], 0, 0
    for row in range(0, len(s.ours), ROW_WORDS):
        s.ours[row + COUNT] = 0
    for thread in range(s.threads):
        frontier = s.frontiers[s.control.coming + thread]
        listed += len(frontier)
        for i in range(len(frontier)):
            if not first <= frontier[i] < stop:
                at = _row_of(s, frontier[i]) + COUNT
                s.ours[at] += 1
                most = max(most, s.ours[at])
    is_listed = not s.control.unlisted and listed <= s.frontier_limit
    return is_listed and most * s.record_bytes <= ENCLOSED_BYTES


def _enclose_strangers(s: Streaking) -> bool:
    """Move them from the frontier to the headers, if all fit."""
    if not _strangers_fit(s):
        return False
    first, stop = s.bounds[s.rank], s.bounds[s.rank + 1]
    for row in range(0, len(s.ours), ROW_WORDS):
        s.ours[row + COUNT] = 0
    for thread in range(s.threads):
        frontier, kept = s.frontiers[s.control.coming + thread], 0
        for i in range(len(frontier)):
            frontier[kept] = v = frontier[i]
            if first <= v < stop:
                kept += 1
            else:
                _enclose(s, int(v), _row_of(s, v))
        resize(frontier, kept)
    return True


def _enclose(s: Streaking, v: int, row: int) -> None:
    at = 8 * (row + FIRST_ENCLOSED) + s.ours[row + COUNT] * s.record_bytes
    s.ours[row + COUNT] += 1
    for byte in range(_ID_BYTES):
        s.our_bytes[at + byte] = v >> 8 * byte & 255
    s.our_bytes[at + _ID_BYTES] = s.flags[v]
    s.flags[v] = 0
    for byte in range(s.slot_size):
        s.our_bytes[at + _SLOT_AT + byte] = s.slot_bytes[v * s.slot_size + byte]
    for byte in range(len(s.blank_bytes)):
        s.slot_bytes[v * s.slot_size + byte] = s.blank_bytes[byte]


def _take_records(s: Streaking) -> bool:
    """Unless some rank has more than it could enclose."""
    for row in range(0, len(s.theirs), ROW_WORDS):
        if s.theirs[row + COUNT] * s.record_bytes > ENCLOSED_BYTES:
            return False
    s.progress.begun = False
    for row in range(0, len(s.theirs), ROW_WORDS):
        for number in range(s.theirs[row + COUNT]):
            at, v = 8 * (row + FIRST_ENCLOSED) + number * s.record_bytes, 0
            for byte in range(_ID_BYTES):
                v |= int(s.their_bytes[at + byte]) << 8 * byte
            s.receiver[0] = v
            s.flags[v] |= s.their_bytes[at + _ID_BYTES] & s.overflow
            for byte in range(s.slot_size):
                s.part_bytes[byte] = s.their_bytes[at + _SLOT_AT + byte]
            invoke(s.merge, 0, 0)
    return True


_STREAK = Template(streak)


def can_streak(route: RankRoute) -> bool:
    """Whether the program's mail is folded, and a header has room for its account."""
    facts, words = route.facts, _LOADS + 2 * len(route.workspace.loads)
    return facts.folds is not None and not facts.kernel.totals and words <= ROW_WORDS


class Streaks:
    def __init__(self, route: RankRoute, supersteps: Call, functions: Functions) -> None:
        workspace, program, share = route.workspace, route.program, route.share
        self._workspace, self._world, self._progress = workspace, share.world, Progress.array(1)[0]
        headers, done = share.world.headers, np.zeros(64, np.int32)
        receiver, part = np.zeros(1, np.int64), np.zeros(1, program.slot_dtype)
        blank = np.zeros(int(program.slots.empty is not None), program.slot_dtype)
        if len(blank):
            blank[:] = program.slots.empty
        parcel = sending.Parcel(receivers=receiver, parts=part)
        self._merge = route.bind(route.template(sending.merge_slots, Stage.FOLD), parcel)
        own = Streaking(
            progress=self._progress,
            supersteps=supersteps.handle,
            merge=self._merge.handle,
            **functions._asdict(),
            done=done,
            done_address=done.ctypes.data,
            ours=headers.ours.reshape(-1),
            theirs=headers.theirs.reshape(-1),
            our_bytes=bytes_of(headers.ours),
            their_bytes=bytes_of(headers.theirs),
            joining=code_of(barrier.TOPIC),
            trading=code_of(sending.RECORDS_TOPIC),
            bounds=np.array(share.bounds, np.int64),
            rank=share.world.rank,
            most_edges=sending.FEW_EDGES,
            record_bytes=_SLOT_AT + part.nbytes,
            slot_bytes=bytes_of(workspace.slots if program.slots.parts else part),
            blank_bytes=bytes_of(blank),
            slot_size=part.nbytes * bool(program.slots.parts),
            overflow=OVERFLOW * route.may_overflow,
            receiver=receiver,
            part_bytes=bytes_of(part),
        )
        self._call = workspace.bind(_STREAK, own)

    @property
    def clock_sent(self) -> int:
        """In the exchange at the barrier that it has left to Python."""
        return int(self._world.headers.ours[0, _NOW])

    def run(self, deadline: int) -> None:
        """From the stage COMPUTE. If it stops at CHOOSE, this rank has pushed what it sent."""
        workspace, progress = self._workspace, self._progress
        progress.deadline, progress.begun = deadline, False
        try:
            workspace.workers.launch(self._call, watch=workspace.program.compute.may_run_long)
        finally:
            self._world.headers.begun = bool(progress.begun)
