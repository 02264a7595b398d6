"""The levels of Louvain and Leiden: a run, a contraction of the graph, and so on."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from gbsp import Graph, Inbox, Result, program
from gbsp.algorithms._checks import after, random_generator
from gbsp.algorithms._communities import GRAINS, SWEEP, Ids, Member, move_and_refine, move_vertices
from gbsp.algorithms._last_levels import finish_on_one_vertex
from gbsp.checkpoints.stages import stages

SMALL = 1 << 14
"""With so few vertices and edges, more threads save less than a run for each level costs."""


@program
def name_communities(v: Member, inbox: Inbox[Any], names: Ids) -> None:
    v.community = names[v.id]


class Levels:
    """A graph, and the ever smaller ones whose vertices are groups of its own."""

    def __init__(self, g: Graph, resolution: float, options: dict[str, Any]) -> None:
        self._first = self._graph = g
        grain = float(g.weight_range[1]) / GRAINS * g.num_edges or 1.0
        self._given = {"grain": grain, "resolution": float(resolution), "directed": g.directed}
        self._group = self.alone()
        self._options, self._stage, self._ended = options, stages(options), True

    @cached_property
    def _random(self) -> np.random.Generator:
        return random_generator(self._options)

    def alone(self) -> Ids:
        return np.arange(self._graph.num_vertices, dtype=np.int32)

    @property
    def is_small(self) -> bool:
        return self._graph.num_vertices + self._graph.num_edges <= SMALL

    def moved(self) -> Ids:
        found = self._run(move_vertices, self._graph, **self._given)
        return found["community"] if found.supersteps else self.alone()

    def refined(self, first: Ids) -> tuple[Ids, Ids]:
        """The communities after moves from the `first`, and parts of them that are connected."""
        turns = self._random.permutation(self.alone()) % (4 * SWEEP)
        found = self._run(move_and_refine, self._graph, first=first, turns=turns, **self._given)
        return (found["within"], found["community"]) if self._ended else (first, self.alone())

    def contract(self, groups: Ids) -> Ids | None:
        """Go up a level, and give each old vertex's new one; None if no two are together."""
        numbers = np.cumsum(np.bincount(groups) > 0, dtype=np.int32) - 1
        if not len(groups) or numbers[-1] + 1 == len(groups):
            return None
        new: Ids = numbers[groups]
        self._graph, self._group = self._graph.contract(new), new[self._group]
        return new

    def finished(self, first: Ids, levels: int, *, refines: bool) -> Result:
        """The result after up to so many more levels, which start from those communities."""
        given = self._given | {"first": first, "levels": levels, "refines": refines}
        found = self._run(finish_on_one_vertex, self._graph, **given)["community"]
        return self._named(found[self._group] if self._ended else self._group)

    def result(self) -> Result:
        """The vertices of the present level are the communities."""
        return self._named(self._group)

    def _named(self, groups: Ids) -> Result:
        names = smallest_members(groups)[groups]
        return self._run(name_communities, self._first, names=names).select("community")

    def _run(self, stage: Callable[..., Result], g: Graph, **given: Any) -> Result:
        result = stage(g, **after(self._ended, next(self._stage)) | given)
        self._ended &= result.converged
        return result


def smallest_members(groups: Ids) -> Ids:
    smallest = np.full(len(groups), len(groups), np.int32)
    np.minimum.at(smallest, groups, np.arange(len(groups), dtype=np.int32))
    return smallest


def countdown(g: Graph, levels: int | None) -> range:
    """How many levels are left. Each takes at least one vertex away."""
    return range(g.num_vertices if levels is None else min(levels, g.num_vertices), 0, -1)
