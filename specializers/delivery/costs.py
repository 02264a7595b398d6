"""The terms of the deliveries' costs, in rough nanoseconds of one core.

A cost is a plain function of a `Load`, so the planner's kernel and Python can both call it. The
planner corrects it by what it measures.
"""

import math

from specializers.execution.loads import Load


def access(load: Load, bytes_per_vertex: float) -> float:
    """A random access to an array over the vertices, among many in flight."""
    size = bytes_per_vertex * load.num_vertices * load.hot_share
    if 2 * size <= load.level_two or load.is_local:
        return 0.5
    return 1.5 + 3.2 * math.log2(max(1.0, 2 * size / load.last_level))


def testing(load: Load) -> float:
    """Asking whether a random receiver listens."""
    return access(load, 1.0) + access(load, 4.0) * load.tests_anew if load.selective else 0.0


def walking(load: Load) -> float:
    """Finding the senders' rows and writing their messages out."""
    return load.senders * (5 + 2.5 * access(load, 16.0)) + load.edges


def thinning(load: Load) -> float:
    """What a mask leaves of a walk's cost. Passing an edge by is cheap, but not free."""
    return 0.15 + 0.85 * load.passing if load.masked else 1.0


def is_plain(load: Load) -> bool:
    """Whether every edge is used, all listen and a slot is one word: no update needs a test."""
    return load.everyone > 0 and load.word > 0 and not (load.selective or load.masked > load.thins)
