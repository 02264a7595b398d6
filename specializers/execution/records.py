"""The flags and records that a run's kernels share."""

from specializers.compiling.frame import Record, record

# `s.flags` has a byte per vertex.
MAIL = 1  # Its slot holds mail.
AWAKE = 2  # It asked to run in the coming superstep.
DEAF = 4  # Mail would change nothing, until it runs again.
IDLE = 8  # It is on a list in `s.idlers`.
OVERFLOW = 16  # Folding its mail left 64 bits, so reading the fold raises OverflowError.
LOCK = 32  # A thread is updating its slot.
SENT = 64  # It sent in a fused superstep, which lists no senders.

BATCH = 256
"""The most vertices that one call of `compute` runs."""

BATCH_STRIDE = 8 * BATCH
"""Between threads in `s.batch`: more than a page, lest a prefetcher take another one's lines."""

BATCH_AHEAD = 32
"""In a sparse superstep, `compute` prefetches for the vertex so many places on in `s.batch`."""

FAILURE_VALUES = 8

LISTED_EDGES = 256
"""How many a push on one thread lists before it goes along them."""


@record()
class Control(Record):
    """Where the superstep loop stands."""

    # What Python asks of it.
    until: int  # Stop before this superstep.
    limit: int  # The run will not be asked to go beyond this one.
    patience: int  # Stop between two supersteps after so many nanoseconds.
    lockstep: int  # Stop ahead of every barrier, for Python to join other machines there.
    pausing: int  # Stop ahead of every delivery, for Python to see the mail.
    small_edges: int  # Push up to so many messages without asking the planner.
    sifting: int  # A push drops the offers that would not improve their receivers.
    room: int  # How many messages the real inboxes can hold.

    stage: int
    route: int  # The next one for which a delivery has to be chosen.
    number: int
    phase: int
    following: int  # The superstep that will read the mail now being delivered.
    closed: int  # The superstep being delivered; `number` has moved on by then.

    # The frontier.
    coming: int  # Thread `i` lists who runs next in `s.frontiers[coming + i]`.
    listed: int  # This superstep's vertices are in the lists from `s.frontiers[listed]` on.
    owned: int  # Each of those who run next is in the list of the thread that owns it.
    unlisted: int  # Somebody who runs next is missing from those lists.
    dense: int  # This superstep found its vertices by their flags, so in ascending order.
    scattered: int  # It did not, and their state may be far enough off to be worth prefetching.
    batch_size: int
    batches: int
    mail_in_rows: int  # Real inboxes are stretches of the rows: see `delivery/in_place.py`.

    # See `delivery/fused.py`.
    may_fuse: int
    fused: int  # The coming compute pulls its own mail.
    loose: int  # The senders are only flagged: 1 with the usual outboxes, 2 with the spare ones.

    # What this superstep did.
    started: int
    active: int
    examined: int
    delivery: int
    sent: int  # How many messages it sent.
    pushed: int  # How many more it sent, which their owners delivered ahead of the barrier.
    stayed: int  # How many vertices stay active.
    idlers: int  # How many wait until all is idle.
    alarm: int  # The next superstep that somebody has asked for.
    awaited: int  # If nothing else is left, the next phase that somebody has asked for; or 0.
    busy: int  # Anything was sent, or anybody stays active.
    idle: int  # Neither that, nor is an alarm set.


@record(128)
class PerThread(Record):
    # `compute` runs the first `count` vertices of this thread's part of `s.batch`, and puts those
    # that stay active there. Its senders go to `s.senders0[base:]`, and so on for each channel.
    count: int
    base: int
    stayed: int

    active: int
    all_stayed: int
    pushed: int
    examined: int
    deferred: int
    failed: int  # 1 + the site at which a vertex raised, or 0.
    failed_vertex: int  # The lowest user's id of any that did.


@record()
class Sent(Record):
    """What a batch sent on one channel. A vertex without such edges is no sender."""

    senders: int
    edges: int


SUM, MIN, MAX = range(3)


@record(128)
class Partial(Record):
    """One thread's contributions to a total. An integer sum is `integer + carry * 2**64`."""

    added: int
    integer: int
    carry: int
    real: float


@record()
class Total(Record):
    op: int
    keep: int
    # This superstep's, over all threads.
    added: int
    fresh_integer: int
    fresh_carry: int
    fresh_real: float
    # What `.value` reads.
    integer: int
    real: float
    # As of the last superstep that added to it.
    last_integer: int
    last_real: float


def flag_count(num_vertices: int) -> int:
    """The length of `s.flags`, which are read in whole batches and one word ahead."""
    return (num_vertices // BATCH + 2) * BATCH
