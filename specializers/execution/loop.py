"""The superstep loop, compiled once for all programs.

A superstep computes, crosses the barrier, chooses how to deliver, delivers, and opens the next.
All that depends on the program is invoked by its handle. The loop returns to Python when it needs
a kernel, a layout or more room, and now and then so that Ctrl-C is seen.
"""

from specializers.compiling.frame import Array, Lists, frame
from specializers.execution.alarms import NEVER, forget_alarms, wake_due
from specializers.execution.batches import plan_batches, wake
from specializers.execution.frames import Alarms, Mailboxes, Outgoing, Totals
from specializers.execution.loads import (
    FORMS,
    FUSED,
    NOTHING,
    PLANNER,
    PULL,
    PUSH,
    STEADY_SUPERSTEPS,
    is_steady,
)
from specializers.execution.owners import REMOTE
from specializers.execution.phases import awaited_phase, wake_for_phase
from specializers.execution.records import AWAKE, BATCH, IDLE
from specializers.execution.totals import clear_totals, gather_totals, publish_totals
from specializers.runtime.buffers import append, resize
from specializers.runtime.intrinsics import invoke, keep_small, peek
from specializers.runtime.system import nanoseconds
from specializers.threads.team import CANCELLED, lead

START, COMPUTE, BARRIER, CHOOSE, ALLOT, PLACE, OPEN_NEXT, FINISHED, FAILED, OVERFLOWED = range(10)
"""`control.stage`: what the loop does when it is next entered."""

_NO_DELIVERY = -1


class Closing(Alarms, Outgoing, Totals):
    pass


class Looping(Closing, Mailboxes):
    trace: Lists[tuple[int, int, int, float, int]]
    task: Array[int]
    run_owned: tuple[int, int]
    num_owners: int
    solo_vertices: int
    starters: Array[int]
    everyone_starts: int
    start_flag: int
    seeding: tuple[int, int]
    """The kernel that gives the starters their first messages, if they have any."""
    publish: tuple[int, int]
    """The kernel that merges the totals with keys or vectors, if there are any."""


@frame
class Loop(Looping):
    compute: tuple[int, int]
    allot: tuple[int, int]
    run_batch: tuple[int, int]


def supersteps(s: Loop, thread: int, chunk: int) -> None:
    keep_small()
    control = s.control
    entered = now = nanoseconds()
    while not peek(s.team, CANCELLED):
        if control.stage == COMPUTE:
            if control.number >= control.until or now - entered > control.patience:
                break
            control.started = now
            control.following = control.number + 1
            if control.fused:
                _pull_and_run(s)
            else:
                _over_batches(s, s.compute)
            if peek(s.team, CANCELLED):  # Then some batches have not said what they sent.
                break
            close_superstep(s)
            if control.lockstep:
                break
        elif control.stage == BARRIER:
            _cross_barrier(s)
            if control.pausing:
                break
        elif control.stage == CHOOSE:
            if not _choose(s):
                break
            if not _leaves_mail_to_compute(s):
                _deliver(s, 0)
            to_place = s.allot[0] and control.sent and not control.mail_in_rows
            control.stage = ALLOT if to_place else OPEN_NEXT
        elif control.stage == ALLOT:
            if control.sent > control.room and not control.pausing:
                break
            _allot(s)
            if control.pausing:
                break
        elif control.stage == PLACE:
            _deliver(s, 1)
            control.stage = OPEN_NEXT
        elif control.stage == OPEN_NEXT:
            now = nanoseconds()
            _open_next(s, now)
        elif control.stage == START:
            _start(s)
        else:
            break


def _start(s: Loop) -> None:
    """Forget the run before. The flags and the slots are empty already."""
    control = s.control
    control.number = control.phase = control.coming = control.owned = 0
    control.mail_in_rows = control.fused = control.loose = 0
    control.unlisted, control.delivery = s.everyone_starts, PUSH
    clear_totals(s)
    resize(s.trace[0], 0)
    for thread in range(s.threads):
        resize(s.idlers[thread], 0)
        resize(s.unicast_counts[thread], 0)
        resize(s.frontiers[thread], 0)
        resize(s.frontiers[s.threads + thread], 0)
        forget_alarms(s, thread)
    for source in range(len(s.loads)):
        load = s.loads[source]
        load.fresh, load.sparse_used, load.dense_used, load.was_fused = True, 0, 0, False
    everyone = s.num_vertices if s.everyone_starts else 0
    for v in range(everyone):
        s.flags[v] = AWAKE
    for i in range(len(s.starters)):
        s.flags[s.starters[i]] = s.start_flag
        if i <= s.frontier_limit:
            append(s.frontiers[0], s.starters[i])
    if s.seeding[0]:
        invoke(s.seeding, 0, 0)
    control.stage = COMPUTE if everyone or len(s.starters) else FINISHED


def _over_batches(s: Loop, task: tuple[int, int]) -> None:
    """Compute or allot. Only the former is ever left to owners, since real inboxes never are."""
    control, vertices = s.control, plan_batches(s)
    s.task[0], s.task[1] = task
    solo = s.solo_vertices if control.delivery <= PUSH else min(s.solo_vertices, BATCH)
    threads = s.eager_threads if vertices > solo else 1
    kernel, chunks = s.run_batch, control.batches
    if control.owned:
        kernel, chunks = s.run_owned, s.num_owners
        control.coming = s.threads - control.listed  # Owners list who runs next as they go.
    lead(s, kernel, chunks, threads)
    for source in range(len(s.loads) if control.owned else 0):
        load = s.loads[source]
        if load.owners and load.push_address:
            invoke((load.push_address, load.push_block), 0, REMOTE)
            break  # The routes share the lists of remote messages.


def _fused_step(s: Closing) -> None:
    """By the frame that reads the outboxes which were written last."""
    load = s.loads[0]
    block = load.fused_spare_block if s.control.loose == 2 else load.fused_block
    threads = s.all_threads if load.num_entries > s.control.small_edges else s.eager_threads
    lead(s, (load.fused_address, block), s.control.batches, threads)


def _pull_and_run(s: Loop) -> None:
    control, load = s.control, s.loads[0]
    plan_batches(s)
    _fused_step(s)
    load.was_fused = True
    control.fused, control.loose, spent = False, 1 if control.loose == 2 else 2, 0
    for thread in range(s.threads):
        spent += s.per_thread[thread].examined
        s.per_thread[thread].examined = 0
    if load.estimate:
        load.pace, load.estimate = spent / load.estimate, 0.0


def _list_senders(s: Closing) -> None:
    if s.control.loose:
        _fused_step(s)
        s.control.loose = 0


def _leaves_mail_to_compute(s: Loop) -> bool:
    control, load = s.control, s.loads[0]
    chosen = load.chosen != PUSH and load.latest == FUSED
    control.fused = load.edges > 0 and chosen and not load.unheard
    if control.fused:
        control.examined, control.delivery, control.unlisted = load.fused_edges, PULL, True
    else:
        _list_senders(s)
    return control.fused > 0


def close_superstep(s: Closing) -> None:
    """Sum up what the threads did, and cut what they sent into chunks of equal work."""
    control = s.control
    control.stage = BARRIER
    control.active = control.stayed = control.idlers = control.unlisted = 0
    control.sent = control.pushed = control.awaited = control.mail_in_rows = 0
    control.alarm = NEVER
    unicasts = len(s.loads) - 1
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
        resize(s.frontiers[control.listed + thread], 0)
        count = len(s.unicast_counts[thread])
        control.sent += count
        for start in range(0, count, s.chunk_edges):
            append(s.chunks[unicasts], (start, min(count, start + s.chunk_edges), thread))
    s.loads[unicasts].edges = control.sent
    control.unlisted = control.loose > 0 and control.stayed > 0
    control.coming = s.threads - control.listed
    for channel in range(unicasts):
        resize(s.chunks[channel], 0)
        load, senders, edges = s.loads[channel], 0, 0
        for batch in range(control.batches):
            sent = s.sent[channel * s.max_batches + batch]
            senders += sent.senders
            edges += sent.edges
            first, skip = batch * control.batch_size, 0
            while skip < sent.edges:
                append(s.chunks[channel], (first, first + sent.senders, skip))
                skip += s.chunk_edges
        load.senders, load.edges, load.everyone = senders, edges, edges == load.num_entries
        if control.loose and (control.pausing or not load.everyone):
            _list_senders(s)
        if edges and load.probe_address and not control.loose:
            invoke((load.probe_address, load.probe_block), 0, 0)
            if not load.passing:  # Then nothing was sent, and the run may be idle.
                load.senders = load.edges = load.everyone = 0
                resize(s.chunks[channel], 0)
        control.sent += load.edges
    gather_totals(s)
    control.busy = control.sent or control.pushed or control.stayed
    if not control.busy and control.alarm == NEVER:
        control.awaited = awaited_phase(s)


def _cross_barrier(s: Loop) -> None:
    """Move the clock and the totals on, so that a delivery can judge who will listen."""
    control = s.control
    control.closed = control.number
    control.idle = not control.busy and control.alarm == NEVER
    control.following = control.number + 1 if control.busy or control.idle else control.alarm
    control.stage = OVERFLOWED
    after_gap = control.following > control.number + 1
    if s.publish[0]:
        invoke(s.publish, 0, after_gap)
    if publish_totals(s, after_gap):
        control.stage, control.route = CHOOSE, 0
        control.number = control.following
        if control.idle and control.idlers:
            control.phase += 1
        elif control.idle and control.awaited:
            control.phase = control.awaited


def _choose(s: Loop) -> bool:
    """Give each route a delivery; False if one of them needs Python first."""
    control = s.control
    small = control.sent + control.pushed <= control.small_edges
    while control.route < len(s.loads):
        load = s.loads[control.route]
        load.wanted, load.unheard = NOTHING, False
        ahead = max(STEADY_SUPERSTEPS, 2 * control.number) if is_steady(load, control) else 1
        if load.edges and (small or load.edges * ahead < load.credit):
            load.chosen = PUSH
            load.wanted = NOTHING if load.push_address else PUSH
            # Any other delivery passes over the vertices, so only the excess could be saved.
            missed = max(0, load.edges - s.num_vertices // 2)
            load.credit -= missed * (load.push_address != 0 and not small)
        elif load.edges and load.choose_address:
            invoke((load.choose_address, load.choose_block), 0, 0)
        elif load.edges:
            load.wanted = PLANNER
        if load.wanted != NOTHING:
            return False
        control.route += 1
    # Who stays active is listed by the thread that ran it, which may not have been its owner.
    pushed = small or not control.sent
    control.owned = pushed and s.num_owners > 0 and (control.owned > 0 or not control.stayed)
    return True


def _deliver(s: Loop, stage: int) -> None:
    """Fold or count the messages; or, at stage 1, place them."""
    control, most = s.control, 0
    control.examined = control.pushed
    control.delivery = PUSH if control.pushed else _NO_DELIVERY
    for source in range(len(s.loads)):
        load = s.loads[source]
        if load.edges and not load.unheard:
            if load.chosen == PUSH and load.pushes_in_one:
                load.examined, load.estimate = load.edges, 0.0
                invoke((load.push_address, load.push_block), 0, 0)
            else:
                invoke((load.deliver_address, load.deliver_block), 0, stage)
            control.examined += load.examined
            control.owned = control.owned > 0 and load.owners > 0
        if load.edges > most:
            most, control.delivery = load.edges, load.chosen // FORMS


def _allot(s: Loop) -> None:
    """Lay out the real inboxes, whose slots hold how many messages each will get."""
    s.inbox_used[0] = 0
    _over_batches(s, s.allot)
    for thread in range(s.threads):
        s.per_thread[thread].active = 0
    s.control.stage = PLACE


def _open_next(s: Loop, now: int) -> None:
    """Record the superstep, and wake those who asked for the next."""
    control = s.control
    seconds = (now - control.started) / 1e9
    append(
        s.trace[0], (control.closed, control.active, control.examined, seconds, control.delivery)
    )
    over = control.idle and not control.idlers and not control.awaited
    control.stage = FINISHED if over else COMPUTE
    for thread in range(s.threads):
        resize(s.unicast_counts[thread], 0)
        if control.idle:
            idlers = s.idlers[thread]
            for i in range(len(idlers)):
                wake(s, idlers[i], IDLE)
            resize(idlers, 0)
        else:
            wake_due(s, thread, control.number)
    if control.idle and control.awaited:
        wake_for_phase(s, control.phase)
