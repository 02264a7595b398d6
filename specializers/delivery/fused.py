"""Pull fused with the next compute, for as long as everyone sends.

A batch of vertices folds its rows and takes its turns while the mail is in the nearest cache. So a
superstep is one parallel step, and touches no slot and no list. Others still read what a vertex
sent before, so two sets of outboxes take turns.

Where the outboxes are in the cache, what a row costs is the mispredicted branch at its end. There
a batch's rows are read in order of length.
"""

import numpy as np

from specializers.codegen.steady import steady_kernel
from specializers.compiling.frame import Array, frame
from specializers.compiling.module import Template
from specializers.delivery.pull import Pull
from specializers.delivery.route import Route, Stage
from specializers.delivery.rows import Reading, folded, foresee_nobody, foresee_sender
from specializers.execution.frames import Message
from specializers.execution.loads import FUSED
from specializers.execution.records import AWAKE, BATCH, BATCH_STRIDE, MAIL, SENT
from specializers.layout.frames import Rows
from specializers.machine.recycling import recycled
from specializers.runtime.intrinsics import (
    count_ones,
    invoke,
    keep_small,
    trailing_zeros,
    without_lowest,
)
from specializers.runtime.system import nanoseconds
from specializers.runtime.vectors import matching_bytes

_LENGTHS = 64
"""Longer rows are not told apart."""
_TIMED_ONE_IN = 8
_ALL_BUT_SENT = ~(SENT * 0x0101010101010101)
_SORTING_NANOSECONDS = 6.0

IN_ORDER = False


@frame
class Fusing(Reading):
    steady: tuple[int, int]
    pulled: Array[Message]
    """What `steady` reads in place of the slots; each thread has a stretch, as of `s.batch`."""
    flag_words: Array[int]
    reachable_words: Array[int]
    order: Array[int]
    """For each batch, its places by the length of their rows; all 0 until it first runs."""


def pull_and_run(s: Fusing, thread: int, chunk: int) -> None:
    keep_small()
    if s.control.fused == 0:
        list_senders(s, chunk)
        return
    me, first = s.per_thread[thread], chunk * BATCH
    count = min(BATCH, s.num_vertices - first)
    if IN_ORDER and s.order[first] == s.order[first + 1]:
        sort_rows(s, thread, first, count)
    began = nanoseconds() if s.load.estimate and chunk % _TIMED_ONE_IN == 0 else 0
    for at in range(first >> 3, first + BATCH >> 3):
        s.flag_words[at] = s.flag_words[at] & _ALL_BUT_SENT | s.reachable_words[at]
    for i in range(count):
        place = s.order[first + i] if IN_ORDER else i
        s.pulled[thread * BATCH_STRIDE + place] = folded_row(s, first + place)
    me.examined += (nanoseconds() - began) * _TIMED_ONE_IN if began else 0
    me.count = count
    me.active += flagged(s, first, MAIL | AWAKE)
    invoke(s.steady, thread, chunk)
    me.all_stayed += flagged(s, first, AWAKE)
    s.sent[chunk].senders = flagged(s, first, SENT)


def folded_row(s: Fusing, v: int) -> Message:
    start, stop = s.offsets[v], s.offsets[v + 1]
    return folded(s, v, start, stop) if start < stop else s.slots[0]  # All slots are empty.


def flagged(s: Fusing, first: int, bits: int) -> int:
    count = 0
    for start in range(first, first + BATCH, 64):
        count += count_ones(matching_bytes(s.flags, start, bits))
    return count


def length_of_row(s: Fusing, v: int) -> int:
    return min(s.offsets[v + 1] - s.offsets[v], _LENGTHS - 1)


def sort_rows(s: Fusing, thread: int, first: int, count: int) -> None:
    """By counting, in this thread's part of `s.batch`."""
    counts = thread * BATCH_STRIDE
    for length in range(_LENGTHS + 1):
        s.batch[counts + length] = 0
    for v in range(first, first + count):
        s.batch[counts + 1 + length_of_row(s, v)] += 1
    for length in range(_LENGTHS):
        s.batch[counts + length + 1] += s.batch[counts + length]
    for place in range(count):
        cursor = counts + length_of_row(s, first + place)
        s.order[first + s.batch[cursor]] = place
        s.batch[cursor] += 1


def put_back(s: Fusing, u: int) -> None:
    """Generated: copy what `u` left in the spare outboxes, if this kernel reads those."""


def list_senders(s: Fusing, chunk: int) -> None:
    """Leave a batch as `compute` would have."""
    listed = chunk * BATCH
    for start in range(chunk * BATCH, (chunk + 1) * BATCH, 64):
        senders = matching_bytes(s.flags, start, SENT)
        while senders:
            u, senders = start + trailing_zeros(senders), without_lowest(senders)
            s.senders[listed] = u
            listed += 1
            put_back(s, u)
    for at in range(chunk * BATCH >> 3, (chunk + 1) * BATCH >> 3):
        s.flag_words[at] &= _ALL_BUT_SENT


def can_fuse(route: Route) -> bool:
    program, facts = route.program, route.facts
    folded = bool(facts.folds) and not facts.one_is_enough
    return folded and len(facts.channels) == 1 and bool(route.channel) and not program.selective


class Fused(Pull):
    """The option FUSED. It has no steps: the loop invokes it in place of `compute`."""

    @staticmethod
    def least_building(route: Route) -> float:
        return route.num_vertices * _SORTING_NANOSECONDS

    def kernels(self, special: bool) -> list[Template]:
        return [self._pulling_and_running(), self._steady()]

    def prepare(self, special: bool) -> int:
        route, workspace = self.route, self.route.workspace
        main = workspace.outboxes[0]
        if not self._is_balanced():
            route.load.fusable = False
            return FUSED
        spare = [recycled(len(box), (box.dtype, box.shape[1:])) for box in main]
        order = np.zeros(len(workspace.flags) if route.is_local else 0, np.uint8)
        pulled = np.empty(route.threads * BATCH_STRIDE, route.program.slot_dtype)
        calls = []
        for read, written in ((main, spare), (spare, main)):
            boxes: dict[str, object] = {"first_outbox": (read or [route.backward.targets])[0]}
            for at, pair in enumerate(zip(read, written, main, strict=True)):
                boxes[f"outbox{at}"], boxes[f"outbox0_{at}"], boxes[f"main{at}"] = pair
            fusing = Fusing(
                steady=workspace.bind(self._steady(), boxes, {"pulled": pulled}).handle,
                pulled=pulled,
                flag_words=workspace.flags.view(np.int64),
                reachable_words=route.reachable.view(np.int64),
                order=order,
            )
            calls.append(
                route.bind(self._pulling_and_running(), fusing, boxes, Rows(route.backward))
            )
        self._calls, load = calls, route.load
        load.fused_address, load.fused_block = calls[0].handle
        load.fused_spare_block, load.fused_edges = calls[1].handle[1], route.backward.num_entries
        return FUSED

    def _is_balanced(self) -> bool:
        """A batch is never cut, so none may have a large share of the edges."""
        offsets, threads = self.route.backward.offsets, self.route.workspace.all_threads
        if threads == 1:
            return True
        borders, edges = offsets[::BATCH], offsets.item(-1)
        most = (borders[1:] - borders[:-1]).max(initial=edges - borders.item(-1))
        return bool(2 * threads * most <= edges)

    def _steady(self) -> Template:
        return self.route.program.memo(steady_kernel, lambda: steady_kernel(self.route.facts))

    def _pulling_and_running(self) -> Template:
        route = self.route
        copies = [
            f"s.main{at}[u] = s.outbox{at}[u]" for at in range(len(route.workspace.outboxes[0]))
        ]
        return route.template(
            pull_and_run,
            Stage.FOLD,
            put_back="\n    ".join(["def put_back(s, u):", *(copies or ["return None"])]),
            IN_ORDER=route.is_local,
            foresee_sender=foresee_nobody if route.is_local else foresee_sender,
        )
