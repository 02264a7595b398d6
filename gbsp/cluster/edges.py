"""The fields of the edges after a run on a distributed graph."""

import os
from collections.abc import Iterator
from functools import cached_property
from typing import Any

from numpy.typing import NDArray

from gbsp.cluster.spread import Spread, of_objects, write_together
from gbsp.graph.lookup import Labels
from gbsp.results.edges import EdgeResult
from gbsp.results.fields import Fields
from specializers import ranks
from specializers.graphs import Adjacency, offsets_of
from specializers.ranks import Share
from specializers.valuetypes import Type


class DistributedEdges(EdgeResult):
    """Each rank holds those of its own vertices. Every rank must ask for a field, or `write`."""

    _arrays: Spread  # type: ignore[assignment]

    def __init__(self, own: EdgeResult, share: Share) -> None:
        Fields.__init__(self, own._labels, own._kinds, Spread(share.world, own._arrays))
        self._own, self._share = own, share

    def local(self, field: str) -> NDArray[Any]:
        """The field of the edges of `g.owned`, which takes no other rank's help."""
        return self._own[field]

    def write(self, path: str | os.PathLike[str]) -> None:
        """As on one process. Each rank writes its own rows."""
        write_together(self._share.world, self._batches(), path, of_objects(self._kinds))

    @property
    def _count(self) -> int:
        return self._share.out.all_entries

    @cached_property
    def _rows(self) -> Adjacency:  # type: ignore[override]
        return self._all_rows(everywhere=True)

    def _on_first(self, labels: Labels) -> EdgeResult:
        arrays = self._arrays.on_first()
        return EdgeResult(labels, self._kinds, arrays, self._all_rows(everywhere=False))

    def _all_rows(self, *, everywhere: bool) -> Adjacency:
        share = self._share
        degrees, targets = (
            ranks.collected(share.world, "collecting edges", own, everywhere=everywhere)
            for own in (share.own_degrees(), share.halo.ids[share.out.targets])
        )
        return Adjacency(offsets_of(degrees), targets)

    def _batches(self) -> Iterator[dict[str, NDArray[Any]]]:
        for part, rows in self._arrays.batches(self._share.out.num_entries):
            ends = self._named_ends(*self._share.ends(part))
            yield ends | {field: self._column(field, rows[field]) for field in self}

    def _are_of(self, rows: Adjacency) -> bool:
        return self._own._are_of(rows)

    def _carried(self, field: str, kind: Type) -> Any:
        return self._own._carried(field, kind)
