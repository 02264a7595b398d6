"""Many runs of one program on one graph, which differ in their start, seed or parameters."""

import dataclasses
import itertools
import threading
import time
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from gbsp.checkpoints.many import RunsKeeper
from gbsp.cluster.graph import DistributedGraph
from gbsp.cluster.result import DistributedResult
from gbsp.graph import Graph
from gbsp.language.declaration import Declaration
from gbsp.progress import progress_bar
from gbsp.results.explanation import Explanation
from gbsp.results.result import Result
from gbsp.results.runs import Runs
from gbsp.results.trace import Trace
from gbsp.running.driver import Driver, request_for
from gbsp.running.errors import check_vertex_inputs, located
from gbsp.running.keeping import Keeping, Wanted
from gbsp.running.options import Options, split_keywords
from gbsp.running.recording import record
from gbsp.running.start import read_start
from gbsp.wording import counted
from specializers import engine, ranks
from specializers.host import compile_clock, parallel
from specializers.interface import TRACE_DTYPE, Report, Request, VertexFailure

_MAY_DIFFER = ("start", "random_seed")
_STRETCH_SECONDS = 0.5
"""About so often the runs are gathered, for the progress bar and the checkpoint."""


class Many:
    """Checks the arguments of all the runs when it is made."""

    def __init__(
        self,
        declaration: Declaration,
        graph: Graph,
        runs: Iterable[Mapping[str, Any]],
        keep: Wanted,
        common: Mapping[str, Any],
    ) -> None:
        self._began, self._compiled_before = time.perf_counter(), compile_clock.seconds
        self._declaration, self._graph, self._common = declaration, graph, common
        self._runs = _listed(runs, declaration)
        first = {**common, **(self._runs[0] if self._runs else {})}
        self._first, self._options = request_for(declaration, graph, first, observed=False)
        self._share = share = graph._share if isinstance(graph, DistributedGraph) else None
        if share:
            whole = ranks.whole_fields(
                share, declaration.spec, self._first.initial, everywhere=True
            )
            self._first = dataclasses.replace(self._first, initial=whole)
        self._requests = self._all_requests()
        shape = len(self._runs), graph.num_vertices
        self._keeping = Keeping(keep, declaration, self._first.initial, shape)
        self._latest: Explanation | None = None
        """Of an ordinary run."""

    def finish(self) -> Runs:
        keeping, options, count = self._keeping, self._options, len(self._runs)
        keeper = None
        if options.checkpoint is not None:
            saving = (options.checkpoint, options.checkpoint_seconds)
            keeper = RunsKeeper(*saving, self._declaration, self._graph, self._requests, keeping)
        name, show = self._declaration.name, options.progress
        with progress_bar(name, lambda: keeping.done, total=count, unit=" runs", show=show):
            plan = self._plan()
            size = 8 * self._first.threads if plan.at_once != 1 else 1
            while keeping.done < count:
                began, stop = time.perf_counter(), min(count, keeping.done + size)
                self._run(plan, keeping.done, stop)
                keeping.done = stop
                if plan.at_once != 1 and time.perf_counter() - began < _STRETCH_SECONDS / 2:
                    size *= 4
                if keeper:
                    keeper.save_if_due()
        return self._runs_found(plan, keeper.note if keeper else "")

    def _all_requests(self) -> list[Request]:
        requests = []
        for index, own in enumerate(self._runs):
            try:
                requests.append(self._request(own) if index else self._first)
            except Exception as error:
                error.add_note(f"in run {index} of {len(self._runs)}")
                raise
        return requests

    def _request(self, own: Mapping[str, Any]) -> Request:
        """Whatever neither this run nor the first has of its own is the first one's."""
        declaration, graph, given = self._declaration, self._graph, {**self._common, **own}
        differing, members = own.keys() | self._runs[0].keys(), dict(vars(self._first))
        if "start" in differing:
            start = read_start(given.get("start"), graph, declaration)
            members["starters"], members["first_messages"] = start
        if not differing.isdisjoint(declaration.parameters):
            members["parameters"], _ = split_keywords(declaration, graph, given)
            check_vertex_inputs(declaration, members["parameters"], bool(members["first_messages"]))
        seed = given.get("random_seed", 0)
        bits = seed % 2**64 if type(seed) is int else Options(random_seed=seed).seed_bits
        members["random_seed"] = bits
        return Request(**members)

    def _plan(self) -> "engine.Plan":
        if self._share or self._options.engine == "interpreter" or not self._runs:
            return engine.Plan(None, 1, "")
        spec, topology = self._declaration.spec, self._graph._topology
        return engine.plan_many(spec, topology, self._requests, self._keeping.keep)

    def _run(self, plan: "engine.Plan", first: int, stop: int) -> None:
        keeping = self._keeping
        if not plan.side_by_side:
            self._run_ordinarily(plan.at_once, first, stop)
            return
        try:
            outcomes, totals, combined = plan.side_by_side.run(first, stop)
        except VertexFailure as failure:
            error = located(failure, self._graph)
            error.add_note(f"in run {failure.run} of {len(self._runs)}")
        else:
            keeping.outcomes[first:stop] = outcomes
            for name, values in totals.items():
                keeping.totals[name][first:stop] = values.tolist()
            for name, values in itertools.chain.from_iterable(part.items() for part in combined):
                keeping.combine(name, values)
            return
        raise error  # Outside the handler, so that the engine's frames are not chained to it.

    def _run_ordinarily(self, at_once: int, first: int, stop: int) -> None:
        waiting, lock = list(reversed(range(first, stop))), threading.Lock()
        failures: dict[int, Exception] = {}

        def work(thread: int) -> None:
            while True:
                with lock:
                    if not waiting or failures:
                        return
                    index = waiting.pop()
                try:
                    result = self._one(index, alone=at_once > 1)
                except Exception as error:
                    failures[index] = error
                else:
                    with lock:
                        self._take(index, result)

        parallel(work, at_once, waiting.clear)
        if failures:
            index = min(failures)
            failures[index].add_note(f"in run {index} of {len(self._runs)}")
            raise failures[index]

    def _one(self, index: int, *, alone: bool) -> Result:
        request = self._requests[index]
        options = dataclasses.replace(
            self._options, checkpoint=None, checkpoint_seconds=None, progress=False
        )
        if self._latest and self._latest.refusal:  # It has warned once.
            options = dataclasses.replace(options, engine="interpreter")
        request = dataclasses.replace(request, threads=1) if alone else request
        driver = Driver(self._declaration, self._graph, request, options)
        driver.finish()
        return driver.result(recorded=False)

    def _take(self, index: int, result: Result) -> None:
        keeping, steps = self._keeping, result.trace._records
        for name, keep in keeping.keep.items():
            if keep.rows is None:
                keeping.combine(name, result[name])
            else:
                keep.rows[index] = result[name]
        for name, value in result.totals.items():
            keeping.totals[name][index] = value
        if result.emitted:
            keeping.emitted[index] = result._emitted
        sums = (steps[name].sum() for name in ("active", "edges", "seconds"))
        delivery = steps["delivery"][steps["edges"].argmax()] if len(steps) else -1
        keeping.outcomes[index] = (result.supersteps, result.converged, *sums, delivery)
        if not (self._latest and self._latest.refusal):
            self._latest = result._explanation

    def _runs_found(self, plan: "engine.Plan", note: str) -> Runs:
        keeping, latest, count = self._keeping, self._latest, len(self._runs)
        trace = np.empty(count, TRACE_DTYPE)
        trace["number"] = np.arange(count)
        for name in ("active", "edges", "seconds", "delivery"):
            trace[name] = keeping.outcomes[name]
        report = plan.side_by_side.finish() if plan.side_by_side else latest and latest.report
        report = report or Report()
        way = "side by side, a thread each, in compiled code"
        if not plan.side_by_side:
            way = "side by side, a thread each" if plan.at_once > 1 else "one after another"
        went = f"The {counted(count, 'run')} went {way}{': ' * bool(plan.reason)}{plan.reason}."
        choices = [*[note] * bool(note), went, *report.choices]
        compiling = compile_clock.seconds - self._compiled_before
        unused = "interpreter" if self._options.engine == "interpreter" else "compiled"
        explanation = Explanation(
            self._declaration.name,
            latest.engine if latest else unused,
            self._first.threads,
            time.perf_counter() - self._began,
            bool(keeping.outcomes["converged"].all()),
            Trace(trace, count),
            dataclasses.replace(report, choices=choices, compile_seconds=compiling),
            latest.refusal if latest else None,
            unit="run",
        )
        record(explanation)
        labels = self._graph._labels
        combined = Result(labels, keeping.kinds(), keeping.all_combined(), {}, explanation)
        if self._share:
            combined = DistributedResult._of_whole(combined, self._share)
        totals = {name: np.array(values) for name, values in keeping.totals.items()}
        return Runs(keeping.rows, combined, totals, keeping.outcomes, keeping.emitted)


def _listed(runs: Iterable[Mapping[str, Any]], declaration: Declaration) -> list[Mapping[str, Any]]:
    example = '[{"start": [label]} for label in g.labels]'
    if isinstance(runs, Mapping | str) or not isinstance(runs, Iterable):
        raise TypeError(f"many() takes a dict of keywords for each run, as in {example}")
    listed, allowed = list(runs), {*_MAY_DIFFER, *declaration.parameters}
    for own in listed:
        if not isinstance(own, Mapping):
            raise TypeError(f"many() takes a dict for each run, not {own!r}; as in {example}")
        if not allowed.issuperset(own):
            raise TypeError(
                f"the runs of {declaration.name}() can differ in {', '.join(sorted(allowed))}, "
                f"but not in {min(own.keys() - allowed, key=str)!r}"
            )
    return listed
