"""What the planners of a run decided, in words and as a schedule."""

import dataclasses
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from numpy.typing import NDArray

from specializers.execution.loads import PULL, PUSH
from specializers.planning.planner import DELIVERIES, Planner, names_of
from specializers.planning.reordering import Reordering
from specializers.planning.schedule import Schedule

_INDICES = range(len(DELIVERIES))


def describe(
    planners: Sequence[Planner], asked: Schedule, reordering: Reordering, trace: NDArray[Any]
) -> tuple[list[str], str]:
    """Sentences, and the schedule that pins the run. Every route finds a legal delivery in it."""
    sparse = dense = 0 if planners else 1 << PUSH
    notes: list[str] = []
    settings: tuple[tuple[str, int], ...] = ()
    for planner in planners:
        load = planner.route.load
        small = bool(planner.small_edges) << PUSH
        sparse |= load.sparse_used | small or (planner.sparse if asked.sparse else 1 << PUSH)
        dense |= load.dense_used or (planner.dense if asked.dense else 1 << PUSH)
        notes += planner.decisions()
        if (used := load.sparse_used | load.dense_used) >> PULL + 1:
            for index in _INDICES[PULL + 1 :]:
                settings += (*planner.delivery(index).settings().items(),) * (used >> index & 1)
    counts = tuple(map(trace["delivery"].astype("i1").tobytes().count, _INDICES))
    sentences, text = _worded(asked, reordering, counts, sparse, dense, settings, *notes)
    return list(sentences), text


@lru_cache(maxsize=256)
def _worded(
    asked: Schedule,
    reordering: Reordering,
    counts: tuple[int, ...],
    sparse: int,
    dense: int,
    settings: tuple[tuple[str, int], ...],
    *notes: str,
) -> tuple[list[str], str]:
    lines = []
    for kind, count in zip(DELIVERIES, counts, strict=True):
        if count:
            if (kind.name,) in (asked.sparse, asked.dense):
                why = "the schedule says so"
            elif kind.name == "push":
                why = "few edges were in use, or nothing cheaper was ready"
            else:
                why = "it had the lowest estimated cost"
            steps = f"{count:,} superstep{'s' * (count > 1)}"
            lines.append(f"{kind.name} for {steps} ({kind.summary}): {why}.")
    lines += [f"The {note}." for note in dict.fromkeys(notes)]
    what = "No reordering" if reordering.kind == "none" else f"Reordered by {reordering.kind}"
    pinned: dict[str, Any] = {
        "sparse": names_of(sparse) or asked.sparse,
        "dense": names_of(dense) or asked.dense,
        **dict(settings),
    }
    schedule = dataclasses.replace(asked, reorder=reordering.kind, **pinned)
    return [*lines, f"{what}: {reordering.reason}."], str(schedule)
