"""Drives the compiled superstep loop over one workspace, and delivers what it hands back."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from specializers.codegen.slots import Keeping
from specializers.compiling.frame import Call
from specializers.compiling.module import Template
from specializers.delivery.base import Delivery
from specializers.delivery.mailboxes import seed
from specializers.delivery.push import Push
from specializers.delivery.route import Route, Stage
from specializers.execution import grain, loop
from specializers.execution.batches import allot, run_batch
from specializers.execution.owners import run_territory
from specializers.execution.records import AWAKE, FAILURE_VALUES, MAIL
from specializers.execution.workspace import Workspace
from specializers.interface import DELIVERIES, TRACE_DTYPE, Request, VertexFailure
from specializers.ir.nodes import AddTotal
from specializers.ir.walk import walk
from specializers.machine.arrays import prefer_huge_pages
from specializers.planning.planner import Planner
from specializers.planning.schedule import Schedule

_SUPERSTEPS, _RUN_BATCH, _ALLOT = Template(loop.supersteps), Template(run_batch), Template(allot)
_RUN_TERRITORY = Template(run_territory)
_NO_TERRITORIES = {
    "home_threads": 0,
    "run_territory": np.zeros(2, np.int64),
    "owners": np.zeros(1, np.int32),
    "stretch_bits": 31,
}
_WORTH_SKIPPING = 1 << 20
_PUSH_PHASE = np.dtype([(f"f{index}", np.int64) for index in range(4)])
"""A kernel's handle, its source, and its number of owners."""


class Stepper:
    def __init__(self, workspace: Workspace, request: Request, schedule: Schedule) -> None:
        self.workspace = workspace
        self.control = workspace.control[0]
        facts = workspace.facts
        self._unicasts = Route(workspace, len(facts.channels), schedule)
        routes = [Route(workspace, source, schedule) for source in range(len(facts.channels))]
        routes += [self._unicasts] * facts.unicasts
        self.planners = [Planner(route, schedule, request.max_steps) for route in routes]
        self._real_inboxes = workspace.slots.keeping is Keeping.INBOX
        self._stages = (Stage.COUNT, Stage.PLACE) if self._real_inboxes else (Stage.FOLD,)
        self._calls: list[Call] = []
        """Keeps alive the calls whose handles the loop holds."""
        self._bind_loop()
        self._start(request)

    def run_loop(self) -> None:
        """Enter the compiled loop at `control["stage"]`; raise what went wrong in it."""
        workspace = self.workspace
        watch = workspace.program.compute.may_run_long
        workspace.team.launch(self._loop, self._threads, watch=watch)
        workspace.check_buffers()
        if self.control["stage"] == loop.FAILED:
            raise self._failure()
        if self.control["stage"] == loop.TOTAL_OVERFLOWED:
            raise self._total_overflow()

    def deliver(self) -> None:
        """Carry the messages of a superstep that the loop left at the stage DELIVER."""
        for planner in self.planners:
            planner.route.refresh()
        busy = [planner for planner in self.planners if planner.route.edges]
        if self.control["sent"] > _WORTH_SKIPPING and self._unicasts.unheard():
            self._record([(planner, planner.nominal()) for planner in busy], 0)
            return
        plan = [(planner, planner.choose()) for planner in busy]
        examined = 0
        for stage in self._stages if plan else ():
            if stage is Stage.PLACE:
                self.make_room(int(self.control["sent"]))
            examined = sum(planner.deliver(chosen, stage) for planner, chosen in plan)
        for planner, chosen in plan:
            if chosen is planner.push:
                self._teach_push(planner)
        self._record(plan, examined)

    def _record(self, plan: list[tuple[Planner, Delivery]], examined: int) -> None:
        main = max(plan, key=lambda pair: pair[0].route.edges, default=None)
        self.control["delivery"] = DELIVERIES.index(main[1].name) if main else -1
        self.control["examined"] = examined + self.control["pushed"]
        self.control["at_home"] = False
        self.control["stage"] = loop.OPEN_NEXT

    def finish_with(self, rest: Callable[[], NDArray[Any]]) -> None:
        """Let `rest`, which returns its trace, stand in for all after this superstep's compute."""
        seconds = (time.perf_counter_ns() - self.control["started"]) / 1e9
        records = rest()
        first = np.array([(0, self.control["active"], 0, seconds, 0)], TRACE_DTYPE)
        trace = self.workspace.members["trace"]
        trace[0] = np.concatenate((first, records)).view(trace.dtype)
        self.control["number"], self.control["stage"] = 1 + len(records), loop.FINISHED

    def make_room(self, messages: int) -> None:
        """Lay out the real inboxes, whose slots hold how many messages each will get."""
        room = max(messages, int(self.control["small_edges"]))
        self.workspace.members["inbox"].reserve(0, room)
        prefer_huge_pages(self.workspace.members["inbox"][0])
        self.control["stage"] = loop.ALLOT
        self.run_loop()

    def _bind_loop(self) -> None:
        workspace, topology = self.workspace, self.workspace.topology
        heavy = workspace.program.compute.may_run_long
        small = topology.num_vertices + topology.out.num_entries < grain.SOLO_GRAPH and not heavy
        self._threads = 1 if small else workspace.team.eager
        phases = [(0, 0, planner.route.source, 0) for planner in self.planners]
        if self._real_inboxes:
            phases = [*phases, (1, 0, loop.ALLOTMENT, 0), *phases]
        self._pushes = np.array(phases, _PUSH_PHASE)
        members: dict[str, Any] = {
            "task": np.zeros(2, np.int64),
            "pushes": self._pushes,
            "helpers": self._threads - 1,
            "solo_vertices": 1 if heavy else grain.SOLO_VERTICES,
            "solo_edges": grain.SOLO_EDGES,
            "allot": np.zeros(2, np.int64),
            **_NO_TERRITORIES,
        }
        kernels = {"compute": workspace.program.compute.template, "run_batch": _RUN_BATCH}
        kernels |= {"allot": _ALLOT} if self._real_inboxes else {}
        for name, template in kernels.items():
            self._calls.append(workspace.bind(template, members))
            members[name] = np.array(self._calls[-1].handle)
        self._members = members
        self._loop = workspace.bind(_SUPERSTEPS, members)
        limits = [planner.small_edges() for planner in self.planners]
        self.control["small_edges"] = min(limits, default=0)

    def _teach_push(self, planner: Planner) -> None:
        """Now that this route's push is compiled, the loop can run it without Python."""
        push, source = planner.push, planner.route.source
        phases = np.flatnonzero(self._pushes["f2"] == source)
        for phase, stage in zip(phases, self._stages, strict=True):
            if not self._pushes["f0"][phase]:
                self._calls.append(push.call(stage))
                self._pushes[phase] = (*self._calls[-1].handle, source, push.owners)
        if self.workspace.program.runs_at_home and not self._members["home_threads"]:
            self._settle(push)

    def _settle(self, push: Push) -> None:
        """Where the push has territories, let their owners run whole supersteps from now on."""
        if push.territories:
            members = self._members
            members |= {**push.territories, "home_threads": push.owners}
            self._calls.append(self.workspace.bind(_RUN_TERRITORY, members))
            members["run_territory"] = np.array(self._calls[-1].handle)
            self._loop = self.workspace.bind(_SUPERSTEPS, members)

    def _start(self, request: Request) -> None:
        workspace, members = self.workspace, self.workspace.members
        if request.starters is None:
            members["flags"][: workspace.topology.num_vertices] = AWAKE
            self.control["unlisted"] = True
            nobody = not workspace.topology.num_vertices
        else:
            starters = workspace.positions(np.asarray(request.starters, np.int32))
            members["flags"][starters] = AWAKE if request.first_messages is None else MAIL
            members["queues"][0] = starters
            nobody = not len(starters)
            if request.first_messages is not None and not nobody:
                self._seed(starters, workspace.as_messages(request.first_messages))
        self.control["stage"] = loop.FINISHED if nobody else loop.COMPUTE

    def _seed(self, starters: Any, messages: Any) -> None:
        members = self.workspace.members
        if self._real_inboxes:
            members["inbox"][0] = messages
            members["inbox_starts"][starters] = np.arange(len(starters))
            members["slots"][starters] = np.arange(len(starters)) + 1
        elif self.workspace.slots.parts:
            given = {"starters": np.ascontiguousarray(starters), "first_messages": messages}
            self._unicasts.bind(seed, Stage.FOLD, given)()

    def _failure(self) -> VertexFailure:
        threads = self.workspace.per_thread
        thread = min(
            np.flatnonzero(threads["failed"]), key=lambda thread: threads["failed_vertex"][thread]
        )
        values = self.workspace.members["failure_values"].reshape(-1, FAILURE_VALUES)[thread]
        error, span = self.workspace.program.compute.failure(
            int(threads["failed"][thread]) - 1, values
        )
        vertex = int(threads["failed_vertex"][thread])
        return VertexFailure(error, span, vertex, int(self.control["number"]))

    def _total_overflow(self) -> OverflowError:
        kernel = self.workspace.facts.kernel
        name = list(kernel.totals)[
            np.flatnonzero(self.workspace.members["totals"]["fresh_carry"])[0]
        ]
        spans = [n.span for n in walk(kernel.body) if isinstance(n, AddTotal) and n.name == name]
        place = f"\n{spans[0].render()}" if spans and spans[0] else ""
        number = self.control["number"]
        return OverflowError(f"the total {name!r} left 64 bits in superstep {number}{place}")
