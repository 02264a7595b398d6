"""The members that a run's kernels share, in layers. `Workspace` supplies them all."""

from typing import Any

from specializers.compiling.frame import Array, Lists
from specializers.execution.loads import Load
from specializers.execution.records import Control, Partial, PerThread, Sent, Total
from specializers.layout.frames import Weight
from specializers.threads.team import Teamwork

Message = Any
"""Of the program's own type, as are the part of a slot that it fills and a sender's packet."""

Chunk = tuple[int, int, int]
"""Some senders, as a start and stop in their array, and how many of their edges to skip. Or some
unicasts, as a start and stop, and the thread that wrote them."""


class Running(Teamwork):
    control: Control
    threads: int
    per_thread: Array[PerThread]
    num_vertices: int
    eager_threads: int
    all_threads: int
    """How many share a small step, and a large one."""


class Frontier(Running):
    """Who runs. The flags are the truth; the lists spare a sparse superstep a look at them all."""

    flags: Array[int]
    frontiers: Lists[int]
    frontier_limit: int
    """A list that has passed it is known to be incomplete, and grows no further."""
    batch: Array[int]
    least_batch: int
    owners: Array[int]
    stretch_bits: int
    """The vertex `v` belongs to the thread `owners[v >> stretch_bits]`."""


class Alarms(Frontier):
    """Who has asked to run later: see `alarms.py`."""

    idlers: Lists[int]
    alarm_heaps: Lists[tuple[int, int]]
    alarm_lists: Lists[int]
    alarm_numbers: Array[int]
    ring: int
    phases: Array[int]
    """See `phases.py`."""


class Totals(Running):
    totals: Array[Total]
    partials: Array[Partial]


class Outgoing(Running):
    """What a superstep has sent. There is a route for each channel, and a last one for unicasts."""

    loads: Array[Load]
    chunks: Lists[Chunk]
    chunk_edges: int
    sent: Array[Sent]
    max_batches: int
    """What each batch sent on a channel is `sent[channel * max_batches + batch]`."""
    own_chunks: Lists[Chunk]
    unicast_counts: Lists[int]
    """The unicasts of each thread, to be measured or emptied whatever they hold."""


class Mailboxes(Frontier):
    """Where mail arrives: see `codegen/slots.py`."""

    slots: Array[Message]
    inbox: Lists[Message]
    inbox_starts: Array[int]
    inbox_used: Array[int]


class Computing(Running):
    """What generated code may name besides, with the program's own fields and outboxes."""

    all_vertices: int
    num_edges: int
    out_offsets: Array[int]
    out_targets: Array[int]
    out_weights: Array[Weight]
    renamed: int
    """Whether the graph is reordered. If so, these two translate between ids and positions."""
    user_ids: Array[int]
    positions: Array[int]
    failure_values: Array[int]


class Listing:
    listed_edges: Array[int]
    """Each is a sender, and in the lower half of the word one of its edges."""
    listening: Array[int]


class Routed:
    """What a `Route` adds for the kernels that it binds."""

    source: int
    load: Load
    senders: Array[int]
    first_outbox: Array[Message]

    def __init__(
        self, source: int, load: Load, senders: Array[int], outbox: Array[Message]
    ) -> None:
        self.source, self.load, self.senders, self.first_outbox = source, load, senders, outbox


class Delivering(Mailboxes, Outgoing, Routed):
    unicasts: Lists[tuple[int, Message]]
