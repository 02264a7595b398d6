"""Binds the superstep loop to a workspace, and does for it what only Python can."""

import time
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from specializers.codegen.slots import Keeping
from specializers.compiling.clock import compile_clock
from specializers.compiling.frame import NO_KERNEL, Call
from specializers.compiling.module import Template
from specializers.delivery.mailboxes import seed_inboxes, seed_slots
from specializers.delivery.push import push_as_before
from specializers.delivery.route import Route, Stage
from specializers.execution import grain, loop
from specializers.execution.attachment import Owners
from specializers.execution.batches import allot, run_batch
from specializers.execution.loads import NOTHING, Load
from specializers.execution.owners import Owning, run_owned
from specializers.execution.records import AWAKE, FAILURE_VALUES, MAIL
from specializers.execution.workspace import Workspace
from specializers.interface import TRACE_DTYPE, Request, VertexFailure
from specializers.ir.nodes import AddToTable, AddTotal
from specializers.ir.walk import walk
from specializers.machine.arrays import prefer_huge_pages
from specializers.planning.planner import Planner, usual_small_edges
from specializers.planning.reordering import Reordering
from specializers.planning.schedule import Schedule
from specializers.threads.lazy import cached_property
from specializers.valuetypes import I32

ENDLESS = 2**63 - 1
PATIENCE = 100_000_000
"""After so many nanoseconds, Python may see Ctrl-C or save a checkpoint."""

_SUPERSTEPS, _RUN_BATCH, _ALLOT = Template(loop.supersteps), Template(run_batch), Template(allot)
_RUN_OWNED = Template(run_owned)
_NOBODY = np.empty(0, np.int32)


class Stepper:
    """For one graph and schedule. The workspace is attached first, and refilled before each run."""

    def __init__(self, workspace: Workspace, schedule: Schedule, reordering: Reordering) -> None:
        self.workspace, self.control = workspace, workspace.control
        self.attachment = workspace.attachment
        self.schedule, self.reordering = schedule, reordering
        self._real_inboxes = workspace.program.slots.keeping is Keeping.INBOX
        self._has_owners = False
        self._small_edges = usual_small_edges(workspace.topology)
        self._unprobed: Sequence[Route] = ()
        for source in range(workspace.program.num_routes):
            workspace.loads[source].credit = grain.UNPLANNED_EDGES
        pinned = schedule.sparse or schedule.dense or schedule.dense_above is not None
        if pinned or workspace.program.has_masks:
            self._small_edges = min([each.small_edges for each in self.planners], default=0)
            self._unprobed = [each.route for each in self.planners if each.route.is_masked]
        self._is_new = True

    @cached_property
    def planners(self) -> list[Planner]:
        """Most small runs never need them."""
        loads, routes = self.workspace.loads, range(self.workspace.program.num_routes)
        return [Planner(self._route(source, loads[source]), self.schedule) for source in routes]

    @property
    def planners_so_far(self) -> Sequence[Planner]:
        found: Sequence[Planner] = vars(self).get("planners", ())
        return found

    def begin(self, request: Request) -> None:
        """Leave the loop ahead of superstep 0."""
        self.prepare(request)
        self.control.stage, self.control.may_fuse = loop.START, True
        self.loop()

    def prepare(self, request: Request) -> None:
        workspace, control = self.workspace, self.control
        control.until = control.lockstep = control.pausing = control.room = 0
        control.may_fuse = control.sifting = False
        control.limit = ENDLESS if request.max_steps is None else request.max_steps
        control.patience, control.small_edges = PATIENCE, self._small_edges
        if workspace.all_threads > 1:
            workspace.workers.hire()
        workspace.set_inputs(self._starting(request))
        for planner in self.planners_so_far:
            planner.begin()
        if self._is_new:
            self._is_new = False
            push_as_before(workspace)
            for route in self._unprobed:
                route.install_probe()

    def _starting(self, request: Request) -> dict[str, object]:
        """The inputs that say who starts, and with which messages."""
        workspace, given = self.workspace, request.starters
        starters = _NOBODY if given is None else np.ascontiguousarray(given, np.int32)
        starters = workspace.to_positions(starters)
        inputs: dict[str, object] = {
            "starters": starters,
            "everyone_starts": int(given is None),
            "seeding": NO_KERNEL,
            "start_flag": AWAKE,
        }
        if request.first_messages is not None and len(starters):
            inputs["first_messages"] = workspace.as_messages(request.first_messages)
            if self._real_inboxes:
                self._reserve(len(starters))
            if workspace.program.slots.parts:
                seeder = workspace.program.memo(seed_slots, self._seeder)
                if (seeder, "") not in workspace.calls:
                    workspace.set_inputs(inputs)
                    workspace.lasting(seeder)
                inputs["seeding"] = workspace.calls[seeder, ""].handle
            inputs["start_flag"] = MAIL
        return inputs

    @property
    def compute(self) -> Call:
        return self.workspace.lasting(self.workspace.program.compute.template)

    @property
    def loop(self) -> Call:
        workspace = self.workspace
        if found := workspace.calls.get((_SUPERSTEPS, "loop")):
            return found
        kernels = loop.Loop(
            compute=self.compute.handle,
            allot=workspace.lasting(_ALLOT).handle if self._real_inboxes else NO_KERNEL,
            run_batch=workspace.lasting(_RUN_BATCH).handle,
        )
        return workspace.lasting(_SUPERSTEPS, vars(kernels), "loop")

    def run_loop(self) -> None:
        """Enter the compiled loop at `control.stage`, until it stops for the caller."""
        workspace = self.workspace
        while True:
            workspace.workers.launch(self.loop, watch=workspace.program.compute.may_run_long)
            if not self.attend():
                return

    def attend(self) -> bool:
        """Raise what went wrong in the loop, or supply what it lacks; return whether it did."""
        workspace, control = self.workspace, self.control
        workspace.check_buffers()
        stage = control.stage
        if stage == loop.FINISHED:
            return False
        if stage == loop.FAILED:
            raise self._failure()
        if stage == loop.OVERFLOWED:
            raise self._total_overflow()
        if control.pausing or stage not in (loop.CHOOSE, loop.ALLOT):
            return False
        if stage == loop.ALLOT:
            self._reserve(control.sent)
            return True
        compiling, planner = compile_clock.seconds, self.planners[control.route]
        assert planner.route.load.wanted != NOTHING
        planner.supply()
        self._enlist_owners(planner.route)
        control.started += int((compile_clock.seconds - compiling) * 1e9)
        return True

    def deliver(self) -> None:
        """Finish a superstep at whose delivery the loop has paused."""
        self.control.pausing = self.control.until = 0
        self.run_loop()

    def sift(self) -> None:
        """From here on. Pushing is best at that, since it wakes nobody in vain."""
        self.control.sifting = True
        if not self.schedule.sparse and not self.schedule.dense:
            self.control.small_edges = ENDLESS

    def finish_with(self, rest: Callable[[], NDArray[Any]]) -> NDArray[Any]:
        """Let `rest` stand in for all after this superstep's compute. Both return their trace."""
        seconds = (time.perf_counter_ns() - self.control.started) / 1e9
        records = rest()
        trace = np.empty(1 + len(records), TRACE_DTYPE)
        trace[0], trace[1:] = (0, self.control.active, 0, seconds, 0), records
        self.control.number, self.control.stage = len(trace), loop.FINISHED
        return trace

    def make_room(self, messages: int) -> None:
        """Lay out the real inboxes, for messages that Python has had counted."""
        control = self.control
        self._reserve(messages)
        pausing, control.pausing, control.stage = control.pausing, True, loop.ALLOT
        self.loop()
        control.pausing = pausing

    def _route(self, source: int, load: Load | None = None) -> Route:
        return Route(self.workspace, source, self.schedule, self.reordering.gathers_hubs, load)

    def _seeder(self) -> Template:
        route = self._route(len(self.workspace.facts.channels))
        return route.template(seed_inboxes if self._real_inboxes else seed_slots, Stage.FOLD)

    def _reserve(self, messages: int) -> None:
        inbox = self.workspace.inbox
        if messages > inbox.lengths[0]:
            inbox.reserve(0, messages + min(messages, 1 << 20))
            prefer_huge_pages(inbox[0])
        self.control.room = int(inbox.lengths[0])

    def _enlist_owners(self, route: Route) -> None:
        """Where a push has owners, let them run whole supersteps from now on."""
        workspace, owned = self.workspace, route.ownership
        if owned and workspace.program.runs_owned and not self._has_owners:
            self._has_owners = True
            owning = Owning(run_batch=workspace.lasting(_RUN_BATCH).handle)
            running = workspace.bind(_RUN_OWNED, owning, owned)
            changed = Owners(
                run_owned=running.handle,
                num_owners=route.load.owners,
                owners=owned.owners,
                stretch_bits=owned.stretch_bits,
            )
            workspace.give(vars(changed))

    def _failure(self) -> VertexFailure:
        workspace = self.workspace
        failed = [
            thread for thread in range(workspace.threads) if workspace.per_thread[thread].failed
        ]
        thread = min(failed, key=lambda thread: workspace.per_thread[thread].failed_vertex)
        me = workspace.per_thread[thread]
        values = np.reshape(workspace.failure_values, (-1, FAILURE_VALUES))[thread]
        error, span = workspace.program.compute.failure(me.failed - 1, values)
        return VertexFailure(error, span, me.failed_vertex, self.control.number)

    def _total_overflow(self) -> OverflowError:
        kernel, totals = self.workspace.facts.kernel, self.workspace.totals
        name = next(name for at, name in enumerate(kernel.totals) if totals[at].fresh_carry)
        adds = (node for node in walk(kernel.body) if isinstance(node, AddTotal | AddToTable))
        spans = [node.span for node in adds if node.name == name]
        place = f"\n{spans[0].render()}" if spans and spans[0] else ""
        number, bits = self.control.number, 32 if kernel.totals[name].item is I32 else 64
        return OverflowError(f"the total {name!r} left {bits} bits in superstep {number}{place}")
