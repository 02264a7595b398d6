"""The kernels by which one thread goes from run to run, and keeps what each has found.

A run costs what it touches: the vertices that ran are noted, and only those are gathered and put
back as they were. What the others would have added is made up for at the end.
"""

from typing import Any

from specializers.compiling.frame import Array, Record, frame, record
from specializers.execution import loop
from specializers.execution.frames import Frontier, Totals
from specializers.execution.loop import Looping
from specializers.runtime.arithmetic.operators import add_with_overflow
from specializers.runtime.intrinsics import atomic_add, invoke, keep_small, store_at
from specializers.runtime.system import nanoseconds

Value = Any
"""Of a field's type."""

BETWEEN_RUNS = -1
NEXT, STOP = range(2)
"""Words of `s.claims`, which all threads share."""
TOUCHED, ALL, UNTOUCHED = range(3)
"""The chunks of `collect`."""


@record()
class Progress(Record):
    run: int
    touched: int  # How many vertices have run in it.
    runs: int  # How many this thread has gathered.
    overflowed: int  # A sum has left 64 bits.


@record()
class Outcome(Record):
    """Of one run."""

    supersteps: int
    converged: int
    active: int
    edges: int
    seconds: float
    delivery: int  # That of the superstep which examined the most edges.


@frame
class Touching(Frontier):
    progress: Progress
    touched: Array[int]
    latest_run: Array[int]
    """For each vertex, 1 + the last run in which it ran."""
    visits: Array[int]
    """In how many it has."""


@frame
class Noting:
    compute: tuple[int, int]


@frame
class Collecting:
    values: Array[Value]
    initial: Array[Value]
    initial_stride: int
    """0 if all vertices start alike."""
    kept: Array[Value]


@frame
class Running:
    claims: Array[int]
    loop: tuple[int, int]
    words: Array[int]
    words_per_run: int
    patches: Array[tuple[int, int]]
    """A word of some frame, and which of a run's words goes there."""
    collectors: Array[tuple[int, int]]
    outcomes: Array[Outcome]
    integers: Array[int]
    reals: Array[float]
    """The totals of each run."""


class _Noting(Touching, Noting):
    pass


class _Collecting(Touching, Collecting):
    pass


class _Running(Touching, Running, Looping, Totals):
    pass


def note_batch(s: _Noting, thread: int, chunk: int) -> None:
    """Stands in for `compute`."""
    count, mark = s.progress.touched, s.progress.run + 1
    for i in range(s.per_thread[0].count):
        v = s.batch[i]
        s.touched[count] = v
        count += s.latest_run[v] != mark
        s.latest_run[v] = mark
    s.progress.touched = count
    invoke(s.compute, thread, chunk)


def run_many(s: _Running, thread: int, chunk: int) -> None:
    """Until no run is left, the current one needs Python, or it is time to look up."""
    keep_small()
    progress, control, entered = s.progress, s.control, nanoseconds()
    while nanoseconds() - entered < control.patience:
        if progress.run == BETWEEN_RUNS:
            claimed = atomic_add(s.claims, NEXT, 1)
            if claimed >= s.claims[STOP]:
                return
            progress.run, progress.touched, control.stage = claimed, 0, loop.START
        for i in range(len(s.patches)):
            address, column = s.patches[i]
            store_at(address, s.words[progress.run * s.words_per_run + column])
        invoke(s.loop, 0, 0)
        cut = control.stage == loop.COMPUTE and control.number >= control.until
        if control.stage != loop.FINISHED and not cut:
            return
        _record(s, s.outcomes[progress.run])
        for i in range(progress.touched):
            s.visits[s.touched[i]] += 1
        for i in range(len(s.collectors)):
            invoke(s.collectors[i], 0, TOUCHED)
            if cut:  # Mail and requests are left at vertices that never ran.
                invoke(s.collectors[i], 0, ALL)
        progress.run, progress.runs = BETWEEN_RUNS, progress.runs + 1


def _record(s: _Running, outcome: Outcome) -> None:
    outcome.supersteps = min(s.control.number, s.control.until)
    outcome.converged, outcome.delivery, most = s.control.stage == loop.FINISHED, -1, 0
    for i in range(len(s.trace[0])):
        _, active, edges, seconds, delivery = s.trace[0][i]
        outcome.active += active
        outcome.edges += edges
        outcome.seconds += seconds
        if edges > most:
            most, outcome.delivery = edges, delivery
    for index in range(len(s.totals)):
        place = s.progress.run * len(s.totals) + index
        s.integers[place], s.reals[place] = s.totals[index].last_integer, s.totals[index].last_real


def collect(s: _Collecting, thread: int, which: int) -> None:
    """For one array: keep and restore what was TOUCHED, restore ALL, or keep the UNTOUCHED."""
    if which == TOUCHED:
        for i in range(s.progress.touched):
            v = s.touched[i]
            keep(s, v, s.values[v], 1)
            s.values[v] = s.initial[v * s.initial_stride]
    for v in range(0 if which == TOUCHED else s.num_vertices):
        s.values[v] = s.initial[v * s.initial_stride]
        if which == UNTOUCHED and s.visits[v] < s.progress.runs:
            keep(s, v, s.values[v], s.progress.runs - s.visits[v])


def keep(s: _Collecting, v: int, value: Value, times: int) -> None:
    """Stands for one of those below, where the array is wanted."""
    return None


def keep_each(s: _Collecting, v: int, value: Value, times: int) -> None:
    """The rows hold the initial values already."""
    if s.progress.run != BETWEEN_RUNS:
        s.kept[s.progress.run * s.num_vertices + v] = value


def add_reals(s: _Collecting, v: int, value: Value, times: int) -> None:
    s.kept[v] += value * 1.0 * times


def add_integers(s: _Collecting, v: int, value: Value, times: int) -> None:
    s.kept[v], overflowed = add_with_overflow(s.kept[v], int(value) * times)
    if overflowed or (times > 1 and not -(2.0**63) < int(value) * 1.0 * times < 2.0**63):
        s.progress.overflowed = True


def keep_least(s: _Collecting, v: int, value: Value, times: int) -> None:
    if value < s.kept[v] or value != value:
        s.kept[v] = value


def keep_greatest(s: _Collecting, v: int, value: Value, times: int) -> None:
    if value > s.kept[v] or value != value:
        s.kept[v] = value
