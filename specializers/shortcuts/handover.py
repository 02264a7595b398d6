"""The state of a run after superstep 0, as a shortcut takes it over."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from specializers.execution.program import Program
from specializers.layout.topology import Topology
from specializers.threads.lazy import cached_property
from specializers.threads.team import Team


@dataclass(frozen=True)
class Sent:
    """What superstep 0 left on one channel, none of it delivered yet."""

    scattered: NDArray[np.int32]
    """Has room for all vertices. A shortcut that runs may overwrite it."""
    runs: NDArray[np.int64]
    """Each row is the start and stop of some senders in `scattered`."""
    edges: int
    """How many edges of the channel's side they have together."""
    outbox: Sequence[NDArray[Any]]
    """An array for each type of `Channel.outbox`, indexed by vertex and valid at the senders."""

    @cached_property
    def senders(self) -> NDArray[np.int32]:
        """Each once, in any order."""
        return np.concatenate([self.scattered[start:stop] for start, stop in self.runs.tolist()])


@dataclass(frozen=True)
class Handover:
    """Only for a run with no unicast or wake-up pending, on a graph in the user's order."""

    program: Program
    topology: Topology
    fields: Mapping[str, NDArray[Any]]
    """Contiguous; a shortcut updates them in place."""
    captures: Mapping[str, Any]
    """The value of each Capture, by its name in the kernel."""
    sent: Sequence[Sent]
    """One for each of `Facts.channels`."""
    team: Team
    bucket_width: float | None
    """As the schedule pins it."""
    user_ids: NDArray[np.int32] = field(default_factory=lambda: np.empty(0, np.int32), kw_only=True)
    """On a rank, each vertex's id, in ascending order."""


class Shortcut(Protocol):
    @property
    def name(self) -> str:
        """Its word in the schedule language."""

    @property
    def choice(self) -> str:
        """A sentence for `Report.choices`."""

    @property
    def sources(self) -> list[str]:
        """Paths of the modules that it generated, once it has run."""

    @property
    def finishes(self) -> bool:
        """Otherwise the supersteps go on afterwards, with less to do."""

    def run(self) -> NDArray[Any]:
        """Return TRACE_DTYPE records numbered 1, 2, ... without gaps."""
