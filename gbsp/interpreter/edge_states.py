"""The fields of all edges, each a list once it has been touched."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from gbsp.interpreter.states import storer
from gbsp.language.storing import raw, read_numbers, values_in
from specializers.columns import Column
from specializers.graphs import Topology
from specializers.valuetypes import Type, dtype_of, is_numeric


class EdgeStates:
    def __init__(
        self, kinds: Mapping[str, Type], initial: Mapping[str, Any], topology: Topology
    ) -> None:
        self._kinds, self._initial, self._count = kinds, initial, topology.out.num_entries
        n = topology.num_vertices
        self._storers = {name: storer(name, kind, n, "e") for name, kind in kinds.items()}
        self._rows: dict[str, list[Any]] = {}
        self._assigned: set[str] = set()
        self._reached: set[str] = set()
        """Those that a vertex has touched on an edge that is not its own."""

    def __iter__(self) -> Iterator[str]:
        return iter(self._kinds)

    def __contains__(self, name: object) -> bool:
        return name in self._kinds

    def read(self, name: str, place: int, is_owned: bool) -> Any:
        return self._touch(name, is_owned)[place]

    def write(self, name: str, place: int, is_owned: bool, value: Any) -> None:
        self._assigned.add(name)
        rows = self._touch(name, is_owned)
        rows[place] = self._storers[name](value)

    def fields(self) -> dict[str, Any]:
        """As `Run.edge_fields` gives them."""
        fields = dict(self._initial)
        for name in self._assigned:
            kind, rows = self._kinds[name], self._rows[name]
            if is_numeric(kind):
                fields[name] = np.array(list(map(raw, rows)), dtype_of(kind).base)
            else:
                fields[name] = Column.of(kind, rows)
        return fields

    def _touch(self, name: str, is_owned: bool) -> list[Any]:
        if not is_owned:
            self._reached.add(name)
        if name not in self._rows:
            self._rows[name] = self._first_rows(self._kinds[name], self._initial[name])
        if name in self._reached and name in self._assigned:
            raise AttributeError(
                f"the program assigns e.{name}, so only the vertex that an edge leaves can reach "
                "it; have that one send it",
                name=name,
                obj=self,
            )
        return self._rows[name]

    def _first_rows(self, kind: Type, given: Any) -> list[Any]:
        if isinstance(given, Column):
            return values_in(given) * (self._count if len(given) == 1 else 1)
        array = np.empty(self._count, dtype_of(kind))
        array[...] = given
        return read_numbers(kind, array)
