"""Hubs: push, with a private copy of the hubs' slots for each thread (RADAR).

On a degree-sorted graph the hubs are the lowest ids, so one comparison finds them, their copies
fit in the cache, and most updates need no atomic. Other vertices are pushed to as usual. Only the
copies that were touched are merged. No in-edges are needed.
"""

import numpy as np

from specializers.codegen.slots import Keeping
from specializers.compiling.frame import Array, frame
from specializers.compiling.module import Template
from specializers.delivery import mailboxes
from specializers.delivery.base import Delivery, Need
from specializers.delivery.costs import access, is_plain, testing, walking
from specializers.delivery.hooks import (
    admits,
    carried,
    combine,
    deposit,
    expect_mail,
    expect_test,
    lift,
    packet_of,
)
from specializers.delivery.push import push_one
from specializers.delivery.route import Route, Stage
from specializers.delivery.rows import EDGES_AHEAD
from specializers.delivery.steps import ALONE, SENT, Step
from specializers.delivery.walks import Cut, Reached, flag_reached
from specializers.execution.frames import Delivering, Message
from specializers.execution.loads import Load
from specializers.layout.frames import Rows
from specializers.machine.arrays import filled
from specializers.machine.resources import cache_sizes
from specializers.runtime.intrinsics import eight, prefetch
from specializers.threads.lazy import cached_property

_CACHE_SHARE = 0.9
_MERGE_HUBS = 4096
_FLAG_REACHED = Template(flag_reached)


@frame
class Copies(Delivering):
    hubs: int
    copies: Array[Message]
    """Thread `t` has its copy of the hub `v` at `t * stride + v`."""
    stride: int
    states: Array[int]
    untouched: int


class AllRows(Copies, Rows, Cut):
    pass


def push_privately(s: Copies, thread: int, v: int, message: Message) -> None:
    if v >= s.hubs:
        push_one(s, thread, v, message)
    elif admits(s, v):
        add_to_copy(s, thread, v, thread * s.stride + v, lift(s, v, message))


def foresee_copy(s: Copies, thread: int, v: int) -> None:
    if v >= s.hubs:
        expect_mail(s, v)
    else:
        expect_test(s, v)
        prefetch(s.copies, thread * s.stride + v)


def add_to_copy(s: Copies, thread: int, v: int, copy: int, part: Message) -> None:
    touched = s.states[copy] != s.untouched
    s.copies[copy] = combine(s, v, s.copies[copy], part) if touched else part
    s.states[copy] = 1


def add_to_word(s: Copies, thread: int, v: int, copy: int, part: Message) -> None:
    """A one-word copy is its own state. Mail that leaves it looking untouched is flagged now."""
    s.copies[copy] = combine(s, v, s.copies[copy], part)
    if s.states[copy] == s.untouched:
        deposit(s, thread, v, s.copies[copy], True)


def push_all_rows(s: AllRows, thread: int, chunk: int) -> None:
    """Everyone sent, so the rows lie end to end and one stream foresees all their receivers."""
    (low, first), (high, last) = s.cuts[chunk], s.cuts[chunk + 1]
    mine, furthest = thread * s.stride, len(s.targets) - 8
    for u in range(first, last + 1):
        start, stop, packet = max(s.offsets[u], low), min(s.offsets[u + 1], high), packet_of(s, u)
        tail = stop - (stop - start) % 8
        for e in range(start, tail, 8):
            coming = eight(s.targets, min(e + EDGES_AHEAD, furthest))
            for k in range(8):
                prefetch(s.copies, mine + coming[k])
            receivers = eight(s.targets, e)
            for k in range(8):
                add_unchecked(s, mine, receivers[k], carried(s, packet, receivers[k], e + k))
            if s.hubs <= max(receivers):
                push_rest(s, thread, packet, e, e + 8)
        for e in range(tail, stop):
            prefetch(s.copies, mine + s.targets[min(e + EDGES_AHEAD, len(s.targets) - 1)])
            add_unchecked(s, mine, s.targets[e], carried(s, packet, s.targets[e], e))
        push_rest(s, thread, packet, tail, stop)


def add_unchecked(s: Copies, mine: int, v: int, message: Message) -> None:
    if v < s.hubs:
        s.copies[mine + v] = combine(s, v, s.copies[mine + v], lift(s, v, message))


def push_rest(s: AllRows, thread: int, packet: Message, start: int, stop: int) -> None:
    for e in range(start, stop):
        if s.targets[e] >= s.hubs:
            push_one(s, thread, s.targets[e], carried(s, packet, s.targets[e], e))


def merge(s: Copies, thread: int, chunk: int) -> None:
    for first in range(0, len(s.states), s.stride):
        for v in range(chunk * _MERGE_HUBS, min((chunk + 1) * _MERGE_HUBS, s.hubs)):
            if s.states[first + v] != s.untouched:
                deposit(s, thread, v, s.copies[first + v], False)
                s.states[first + v] = s.untouched


def hubs_cost(load: Load) -> float:
    copies = load.hubs * load.threads
    update = access(load, float(load.slot_bytes)) + (1 if is_plain(load) else 4 + testing(load))
    return walking(load) + load.edges * update + copies * 1.5 + min(load.edges, copies) * 4


def hub_count(num_vertices: int, threads: int, slot_bytes: int) -> int:
    """As many as keep all threads' copies in the last-level cache.

    With few threads a cache miss is cheaper than an atomic, so there the copies may together
    grow as large as the slots.
    """
    cached = int(_CACHE_SHARE * cache_sizes()[1] / (threads * slot_bytes))
    return max(cached, num_vertices // threads)


class Hubs(Delivery):
    """Its special form is for when no update needs a test."""

    name = "hubs"
    summary = "push, with a private copy of the hubs for each thread"

    @staticmethod
    def obstacle(route: Route) -> str | None:
        if route.facts.folds is None:
            return "the inbox is not only folded, so copies of it cannot be merged"
        return None

    @cached_property
    def hubs(self) -> int:
        """Where the hubs are not gathered at the front, every vertex has to count as one."""
        route = self.route
        count = route.schedule.hubs
        if count is None:
            count = route.num_vertices
            if route.hubs_gathered:
                count = hub_count(count, route.threads, route.slot_bytes)
        return min(count, route.num_vertices)

    def describe(self) -> None:
        self.route.load.hubs = self.hubs

    def settings(self) -> dict[str, int]:
        return {"hubs": self.hubs}

    def need(self) -> Need | None:
        if "_copies" in vars(self):
            return None
        size = self.hubs * self.route.threads * (self.route.slot_bytes + 1)
        return Need("private copies of the hubs", size, size * 0.3)

    def kernel(self, stage: Stage, special: bool) -> Template:
        route = self.route
        if special:
            return route.template(push_all_rows, stage, announce=mailboxes.flag)
        add = add_to_word if route.program.slots.keeping is Keeping.WORD else add_to_copy
        return route.walking(stage, push_privately, foresee=foresee_copy, add_to_copy=add)

    def steps(self, stage: Stage, special: bool) -> list[Step]:
        route, copies, kernel = self.route, self._copies, self.kernel(stage, special)
        merging = Step(
            route.bind(route.template(merge, stage), copies), self.hubs // _MERGE_HUBS + 1
        )
        if not special:
            return [Step(route.bind_walk(kernel, copies), SENT), merging]
        cut = Cut(cuts=route.cuts(route.forward))
        pushing = route.bind(kernel, copies, cut, Rows(route.forward))
        flagging = route.bind(_FLAG_REACHED, Reached(reachable=route.reachable))
        return [Step(pushing, len(cut.cuts) - 1, unlisted=True), Step(flagging, ALONE), merging]

    @cached_property
    def _copies(self) -> Copies:
        program, threads, stride = self.route.program, self.route.threads, self.hubs + 64
        if program.slots.keeping is Keeping.WORD:
            copies = filled(stride * threads, program.slot_dtype, program.slots.empty, threads)
            states = copies.view(f"i{copies.itemsize}")
        else:
            copies = np.empty(stride * threads, program.slot_dtype)
            states = np.zeros(stride * threads, np.int8)
        untouched = int(states[0])
        return Copies(
            hubs=self.hubs, copies=copies, stride=stride, states=states, untouched=untouched
        )
