"""One rank's superstep loop, which joins the others' at every barrier."""

import dataclasses
import itertools
import time
from collections import Counter

import numpy as np

from specializers.cluster import sending
from specializers.cluster.barrier import Joined, join
from specializers.cluster.fetching import Fetcher, sides_to_fetch
from specializers.cluster.pulling import InwardRoute, SharedPull
from specializers.cluster.routes import RankRoute
from specializers.cluster.share import Share
from specializers.cluster.streaks import Streaks, can_streak
from specializers.cluster.unicasts import UnicastExchange
from specializers.delivery.push import Push
from specializers.delivery.route import Route, Stage
from specializers.delivery.unicasts import load_unicasts, spell_out
from specializers.execution import loop
from specializers.execution.loads import Load
from specializers.execution.stepper import ENDLESS, Stepper
from specializers.execution.workspace import Workspace
from specializers.interface import DELIVERIES, Request
from specializers.planning.planner import DENSE_ABOVE, Planner
from specializers.planning.reordering import Reordering
from specializers.planning.schedule import Schedule

WORTH_STREAKS = 16
"""After so many small supersteps, more are likely enough to get the kernel for them."""
_MISSED = "what in-edges would have saved"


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
        self.joined = Joined([], [], 0)
        self.deadline: int | None = None
        """Until when, by rank 0's clock, one call may run further small supersteps."""
        self.streaked = 0
        """How many the latest call has finished so."""
        self._streaks: Streaks | None = None
        self._small_supersteps, self._has_pushed = 0, False
        self.ways: Counter[str] = Counter()
        """In how many supersteps the ranks have exchanged "slots", "unicasts" or the "frontier"."""

    def begin(self, request: Request) -> None:
        super().begin(_own_starters(request, self._share))
        control = self.control
        anybody = self._share.num_vertices if request.starters is None else len(request.starters)
        control.stage = loop.COMPUTE if anybody else loop.FINISHED
        control.lockstep = control.pausing = True

    def run_loop(self) -> None:
        """Stop before a delivery. Without a `deadline`, that is the next superstep's."""
        control, self.streaked = self.control, 0
        if control.stage != loop.COMPUTE or control.number >= control.until:
            super().run_loop()
            return
        if self._fetcher and self._fetcher.is_needed(control.number):
            control.started = time.perf_counter_ns()
            self._fetcher.compute()
            self.attend()
        if self._streaks and self.deadline:
            self._streak(self._streaks, self.deadline)
            if control.stage not in (loop.COMPUTE, loop.BARRIER) or control.number >= control.until:
                return
        while control.stage == loop.COMPUTE:
            super().run_loop()
        world, now = self._share.world, time.perf_counter_ns()
        now = self._streaks.clock_sent if self._streaks and world.headers.begun else now
        self.joined = join(world, self.workspace, now)
        self._small_supersteps += 0 < control.sent <= sending.FEW_EDGES
        if self._small_supersteps >= WORTH_STREAKS:
            self._small_supersteps, self._streaks = -ENDLESS, self._prepare_streaks()
        super().run_loop()

    def deliver(self) -> None:
        if self._has_pushed:
            self._has_pushed = False
            self._exchange_slots()
        else:
            self._deliver()
        self.control.stage, self.control.until = loop.OPEN_NEXT, 0
        super().run_loop()

    def _prepare_streaks(self) -> Streaks | None:
        pinned = self._asked.sparse or self._asked.dense or self._asked.dense_above is not None
        unusual = pinned or self._fetcher or self.exchange_unicasts.has_containers
        if unusual or not can_streak(self._post):
            return None
        functions = self._share.world.headers.functions()
        return functions and Streaks(self._post, self.loop, functions)

    def _streak(self, streaks: Streaks, deadline: int) -> None:
        world, recorded = self._share.world, self.workspace.trace.lengths
        before = int(recorded[0])
        streaks.run(deadline)
        self.attend()
        self.streaked, self._has_pushed = (
            int(recorded[0]) - before,
            self.control.stage == loop.CHOOSE,
        )
        self.ways["slots"] += self.streaked + self._has_pushed
        world.bytes_sent += world.headers.nbytes * self._has_pushed

    def _deliver(self) -> None:
        joined, control = self.joined, self.control
        busy = [planner for planner in self.planners if joined.edges[planner.route.source]]
        pulls = [self._pulls[each.route.source] for each in busy if self._prefers_pull(each)]
        pulled = {pull.route.source: pull.delivery.name for pull in pulls}
        senders = [planner for planner in busy if planner.route.source not in pulled]
        names, examined = dict.fromkeys((each.route.source for each in senders), "push"), 0
        if control.sent <= sending.FEW_EDGES or not self._post.unheard():
            for pull in pulls:
                self._share.in_edges()
                self._face(pull)
                pull.share_frontier()
            folded = self.workspace.facts.folds is not None
            folded = folded and not self.exchange_unicasts.has_containers
            self.ways.update(["frontier"] * bool(pulls))
            self.ways.update(["slots" if folded else "unicasts"] * bool(senders))
            pulls = [pull for pull in pulls if pull.route.num_entries]
            examined = self._fold(senders, pulls, names) if folded else self._fill(senders, pulls)
        names |= pulled
        main = max(names, key=joined.edges.__getitem__, default=None)
        control.delivery = -1 if main is None else DELIVERIES.index(names[main])
        control.examined = examined

    def _route(self, source: int, load: Load | None = None) -> Route:
        return RankRoute(self.workspace, source, self.schedule, load)

    def _face(self, pull: SharedPull) -> None:
        source = pull.route.source
        pull.route.face(self.joined.senders[source], self.joined.edges[source])

    def _fold(self, senders: list[Planner], pulls: list[SharedPull], names: dict[int, str]) -> int:
        examined = 0
        for planner in senders:
            if planner.route.load.edges:
                names[planner.route.source] = planner.choose().name
                examined += planner.route.deliver(Stage.FOLD)
        if senders:
            self._exchange_slots()
        return examined + sum(pull.deliver(Stage.FOLD) for pull in pulls)

    def _fill(self, senders: list[Planner], pulls: list[SharedPull]) -> int:
        """Every message travels. Real inboxes are counted, and then placed."""
        share, examined = self._share, sum(planner.route.load.edges for planner in senders)
        deliveries: list[SharedPull | Push] = list(pulls)
        if senders:
            batches = itertools.chain.from_iterable(spell_out(each.route) for each in senders)
            dtype = self.workspace.program.unicast_dtype
            arrived = [np.empty(0, dtype), *self.exchange_unicasts(batches)]
            unicasts = np.concatenate(arrived, dtype=dtype)
            load_unicasts(self._post, unicasts["f0"], unicasts["f1"])
            deliveries += [Push(self._post)] * bool(len(unicasts))
        if not deliveries:
            return examined
        for delivery in deliveries:
            delivery.deliver(self._post.stages[0])
        if Stage.PLACE not in self._post.stages:
            return examined
        counts = self.workspace.slots[share.owned]
        self.make_room(int(counts.sum()) if pulls else self._post.load.edges)
        return examined + sum([each.deliver(Stage.PLACE) for each in deliveries][: len(pulls)])

    def _prefers_pull(self, planner: Planner) -> bool:
        """The same on every rank."""
        share, schedule, source = self._share, self._asked, planner.route.source
        if not planner.route.channel or self.exchange_unicasts.has_containers:
            return False
        edges, pull = self.joined.edges[source], self._pulls[source]
        pull.forget_plan()
        threshold = DENSE_ABOVE if schedule.dense_above is None else schedule.dense_above
        dense = edges > threshold * share.out.all_entries
        allowed = (schedule.dense if dense else schedule.sparse) or DELIVERIES
        if "pull" not in allowed or len(allowed) == 1:
            return "pull" in allowed
        if edges <= sending.FEW_EDGES:
            return False
        self._face(pull)
        outward = planner.route.load if "partitions" in allowed else None
        saving = sending.nanoseconds(planner, share) - pull.plan(outward)
        saving, building = share.world.add_up("planning", [saving, pull.building_nanoseconds()])
        if saving > 0 and building:
            saving = share.history[_MISSED] = share.history.get(_MISSED, 0) + saving
        return bool(saving > building)


def _own_starters(request: Request, share: Share) -> Request:
    if request.starters is None:
        starters = np.arange(share.first, share.stop, dtype=np.int32)
        return dataclasses.replace(request, starters=starters)
    own = slice(*np.searchsorted(request.starters, (share.first, share.stop)))
    messages = None if request.first_messages is None else request.first_messages[own]
    return dataclasses.replace(request, starters=request.starters[own], first_messages=messages)


def _local(schedule: Schedule) -> Schedule:
    """For the senders' side, where to pull would take a second copy of the edges."""
    sparse, dense = (
        tuple(name for name in names or DELIVERIES if name != "pull") or ("push",)
        for names in (schedule.sparse, schedule.dense)
    )
    return dataclasses.replace(schedule, sparse=sparse, dense=dense)
