"""PageRank, by the power method (Page, Brin, Motwani and Winograd, 1999).

In each superstep a vertex divides its rank among its out-edges. The rank of vertices that have
none is summed in a total, and rejoins with the random jumps. Large graphs are bound by memory
traffic, so there the shares travel as 32-bit floats unless the tolerance is too fine for that.
If they are also undirected, the ranks start nearly in proportion to the degrees, which saves about
a third of the updates.
"""

from collections.abc import Callable, Hashable, Mapping
from functools import cache
from math import ceil, inf, log
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gbsp import Graph, Inbox, Result, Step, Sum, Vertex, f32, program
from gbsp.algorithms._checks import check_count, check_damping, check_positive, checked
from gbsp.checkpoints.stages import stages

_LARGE = 2**17
_FINEST_F32_TOL = 1e-7
_EDGES_WORTH_A_GUESS = 4  # Per vertex. With fewer, a guess costs about as much as it saves.
_BY_DEGREE = 0.93  # The rest is spread evenly, which is right for the smallest components.


class Rank(Vertex):
    rank: float = 0.0


class WeightedRank(Rank):
    strength: float = 0.0


class Progress(Step):
    change = Sum(float)
    stranded = Sum(float)


class Census(Step):
    isolated = Sum(int)
    degrees = Sum(int)


def share_evenly(v: Rank, step: Progress) -> None:
    if v.out_degree:
        v.out_edges.send(v.rank / v.out_degree)
    else:
        step.stranded.add(v.rank)


def share_by_weight(v: WeightedRank, step: Progress) -> None:
    if step.number == 0:
        for e in v.out_edges:
            v.strength += e.weight
    if v.strength > 0:
        unit = v.rank / v.strength
        for e in v.out_edges:
            e.send(unit * e.weight)
    else:
        step.stranded.add(v.rank)


@cache
def power_method(weighted: bool, message: Any) -> Callable[..., Result]:
    """The program for one way of sharing and one type of message."""
    state: Any = WeightedRank if weighted else Rank
    share = share_by_weight if weighted else share_evenly

    @program
    def pagerank(
        v: state,
        inbox: Inbox[message],
        step: Progress,
        damping: float,
        tol: float,
        updates: int,
        jumps: NDArray[np.float64],
        first: tuple[float, float, float],
    ) -> None:
        if step.number > 1 and step.change.value < tol:
            return
        if step.number == 0:
            alone, linked, per_edge = first
            rank = linked + per_edge * v.out_degree if v.out_degree else alone
        else:
            jump = jumps[v.id] if len(jumps) else 1 / step.num_vertices
            rank = (1 - damping + damping * step.stranded.value) * jump + damping * sum(inbox)
        step.change.add(abs(rank - v.rank))
        v.rank = rank
        if step.number < updates:
            share(v, step)
            v.stay_active()

    return pagerank


@checked
def pagerank(
    g: Graph,
    damping: float = 0.85,
    tol: float = 1e-6,
    iterations: int | None = None,
    personalization: Mapping[Hashable, float] | ArrayLike | None = None,
    weighted: bool = True,
    **options: Any,
) -> Result:
    """`rank`, which sums to 1.

    Stops once an update changes the ranks by less than `tol` in all, or after exactly `iterations`
    updates if that is given. `personalization` says where random jumps land: a dict or Series by
    label (0 where missing), or an array in the order of `g.labels`.
    """
    check_damping(damping)
    message = f32 if g.num_vertices > _LARGE and tol >= _FINEST_F32_TOL else float
    if iterations is None:
        check_positive("tol", tol)
        updates = _enough_updates(damping, tol)
    else:
        check_count("iterations", iterations)
        updates, tol = int(iterations), 0.0
        options.setdefault("max_steps", updates + 1)
    weighted = weighted and g.weighted
    if weighted:
        _check_weights(g)
    jumps = np.empty(0) if personalization is None else _distribution(g, personalization)
    even = 1 / max(1, g.num_vertices)
    first = (even, even, 0.0)
    plain = iterations is None and personalization is None and not (weighted or g.directed)
    if plain and g.num_vertices > _LARGE and g.num_edges > _EDGES_WORTH_A_GUESS * g.num_vertices:
        stage = stages(options)
        first, options = _guess(g, damping, next(stage)), next(stage)
    options.update(damping=float(damping), tol=float(tol), updates=updates, jumps=jumps)
    return power_method(weighted, message)(g, first=first, **options).select("rank")


@program
def census(v: Vertex, inbox: Inbox[Any], step: Census) -> None:
    step.isolated.add(0 if v.out_degree else 1)
    step.degrees.add(v.out_degree)


def _guess(g: Graph, damping: float, options: dict[str, Any]) -> tuple[float, float, float]:
    """The exact rank of an isolated vertex; and for the others, a rank and a share per edge.

    Rank never crosses between the two kinds, so an error in its split would fade only slowly.
    """
    shared = {key: options[key] for key in options.keys() - {"start", "state", "max_steps"}}
    counts, n = census(g, **shared).totals, g.num_vertices
    alone = (1 - damping) / (n - damping * counts["isolated"])
    rest = 1 - n * alone
    linked = alone + (1 - _BY_DEGREE) * rest / (n - counts["isolated"])
    return alone, linked, _BY_DEGREE * rest / counts["degrees"]


def _enough_updates(damping: float, tol: float) -> int:
    """The change starts below 2 and shrinks by `damping`; what remains after these is rounding."""
    return 2 + max(0, ceil((log(tol) - log(2)) / log(damping))) if damping else 2


def _check_weights(g: Graph) -> None:
    least, greatest = g.weight_range
    if not (least >= 0 and greatest < inf):
        raise ValueError(
            f"PageRank needs finite weights that are not negative, but these run from {least} to "
            f"{greatest}; to ignore them, set weighted to False"
        )


def _distribution(g: Graph, personalization: Any) -> NDArray[np.float64]:
    if hasattr(personalization, "items"):
        shares = np.zeros(g.num_vertices)
        for label, share in personalization.items():
            shares[g.index(label)] += share
    else:
        shares = np.array(personalization, dtype=np.float64)
    if shares.shape != (g.num_vertices,):
        raise ValueError(
            f"personalization needs a value for each of the {g.num_vertices} vertices, or to be "
            f"a dict by label; its shape is {shares.shape}"
        )
    total = float(shares.sum())
    if not 0 < total < inf or shares.min() < 0:
        raise ValueError("personalization must be finite, nowhere negative and not all zero")
    shares /= total
    return shares
