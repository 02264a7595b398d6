"""Dense supersteps: each rank learns what its strangers sent, and pulls along its own in-edges.

Only the frontier's bitmap travels, and the senders' outboxes if the message is more than their id.
Beamer's bottom-up search sends a bit per vertex this way, where top-down sends words.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from specializers.cluster.numbering import members_of
from specializers.cluster.routes import WIRE_NANOSECONDS, RankRoute
from specializers.compiling.jit import kernel
from specializers.delivery.base import Delivery
from specializers.delivery.costs import is_plain
from specializers.delivery.partitions import Partitions, partitions_cost
from specializers.delivery.pull import Pull, pull_cost
from specializers.delivery.route import Stage
from specializers.delivery.steps import ALONE, Step
from specializers.execution.loads import STEADY_SUPERSTEPS, Load
from specializers.machine.resources import memory_budget
from specializers.planning.survey import Surveying

WORTH_A_LAYOUT = 5e6
"""The least nanoseconds that a superstep must gain by partitions."""

_BIT_NANOSECONDS = 0.7
_OUTBOX_NANOSECONDS = 4.0
_IN_EDGE_NANOSECONDS = 60.0
_IN_EDGE_BYTES = 20


class InwardRoute(RankRoute):
    """The edges that lead to this rank's receivers; until those are built, others stand in."""

    all_senders = 0

    @property
    def ready(self) -> bool:
        return self.share.has_in_edges

    def face(self, senders: int, edges: int) -> None:
        """Take in what all ranks have sent in this superstep."""
        assert self.channel
        self.look_along("in" if self.channel.side == "out" and self.ready else "out", "in")
        self.all_senders, load = senders, self.load
        load.senders = self.workspace.loads[self.source].senders
        load.everyone = edges == self.share.out.all_entries
        load.edges = max(1, edges * self.num_entries // self.share.out.all_entries)

    def marking(self) -> list[Step]:
        """The bits are set ahead of the delivery, and shared."""
        return []

    def mark_own(self) -> NDArray[np.int64]:
        call = super().marking()[0].call
        call(0, ALONE)
        self.workspace.workers.run(call, self.num_chunks)
        return np.asarray(self.marked.marks)


def row_of(s: Surveying, e: int) -> int:
    """The rows are those of the receivers."""
    low, high = 0, s.num_vertices
    while low + 1 < high:
        middle = low + high >> 1
        low, high = (middle, high) if s.receiver_offsets[middle] <= e else (low, middle)
    return low


class SharedPull:
    """Where everyone sends again and again, it goes through partitions of the same in-edges."""

    def __init__(self, route: InwardRoute) -> None:
        self.route = route
        self._outboxes = route.workspace.outboxes[route.source]
        self._pull, self._partitions = Pull(route), Partitions(route)
        self.delivery: Delivery = self._pull

    def forget_plan(self) -> None:
        self.delivery = self._pull

    def plan(self, outward: Load | None) -> float:
        """Choose `delivery`, and return its cost with the sharing.

        `outward` is the senders' load, if partitions are allowed: their cost is known from it.
        """
        route, load = self.route, self.route.load
        if not route.num_entries:
            return 0.0
        route.survey(receiver_of=row_of)
        local = pull_cost(load) * load.passes
        if outward and outward.edges and self._may_lay_out():
            laid_out = partitions_cost(outward)
            if laid_out + WORTH_A_LAYOUT < local:
                local, self.delivery = laid_out, self._partitions
        wire, strangers = WIRE_NANOSECONDS * load.cores, route.share.halo.num_strangers
        theirs = min(strangers, route.all_senders - load.senders)
        outboxes = sum(_OUTBOX_NANOSECONDS + each[0].nbytes * wire for each in self._outboxes)
        return float(local + theirs * outboxes + strangers * (_BIT_NANOSECONDS + wire / 8))

    def deliver(self, stage: Stage) -> int:
        everyone, is_pull = bool(self.route.load.everyone), self.delivery is self._pull
        route = self.route
        picks = route.facts.one_is_enough or (route.is_masked and stage is not Stage.FOLD)
        return self.delivery.deliver(stage, everyone and not (is_pull and picks))

    def _may_lay_out(self) -> bool:
        route, control, plain = self.route, self.route.workspace.control, is_plain(self.route.load)
        if not plain or route.has_forward:
            return plain
        lasts = control.limit - control.number >= STEADY_SUPERSTEPS
        fits = route.num_entries * _IN_EDGE_BYTES < route.spare_memory()
        return lasts and fits and control.stayed * 2 > route.all_senders

    def building_nanoseconds(self) -> float:
        entries = 0 if self.route.ready else self.route.num_entries
        fits = not entries or entries * _IN_EDGE_BYTES < memory_budget()
        return entries * _IN_EDGE_NANOSECONDS if fits else math.inf

    def share_frontier(self) -> None:
        """Tell each rank which of the vertices that it holds have sent, and what."""
        route, halo = self.route, self.route.share.halo
        marks = route.mark_own()
        if route.load.everyone:
            for outbox in self._outboxes:
                halo.fill("sharing outboxes", outbox)
            return
        ours = [np.zeros(len(positions) // 64 + 1, np.int64) for positions in halo.held_by]
        for positions, bits in zip(halo.held_by, ours, strict=True):
            _pick_bits(marks, positions, bits)
        theirs = halo.world.swap("sharing the frontier", ours)
        for stretch, bits in zip(halo.stretches, theirs, strict=True):
            _insert_bits(bits, marks, stretch.start)
        if not self._outboxes:
            return
        senders = [each[members_of(bits)] for each, bits in zip(halo.held_by, ours, strict=True)]
        strangers = [
            members_of(b) + each.start for each, b in zip(halo.stretches, theirs, strict=True)
        ]
        for outbox in self._outboxes:
            values = halo.world.swap("sharing outboxes", [outbox.take(each, 0) for each in senders])
            for positions, rows in zip(strangers, values, strict=True):
                outbox[positions] = rows


@kernel
def _pick_bits(marks: Any, positions: Any, picked: Any) -> None:
    for first in range(0, len(positions), 64):
        word = 0
        for bit in range(min(64, len(positions) - first)):
            v = np.uint32(positions[np.uint64(first + bit)])
            word |= (marks[v >> 6] >> (v & 63) & 1) << bit
        picked[first >> 6] = word


@kernel
def _insert_bits(bits: Any, marks: Any, first: int) -> None:
    place, shift = first >> 6, first & 63
    for at in range(len(bits)):
        low, high = bits[at] << shift, bits[at] >> 1 >> 63 - shift & (1 << shift) - 1
        if low != 0:
            marks[place + at] |= low
        if high != 0:
            marks[place + at + 1] |= high
