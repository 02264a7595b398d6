"""What a shortcut asks of a run after superstep 0, answered alike on every rank."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from specializers.cluster.share import Share
from specializers.cluster.world import World
from specializers.ir import nodes as ir
from specializers.shortcuts.intervals import Declined, Interval, hull
from specializers.shortcuts.premises import Premises

T = TypeVar("T")


@dataclass(frozen=True)
class RankPremises(Premises):
    """The strangers must hold the worst value of all, so that any useful offer shows."""

    share: Share
    all_edges: Sequence[int]
    """Along how many all ranks together have sent, on each channel."""

    @property
    def used_channels(self) -> list[int]:
        return [number for number, edges in enumerate(self.all_edges) if edges]

    def _bounds_on(self, channel: int, value: ir.Expr) -> Interval:
        own, world = super()._bounds_on, self.share.world
        has_senders = len(self.handover.sent[channel].runs)
        found = unless_declined(world, lambda: own(channel, value) if has_senders else ())
        return hull(*itertools.chain.from_iterable(world.everyones("bounding offers", found)))


def unless_declined(world: World, attempt: Callable[[], T]) -> T:
    """If it raises Declined on any rank, it does on all."""
    reasons = []
    try:
        outcome = attempt()
    except Declined as reason:
        reasons.append(str(reason))
    for theirs in filter(None, world.everyones("weighing a shortcut", reasons)):
        raise Declined(theirs[0])
    return outcome
