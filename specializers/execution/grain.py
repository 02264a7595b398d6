"""How finely work is cut up. Tests shrink these so that small graphs cross every border."""

CHUNK_EDGES = 4096
"""The most edges in one chunk of a push."""

PULL_EDGES = 1 << 13
"""The fewest edges in one chunk of a pull."""

SOLO_VERTICES = 256
SOLO_EDGES = 1024
"""Up to this many vertices, or messages, a step stays on one thread."""

CACHED_SHARE = 1 / 8
CONTENDED_UPDATE = 4
"""Slots within this share of the last-level cache are updated by one thread, unless there are more
cores than this: about as many plain updates cost the same as one that cores contend for."""

CACHED_SOLO_VERTICES = 8192
"""In that case so many vertices run on one thread after a push, since sharing them
would only move their cache lines about."""

SOLO_GRAPH = 1 << 15
"""With fewer vertices and edges than this, no second thread is woken for a light program."""

SMALL_EDGES = 4096
"""A superstep of so few messages is never worth planning."""

UNPLANNED_EDGES = 1 << 18
"""Pushing so many takes about as long as binding the planner and a second delivery."""

FUSED_SAVING = 6.0
"""The nanoseconds by which a vertex's superstep is shorter when its pull is fused."""

DENSE_SHARE = 32
"""The flags are scanned when more than one vertex in so many runs."""

SEARCH_EDGES = 1 << 24
"""A graph with fewer stored edges never repays a second kernel for pulling."""

STRETCH_BITS = 14
STRETCHES_PER_THREAD = 8
REMOTE_SHARE = 1 / 64
"""A push goes by owners if there are so many stretches of ids, which so few edges leave."""

ROUND_MESSAGES = 1 << 23
"""How many foldable messages wait in bins at a time."""

KEPT_ITEMS = 1 << 23
KEPT_BYTES = 1 << 26
"""With up to so many vertices and edges, a workspace of up to this size stays with the graph."""

SHORTCUT_NANOSECONDS = 500_000
"""What a run pays to check the premises of running by priority, and to set it up."""

POOLED_BYTES = 1 << 22
"""A workspace that holds no more also outlives its graph, to serve the next."""
