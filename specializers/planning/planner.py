"""Choosing a delivery for each superstep of a route, and when to pay for a layout.

Each delivery estimates its cost, and the ratio of measured to estimated time on this graph
corrects the next estimate. A layout is built when the savings that it has already missed in
earlier runs, plus those expected in this one, cover its cost.
"""

import math
import time
from collections import Counter
from collections.abc import Hashable

from specializers.compiling.clock import compile_clock
from specializers.delivery.base import Delivery, Need
from specializers.delivery.bins import Bins
from specializers.delivery.hubs import Hubs
from specializers.delivery.partitions import Partitions
from specializers.delivery.pull import Pull
from specializers.delivery.push import Push
from specializers.delivery.route import Route, Stage
from specializers.execution import grain
from specializers.interface import ScheduleError
from specializers.planning.schedule import Schedule

DELIVERIES: tuple[type[Delivery], ...] = (Push, Pull, Hubs, Bins, Partitions)
DENSE_ABOVE = 1 / 20

_STEADY_SUPERSTEPS = 8
"""How long a run in which everyone sends and stays active is expected to go on."""
_WORTH_TIMING = 5e6
"""Estimated nanoseconds under which a measurement says more about Python than about edges."""
_WORTH_BUILDING = 2e5
_WORTH_COMPILING = 5e6
"""The least that a superstep must gain by any delivery but push and pull."""


class Planner:
    def __init__(self, route: Route, schedule: Schedule, max_steps: int | None) -> None:
        self.route = route
        self.push = Push(route)
        self.used: dict[bool, Counter[str]] = {False: Counter(), True: Counter()}
        """By whether the superstep was dense, how often each delivery was chosen."""
        self.notes: dict[str, str] = {}
        """The latest decision on each layout, in words."""
        self.deliveries = {
            kind.name: self.push if kind is Push else kind(route)
            for kind in DELIVERIES
            if not kind.obstacle(route)
        }
        self._schedule = schedule
        self._max_steps = max_steps
        self._allowed = {False: self._legal(schedule.sparse), True: self._legal(schedule.dense)}
        self._earlier = dict(route.topology.history)
        self._missed: Counter[str] = Counter()
        self._latest: Delivery | None = None
        self._estimate = self._seconds = 0.0

    @property
    def dense_edges(self) -> float:
        share = self._schedule.dense_above
        return (DENSE_ABOVE if share is None else share) * self.route.num_entries

    def small_edges(self) -> int:
        """Up to how many messages a superstep is pushed without asking."""
        route = self.route
        if self.push not in self._allowed[False]:
            return 0
        if self._allowed[False] == [self.push] == self._allowed[True]:
            return max(grain.SMALL_EDGES, route.num_entries)
        small = max(grain.SMALL_EDGES, min(route.num_entries // 64, route.num_vertices // 16))
        if self._allowed[False] == [self.push]:
            return int(self.dense_edges)
        return small if self.push in self._allowed[True] else min(small, int(self.dense_edges))

    def choose(self) -> Delivery:
        dense = self.route.edges + int(self.route.workspace.control[0]["pushed"]) > self.dense_edges
        allowed = self._allowed[dense]
        self._estimate = self._seconds = 0.0
        if len(allowed) == 1:
            chosen = allowed[0]
        elif self.push in allowed and self.route.edges <= grain.SMALL_EDGES:
            chosen = self.push
        else:
            chosen = self._cheapest(allowed)
        need = chosen.need()
        if need:
            self._approve(chosen, need)
        self.used[dense][chosen.name] += 1
        if not need and len(allowed) > 1 and chosen is self._latest:
            self._estimate = chosen.nanoseconds()
        self._latest = chosen
        return chosen

    def nominal(self) -> Delivery:
        """What the trace names for a superstep whose messages nobody would listen to."""
        return self._latest or self._allowed[self.route.edges > self.dense_edges][0]

    def deliver(self, chosen: Delivery, stage: Stage) -> int:
        """Time it, if it was also the last one used: a first use faults its pages in."""
        started = time.perf_counter() - compile_clock.seconds
        examined = chosen.deliver(stage)
        self._seconds += time.perf_counter() - compile_clock.seconds - started
        if stage is not Stage.COUNT and self._estimate > _WORTH_TIMING:
            history, key = self.route.topology.history, self._key("pace", chosen)
            pace = self._seconds * 1e9 * self.route.cores / self._estimate
            history[key] = min(pace, (pace + 3 * history.get(key, pace)) / 4)
        return examined

    def _legal(self, names: tuple[str, ...] | None) -> list[Delivery]:
        legal = [each for name, each in self.deliveries.items() if not names or name in names]
        if not legal:
            kind = next(kind for kind in DELIVERIES if kind.name in (names or ()))
            others = ", ".join(self.deliveries)
            raise ScheduleError(
                f"{self.route.facts.kernel.name} cannot be delivered by {kind.name}: "
                f"{kind.obstacle(self.route)}; it allows {others}"
            )
        return legal

    def _key(self, what: str, delivery: Delivery) -> Hashable:
        route = self.route
        shape = (route.side, route.packet_bytes, route.slot_bytes, route.workspace.slots.keeping)
        return (
            what,
            delivery.name,
            shape,
            route.everyone,
            route.workspace.program.selective,
            route.threads,
        )

    def _cheapest(self, allowed: list[Delivery]) -> Delivery:
        history = self.route.topology.history
        passes = 1 + (self.route.facts.folds is None)
        paces = {each: history.get(self._key("pace", each)) for each in allowed}
        # What slows one delivery on this machine is likely to slow an untried one as well.
        likely = math.sqrt(passes * max(filter(None, paces.values()), default=passes))
        costs = {each: each.nanoseconds() * (paces[each] or likely) for each in allowed}
        costs |= {each: cost + _WORTH_COMPILING for each, cost in costs.items() if not each.plain}
        floor = min((costs[each] for each in allowed if each is self.push), default=None)
        needs = {each: each.need() for each in allowed if floor is None or costs[each] <= floor}
        ready = [each for each, need in needs.items() if need is None]
        if not ready:
            spare = self.route.spare_memory()
            ranks = {
                each: (need.size > spare, costs[each] + need.nanoseconds)
                for each, need in needs.items()
                if need
            }
            return min(ranks, key=ranks.__getitem__)
        best = min(ready, key=costs.__getitem__)
        profits = {best: 0.0}
        for each, need in needs.items():
            if need and costs[best] - costs[each] > _WORTH_BUILDING / self._horizon(each):
                profits[each] = self._profit(each, need, costs[best] - costs[each])
        return max(profits, key=profits.__getitem__)

    def _profit(self, delivery: Delivery, need: Need, saving: float) -> float:
        """What building now is expected to gain, counting what earlier runs have missed."""
        size = f"{need.size / 2**20:,.1f} MiB"
        if need.size > self.route.spare_memory():
            self.notes[need.what] = f"{need.what} ({size}) would not fit in the memory budget"
            return -1
        history, key = self.route.topology.history, self._key("missed", delivery)
        history[key] = history.get(key, 0) + saving
        horizon = self._horizon(delivery)
        self._missed[delivery.name] += 1
        self.notes[need.what] = f"{need.what} ({size}) would not have repaid their building yet"
        return self._earlier.get(key, 0) + saving * horizon - need.nanoseconds

    def _horizon(self, delivery: Delivery) -> float:
        """For how many supersteps a saving should recur: as many again as it has so far."""
        route = self.route
        control = route.workspace.control[0]
        horizon = max(1, self._missed[delivery.name] / 2)
        if route.everyone and control["stayed"] * 2 > route.senders:
            horizon = max(horizon, _STEADY_SUPERSTEPS)
        if self._max_steps is None:
            return horizon
        return max(1, min(horizon, self._max_steps - int(control["number"])))

    def _approve(self, chosen: Delivery, need: Need) -> None:
        size = f"{need.size / 2**20:,.1f} MiB"
        if need.size > self.route.spare_memory():
            raise MemoryError(
                f"the schedule asks for {chosen.name}, whose {need.what} ({size}) do not fit in "
                "the memory budget; the schedule 'auto' takes a leaner delivery"
            )
        number = self.route.workspace.control[0]["closed"]
        self.notes[need.what] = f"{need.what} (about {size}) were set up in superstep {number}"
