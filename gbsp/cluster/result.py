"""The result of a run on a distributed graph."""

import copy
import os
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gbsp.cluster.edges import DistributedEdges
from gbsp.cluster.spread import Spread, of_objects, write_together
from gbsp.graph.lookup import Labels
from gbsp.results.emitted import Emitted
from gbsp.results.fields import Fields
from gbsp.results.result import Result
from specializers import ranks
from specializers.columns import Column
from specializers.ranks import Share, World
from specializers.valuetypes import Type, is_numeric


class DistributedResult(Result):
    """Each rank holds its own vertices' fields, and the whole run's totals and trace.

    Every rank must call `gather`, `write` and whatever gives a whole field or emitted rows, such
    as `result[field]` and `to_dict`; the latter leave a copy of that field on every rank.
    """

    _arrays: Spread
    _edges: DistributedEdges | None

    def __init__(self, rows: Result, share: Share, traffic: Mapping[int, int]) -> None:
        self._share, self._traffic = share, dict(traffic)
        self._hold(rows)

    @classmethod
    def _of_whole(cls, whole: Result, share: Share) -> "DistributedResult":
        own, span = copy.copy(whole), (share.halo.owned.start, share.halo.owned.stop)
        arrays: Mapping[str, Any] = whole._arrays
        own._arrays = {field: ranks.stretch(held, *span) for field, held in arrays.items()}
        return cls(own, share, {})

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
        with world.together("gathering"):
            labels = self._labels if world.rank else Labels(self._labels.values)
        whole = Result(labels, self._kinds, arrays, self._totals, self._explanation, emitted)
        whole._edges = None if self._edges is None else self._edges._on_first(labels)
        return None if world.rank else whole

    def write(self, path: str | os.PathLike[str]) -> None:
        """As `Result.write`. Each rank writes its own rows."""
        write_together(self._share.world, self._batches(), path, of_objects(self._kinds))

    def _hold(self, own: Result) -> None:
        """`own` has only this rank's rows."""
        vars(self).update(vars(own), _objects={})
        self._own = own
        self._arrays = Spread(self._share.world, own._arrays)
        self._edges = None if own._edges is None else DistributedEdges(own._edges, self._share)

    def _batches(self) -> Iterator[dict[str, NDArray[Any]]]:
        owned = self._share.halo.owned
        for part, arrays in self._arrays.batches(len(owned)):
            yield self._table(slice(owned.start + part.start, owned.start + part.stop), arrays)

    def _at(self, field: str, rows: list[int]) -> list[Any]:
        owned, wanted = self._share.halo.owned, np.unique(np.array(rows, np.int64))
        own = wanted[(wanted >= owned.start) & (wanted < owned.stop)] - owned.start
        held: Any = self._arrays.own[field]
        held = held.take(own) if isinstance(held, Column) else held[own]
        held = ranks.collected(self._share.world, "showing rows", held, everywhere=True)
        few = Fields(self._labels, self._kinds, {field: held})
        return few._at(field, wanted.searchsorted(rows).tolist())

    def _own_rows(self, graph: object, kinds: Mapping[str, Type]) -> dict[str, NDArray[Any]]:
        theirs: Share | None = getattr(graph, "_share", None)
        if theirs is None or (theirs.halo.bounds != self._share.halo.bounds).any():
            return {}
        alike = (name for name in self if kinds.get(name) == self._kinds[name])
        kept = (name for name in alike if not self._arrays.is_copied(name))
        return {name: self._arrays.own[name] for name in kept if is_numeric(kinds[name])}


class _DistributedEmitted(Emitted):
    def __init__(self, rows: Emitted, world: World) -> None:
        vars(self).update(vars(rows))
        self._world = world

    def write(self, path: str | os.PathLike[str]) -> None:
        """Each rank writes a stretch of the rows; rank 0 all, if their columns would differ."""
        world = self._world
        with world.together("writing emitted rows"):
            table, kinds = (own := self._own())._to_write()
            form = repr([(k, v.dtype, v.shape[1:], kinds.get(k)) for k, v in table.items()])
            if len({*filter(None, world.everyones("comparing rows", len(own) and form))}) > 1:
                parts = [ranks.rows_on_first(world, part) for part in self._parts]
                table, kinds = Emitted(parts, self._labels)._to_write()
            write_together(world, [table], path, kinds)

    def _own(self) -> Emitted:
        return Emitted(
            [ranks.rows_in_turn(self._world, part) for part in self._parts], self._labels
        )
