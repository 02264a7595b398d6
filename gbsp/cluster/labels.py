"""A graph's labels, of which each rank keeps one stretch."""

import contextlib
import pickle
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gbsp.graph.conversions.edge_list import Labelling, label_array, label_list
from gbsp.graph.lookup import Labels, listed
from gbsp.graph.sides import halves
from specializers.graphs import run_starts
from specializers.host import cached_property, split_evenly
from specializers.ranks import World

BLOCK = 1 << 20
"""The most labels in one answer."""
FREE_QUESTIONS = 256
_LABELS_PER_QUESTION = 64
_SAMPLE = 64


class SpreadLabels(Labels):
    """Any rank by itself may ask for any. Only `values` and `array` leave a whole copy with it.

    So does a loop that asks for one after another, once that has cost as much.
    """

    span = None

    def __init__(self, world: World, own: Labels) -> None:
        held = own.halves[1] if own.halves else own.array
        facts = world.everyones(
            "spreading labels", (len(own), own.dtype, own.are_sided, held.dtype)
        )
        self._bounds = np.cumsum([0, *(each[0] for each in facts)])
        _, dtypes, sided, halved = zip(*(each for each in facts if each[0]), strict=True)
        self.dtype, self.are_sided = np.result_type(*dtypes), all(sided)
        self._half_dtype = np.result_type(*halved)
        self._questions_left = FREE_QUESTIONS + len(self) // _LABELS_PER_QUESTION
        stretch = Labels(own.values)
        self._world = world
        self._subject = world.open_subject(self, lambda how, what: getattr(stretch, how)(what))

    def __len__(self) -> int:
        return int(self._bounds[-1])

    def __getitem__(self, vertex: int) -> Any:
        return self.at(np.array([range(len(self))[vertex]])).item()

    @cached_property
    def values(self) -> NDArray[Any]:  # type: ignore[override]
        values = np.concatenate([np.empty(0, self.dtype), *self.blocks()])
        values.setflags(write=False)
        return values

    def at(self, vertices: NDArray[Any] | slice) -> NDArray[Any]:
        if isinstance(vertices, slice):
            vertices = np.arange(*vertices.indices(len(self)))
        if self._has_copy(len(vertices)):
            copied: NDArray[Any] = self.values[vertices]
            return copied
        wanted, places = np.unique(vertices.clip(0), return_inverse=True)
        found = [np.empty(0, self.dtype)]
        for start in range(0, len(wanted), BLOCK):
            block = wanted[start : start + BLOCK]
            parts = enumerate(np.split(block, block.searchsorted(self._bounds[1:-1])))
            questions = {rank: ("at", ids - self._bounds[rank]) for rank, ids in parts if len(ids)}
            found += self._world.ask(self._subject, questions)
        labels: NDArray[Any] = np.concatenate(found)[places]
        return labels

    def halves_at(self, vertices: NDArray[Any] | slice) -> tuple[NDArray[Any], NDArray[Any]]:
        sides, own = halves(self.at(vertices))
        return sides, own.astype(self._half_dtype)

    def find_all(self, labels: Iterable[object]) -> NDArray[np.int32]:
        wanted = listed(labels)
        if self._has_copy(len(wanted)):
            return self._copy.find_all(wanted)
        found = np.full(len(wanted), -1, np.int32)
        for start in range(0, len(wanted), BLOCK):
            block = wanted[start : start + BLOCK]
            places = _portable(block)
            block = block if len(places) == len(block) else [block[at] for at in places]
            questions = dict.fromkeys(range(self._world.size), ("find_all", block))
            answers = self._world.ask(self._subject, questions)
            for first, ids in zip(self._bounds, answers, strict=False):
                found[start + places[ids >= 0]] = first + ids[ids >= 0]
        return found

    def _find(self, label: Any) -> int:
        return int(self.find_all([label])[0])

    @cached_property
    def _copy(self) -> Labels:
        return Labels(self.values)

    def _has_copy(self, wanted: int) -> bool:
        """Or is about to make one."""
        self._questions_left -= wanted == 1
        if self._questions_left == 0 and wanted == 1:
            return len(self._copy) > 0
        return "values" in vars(self)


def _portable(labels: Sequence[Any] | NDArray[Any]) -> NDArray[np.int64]:
    """The places of those that can travel, as any label has."""
    if isinstance(labels, np.ndarray) and labels.dtype != object:
        return np.arange(len(labels))
    places = []
    for place, label in enumerate(labels):
        with contextlib.suppress(Exception):
            if type(label) in (str, int) or (hash(label) is not None and pickle.dumps(label)):
                places.append(place)
    return np.array(places, np.int64)


def joined_labels(world: World, own: Labelling) -> Labels:
    """Those of all ranks in turn."""
    stretch = Labels(label_array(own))
    if world.size > 1 and any(world.everyones("counting labels", len(stretch))):
        return SpreadLabels(world, stretch)
    return stretch


def are_uniform(world: World, own: Labelling) -> bool:
    """Whether all ranks' labels are integers, or all strings."""
    are_objects = isinstance(own, np.ndarray) and own.dtype == object
    kinds = {type(label).__name__ for label in (own if are_objects else label_list(own[:1]))}
    return set[str]().union(*world.everyones("comparing labels", kinds)) in (
        {"int"},
        {"str"},
        set(),
    )


def own_stretch(world: World, count: int) -> slice:
    return slice(*split_evenly(count, world.size)[world.rank : world.rank + 2])


def union(world: World, own: Labelling) -> tuple[Labels, NDArray[np.int32] | None]:
    """All ranks' distinct labels in order, and the id of each of `own` unless that is its place.

    They are integers or strings. Each rank merges one stretch of the order, and keeps that.
    """
    spans = world.everyones("comparing labels", own if isinstance(own, range) else None)
    if isinstance(own, range) and all(span == own for span in spans):
        return Labels(own), None
    own = label_array(own)
    order = np.argsort(own, kind="stable")
    own = own[order]
    sample = np.sort(
        np.concatenate(world.everyones("sampling labels", own[:: len(own) // _SAMPLE + 1]))
    )
    if not len(sample):
        return Labels(range(0)), None
    cuts = np.searchsorted(own, sample[len(sample) * np.arange(1, world.size) // world.size])
    parcels = world.swap_values("sending labels", np.split(own, cuts))
    arrived = np.concatenate(parcels)
    merging = np.argsort(arrived, kind="stable")
    first = run_starts(arrived[merging])
    stretch = arrived[merging[first]]
    ends = stretch[[0, -1]].tolist() if len(stretch) else []
    counts, ends = zip(*world.everyones("counting labels", (len(stretch), ends)), strict=True)
    places = np.empty(len(arrived), np.int32)
    places[merging] = np.cumsum(first) - 1 + sum(counts[: world.rank])
    answers = np.split(places, np.cumsum([len(parcel) for parcel in parcels[:-1]], dtype=int))
    ids = np.empty(len(own), np.int32)
    ids[order] = np.concatenate(world.swap("numbering labels", answers))
    least, *_, greatest = (end for pair in ends for end in pair)
    if stretch.dtype == np.int64 and greatest - least + 1 == sum(counts):
        return Labels(range(least, greatest + 1)), ids
    return joined_labels(world, stretch), ids
