"""The result of a run on a distributed graph."""

import copy
import os
from collections.abc import Iterator, Mapping
from typing import Any

from numpy.typing import NDArray

from gbsp.results.result import Result
from specializers.ranks import Share

_BATCH_ROWS = 1 << 18


class _Spread(Mapping[str, NDArray[Any]]):
    """Fields of which this rank has its own rows. Looking one up fetches the others'."""

    def __init__(self, share: Share, own: Mapping[str, NDArray[Any]]) -> None:
        self.share = share
        self.own = own
        self._whole: dict[str, NDArray[Any]] = {}

    def __getitem__(self, field: str) -> NDArray[Any]:
        if field not in self._whole:
            topic = f"collecting result[{field!r}]"
            self._whole[field] = self.share.everywhere(topic, self.own[field])
        return self._whole[field]

    def __contains__(self, field: object) -> bool:
        return field in self.own

    def __iter__(self) -> Iterator[str]:
        return iter(self.own)

    def __len__(self) -> int:
        return len(self.own)


class DistributedResult(Result):
    """Each rank holds its own vertices' fields, and the whole run's totals and trace.

    Every rank must call `gather`, `write` and whatever gives a whole field, such as
    `result[field]` and `to_dict`; the latter leave a copy of that field on every rank.
    """

    _arrays: _Spread

    def __init__(self, rows: Result, share: Share, traffic: Mapping[int, int]) -> None:
        vars(self).update(vars(rows))
        self._arrays = _Spread(share, {field: rows[field][share.owned] for field in rows.fields})
        self._traffic = dict(traffic)

    @property
    def traffic(self) -> dict[int, int]:
        """From the number of a superstep to the bytes that all ranks sent each other in it."""
        return self._traffic

    def local(self, field: str) -> NDArray[Any]:
        """The field of the vertices `g.owned`, which takes no other rank's help."""
        if field not in self:
            self[field]  # Raises, with advice.
        return self._arrays.own[field]

    def select(self, *fields: str) -> "DistributedResult":
        selected = copy.copy(self)
        selected._arrays = _Spread(self._arrays.share, {name: self.local(name) for name in fields})
        return selected

    def gather(self) -> Result | None:
        """An ordinary result on rank 0, and None on the others."""
        share = self._arrays.share
        arrays = {field: share.on_first("gathering", self.local(field)) for field in self.fields}
        if share.world.rank:
            return None
        return Result(self._labels, self._kinds, arrays, self._totals, self._explanation)

    def write(self, path: str | os.PathLike[str]) -> None:
        """As `Result.write`. Rank 0 writes the file, taking in a batch of rows at a time."""
        from gbsp.formats.results import write_batches

        world = self._arrays.share.world
        with world.together("writing a result"):
            if world.rank:
                for _ in self._batches():
                    pass
            else:
                write_batches((self._table(*batch) for batch in self._batches()), path)

    def _batches(self) -> Iterator[tuple[slice, dict[str, NDArray[Any]]]]:
        share = self._arrays.share
        for first in range(0, max(1, share.num_vertices), _BATCH_ROWS):
            part = slice(first, first + _BATCH_ROWS)
            own = slice(max(0, part.start - share.first), max(0, part.stop - share.first))
            yield part, {name: share.on_first("writing", self.local(name)[own]) for name in self}
