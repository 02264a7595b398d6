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
from specializers.delivery.push import Push
from specializers.delivery.route import Stage
from specializers.delivery.unicasts import load_unicasts, spell_out
from specializers.execution import grain, loop
from specializers.execution.stepper import Stepper
from specializers.execution.workspace import Workspace
from specializers.interface import DELIVERIES, Request
from specializers.planning.planner import DENSE_ABOVE, Planner
from specializers.planning.schedule import Schedule

_MISSED = "what in-edges would have saved"


class RankStepper(Stepper):
    def __init__(self, workspace: Workspace, request: Request, schedule: Schedule) -> None:
        share = workspace.topology
        assert isinstance(share, Share)
        super().__init__(workspace, _own_starters(request, share), schedule)
        self._share, self._schedule = share, schedule
        anybody = share.num_vertices if request.starters is None else len(request.starters)
        self.control["stage"] = loop.COMPUTE if anybody else loop.FINISHED
        self.control["lockstep"], self.control["small_edges"] = True, -1
        sources = [planner.route.source for planner in self.planners]
        self.planners = [
            Planner(
                RankRoute(workspace, source, schedule, share), _local(schedule), request.max_steps
            )
            for source in sources
        ]
        channels = len(workspace.facts.channels)
        self._pulls = [
            SharedPull(InwardRoute(workspace, source, schedule, share), request.max_steps)
            for source in range(channels)
        ]
        self._post = RankRoute(workspace, channels, schedule, share)
        self._exchange_slots = sending.SlotExchange(self._post)
        sides = sides_to_fetch(workspace.facts.kernel.body)
        self._fetcher = Fetcher(workspace, share, sides) if sides else None
        self.joined = Joined(workspace.outgoing, 0.0)
        self.ways: Counter[str] = Counter()
        """In how many supersteps the ranks have exchanged "slots", "unicasts" or the "frontier"."""

    def run_loop(self) -> None:
        """Compute no more than one superstep, and stop before its delivery."""
        control = self.control
        if control["stage"] != loop.COMPUTE or control["number"] >= control["until"]:
            super().run_loop()
            return
        if self._fetcher and self._fetcher.is_needed(control["number"]):
            control["started"] = time.perf_counter_ns()
            self._fetcher.compute()
            if control["stage"] != loop.BARRIER:
                super().run_loop()
        while control["stage"] == loop.COMPUTE:
            super().run_loop()
        self.workspace.check_buffers()
        self.joined = join(self._share.world, self.workspace, time.monotonic())
        super().run_loop()

    def deliver(self) -> None:
        sent = self.joined.outgoing
        busy = [planner for planner in self.planners if sent[planner.route.source]["edges"]]
        for planner in busy:
            planner.route.refresh()
        pulls = [self._pulls[each.route.source] for each in busy if self._prefers_pull(each)]
        pulled = {pull.route.source: pull.delivery.name for pull in pulls}
        senders = [planner for planner in busy if planner.route.source not in pulled]
        names, examined = dict.fromkeys((each.route.source for each in senders), "push"), 0
        if self.control["sent"] <= grain.SMALL_EDGES or not self._post.unheard():
            for pull in pulls:
                self._share.in_edges()
                pull.route.face(sent[pull.route.source])
                pull.share_frontier()
            folded = self.workspace.facts.folds is not None
            self.ways.update(["frontier"] * bool(pulls))
            self.ways.update(["slots" if folded else "unicasts"] * bool(senders))
            pulls = [pull for pull in pulls if pull.route.num_entries]
            examined = self._fold(senders, pulls, names) if folded else self._fill(senders, pulls)
        names |= pulled
        main = max(names, key=lambda source: sent[source]["edges"], default=None)
        self.control["delivery"] = -1 if main is None else DELIVERIES.index(names[main])
        self.control["examined"], self.control["stage"] = examined, loop.OPEN_NEXT

    def _fold(self, senders: list[Planner], pulls: list[SharedPull], names: dict[int, str]) -> int:
        examined = 0
        for planner in senders:
            if planner.route.edges:
                chosen = planner.choose()
                names[planner.route.source] = chosen.name
                examined += planner.deliver(chosen, Stage.FOLD)
        if senders:
            self._exchange_slots()
        return examined + sum(pull.delivery.deliver(Stage.FOLD) for pull in pulls)

    def _fill(self, senders: list[Planner], pulls: list[SharedPull]) -> int:
        """Real inboxes are counted, and then placed."""
        share, examined = self._share, sum(int(planner.route.edges) for planner in senders)
        deliveries = [pull.delivery for pull in pulls]
        if senders:
            batches = itertools.chain.from_iterable(spell_out(each.route) for each in senders)
            dtype = self.workspace.unicasts.dtype
            arrived = [np.empty(0, dtype), *sending.exchange_unicasts(share, dtype, batches)]
            unicasts = np.concatenate(arrived, dtype=dtype)
            load_unicasts(self._post, unicasts["f0"], unicasts["f1"])
            deliveries += [Push(self._post)] * bool(self._post.edges)
        if not deliveries:
            return examined
        for delivery in deliveries:
            delivery.deliver(Stage.COUNT)
        counts = self.workspace.members["slots"][share.owned]
        self.make_room(int(counts.sum()) if pulls else self._post.edges)
        return examined + sum([each.deliver(Stage.PLACE) for each in deliveries][: len(pulls)])

    def _prefers_pull(self, planner: Planner) -> bool:
        """The same on every rank."""
        share, schedule, source = self._share, self._schedule, planner.route.source
        if not planner.route.channel:
            return False
        sent, pull = self.joined.outgoing[source], self._pulls[source]
        pull.forget_plan()
        threshold = DENSE_ABOVE if schedule.dense_above is None else schedule.dense_above
        dense = sent["edges"] > threshold * share.out.all_entries
        allowed = (schedule.dense if dense else schedule.sparse) or DELIVERIES
        if "pull" not in allowed or len(allowed) == 1:
            return "pull" in allowed
        if sent["edges"] <= grain.SMALL_EDGES:
            return False
        pull.route.face(sent)
        outward = planner.deliveries["partitions"] if "partitions" in allowed else None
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
