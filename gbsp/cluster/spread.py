"""Fields of which each rank has its own rows, whether those are of vertices or of edges."""

import os
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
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

    def is_copied(self, field: str) -> bool:
        return field in self._whole

    def on_first(self) -> dict[str, NDArray[Any] | Column]:
        """On rank 0 all the rows, and on the others none."""
        return {
            field: ranks.collected(self._world, "gathering", own, everywhere=False)
            for field, own in self.own.items()
        }

    def batches(self, count: int) -> Iterator[tuple[slice, dict[str, NDArray[Any]]]]:
        """One or more, of this rank's `count` rows."""
        for start in range(0, max(1, count), BATCH_ROWS):
            stop, arrays = min(start + BATCH_ROWS, count), {}
            for name, rows in self.own.items():
                held = ranks.stretch(rows, start, stop)
                is_column = isinstance(held, Column)
                arrays[name] = (
                    np.fromiter(values_in(held), object, len(held)) if is_column else held
                )
            yield slice(start, stop), arrays


def write_together(
    world: World,
    batches: Iterable[dict[str, NDArray[Any]]],
    path: str | os.PathLike[str],
    kinds: Mapping[str, Type],
) -> None:
    """One table of each rank's batches in turn."""
    from gbsp.cluster.files import open_joint_sink
    from gbsp.formats.results import write_batches

    with world.together("writing a result"):
        write_batches(batches, path, kinds, partial(open_joint_sink, world))


def of_objects(kinds: Mapping[str, Type]) -> dict[str, Type]:
    return {name: kind for name, kind in kinds.items() if not is_numeric(kind)}
