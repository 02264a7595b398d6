"""How finely work is cut up. Tests shrink these so that small graphs cross every border."""

CHUNK_EDGES = 4096
"""The most edges in one chunk of a push."""

PULL_EDGES = 1 << 16
"""The fewest edges in one chunk of a pull."""

SOLO_VERTICES = 256
SOLO_EDGES = 1024
"""Up to this many vertices, or messages, a phase stays on one thread."""

SOLO_GRAPH = 1 << 15
"""With fewer vertices and edges than this, no second thread is woken for a light program."""

SMALL_EDGES = 4096
"""A superstep of so few messages is never worth planning."""

DENSE_SHARE = 32
"""The flags are scanned when more than one vertex in so many runs."""

SEARCH_EDGES = 1 << 24
"""A graph with fewer stored edges never repays a second kernel for pulling."""

STRETCH_BITS = 14
STRETCHES_PER_THREAD = 8
STRAY_SHARE = 1 / 64
"""A push goes by territories if there are so many stretches of ids, which so few edges leave."""

ROUND_MESSAGES = 1 << 23
"""How many foldable messages wait in bins at a time."""
