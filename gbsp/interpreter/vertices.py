"""The `v` that a program is called with: an instance of its own state class, brought to life."""

import operator
from collections import Counter
from typing import Any

from gbsp.interpreter.edges import Edges, Network
from gbsp.interpreter.states import storer
from gbsp.language.declaration import Declaration
from gbsp.language.scalars import to_integer
from gbsp.language.storing import can_change
from gbsp.language.vertex import MEMBERS
from gbsp.spelling import nearest

_MASK = 2**64 - 1
_NOTHING = object()


class Dice:
    """Random numbers that depend on who draws them and when, never on the order of vertices."""

    def __init__(self, seed: int) -> None:
        self.calls: Counter[int] = Counter()
        """Per vertex, in this superstep."""
        self._seed = _mix(seed)

    def draw(self, vertex: int, superstep: int) -> float:
        bits = _mix(_mix(_mix(self._seed + vertex) + superstep) + self.calls[vertex])
        self.calls[vertex] += 1
        return (bits >> 11) * 2.0**-53


def _mix(bits: int) -> int:
    """A step of splitmix64."""
    bits = (bits + 0x9E3779B97F4A7C15) & _MASK
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9 & _MASK
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EB & _MASK
    return bits ^ bits >> 31


def vertex_class(declaration: Declaration, network: Network, dice: Dice) -> type:
    """The class of one run's vertices. An instance's `__dict__` holds its fields."""
    post, num_vertices = network.post, network.num_vertices
    fields = declaration.spec.fields
    converters = {name: storer(name, kind, num_vertices) for name, kind in fields.items()}
    changing = {name: kind for name, kind in fields.items() if can_change(kind)}
    unlike = {
        name: [other for other in changing if changing[other] != changing[name]]
        for name in changing
    }
    state = declaration.vertex.__name__

    class Running:
        __slots__ = ()
        id: int

        def __setattr__(self, name: str, value: Any) -> None:
            if name not in converters:
                if name in MEMBERS:
                    raise AttributeError(f"v.{name} cannot be assigned to")
                if isinstance(getattr(declaration.vertex, name, None), property):
                    return object.__setattr__(self, name, value)
                close = nearest(name, fields)
                advice = f"did you mean {close!r}?" if close else "declare it with its type"
                raise AttributeError(f"{state} has no field {name!r}; {advice}")
            members = self.__dict__
            if name not in unlike:
                members[name] = converters[name](value)
            elif value is not members[name]:
                # The field is another name for the object, whose items are converted later.
                stored = converters[name](value)
                is_taken = any(value is members[other] for other in unlike[name])
                members[name] = value if type(value) is type(stored) and not is_taken else stored

        def __delattr__(self, name: str) -> None:
            raise AttributeError(f"v.{name} cannot be deleted")

        def __repr__(self) -> str:
            values = (f"{name}={getattr(self, name)!r}" for name in ("id", *fields))
            return f"{state}({', '.join(values)})"

        @property
        def out_edges(self) -> Edges:
            return Edges(network, self.id, network.out)

        @property
        def in_edges(self) -> Edges:
            return Edges(network, self.id, network.into)

        @property
        def edges(self) -> Edges:
            if network.directed:
                return Edges(network, self.id, network.out, network.into)
            return self.out_edges

        @property
        def out_degree(self) -> int:
            return len(self.out_edges)

        @property
        def in_degree(self) -> int:
            return len(self.in_edges)

        def send(self, to: int, message: Any = _NOTHING) -> None:
            if message is _NOTHING:
                raise TypeError("write v.send(to, x) for one vertex, or v.out_edges.send(x)")
            to, message = operator.index(to), post.convert(message)
            if not 0 <= to < num_vertices:
                raise IndexError(f"cannot send to {to}: ids run from 0 to {num_vertices - 1}")
            post.send((to,), message)

        def random(self) -> float:
            return dice.draw(self.id, post.number)

        def stay_active(self) -> None:
            post.wake(self.id, post.number + 1)

        def wake_at(self, number: int) -> None:
            if (number := to_integer(number)) <= post.number:
                raise ValueError(f"wake_at({number}) needs a superstep after this one")
            post.wake(self.id, number)

        def wake_in_phase(self, phase: int) -> None:
            if (phase := to_integer(phase)) <= post.phase:
                raise ValueError(f"wake_in_phase({phase}) needs a phase after this one")
            post.wake_in_phase(self.id, phase)

        def wake_when_idle(self) -> None:
            post.idlers.add(self.id)

        def edge_to(self, neighbor: int, /) -> object:
            return network.edge_to(self.id, operator.index(neighbor))

        def emit(self, row: Any, /) -> None:
            post.emit(row)

    for name in vars(Running).keys() - MEMBERS:  # Later members give way to the user's own.
        if name[0] != "_" and hasattr(declaration.vertex, name):
            delattr(Running, name)
    # A plain `id` in the class lets the instance's own show through the declared property.
    return type(state, (Running, declaration.vertex), {"id": None})
