"""Sparse supersteps: each rank goes through its own senders' edges, and sends on what it finds.

Mail that can be folded is delivered as on one machine, into a slot for every vertex. The slots of
other ranks' vertices then go to their owners, so a hub hears from each rank once, however many
edges lead to it. Real inboxes travel as unicasts.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from specializers.cluster.routes import WIRE_NANOSECONDS, RankRoute
from specializers.cluster.share import Share
from specializers.compiling.frame import Array, frame
from specializers.delivery.hooks import admits, deposit
from specializers.delivery.route import Stage
from specializers.execution import grain
from specializers.execution.frames import Delivering, Message
from specializers.execution.loads import PULL, PUSH
from specializers.execution.records import MAIL, OVERFLOW
from specializers.planning.choosing import cost_of
from specializers.planning.planner import Planner

_SLOT_NANOSECONDS = 15.0
_UNICAST_NANOSECONDS = 40.0


@frame
class Parcel(Delivering):
    receivers: Array[int]
    parts: Array[Message]


def merge_slots(s: Parcel, thread: int, chunk: int) -> None:
    """One rank's parcel names no vertex twice, so threads need no atomics."""
    for i in range(chunk * s.chunk_edges, min((chunk + 1) * s.chunk_edges, len(s.receivers))):
        v = s.receivers[i]
        if admits(s, v):
            deposit(s, thread, v, s.parts[i], False)


def nanoseconds(planner: Planner, share: Share) -> float:
    """What it would cost this rank to deliver and send what its own vertices have sent."""
    route = planner.route
    assert isinstance(route, RankRoute)
    load = route.load
    if not load.edges:
        return 0.0
    planner.describe(planner.legal)
    route.survey()
    wire = WIRE_NANOSECONDS * load.cores
    others = share.num_vertices - (share.stop - share.first)
    if route.facts.folds is None:
        leaving = load.unicast_bytes * others / share.num_vertices
        return 2 * cost_of(load, PUSH) + load.edges * (_UNICAST_NANOSECONDS + leaving * wire)
    allowed = (planner.sparse | planner.dense) & ~(1 << PULL)
    others_ready = [
        index
        for index in range(PULL, allowed.bit_length())
        if allowed >> index & 1 and (load.everyone or not planner.delivery(index).need())
    ]
    reached = others * -math.expm1(-load.edges / share.num_vertices)
    local = min(cost_of(load, index) for index in (PUSH, *others_ready))
    return local + reached * (_SLOT_NANOSECONDS + route.slot_bytes * wire)


class SlotExchange:
    """Hands the mail in other ranks' slots to them, and takes in theirs."""

    def __init__(self, route: RankRoute) -> None:
        self._route, self._world = route, route.share.world
        self._flags = route.workspace.flags
        bounds = route.share.bounds.tolist()
        self._ranges = list(map(range, bounds[:-1], bounds[1:]))
        self._outgoing = [Receivers(span) for span in self._ranges]
        self._incoming = [Receivers(self._ranges[self._world.rank]) for _ in self._ranges]

    def __call__(self) -> None:
        route, world, flags = self._route, self._world, self._flags
        workspace, slots = (
            route.workspace,
            route.workspace.slots if route.program.slots.parts else None,
        )
        codes = self._name_strangers()
        ours = list(map(Receivers.decode, self._outgoing, codes))
        theirs = list(map(Receivers.decode, self._incoming, world.swap("naming receivers", codes)))
        if slots is None:
            parts = [np.empty(len(ids), route.program.slot_dtype) for ids in theirs]
        else:
            parts = world.swap("sending slots", [slots.take(ids, axis=0) for ids in ours])
        if route.may_overflow:
            overflowed = [ids[flags[ids] & OVERFLOW != 0] for ids in ours]
            flags[np.concatenate(world.swap("sending overflows", overflowed))] |= OVERFLOW
        for ids, span in zip(ours, self._ranges, strict=True):
            used = slice(span.start, span.stop) if len(ids) * 16 > len(span) else ids
            flags[used] = 0
            if slots is not None and route.program.slots.empty is not None:
                slots[used] = route.program.slots.empty
        for ids, values in zip(theirs, parts, strict=True):
            if len(ids):
                call = route.bind(
                    route.template(merge_slots, Stage.FOLD), Parcel(receivers=ids, parts=values)
                )
                workspace.workers.run(call, -(-len(ids) // grain.CHUNK_EDGES))

    def _name_strangers(self) -> list[NDArray[np.uint8]]:
        """For each other rank, its vertices that have mail here; they leave the frontier."""
        workspace, share = self._route.workspace, self._route.share
        control, frontiers = workspace.control, workspace.frontiers
        threads = range(control.coming, control.coming + workspace.threads)
        if control.unlisted or frontiers.lengths[threads].sum() > workspace.frontier_limit:
            control.unlisted = True
            return [
                np.empty(0, np.uint8) if rank == self._world.rank else each.flagged(self._flags)
                for rank, each in enumerate(self._outgoing)
            ]
        found = []
        for thread in threads:
            listed = frontiers[thread]
            ours = (listed >= share.first) & (listed < share.stop)
            found.append(listed[~ours])
            frontiers[thread] = listed[ours]
        ids = np.sort(np.concatenate(found))
        parts = np.split(ids, np.searchsorted(ids, share.bounds[1:-1]))
        return [
            each.listed(part, self._flags) for each, part in zip(self._outgoing, parts, strict=True)
        ]


class Receivers:
    """Some of one rank's vertices, as a list if that is shorter than a bitmap; the length tells."""

    def __init__(self, span: range) -> None:
        self._span = span
        self._bitmap_bytes = -(-len(span) // 8)
        self._latest = np.empty(0, np.uint8), np.empty(0, np.int64)
        """A bitmap and its members; where everyone sends, it is the same in every superstep."""

    def listed(self, ids: NDArray[Any], flags: NDArray[np.uint8]) -> NDArray[np.uint8]:
        if 4 * len(ids) < self._bitmap_bytes:
            return ids.astype(np.int32).view(np.uint8)
        return np.packbits(flags[self._span.start : self._span.stop] & MAIL)

    def flagged(self, flags: NDArray[np.uint8]) -> NDArray[np.uint8]:
        bitmap = np.packbits(flags[self._span.start : self._span.stop] & MAIL)
        ids = self.decode(bitmap)
        return self.listed(ids, flags) if 4 * len(ids) < len(bitmap) else bitmap

    def decode(self, code: NDArray[np.uint8]) -> NDArray[np.int64]:
        if len(code) < self._bitmap_bytes:
            return code.view(np.int32).astype(np.int64)
        if not np.array_equal(code, self._latest[0]):
            self._latest = code, np.flatnonzero(np.unpackbits(code).view(bool)) + self._span.start
        return self._latest[1]
