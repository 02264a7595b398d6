"""Many runs of one program on one graph, a thread each, with no barrier between the threads."""

import dataclasses
import itertools
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from specializers.codegen.captures import capture_members
from specializers.codegen.text import signed
from specializers.compiling import prices
from specializers.compiling.frame import Call, Members, member_for, table_of
from specializers.compiling.module import Template
from specializers.execution import gathering
from specializers.execution.alarms import NEVER
from specializers.execution.gathering import BETWEEN_RUNS, NEXT, STOP, UNTOUCHED, Outcome
from specializers.execution.program import Program
from specializers.execution.run import specialize
from specializers.execution.scratch import borrow, give_back
from specializers.execution.stepper import Stepper
from specializers.execution.takeover import wanted_shortcut
from specializers.execution.workspace import Workspace
from specializers.interface import (
    Keep,
    ProgramSpec,
    Report,
    Request,
    SpecializeError,
    VertexFailure,
)
from specializers.layout.topology import Topology
from specializers.machine.resources import cache_sizes
from specializers.planning.parser import parse_schedule
from specializers.planning.reordering import choose_reordering
from specializers.threads.pool import parallel
from specializers.valuetypes import INT, is_numeric

_CACHES = 2
"""All threads' state may take so many times the last-level cache."""
_WORTH_A_SHORTCUT = 1 << 15
"""With fewer edges, the supersteps of a relaxation are over before Python has set one up."""
_CALL_NANOSECONDS = 100_000
"""What a run saves by staying in compiled code."""
_NOTE, _RUN_MANY = Template(gathering.note_batch), Template(gathering.run_many)


class Plan(NamedTuple):
    side_by_side: "SideBySide | None"
    at_once: int
    """Otherwise, how many ordinary runs should be under way at a time, a thread each."""
    reason: str


class Stretch(NamedTuple):
    """What some runs have found."""

    outcomes: NDArray[Any]
    totals: dict[str, NDArray[Any]]
    combined: list[dict[str, NDArray[Any]]]
    """Of the fields that are not kept for each run: what each thread has made of its runs."""


def plan_many(
    spec: ProgramSpec, topology: Topology, requests: Sequence[Request], keep: Mapping[str, Keep]
) -> Plan:
    """The requests differ only in their parameters, their start and their seed."""
    first, threads = requests[0], requests[0].threads
    shapes = {(each.starters is None, each.first_messages is None) for each in requests}
    if len(shapes) > 1 or not all(map(is_numeric, spec.fields.values())):
        return Plan(None, 1, "their starts are of several kinds, or a field is no number")
    if spec.edge_fields:
        return Plan(None, 1, "each needs its own fields on the edges")
    try:
        joined, (program, captured) = _joined(requests), _specialized(spec, topology, requests)
    except SpecializeError:
        return Plan(None, 1, "they do not compile as one")
    schedule = parse_schedule(first.schedule)
    state = program.bytes_per_vertex * topology.num_vertices * threads
    if len(requests) < 2 * threads or state > _CACHES * cache_sizes()[1]:
        return Plan(None, 1, "they are few, or the graph is large enough for all threads")
    word = wanted_shortcut(program.facts, topology, first, schedule)
    has_data = topology.out.weights is not None or bool(topology.out.attributes)
    weighted = has_data or first.starters is None
    if word and (word != "auto" or (weighted and topology.out.num_entries > _WORTH_A_SHORTCUT)):
        return Plan(None, threads, "each can take a shortcut")
    reordering = choose_reordering(program, topology, schedule)
    if reordering.kind != "none" or program.compute.uses_heap:
        return Plan(None, 1, "each needs containers or a reordered graph of its own")
    if program.has_outputs:
        return Plan(None, threads, "each has rows or tables of totals of its own")
    if not prices.repays(_RUN_MANY, len(requests) * _CALL_NANOSECONDS):
        return Plan(None, 1, "they are over before more code could be compiled")

    def stepper() -> Stepper:
        workspace = Workspace(borrow(1), program)
        workspace.attach(topology, None)
        workspace.refill(joined, captured[0])
        made = Stepper(workspace, schedule, reordering)
        made.prepare(joined)
        return made

    steppers = [stepper() for _ in range(threads)]
    return Plan(SideBySide(steppers, requests, captured, keep), 0, "")


def _joined(requests: Sequence[Request]) -> Request:
    """With the starters and first messages of all, end to end."""
    first = requests[0]
    if first.starters is None:
        return first
    starters = np.concatenate([np.asarray(each.starters) for each in requests])
    messages = first.first_messages
    if messages is not None:
        messages = list(itertools.chain.from_iterable(r.first_messages or () for r in requests))
    return dataclasses.replace(first, starters=starters, first_messages=messages)


def _specialized(
    spec: ProgramSpec, topology: Topology, requests: Sequence[Request]
) -> tuple[Program, list[Mapping[str, object]]]:
    """The one program, and the captured values: of each run, or once if all have the same."""
    if all(each.parameters is requests[0].parameters for each in requests):
        requests = [_joined(requests)]
    found = [specialize(spec, topology, each) for each in requests]
    if any(program is not found[0][0] or crossing for program, _, crossing in found):
        raise SpecializeError("the runs need different code")
    return found[0][0], [captured for _, captured, _ in found]


class SideBySide:
    def __init__(
        self,
        steppers: Sequence[Stepper],
        requests: Sequence[Request],
        captured: Sequence[Mapping[str, object]],
        keep: Mapping[str, Keep],
    ) -> None:
        workspace = steppers[0].workspace
        self._facts, count = workspace.facts, len(requests)
        self._captures = [
            capture_members(workspace.program.compute.captures, at) for at in captured
        ]
        self.names, self.words = self._inputs(workspace, requests)
        self.claims = np.zeros(2, np.int64)
        self.outcomes = Outcome.array(count)
        self.integers = np.empty((count, len(workspace.totals)), np.int64)
        self.reals = np.empty(self.integers.shape)
        self._workers = [_Worker(self, each, requests[0], keep) for each in steppers]
        self._stopped = False

    def run(self, first: int, stop: int) -> Stretch:
        """A VertexFailure is that of the first run to fail, whose index is its `run`."""
        self.claims[NEXT], self.claims[STOP] = first, stop
        failures: list[VertexFailure] = []

        def work(thread: int) -> None:
            worker = self._workers[thread]
            try:
                while not self._stopped and worker.go_on():
                    pass
            except BaseException as error:
                self.claims[STOP] = 0
                if not isinstance(error, VertexFailure):
                    raise
                error.run = worker.progress.run
                failures.append(error)

        parallel(work, len(self._workers), self._cancel, watch=True)
        if failures:
            raise min(failures, key=lambda failure: failure.run)
        totals = {
            name: (self.integers if spec.type == INT else self.reals)[first:stop, index]
            for index, (name, spec) in enumerate(self._facts.kernel.totals.items())
        }
        combined = [worker.hand_in() for worker in self._workers if worker.progress.runs]
        return Stretch(table_of(self.outcomes)[first:stop], totals, combined)

    def finish(self) -> Report:
        """After the last run."""
        workspaces = [worker.stepper.workspace for worker in self._workers]
        for workspace in workspaces:
            give_back(workspace.scratch)
        sources = {path: None for workspace in workspaces for path in workspace.sources()}
        return Report(findings=list(self._facts.findings), sources=list(sources))

    def _inputs(
        self, workspace: Workspace, requests: Sequence[Request]
    ) -> tuple[list[str], NDArray[np.int64]]:
        """The members that change from run to run, and a row of two words each for every run."""
        sizes = np.array([0 if each.starters is None else len(each.starters) for each in requests])
        starts = np.cumsum(sizes) - sizes
        columns = {"seed": np.array([(signed(each.random_seed), 0) for each in requests])}
        for name in ("starters", "first_messages"):
            if (joined := workspace.inputs.get(name)) is not None:
                addresses = joined.ctypes.data + starts * joined.strides[0]
                columns[name] = np.column_stack((addresses, sizes))
        for name in self._captures[0] if len(self._captures) > 1 else ():
            columns[name] = np.array([member_for(each[name])[1:3] for each in self._captures])
        return list(columns), np.hstack(list(columns.values()), dtype=np.int64)

    def _cancel(self) -> None:
        self._stopped = True
        for worker in self._workers:
            worker.stepper.workspace.workers.cancel()


class _Worker:
    """One thread's workspace, and the kernels that take it from run to run."""

    def __init__(
        self, runs: SideBySide, stepper: Stepper, request: Request, keep: Mapping[str, Keep]
    ) -> None:
        self.stepper, workspace = stepper, stepper.workspace
        stepper.control.until = stepper.control.limit
        n, self._names, self._claims = workspace.num_vertices, runs.names, runs.claims
        self.progress = gathering.Progress(run=BETWEEN_RUNS)  # type: ignore[call-arg]
        self._visits = np.zeros(n, np.int64)
        self._touching = gathering.Touching(
            progress=self.progress,
            touched=np.empty(n + 1, np.int32),
            latest_run=np.zeros(n, np.int64),
            visits=self._visits,
        )
        noting = gathering.Noting(compute=stepper.compute.handle)
        stepper.loop.rebind(
            Members({"compute": workspace.bind(_NOTE, noting, self._touching).handle})
        )
        self._combining: dict[str, tuple[Keep, NDArray[Any]]] = {}
        self._collectors = [
            self._collector(array, request.initial[name], name, keep.get(name))
            for name, array in workspace.fields.items()
        ]
        self._collectors.append(self._collector(workspace.flags, 0))
        if (empty := workspace.program.slots.empty) is not None:
            self._collectors.append(self._collector(workspace.slots, empty))
        if len(workspace.phases):
            self._collectors.append(self._collector(workspace.phases, NEVER))
        running = gathering.Running(
            claims=runs.claims,
            loop=stepper.loop.handle,
            words=runs.words.reshape(-1),
            words_per_run=runs.words.shape[1],
            patches=self._patches(),
            collectors=np.array([each.handle for each in self._collectors]),
            outcomes=runs.outcomes,
            integers=runs.integers.reshape(-1),
            reals=runs.reals.reshape(-1),
        )
        self._run_many = workspace.bind(_RUN_MANY, running, self._touching)

    def go_on(self) -> bool:
        """For a while; return whether there is more to do."""
        self._run_many()
        if self.progress.run == BETWEEN_RUNS:
            self.stepper.workspace.check_buffers()
            return bool(self._claims[NEXT] < self._claims[STOP])
        if self.stepper.attend():
            self._run_many.rebind(Members({"patches": self._patches()}))
        return True

    def hand_in(self) -> dict[str, NDArray[Any]]:
        """What it has combined since it was last asked."""
        for collector in self._collectors:
            collector(0, UNTOUCHED)
        if self.progress.overflowed:
            raise OverflowError("a sum over the runs left 64 bits")
        found = {name: kept.copy() for name, (_, kept) in self._combining.items()}
        for keep, kept in self._combining.values():
            kept[:] = _nothing_yet(keep, kept.dtype)
        self._visits[:], self.progress.runs = 0, 0
        return found

    def _patches(self) -> NDArray[np.int64]:
        patches = [
            (np.asarray(words).ctypes.data + 8 * word, 2 * column + word)
            for column, name in enumerate(self._names)
            for words in self.stepper.workspace.places_of(name)
            for word in range(2)
        ]
        return np.array(patches, np.int64).reshape(-1, 2)

    def _collector(
        self, values: NDArray[Any], initial: Any, name: str = "", keep: Keep | None = None
    ) -> Call:
        initial = np.asarray(initial, values.dtype)
        alike = initial.ndim < values.ndim
        initial = np.ascontiguousarray(initial[np.newaxis] if alike else initial)
        kept, keeper = values, gathering.keep
        if keep and keep.rows is not None:
            kept, keeper = keep.rows.reshape(-1, *values.shape[1:]), gathering.keep_each
        elif keep:
            kept = np.full(len(values), _nothing_yet(keep, keep.dtype), keep.dtype)
            adding = gathering.add_reals if kept.dtype.kind == "f" else gathering.add_integers
            keeper = {"min": gathering.keep_least, "max": gathering.keep_greatest}.get(
                keep.how, adding
            )
            self._combining[name] = keep, kept
        collecting = gathering.Collecting(
            values=values, initial=initial, initial_stride=not alike, kept=kept
        )
        return self.stepper.workspace.bind(_collecting(keeper), collecting, self._touching)


@cache
def _collecting(keeper: Callable[..., None]) -> Template:
    return Template(gathering.collect, {"keep": keeper})


def _nothing_yet(keep: Keep, dtype: np.dtype[Any]) -> Any:
    if keep.how == "sum" or dtype.kind == "b":
        return keep.how == "min"
    if dtype.kind == "f":
        return np.inf if keep.how == "min" else -np.inf
    return np.iinfo(dtype).max if keep.how == "min" else np.iinfo(dtype).min
