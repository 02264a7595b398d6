"""What the planners of a run decided, in words and as a schedule."""

import dataclasses
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from specializers.execution.loads import PULL, PUSH
from specializers.planning.planner import DELIVERIES, Planner, names_of
from specializers.planning.reordering import Reordering
from specializers.planning.schedule import Schedule


def describe_choices(
    planners: Sequence[Planner], schedule: Schedule, reordering: Reordering, trace: NDArray[Any]
) -> list[str]:
    used = trace["delivery"].astype(np.int8).tobytes()
    counts = tuple(map(used.count, range(len(DELIVERIES))))
    notes: list[str] = []
    for planner in planners:
        notes += planner.decisions()
    return list(_sentences(counts, (schedule.sparse, schedule.dense), reordering, *notes))


@lru_cache(maxsize=256)
def _sentences(
    counts: tuple[int, ...], pinned: tuple[object, ...], reordering: Reordering, *notes: str
) -> list[str]:
    lines = []
    for kind, count in zip(DELIVERIES, counts, strict=True):
        if count:
            if (kind.name,) in pinned:
                why = "the schedule says so"
            elif kind.name == "push":
                why = "few edges were in use, or nothing cheaper was ready"
            else:
                why = "it had the lowest estimated cost"
            steps = f"{count:,} superstep{'s' * (count > 1)}"
            lines.append(f"{kind.name} for {steps} ({kind.summary}): {why}.")
    lines += [f"The {note}." for note in dict.fromkeys(notes)]
    what = "No reordering" if reordering.kind == "none" else f"Reordered by {reordering.kind}"
    return [*lines, f"{what}: {reordering.reason}."]


def schedule_used(planners: Sequence[Planner], asked: Schedule, reordering: Reordering) -> str:
    """The schedule that pins what this run did. Every route must find a legal delivery in it."""
    sparse = dense = 0
    settings: dict[str, int] = {}
    for planner in planners:
        load = planner.route.load
        small = bool(planner.small_edges) << PUSH
        sparse |= load.sparse_used | small or (planner.sparse if asked.sparse else 1 << PUSH)
        dense |= load.dense_used or (planner.dense if asked.dense else 1 << PUSH)
        for index in range(PULL + 1, (load.sparse_used | load.dense_used).bit_length()):
            if (load.sparse_used | load.dense_used) >> index & 1:
                settings |= planner.delivery(index).settings()
    return _text(asked, sparse, dense, reordering.kind, tuple(settings.items()))


@lru_cache(maxsize=256)
def _text(
    asked: Schedule, sparse: int, dense: int, reorder: str, settings: tuple[tuple[str, Any], ...]
) -> str:
    pinned: dict[str, Any] = {
        "sparse": names_of(sparse) or asked.sparse,
        "dense": names_of(dense) or asked.dense,
    }
    return str(dataclasses.replace(asked, reorder=reorder, **(pinned | dict(settings))))
