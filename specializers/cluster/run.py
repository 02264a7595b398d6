"""One rank's part of a compiled run. Its fields have a row for each of the rank's own vertices."""

import dataclasses
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from specializers.cluster.collecting import SpreadRows, stretch
from specializers.cluster.halo import Halo
from specializers.cluster.share import Share
from specializers.cluster.stepper import RankStepper
from specializers.cluster.unicasts import UnicastExchange
from specializers.columns import Column
from specializers.compiling.frame import Array
from specializers.execution.attachment import Attachment
from specializers.execution.edge_fields import EdgeFields
from specializers.execution.resuming import as_array
from specializers.execution.run import CompiledRun
from specializers.execution.takeover import wanted_shortcut
from specializers.execution.workspace import Workspace
from specializers.interface import Deferred, ProgramSpec, Report, Request, Rows, ScheduleError
from specializers.layout.reordered import Reordered
from specializers.layout.topology import Topology
from specializers.planning.parser import parse_schedule
from specializers.snapshot import Mail, Snapshot
from specializers.valuetypes import Type, dtype_of

_TURN_NANOSECONDS = 100_000_000
_WAYS = {
    "headers": "sent each other their few messages with the barrier, in one exchange",
    "slots": "folded their messages, and sent each other one value per receiver",
    "unicasts": "sent each other every message, since those are not only folded",
    "frontier": "shared the frontier, and read it along their own in-edges",
}


class RankWorkspace(Workspace):
    def attach(self, topology: Topology, reordered: Reordered | None) -> Attachment:
        assert isinstance(topology, Share)
        self._halo = topology.halo
        if any(name.startswith("in_") for name in self.program.compute.template.members):
            topology.in_edges()
        return super().attach(topology, reordered)

    def to_positions(self, user_ids: NDArray[np.int32]) -> NDArray[np.int32]:
        """Of this rank's own."""
        return np.asarray(user_ids - self._halo.shift, np.int32)

    def to_user_ids(self, positions: NDArray[Any]) -> NDArray[np.int32]:
        """A unicast to an id holds the complement of that."""
        ids = self._halo.ids.take(positions, mode="clip")
        return np.where(positions < 0, ~positions, ids).astype(np.int32, copy=False)

    def in_user_order(self, array: NDArray[Any]) -> NDArray[Any]:
        return array[self._halo.own]

    def _renaming(self) -> tuple[Array[int], Array[int]]:
        return self._halo.ids, self.scratch.positions

    def _initial(self, name: str, value: Any) -> NDArray[Any]:
        """The strangers' pages are not touched, and take no memory."""
        dtype = self.program.field_dtypes[name]
        array = np.zeros(self.topology.num_vertices, dtype)
        array[self._halo.own] = np.asarray(value, dtype.base)
        return array


class RankEdgeFields(EdgeFields):
    def _arranged(self, kind: Type, given: Any, side: str, is_assigned: bool) -> NDArray[Any]:
        assert isinstance(self._topology, Share)
        own = super()._arranged(kind, given, "out", is_assigned)
        return own if side == "out" else self._topology.turned(own)


class RankRun(CompiledRun):
    """Its methods are collective, and what one rank raises in `advance`, all do.

    An initial field may have a row for every vertex, or for this rank's own.
    """

    workspace_type = RankWorkspace
    stepper_type = RankStepper
    edge_fields_type = RankEdgeFields
    stepper: RankStepper

    def __init__(self, spec: ProgramSpec, share: Share, request: Request) -> None:
        self._share, self._world = share, share.world
        self._asked = schedule = parse_schedule(request.schedule)
        if schedule.reorder not in (None, "none"):
            raise ScheduleError(f"reorder={schedule.reorder} needs the whole graph here")
        pinned = dataclasses.replace(schedule, reorder="none", shortcut="none")
        with self._world.together("starting a run"):
            given = request.initial
            initial = {k: _own_rows(given[k], kind, share.halo) for k, kind in spec.fields.items()}
            own = dataclasses.replace(request, schedule=str(pinned), initial=initial)
            super().__init__(spec, share, own)
            exchange = UnicastExchange(share, self.workspace.program.unicast_dtype, self._crossing)
            self.stepper.exchange_unicasts = exchange
            if exchange.has_containers and ("pull",) in (schedule.sparse, schedule.dense):
                raise ScheduleError("between ranks, a message with a container cannot be pulled")
            self._wanted_shortcut = wanted_shortcut(self.workspace.facts, share, request, schedule)

    def advance(self, until: int) -> None:
        stepper, control = self.stepper, self.stepper.control
        with self._world.together("running a program"):
            stepper.streaks.allow(_TURN_NANOSECONDS)
            while (
                not (self.finished or stepper.streaks.progress.is_late) and control.number < until
            ):
                stepper.shows_mail = bool(self._wanted_shortcut or self._before_delivery)
                super().advance(until)
        control.until = min(until, 2**63 - 1)

    def trace(self) -> NDArray[Any]:
        """With the edges of all ranks, the time of the slowest, and the busiest one's delivery."""
        traces = np.array(self._world.share("joining traces", super().trace()))
        joined = traces[traces["edges"].argmax(axis=0), np.arange(traces.shape[1])]
        joined["edges"], joined["seconds"] = traces["edges"].sum(axis=0), traces["seconds"].max(0)
        return np.asarray(joined)

    def emitted(self) -> tuple[Rows, ...]:
        """Those of all ranks, so reading them is collective too."""
        outputs, crossing = self.workspace.outputs, self._crossing
        if not outputs or not outputs.rows or not crossing:
            return ()
        count, ranked = outputs.rows.ranked(self._request.observed)

        def own() -> tuple[NDArray[np.int64], Column]:
            rows = ranked()
            return rows["f0"], crossing.rows(rows["f1"])

        count = sum(self._world.everyones("counting emitted rows", count))
        return (Rows(count, SpreadRows(self._world, Deferred(own))),)

    def resume(self, snapshot: Snapshot, unicasts: Iterable[Mail]) -> None:
        """The unicasts may be for any rank's vertices."""
        dtype, trace = self.workspace.program.unicast_dtype, snapshot.trace.copy()
        trace["edges"] *= self._world.rank == 0

        def packed(mail: Mail) -> NDArray[Any]:
            batch = np.empty(len(mail.vertices), dtype)
            batch["f0"], batch["f1"] = mail.vertices, as_array(self.workspace, self._stored(mail))
            return batch

        ours = self.stepper.exchange_unicasts(map(packed, unicasts))
        mail = (Mail("to", batch["f0"], batch["f1"]) for batch in ours)
        super().resume(dataclasses.replace(snapshot, trace=trace), mail)

    def _take_shortcut(self) -> bool:
        word, self._wanted_shortcut = self._wanted_shortcut, None
        if word:
            from specializers.cluster.takeover import take_over

            self._shortcut = take_over(self.workspace, self._captured, self._asked, word)
        if self._shortcut:
            with self._world.counting(self.stepper.streaks.more_traffic, 0):
                self._trace = self.stepper.finish_with(self._shortcut.run)
        return self._shortcut is not None

    def _is_worth_keeping(self) -> bool:
        return False

    def report(self) -> Report:
        streaks = self.stepper.streaks
        ways = self.stepper.ways + Counter(headers=streaks.progress.small_supersteps)
        choices = [
            f"In {count:,} superstep{'s' * (count > 1)} the {self._world.size} ranks {_WAYS[way]}."
            for way, count in ways.items()
        ]
        choices += [self._shortcut.choice] if self._shortcut else []
        notes = {note: None for each in self.stepper.planners for note in each.notes.values()}
        choices += [f"On rank {self._world.rank}, the {note}." for note in notes]
        own = streaks.traffic()
        sent = self._world.add_up("joining traces", np.array([*own.values()], np.int64))
        traffic = dict(zip(own, sent.tolist(), strict=True))
        choices.append(f"The ranks sent each other {sent.sum():,} bytes in all.")
        schedule = str(self._asked)
        return dataclasses.replace(
            super().report(), choices=choices, schedule=schedule, traffic=traffic
        )


def _own_rows(given: Any, kind: Type, halo: Halo) -> Any:
    has_rows = isinstance(given, Column) or np.ndim(given) > len(dtype_of(kind).shape)
    is_whole = has_rows and len(given) == halo.all_vertices
    return stretch(given, halo.owned.start, halo.owned.stop) if is_whole else given
