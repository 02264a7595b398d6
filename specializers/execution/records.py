"""The flags and records that a run's kernels share."""

from typing import Any

import numpy as np

# `s.flags` has a byte per vertex.
MAIL = 1  # Its slot holds mail.
AWAKE = 2  # It asked to run in the coming superstep.
DEAF = 4  # Mail would change nothing, until it runs again.
IDLE = 8  # It is on a list in `s.idlers`.
OVERFLOW = 16  # Folding its mail left 64 bits, so reading the fold raises OverflowError.
LOCK = 32  # A thread is updating its slot.

BATCH = 256
"""The most vertices that one call of `compute` runs."""

BATCH_STRIDE = 8 * BATCH
"""Between threads in `s.batch`: more than a page, lest a prefetcher take another one's lines."""

BATCH_AHEAD = 32
"""In a sparse superstep, `compute` prefetches for the vertex so many places on in `s.batch`."""

FAILURE_VALUES = 8


def _record(size: int, *words: str, **others: Any) -> np.dtype[Any]:
    """A record of int64 `words` and `others`, padded to `size` bytes to keep threads apart."""
    members = [(name, np.int64) for name in words] + list(others.items())
    spare = size - np.dtype(members).itemsize
    return np.dtype(members + [("padding", np.int64, (spare // 8,))] * (spare > 0), align=True)


CONTROL = _record(
    256,
    *("number", "phase"),
    "following",  # The superstep that will read the mail now being delivered.
    "stage",  # Of the superstep loop.
    "until",  # The loop stops before this superstep.
    "lockstep",  # The loop stops at every barrier, for Python to join other machines there.
    "small_edges",  # It pushes up to this many messages itself; at -1, Python sees all mail.
    "queue",  # Thread `i` lists who runs next in `s.queues[queue + i]`.
    "listed",  # This superstep's vertices are in the lists from `s.queues[listed]` on.
    "at_home",  # Each of those who run next is in the list of the thread that owns it.
    "unlisted",  # Somebody who runs next is missing from those lists.
    "dense",  # This superstep found its vertices by their flags, so in ascending order.
    "batch_size",
    *("batches", "active", "examined", "delivery", "started"),  # Of this superstep.
    "sent",  # How many messages this superstep sent.
    "pushed",  # How many more it sent, which their owners delivered ahead of the barrier.
    "stayed",  # How many vertices stay active.
    "idlers",  # How many wait until all is idle.
    "alarm",  # The next superstep with a `wake_at`.
    "busy",  # Anything was sent, or anybody stays active.
    "idle",  # Neither that, nor is an alarm set.
    "closed",  # The superstep being delivered; `number` has moved on by then.
)

THREAD = _record(
    128,
    # `compute` runs the first `count` vertices of this thread's part of `s.batch`, and puts those
    # that stay active there. Its senders go to `s.senders0[base:]`, and so on for each channel.
    *("count", "base", "stayed"),
    *("active", "all_stayed", "pushed", "examined", "deferred"),
    # 1 + the site at which a vertex raised, or 0; and the lowest user's id of any that did.
    *("failed", "failed_vertex"),
)

SENT = _record(0, "senders", "edges")
"""What a batch or a superstep sent on one channel. A vertex without such edges is no sender."""

SUM, MIN, MAX = range(3)

PARTIAL = _record(128, "added", "integer", "carry", real=np.float64)
"""One thread's contributions to a total. An integer sum is `integer + carry * 2**64`."""

TOTAL = _record(
    0,
    *("op", "keep"),
    *("added", "fresh_integer", "fresh_carry"),  # This superstep's, over all threads.
    *("integer", "last_integer"),  # `.value`, and the total as of the last superstep that added.
    fresh_real=np.float64,
    real=np.float64,
    last_real=np.float64,
)


def flag_count(num_vertices: int) -> int:
    """The length of `s.flags`, which are read in whole batches and one word ahead."""
    return (num_vertices // BATCH + 2) * BATCH
