"""The superstep loop, compiled once for all programs.

A superstep computes, crosses the barrier, delivers, and opens the next. Small ones are pushed
without leaving this kernel; for a large one it returns at DELIVER, and Python plans the delivery.
"""

from specializers.compiling.frame import Frame
from specializers.execution.alarms import NEVER, RING, WHOLE_LIST, pop_alarm
from specializers.execution.batches import plan_batches, wake
from specializers.execution.owners import STRAYS
from specializers.execution.records import IDLE
from specializers.execution.totals import gather_totals, publish_totals
from specializers.runtime.buffers import append, resize
from specializers.runtime.intrinsics import invoke, keep_small, peek
from specializers.runtime.system import nanoseconds
from specializers.threads.team import CANCELLED, assist, dismiss, lead

COMPUTE, BARRIER, DELIVER, ALLOT, OPEN_NEXT, FINISHED, FAILED, TOTAL_OVERFLOWED = range(8)
"""`control.stage`: what the loop does when it is next entered."""

ALLOTMENT = -1
"""In `s.pushes`, the source of the phase that makes room for real inboxes."""

_TURN_NANOSECONDS = 100_000_000  # Then Python may show progress, or see Ctrl-C.
_PUSH, _NO_DELIVERY = 0, -1


def supersteps(s: Frame, thread: int, chunk: int) -> None:
    keep_small()
    if thread:
        assist(s, thread)
        return
    control = s.control[0]
    deadline = nanoseconds() + _TURN_NANOSECONDS
    while not peek(s.team, CANCELLED):
        if control.stage == COMPUTE and control.number < control.until:
            control.started = nanoseconds()
            if control.started > deadline:
                break
            control.following = control.number + 1
            _over_batches(s, s.compute)
            if peek(s.team, CANCELLED):  # Then some batches have not said what they sent.
                break
            close_superstep(s)
            if control.lockstep:
                break
        elif control.stage == BARRIER:
            _cross_barrier(s)
            if not _can_push(s):
                break
        elif control.stage == DELIVER:
            _push(s)
        elif control.stage == OPEN_NEXT:
            _open_next(s)
        else:
            if control.stage == ALLOT:
                _allot(s)
            break
    dismiss(s)


def _over_batches(s: Frame, task: tuple[int, int]) -> None:
    """Compute or allot. Only the former is ever at home, since real inboxes never are."""
    control, vertices = s.control[0], plan_batches(s)
    s.task[0], s.task[1] = task[0], task[1]
    threads = s.helpers + 1 if vertices > s.solo_vertices else 1
    kernel, chunks = s.run_batch, control.batches
    if control.at_home:
        kernel, chunks = s.run_territory, s.home_threads
        control.queue = s.threads - control.listed  # Owners list who runs next as they go.
    lead(s, (kernel[0], kernel[1]), chunks, threads)
    for index in range(len(s.pushes) if control.at_home else 0):
        address, block, _, owners = s.pushes[index]
        if owners:
            invoke((address, block), 0, STRAYS)


def close_superstep(s: Frame) -> None:
    """Sum up what the threads did, and cut what they sent into chunks of equal work."""
    control = s.control[0]
    control.stage = BARRIER
    control.active = control.stayed = control.idlers = control.unlisted = 0
    control.sent = control.pushed = 0
    control.alarm = NEVER
    unicasts = len(s.outgoing) - 1
    resize(s.chunks[unicasts], 0)
    for thread in range(s.threads):
        me = s.per_thread[thread]
        if me.failed:
            control.stage = FAILED
        control.active += me.active
        control.stayed += me.all_stayed
        control.pushed += me.pushed
        me.active = me.all_stayed = me.pushed = 0
        control.idlers += len(s.idlers[thread])
        if len(s.alarm_heaps[thread]):
            control.alarm = min(control.alarm, s.alarm_heaps[thread][0][0])
        resize(s.queues[control.listed + thread], 0)
        count = len(s.unicast_counts[thread])
        control.sent += count
        for start in range(0, count, s.chunk_edges):
            append(s.chunks[unicasts], (start, min(count, start + s.chunk_edges), thread))
    s.outgoing[unicasts].edges = control.sent
    control.queue = s.threads - control.listed
    for channel in range(unicasts):
        resize(s.chunks[channel], 0)
        senders = edges = 0
        for batch in range(control.batches):
            sent = s.sent[channel * s.max_batches + batch]
            senders += sent.senders
            edges += sent.edges
            first = batch * control.batch_size
            for skip in range(0, sent.edges, s.chunk_edges):
                append(s.chunks[channel], (first, first + sent.senders, skip))
        s.outgoing[channel].senders, s.outgoing[channel].edges = senders, edges
        control.sent += edges
    gather_totals(s)
    control.busy = control.sent or control.pushed or control.stayed


def _cross_barrier(s: Frame) -> None:
    """Move the clock and the totals on, so that a delivery can judge who will listen."""
    control = s.control[0]
    control.closed = control.number
    control.idle = not control.busy and control.alarm == NEVER
    control.following = control.number + 1 if control.busy or control.idle else control.alarm
    control.stage = TOTAL_OVERFLOWED
    if publish_totals(s, control.following > control.number + 1):
        control.stage = DELIVER
        control.number = control.following
        control.phase += control.idle and control.idlers > 0


def _can_push(s: Frame) -> bool:
    """Whether the superstep is small, and every kernel that it needs has been compiled."""
    for index in range(len(s.pushes)):
        address, _, source, _ = s.pushes[index]
        if not address and s.outgoing[source].edges:
            return False
    control = s.control[0]
    return bool((control.sent + control.pushed if control.sent else 0) <= control.small_edges)


def _push(s: Frame) -> None:
    control = s.control[0]
    control.stage = OPEN_NEXT
    control.examined = control.sent + control.pushed
    control.delivery = _PUSH if control.examined else _NO_DELIVERY
    # Who stays active is listed by the thread that ran it, which was its owner only at home.
    control.at_home = s.home_threads > 0 and (control.at_home > 0 or not control.stayed)
    threads = s.helpers + 1 if control.sent > s.solo_edges else 1
    for index in range(len(s.pushes) if control.sent else 0):
        address, block, source, owners = s.pushes[index]
        if peek(s.team, CANCELLED):  # Then there may be no room to place messages in.
            break
        if source == ALLOTMENT:
            _allot(s)
        elif len(s.chunks[source]):
            lead(s, (address, block), owners or len(s.chunks[source]), threads)
            if owners:
                invoke((address, block), 0, STRAYS)
            else:
                control.at_home = False


def _allot(s: Frame) -> None:
    s.inbox_used[0] = 0
    _over_batches(s, s.allot)
    for thread in range(s.threads):
        s.per_thread[thread].active = 0


def _open_next(s: Frame) -> None:
    """Record the superstep, and wake those who asked for the next."""
    control = s.control[0]
    seconds = (nanoseconds() - control.started) / 1e9
    append(
        s.trace[0], (control.closed, control.active, control.examined, seconds, control.delivery)
    )
    control.stage = FINISHED if control.idle and not control.idlers else COMPUTE
    for thread in range(s.threads):
        resize(s.unicast_counts[thread], 0)
        if control.idle:
            _wake_all(s, s.idlers[thread], IDLE)
        heap = s.alarm_heaps[thread]
        while len(heap) and heap[0][0] == control.number:
            sleeper = pop_alarm(heap)
            if sleeper == WHOLE_LIST:
                _wake_all(s, s.alarm_lists[thread * RING + control.number % RING], 0)
            else:
                wake(s, sleeper, 0)


def _wake_all(s: Frame, sleepers: list[int], cleared: int) -> None:
    for i in range(len(sleepers)):
        wake(s, sleepers[i], cleared)
    resize(sleepers, 0)
