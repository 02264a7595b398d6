"""Push: senders walk their edges and update their receivers' slots, atomically if need be.

It needs no layout and costs only the frontier's edges, so it is the delivery of small supersteps.
Where all slots fit in the cache, a few threads would only take its lines from each other, so one
does it alone.
"""

from specializers.compiling.frame import Array
from specializers.compiling.module import Template
from specializers.delivery.base import Delivery
from specializers.delivery.costs import access, testing, walking
from specializers.delivery.hooks import Truth, admits, carried, deposit, lift, packet_of, passes
from specializers.delivery.mailboxes import hand_over
from specializers.delivery.owners import Pushing, push_owned
from specializers.delivery.route import Stage, may_have_owners
from specializers.delivery.steps import ALONE, SENT, Step
from specializers.delivery.walks import Sending
from specializers.execution.frames import Delivering, Listing, Message
from specializers.execution.loads import Load
from specializers.execution.records import AWAKE, LISTED_EDGES, MAIL
from specializers.execution.workspace import Workspace
from specializers.layout.carrying import carrying
from specializers.layout.frames import Rows
from specializers.runtime.buffers import resize
from specializers.runtime.intrinsics import keep_small, prefetch, trailing_zeros, without_lowest
from specializers.runtime.vectors import count_up
from specializers.threads.team import THREADS

_ATOMIC_NANOSECONDS = 6.0
TESTS_ANEW = False


class Alone(Sending, Listing):
    pass


def push_one(s: Delivering, thread: int, v: int, message: Message) -> None:
    if admits(s, v):
        deposit(s, thread, v, lift(s, v, message), s.team[THREADS] > 1)


def push_alone(s: Alone, thread: int, chunk: int) -> None:
    """The senders' edges are listed first, eight at a time whatever the length of a row.

    A loop over one short row after another would end in a mispredicted branch each time.
    """
    keep_small()
    chunks, frontier = s.chunks[s.source], s.frontiers[s.control.coming]
    listed, count = len(frontier), 0
    if not resize(frontier, listed + min(s.load.edges, s.num_vertices) + 1):
        return
    for v in range(s.num_vertices if is_tabled(s) else 0):
        s.listening[v] = admits(s, v)
    for index in range(len(chunks)):
        first, last, skip = chunks[index]
        for i in range(first, first if skip else last):
            u = int(s.senders[i])
            start, stop = s.offsets[u], s.offsets[u + 1]
            prefetch(s.targets, start)
            while start < stop:
                if count > LISTED_EDGES - 8:
                    listed, count = hand_over_listed(s, count, frontier, listed), 0
                count_up(s.listed_edges, count, u << 32 | start)
                count += min(8, stop - start)
                start += 8
    resize(frontier, hand_over_listed(s, count, frontier, listed))


def hand_over_listed(s: Alone, count: int, frontier: Array[int], listed: int) -> int:
    """With no branch on who listens or has mail. Returns the new length of the frontier."""
    for base in range(0, count, 64):
        heard, last = 0, min(base + 64, count) - 1
        for at in range(last, base - 1 if is_tabled(s) else last, -1):
            heard = heard << 1 | s.listening[end_of(s, at)] & int(is_passed(s, at))
        for at in range(last, last if is_tabled(s) else base - 1, -1):
            heard = heard << 1 | int(admits(s, end_of(s, at)) & is_passed(s, at))
        while heard:
            edge, heard = s.listed_edges[base + trailing_zeros(heard)], without_lowest(heard)
            v = s.targets[edge & 0xFFFFFFFF]
            message = carried(s, packet_of(s, edge >> 32), v, edge & 0xFFFFFFFF)
            deposit(s, 0, v, lift(s, v, message), False)
            flags = s.flags[v]
            s.flags[v], frontier[listed] = flags | MAIL, v
            listed += flags & (MAIL | AWAKE) == 0
    return listed


def is_tabled(s: Alone) -> bool:
    """Whether to ask each vertex once if it listens, and not at the end of every edge."""
    return TESTS_ANEW and s.load.edges > 3 * s.num_vertices


def end_of(s: Alone, at: int) -> int:
    return s.targets[s.listed_edges[at] & 0xFFFFFFFF]


def is_passed(s: Alone, at: int) -> Truth:
    edge = s.listed_edges[at]
    return passes(s, packet_of(s, edge >> 32), end_of(s, at), edge & 0xFFFFFFFF)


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
        listing = load.senders * 6 + load.edges * (1.2 + testing(load))
        return load.cores * (listing + heard * (1 + update))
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
        if route.channel:
            anew = route.program.tests_anew
            return route.template(push_alone, stage, announce=announce_later, TESTS_ANEW=anew)
        return route.template(push_unicasts_alone, stage)

    def steps(self, stage: Stage, special: bool) -> list[Step]:
        route, kernel = self.route, self.kernel(stage, special)
        if route.ownership:
            remote = Pushing(remote=route.workspace.remote)
            call = route.bind(kernel, remote, route.ownership, Rows(route.forward))
            return [Step(call, route.load.owners), Step(call, ALONE)]
        if route.workspace.pushes_alone:
            if stage is Stage.FOLD:
                route.workspace.lone_pushes[route.source] = kernel, route.side, route.columns
            return [Step(route.lasting(kernel, Rows(route.forward)), ALONE)]
        return [Step(route.bind_walk(kernel), SENT)]


def push_as_before(workspace: Workspace) -> None:
    """A kernel that is bound already only has to be told of this graph: that spares a return."""
    topology = workspace.topology
    if not workspace.pushes_alone or may_have_owners(workspace):
        return
    for source, (kernel, side, columns) in workspace.lone_pushes.items():
        if side == "out" or topology.has_in_edges:
            rows = Rows(carrying(topology, side, columns, workspace.threads))
            load, call = workspace.loads[source], workspace.lasting(kernel, vars(rows), source)
            load.push_address, load.push_block = call.handle
            load.pushes_in_one = True
            workspace.attachment.held.append(call)
