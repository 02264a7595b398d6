"""What every delivery states: when it is legal, what it costs, what it needs, and how it runs."""

import math
from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

from specializers.delivery.route import Route, Stage
from specializers.machine.resources import cache_sizes

_HOT_SHARE = 1 / 4
"""How much of an array is in frequent use, once the hubs are gathered at its front."""


class Need(NamedTuple):
    """Something to build first."""

    what: str
    size: int
    nanoseconds: float


class Delivery(ABC):
    """One way to deliver one route's messages, for the length of a run.

    Costs are rough nanoseconds of one core; the planner corrects them by what it measures.
    """

    name: ClassVar[str]
    summary: ClassVar[str]
    plain: ClassVar[bool] = False
    """Whether it is worth compiling for a small gain."""

    def __init__(self, route: Route) -> None:
        self.route = route

    @staticmethod
    def obstacle(route: Route) -> str | None:
        """Why the program does not allow this delivery, if it does not."""
        return None

    def need(self) -> Need | None:
        return None

    def settings(self) -> dict[str, int]:
        """The values in use for the schedule's words."""
        return {}

    @abstractmethod
    def nanoseconds(self) -> float:
        """What this superstep's messages would cost, with nothing left to build."""

    @abstractmethod
    def deliver(self, stage: Stage) -> int:
        """Return the number of edges examined."""

    def access(self, bytes_per_vertex: float) -> float:
        """What a random access to an array over the vertices costs, among many in flight."""
        size = bytes_per_vertex * self.route.num_vertices
        if self.route.workspace.hubs_gathered:
            size *= _HOT_SHARE
        level_two, last_level = cache_sizes()
        if 2 * size <= level_two or self.route.is_local:
            return 0.5
        return 1.5 + 3.2 * math.log2(max(1, 2 * size / last_level))

    def testing(self) -> float:
        """What it costs to ask whether a random receiver listens."""
        program = self.route.workspace.program
        return self.access(1) + self.access(4) * program.tests_anew if program.selective else 0

    def walking(self) -> float:
        """What it costs to find the senders' rows and write their messages out."""
        return self.route.senders * (5 + 2.5 * self.access(16)) + self.route.edges
