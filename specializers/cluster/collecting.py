"""Putting together what the ranks hold apart: fields of any type, and emitted rows."""

from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from specializers.cluster.world import World
from specializers.columns import Column
from specializers.interface import Deferred, Rows
from specializers.valuetypes import TextType

Held = TypeVar("Held", NDArray[Any], Column)


def stretch(rows: Held, start: int, stop: int) -> Held:
    """`rows[start:stop]`."""
    if isinstance(rows, Column):
        return rows.take(np.arange(start, min(stop, len(rows))))
    return rows[start:stop]


def collected(world: World, topic: str, own: Held, *, everywhere: bool) -> Held:
    """All ranks' rows in turn. Unless `everywhere`, only rank 0 gets any."""
    parcels: list[Any] = [own, *[own if everywhere else stretch(own, 0, 0)] * (world.size - 1)]
    if isinstance(own, Column):
        return Column.joined(swap_columns(world, topic, parcels))
    return np.concatenate(world.swap(topic, parcels))


def swap_columns(world: World, topic: str, parcels: Sequence[Column]) -> list[Column]:
    """Only arrays and strings travel, since a type may name a class that cannot be pickled."""
    arrays = [
        [
            (part.own, part.type if isinstance(part.type, TextType) else None)
            for part in each.within()
        ]
        for each in parcels
    ]

    def refilled(like: Column, held: Any) -> Column:
        own, texts = next(held)
        return Column(texts or like.type, own, tuple(refilled(part, held) for part in like.parts))

    return [refilled(parcels[0], iter(each)) for each in world.swap_values(topic, arrays)]


class SpreadRows(Deferred[Any]):
    """Emitted rows, of which `own` has this rank's and their places in the order of all."""

    def __init__(self, world: World, own: Deferred[tuple[NDArray[np.int64], Column]]) -> None:
        super().__init__(lambda: _in_order(world, own, everywhere=True))
        self.own = own


def rows_on_first(world: World, rows: Rows) -> Rows:
    """On rank 0 all of them, and on the others none."""
    if isinstance(rows.values, SpreadRows):
        ordered = _in_order(world, rows.values.own, everywhere=False)
        return Rows(len(ordered), Deferred.of(ordered))
    return Rows(0, Deferred.of([])) if world.rank else rows


def _in_order(
    world: World, own: Deferred[tuple[NDArray[np.int64], Column]], *, everywhere: bool
) -> Column:
    places, rows = own.get()
    places = collected(world, "collecting emitted rows", places, everywhere=everywhere)
    rows = collected(world, "collecting emitted rows", rows, everywhere=everywhere)
    return rows.take(np.argsort(places, kind="stable"))
