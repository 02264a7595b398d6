"""What every delivery states: when it is legal, what it needs, and the steps that it takes.

What it costs is a function beside it, which `planning/choosing.py` calls.
"""

from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

from specializers.compiling.module import Template
from specializers.delivery.route import Route, Stage
from specializers.delivery.steps import Step
from specializers.execution.loads import FORMS
from specializers.interface import DELIVERIES

ALWAYS = 2**62


class Need(NamedTuple):
    """Something to build first."""

    what: str
    size: int
    nanoseconds: float


class Delivery(ABC):
    """One way to deliver one route's messages.

    It may have a `special` form, for supersteps that allow a faster kernel, as when everyone sent.
    """

    name: ClassVar[str]
    summary: ClassVar[str]
    layout: ClassVar[str] = ""
    """What `least_building` is the price of, if a user would know it."""

    def __init__(self, route: Route) -> None:
        self.route = route

    @staticmethod
    def obstacle(route: Route) -> str | None:
        """Why the program does not allow this delivery, if it does not."""
        return None

    def describe(self) -> None:
        """Note in the route's load whatever else the cost depends on."""
        return None

    def need(self) -> Need | None:
        return None

    @staticmethod
    def least_building(route: Route) -> float:
        """A quick lower bound on the nanoseconds of `need`."""
        return 0.0

    def settings(self) -> dict[str, int]:
        """The values in use for the schedule's words."""
        return {}

    @abstractmethod
    def kernel(self, stage: Stage, special: bool) -> Template:
        """The one that takes longest to compile."""

    def kernels(self, special: bool) -> list[Template]:
        """Those whose compiling is worth counting."""
        return [self.kernel(stage, special) for stage in self.route.stages]

    @abstractmethod
    def steps(self, stage: Stage, special: bool) -> list[Step]:
        """Builds and compiles whatever they need."""

    def lasts(self, special: bool) -> int:
        """For how many supersteps the latest steps serve, before it may have better ones."""
        return ALWAYS

    def prepare(self, special: bool) -> int:
        """Give the route this delivery's steps; return the option under which it has them."""
        option = DELIVERIES.index(self.name) * FORMS + special
        self.route.install(option, [self.steps(stage, special) for stage in self.route.stages])
        return option

    def deliver(self, stage: Stage, special: bool = False) -> int:
        """From Python, outside the loop. Returns the number of edges examined."""
        option = DELIVERIES.index(self.name) * FORMS + special
        self.route.load.chosen = option if self.route.has(option) else self.prepare(special)
        return self.route.deliver(stage)
