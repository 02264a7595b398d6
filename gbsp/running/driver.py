"""One run of a program, in whichever engine."""

import dataclasses
import time
import warnings
from collections.abc import Mapping
from typing import Any

from gbsp.cluster.graph import DistributedGraph
from gbsp.cluster.result import DistributedResult
from gbsp.graph import Graph
from gbsp.interpreter.run import InterpretedRun
from gbsp.language.declaration import Declaration
from gbsp.progress import progress_bar
from gbsp.results.edges import EdgeResult
from gbsp.results.explanation import Explanation
from gbsp.results.result import Result
from gbsp.results.trace import Trace
from gbsp.running.cautions import cautions
from gbsp.running.edge_state import read_edge_state, warn_of_blanks
from gbsp.running.errors import check_vertex_inputs, located
from gbsp.running.fallback import HeldWarning
from gbsp.running.options import Options, split_keywords
from gbsp.running.recording import record
from gbsp.running.start import read_start
from gbsp.running.state import read_state
from specializers import engine
from specializers.host import usable_cores
from specializers.interface import Request, SpecializeError, VertexFailure
from specializers.snapshot import Resumable

_ENDLESS = 2**63 - 1


def check_graph(name: str, graph: object) -> None:
    if not isinstance(graph, Graph):
        raise TypeError(
            f"{name}() runs on a gbsp.Graph, not a {type(graph).__name__}; "
            "make one with gbsp.read(), Graph.from_networkx() or Graph.from_edges()"
        )


def request_for(
    declaration: Declaration, graph: Graph, keywords: Mapping[str, Any], observed: bool
) -> tuple[Request, Options]:
    """Check a call's arguments, and put them as an engine takes them."""
    check_graph(declaration.name, graph)
    parameters, options = split_keywords(declaration, graph, keywords)
    starters, messages = read_start(options.start, graph, declaration)
    check_vertex_inputs(declaration, parameters, bool(messages))
    for caution in cautions(declaration, graph, parameters):
        warnings.warn(caution, stacklevel=3)
    spread = isinstance(graph, DistributedGraph) and graph._share.world.threads
    request = Request(
        parameters,
        read_state(options.state, graph, declaration),
        starters,
        messages,
        max_steps=None if options.max_steps is None else int(min(options.max_steps, _ENDLESS)),
        observed=observed,
        schedule=options.schedule,
        threads=int(options.threads or spread or usable_cores()),
        random_seed=options.seed_bits,
        initial_edges=read_edge_state(options.state, graph, declaration),
    )
    return request, options


class Driver:
    """Picks the engine when it is made; no vertex has run by then."""

    def __init__(
        self, declaration: Declaration, graph: Graph, request: Request, options: Options
    ) -> None:
        began = time.perf_counter()
        self._declaration, self._graph = declaration, graph
        self._share = share = graph._share if isinstance(graph, DistributedGraph) else None
        self._request, self._options = request, options
        self._limit = _ENDLESS if request.max_steps is None else request.max_steps
        self._refusal: SpecializeError | None = None
        self._import_seconds = 0.0
        self._keeper = None
        if options.checkpoint is not None:
            from gbsp.checkpoints.keeper import Keeper

            saving = (options.checkpoint, options.checkpoint_seconds)
            topology = share or graph._topology
            self._keeper = Keeper(*saving, declaration, graph._labels, topology, self._request)
        self._run = self._keeper.open(self._start) if self._keeper else self._start(self._request)
        self._warning = self._refusal and HeldWarning(declaration.name, self._refusal, stacklevel=3)
        if self._warning and isinstance(self._run, InterpretedRun):
            self._run.before_each_turn = self._warning.give_if_due
        self._seconds = time.perf_counter() - began

    @property
    def stopped(self) -> bool:
        return self._run.finished or self._run.supersteps >= self._limit

    def step(self, count: int = 1) -> None:
        self._advance(min(self._run.supersteps + count, self._limit))

    def finish(self) -> None:
        name, total, show = self._declaration.name, self._options.max_steps, self._options.progress
        with progress_bar(
            name, lambda: self._run.supersteps, total=total, unit=" supersteps", show=show
        ):
            self._advance(self._limit)

    def result(self, *, recorded: bool = True) -> Result:
        run, fields = self._run, self._run.fields()
        if self._request.observed:
            fields = {name: array.copy() for name, array in fields.items()}
        report = run.report()
        report.compile_seconds += self._import_seconds
        if self._keeper and self._keeper.note:
            report = dataclasses.replace(report, choices=[self._keeper.note, *report.choices])
        explanation = Explanation(
            self._declaration.name,
            "interpreter" if isinstance(run, InterpretedRun) else "compiled",
            self._request.threads,
            self._seconds,
            run.finished,
            Trace(run.trace(), run.supersteps),
            report,
            self._refusal,
        )
        if recorded and (explanation.converged or self.stopped):
            record(explanation)
        kinds = self._declaration.spec.fields
        emitted = (*self._keeper.emitted, *run.emitted()) if self._keeper else run.emitted()
        result = Result(self._graph._labels, kinds, fields, run.totals(), explanation, emitted)
        if self._declaration.spec.edge_fields:
            result._edges = self._edge_result()
        return DistributedResult(result, self._share, report.traffic) if self._share else result

    def _edge_result(self) -> EdgeResult:
        ended, initial = dict(self._run.edge_fields()), self._request.initial_edges
        if self._run.finished:
            warn_of_blanks(self._declaration, ended)
        for name, rows in ended.items() if self._request.observed else ():
            ended[name] = rows if rows is initial[name] else rows.copy()
        kinds, graph = self._declaration.spec.edge_fields, self._graph
        return EdgeResult(graph._labels, kinds, ended, (self._share or graph._topology).out)

    def _start(self, request: Request) -> Resumable:
        if self._share:
            from gbsp.cluster.starting import start_on_ranks

            return start_on_ranks(self._declaration, self._share, request, self._options.engine)
        topology, asked = self._graph._topology, self._options.engine
        if asked != "interpreter":
            show = False if self._options.progress is False else None
            try:
                with progress_bar(f"{self._declaration.name}: preparing", show=show):
                    began = time.perf_counter()
                    start = engine.start  # The first time, this imports it.
                    self._import_seconds += time.perf_counter() - began
                    return start(self._declaration.spec, topology, request)
            except SpecializeError as error:
                self._refusal = error.detached()
            if asked == "compiled":
                raise self._refusal
        elif self._request.schedule != "auto":
            engine.parse_schedule(self._request.schedule)
        return InterpretedRun(self._declaration, topology, request)

    def _advance(self, until: int) -> None:
        began, run = time.perf_counter(), self._run
        try:
            while not run.finished and run.supersteps < until:
                if self._keeper:
                    self._keeper.advance(run, int(until))
                else:
                    run.advance(int(until))
        except VertexFailure as failure:
            error = located(failure, self._graph)
        else:
            self._seconds += time.perf_counter() - began
            if self._warning:
                self._warning.give()
            return
        raise error  # Outside the handler, so that the engine's frames are not chained to it.
