"""Pull: receivers walk their in-edges and read the senders' outboxes, with no atomics.

Deaf receivers are skipped, and where one message is enough a receiver stops at the first sender
that it finds: the bottom-up step of Beamer's direction-optimizing search.
"""

import math

import numpy as np

from specializers.compiling.module import Template
from specializers.delivery import in_place, mailboxes, searching
from specializers.delivery.base import Delivery, Need
from specializers.delivery.costs import access
from specializers.delivery.hooks import admits
from specializers.delivery.route import Route, Stage
from specializers.delivery.rows import BACKLOG, Pulling, defer, read_row, reading
from specializers.delivery.steps import Step
from specializers.execution.loads import Load
from specializers.execution.records import DEAF, MAIL
from specializers.layout.frames import Rows
from specializers.layout.transpose import transposing_nanoseconds
from specializers.runtime.intrinsics import (
    prefetch,
    trailing_zeros,
    without_lowest,
)
from specializers.runtime.streaming import end_stream
from specializers.runtime.vectors import matching_bytes
from specializers.threads.lazy import cached_property

_SPAN = np.dtype([(f"f{index}", np.int64) for index in range(4)])


def pull(s: Pulling, thread: int, chunk: int) -> None:
    """A chunk is a range of edges. A row that its ends cut is shared with another chunk."""
    low, first = s.cuts[chunk]
    high, last = s.cuts[chunk + 1]
    examined = following = 0
    for base in range((first & -64) - 64, last + 1, 64):
        waiting, following = following, listeners(s, base + 64)
        unfetched = following if SKIPS_ROWS else 0
        while waiting | unfetched:
            if SKIPS_ROWS:
                ahead = min(base + 64 + trailing_zeros(unfetched), s.num_vertices)
                prefetch(s.targets, s.offsets[ahead])
                prefetch(s.targets, s.offsets[ahead] + EXPECTED_READS)
                unfetched = without_lowest(unfetched)
            if waiting:
                v = base + trailing_zeros(waiting)
                waiting = without_lowest(waiting)
                start, stop = max(s.offsets[v], low), min(s.offsets[v + 1], high)
                if start < stop:
                    examined += read_row(s, thread, v, start, stop, not first < v < last) - start
        finish_rows(s, thread, base, first, last)
    for _ in range(BACKLOG):
        defer(s, thread, 0, 0, 0, False)
    if STREAMS:
        end_stream()
    s.per_thread[thread].examined += examined


def finish_rows(s: Pulling, thread: int, base: int, first: int, last: int) -> None:
    """What is left to do after the rows of 64 vertices."""
    return None


def listeners(s: Pulling, base: int) -> int:
    """A bit for each of 64 vertices that has a row to read."""
    found: int = matching_bytes(s.reachable, base, MAIL) & ~matching_bytes(s.flags, base, DEAF)
    untested = found if TESTS_ANEW else 0
    while untested:
        bit = trailing_zeros(untested)
        untested = without_lowest(untested)
        found ^= int(not admits(s, base + bit)) << bit
    return found


TESTS_ANEW = False
"""Whether the flags leave open who listens."""
EXPECTED_READS = 16
"""How far into a row its reader is likely to get."""
STREAMS = False
"""Whether messages are stored past the cache."""
SKIPS_ROWS = False
"""Whether rows are left unread, so that the hardware cannot foresee which comes next."""


def pull_cost(load: Load) -> float:
    scan = load.num_vertices * (3.0 if load.tests_anew else 0.2)
    rows = load.listeners * (4 if load.is_local else 12)
    listened = load.num_entries * load.edge_share
    reading = access(load, float(load.packet_bytes))
    if load.everyone and not load.one_is_enough:
        return scan + rows + listened * (0.8 + reading)
    scan += 0 if load.everyone else load.senders * 3
    test = 1.2 + access(load, 1 / 8)
    if load.one_is_enough:
        return scan + rows + load.listeners * load.edges_until_a_hit * 1.5 * test
    # Between what chance would give, and every message being heard.
    hits = math.sqrt(load.edges * load.edge_share * min(listened, load.edges))
    return scan + 2 * rows + listened * test + hits * (2 + reading)


def is_special_pull(load: Load) -> bool:
    """Senders are so rare that a search pays; or, where all messages count, everyone sent."""
    if load.one_is_enough:
        return load.edges_until_a_hit > load.search_above
    return load.everyone > 0 and not (load.masked > load.thins and load.passes > 1)


class Pull(Delivery):
    name = "pull"
    summary = "receivers walk their in-edges, without atomics"

    @staticmethod
    def obstacle(route: Route) -> str | None:
        return route.obstacle_to_broadcast

    def describe(self) -> None:
        self.route.load.search_above = searching.threshold(self.route)

    def need(self) -> Need | None:
        if self.route.has_backward:
            return None
        edges = self.route.topology.out
        return Need(
            "in-edges", edges.nbytes, transposing_nanoseconds(edges, self.route.workspace.cores)
        )

    def kernel(self, stage: Stage, special: bool) -> Template:
        route, enough = self.route, self.route.facts.one_is_enough
        if special and in_place.applies(route):
            return in_place.kernel(route)
        return route.template(
            pull,
            stage,
            **(searching.READING if special and enough else reading(route, stage, special)),
            announce=mailboxes.flag,
            TESTS_ANEW=route.program.tests_anew,
            SKIPS_ROWS=enough or route.program.selective,
        )

    def steps(self, stage: Stage, special: bool) -> list[Step]:
        route, enough = self.route, self.route.facts.one_is_enough
        if special and in_place.applies(route):
            return in_place.steps(route) if stage is Stage.COUNT else []
        notes = [searching.notes(route.threads)] if special and enough else []
        frames = (self._pulling, Rows(route.backward), route.marked, *notes)
        call = route.bind(self.kernel(stage, special), *frames)
        marking = route.marking() if stage is not Stage.PLACE and (enough or not special) else []
        return [*marking, Step(call, len(self._pulling.cuts) - 1, unlisted=True, counts_edges=True)]

    @cached_property
    def _pulling(self) -> Pulling:
        route = self.route
        backlog = np.zeros(2 * BACKLOG * route.threads, _SPAN)
        return Pulling(cuts=route.cuts(route.backward), reachable=route.reachable, backlog=backlog)
