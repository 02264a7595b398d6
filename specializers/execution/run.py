"""The compiled engine: from a program's declarations and a graph to a run."""

import time
import weakref
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from specializers.columns import Column
from specializers.compiling.clock import compile_clock
from specializers.execution import grain, loop, resuming
from specializers.execution.edge_fields import EdgeFields, describe_edge_data, schema_of
from specializers.execution.program import Program, program_for
from specializers.execution.scratch import Scratch, borrow, give_back
from specializers.execution.stepper import ENDLESS, PATIENCE, Stepper
from specializers.execution.takeover import Prospect, redone_work, take_over, wanted_shortcut
from specializers.execution.totals import read_totals
from specializers.execution.workspace import Workspace
from specializers.frontend.edges.schema import NO_EDGE_DATA
from specializers.frontend.records.crossing import Crossing
from specializers.frontend.translate import translate
from specializers.interface import TRACE_DTYPE, ProgramSpec, Report, Request, Rows, Totals
from specializers.layout.reordered import reorder
from specializers.layout.topology import Topology
from specializers.planning.explanation import describe
from specializers.planning.parser import parse_schedule
from specializers.planning.reordering import choose_reordering
from specializers.shortcuts.handover import Shortcut
from specializers.snapshot import Mail, Snapshot

_KEPT_PER_GRAPH, _POOLED = 8, 16


def start(spec: ProgramSpec, topology: Topology, request: Request) -> "CompiledRun":
    """Raises SpecializeError or ScheduleError before any vertex has run."""
    return CompiledRun(spec, topology, request)


def specialize(
    spec: ProgramSpec, topology: Topology, request: Request
) -> tuple[Program, Mapping[str, object], Crossing | None]:
    """The program as it is compiled for this graph and these inputs, and what it takes to run."""
    weights = topology.out.weights
    weight = None if weights is None else _DTYPE_NAMES[weights.dtype]
    edges = schema_of(topology, request) if topology.out.attributes.dtypes else NO_EDGE_DATA
    translation = translate(spec, request, topology.directed, weight, edges)
    program, captured = program_for(translation.kernel), translation.captured
    for column, names in program.bounded_columns.items():
        bounds = topology.out.weighted_by(column).weight_range
        captured = {**dict(zip(names, bounds, strict=True)), **captured}
    return program, captured, translation.crossing


_DTYPE_NAMES = {np.dtype(name): name for name in ("int32", "int64", "float32", "float64")}


class CompiledRun:
    """Between calls of `advance`, all mail has been delivered to the slots.

    When it is dropped, its Scratch and Workspace go to the next run, and its Stepper to the graph.
    """

    workspace_type: Callable[..., Workspace] = Workspace
    stepper_type = Stepper
    edge_fields_type = EdgeFields
    _in_order = False
    _declined = ""
    _scratch: Scratch | None = None
    _edge_fields: EdgeFields | None = None

    def __init__(self, spec: ProgramSpec, topology: Topology, request: Request) -> None:
        compiled_before = compile_clock.seconds
        self._schedule = parse_schedule(request.schedule)
        program, self._captured, self._crossing = specialize(spec, topology, request)
        request = (
            self._crossing.lowered(request, topology.own_vertices) if self._crossing else request
        )
        self._spec, self._topology, self._request = spec, topology, request
        self._wanted_shortcut = wanted_shortcut(program.facts, topology, request, self._schedule)
        self._shortcut: Shortcut | None = None
        self._scratch = scratch = borrow(request.threads)
        mask_values = tuple(map(repr, map(self._captured.__getitem__, program.mask_captures)))
        self._key = (program, scratch, request.schedule, mask_values)
        self._kept = topology.kept if self._is_worth_keeping() else None
        self.stepper = self._stepper_for(program)
        self._trace: NDArray[Any] | None = None
        self.workspace, self._control = self.stepper.workspace, self.stepper.control
        self.workspace.mask_values = mask_values
        self._before_delivery: Callable[[], None] | None = None
        self._prospect: Prospect | None = None
        """While a shortcut is put off, since the supersteps may be over before it would pay."""
        if self._wanted_shortcut == "auto":
            self._weigh_shortcut(Prospect(self.workspace, request))
        self._begin()
        self._compile_seconds = compile_clock.seconds - compiled_before
        self._intact = weakref.ref(self, bool)
        """In a cycle it dies before `__del__`, as do the buffers, whose finalizers free them."""
        self._in_order = True

    def __del__(self) -> None:
        if not self._in_order or not self._intact():
            if self._scratch:
                self._scratch.workspaces.clear()
            return
        workspace, scratch = self.workspace, self.workspace.scratch
        workspace.let_go()
        if self._kept is not None and (size := workspace.nbytes) <= grain.KEPT_BYTES:
            _remember(self._kept, self._key, self.stepper, _KEPT_PER_GRAPH)
            if size <= grain.POOLED_BYTES:
                _remember(scratch.workspaces, workspace.program, workspace, _POOLED)
        give_back(scratch)

    @property
    def supersteps(self) -> int:
        return min(self._control.number, self._control.until)

    @property
    def finished(self) -> bool:
        return self._control.stage == loop.FINISHED

    def advance(self, until: int) -> None:
        control, compiled_before, began = self._control, compile_clock.seconds, time.perf_counter()
        self._in_order = False
        control.until = until = min(until, ENDLESS)
        control.pausing |= bool(self._wanted_shortcut or self._before_delivery)
        self.stepper.run_loop()
        if control.stage == loop.CHOOSE and not self._take_shortcut():
            if self._before_delivery:
                self._before_delivery()
            self.stepper.deliver()
            control.until = until
        compiling = compile_clock.seconds - compiled_before
        if prospect := self._prospect:
            prospect.note(time.perf_counter() - began - compiling)
            if not self.finished and self._weigh_shortcut(prospect):
                self._begin()
        self._compile_seconds += compiling
        self._in_order = True

    @property
    def upcoming(self) -> int:
        return self._control.number

    def advance_noting(self, note: Callable[[Mail], None]) -> None:
        number = self.upcoming

        def noted(mail: Mail) -> None:
            note(
                mail._replace(values=self._crossing.noted(mail.values)) if self._crossing else mail
            )

        self._before_delivery = lambda: resuming.note_mail(self.stepper, noted)
        try:
            while self.upcoming == number:
                self.advance(number + 1)
        finally:
            self._before_delivery = None

    def snapshot(self) -> Snapshot:
        return resuming.snapshot_of(self.workspace, self.trace())

    def resume(self, snapshot: Snapshot, unicasts: Iterable[Mail]) -> None:
        self._in_order, self._trace = False, None
        resuming.restore(self.stepper, snapshot, map(self._stored, unicasts))
        self._in_order = True

    def _stored(self, mail: Mail) -> Mail:
        return mail._replace(values=self._crossing.stored(mail.values)) if self._crossing else mail

    def fields(self) -> Mapping[str, NDArray[Any] | Column]:
        workspace, crossing = self.workspace, self._crossing
        arrays = {name: workspace.in_user_order(array) for name, array in workspace.fields.items()}
        return crossing.columns(arrays, self._topology.own_vertices) if crossing else arrays

    def edge_fields(self) -> Mapping[str, Any]:
        return self._edge_fields.values() if self._edge_fields else {}

    def totals(self) -> Totals:
        workspace, outputs = self.workspace, self.workspace.outputs
        specs = workspace.facts.kernel.totals
        totals: Totals = {**read_totals(specs, workspace.totals)} if specs else {}
        if outputs and outputs.tables:
            totals |= outputs.tables.totals(self._request.observed)
        return totals

    def emitted(self) -> tuple[Rows, ...]:
        if not (outputs := self.workspace.outputs) or not outputs.rows:
            return ()
        assert self._crossing
        return (outputs.rows.so_far(self._crossing.rows, self._request.observed),)

    def trace(self) -> NDArray[Any]:
        if self._trace is None:
            trace = self.workspace.trace.copy(0, TRACE_DTYPE)
            self._trace = trace if self.finished else None
            return trace
        return self._trace

    def report(self) -> Report:
        stepper, shortcut, redone = self.stepper, self._shortcut, None
        if shortcut:
            choices, schedule = [shortcut.choice], f"shortcut={shortcut.name}"
        else:
            plans = (stepper.planners_so_far, self._schedule, stepper.reordering)
            choices, schedule = describe(*plans, self.trace())
            choices += [self._prospect.reason] if self._prospect else []
            if self.workspace.program.takes_best:
                redone = redone_work(self.workspace, self._request, self._declined)
        if self._topology.out.attributes.dtypes or self._edge_fields:
            choices += describe_edge_data(self.workspace.program)
        choices += self.workspace.outputs.choices() if self.workspace.outputs else ()
        return Report(
            findings=list(self.workspace.facts.findings),
            choices=choices,
            schedule=schedule,
            sources=self.workspace.sources() + (shortcut.sources if shortcut else []),
            compile_seconds=self._compile_seconds,
            redone=redone,
        )

    def _is_worth_keeping(self) -> bool:
        """On a large graph, the memory would matter and the time to bind anew does not."""
        return self._topology.num_vertices + self._topology.out.num_entries <= grain.KEPT_ITEMS

    def _stepper_for(self, program: Program) -> Stepper:
        """The graph's own from an earlier run; or a new one, on the program's latest workspace."""
        topology, scratch, reordered, workspace = self._topology, self._scratch, None, None
        assert scratch
        if self._kept is not None:
            workspace = scratch.workspaces.pop(program, None)
            kept: Stepper | None = self._kept.pop(self._key, None)
            if kept and kept.attachment.serial is kept.workspace.serial:
                kept.workspace.enter(topology, kept.attachment)
                return kept
        reordering = choose_reordering(program, topology, self._schedule)
        if (kind := reordering.kind) != "none":
            reordered = topology.layout(
                ("reordering", kind), lambda: reorder(topology, kind, scratch.threads)
            )
        workspace = workspace or self.workspace_type(scratch, program)
        workspace.attach(topology, reordered)
        return self.stepper_type(workspace, self._schedule, reordering)

    def _begin(self) -> None:
        self.workspace.refill(self._request, self._captured)
        if kinds := self._spec.edge_fields:
            initial = self._request.initial_edges
            self._edge_fields = self.edge_fields_type(kinds, initial, self.workspace)
        self.stepper.begin(self._request)
        if self._prospect:
            self._control.patience = min(PATIENCE, self._prospect.patience)

    def _weigh_shortcut(self, prospect: Prospect) -> bool:
        """Whether to take it. A relaxation has no effects, so a run can start again for that."""
        repays = prospect.repays()
        self._wanted_shortcut, self._prospect = ("auto", None) if repays else (None, prospect)
        self._control.patience = min(PATIENCE, prospect.patience)
        return repays

    def _take_shortcut(self) -> bool:
        """After superstep 0, finish by another algorithm where one is proved to end the same."""
        word, self._wanted_shortcut = self._wanted_shortcut, None
        if word:
            found = take_over(self.workspace, self._captured, self._schedule, word)
            self._shortcut, self._declined = (
                (None, found) if isinstance(found, str) else (found, "")
            )
        if not self._shortcut:
            return False
        if not self._shortcut.finishes:
            self._shortcut.run()
            self.stepper.sift()
            return False
        self._trace = self.stepper.finish_with(self._shortcut.run)
        return True


def _remember(recent: dict[Hashable, Any], key: Hashable, value: object, most: int) -> None:
    recent[key] = value
    if len(recent) > most:
        recent.pop(next(iter(recent)), None)
