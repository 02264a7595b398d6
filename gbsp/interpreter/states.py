"""The fields of all vertices: objects for those that have run, arrays and columns for the rest."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gbsp.language.storing import Converter, can_change, converter, raw, read_numbers, values_in
from specializers.columns import Column, fits
from specializers.valuetypes import F32, Type, dtype_of, within


def storer(name: str, kind: Type, num_vertices: int, owner: str = "v") -> Converter:
    """A converter whose exceptions name the field."""
    convert = converter(kind, num_vertices)

    def store(value: Any) -> Any:
        try:
            return convert(value)
        except (TypeError, ValueError, OverflowError) as error:
            raise type(error)(f"{owner}.{name} is declared {kind}: {error}") from None

    return store


class States(dict[int, Any]):
    """From an id to the `v` of that vertex, which is made when it first runs."""

    def __init__(
        self, running: type, kinds: Mapping[str, Type], initial: Mapping[str, Any], n: int
    ) -> None:
        self._running, self._kinds = running, kinds
        self._rows: dict[str, NDArray[Any] | list[Any]] = {}
        for name, kind in kinds.items():
            if isinstance(given := initial[name], Column):
                self._rows[name] = values_in(given) * (n if len(given) == 1 else 1)
            else:
                self._rows[name] = array = np.empty(n, dtype_of(kind))
                array[...] = given
        changing = {name: kind for name, kind in kinds.items() if can_change(kind)}
        self._changing = {name: storer(name, kind, n) for name, kind in changing.items()}

    def __missing__(self, vertex: int) -> object:
        state: object = object.__new__(self._running)
        members = vars(state)
        members["id"] = vertex
        for name, rows in self._rows.items():
            if isinstance(rows, list):
                members[name] = rows[vertex]
            else:
                (members[name],) = read_numbers(self._kinds[name], rows[vertex : vertex + 1])
        for name, store in self._changing.items():
            members[name] = store(members[name])  # The default is one object for all.
        self[vertex] = state
        return state

    def end_turn(self, state: object) -> None:
        """Check what was put into containers, and replace those whose items must be converted."""
        members = vars(state)
        replaced: dict[tuple[int, Type], tuple[object, object]] = {}
        for name, store in self._changing.items():
            value, kind = members[name], self._kinds[name]
            stored = store(value)
            if not fits(kind, value) or (F32 in within(kind) and stored != value):
                _, members[name] = replaced.setdefault((id(value), kind), (value, stored))

    def fields(self) -> dict[str, NDArray[Any] | Column]:
        fields: dict[str, NDArray[Any] | Column] = {}
        for name, rows in self._rows.items():
            is_list = isinstance(rows, list)
            for vertex, state in self.items():
                rows[vertex] = vars(state)[name] if is_list else raw(vars(state)[name])
            fields[name] = Column.of(self._kinds[name], rows) if isinstance(rows, list) else rows
        if not self._changing:
            self.clear()
        return fields
