"""Hubs: push, with a private copy of the hubs' slots for each thread (RADAR).

On a degree-sorted graph the hubs are the lowest ids, so one comparison finds them, their copies
fit in the cache, and most updates need no atomic. Other vertices are pushed to as usual. Only the
copies that were touched are merged. No in-edges are needed.
"""

from typing import Any

import numpy as np

from specializers.codegen.slots import Keeping
from specializers.compiling.frame import Frame
from specializers.delivery.base import Delivery, Need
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
from specializers.machine.arrays import filled
from specializers.machine.resources import cache_sizes
from specializers.runtime.intrinsics import eight, prefetch
from specializers.threads.lazy import cached_property

_CACHE_SHARE = 0.9
_MERGE_HUBS = 4096


def push_privately(s: Frame, thread: int, v: int, message: Any) -> None:
    if v >= s.hubs:
        push_one(s, thread, v, message)
    elif admits(s, v):
        add_to_copy(s, thread, v, thread * s.stride + v, lift(s, v, message))


def foresee_copy(s: Frame, thread: int, v: int) -> None:
    if v >= s.hubs:
        expect_mail(s, v)
    else:
        expect_test(s, v)
        prefetch(s.copies, thread * s.stride + v)


def add_to_copy(s: Frame, thread: int, v: int, copy: int, part: Any) -> None:
    touched = s.states[copy] != s.untouched
    s.copies[copy] = combine(s, v, s.copies[copy], part) if touched else part
    s.states[copy] = 1


def add_to_word(s: Frame, thread: int, v: int, copy: int, part: Any) -> None:
    """A one-word copy is its own state. Mail that leaves it looking untouched is flagged now."""
    s.copies[copy] = combine(s, v, s.copies[copy], part)
    if s.states[copy] == s.untouched:
        deposit(s, thread, v, s.copies[copy], True)


def push_all_rows(s: Frame, thread: int, chunk: int) -> None:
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


def add_unchecked(s: Frame, mine: int, v: int, message: Any) -> None:
    if v < s.hubs:
        s.copies[mine + v] = combine(s, v, s.copies[mine + v], lift(s, v, message))


def push_rest(s: Frame, thread: int, packet: Any, start: int, stop: int) -> None:
    for e in range(start, stop):
        if s.targets[e] >= s.hubs:
            push_one(s, thread, s.targets[e], carried(s, packet, s.targets[e], e))


def merge(s: Frame, thread: int, chunk: int) -> None:
    for first in range(0, len(s.states), s.stride):
        for v in range(chunk * _MERGE_HUBS, min((chunk + 1) * _MERGE_HUBS, s.hubs)):
            if s.states[first + v] != s.untouched:
                deposit(s, thread, v, s.copies[first + v], False)
                s.states[first + v] = s.untouched


def hub_count(num_vertices: int, threads: int, slot_bytes: int) -> int:
    """As many as keep all threads' copies in the last-level cache.

    With few threads a cache miss is cheaper than an atomic, so there the copies may together
    grow as large as the slots.
    """
    cached = int(_CACHE_SHARE * cache_sizes()[1] / (threads * slot_bytes))
    return max(cached, num_vertices // threads)


class Hubs(Delivery):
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
            if route.workspace.hubs_gathered:
                count = hub_count(count, route.threads, route.slot_bytes)
        return min(count, route.num_vertices)

    def settings(self) -> dict[str, int]:
        return {"hubs": self.hubs}

    def need(self) -> Need | None:
        if "_copies" in vars(self):
            return None
        size = self.hubs * self.route.threads * (self.route.slot_bytes + 1)
        return Need("private copies of the hubs", size, size * 0.3)

    def nanoseconds(self) -> float:
        route = self.route
        copies = self.hubs * route.threads
        update = self.access(route.slot_bytes) + (1 if route.is_plain else 4 + self.testing())
        return self.walking() + route.edges * update + copies * 1.5 + min(route.edges, copies) * 4

    @cached_property
    def _copies(self) -> dict[str, Any]:
        workspace, threads = self.route.workspace, self.route.threads
        stride = self.hubs + 64
        if workspace.slots.keeping is Keeping.WORD:
            copies = filled(stride * threads, workspace.slot_dtype, workspace.slots.empty, threads)
            states = copies.view(f"i{copies.itemsize}")
        else:
            copies = np.empty(stride * threads, workspace.slot_dtype)
            states = np.zeros(stride * threads, np.int8)
        sizes = {"hubs": self.hubs, "stride": stride}
        return {**sizes, "copies": copies, "states": states, "untouched": int(states[0])}

    def deliver(self, stage: Stage) -> int:
        route, copies = self.route, self._copies
        if route.is_plain:
            cuts = route.cuts(route.forward)
            members = {**copies, **route.rows(route.forward), "cuts": cuts}
            route.team.run(
                route.bind(push_all_rows, stage, members, route.unlisted()), len(cuts) - 1
            )
            route.workspace.members["flags"] |= route.reachable
        else:
            word = route.workspace.slots.keeping is Keeping.WORD
            names = {"foresee": foresee_copy, "add_to_copy": add_to_word if word else add_to_copy}
            route.team.run(route.walk(stage, push_privately, copies, names), route.chunks)
        route.team.run(route.bind(merge, stage, copies), self.hubs // _MERGE_HUBS + 1)
        return route.edges
