"""The loop around one rank's supersteps. A small one costs one exchange, and needs no Python.

The kernel computes, exchanges headers, and delivers the mail that was enclosed in them. It returns
when some rank has sent more, and also whenever it lacks something, to go on from the same point.
"""

import time
from collections import Counter
from collections.abc import Callable

import numpy as np

from specializers.cluster import barrier, enclosing
from specializers.cluster.barrier import (
    LARGE,
    LATE,
    MAIL_AT,
    SENT,
    Accounting,
    Accounts,
    TableNotes,
    added_up,
    join_accounts,
    write_account,
)
from specializers.cluster.enclosing import ENCLOSE, TAKE, UNDO, Enclosure, Trade
from specializers.cluster.headers import COUNT, IDLE, exchange
from specializers.cluster.routes import RankRoute
from specializers.cluster.world import ClusterError, code_of
from specializers.compiling.frame import Array, Call, Lists, Members, Record, frame, record
from specializers.compiling.module import Template
from specializers.delivery.push import Push
from specializers.delivery.route import Route, Stage
from specializers.delivery.unicasts import Spelling
from specializers.execution.loads import PUSH, Load
from specializers.execution.loop import ALLOT, BARRIER, CHOOSE, COMPUTE, OPEN_NEXT
from specializers.layout.frames import Rows
from specializers.runtime.buffers import Buffers, append, resize
from specializers.runtime.intrinsics import invoke, keep_small
from specializers.runtime.system import nanoseconds

_COMPUTING, _COMPUTED, _EXCHANGED, _JOINED = range(4)
_NOTHING_SENT = -1
_TRAFFIC = np.dtype([("f0", np.int64), ("f1", np.int64)])


@record()
class Progress(Record):
    most_edges: int  # A rank that sends more does not enclose them.
    deadline: int
    stepwise: int  # Return ahead of every superstep.

    stage: int
    is_equipped: int  # It has the kernels for mail.
    lacks_equipment: int
    is_late: int  # Some rank is past its deadline.
    is_small: int
    was_written: int  # This rank's mail was written out.
    own_sent: int
    small_supersteps: int  # Of those that had mail.


@frame
class Streak(Accounts):
    progress: Progress
    enclosure: Enclosure
    supersteps: tuple[int, int]
    kernels: Array[int]
    """The handles of `write_out` for each channel, and last that of `trade`."""
    post: Load
    """Of the unicasts that are delivered here."""
    written: Lists[int]
    """Those, to be measured or emptied."""
    unicast_bytes: int
    has_inboxes: int
    has_tables: int
    traffic: Lists[tuple[int, int]]


class Streaking(Streak, Accounting):
    pass


def streak(s: Streaking, thread: int, chunk: int) -> None:
    keep_small()
    progress, goes_on = s.progress, True
    while goes_on:
        if progress.stage == _COMPUTING:
            if s.control.stage == COMPUTE:
                invoke(s.supersteps, 0, 0)
            if s.control.stage != BARRIER:
                return
            progress.stage, goes_on = _COMPUTED, not s.has_tables
        elif progress.stage == _COMPUTED:
            goes_on = _send(s)
        elif progress.stage == _EXCHANGED:
            goes_on = _join(s) and not s.has_tables
        else:
            progress.stage = _COMPUTING
            goes_on = _deliver(s) and not progress.is_late and not progress.stepwise


def _use(s: Streaking, source: int, chunk: int) -> None:
    invoke((s.kernels[2 * source], s.kernels[2 * source + 1]), 0, chunk)


def _send(s: Streaking) -> bool:
    """Return whether the exchange is over."""
    progress, enclosure, channels = s.progress, s.enclosure, len(s.loads) - 1
    progress.own_sent = s.control.sent
    enclosure.fits, enclosure.has_strays = progress.own_sent <= progress.most_edges, False
    progress.was_written = enclosure.fits > 0 and progress.own_sent > 0
    if progress.was_written and not progress.is_equipped:
        progress.lacks_equipment = True
        return False
    write_account(s, nanoseconds() > progress.deadline)
    enclosure.unicasts = len(s.unicast_counts[0])
    resize(s.written[0], enclosure.unicasts)
    if progress.was_written:
        for source in range(channels):
            if s.loads[source].edges:
                _use(s, source, 0)
        _use(s, channels, ENCLOSE)
    sent, own = 0, s.rank * s.row_words
    for rank in range(len(s.lengths)):
        row = rank * s.row_words
        s.ours[row + LARGE], count = not enclosure.fits, s.ours[row + COUNT] * enclosure.fits
        s.lengths[rank] = 8 * s.ours[row + MAIL_AT] + count * s.unicast_bytes
        sent += s.lengths[rank] * (rank != s.rank)
    for at in range(own, own + s.ours[own + MAIL_AT]):
        s.theirs[at] = s.ours[at]
    append(s.traffic[0], (s.control.number, sent))
    progress.stage = _EXCHANGED
    return exchange(s)


def _join(s: Streaking) -> bool:
    progress = s.progress
    progress.is_small, progress.is_late = not added_up(s, LARGE), added_up(s, LATE)
    if progress.is_small and added_up(s, SENT):
        if not progress.is_equipped:
            progress.lacks_equipment = True
            return False
        _use(s, len(s.loads) - 1, TAKE)
    elif progress.was_written:
        _use(s, len(s.loads) - 1, UNDO)
    join_accounts(s)
    progress.stage = _JOINED
    return True


def _deliver(s: Streaking) -> bool:
    """Cross the barrier. Return whether the superstep is over, or else its mail is for Python."""
    control = s.control
    invoke(s.supersteps, 0, 0)
    if control.stage != CHOOSE or not s.progress.is_small:
        return False
    control.examined, control.delivery = (
        s.progress.own_sent,
        PUSH if control.sent else _NOTHING_SENT,
    )
    s.progress.small_supersteps += control.sent > 0
    if control.sent and s.post.edges:
        _push(s, 0)
        if s.has_inboxes:
            control.stage = ALLOT
            invoke(s.supersteps, 0, 0)
            _push(s, 1)
    until, control.until, control.stage = control.until, 0, OPEN_NEXT
    invoke(s.supersteps, 0, 0)
    control.until = until
    return True


def _push(s: Streaking, stage: int) -> None:
    post = s.post
    post.chosen, post.estimate = PUSH, 0.0
    if post.pushes_in_one:
        invoke((post.push_address, post.push_block), 0, 0)
    else:
        invoke((post.deliver_address, post.deliver_block), 0, stage)


_STREAK, _TRADE = Template(streak), Template(enclosing.trade)


class Streaks:
    """For one run. `reserve` makes room in real inboxes, if the program has those."""

    def __init__(
        self,
        channels: list[Route],
        post: RankRoute,
        supersteps: Call,
        reserve: Callable[[int], None] | None,
        *,
        can_travel: bool,
    ) -> None:
        workspace, world = post.workspace, post.share.world
        self._channels, self._post, self._reserve = channels, post, reserve
        self._workspace, self._world, self._can_travel = workspace, world, can_travel
        self.progress, self._enclosure, self._calls = Progress(), Enclosure(), list[Call]()
        self.all_loads = np.zeros(2 * len(workspace.loads), np.int64)
        self._kernels = np.zeros(2 * len(workspace.loads), np.int64)
        self._traffic = Buffers(_TRAFFIC, 1, "trace records")
        self.more_traffic: Counter[int] = Counter()
        """By superstep, the bytes that Python has sent."""
        headers, words = (
            world.headers,
            barrier.account_words(len(workspace.loads), len(workspace.totals)),
        )
        if 2 * words > headers.linked.row_words:
            raise ClusterError(f"{len(workspace.totals)} totals are too many; use one with keys")
        tables = workspace.outputs.tables if workspace.outputs else None
        self._notes = TableNotes(world, tables, words) if tables else None
        workspace.add_unicasts()
        own = Streak(
            code=code_of(barrier.TOPIC),
            our_reals=headers.ours.reshape(-1).view(np.float64),
            their_reals=headers.theirs.reshape(-1).view(np.float64),
            notes=np.empty(0, np.int64),
            all_loads=self.all_loads,
            progress=self.progress,
            enclosure=self._enclosure,
            supersteps=supersteps.handle,
            kernels=self._kernels,
            post=post.load,
            written=workspace.unicasts.retyped(np.uint8),
            unicast_bytes=workspace.program.unicast_dtype.itemsize,
            has_inboxes=reserve is not None,
            has_tables=tables is not None,
            traffic=self._traffic,
        )
        self._call = workspace.bind(_STREAK, own, headers.linked)

    def traffic(self) -> dict[int, int]:
        """The bytes that this rank has sent in each superstep."""
        self._traffic.check()
        return {at: sent + self.more_traffic[at] for at, sent in self._traffic[0].tolist()}

    def allow(self, nanoseconds: int) -> None:
        """Go on for so long from now."""
        self.progress.deadline, self.progress.is_late = time.perf_counter_ns() + nanoseconds, False

    def run(self) -> None:
        """From the stage COMPUTE or BARRIER, until the loop is at any but the latter."""
        workspace, world, progress = self._workspace, self._world, self.progress
        while True:
            workspace.workers.launch(self._call, watch=workspace.program.compute.may_run_long)
            if world.headers.link.stage != IDLE:
                world.conclude(barrier.TOPIC)
            elif progress.lacks_equipment:
                self._equip()
            elif progress.stage == _COMPUTING:
                return
            elif self._notes and progress.stage == _COMPUTED:
                self._call.rebind(Members({"notes": self._notes.take()}))
            elif self._notes:
                with world.counting(self.more_traffic, workspace.control.number):
                    self._notes.join()

    def _equip(self) -> None:
        post, workspace, headers = self._post, self._workspace, self._world.headers
        halo, one = post.share.halo, np.zeros(1, workspace.program.unicast_dtype)
        for route in self._channels:
            kernel = route.template(enclosing.write_out, Stage.COUNT)
            written = Spelling(written=workspace.unicasts)
            self._calls.append(route.bind(kernel, written, Rows(route.forward)))
        trading = Trade(
            enclosure=self._enclosure,
            bounds=np.array(halo.bounds, np.int64),
            shift=halo.shift,
            can_travel=self._can_travel,
            one=one,
            halves=one.view(np.int32),
            our_halves=headers.ours.reshape(-1).view(np.int32),
            their_halves=headers.theirs.reshape(-1).view(np.int32),
        )
        self._calls.append(post.bind(_TRADE, trading, headers.linked))
        self._kernels[:] = [word for call in self._calls for word in call.handle]
        if not post.has(PUSH):
            Push(post).prepare(False)
        if self._reserve:
            self._reserve(self.progress.most_edges + headers.theirs.nbytes // one.itemsize)
        self.progress.is_equipped, self.progress.lacks_equipment = True, False
