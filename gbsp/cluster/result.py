"""The result of a run on a distributed graph."""

import copy
import os
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

from numpy.typing import NDArray

from gbsp.cluster.edges import DistributedEdges
from gbsp.cluster.spread import Spread, batches_of, write_on_first
from gbsp.results.emitted import Emitted
from gbsp.results.result import Result
from specializers import ranks
from specializers.columns import Column, LazyColumn
from specializers.ranks import Share, World


class DistributedResult(Result):
    """Each rank holds its own vertices' fields, and the whole run's totals and trace.

    Every rank must call `gather`, `write` and whatever gives a whole field or emitted rows, such
    as `result[field]` and `to_dict`; the latter leave a copy of that field on every rank.
    """

    _arrays: Spread
    _edges: DistributedEdges | None

    def __init__(self, rows: Result, share: Share, traffic: Mapping[int, int]) -> None:
        own = copy.copy(rows)
        own._arrays = {field: _owned(held, share) for field, held in rows._arrays.items()}
        self._share, self._traffic = share, dict(traffic)
        self._hold(own)

    @property
    def traffic(self) -> dict[int, int]:
        """From the number of a superstep to the bytes that all ranks sent each other in it."""
        return self._traffic

    @property
    def emitted(self) -> Emitted:
        """The rows of all ranks, in the order of one process."""
        return _DistributedEmitted(super().emitted, self._share.world)

    def local(self, field: str) -> NDArray[Any]:
        """The field of the vertices `g.owned`, which takes no other rank's help."""
        return self._own[field]

    def select(self, *fields: str) -> "DistributedResult":
        own = self._own.select(*fields)
        own._arrays = {field: self._arrays.own[field] for field in own}
        selected = copy.copy(self)
        selected._hold(own)
        return selected

    def gather(self) -> Result | None:
        """An ordinary result on rank 0, and None on the others."""
        world, arrays = self._share.world, self._arrays.on_first()
        emitted = [ranks.rows_on_first(world, rows) for rows in self._emitted]
        whole = Result(self._labels, self._kinds, arrays, self._totals, self._explanation, emitted)
        whole._edges = None if self._edges is None else self._edges._on_first()
        return None if world.rank else whole

    def write(self, path: str | os.PathLike[str]) -> None:
        """As `Result.write`. Rank 0 writes the file, taking in a batch of rows at a time."""
        write_on_first(self._share.world, self._batches(), path, self._kinds)

    def _hold(self, own: Result) -> None:
        """`own` has only this rank's rows."""
        vars(self).update(vars(own), _objects={})
        self._own = own
        self._arrays = Spread(self._share.world, own._arrays)
        self._edges = None if own._edges is None else DistributedEdges(own._edges, self._share)

    def _batches(self) -> Iterator[dict[str, NDArray[Any]]]:
        share = self._share
        for batch in batches_of(share.world, self._arrays.own, share.first, share.num_vertices):
            yield {} if share.world.rank else self._table(*batch)


class _DistributedEmitted(Emitted):
    def __init__(self, rows: Emitted, world: World) -> None:
        vars(self).update(vars(rows))
        self._world = world

    def write(self, path: str | os.PathLike[str]) -> None:
        """Rank 0 takes in the rows, and writes them."""
        with self._world.together("writing emitted rows"):
            parts = [ranks.rows_on_first(self._world, part) for part in self._parts]
            if not self._world.rank:
                Emitted(parts, self._labels).write(path)


def _owned(held: NDArray[Any] | Column, share: Share) -> NDArray[Any] | Column:
    if isinstance(held, Column):
        return LazyColumn(partial(ranks.stretch, held, share.first, share.stop))
    return held[share.owned]
