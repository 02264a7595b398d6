"""Each rank goes through its own senders' edges, and sends on what it finds.

Mail that can be folded is delivered as on one machine, into a slot for each vertex that the rank
holds. The strangers' slots then go to their owners, so a hub hears from each rank once, however
many edges lead to it. Real inboxes travel as unicasts.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from specializers.cluster.routes import WIRE_NANOSECONDS, RankRoute
from specializers.compiling.frame import Array, Call, Members, frame
from specializers.delivery.hooks import admits, combine, deposit, lift
from specializers.delivery.route import Route, Stage
from specializers.delivery.unicasts import load_unicasts
from specializers.execution import grain
from specializers.execution.frames import Delivering, Message
from specializers.execution.loads import PULL, PUSH
from specializers.execution.records import MAIL, OVERFLOW
from specializers.layout.repeats import run_starts
from specializers.layout.rows import sort_stably
from specializers.planning.choosing import cost_of
from specializers.planning.planner import Planner

FEW_EDGES = 1 << 15
"""So many are pushed in less time than the ranks would take to plan together."""
_SLOT_NANOSECONDS = 15.0
_UNICAST_NANOSECONDS = 40.0
_NOBODY = np.empty(0, np.int32)


@frame
class Parcel(Delivering):
    receivers: Array[int]
    parts: Array[Message]


@frame
class Runs(Delivering):
    """Unicasts in the order of their receivers; and for each of those a part, and its flags."""

    mail: Array[tuple[int, Message]]
    starts: Array[int]
    parts: Array[Message]
    overflows: Array[int]


def fold_runs(s: Runs, thread: int, chunk: int) -> None:
    """A fold does nothing to its vertex but flag it, so one past the last can stand for all."""
    spare = s.num_vertices
    for run in range(len(s.parts)):
        part = lift(s, spare, s.mail[s.starts[run]][1])
        for i in range(s.starts[run] + 1, s.starts[run + 1]):
            part = combine(s, spare, part, lift(s, spare, s.mail[i][1]))
        s.parts[run] = part
        s.overflows[run], s.flags[spare] = s.flags[spare], 0


def merge_slots(s: Parcel, thread: int, chunk: int) -> None:
    """One rank's parcel names no vertex twice, so threads need no atomics."""
    for i in range(chunk * s.chunk_edges, min((chunk + 1) * s.chunk_edges, len(s.receivers))):
        v = s.receivers[i]
        if admits(s, v):
            deposit(s, thread, v, s.parts[i], False)


def nanoseconds(planner: Planner) -> float:
    """What it would cost this rank to deliver and send what its own vertices have sent."""
    route = planner.route
    assert isinstance(route, RankRoute)
    load = route.load
    if not load.edges:
        return 0.0
    planner.describe(planner.legal)
    route.survey()
    wire = WIRE_NANOSECONDS * load.cores
    others, held = route.share.halo.num_strangers, route.num_vertices
    if route.facts.folds is None:
        leaving = load.unicast_bytes * others / held
        return 2 * cost_of(load, PUSH) + load.edges * (_UNICAST_NANOSECONDS + leaving * wire)
    allowed = (planner.sparse | planner.dense) & ~(1 << PULL)
    others_ready = [
        index
        for index in range(PULL, allowed.bit_length())
        if allowed >> index & 1 and (load.everyone or not planner.delivery(index).need())
    ]
    reached = others * -math.expm1(-load.edges / held)
    local = min(cost_of(load, index) for index in (PUSH, *others_ready))
    return local + reached * (_SLOT_NANOSECONDS + route.slot_bytes * wire)


class SlotExchange:
    """Hands the mail in the strangers' slots to their owners, and takes in the others'."""

    def __init__(self, route: RankRoute) -> None:
        self._route, self._world, self._halo = route, route.share.world, route.share.halo
        self._flags = route.workspace.flags
        self._outgoing = [Receivers(range(each.start, each.stop)) for each in self._halo.stretches]
        self._outgoing[self._world.rank] = Receivers(range(0))
        self._incoming = list(map(Receivers, self._halo.held_by))
        self._slots = route.workspace.slots if route.program.slots.parts else None
        self._merging: Call | None = None

    def __call__(self) -> None:
        route, world, flags, slots = self._route, self._world, self._flags, self._slots
        listed = self._take_strangers()
        codes = [each.encode(flags, listed) for each in self._outgoing]
        ours = list(map(Receivers.rows, self._outgoing, codes))
        theirs = list(map(Receivers.decode, self._incoming, world.swap("naming receivers", codes)))
        if slots is None:
            parts = [np.empty(len(each), route.program.slot_dtype) for each in theirs]
        else:
            parts = world.swap("sending slots", [slots[rows] for rows in ours])
        if route.may_overflow:
            ids = self._halo.ids
            self._flag_overflows([ids[rows][flags[rows] & OVERFLOW != 0] for rows in ours])
        for rows in ours:
            flags[rows] = 0
            if slots is not None and route.program.slots.empty is not None:
                slots[rows] = route.program.slots.empty
        for receivers, values in zip(theirs, parts, strict=True):
            self._merge(receivers, values)

    def send_far(self, unicasts: Route) -> None:
        """Look up the ids that unicasts are addressed to, and send off those not held here."""
        route, halo, lists = self._route, self._halo, self._route.workspace.unicasts
        mail = np.concatenate([lists[thread] for thread in range(len(lists))], dtype=lists.dtype)
        by_id = np.flatnonzero(mail["f0"] < 0)
        ids = ~mail["f0"][by_id]
        mail["f0"][by_id] = positions = halo.numbering.positions(ids)
        near, far = mail[mail["f0"] >= 0], np.flatnonzero(positions < 0)
        load_unicasts(unicasts, near["f0"], near["f1"])
        ids, order = sort_stably(ids[far], halo.all_vertices.bit_length())
        starts = np.flatnonzero(run_starts(ids))
        parts, overflows = (
            np.zeros(len(starts), each) for each in (route.program.slot_dtype, "u1")
        )
        if len(starts):
            mail, ends = mail[by_id[far[order]]], np.append(starts, len(ids))
            runs = Runs(mail=mail, starts=ends, parts=parts, overflows=overflows)
            route.bind(route.template(fold_runs, Stage.FOLD), runs)()
        ids = ids[starts].astype(np.int32)
        theirs = self._world.swap("naming far receivers", halo.by_owner(ids))
        arrived = self._world.swap("sending far mail", halo.by_owner(ids, parts))
        if route.may_overflow:
            self._flag_overflows(halo.by_owner(ids[overflows != 0]))
        for receivers, values in zip(theirs, arrived, strict=True):
            self._merge(receivers - np.int32(halo.shift), values)

    def _flag_overflows(self, ids: list[NDArray[Any]]) -> None:
        ours = np.concatenate(self._world.swap("sending overflows", ids))
        self._flags[ours - self._halo.shift] |= OVERFLOW

    def _merge(self, receivers: NDArray[np.int32], parts: NDArray[Any]) -> None:
        if not len(receivers):
            return
        route, parcel = self._route, Parcel(receivers=receivers, parts=parts)
        if self._merging:
            self._merging.rebind(Members.borrowed(vars(parcel)))
        else:
            self._merging = route.bind(route.template(merge_slots, Stage.FOLD), parcel)
        route.workspace.workers.run(self._merging, -(-len(receivers) // grain.CHUNK_EDGES))

    def _take_strangers(self) -> NDArray[Any] | None:
        """Out of the frontier, in ascending order; None if only the flags know of them."""
        workspace, halo = self._route.workspace, self._halo
        control, frontiers = workspace.control, workspace.frontiers
        lengths = frontiers.lengths[control.coming : control.coming + workspace.threads].tolist()
        if control.unlisted or sum(lengths) > workspace.frontier_limit:
            control.unlisted = True
            return None
        found = [_NOBODY]
        for thread, length in enumerate(lengths, control.coming):
            if length:
                listed = frontiers[thread]
                strange = (listed - halo.first).view(np.uint32) >= halo.stop - halo.first
                if len(theirs := listed[strange]):
                    found.append(theirs)
                    frontiers[thread] = listed[~strange]
        return np.sort(np.concatenate(found)) if len(found) > 1 else _NOBODY


class Receivers:
    """Some of the vertices that two ranks both hold, by their places among those.

    They travel as a list if that is shorter than a bitmap; the length tells.
    """

    def __init__(self, positions: range | NDArray[np.int32]) -> None:
        self._positions = positions
        self._bitmap_bytes = -(-len(positions) // 8)
        self._latest = np.empty(0, np.uint8), _NOBODY
        """A bitmap and its members; where everyone sends, it is the same in every superstep."""

    def encode(self, flags: NDArray[np.uint8], listed: NDArray[Any] | None) -> NDArray[np.uint8]:
        """Those with mail, which are `listed` with other ranks' unless only the flags tell."""
        span = self._positions
        assert isinstance(span, range)
        if listed is None:
            bitmap = np.packbits(flags[span.start : span.stop] & MAIL)
            positions = self.decode(bitmap)
        else:
            positions = listed[
                slice(*listed.searchsorted(np.array([span.start, span.stop], np.int32)))
            ]
        if 4 * len(positions) < self._bitmap_bytes:
            return (positions - np.int32(span.start)).view(np.uint8)
        return bitmap if listed is None else np.packbits(flags[span.start : span.stop] & MAIL)

    def decode(self, code: NDArray[np.uint8]) -> NDArray[np.int32]:
        """Their positions."""
        if len(code) < self._bitmap_bytes:
            return self._at(code.view(np.int32))
        if not np.array_equal(code, self._latest[0]):
            self._latest = code, self._at(np.flatnonzero(np.unpackbits(code).view(bool)))
        return self._latest[1]

    def rows(self, code: NDArray[np.uint8]) -> slice | NDArray[np.intp]:
        """The same as an index, which for a whole stretch copies nothing."""
        span, positions = self._positions, self.decode(code)
        if isinstance(span, range) and len(positions) == len(span):
            return slice(span.start, span.stop)
        return positions.astype(np.intp)

    def _at(self, places: NDArray[Any]) -> NDArray[np.int32]:
        if isinstance(span := self._positions, range):
            return places.astype(np.int32) + np.int32(span.start)
        return span.take(places)
