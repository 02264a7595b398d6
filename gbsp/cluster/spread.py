"""Fields of which each rank has its own rows, whether those are of vertices or of edges."""

import os
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gbsp.language.storing import values_in
from specializers import ranks
from specializers.columns import Column
from specializers.ranks import World
from specializers.valuetypes import Type, is_numeric

BATCH_ROWS = 1 << 18


class Spread(Mapping[str, NDArray[Any] | Column]):
    """Looking a field up fetches the other ranks' rows."""

    def __init__(self, world: World, own: Mapping[str, Any]) -> None:
        self._world, self.own = world, own
        self._whole: dict[str, NDArray[Any] | Column] = {}

    def __getitem__(self, field: str) -> NDArray[Any] | Column:
        if field not in self._whole:
            topic, own = f"collecting the field {field!r}", self.own[field]
            self._whole[field] = ranks.collected(self._world, topic, own, everywhere=True)
        return self._whole[field]

    def __contains__(self, field: object) -> bool:
        return field in self.own

    def __iter__(self) -> Iterator[str]:
        return iter(self.own)

    def __len__(self) -> int:
        return len(self.own)

    def on_first(self) -> dict[str, NDArray[Any] | Column]:
        """On rank 0 all the rows, and on the others none."""
        return {
            field: ranks.collected(self._world, "gathering", own, everywhere=False)
            for field, own in self.own.items()
        }


def batches_of(
    world: World, own: Mapping[str, Any], first: int, count: int
) -> Iterator[tuple[slice, dict[str, NDArray[Any]]]]:
    """Of `count` rows, this rank's start at `first`. Rank 0 gets them all, a batch at a time."""
    for start in range(0, max(1, count), BATCH_ROWS):
        span, arrays = (max(0, start - first), max(0, start + BATCH_ROWS - first)), {}
        for name, rows in own.items():
            held = ranks.collected(world, "writing", ranks.stretch(rows, *span), everywhere=False)
            is_column = isinstance(held, Column)
            arrays[name] = np.fromiter(values_in(held), object, len(held)) if is_column else held
        yield slice(start, start + BATCH_ROWS), arrays


def write_on_first(
    world: World,
    batches: Iterator[dict[str, NDArray[Any]]],
    path: str | os.PathLike[str],
    kinds: Mapping[str, Type],
) -> None:
    """The other ranks only go through their batches, which hands their rows over."""
    from gbsp.formats.results import write_batches

    with world.together("writing a result"):
        if world.rank:
            for _ in batches:
                pass
        else:
            write_batches(batches, path, {k: v for k, v in kinds.items() if not is_numeric(v)})
