"""Where a run stands between two supersteps, in terms of the language and of neither engine."""

from collections.abc import Callable, Iterable
from typing import Any, Literal, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from specializers.columns import Column
from specializers.interface import Keyed, Run
from specializers.threads.frozen import frozen

Values = NDArray[Any] | Column | list[Any]
"""An engine notes an array only where the type `is_plain`, and is never handed a Column."""


class Mail(NamedTuple):
    """Each value goes "to" its vertex, or along all of that vertex's "out" or "in" edges."""

    way: Literal["to", "out", "in"]
    vertices: NDArray[np.int32]
    values: Values


@frozen
class Snapshot:
    """All but the fields and the mail."""

    upcoming: int
    phase: int
    finished: bool
    totals: dict[str, tuple[Any, Any]]
    """What `.value` will read, and the total as of the last superstep that added to it."""
    trace: NDArray[Any]
    alarms: NDArray[np.int64]
    """Rows of a superstep, `upcoming` or later, and a vertex that runs in it."""
    idlers: NDArray[np.int32]
    phases: NDArray[np.int64]
    """Rows of a later phase, and a vertex that has asked for it."""
    tables: dict[str, tuple[bool, Keyed]]
    """The totals with keys or vectors: whether `.value` will read them, and their last state."""

    @property
    def supersteps(self) -> int:
        return int(self.trace["number"][-1]) + 1


class Resumable(Run, Protocol):
    @property
    def upcoming(self) -> int:
        """The next superstep in which anybody will run."""

    def advance_noting(self, note: Callable[[Mail], None]) -> None:
        """Run the upcoming superstep, and show `note` all that it sends."""

    def snapshot(self) -> Snapshot: ...

    def resume(self, snapshot: Snapshot, unicasts: Iterable[Mail]) -> None:
        """Take up from there, in a run that has not begun and whose fields are those saved."""
