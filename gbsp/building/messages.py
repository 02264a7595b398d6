"""A program for each usual kind of message. Programs whose messages travel alike share deliveries.

A kind is a way of reading the inbox, a value, and a way of sending it.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import gbsp

Part = Callable[..., Any]


class Listener(gbsp.Vertex):
    heard: float = 0.0
    turns: int = 0
    done: bool = False


def _along_edges(v: Listener, message: Any) -> None:
    v.out_edges.send(message)


def _to_one(v: Listener, message: Any) -> None:
    v.send(v.id // 2, message)


def _plus_weight(v: Listener, message: Any) -> None:
    for e in v.out_edges:
        e.send(message + e.weight)


def _times_weight(v: Listener, message: Any) -> None:
    for e in v.out_edges:
        e.send(message * e.weight)


def _mean(inbox: Any) -> Any:
    return sum(inbox) / len(inbox)


def _any_one(inbox: Any) -> Any:
    return inbox.pick()


def _presence(inbox: Any) -> Any:
    return 1


def _median(inbox: Any) -> Any:
    return sorted(inbox)[len(inbox) // 2]


def _commonest(inbox: Any) -> Any:
    return Counter(inbox).most_common(1)[0][0]


def _real(v: Listener) -> float:
    return v.heard


def _whole(v: Listener) -> int:
    return v.turns


def _own_id(v: Listener) -> int:
    return v.id


def _one(v: Listener) -> int:
    return 1


def _signal(v: Listener) -> bool:
    return True


def _always(read: Part, value: Part, send: Part) -> gbsp.Program:
    @gbsp.program
    def listen(v: Listener, inbox: Any) -> None:
        v.turns += 1
        if inbox:
            v.heard = read(inbox)
        send(v, value(v))

    return listen


def _once(read: Part, value: Part, send: Part) -> gbsp.Program:
    @gbsp.program
    def listen(v: Listener, inbox: Any) -> None:
        if not v.done:
            v.done = True
            v.heard = read(inbox)
            send(v, value(v))

    return listen


_READINGS: list[tuple[Part, Part, tuple[Part, ...]]] = [
    (_always, _real, (min, max, sum, _mean, _median)),
    (_always, _whole, (min, max, sum, _mean, _median, _commonest)),
    (_always, _own_id, (min, max, _median)),
    (_always, _one, (sum, len)),
    (_once, _signal, (_presence,)),
    (_once, _own_id, (_any_one, min)),
]
_WEIGHTED: list[tuple[Part, Part]] = [(min, _plus_weight), (sum, _times_weight)]


def usual_messages() -> Iterator[tuple[str, Callable[..., object]]]:
    """Each takes a graph and run options."""
    cases = [
        (make, read, value, send)
        for make, value, readings in _READINGS
        for read in readings
        for send in (_along_edges, _to_one)
    ]
    cases += [(_always, read, _real, send) for read, send in _WEIGHTED]
    for make, read, value, send in cases:
        name = " ".join(part.__name__.strip("_") for part in (make, read, value, send))
        first = value.__annotations__["return"](1)
        yield name, partial(make(read, value, send), start={0: first})
