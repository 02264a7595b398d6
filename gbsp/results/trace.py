"""What happened in each superstep."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, overload

import numpy as np
from numpy.typing import NDArray

from specializers.host import cached_property
from specializers.interface import DELIVERIES


class Superstep(NamedTuple):
    number: int
    active: int
    """How many vertices ran."""
    edges: int
    """How many edges were examined."""
    seconds: float
    delivery: str | None
    """How the messages travelled; None where nothing was sent."""


class Trace(Sequence[Superstep]):
    """A record per superstep. Those of empty supersteps are made up on demand, and cost nothing."""

    def __init__(self, records: NDArray[Any], supersteps: int) -> None:
        self._records = records
        self._length = supersteps

    @cached_property
    def _numbers(self) -> NDArray[Any]:
        return np.ascontiguousarray(self._records["number"])

    def __len__(self) -> int:
        return self._length

    @overload
    def __getitem__(self, index: int) -> Superstep: ...
    @overload
    def __getitem__(self, index: slice) -> list[Superstep]: ...
    def __getitem__(self, index: int | slice) -> Superstep | list[Superstep]:
        if isinstance(index, slice):
            return [self[number] for number in range(self._length)[index]]
        if not -self._length <= index < self._length:
            raise IndexError(f"there is no superstep {index} in a run of {self._length}")
        number = int(index) % self._length
        place = np.searchsorted(self._numbers, number)
        if place < len(self._numbers) and self._numbers[place] == number:
            return _superstep(*self._records[place].tolist())
        return Superstep(number, 0, 0, 0.0, None)

    def __iter__(self) -> Iterator[Superstep]:
        return map(self.__getitem__, range(self._length))

    def __repr__(self) -> str:
        shown = [repr(record) for record in self[:20]]
        if self._length > len(shown):
            shown.append(f"... {self._length - len(shown):,} more")
        return "[" + ",\n ".join(shown) + "]"

    def busy(self) -> list[Superstep]:
        """The records without those of skipped supersteps, of which there may be trillions."""
        return [_superstep(*record) for record in self._records.tolist()]


def _superstep(number: int, active: int, edges: int, seconds: float, delivery: int) -> Superstep:
    return Superstep(
        number, active, edges, seconds, DELIVERIES[delivery] if delivery >= 0 else None
    )
