"""A route as one rank sees it: over its own rows, which are those of senders or of receivers."""

from typing import Any

from specializers.cluster.share import Share
from specializers.codegen.mail import lasting
from specializers.compiling.frame import Call, frame
from specializers.compiling.module import Template
from specializers.delivery.hooks import listens
from specializers.delivery.route import Kernel, Pins, Route, Stage
from specializers.execution.frames import Delivering
from specializers.execution.loads import Load
from specializers.execution.workspace import Workspace
from specializers.ir.nodes import Side
from specializers.layout.frames import Rows
from specializers.layout.topology import Topology
from specializers.planning.survey import Surveying, asking, survey
from specializers.threads.lazy import cached_property

WIRE_NANOSECONDS = 0.8
"""For a byte between ranks, as on ten-gigabit Ethernet."""


@frame
class Owned(Delivering):
    first_owned: int
    stop_owned: int


def admits_strangers(s: Owned, v: int) -> Any:
    """Only its owner has the state by which to tell whether a vertex listens."""
    return v < s.first_owned or v >= s.stop_owned or listens(s, v)


class RankRoute(Route):
    """The edges of this rank's senders, as a graph in which any delivery can work."""

    def __init__(
        self, workspace: Workspace, source: int, schedule: Pins, load: Load | None = None
    ) -> None:
        super().__init__(workspace, source, schedule, load=load)
        assert isinstance(workspace.topology, Share)
        self.share = workspace.topology
        self.look_along(self.side, "out")

    @property
    def topology(self) -> Topology:
        return self._local

    def look_along(self, rows: str, side: Side) -> None:
        self._local, self.side = self.share.local(rows), side
        self.other_side = "in" if side == "out" else "out"
        if self.channel:
            self.load.num_entries = self.num_entries

    @cached_property
    def may_overflow(self) -> bool:
        """Whether folding can leave the flag OVERFLOW, which the program then reads."""
        return "unless_overflowed" in self.program.compute.source

    def survey(self, **names: object) -> None:
        """Estimate in the load who listens, for the costs that the ranks weigh together."""
        self.describe()
        self.bind(self.template(survey, Stage.COUNT, **names), Surveying(self, exact=True))()

    def unheard(self) -> bool:
        """Whether the coming superstep is one in which no vertex at all listens."""
        test = self.facts.listens
        if test is None or self.program.selective or lasting(test):
            return False
        surveying = Surveying(self, exact=False)
        surveying.sample[0] = 0
        asking(self, surveying)(0, 1)
        return not surveying.heard[0]

    def template(self, entry: Kernel, stage: Stage, **names: object) -> Template:
        strangers = {"admits": admits_strangers} if self.program.tests_anew else {}
        return super().template(entry, stage, **(strangers | names))

    def lasting(self, template: Template, rows: Rows) -> Call:
        return self.bind(template, rows)

    def bind(self, template: Template, *frames: object) -> Call:
        owned = Owned(first_owned=self.share.halo.first, stop_owned=self.share.halo.stop)
        return super().bind(template, *frames, owned)
