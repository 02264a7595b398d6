"""Pull: receivers walk their in-edges and read the senders' outboxes, with no atomics.

Deaf receivers are skipped, and where one message is enough a receiver stops at the first sender
that it finds: the bottom-up step of Beamer's direction-optimizing search.
"""

import math

import numpy as np
from numpy.typing import NDArray

from specializers.compiling.frame import Frame
from specializers.delivery import searching
from specializers.delivery.base import Delivery, Need
from specializers.delivery.hooks import admits
from specializers.delivery.route import Route, Stage
from specializers.delivery.rows import BACKLOG, defer, read_row, reading
from specializers.execution.records import DEAF, MAIL
from specializers.runtime.intrinsics import (
    prefetch,
    trailing_zeros,
    without_lowest,
)
from specializers.runtime.vectors import matching_bytes
from specializers.threads.lazy import cached_property

_TRANSPOSE_NANOSECONDS = 10.0
_SPAN = np.dtype([(f"f{index}", np.int64) for index in range(4)])


def pull(s: Frame, thread: int, chunk: int) -> None:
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
    s.per_thread[thread].examined += examined


def finish_rows(s: Frame, thread: int, base: int, first: int, last: int) -> None:
    """What is left to do after the rows of 64 vertices."""
    return None


def listeners(s: Frame, base: int) -> int:
    """A bit for each of 64 vertices that has a row to read."""
    found = matching_bytes(s.reachable, base, MAIL) & ~matching_bytes(s.flags, base, DEAF)
    untested = found if TESTS_ANEW else 0
    while untested:
        bit = trailing_zeros(untested)
        untested = without_lowest(untested)
        found ^= int(not admits(s, base + bit)) << bit
    return found  # type: ignore[no-any-return]


TESTS_ANEW = False
"""Whether the flags leave open who listens."""
EXPECTED_READS = 16
"""How far into a row its reader is likely to get."""
SKIPS_ROWS = False
"""Whether rows are left unread, so that the hardware cannot foresee which comes next."""


class Pull(Delivery):
    name = "pull"
    summary = "receivers walk their in-edges, without atomics"
    plain = True

    @staticmethod
    def obstacle(route: Route) -> str | None:
        return route.obstacle_to_broadcast

    def need(self) -> Need | None:
        if self.route.has_backward:
            return None
        edges = self.route.topology.out
        return Need("in-edges", edges.nbytes, edges.num_entries * _TRANSPOSE_NANOSECONDS)

    def nanoseconds(self) -> float:
        route, audience = self.route, self.route.audience()
        scan = route.num_vertices * (3 if route.workspace.program.tests_anew else 0.2)
        rows = audience.listeners * (4 if route.is_local else 12)
        if route.everyone and not route.facts.one_is_enough:
            listened = route.num_entries * audience.edge_share
            return scan + rows + listened * (0.8 + self.access(route.packet_bytes))
        scan += 0 if route.everyone else route.senders * 3
        test = 1.2 + self.access(1 / 8)
        if route.facts.one_is_enough:
            return scan + rows + audience.listeners * audience.edges_until_a_hit * 1.5 * test
        listened = route.num_entries * audience.edge_share
        # Between what chance would give, and every message being heard.
        hits = math.sqrt(route.edges * audience.edge_share * min(listened, route.edges))
        return scan + 2 * rows + listened * test + hits * (2 + self.access(route.packet_bytes))

    @cached_property
    def _cuts(self) -> NDArray[np.int64]:
        return self.route.cuts(self.route.backward)

    def deliver(self, stage: Stage) -> int:
        route, facts = self.route, self.route.facts
        members = {
            **route.rows(route.backward),
            "cuts": self._cuts,
            "reachable": route.reachable,
            "marks": route.marks(),
            "backlog": np.zeros(2 * BACKLOG * route.threads, _SPAN),
        }
        searches = searching.is_worth_searching(route)
        members |= searching.notes(route.threads) if searches else {}
        names = {
            **(searching.READING if searches else reading(route, stage)),
            **route.unlisted(),
            "TESTS_ANEW": route.workspace.program.tests_anew,
            "SKIPS_ROWS": facts.one_is_enough or route.workspace.program.selective,
        }
        examined = route.workspace.per_thread["examined"]
        examined[:] = 0
        route.team.run(route.bind(pull, stage, members, names), len(self._cuts) - 1)
        return int(examined.sum())
