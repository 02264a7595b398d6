"""Push: senders walk their edges and update their receivers' slots, atomically if need be.

It needs no layout and costs only the frontier's edges, so it is the delivery of small supersteps.
Where all slots fit in the cache, a few threads would only take its lines from each other, so one
does it alone.
"""

from specializers.compiling.module import Template
from specializers.delivery.base import Delivery
from specializers.delivery.costs import access, testing, walking
from specializers.delivery.hooks import admits, carried, deposit, lift, packet_of, passes
from specializers.delivery.mailboxes import hand_over
from specializers.delivery.owners import Pushing, push_owned
from specializers.delivery.route import Route, Stage
from specializers.delivery.steps import ALONE, SENT, Step
from specializers.delivery.walks import Sending
from specializers.execution.frames import Delivering, Message
from specializers.execution.loads import PUSH, Load
from specializers.execution.records import AWAKE, MAIL
from specializers.layout.frames import Rows
from specializers.runtime.buffers import resize
from specializers.runtime.intrinsics import keep_small, trailing_zeros, without_lowest
from specializers.threads.team import THREADS

_ATOMIC_NANOSECONDS = 6.0


def push_one(s: Delivering, thread: int, v: int, message: Message) -> None:
    if admits(s, v):
        deposit(s, thread, v, lift(s, v, message), s.team[THREADS] > 1)


def push_alone(s: Sending, thread: int, chunk: int) -> None:
    chunks = s.chunks[s.source]
    for index in range(len(chunks)):
        first, last, skip = chunks[index]
        for i in range(first, first if skip else last):
            u = s.senders[i]
            packet = packet_of(s, u)
            for e in range(s.offsets[u], s.offsets[u + 1]):
                v = s.targets[e]
                if passes(s, packet, v, e):
                    hand_over(s, thread, v, carried(s, packet, v, e))


def sift_alone(s: Sending, thread: int, chunk: int) -> None:
    """Where only some listen, with no branch on who does or has mail: it would be mispredicted."""
    keep_small()
    chunks, frontier = s.chunks[s.source], s.frontiers[s.control.coming]
    listed = len(frontier)
    if not resize(frontier, listed + min(s.load.edges, s.num_vertices) + 1):
        return
    for index in range(len(chunks)):
        first, last, skip = chunks[index]
        for i in range(first, first if skip else last):
            u = s.senders[i]
            packet, stop = packet_of(s, u), s.offsets[u + 1]
            for base in range(s.offsets[u], stop, 64):
                heard = 0
                for bit in range(min(64, stop - base)):
                    v = s.targets[base + bit]
                    heard |= int(admits(s, v) & passes(s, packet, v, base + bit)) << bit
                while heard:
                    e, heard = base + trailing_zeros(heard), without_lowest(heard)
                    v = s.targets[e]
                    deposit(s, thread, v, lift(s, v, carried(s, packet, v, e)), False)
                    flags = s.flags[v]
                    s.flags[v], frontier[listed] = flags | MAIL, v
                    listed += flags & (MAIL | AWAKE) == 0
    resize(frontier, listed)


def announce_later(s: Delivering, thread: int, v: int, shared: bool) -> bool:
    return True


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
        if not route.workspace.pushes_alone:
            return route.walking(stage, push_one)
        if route.channel and route.program.selective:
            return route.template(sift_alone, stage, announce=announce_later)
        return route.template(push_alone if route.channel else push_unicasts_alone, stage)

    def steps(self, stage: Stage, special: bool) -> list[Step]:
        route, kernel = self.route, self.kernel(stage, special)
        if route.ownership:
            remote = Pushing(remote=route.workspace.remote)
            call = route.bind(kernel, remote, route.ownership, Rows(route.forward))
            return [Step(call, route.load.owners), Step(call, ALONE)]
        if route.workspace.pushes_alone:
            if stage is Stage.FOLD:
                route.workspace.lone_pushes[route.source] = kernel
            return [Step(route.lasting(kernel, Rows(route.forward)), ALONE)]
        return [Step(route.bind_walk(kernel), SENT)]


def push_as_before(route: Route) -> None:
    """A kernel that is bound already only has to be told of this graph: that spares a return."""
    kernel = route.workspace.lone_pushes.get(route.source)
    if kernel and route.workspace.pushes_alone and route.has_forward and not route.ownership:
        route.install(PUSH, [[Step(route.lasting(kernel, Rows(route.forward)), ALONE)]])
