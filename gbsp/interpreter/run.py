"""The superstep loop."""

import time
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gbsp.interpreter.captures import Captures
from gbsp.interpreter.edge_states import EdgeStates
from gbsp.interpreter.edges import Network
from gbsp.interpreter.places import trim
from gbsp.interpreter.post import Inbox, Post, snapshot
from gbsp.interpreter.reach import Reach
from gbsp.interpreter.slips import reword
from gbsp.interpreter.states import States
from gbsp.interpreter.tables import Table
from gbsp.interpreter.totals import Tally, new_step
from gbsp.interpreter.vertices import Dice, vertex_class
from gbsp.language.declaration import Declaration
from gbsp.language.storing import converter
from specializers.columns import Column
from specializers.graphs import Topology
from specializers.interface import (
    DELIVERIES,
    TRACE_DTYPE,
    Deferred,
    Report,
    Request,
    Rows,
    Totals,
    VertexFailure,
)
from specializers.snapshot import Mail, Snapshot


class InterpretedRun:
    """Calls the vertices of a superstep one at a time, in order of id."""

    before_each_turn: Callable[[int], None] | None = None
    """It is told the number of the superstep."""

    def __init__(self, declaration: Declaration, topology: Topology, request: Request) -> None:
        spec, n = declaration.spec, topology.num_vertices
        self._spec = spec
        self._captures = captures = Captures(Reach(declaration, request))
        self._function = captures.plain(spec.function)
        self._parameters = {key: captures.plain(value) for key, value in request.parameters.items()}
        self._post = Post(converter(spec.message, n) if spec.message else snapshot)
        self._dice = Dice(request.random_seed)
        self._edges = EdgeStates(spec.edge_fields, request.initial_edges, topology)
        edge = declaration.vertex._edge_class
        network = Network(topology, edge, self._edges, self._post, self._dice.draw)
        running = vertex_class(declaration, network, self._dice)
        totals = spec.totals.items()
        self._tallies = {name: Tally(name, each) for name, each in totals if not each.is_table}
        self._tables = {name: Table(name, each) for name, each in totals if each.is_table}
        sizes = {"num_vertices": n, "num_edges": topology.num_edges}
        self._step = new_step(declaration.step, {**sizes, **self._tallies, **self._tables})
        self._states = States(running, spec.fields, request.initial, n)
        starters = range(n) if request.starters is None else request.starters.tolist()
        self._inboxes = {vertex: Inbox() for vertex in starters}
        for vertex, message in zip(starters, request.first_messages or (), strict=False):
            self._inboxes[vertex].append(message)
        self._trace = np.zeros(16, TRACE_DTYPE)
        self._recorded = 0
        self.supersteps = 0

    @property
    def finished(self) -> bool:
        return not self._inboxes

    def advance(self, until: int) -> None:
        with self._captures.lent():
            while self._inboxes and self._post.number < until:
                self._superstep()
        if self._inboxes:
            self.supersteps = until

    def fields(self) -> dict[str, NDArray[Any] | Column]:
        return self._states.fields()

    def edge_fields(self) -> dict[str, Any]:
        return self._edges.fields()

    def totals(self) -> Totals:
        tables = {name: Deferred.of(table.snapshot()[1]) for name, table in self._tables.items()}
        return {name: tables.get(name) or self._tallies[name].last for name in self._spec.totals}

    def emitted(self) -> tuple[Rows, ...]:
        return (Rows(len(self._post.rows), Deferred.of(self._post.rows)),)

    def trace(self) -> NDArray[Any]:
        return self._trace[: self._recorded]

    def report(self) -> Report:
        return Report()

    @property
    def upcoming(self) -> int:
        return self._post.number

    def advance_noting(self, note: Callable[[Mail], None]) -> None:
        with self._captures.lent():
            self._superstep()
        receivers = [vertex for vertex, inbox in self._inboxes.items() for _ in inbox]
        messages = [message for inbox in self._inboxes.values() for message in inbox]
        note(Mail("to", np.array(receivers, np.int32), messages))

    def snapshot(self) -> Snapshot:
        post = self._post
        alarms = [(post.number, vertex) for vertex in self._inboxes] + post.alarms()
        totals = {name: (tally.value, tally.last) for name, tally in self._tallies.items()}
        sleepers = np.array(alarms, np.int64).reshape(-1, 2), np.fromiter(post.idlers, np.int32)
        phases = np.array([*post.phases_asked.items()], np.int64).reshape(-1, 2)[:, ::-1]
        clock = post.number, post.phase, self.finished
        tables = {name: table.snapshot() for name, table in self._tables.items()}
        return Snapshot(*clock, totals, self.trace(), *sleepers, phases, tables)

    def resume(self, snapshot: Snapshot, unicasts: Iterable[Mail]) -> None:
        post, inboxes = self._post, dict[int, Inbox]()
        post.number, post.phase = snapshot.upcoming, snapshot.phase
        post.idlers = set(snapshot.idlers.tolist())
        for number, vertex in snapshot.alarms.tolist():
            if number == post.number:
                inboxes[vertex] = Inbox()
            else:
                post.wake(vertex, number)
        for phase, vertex in snapshot.phases.tolist():
            post.wake_in_phase(vertex, phase)
        for mail in unicasts:
            assert isinstance(mail.values, list)
            for vertex, message in zip(mail.vertices.tolist(), mail.values, strict=True):
                inboxes.setdefault(vertex, Inbox()).append(message)
        self._inboxes = dict(sorted(inboxes.items()))
        for name, tally in self._tallies.items():
            tally.resume(*snapshot.totals[name])
        for name, table in self._tables.items():
            table.resume(*snapshot.tables[name])
        self._trace, self._recorded = snapshot.trace.copy(), len(snapshot.trace)
        self.supersteps = snapshot.supersteps

    def _superstep(self) -> None:
        began, post, number = time.perf_counter(), self._post, self._post.number
        vars(self._step).update(number=number, phase=post.phase)
        step = (self._step,) if self._spec.takes_step else ()
        self._dice.calls.clear()
        for vertex, inbox in self._inboxes.items():
            if self.before_each_turn:
                self.before_each_turn(number)
            state = self._states[vertex]
            try:
                self._function(state, inbox, *step, **self._parameters)
                self._states.end_turn(state)
            except Exception as error:
                if isinstance(error, AttributeError):
                    reword(error, self._spec.fields)
                span = trim(error, self._spec.function.__code__)
                raise VertexFailure(error, span, vertex, number) from None
        active, sent = len(self._inboxes), post.sent
        self._inboxes = post.turn()
        totals: list[Tally | Table] = [*self._tallies.values(), *self._tables.values()]
        for total in totals:
            total.close(number, before_gap=post.number > number + 1)
        self.supersteps = number + 1
        if self._recorded == len(self._trace):
            self._trace = np.resize(self._trace, 2 * self._recorded)
        delivery = DELIVERIES.index("push") if sent else -1
        self._trace[self._recorded] = number, active, sent, time.perf_counter() - began, delivery
        self._recorded += 1
