"""One rank's superstep loop, which joins the others' at every barrier."""

import dataclasses
import itertools
import time
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from specializers.cluster import sending
from specializers.cluster.fetching import Fetcher, sides_to_fetch
from specializers.cluster.pulling import InwardRoute, SharedPull
from specializers.cluster.routes import RankRoute
from specializers.cluster.share import Share
from specializers.cluster.streaks import Streaks
from specializers.cluster.unicasts import UnicastExchange
from specializers.delivery.push import Push
from specializers.delivery.route import Route, Stage
from specializers.delivery.unicasts import load_unicasts, spell_out
from specializers.execution import loop
from specializers.execution.loads import Load
from specializers.execution.stepper import Stepper
from specializers.execution.workspace import Workspace
from specializers.interface import DELIVERIES, Request
from specializers.ir.nodes import SendTo
from specializers.planning.planner import DENSE_ABOVE, Planner
from specializers.planning.reordering import Reordering
from specializers.planning.schedule import Schedule
from specializers.threads.lazy import cached_property

_MISSED = "what in-edges would have saved"
_SMALL_BYTES = 1 << 20


class RankStepper(Stepper):
    exchange_unicasts: UnicastExchange
    """The run supplies it."""

    def __init__(self, workspace: Workspace, schedule: Schedule, reordering: Reordering) -> None:
        share = workspace.topology
        assert isinstance(share, Share)
        for source in range(len(workspace.facts.channels) + workspace.facts.unicasts):
            Planner(Route(workspace, source, schedule), schedule)  # Refuses what is not legal.
        super().__init__(workspace, _local(schedule), reordering)
        self._share, self._asked = share, schedule
        channels = len(workspace.facts.channels)
        self._pulls = [
            SharedPull(InwardRoute(workspace, source, schedule)) for source in range(channels)
        ]
        self._post = RankRoute(workspace, channels, schedule)
        self._exchange_slots = sending.SlotExchange(self._post)
        sides = sides_to_fetch(workspace.facts.kernel.body)
        self._fetcher = Fetcher(workspace, share, sides) if sides else None
        self.shows_mail = False
        """Whether to stop ahead of the delivery even in a small superstep."""
        self.ways: Counter[str] = Counter()
        """In how many supersteps the ranks have exchanged "slots", "unicasts" or the "frontier"."""

    @cached_property
    def streaks(self) -> Streaks:
        channels = [each.route for each in self.planners if each.route.channel]
        reserve = self._reserve if self._real_inboxes else None
        can_travel = not self.exchange_unicasts.has_containers
        return Streaks(channels, self._post, self.loop, reserve, can_travel=can_travel)

    def begin(self, request: Request) -> None:
        halo, control = self._share.halo, self.control
        super().begin(_own_starters(request, halo.owned))
        if request.starters is None:
            self.workspace.flags[: halo.first] = self.workspace.flags[halo.stop :] = 0
        anybody = halo.all_vertices if request.starters is None else len(request.starters)
        control.stage = loop.COMPUTE if anybody else loop.FINISHED
        control.lockstep = control.pausing = True

    def run_loop(self) -> None:
        """Stop ahead of a delivery that needs Python, or of a superstep that it may want to see."""
        control, streaks, fetcher = self.control, self.streaks, self._fetcher
        if fetcher and control.stage == loop.COMPUTE and fetcher.is_needed(control.number):
            control.started = time.perf_counter_ns()
            with self._share.world.counting(streaks.more_traffic, control.number):
                fetcher.compute()
        streaks.progress.stepwise = bool(fetcher and fetcher.is_always_needed)
        streaks.progress.most_edges = -1 if self.shows_mail else self._most_enclosed
        streaks.run()
        self.attend()

    def deliver(self) -> None:
        with self._share.world.counting(self.streaks.more_traffic, self.control.closed):
            self._deliver()
        self.control.stage, self.control.until = loop.OPEN_NEXT, 0
        super().run_loop()

    @cached_property
    def _most_enclosed(self) -> int:
        """A small superstep is pushed, so the schedule must allow that."""
        schedule, size = self._asked, self.workspace.program.unicast_dtype.itemsize
        most = min(sending.FEW_EDGES, _SMALL_BYTES // size)
        if "push" not in (schedule.dense or DELIVERIES):
            most = min(most, int(self._dense_edges / self._share.world.size))
        return most if "push" in (schedule.sparse or DELIVERIES) else 0

    @property
    def _dense_edges(self) -> float:
        share = self._asked.dense_above
        return (DENSE_ABOVE if share is None else share) * self._share.out.all_entries

    def _all_sent(self, source: int) -> list[int]:
        """The senders and the edges of all ranks."""
        found: list[int] = self.streaks.all_loads[2 * source :][:2].tolist()
        return found

    def _deliver(self) -> None:
        control, edges = self.control, self.streaks.all_loads[1::2].tolist()
        busy = [planner for planner in self.planners if edges[planner.route.source]]
        pulls = [self._pulls[each.route.source] for each in busy if self._prefers_pull(each)]
        pulled = {pull.route.source: pull.delivery.name for pull in pulls}
        senders = [planner for planner in busy if planner.route.source not in pulled]
        names, examined = dict.fromkeys((each.route.source for each in senders), "push"), 0
        if control.sent <= sending.FEW_EDGES or not self._post.unheard():
            for pull in pulls:
                self._share.in_edges()
                pull.route.face(*self._all_sent(pull.route.source))
                pull.share_frontier()
            folded = self.workspace.facts.folds is not None
            folded = folded and not self.exchange_unicasts.has_containers
            self.ways.update(["frontier"] * bool(pulls))
            self.ways.update(["slots" if folded else "unicasts"] * bool(senders))
            pulls = [pull for pull in pulls if pull.route.num_entries]
            examined = self._fold(senders, pulls, names) if folded else self._fill(senders, pulls)
        names |= pulled
        main = max(names, key=edges.__getitem__, default=None)
        control.delivery = -1 if main is None else DELIVERIES.index(names[main])
        control.examined = examined

    def _route(self, source: int, load: Load | None = None) -> Route:
        return RankRoute(self.workspace, source, self.schedule, load)

    def _fold(self, senders: list[Planner], pulls: list[SharedPull], names: dict[int, str]) -> int:
        examined = 0
        for planner in senders:
            route = planner.route
            if not route.channel and route.program.uses(SendTo):
                examined += route.load.edges
                self._exchange_slots.send_far(route)
                examined -= route.load.edges
            if route.load.edges:
                names[route.source] = planner.choose().name
                examined += route.deliver(Stage.FOLD)
        if senders:
            self._exchange_slots()
        return examined + sum(pull.deliver(Stage.FOLD) for pull in pulls)

    def _fill(self, senders: list[Planner], pulls: list[SharedPull]) -> int:
        """Every message travels. Real inboxes are counted, and then placed."""
        share, examined = self._share, sum(planner.route.load.edges for planner in senders)
        deliveries: list[SharedPull | Push] = list(pulls)
        if senders:
            batches = itertools.chain.from_iterable(self._by_id(each.route) for each in senders)
            dtype = self.workspace.program.unicast_dtype
            arrived = [np.empty(0, dtype), *self.exchange_unicasts(batches)]
            unicasts = np.concatenate(arrived, dtype=dtype)
            load_unicasts(self._post, self.workspace.to_positions(unicasts["f0"]), unicasts["f1"])
            deliveries += [Push(self._post)] * bool(len(unicasts))
        if not deliveries:
            return examined
        for delivery in deliveries:
            delivery.deliver(self._post.stages[0])
        if Stage.PLACE not in self._post.stages:
            return examined
        counts = self.workspace.slots[share.halo.own]
        self.make_room(int(counts.sum()) if pulls else self._post.load.edges)
        return examined + sum([each.deliver(Stage.PLACE) for each in deliveries][: len(pulls)])

    def _by_id(self, route: Route) -> Iterator[NDArray[Any]]:
        for batch in spell_out(route):
            batch["f0"] = self.workspace.to_user_ids(batch["f0"])
            yield batch

    def _prefers_pull(self, planner: Planner) -> bool:
        """The same on every rank."""
        share, schedule, source = self._share, self._asked, planner.route.source
        if not planner.route.channel or self.exchange_unicasts.has_containers:
            return False
        (senders, edges), pull = self._all_sent(source), self._pulls[source]
        pull.forget_plan()
        allowed = (schedule.dense if edges > self._dense_edges else schedule.sparse) or DELIVERIES
        if "pull" not in allowed or len(allowed) == 1:
            return "pull" in allowed
        if edges <= sending.FEW_EDGES:
            return False
        pull.route.face(senders, edges)
        outward = planner.route.load if "partitions" in allowed else None
        saving = sending.nanoseconds(planner) - pull.plan(outward)
        saving, building = share.world.add_up("planning", [saving, pull.building_nanoseconds()])
        if saving > 0 and building:
            saving = share.history[_MISSED] = share.history.get(_MISSED, 0) + saving
        return bool(saving > building)


def _own_starters(request: Request, owned: range) -> Request:
    if request.starters is None:
        return request
    own = slice(*np.searchsorted(request.starters, (owned.start, owned.stop)))
    messages = None if request.first_messages is None else request.first_messages[own]
    return dataclasses.replace(request, starters=request.starters[own], first_messages=messages)


def _local(schedule: Schedule) -> Schedule:
    """For the senders' side, where to pull would take a second copy of the edges."""
    sparse, dense = (
        tuple(name for name in names or DELIVERIES if name != "pull") or ("push",)
        for names in (schedule.sparse, schedule.dense)
    )
    return dataclasses.replace(schedule, sparse=sparse, dense=dense)
