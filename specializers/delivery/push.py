"""Push: senders walk their edges and update their receivers' slots, atomically if need be.

It needs no layout and costs only the frontier's edges, so it is the delivery of small supersteps.
"""

from typing import Any

from specializers.compiling.frame import Call, Frame
from specializers.delivery.base import Delivery
from specializers.delivery.hooks import admits, deposit, lift
from specializers.delivery.route import Stage
from specializers.delivery.territories import push_at_home, territories
from specializers.execution.owners import STRAYS
from specializers.threads.lazy import cached_property
from specializers.threads.team import THREADS

_ATOMIC_NANOSECONDS = 6.0


def push_one(s: Frame, thread: int, v: int, message: Any) -> None:
    if admits(s, v):
        deposit(s, thread, v, lift(s, v, message), s.team[THREADS] > 1)


class Push(Delivery):
    name = "push"
    summary = "senders walk their own edges"
    plain = True

    def nanoseconds(self) -> float:
        route = self.route
        heard = route.edges * route.audience().edge_share
        if route.facts.one_is_enough:
            heard = min(heard, route.audience().listeners)
        update = self.access(1) + self.access(route.slot_bytes)
        update += _ATOMIC_NANOSECONDS * (route.threads > 1 and not self.owners)
        return self.walking() + route.edges * (2 + self.testing()) + heard * update

    @cached_property
    def territories(self) -> dict[str, Any] | None:
        return territories(self.route)

    @property
    def owners(self) -> int:
        """How many threads have a territory; 0 if the work is cut by edges."""
        return self.route.team.eager if self.territories else 0

    def call(self, stage: Stage) -> Call:
        route = self.route
        if self.territories:
            return route.bind(push_at_home, stage, route.rows(route.forward) | self.territories)
        return route.walk(stage, push_one)

    def deliver(self, stage: Stage) -> int:
        call = self.call(stage)
        self.route.team.run(call, self.owners or self.route.chunks)
        if self.owners:
            call(0, STRAYS)
        return self.route.edges
