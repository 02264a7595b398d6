"""The compiled engine: from a program's declarations and a graph to a run."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from specializers.compiling.clock import compile_clock
from specializers.execution import loop, resuming
from specializers.execution.program import program_for
from specializers.execution.stepper import Stepper
from specializers.execution.takeover import take_over, wanted_shortcut
from specializers.execution.totals import read_totals
from specializers.execution.workspace import Workspace
from specializers.frontend.translate import translate
from specializers.interface import TRACE_DTYPE, ProgramSpec, Report, Request
from specializers.layout.reordered import reorder
from specializers.layout.topology import Topology
from specializers.planning.explanation import describe_choices, schedule_used
from specializers.planning.parser import parse_schedule
from specializers.planning.reordering import choose_reordering
from specializers.planning.schedule import Schedule
from specializers.shortcuts.handover import Shortcut
from specializers.snapshot import Mail, Snapshot


def start(spec: ProgramSpec, topology: Topology, request: Request) -> "CompiledRun":
    """Raises SpecializeError or ScheduleError before any vertex has run."""
    return CompiledRun(spec, topology, request)


class CompiledRun:
    """Between calls of `advance`, all mail has been delivered to the slots."""

    workspace_type: Callable[..., Workspace] = Workspace
    stepper_type = Stepper

    def __init__(self, spec: ProgramSpec, topology: Topology, request: Request) -> None:
        compiled_before = compile_clock.seconds
        self._request = request
        self._schedule = parse_schedule(request.schedule)
        weights = topology.out.weights
        weight = None if weights is None else weights.dtype.name
        translation = translate(spec, request, topology.directed, weight)
        program = program_for(translation.kernel)
        self._captured = dict(translation.captured)
        if "least_weight" in program.facts.kernel.captures.keys() - self._captured.keys():
            least, greatest = topology.out.weight_range
            self._captured |= {"least_weight": least, "greatest_weight": greatest}
        self._wanted_shortcut = wanted_shortcut(program.facts, request, self._schedule)
        self._shortcut: Shortcut | None = None
        self._reordering = choose_reordering(program, topology, self._schedule)
        kind, reordered = self._reordering.kind, None
        if kind != "none":
            reordered = topology.layout(
                ("reordering", kind), lambda: reorder(topology, kind, request.threads)
            )
        self.workspace = self.workspace_type(
            program, self._captured, topology, request, kind, reordered
        )
        self.stepper = self.stepper_type(self.workspace, request, self._schedule)
        self._control = self.stepper.control
        self._before_delivery: Callable[[], None] | None = None
        self._compile_seconds = compile_clock.seconds - compiled_before

    @property
    def supersteps(self) -> int:
        return int(min(self._control["number"], self._control["until"]))

    @property
    def finished(self) -> bool:
        return bool(self._control["stage"] == loop.FINISHED)

    def advance(self, until: int) -> None:
        compiled_before = compile_clock.seconds
        self._control["until"] = min(until, 2**63 - 1)
        self.stepper.run_loop()
        if self._control["stage"] == loop.DELIVER and not self._take_shortcut():
            compiling = compile_clock.seconds
            if self._before_delivery:
                self._before_delivery()
            self.stepper.deliver()
            self._control["started"] += int((compile_clock.seconds - compiling) * 1e9)
            self._control["until"] = 0
            self.stepper.run_loop()
            self._control["until"] = min(until, 2**63 - 1)
        self._compile_seconds += compile_clock.seconds - compiled_before

    @property
    def upcoming(self) -> int:
        return int(self._control["number"])

    def advance_noting(self, note: Callable[[Mail], None]) -> None:
        """The loop is kept from pushing by itself, so that the mail can be seen first."""
        control, number = self._control, self.upcoming
        small_edges, control["small_edges"] = int(control["small_edges"]), -1

        def before_delivery() -> None:
            control["small_edges"], self._before_delivery = small_edges, None
            resuming.note_mail(self.stepper, note)

        self._before_delivery = before_delivery
        while self.upcoming == number:
            self.advance(number + 1)

    def snapshot(self) -> Snapshot:
        return resuming.snapshot_of(self.workspace, self.trace())

    def resume(self, snapshot: Snapshot, unicasts: Iterable[Mail]) -> None:
        resuming.restore(self.stepper, snapshot, unicasts)

    def _take_shortcut(self) -> bool:
        """After superstep 0, finish by another algorithm where one is proved to end the same."""
        word, self._wanted_shortcut = self._wanted_shortcut, None
        if word:
            self._shortcut = take_over(self.workspace, self._captured, self._schedule, word)
        if not self._shortcut:
            return False
        self.stepper.finish_with(self._shortcut.run)
        return True

    def fields(self) -> dict[str, NDArray[Any]]:
        workspace = self.workspace
        return {name: workspace.in_user_order(array) for name, array in workspace.fields.items()}

    def totals(self) -> dict[str, int | float]:
        return read_totals(self.workspace.facts.kernel.totals, self.workspace.members["totals"])

    def trace(self) -> NDArray[Any]:
        return np.array(self.workspace.members["trace"][0].view(TRACE_DTYPE))

    def report(self) -> Report:
        planners, shortcut = self.stepper.planners, self._shortcut
        if shortcut:
            choices, schedule = [shortcut.choice], Schedule(shortcut=shortcut.name)
        else:
            choices = describe_choices(planners, self._schedule, self._reordering, self.trace())
            schedule = schedule_used(planners, self._schedule, self._reordering)
        return Report(
            findings=list(self.workspace.facts.findings),
            choices=choices,
            schedule=str(schedule),
            sources=[*self.workspace.sources, *(shortcut.sources if shortcut else ())],
            compile_seconds=self._compile_seconds,
        )
