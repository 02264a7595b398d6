"""A graph as GraphML, GML, GEXF and JSON describe one, gathered an edge at a time."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterable
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gbsp.formats.checks.unused import are_times, unused_numbers
from gbsp.formats.errors import FormatError, shown, summary
from gbsp.formats.options import Options
from gbsp.formats.streams.source import Source
from gbsp.formats.tables.doubts import doubts_of_labels
from gbsp.formats.tables.vertices import interpret
from gbsp.graph.conversions.columns import given_column, is_bookkeeping, is_weight_name, simplified
from gbsp.graph.conversions.edge_list import EdgeList
from gbsp.graph.edges import checked_weights
from gbsp.graph.labels import encode

_INTEGER = re.compile(r"\s*[+-]?[0-9]{1,100}\s*")


class Network:
    def __init__(self, directed: bool | None) -> None:
        self.directed = directed
        self.defaults: dict[str, Any] = {}
        """For the edges that have no value of their own."""
        self._places: dict[Hashable, int] = {}
        self._names: list[Any] = []
        self._ends: list[int] = []
        self._undirected: list[bool] = []
        self._values: dict[str, dict[int, Any]] = defaultdict(dict)

    def __contains__(self, id: Hashable) -> bool:
        return id in self._places

    def add_vertex(self, id: Hashable, name: Any = None) -> int:
        """Vertices go by their names if each has its own, and else by their ids."""
        if id not in self._places:
            self._places[id] = len(self._names)
            self._names.append(name)
        return self._places[id]

    def add_edge(
        self,
        source: Hashable,
        target: Hashable,
        values: Iterable[tuple[str, Any]],
        directed: bool | None = None,
    ) -> None:
        for name, value in values:
            self._values[name][len(self._undirected)] = value
        self._ends += self.add_vertex(source), self.add_vertex(target)
        self._undirected.append((self.directed if directed is None else directed) is False)

    def edges(self, source: Source, options: Options, *, typed: bool = False) -> EdgeList:
        """Unless labels are `typed`, text stands for integers as it does in a table."""
        named = len({*self._names, None}) > len(self._names)
        labels = self._names if named else list(self._places)
        try:
            distinct, ids, _ = encode(labels, labels)
        except ValueError as error:
            raise FormatError(f"a vertex has no usable id: {summary(error)}") from None
        ends = ids[np.array(self._ends, np.int64)]
        edges = EdgeList(distinct, ends[0::2], ends[1::2], directed=self.directed)
        if all(type(label) is str for label in labels) and (options.labels or not typed):
            edges = interpret(edges, options.labels)
            source.doubts += doubts_of_labels(edges, options, spelling_only=True)
        names = [*{**self._values, **self.defaults}] if self._undirected else []
        wanted = {name: self._find(names, key) for name, key in (options.attributes or {}).items()}
        columns = {name: self._column(key, "") for name, key in wanted.items()}
        taken = () if isinstance(options.weight, str) else wanted.values()
        weight = self._weight([name for name in names if name not in taken], options.weight)
        edges = edges._replace(attributes=columns, distinct=bool(columns) and all(self._undirected))
        if weight is not None:
            advice = "; weight=False leaves the weights out"
            # An undirected edge is listed once here, so its mirror image is another.
            weights = checked_weights(self._column(weight, advice))
            edges = edges._replace(weights=weights, distinct=all(self._undirected))
        elif options.weight is None and options.attributes is None:
            spare = [at for at, name in enumerate(names) if self._is_measure(name)]
            source.doubts += unused_numbers(names, spare)
            edges = edges._replace(distinct=bool(spare))
        if self._undirected and (self.directed is not None or any(self._undirected)):
            edges = edges.partly_undirected(np.array(self._undirected))
        return edges

    def _weight(self, names: list[str], given: str | int | bool | None) -> str | None:
        if given is False or not self._undirected:
            return None
        if given not in (None, "weight") and given is not True:
            return self._find(names, str(given), "weight")
        if "weight" in names:
            return "weight"
        usual = [*filter(is_weight_name, names), *(n for n in names if simplified(n) == "value")]
        return next((name for name in usual if None not in self._numbers(name)), None)

    def _find(self, names: list[str], given: str | int, role: str = "attribute") -> str:
        try:
            return names[given_column(names, role, str(given))] if self._undirected else str(given)
        except ValueError as error:
            raise FormatError(summary(error)) from None

    def _cells(self, name: str) -> list[Any]:
        values, default = self._values[name], self.defaults.get(name)
        return [values.get(edge, default) for edge in range(len(self._undirected))]

    def _numbers(self, name: str) -> list[Any]:
        cells = self._cells(name)
        if all(isinstance(cell, str) and cell.lower() in ("true", "false") for cell in cells):
            return [cell.lower() == "true" for cell in cells]
        return [as_number(cell) for cell in cells]

    def _is_measure(self, name: str) -> bool:
        cells = [cell for cell in self._values[name].values() if cell not in (None, "")]
        numbers = [n for n in map(as_number, cells) if n is not None and type(n) is not bool]
        return 2 * len(numbers) > len(cells) and not is_bookkeeping(name) and not are_times(numbers)

    def _column(self, name: str, advice: str) -> NDArray[Any]:
        numbers = self._numbers(name)
        if None in numbers:
            edge, ids = numbers.index(None), list(self._places)
            cell = self._cells(name)[edge]
            fault = "is missing" if cell is None else f"is {shown(str(cell))}, not a number"
            ends = ", ".join(shown(str(ids[end])) for end in self._ends[2 * edge :][:2])
            raise FormatError(f"the {shown(name)} of edge {edge + 1}, ({ends}), {fault}{advice}")
        try:
            truths = numbers and all(type(number) is bool for number in numbers)
            return np.array(numbers, bool) if truths else checked_weights(numbers)
        except ValueError as error:
            raise FormatError(summary(error)) from None


def as_number(value: Any) -> int | float | None:
    """Also of a number that is typed as a string, as OSMnx writes them all."""
    if isinstance(value, str):
        if _INTEGER.fullmatch(value):
            return int(value)
        with suppress(ValueError):
            return None if "_" in value else float(value)
    return value if isinstance(value, int | float) else None


def as_declared(text: str | None, kind: str | None) -> Any:
    """The value of an XML attribute of this type; the text itself, if it is not of that type."""
    if text is not None and kind == "boolean":
        return {"true": True, "1": True, "false": False, "0": False}.get(text.strip().lower(), text)
    if text is not None and kind in ("float", "double"):
        with suppress(ValueError):
            return float(text)
    return text
