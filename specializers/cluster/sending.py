"""Sparse supersteps: each rank goes through its own senders' edges, and sends on what it finds.

Mail that can be folded is delivered as on one machine, into a slot for every vertex. The slots of
other ranks' vertices then go to their owners, so a hub hears from each rank once, however many
edges lead to it. Real inboxes travel as unicasts.
"""

import math
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from specializers.cluster.routes import WIRE_NANOSECONDS, RankRoute
from specializers.cluster.share import Share
from specializers.compiling.frame import Array, Call, Members, frame
from specializers.delivery.hooks import admits, deposit
from specializers.delivery.route import Stage
from specializers.execution import grain
from specializers.execution.frames import Delivering, Message
from specializers.execution.loads import PULL, PUSH
from specializers.execution.records import MAIL, OVERFLOW
from specializers.planning.choosing import cost_of
from specializers.planning.planner import Planner

FEW_EDGES = 1 << 15
"""So many are pushed in less time than the ranks would take to plan together."""
RECORDS_TOPIC = "sending a few slots"
_SLOT_NANOSECONDS = 15.0
_UNICAST_NANOSECONDS = 40.0
_NOBODY = np.empty(0, np.int32)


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
    others: int = share.num_vertices - (share.stop - share.first)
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
        self._slots = route.workspace.slots if route.program.slots.parts else None
        self._cuts = route.share.bounds[1:-1]
        self._merging: Call | None = None
        items = [("id", "<i4"), ("flags", np.uint8), ("slot", route.program.slot_dtype)]
        self._nothing = np.empty(0, items)

    def __call__(self) -> None:
        """All ranks go the same way, since they know how much all have sent."""
        if self._route.workspace.control.sent <= FEW_EDGES:
            self._exchange_records()
        else:
            self._exchange_columns()

    def _exchange_records(self) -> None:
        """In a single exchange, which is what a small superstep costs."""
        flags, slots, empty = self._flags, self._slots, self._route.program.slots.empty
        ids, parcels = self._take_strangers(), [self._nothing] * self._world.size
        if ids is None:
            ids, share = np.flatnonzero(flags & MAIL), self._route.share
            ids = ids[(ids < share.first) | (ids >= share.stop)]
        if len(ids):
            records = np.empty(len(ids), self._nothing.dtype)
            records["id"], records["flags"], flags[ids] = ids, flags[ids], 0
            if slots is not None:
                records["slot"] = slots[ids]
                if empty is not None:
                    slots[ids] = empty
            cuts = [0, *ids.searchsorted(self._cuts).tolist(), len(ids)]
            parcels = [records[start:stop] for start, stop in pairwise(cuts)]
        for records in filter(len, self._world.swap(RECORDS_TOPIC, parcels)):
            receivers = records["id"].astype(np.int64)
            if self._route.may_overflow:
                flags[receivers] |= records["flags"] & OVERFLOW
            self._merge(receivers, records["slot"].copy())

    def _exchange_columns(self) -> None:
        route, world, flags, slots = self._route, self._world, self._flags, self._slots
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
                self._merge(ids, values)

    def _merge(self, receivers: NDArray[np.int64], parts: NDArray[Any]) -> None:
        route, parcel = self._route, Parcel(receivers=receivers, parts=parts)
        if self._merging:
            self._merging.rebind(Members.borrowed(vars(parcel)))
        else:
            self._merging = route.bind(route.template(merge_slots, Stage.FOLD), parcel)
        route.workspace.workers.run(self._merging, -(-len(receivers) // grain.CHUNK_EDGES))

    def _name_strangers(self) -> list[NDArray[np.uint8]]:
        """For each other rank, its vertices that have mail here."""
        if (ids := self._take_strangers()) is None:
            return [
                np.empty(0, np.uint8) if rank == self._world.rank else each.flagged(self._flags)
                for rank, each in enumerate(self._outgoing)
            ]
        parts = np.split(ids, ids.searchsorted(self._cuts))
        return [
            each.listed(part, self._flags) for each, part in zip(self._outgoing, parts, strict=True)
        ]

    def _take_strangers(self) -> NDArray[Any] | None:
        """Out of the frontier, in ascending order; None if only the flags know of them."""
        workspace, share = self._route.workspace, self._route.share
        control, frontiers = workspace.control, workspace.frontiers
        lengths = frontiers.lengths[control.coming : control.coming + workspace.threads].tolist()
        if control.unlisted or sum(lengths) > workspace.frontier_limit:
            control.unlisted = True
            return None
        found = [_NOBODY]
        for thread, length in enumerate(lengths, control.coming):
            if length:
                listed = frontiers[thread]
                strange = (listed - share.first).view(np.uint32) >= share.stop - share.first
                if len(theirs := listed[strange]):
                    found.append(theirs)
                    frontiers[thread] = listed[~strange]
        return np.sort(np.concatenate(found)) if len(found) > 1 else _NOBODY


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
