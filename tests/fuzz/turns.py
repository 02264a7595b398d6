"""One vertex's turn in plain Python, under every order of its inbox."""

import itertools
import math
from dataclasses import dataclass, field
from types import SimpleNamespace

import gbsp
from gbsp.interpreter.captures import Captures
from gbsp.interpreter.edge_states import EdgeStates
from gbsp.interpreter.edges import Network
from gbsp.interpreter.post import snapshot
from gbsp.interpreter.reach import Reach
from gbsp.interpreter.vertices import Dice, vertex_class
from gbsp.language.storing import converter
from specializers.interface import Request

_FULLY_PERMUTED = 4


@dataclass(frozen=True)
class Situation:
    """All that a turn can depend on, besides the graph."""

    vertex: int
    fields: dict
    inbox: tuple
    number: int
    phase: int
    totals: dict


@dataclass
class Effects:
    """Stands in for the post, and collects what one turn does."""

    convert: object
    number: int = 0
    events: list = field(default_factory=list)
    idlers: set = field(default_factory=set)

    def send(self, receivers, message):
        message = comparable(self.convert(message))
        self.events += [("send", receiver, message) for receiver in receivers]

    def wake(self, vertex, number):
        if ("wake", number) not in self.events:
            self.events.append(("wake", number))

    def add(self, total, value):
        self.events.append(("add", total, comparable(value)))

    def emit(self, row):
        earlier = sum(event[0] == "emit" for event in self.events)
        self.events.append(("emit", earlier, comparable(row)))

    def outcome(self, fields):
        state = tuple((name, comparable(value)) for name, value in sorted(fields.items()))
        return state, tuple(sorted(self.events)), bool(self.idlers)


def comparable(value):
    """Text that is the same for equal numbers and for all NaNs."""
    if isinstance(value, tuple | gbsp.Vector):
        return f"({', '.join(map(comparable, value))})"
    if isinstance(value, float):
        return f"{value + 0.0:.12g}"
    return str(int(value))


def is_round(value):
    """Whether sums of such values are exact."""
    if isinstance(value, tuple | gbsp.Vector):
        return all(map(is_round, value))
    if not isinstance(value, float) or not math.isfinite(value):
        return True
    return abs(value) < 2**16 and (value * 256).is_integer()


def orders(inbox):
    """All of them for a short inbox; else, with each message first and last."""
    if len(inbox) <= _FULLY_PERMUTED:
        found = itertools.permutations(inbox)
    else:
        rising = tuple(sorted(inbox, key=lambda m: tuple(m) if isinstance(m, gbsp.Vector) else m))
        rows = (rising, rising[::-1], inbox)
        found = (row[at:] + row[:at] for row in rows for at in range(len(row)))
    return list({comparable(order): order for order in found}.values())


class _Inbox(list):
    def pick(self):
        if not self:
            raise ValueError("pick() from an empty inbox")
        return self.picked


class Turns:
    """Calls a program as the interpreter does, but one turn at a time."""

    def __init__(self, program, graph):
        declaration = program._declaration
        self.spec, self.graph = declaration.spec, graph
        self.parameters = {name: each.default for name, each in declaration.parameters.items()}
        message = self.spec.message
        self.effects = Effects(converter(message, graph.num_vertices) if message else snapshot)
        self._dice = Dice(0)
        reach = Reach(declaration, Request(self.parameters, {}))
        self.function = Captures(reach).plain(self.spec.function)
        topology = graph._topology
        fields = EdgeStates({}, {}, topology)
        network = Network(topology, gbsp.Edge, fields, self.effects, self._dice.draw)
        self._vertex = vertex_class(declaration, network, self._dice)
        self._picks = "pick" in self.spec.function.__code__.co_names

    def outcome(self, situation, turn):
        """What `turn(v, step)` does: the type of its exception, or all its effects."""
        effects = self.effects
        effects.number, effects.events, effects.idlers = situation.number, [], set()
        self._dice.calls.clear()
        v = object.__new__(self._vertex)
        vars(v).update(situation.fields, id=situation.vertex)
        step = SimpleNamespace(
            number=situation.number,
            phase=situation.phase,
            num_vertices=self.graph.num_vertices,
            num_edges=self.graph.num_edges,
            **{name: self._total(name, value) for name, value in situation.totals.items()},
        )
        try:
            turn(v, step)
        except (ArithmeticError, AssertionError, LookupError, TypeError, ValueError) as error:
            return type(error)
        return effects.outcome({name: getattr(v, name) for name in situation.fields})

    def allowed(self, situation):
        """Each outcome that the language allows."""
        found = set()
        for order in orders(situation.inbox):
            for picked in (order if self._picks else order[:1]) or [None]:
                inbox = _Inbox(order)
                inbox.picked = picked
                found.add(self.outcome(situation, self._calling(inbox)))
        return found

    def _calling(self, inbox):
        return lambda v, step: self.function(v, inbox, step, **self.parameters)

    def _total(self, name, value, key=None):
        total = self.spec.totals[name]
        if total.keyed and key is None:
            return [self._total(name, each, at) for at, each in enumerate(value)]
        convert, place = converter(total.type, 0), f"{name}[{key}]"
        return SimpleNamespace(value=value, add=lambda x: self.effects.add(place, convert(x)))
