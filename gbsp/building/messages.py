"""A program for each usual kind of message. Programs whose messages travel alike share deliveries.

Each way of reading an inbox is paired with ints and floats, and with each way of sending.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import gbsp


class Listener(gbsp.Vertex):
    heard: float = 0.0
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


def _listening(read: Callable[[Any], Any], send: Callable[..., None], kind: type) -> gbsp.Program:
    @gbsp.program
    def always(v: Listener, inbox: Any) -> None:
        if inbox:
            v.heard = read(inbox)
        send(v, kind(v.id))

    return always


def _once(read: Callable[[Any], Any], send: Callable[..., None], kind: type) -> gbsp.Program:
    @gbsp.program
    def once(v: Listener, inbox: Any) -> None:
        if not v.done:
            v.done = True
            v.heard = read(inbox)
            send(v, kind(v.id))

    return once


def usual_messages() -> Iterator[tuple[str, Callable[..., object]]]:
    """Each takes a graph and run options."""
    plain = (_along_edges, _to_one)
    readings: list[Callable[[Any], Any]] = [min, max, sum, len, _mean, _median]
    cases: list[tuple[Any, ...]] = [
        *((_listening, r, s, kind) for r in readings for s in plain for kind in (int, float)),
        (_listening, min, _plus_weight, float),
        (_listening, sum, _times_weight, float),
        *((_once, r, s, kind) for r, kind in ((_presence, bool), (_any_one, int)) for s in plain),
    ]
    for make, read, send, kind in cases:
        name = " ".join(part.__name__.strip("_") for part in (make, read, send, kind))
        yield name, partial(make(read, send, kind), start={0: kind(1)})
