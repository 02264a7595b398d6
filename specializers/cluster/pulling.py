"""Dense supersteps: all ranks learn who sent what, and each pulls along its own in-edges.

Only the frontier's bitmap travels, and the senders' outboxes if the message is more than their id.
Beamer's bottom-up search sends a bit per vertex this way, where top-down sends words.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from specializers.cluster.routes import WIRE_NANOSECONDS, RankRoute
from specializers.delivery.audience import spread
from specializers.delivery.base import Delivery
from specializers.delivery.partitions import Partitions
from specializers.delivery.pull import Pull
from specializers.machine.resources import memory_budget

WORTH_A_LAYOUT = 5e6
"""The least nanoseconds that a superstep must gain by partitions."""

_STEADY_SUPERSTEPS = 8
_OUTBOX_NANOSECONDS = 4.0
_IN_EDGE_NANOSECONDS = 60.0
_IN_EDGE_BYTES = 20


class InwardRoute(RankRoute):
    """The edges that lead to this rank's receivers; until those are built, others stand in."""

    all_senders = 0

    @property
    def ready(self) -> bool:
        return self.share.has_in_edges

    def face(self, sent: Any) -> None:
        """Take in what all ranks have sent in this superstep."""
        assert self.channel
        self.look_along("in" if self.channel.side == "out" and self.ready else "out", "in")
        self.refresh()
        self.all_senders, edges = sent.item()
        self.everyone = edges == self.share.out.all_entries
        self.edges = max(1, edges * self.num_entries // self.share.out.all_entries)

    @property
    def _sample(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        offsets, vertices = self.backward.offsets, spread(self.num_vertices)
        ends = np.searchsorted(offsets, spread(self.num_entries), "right") - 1
        return np.concatenate((vertices, ends)), offsets[vertices + 1] - offsets[vertices]


class SharedPull:
    """Where everyone sends again and again, it goes through partitions of the same in-edges."""

    def __init__(self, route: InwardRoute, max_steps: int | None) -> None:
        self.route = route
        self._max_steps = math.inf if max_steps is None else max_steps
        members = route.workspace.channel_members(route.source)
        self._outboxes = [array for name, array in members.items() if name.startswith("outbox")]
        self._pull, self._partitions = Pull(route), Partitions(route)
        self.delivery: Delivery = self._pull

    def forget_plan(self) -> None:
        self.delivery = self._pull

    def plan(self, outward: Delivery | None) -> float:
        """Choose `delivery`, and return its cost with the sharing.

        `outward` is the senders' partitions, if allowed, whose cost is known before any building.
        """
        route = self.route
        if not route.num_entries:
            return 0.0
        local = self._pull.nanoseconds() * (1 + (route.facts.folds is None))
        if outward and outward.route.edges and self._may_lay_out():
            laid_out = outward.nanoseconds()
            if laid_out + WORTH_A_LAYOUT < local:
                local, self.delivery = laid_out, self._partitions
        wire, theirs = WIRE_NANOSECONDS * route.cores, route.all_senders - route.senders
        outboxes = sum(_OUTBOX_NANOSECONDS + each[0].nbytes * wire for each in self._outboxes)
        return float(local + theirs * outboxes + route.num_vertices / 8 * wire)

    def _may_lay_out(self) -> bool:
        route, control = self.route, self.route.workspace.control[0]
        if not route.is_plain or route.has_forward:
            return route.is_plain
        lasts = self._max_steps - control["number"] >= _STEADY_SUPERSTEPS
        fits = route.num_entries * _IN_EDGE_BYTES < route.spare_memory()
        return bool(lasts and fits and control["stayed"] * 2 > route.all_senders)

    def building_nanoseconds(self) -> float:
        entries = 0 if self.route.ready else self.route.num_entries
        fits = not entries or entries * _IN_EDGE_BYTES < memory_budget()
        return entries * _IN_EDGE_NANOSECONDS if fits else math.inf

    def share_frontier(self) -> None:
        route, share, world = self.route, self.route.share, self.route.share.world
        if route.everyone:
            for outbox in self._outboxes:
                parts = np.split(outbox, share.bounds[1:-1])
                world.swap("sharing outboxes", [parts[world.rank]] * world.size, parts)
            return
        marks = route.marks()
        starts = (share.bounds[:-1] >> 6).tolist()
        ours = marks[starts[world.rank] : (share.stop >> 6) + 1].copy()
        bitmaps = world.share("sharing the frontier", ours)
        for start, bitmap in zip(starts, bitmaps, strict=True):
            marks[start : start + len(bitmap)] |= bitmap
        senders = list(map(_members, starts, bitmaps)) if self._outboxes else []
        for outbox in self._outboxes:
            values = world.share("sharing outboxes", outbox.take(senders[world.rank], axis=0))
            for ids, theirs in zip(senders, values, strict=True):
                outbox[ids] = theirs


def _members(first_word: int, bitmap: NDArray[np.int64]) -> NDArray[np.int64]:
    bits = np.unpackbits(bitmap.astype("<i8", copy=False).view(np.uint8), bitorder="little")
    return np.flatnonzero(bits.view(bool)) + 64 * first_word
