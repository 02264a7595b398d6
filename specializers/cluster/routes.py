"""A route as one rank sees it: over its own rows, which are those of senders or of receivers."""

from collections.abc import Mapping
from typing import Any

from specializers.cluster.share import Share
from specializers.codegen.compute import lasting
from specializers.compiling.frame import Call, Frame
from specializers.delivery.hooks import listens
from specializers.delivery.route import Kernel, Pins, Route, Stage
from specializers.execution.workspace import Workspace
from specializers.threads.lazy import cached_property

WIRE_NANOSECONDS = 0.8
"""For a byte between ranks, as on ten-gigabit Ethernet."""


def admits_strangers(s: Frame, v: int) -> Any:
    """Only its owner has the state by which to tell whether a vertex listens."""
    return v < s.first_owned or v >= s.stop_owned or listens(s, v)


class RankRoute(Route):
    """The edges of this rank's senders, as a graph in which any delivery can work."""

    def __init__(self, workspace: Workspace, source: int, schedule: Pins, share: Share) -> None:
        super().__init__(workspace, source, schedule)
        self.share = share
        self.look_along(self.side, "out")

    def look_along(self, rows: str, side: Any) -> None:
        self.topology, self.side = self.share.local(rows), side
        self.num_entries = self.topology.out.num_entries

    @cached_property
    def may_overflow(self) -> bool:
        """Whether folding can leave the flag OVERFLOW, which the program then reads."""
        return "unless_overflowed" in self.workspace.program.compute.source

    @cached_property
    def _names(self) -> dict[str, object]:
        test = self.facts.listens
        by_state = test is not None and self.workspace.program.selective and not lasting(test)
        return {"admits": admits_strangers} if by_state else {}

    def bind(
        self,
        entry: Kernel,
        stage: Stage,
        members: Mapping[str, Any] = {},
        names: Mapping[str, object] = {},
    ) -> Call:
        owned = {"first_owned": self.share.first, "stop_owned": self.share.stop}
        return super().bind(entry, stage, {**owned, **members}, {**self._names, **names})
