"""Running by priority across ranks: each relaxes its own edges for a while, and then they trade.

A stranger's place in the field holds the best offer that this rank has for it, and those that have
improved are sent to their owners. A rank never waits for a bucket of another's: what it settles
too early is only relaxed again, in time that it would otherwise have spent waiting.
"""

import time
from typing import Any

import numpy as np
from numpy.typing import NDArray

from specializers.cluster.premises import RankPremises
from specializers.compiling.frame import Array, frame, table_of
from specializers.compiling.module import Template
from specializers.interface import DELIVERIES, TRACE_DTYPE
from specializers.shortcuts.buckets import Leading, refile
from specializers.shortcuts.frames import Queued, Value
from specializers.shortcuts.offers import BUFFERS, improve
from specializers.shortcuts.priority import BEYOND_CACHE, Priority
from specializers.shortcuts.relaxing import CHUNK

ROUND_EDGES = 1 << 16
"""What a thread examines between two exchanges: enough to dwarf their fixed cost."""
EDGES_PER_STRANGER = 2
"""Or so many for each stranger, all of whom an exchange looks at."""


@frame
class Offered(Queued):
    offered: Array[tuple[int, Value]]


def take_offers(s: Offered, thread: int, chunk: int) -> None:
    for at in range(chunk * CHUNK, min((chunk + 1) * CHUNK, len(s.offered))):
        v, offer = s.offered[at]
        improve(s, thread, v, offer)


def start_again(s: Leading, thread: int, chunk: int) -> None:
    refile(s, s.state.scale)


_START_AGAIN = Template(start_again)


class RankPriority(Priority):
    _premises: RankPremises
    choice = (
        "The order of updates cannot matter and no edge improves a value, so each rank went on by "
        "priority, and between rounds sent the others the offers that had improved."
    )

    def run(self) -> NDArray[Any]:
        premises, world, records = self._premises, self._premises.share.world, list[Any]()
        strangers = premises.share.halo.strangers().astype(np.intp)
        budget = max(ROUND_EDGES * self._threads, EDGES_PER_STRANGER * len(strangers))
        budget = max(world.everyones("sizing rounds", budget))
        told, counts = premises.field[strangers], table_of(self._queues.per_thread)
        self._leader = self._lead(len(premises.field) >= BEYOND_CACHE)
        for channel in premises.used_channels:
            if len(self._handover.sent[channel].runs):
                self._seed(channel)
        busy, edges, expanded, began = True, 0, 0, time.perf_counter()
        while busy:
            self._drive(edges + budget)
            best = premises.field.take(strangers)
            improved, told = np.flatnonzero(best != told), best
            self._trade(strangers.take(improved), best.take(improved), budget)
            own = self._queues.buckets.lengths.any(), counts["expanded"].sum()
            busy, all_expanded = world.add_up("ending a round", np.array(own, np.int64)).tolist()
            all_edges, now = int(counts["edges"].sum()), time.perf_counter()
            figures = all_expanded - expanded, all_edges - edges, now - began
            records.append((len(records) + 1, *figures, DELIVERIES.index("push")))
            edges, expanded, began = all_edges, all_expanded, now
        return np.array(records, TRACE_DTYPE)

    def _trade(self, receivers: NDArray[Any], values: NDArray[Any], budget: int) -> None:
        halo, queues = self._premises.share.halo, self._queues
        offers: NDArray[Any] = np.empty(len(receivers), np.asarray(queues.offers).dtype)
        offers["f0"], offers["f1"] = (ids := halo.ids[receivers]), values
        waiting = int(queues.buckets.lengths.sum())
        for parcel in filter(len, halo.world.swap("sending offers", halo.by_owner(ids, offers))):
            parcel["f0"] -= halo.shift
            taking = self._bind(self._kernels.taking(take_offers), Offered(offered=parcel))
            self._share(taking, len(parcel), CHUNK)
        # What is better than the current bucket lands in it, where it would have no order.
        if waiting < budget and queues.buckets.lengths[queues.state.near :: BUFFERS].any():
            self._bind(_START_AGAIN)()
        queues.buckets.check()

    def _first_scale(self) -> float:
        return super()._first_scale() if self._handover.topology.out.num_entries else 1.0
