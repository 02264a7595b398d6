"""Finding a vertex by its label."""

import bisect
import contextlib
import numbers
import reprlib
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gbsp.graph.sides import SIDES, are_sided, halves
from specializers.host import cached_property

_INT64 = range(-(2**63), 2**63)
_FEW = 64
_BLOCK = 1 << 18


class LabelError(KeyError, ValueError):
    """No vertex has the label. Caught as a mapping's error or as `list.index`'s."""

    def __str__(self) -> str:
        return str(self.args[0])


class Labels:
    """The labels of a graph's vertices, shared with every graph derived from it."""

    def __init__(self, values: range | NDArray[Any]) -> None:
        self.values = _held(values)

    def __reduce__(self) -> tuple[Any, ...]:
        return Labels, (self.values,)

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, vertex: int) -> Any:
        """One label, as a plain Python value."""
        return self.values[vertex] if isinstance(self.values, range) else self.values.item(vertex)

    @cached_property
    def array(self) -> NDArray[Any]:
        if not isinstance(self.values, range):
            return self.values
        array = np.arange(len(self), dtype=np.int64) + self.values.start
        array.setflags(write=False)
        return array

    @cached_property
    def span(self) -> range | None:
        """All of them, if they are held as consecutive integers."""
        return self.values if isinstance(self.values, range) else None

    @cached_property
    def dtype(self) -> np.dtype[Any]:
        return np.dtype(np.int64) if isinstance(self.values, range) else self.values.dtype

    @cached_property
    def are_sided(self) -> bool:
        return are_sided(self.values)

    def at(self, vertices: NDArray[Any] | slice) -> NDArray[Any]:
        """`array[vertices]`, without the rest. The id -1 gets any label."""
        values = self.values
        if not isinstance(values, range):
            return values[vertices]
        ids = np.arange(*vertices.indices(len(self))) if isinstance(vertices, slice) else vertices
        return np.add(ids, values.start, dtype=np.int64)

    def blocks(self) -> Iterator[NDArray[Any]]:
        return (self.at(slice(start, start + _BLOCK)) for start in range(0, len(self), _BLOCK))

    def halves_at(self, vertices: NDArray[Any] | slice) -> tuple[NDArray[Any], NDArray[Any]]:
        assert self.halves
        return self.halves[0][vertices], self.halves[1][vertices]

    @cached_property
    def halves(self) -> tuple[NDArray[Any], NDArray[Any]] | None:
        """In a bipartite graph, each vertex's side and its label there."""
        if not self.are_sided:
            return None
        sides, own = halves(self.values)
        sides.setflags(write=False)
        return sides, own

    def taken(self, vertices: NDArray[Any]) -> "Labels":
        """Those of some ascending ids."""
        if len(vertices) == len(self):
            return self
        return Labels(self.at(vertices))

    def same_as(self, other: "Labels") -> bool:
        if self is other:
            return True
        if self.span is not None and other.span is not None:
            return self.span == other.span
        pairs = zip(self.blocks(), other.blocks(), strict=True)
        return len(self) == len(other) and all(np.array_equal(*pair) for pair in pairs)

    def index(self, label: object) -> int:
        vertex = self._find(label)
        if vertex < 0:
            raise self._missing(label)
        return vertex

    def indices(self, labels: Iterable[object]) -> NDArray[np.int32]:
        """The id of each label; the first that is unknown raises."""
        wanted = listed(labels)
        if len(wanted) <= _FEW:
            return np.array([*map(self.index, wanted)], np.int32)
        found = self.find_all(wanted)
        if found.min() < 0:
            raise self._missing(wanted[int(found.argmin())])
        return found

    def find_all(self, labels: Iterable[object]) -> NDArray[np.int32]:
        """The id of each label, or -1."""
        wanted = listed(labels)
        if len(wanted) <= _FEW or not len(self):
            return np.fromiter(map(self._find, wanted), np.int32, len(wanted))
        if not self._ascending_integers:
            try:
                return np.array([self._ids.get(label, -1) for label in wanted], np.int32)
            except TypeError:
                return np.array([self._find(label) for label in wanted], np.int32)
        integers = _as_int64(wanted)
        if integers is None:
            return np.array([self._find(label) for label in wanted], np.int32)
        if isinstance(self.values, range):
            places = integers - self[0]
            known = (integers >= self[0]) & (integers <= self[-1])
        else:
            places = np.minimum(np.searchsorted(self.values, integers), len(self) - 1)
            known = self.values[places] == integers
        return np.where(known, places, -1).astype(np.int32)

    def _find(self, label: Any) -> int:
        if type(label) is int and (place := self._place_of_integer(label)) >= 0:
            return place
        label = _plain(label)
        if type(label).__hash__ is None:
            return -1
        if self._ascending_integers and not issubclass(type(label), numbers.Number):
            return -1
        if type(label) is int and self._ascending_integers:
            return self._place_of_integer(label)
        try:
            # Most labels are in order, and a hit saves building the table.
            place = bisect.bisect_left(range(len(self)), label, key=self.__getitem__)
            if place < len(self) and self[place] == label:
                return place
        except (TypeError, ArithmeticError):
            pass
        try:
            return -1 if self._ascending_integers else self._ids.get(label, -1)
        except TypeError:
            return -1

    def _place_of_integer(self, label: int) -> int:
        """A miss says nothing, unless the labels are ascending integers."""
        values = self.values
        if isinstance(values, range):
            return label - values.start if label in values else -1
        if values.dtype.hasobject or label not in _INT64:
            return -1
        place = int(values.searchsorted(label))
        return place if place < len(values) and values.item(place) == label else -1

    @cached_property
    def _ascending_integers(self) -> bool:
        values = self.values
        if isinstance(values, range):
            return True
        return values.dtype == np.int64 and bool((values[:-1] < values[1:]).all())

    @cached_property
    def _ids(self) -> dict[object, int]:
        return dict(zip(self.array.tolist(), range(len(self)), strict=True))

    def _missing(self, label: object) -> LabelError:
        label = _plain(label)
        message = f"the graph has no vertex labelled {reprlib.repr(label)}"
        if not len(self):
            return LabelError(f"{message}; it has no vertices")
        if isinstance(label, str | int):
            with contextlib.suppress(ValueError):
                other = int(label) if isinstance(label, str) else str(label)
                if self._find(other) >= 0:
                    return LabelError(f"{message}; did you mean {other!r}?")
        if meant := [repr((side, label)) for side in SIDES if self._find((side, label)) >= 0]:
            return LabelError(f"{message}; did you mean {' or '.join(meant)}?")
        first, last = reprlib.repr(self[0]), reprlib.repr(self[-1])
        return LabelError(f"{message}; its first label is {first} and its last {last}")


def _held(values: range | NDArray[Any]) -> range | NDArray[Any]:
    """A range of step 1, or a read-only array of int64 or of Python objects."""
    if isinstance(values, range):
        if values.step == 1 and values.start in _INT64 and values.stop in _INT64:
            return values
        values = np.array(values, object)
    integers = _as_int64(values)
    held = values.astype(object, copy=False) if integers is None else integers
    if held is values and values.flags.writeable:
        held = values.copy()
    held.setflags(write=False)
    return held


def _plain(label: Any) -> Any:
    """A NumPy scalar as Python's own; but not a time, which `item` may turn into an integer."""
    is_plain = not isinstance(label, np.generic) or isinstance(label, np.datetime64)
    return label if is_plain else label.item()


def listed(labels: Iterable[object]) -> list[Any] | NDArray[Any]:
    if hasattr(labels, "__array__") and (array := np.asarray(labels)).ndim == 1:
        return array
    return list(labels)


def _as_int64(values: list[Any] | NDArray[Any]) -> NDArray[np.int64] | None:
    if isinstance(values, np.ndarray) and values.dtype != object:
        if values.dtype.kind not in "iu":
            return None
        if values.dtype == np.uint64 and int(values.max(initial=0)) not in _INT64:
            return None
        return values.astype(np.int64, copy=False)
    if all(type(value) is int and value in _INT64 for value in values):
        return np.array(values, np.int64)
    return None
