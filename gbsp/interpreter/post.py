"""Messages and wake-up calls on their way to later supersteps."""

import copy
import heapq
from collections import defaultdict, deque
from collections.abc import Iterable
from enum import Enum
from typing import Any

import numpy as np

from gbsp.language.kinds import type_of_record
from gbsp.language.scalars import to_integer
from gbsp.language.storing import Converter
from gbsp.language.unsigned import u64
from gbsp.language.vector import Vector
from specializers.columns import items_of, made

_ATOMS = frozenset({int, float, bool, str, type(None), u64})


class Inbox(list[Any]):
    def pick(self) -> Any:
        if not self:
            raise ValueError("pick() from an empty inbox")
        return self[0]


def snapshot(message: Any) -> Any:
    """A message of undeclared type, with the value that it has now."""
    if isinstance(message, np.number | np.bool_):
        message = message.item()
    if isinstance(message, np.ndarray) and message.dtype != object:
        return np.array(message)
    if type(message) is int:
        return to_integer(message)
    if type(message) is tuple:
        return tuple(map(snapshot, message))
    return message if _is_fixed(message) else _copier(message)(message)


def _as_row(value: Any) -> Any:
    """A snapshot in which NumPy's numbers are Python's, however deep they lie."""
    kind = value.__class__
    if kind in (tuple, list, set, frozenset):
        return kind(map(_as_row, value))
    if kind in _ATOMS:
        return snapshot(value)
    if record := type_of_record(kind):
        return made(record, map(_as_row, items_of(record, value)))
    if isinstance(value, dict):
        row = copy.copy(value)
        row.clear()
        for key, item in value.items():
            row[_as_row(key)] = _as_row(item)
        return row
    if hasattr(kind, "send") and (hasattr(kind, "neighbor") or hasattr(kind, "out_edges")):
        raise TypeError("a vertex or an edge cannot be emitted; emit v.id or e.neighbor")
    return deque(map(_as_row, value), value.maxlen) if kind is deque else snapshot(value)


def _copier(message: Any) -> Converter:
    """The cheapest way to a copy that shares nothing that could be changed."""
    kind = type(message)
    if kind in (list, set) and all(map(_is_fixed, message)):
        return kind
    return kind if kind is dict and all(map(_is_fixed, message.items())) else copy.deepcopy


def _is_fixed(value: Any) -> bool:
    if type(value) in _ATOMS or isinstance(value, Vector | Enum):
        return True
    return isinstance(value, tuple | frozenset) and all(map(_is_fixed, value))


class Post:
    def __init__(self, convert: Converter) -> None:
        self.number = 0
        """The superstep that is running, or else the next in which somebody will."""
        self.phase = 0
        self.sent = 0
        self.rows: list[Any] = []
        """All that was emitted."""
        self.idlers: set[int] = set()
        self.phases_asked: dict[int, int] = {}
        self._phases: list[tuple[int, int]] = []
        """A heap of phases and who asked for them, some of whom have since asked for another."""
        self.convert = convert
        self._mail: defaultdict[int, Inbox] = defaultdict(Inbox)
        self._alarms: dict[int, set[int]] = {}
        self._alarm_numbers: list[int] = []

    def send(self, receivers: Iterable[int], message: Any) -> None:
        message = self.convert(message)
        own = None if _is_fixed(message) else _copier(message)
        for receiver in receivers:
            self._mail[receiver].append(own(message) if own else message)
            self.sent += 1

    def emit(self, row: Any) -> None:
        self.rows.append(_as_row(row))

    def wake(self, vertex: int, number: int) -> None:
        if number not in self._alarms:
            self._alarms[number] = set()
            heapq.heappush(self._alarm_numbers, number)
        self._alarms[number].add(vertex)

    def wake_in_phase(self, vertex: int, phase: int) -> None:
        self.phases_asked[vertex] = phase
        heapq.heappush(self._phases, (phase, vertex))

    def alarms(self) -> list[tuple[int, int]]:
        """Each superstep that has been asked for, with each vertex that asked."""
        return [(number, vertex) for number, asking in self._alarms.items() for vertex in asking]

    def turn(self) -> dict[int, Inbox]:
        """Go to the next superstep in which somebody runs, if any, and return their inboxes."""
        inboxes, self._mail, self.sent = self._mail, defaultdict(Inbox), 0
        woken: set[int] = set()
        self.number += 1
        if self._alarms:
            if not inboxes:
                self.number = self._alarm_numbers[0]
            if self.number in self._alarms:
                woken = self._alarms.pop(heapq.heappop(self._alarm_numbers))
        elif not inboxes:
            woken = self._next_phase()
        return {vertex: inboxes[vertex] for vertex in sorted(woken.union(inboxes))}

    def _next_phase(self) -> set[int]:
        woken, self.idlers = self.idlers, set()
        self.phase += bool(woken)
        while self._phases and (not woken or self._phases[0][0] == self.phase):
            phase, vertex = heapq.heappop(self._phases)
            if self.phases_asked.get(vertex) == phase:
                self.phase = self.phases_asked.pop(vertex)
                woken.add(vertex)
        return woken
