"""Trying schedules until the time is up."""

import copy
import math
import statistics
import time
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from gbsp.graph import Graph
from gbsp.language.declaration import Declaration
from gbsp.progress import progress_bar
from gbsp.results.result import Result
from gbsp.running.driver import Driver, check_graph, request_for
from gbsp.tuning.candidates import openings, seconds_to_prepare, variations
from gbsp.tuning.table import Trial, Tuning
from specializers.host import compile_clock
from specializers.interface import ScheduleError

_LEAST_RUNS, _MOST_RUNS = 3, 15
_ENOUGH_SECONDS = 0.2
"""Quick runs are repeated until they add up to this."""
_HOPELESS = 5
"""A run that takes this many times the leader's is given up."""
_GLANCE_SECONDS = 0.05
"""Roughly how often a run stops to look at the clock."""
_OUT_OF_TIME = "the time budget ran out"


class _GivenUp(Exception):
    pass


def tune(
    declaration: Declaration, graph: Graph, time_budget: float, keywords: Mapping[str, Any]
) -> Tuning:
    if not time_budget > 0:
        raise ValueError(f"time_budget must be a positive number of seconds, not {time_budget}")
    check_graph(declaration.name, graph)
    if "schedule" in keywords:
        raise TypeError("tune() chooses the schedules itself; leave out schedule=")
    if keywords.get("checkpoint") is not None:
        raise TypeError("tune() times whole runs, and cannot resume any; leave out checkpoint=")
    if keywords.get("engine") == "interpreter":
        raise ValueError("the interpreter has no schedules to tune; leave out engine=")
    search = _Search(declaration, graph, time_budget, keywords)
    title, show = f"tuning {declaration.name}", keywords.get("progress")
    with progress_bar(title, lambda: len(search.trials), unit=" schedules", show=show):
        return search.run()


class _Search:
    def __init__(
        self, declaration: Declaration, graph: Graph, budget: float, keywords: Mapping[str, Any]
    ) -> None:
        self._declaration, self._graph = declaration, graph
        self._keywords = {**keywords, "engine": "compiled"}
        if isinstance(keywords.get("start"), Iterator):
            self._keywords["start"] = list(keywords["start"])
        self._began = time.perf_counter()
        self._deadline = self._began + budget
        self.trials: list[Trial] = []
        self._skipped: dict[str, str] = {}
        self._used: dict[str, str] = {}
        """For each schedule timed, the one that pins what its last run did."""

    def run(self) -> Tuning:
        self._try_each(list(openings(self._time("auto"), self._graph.num_edges)))
        leader = self.trials[0].schedule
        self._try_each(variations(leader, self._used[leader]))
        seconds = time.perf_counter() - self._began
        return Tuning(self._declaration.name, tuple(self.trials), self._skipped, seconds)

    def _try_each(self, schedules: Iterable[str]) -> None:
        entries = self._graph._topology.out.num_entries
        for schedule in schedules:
            if time.perf_counter() + seconds_to_prepare(schedule, entries) > self._deadline:
                self._skipped[schedule] = _OUT_OF_TIME
                continue
            try:
                self._time(schedule)
            except (ScheduleError, MemoryError, _GivenUp) as error:
                self._skipped[schedule] = str(error) or "it ran out of memory"

    def _time(self, schedule: str) -> Result:
        """Run once to compile and to build layouts, then time some more runs.

        Each schedule gets the graph without layouts, so that it pays for its own, and neither
        they nor the planner's timings pile up on the user's graph.
        """
        graph = Graph(copy.copy(self._graph._topology), self._graph._labels)
        compiled_before = compile_clock.seconds
        result, first = self._run(graph, schedule)
        times: list[float] = []
        while not times or self._wants_more(times):
            try:
                result, seconds = self._run(graph, schedule)
            except _GivenUp:
                if not times:
                    raise
                break
            times.append(seconds)
        compiling = compile_clock.seconds - compiled_before
        setup = max(first, *times) - statistics.median(times)
        self.trials.append(
            Trial(schedule, min(times), len(times), compiling, setup, graph.free_layouts())
        )
        self.trials.sort(key=lambda trial: trial.seconds)
        self._used[schedule] = result.explain().schedule
        return result

    def _wants_more(self, times: list[float]) -> bool:
        if time.perf_counter() + min(times) > self._deadline or len(times) >= _MOST_RUNS:
            return False
        if self.trials and min(times) > 2 * self.trials[0].seconds + _GLANCE_SECONDS:
            return False
        return len(times) < _LEAST_RUNS or sum(times) < _ENOUGH_SECONDS

    def _run(self, graph: Graph, schedule: str) -> tuple[Result, float]:
        """One run and its seconds, compiling aside. The planner's own is never given up."""
        patience = _HOPELESS * self.trials[0].seconds + _GLANCE_SECONDS if self.trials else math.inf
        deadline = self._deadline if self.trials else math.inf
        began = _clock()
        keywords = {**self._keywords, "schedule": schedule}
        driver = Driver(
            self._declaration, graph, *request_for(self._declaration, graph, keywords, False)
        )
        stride = 1
        laps: list[float] = []
        while not driver.stopped:
            if time.perf_counter() > deadline:
                raise _GivenUp(_OUT_OF_TIME)
            # The two longest laps may each have built a layout.
            if sum(sorted(laps)[:-2]) > patience:
                raise _GivenUp(f"given up at {_HOPELESS} times the fastest schedule's time")
            before = _clock()
            driver.step(stride)
            laps.append(_clock() - before)
            stride = stride * 2 if laps[-1] < _GLANCE_SECONDS else max(1, stride // 2)
        return driver.result(), _clock() - began


def _clock() -> float:
    """Stands still while Numba compiles."""
    return time.perf_counter() - compile_clock.seconds
