"""Putting together what the ranks hold apart: fields of any type, and emitted rows."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from specializers.cluster.share import Share
from specializers.cluster.world import World
from specializers.columns import Column
from specializers.interface import Deferred, ProgramSpec, Rows
from specializers.valuetypes import TextType, dtype_of, is_numeric

Held = TypeVar("Held", NDArray[Any], Column)
_SAMPLE = 64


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


def whole_fields(
    share: Share, spec: ProgramSpec, initial: Mapping[str, Any], *, everywhere: bool
) -> dict[str, Any]:
    """A run's initial fields, with the rows of all ranks where each has only its own."""
    found = dict(initial)
    for name, kind in spec.fields.items():
        if is_numeric(kind) and np.ndim(own := initial[name]) > len(dtype_of(kind).shape):
            counts = share.world.everyones("comparing fields", len(own))
            if min(counts) < share.all_vertices:
                found[name] = collected(share.world, "comparing fields", own, everywhere=everywhere)
    return found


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


def rows_in_turn(world: World, rows: Rows) -> Rows:
    """On each rank a stretch of them, in the order of ranks. If there are any, rank 0 has some."""
    if not isinstance(rows.values, SpreadRows):
        return rows_on_first(world, rows)
    places, own = rows.values.own.get()
    sample = np.sort(
        np.concatenate(
            world.share("sampling rows", places[:: rows.size // (_SAMPLE * world.size) + 1])
        )
    )
    if len(sample):
        borders = sample[len(sample) * np.arange(1, world.size) // world.size]
        cuts = [0, *places.searchsorted(borders, "right").tolist(), len(places)]
        places = np.concatenate(world.swap("ordering rows", np.split(places, cuts[1:-1])))
        parcels = [stretch(own, *ends) for ends in pairwise(cuts)]
        own = Column.joined(swap_columns(world, "ordering rows", parcels))
    return Rows(len(own), Deferred.of(own.take(np.argsort(places, kind="stable"))))


def _in_order(
    world: World, own: Deferred[tuple[NDArray[np.int64], Column]], *, everywhere: bool
) -> Column:
    places, rows = own.get()
    places = collected(world, "collecting emitted rows", places, everywhere=everywhere)
    rows = collected(world, "collecting emitted rows", rows, everywhere=everywhere)
    return rows.take(np.argsort(places, kind="stable"))
