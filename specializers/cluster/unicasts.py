"""Messages that go to their receivers' ranks one by one, as for inboxes that are not folded."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from specializers.cluster.collecting import swap_columns
from specializers.cluster.share import Share
from specializers.cluster.shuffle import by_rank, owners_of
from specializers.frontend.records.crossing import Crossing
from specializers.valuetypes import ContainerType, within


class UnicastExchange:
    """A container is known by its address, so it travels as a column and is built anew."""

    def __init__(self, share: Share, dtype: np.dtype[Any], crossing: Crossing | None) -> None:
        self._share, self._dtype = share, dtype
        parts = within(crossing.message) if crossing and crossing.message else ()
        self.has_containers = any(isinstance(part, ContainerType) for part in parts)
        self._crossing = crossing if self.has_containers else None

    def __call__(self, batches: Iterable[NDArray[Any]]) -> Iterator[NDArray[Any]]:
        """Those, out of all ranks' batches, whose ids are this one's. Every rank must take all.

        The containers that the call before has brought are let go of.
        """
        world, remaining = self._share.world, iter(batches)
        self._crossing = crossing = self._crossing and self._crossing.anew()
        while True:
            batch = next(remaining, None)
            if not any(world.everyones("counting unicasts", batch is not None)):
                return
            batch = np.empty(0, self._dtype) if batch is None else batch
            (parcels,) = by_rank(world, owners_of(self._share.halo.bounds, batch["f0"]), batch)
            if crossing:
                yield from self._with_containers(crossing, parcels)
            else:
                yield from world.swap("sending unicasts", parcels)

    def _with_containers(
        self, crossing: Crossing, parcels: list[NDArray[Any]]
    ) -> Iterator[NDArray[Any]]:
        """What a vertex sends along several edges crosses once."""
        world = self._share.world
        yield parcels[world.rank]
        parcels[world.rank] = parcels[world.rank][:0]
        addresses, columns = [], []
        for parcel in parcels:
            is_new = _differs_from_previous(parcel["f1"])
            addresses.append(np.column_stack((parcel["f0"], is_new)).astype(np.int32))
            columns.append(crossing.noted(parcel["f1"][is_new]))
        addresses = world.swap("sending unicasts", addresses)
        columns = swap_columns(world, "sending containers", columns)
        for pairs, column in zip(addresses, columns, strict=True):
            if len(pairs):
                arrived = np.empty(len(pairs), self._dtype)
                arrived["f0"] = pairs[:, 0]
                arrived["f1"] = crossing.stored(column)[np.cumsum(pairs[:, 1]) - 1]
                yield arrived


def _differs_from_previous(values: NDArray[Any]) -> NDArray[np.bool_]:
    """By their bits, which tell 0.0 from -0.0."""
    differs: NDArray[np.bool_] = np.arange(len(values)) == 0
    for name in values.dtype.names or ():
        differs |= _differs_from_previous(values[name])
    if not values.dtype.names:
        bits = values.view(f"u{values.itemsize}")
        differs[1:] = (bits[1:] != bits[:-1]).any(axis=tuple(range(1, bits.ndim)))
    return differs
