"""A delivery as a list of steps, and the kernel that goes through them."""

from typing import NamedTuple

from specializers.compiling.frame import Array, Call, Record, frame, record
from specializers.execution.frames import Outgoing, Routed
from specializers.execution.loads import PUSH
from specializers.runtime.intrinsics import invoke, keep_small, peek
from specializers.runtime.system import nanoseconds
from specializers.threads.team import CANCELLED, THREADS, lead

ALONE, SENT, ROUND = -1, -2, -3
"""In place of a number of chunks: the one chunk ALONE, on the leader; those that the superstep
sent; or as many of those as fit in a round, after which the next step runs, and then both again."""

MOST_STEPS = 9
"""Of one stage of one delivery, with the empty entry that ends them."""


class Step(NamedTuple):
    call: Call
    chunks: int
    unlisted: bool = False
    """It flags its receivers, and does not list them."""
    counts_edges: bool = False
    """It adds up in `s.per_thread` how many edges it has examined."""


@record()
class StepEntry(Record):
    address: int
    block: int
    chunks: int
    unlisted: int
    counts_edges: int


@frame
class Stepping(Outgoing, Routed):
    steps: Array[StepEntry]
    solo_edges: int
    round_chunks: int


def first_step(option: int, stage: int) -> int:
    return (2 * option + stage) * MOST_STEPS


def deliver(s: Stepping, thread: int, stage: int) -> None:
    """By the option `s.load.chosen`: fold or count the messages; or, at stage 1, place them."""
    keep_small()
    load = s.load
    began = nanoseconds() if load.estimate else 0
    if not stage:
        load.examined, load.spent = load.edges, 0
    threads = s.all_threads if load.edges > s.control.small_edges else s.eager_threads
    if load.chosen == PUSH and load.edges <= s.solo_edges:
        threads = 1
    at, in_round = first_step(load.chosen, stage), False
    while s.steps[at].address and not peek(s.team, CANCELLED):
        step = s.steps[at]
        _run(s, step, threads)
        at += 1
        if in_round:
            load.first_chunk += s.round_chunks
            if load.first_chunk < len(s.chunks[s.source]):
                at -= 2
            else:
                load.first_chunk = 0
        in_round = step.chunks == ROUND
    if load.estimate:
        load.spent += nanoseconds() - began
        if stage == load.passes - 1:
            load.pace, load.estimate = load.spent * load.cores / load.estimate, 0.0


def _run(s: Stepping, step: StepEntry, threads: int) -> None:
    kernel, chunks = (step.address, step.block), step.chunks
    if chunks == ALONE:
        s.team[THREADS] = 1
        invoke(kernel, 0, ALONE)
        return
    if chunks < 0:
        left = len(s.chunks[s.source]) - s.load.first_chunk
        chunks = min(left, s.round_chunks) if chunks == ROUND else left
    lead(s, kernel, chunks, threads)
    s.control.unlisted |= step.unlisted
    if step.counts_edges:
        s.load.examined = 0
        for thread in range(s.threads):
            s.load.examined += s.per_thread[thread].examined
            s.per_thread[thread].examined = 0
