"""The `@program` decorator, and what it makes."""

import functools
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, Never

from gbsp.graph import Graph
from gbsp.language.declaration import declare
from gbsp.results.result import Result
from gbsp.running.driver import Driver, request_for
from gbsp.running.options import check_parameter_names
from specializers.engine import remember

if TYPE_CHECKING:
    from gbsp.results.runs import Runs
    from gbsp.running.keeping import Wanted
    from gbsp.tuning.table import Tuning


class Program:
    """A vertex function that can be run on a graph. `@gbsp.program` makes one."""

    __name__: str
    __qualname__: str

    def __init__(self, function: Callable[..., object]) -> None:
        self._declaration = declare(function)
        check_parameter_names(self._declaration)
        remember(self._declaration.spec.function)
        functools.update_wrapper(self, function)

    def __repr__(self) -> str:
        return f"<gbsp program {self.__name__}({', '.join(['g', *self._declaration.parameters])})>"

    def __reduce__(self) -> str:
        return self.__qualname__

    def __call__(self, g: Graph, /, *misplaced: Never, **keywords: Any) -> Result:
        """Run until nobody will run again. Keywords are the program's parameters, and options:

        start: who runs first: a list of labels, a mask, or a dict from label to first message.
        state: initial fields: an earlier Result, or a dict from field to array, scalar or Series.
        max_steps: at most this many supersteps.
        engine: "auto", "compiled" or "interpreter".
        schedule: "auto", a delivery such as "pull", or other text in the schedule language.
        threads, random_seed, progress: by default all usable cores; 0; a bar if someone watches.
        checkpoint, checkpoint_seconds: a folder to save the run in and resume it from; how often.
        """
        if misplaced:
            name, first = self.__name__, next(iter(self._declaration.parameters), "start")
            raise TypeError(
                f"{name}() takes all but the graph by name, as in {name}(g, {first}=...)"
            )
        driver = Driver(self._declaration, g, *request_for(self._declaration, g, keywords, False))
        driver.finish()
        return driver.result()

    def steps(self, g: Graph, /, **keywords: Any) -> Iterator[Result]:
        """Run as a call does, but yield a Result after each superstep."""
        request, options = request_for(self._declaration, g, keywords, observed=True)
        return _each_step(Driver(self._declaration, g, request, options))

    def many(
        self, g: Graph, runs: Iterable[Mapping[str, Any]], keep: "Wanted" = None, /, **keywords: Any
    ) -> "Runs":
        """Run once for each dict in `runs`, side by side where that is faster.

        A dict holds what is that run's own: `start`, `random_seed` or parameters. The other
        keywords are a call's, and hold for all.

        keep: the fields wanted, by default all, each as an array with a row per run. Or a dict from
            field to "each", "sum", "min" or "max", of which the last three combine the runs.
        """
        from gbsp.running.many import Many

        if "keep" not in self._declaration.parameters:
            keep = keywords.pop("keep", keep)
        return Many(self._declaration, g, runs, keep, keywords).finish()

    def tune(self, g: Graph, /, *, time_budget: float = 30.0, **keywords: Any) -> "Tuning":
        """Time the legal schedules for up to `time_budget` seconds; other keywords are a call's.

        The answer prints as a table, and its `best` is text for `schedule=`.
        """
        from gbsp.tuning.search import tune

        return tune(self._declaration, g, time_budget, keywords)


def _each_step(driver: Driver) -> Iterator[Result]:
    while not driver.stopped:
        driver.step()
        yield driver.result()


def program(function: Callable[..., object]) -> Program:
    """Turn `def f(v: State, inbox, step, parameters...)` into a program: `f(g, ...)` runs it.

    The function says what one vertex does in one superstep. `State` is a subclass of `Vertex`;
    `step` and the parameters are optional.
    """
    return Program(function)
