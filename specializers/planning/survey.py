"""How much of the graph still listens, estimated from a sample of vertices and of edges."""

import math

import numpy as np

from specializers.compiling.frame import NO_KERNEL, Array, Call
from specializers.delivery.hooks import listens
from specializers.delivery.route import Route, Stage
from specializers.execution.frames import Delivering
from specializers.execution.records import DEAF
from specializers.runtime.intrinsics import invoke, prefetch

SAMPLE = 512
_LEAST_SAMPLE = 32
_EDGES_PER_SAMPLE = 256


class Surveying(Delivering):
    sample: Array[int]
    heard: Array[int]
    receiver_offsets: Array[int]
    """Or the senders', until there are in-edges."""
    receivers: Array[int]
    test: tuple[int, int]
    """The kernel `ask_who_listens`, where the flags do not tell and it has been compiled."""

    def __init__(self, route: Route, *, exact: bool) -> None:
        self.sample, self.heard = np.empty(2 * SAMPLE, np.int64), np.empty(2 * SAMPLE, np.int64)
        rows = route.topology.rows
        self.receiver_offsets = rows(route.other_side if route.has_backward else "out").offsets
        self.receivers = rows(route.side if route.has_forward else "out").targets
        self.test = NO_KERNEL
        if exact and needs_test(route):
            self.test = asking(route, self).handle


def needs_test(route: Route) -> bool:
    program = route.program
    return program.facts.listens is not None and (program.tests_anew or not program.selective)


def asking(route: Route, surveying: Surveying) -> Call:
    return route.bind(route.template(ask_who_listens, Stage.COUNT), surveying)


def ask_who_listens(s: Surveying, thread: int, count: int) -> None:
    for i in range(count):
        s.heard[i] = listens(s, s.sample[i])


def spread(i: int, count: int) -> int:
    """Places below `count`, by the golden ratio so as to fall in step with no pattern."""
    return int((i * 2654435769 & 0xFFFFFFFF) * 2.0**-32 * count)


def receiver_of(s: Surveying, e: int) -> int:
    return s.receivers[e]


def survey(s: Surveying, thread: int, chunk: int) -> None:
    """Fill in the load. A small superstep gets a small sample."""
    load = s.load
    size = min(SAMPLE, max(_LEAST_SAMPLE, load.edges // _EDGES_PER_SAMPLE))
    for i in range(size):
        s.sample[i] = v = spread(i, s.num_vertices)
        prefetch(s.receiver_offsets, v)
        s.sample[size + i] = receiver_of(s, spread(i, load.num_entries)) if load.is_channel else v
    if s.test[0]:
        invoke(s.test, 0, 2 * size)
    else:
        for i in range(2 * size):
            s.heard[i] = not s.flags[s.sample[i]] & DEAF and not load.tests_anew & i
    heard = listeners = 0
    for i in range(size):
        heard += s.heard[size + i]
    load.edge_share = heard / size
    hit = load.edges / (load.edges + load.edge_share * load.num_entries)
    reads, missing = 0.0, math.log1p(-hit)
    for i in range(size):
        degree = s.receiver_offsets[s.sample[i] + 1] - s.receiver_offsets[s.sample[i]]
        if s.heard[i] and degree:
            listeners += 1
            reads += 1 - math.exp(degree * missing) if load.one_is_enough else 0.0
    load.listeners = listeners / size * s.num_vertices
    load.edges_until_a_hit = reads / hit / max(1, listeners)
