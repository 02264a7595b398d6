"""What the kernels of a run by priority share."""

from typing import Any

from specializers.compiling.frame import Array, Lists, Record, record
from specializers.threads.team import Teamwork

Value = Any
"""Of the type of the program's field."""

Entry = tuple[int, float]
"""A vertex, and the key of the value that it took. A smaller key is better."""


@record()
class State(Record):
    # A key lies in bucket `(key - base) * scale`, and the current one ends at the key `edge`.
    base: float
    scale: float
    edge: float
    bucket: int
    # A round cuts each thread's buffer `source` into `slices`, and adds to `near`.
    source: int
    slices: int
    near: int
    horizon: float  # Offers with keys beyond this are dropped.
    pause_edges: int  # The leader stops once so many have been examined.
    interrupted: int  # It has stopped only so that Python may see Ctrl-C.


@record(128)
class Counts(Record):
    expanded: int
    redone: int  # Improvements of a vertex whose value was in the current bucket already.
    edges: int


class Queued(Teamwork):
    state: State
    per_thread: Array[Counts]
    values: Array[Value]
    origin: float
    buckets: Lists[Entry]
    offers: Array[tuple[int, Value]]
    batch: Array[int]
    row_lines: int
    """How many cache lines of a row are worth prefetching."""
    owing: Array[int]
