"""What the loop, the planner and the deliveries know of each route, in Python and compiled."""

from specializers.compiling.frame import Record, record
from specializers.execution.records import Control

PUSH, PULL, HUBS, BINS, PARTITIONS = range(5)
"""In the order of `interface.DELIVERIES`."""

FORMS = 2
"""Each delivery has a general form, and may have a special one: `delivery * FORMS + special`."""
FUSED = 5 * FORMS
"""One more option: the special pull, fused with the next compute."""
OPTIONS = FUSED + 1

NOTHING, PLANNER = -1, -2
"""In `Load.wanted`, beside the options."""

STEADY_SUPERSTEPS = 8
"""How long a run in which everyone sends and stays active is expected to go on."""


@record(640)
class Load(Record):
    """The messages of one route."""

    # What this superstep sent.
    senders: int
    edges: int
    everyone: int  # They fill every edge, but for the mask.
    passing: float  # If there is a mask, about what share of them pass it.

    # Who listens, as estimated from a sample.
    surveyed: int
    listeners: float  # How many vertices that an edge leads to admit mail.
    edge_share: float  # The share of edges that lead to them.
    edges_until_a_hit: float  # How many in-edges one reads until it meets a sender or runs out.

    # How they travel.
    wanted: int  # What Python has to price or prepare before the loop can go on.
    chosen: int
    unheard: int  # Nobody would listen, so they are not delivered.
    first_chunk: int  # Of the round that is under way.
    examined: int
    latest: int  # The option that the planner chose last.
    estimate: float  # What they should take; 0 if that is not to be checked.
    spent: int
    pace: float  # What they took over that, until the planner has learnt it.
    credit: int  # So many more may be pushed before the planner is worth binding.
    fresh: int  # The planner has not been asked yet in this run.
    sparse_used: int  # A bit for each delivery that it has chosen in such a superstep.
    dense_used: int
    was_fused: int

    # When the run may end: see `planning/foresight.py`.
    last_number: float
    watched: int
    tolerance: float
    residual: float
    foreseen_in: int
    ahead: float
    awaits_rate: int  # That is a guess, and the next superstep will tell.

    # The kernels that the loop invokes.
    deliver_address: int
    deliver_block: int
    choose_address: int
    choose_block: int
    push_address: int
    push_block: int
    probe_address: int  # Only a channel with a mask has one.
    probe_block: int
    fused_address: int
    fused_block: int  # The frame that reads the usual outboxes; and the spare ones.
    fused_spare_block: int
    fused_edges: int
    pushes_in_one: int  # A push is one call of that kernel, and needs no list of steps.

    # What costs depend on.
    num_vertices: int
    num_entries: int
    is_channel: int
    threads: int
    cores: int
    owners: int  # How many threads own stretches of ids; 0 if a push is cut by edges.
    alone: int  # A push stays on one thread.
    hubs: int
    packets_per_edge: float
    slot_bytes: int
    packet_bytes: int
    unicast_bytes: int
    is_local: int  # Most edges join vertices so close in id that they share the cache.
    hot_share: float  # How much of an array over the vertices is in frequent use.
    level_two: int
    last_level: int
    passes: int  # Real inboxes are delivered twice.
    word: int  # A slot is one number.
    selective: int
    masked: int
    thins: int  # Special forms go by a copy of the rows without the masked edges.
    tests_anew: int
    one_is_enough: int
    uses_weights: int
    has_bins: int
    fusable: int
    search_above: float  # A pull tests many edges at once if it reads more than these until a hit.


def is_steady(load: Load, control: Control) -> bool:
    return load.everyone > 0 and 2 * control.stayed > load.senders
