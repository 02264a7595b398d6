"""Push: senders walk their edges and update their receivers' slots, atomically if need be.

It needs no layout and costs only the frontier's edges, so it is the delivery of small supersteps.
Where all slots fit in the cache, a few threads would only take its lines from each other, so one
does it alone.
"""

from specializers.compiling.module import Template
from specializers.delivery.base import Delivery
from specializers.delivery.costs import access, testing, walking
from specializers.delivery.hooks import admits, carried, deposit, lift, packet_of
from specializers.delivery.mailboxes import hand_over
from specializers.delivery.owners import Pushing, push_owned
from specializers.delivery.route import Stage
from specializers.delivery.steps import ALONE, SENT, Step
from specializers.execution.frames import Delivering, Message
from specializers.execution.loads import Load
from specializers.layout.frames import Rows
from specializers.threads.team import THREADS

_ATOMIC_NANOSECONDS = 6.0


class _Alone(Delivering, Rows):
    pass


def push_one(s: Delivering, thread: int, v: int, message: Message) -> None:
    if admits(s, v):
        deposit(s, thread, v, lift(s, v, message), s.team[THREADS] > 1)


def push_alone(s: _Alone, thread: int, chunk: int) -> None:
    chunks = s.chunks[s.source]
    for index in range(len(chunks)):
        first, last, skip = chunks[index]
        for i in range(first, first if skip else last):
            u = s.senders[i]
            packet = packet_of(s, u)
            for e in range(s.offsets[u], s.offsets[u + 1]):
                v = s.targets[e]
                hand_over(s, thread, v, carried(s, packet, v, e))


def push_unicasts_alone(s: Delivering, thread: int, chunk: int) -> None:
    for writer in range(len(s.unicasts)):
        for i in range(len(s.unicasts[writer])):
            v, message = s.unicasts[writer][i]
            hand_over(s, thread, v, message)


def push_cost(load: Load) -> float:
    heard = load.edges * load.edge_share
    if load.one_is_enough:
        heard = min(heard, load.listeners)
    update = access(load, 1.0) + access(load, float(load.slot_bytes))
    if load.alone:
        return load.cores * (load.senders * 6 + load.edges * (0.5 + testing(load)) + heard * update)
    if load.threads > 1 and not load.owners:
        update += _ATOMIC_NANOSECONDS
    return walking(load) + load.edges * (2 + testing(load)) + heard * update


class Push(Delivery):
    name = "push"
    summary = "senders walk their own edges"

    def kernel(self, stage: Stage, special: bool) -> Template:
        route = self.route
        if route.ownership:
            return route.template(push_owned, stage)
        if route.workspace.pushes_alone:
            return route.template(push_alone if route.channel else push_unicasts_alone, stage)
        return route.walking(stage, push_one)

    def steps(self, stage: Stage, special: bool) -> list[Step]:
        route, kernel = self.route, self.kernel(stage, special)
        if route.ownership:
            remote = Pushing(remote=route.workspace.remote)
            call = route.bind(kernel, remote, route.ownership, Rows(route.forward))
            return [Step(call, route.load.owners), Step(call, ALONE)]
        if route.workspace.pushes_alone:
            return [Step(route.bind(kernel, Rows(route.forward)), ALONE)]
        return [Step(route.bind_walk(kernel), SENT)]
