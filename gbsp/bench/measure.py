"""Timing one kernel on one graph, and checking every answer.

Each trial is run twice. The *first run* gets nothing but the edges, so it builds its layouts
inside the timing, as GAP requires. The *repeat run* finds the layouts and the planner's
measurements of earlier runs. Neither includes compiling, which is timed apart.
"""

import gc
import statistics
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from gbsp import Graph, Result
from gbsp.bench.counters import Counter
from gbsp.bench.kernels import Kernel, Sources
from gbsp.bench.traffic import traffic
from gbsp.bench.workload import Workload, bare
from gbsp.verify import WrongAnswer
from specializers.host import compile_clock

_ATTEMPTS = 4
_ROUNDING = 1e-12


class Sample(NamedTuple):
    result: Result
    seconds: float
    compile_seconds: float
    requests: int | None


@dataclass
class Measurement:
    """The lists have an item per trial. Edges and requests are those of the first runs."""

    kernel: str
    sources: list[list[Any]] = field(default_factory=list)
    first_seconds: list[float] = field(default_factory=list)
    repeat_seconds: list[float] = field(default_factory=list)
    edges: list[int] = field(default_factory=list)
    requests: list[float] = field(default_factory=list)
    requests_modelled: bool = True
    compile_seconds: float = 0.0
    """Spent compiling kernels, or loading those that the cache had."""
    schedule: str = ""
    wrong: list[str] = field(default_factory=list)

    def summary(self) -> dict[str, float]:
        """Medians of the times. The terms of GAIL multiply to the median first run."""
        seconds = statistics.median(self.first_seconds)
        edges, requests = statistics.median(self.edges), statistics.median(self.requests)
        return {
            "first_seconds": seconds,
            "repeat_seconds": statistics.median(self.repeat_seconds),
            "edges": edges,
            "requests_per_edge": requests / max(edges, 1),
            "seconds_per_request": seconds / max(requests, 1),
        }


def measure(
    kernel: Kernel,
    workload: Workload,
    trials: int | None = None,
    verify: bool = True,
    **options: Any,
) -> Measurement:
    """Further keywords are run options, such as `threads` and `schedule`."""
    if trials is not None and trials < 1:
        raise ValueError(f"trials must be at least 1, not {trials}")
    options = {"engine": "compiled", "progress": False, **options}
    g, found = bare(kernel.graph(workload)), Measurement(kernel.name)
    found.sources = [
        g.labels[ids].tolist() for ids in kernel.source_ids(g, trials or kernel.trials)
    ]
    judge = _Judge(kernel, g)
    for trial, roots in enumerate(found.sources, start=1):

        def run(graph: Graph, roots: Sources = roots) -> Result:
            return kernel.run(graph, roots, options)

        first = first_run(run, g)
        repeat = repeat_run(run, g, settle=trial == 1)
        edges, modelled = traffic(kernel, g, first.result)
        found.first_seconds.append(first.seconds)
        found.repeat_seconds.append(repeat.seconds)
        found.edges.append(edges)
        found.requests.append(first.requests or modelled)
        found.requests_modelled = not first.requests
        found.compile_seconds += first.compile_seconds + repeat.compile_seconds
        found.schedule = repeat.result.explain().report.schedule
        for name, sample in (("first", first), ("repeat", repeat)) if verify else ():
            if fault := judge.fault(roots, sample.result):
                found.wrong.append(f"trial {trial}, {name} run: {fault}")
    return found


def first_run(run: Callable[[Graph], Result], g: Graph) -> Sample:
    """Time a run on the bare edges. One that had to compile is made again."""
    compiling = 0.0
    for _ in range(_ATTEMPTS):
        sample = _timed(partial(run, bare(g)))
        compiling += sample.compile_seconds
        if not sample.compile_seconds:
            break
    return sample._replace(compile_seconds=compiling)


def repeat_run(run: Callable[[Graph], Result], g: Graph, settle: bool = False) -> Sample:
    """Time a run on `g`, after one that is not timed if `settle`.

    One that had to compile or to build a layout is made again.
    """
    compiling = _timed(partial(run, g)).compile_seconds if settle else 0.0
    for _ in range(_ATTEMPTS):
        layouts = g._topology.layout_sizes()
        sample = _timed(partial(run, g))
        compiling += sample.compile_seconds
        if not sample.compile_seconds and layouts == g._topology.layout_sizes():
            break
    return sample._replace(compile_seconds=compiling)


def _timed(run: Callable[[], Result]) -> Sample:
    gc.collect()
    compiled_before = compile_clock.seconds
    with closing(Counter()) as counter:
        started = time.perf_counter()
        result = run()
        seconds = time.perf_counter() - started
        requests = counter.read()
    return Sample(result, seconds, compile_clock.seconds - compiled_before, requests)


class _Judge:
    """Verifying can cost more than running, so an answer equal to the last right one is right."""

    def __init__(self, kernel: Kernel, g: Graph) -> None:
        self._kernel, self._graph = kernel, g
        self._right: tuple[Sources, Result] | None = None

    def fault(self, roots: Sources, result: Result) -> str | None:
        if self._right and self._right[0] == roots and _equal(self._right[1], result):
            return None
        try:
            self._kernel.check(self._graph, roots, result)
        except WrongAnswer as error:
            return str(error)
        self._right = roots, result
        return None


def _equal(ours: Result, theirs: Result) -> bool:
    if not ours.fields:
        return ours.totals == theirs.totals
    return all(np.allclose(ours[name], theirs[name], _ROUNDING, 0) for name in ours.fields)
