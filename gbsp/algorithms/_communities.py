"""What Louvain and Leiden share: moving vertices between communities to raise modularity.

Vertices take turns in a few random batches. Those of a batch choose side by side, from the same
picture of the communities, so the outcome does not depend on the threads.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gbsp import NO_VERTEX, Graph, Inbox, Result, Step, Vertex, VertexId, f32, program
from gbsp.algorithms._checks import after, random_generator
from gbsp.checkpoints.stages import stages

Ids = NDArray[np.int32]
BATCHES = 4
FEW = 1 / 8
"""After a sweep that moved less than this share, two batches seldom get in their own way."""
MOST_SWEEPS = 32
LEAST_GAIN = 1e-3
"""A sweep that adds less to the modularity is its level's last."""


class Member(Vertex):
    outgoing: float = 0.0
    incoming: float = 0.0
    community: VertexId = NO_VERTEX


class Mover(Vertex):
    choice: VertexId = NO_VERTEX
    gain: f32 = 0.0
    stirred: bool = False


@program
def weigh_vertices(v: Member, inbox: Inbox[Any], directed: bool) -> None:
    if directed:
        v.outgoing = sum(float(e.weight) for e in v.out_edges)
        v.incoming = sum(float(e.weight) for e in v.in_edges)
    else:
        for e in v.out_edges:
            v.outgoing += e.weight if e.neighbor == v.id else e.weight / 2
        v.incoming = v.outgoing


@program
def choose_community(
    v: Mover,
    inbox: Inbox[int],
    step: Step,
    community: Ids,
    strength: NDArray[np.float64],
    volume: NDArray[np.float64],
    scale: float,
    within: Ids,
) -> None:
    """`strength` and `volume` hold the weight out of and into each vertex and community."""
    own = community[v.id]
    if step.number:
        v.stirred = min(inbox) != own or max(inbox) != own
        return
    ties: dict[int, float] = {}
    for e in v.edges:
        if e.neighbor != v.id and (not len(within) or within[e.neighbor] == within[v.id]):
            other = community[e.neighbor]
            ties[other] = ties.get(other, 0.0) + e.weight
    out, into = scale * strength[v.id, 0], scale * strength[v.id, 1]
    rest_out, rest_in = volume[own, 0] - strength[v.id, 0], volume[own, 1] - strength[v.id, 1]
    best = staying = ties.get(own, 0.0) - out * rest_in - into * rest_out
    for other, weight in ties.items():
        if weight > best and other != own:
            worth = weight - out * volume[other, 1] - into * volume[other, 0]
            if worth > best:
                best, v.choice = worth, other
    if v.choice != NO_VERTEX:
        v.gain = (best - staying) * scale
        if not len(within):
            v.edges.send(v.choice)


@program
def name_communities(v: Member, inbox: Inbox[Any], names: Ids) -> None:
    v.community = names[v.id]


class Levels:
    """A graph, and the ever smaller ones whose vertices are groups of its own."""

    def __init__(self, g: Graph, resolution: float, options: dict[str, Any]) -> None:
        self._first = self.graph = g
        self._stage, self._ended = stages(options), True
        self._random = random_generator(options)
        weighed = self._run(weigh_vertices, g, directed=g.directed)
        self._strength = np.column_stack((weighed["outgoing"], weighed["incoming"]))
        self._scale = resolution / (float(weighed["outgoing"].sum()) or 1.0)
        self._least_gain = LEAST_GAIN * resolution
        self._group = self.alone()

    def alone(self) -> Ids:
        return np.arange(self.graph.num_vertices, dtype=np.int32)

    def moved(self, community: Ids) -> Ids:
        """A vertex is asked again only after a neighbour has moved to another's community."""
        community, volume = community.copy(), _summed(self._strength, community)
        sizes = np.bincount(community, minlength=len(community))
        waiting, moves = np.ones(len(community), bool), len(community)
        for _ in range(MOST_SWEEPS):
            batches = BATCHES if moves > FEW * len(community) else 2
            gain, moves, batch_of = 0.0, 0, self._batches(batches)
            for batch in range(batches):
                if not (asked := waiting & (batch_of == batch)).any():
                    continue
                found = self._choose(asked, community, volume, community[:0])
                movers = np.flatnonzero(found["choice"] != NO_VERTEX)
                waiting = waiting & ~asked | found["stirred"]
                if len(movers):
                    gain, moves = gain + float(found["gain"][movers].sum()), moves + len(movers)
                    going = self._move(movers, found["choice"][movers], community, volume, sizes)
                    waiting[movers[~going]] = True
            if gain <= self._least_gain:
                break
        return community

    def refined(self, within: Ids) -> Ids:
        """Parts of those communities, each connected: only a vertex that is alone joins one."""
        part, volume = self.alone(), self._strength.copy()
        sizes = np.ones(len(part), np.int64)
        waiting, batch_of = np.ones(len(part), bool), self._batches(BATCHES)
        for batch in range(BATCHES + 1):
            if not (asked := waiting & (batch_of <= batch) & (sizes[part] == 1)).any():
                continue
            found = self._choose(asked, part, volume, within)
            movers = np.flatnonzero(found["choice"] != NO_VERTEX)
            waiting &= ~asked
            waiting[movers] = True
            self._move(movers, found["choice"][movers], part, volume, sizes)
        return part

    def contract(self, groups: Ids) -> Ids | None:
        """Go up a level, and give each old vertex's new one; None if no two are together."""
        numbers = np.cumsum(np.bincount(groups) > 0, dtype=np.int32) - 1
        if not len(groups) or numbers[-1] + 1 == len(groups):
            return None
        new: Ids = numbers[groups]
        self.graph, self._group = self.graph.contract(new), new[self._group]
        self._strength = _summed(self._strength, new)[: self.graph.num_vertices]
        return new

    def result(self) -> Result:
        """The vertices of the present level are the communities."""
        names = smallest_members(self._group)[self._group]
        return self._run(name_communities, self._first, names=names).select("community")

    def _batches(self, count: int) -> NDArray[np.uint8]:
        return np.frombuffer(self._random.bytes(self.graph.num_vertices), np.uint8) & count - 1

    def _choose(self, asked: Any, community: Ids, volume: Any, within: Ids) -> Result:
        given = {"strength": self._strength, "volume": volume, "scale": self._scale}
        return self._run(
            choose_community, self.graph, start=asked, community=community, within=within, **given
        )

    def _move(self, movers: Any, to: Ids, community: Ids, volume: Any, sizes: Any) -> Any:
        """Return which did move. Nobody joins a lone vertex that leaves at the same time."""
        old = community[movers]
        leaver = np.full(len(community), -1, np.int32)
        leaver[old] = np.where(sizes[old] == 1, np.arange(len(old)), -1)
        joiners = np.flatnonzero(leaver[to] >= 0)
        going = np.ones(len(movers), bool)
        going[np.minimum(joiners, leaver[to[joiners]])] = False
        movers, old, to = movers[going], old[going], to[going]
        community[movers] = to
        for side in (0, 1):
            np.subtract.at(volume[:, side], old, weights := self._strength[movers, side])
            np.add.at(volume[:, side], to, weights)
        np.subtract.at(sizes, old, 1)
        np.add.at(sizes, to, 1)
        return going

    def _run(self, stage: Callable[..., Result], g: Graph, **given: Any) -> Result:
        result = stage(g, **given, **after(self._ended, next(self._stage)))
        self._ended &= result.converged
        return result


def smallest_members(groups: Ids) -> Ids:
    smallest = np.full(len(groups), len(groups), np.int32)
    np.minimum.at(smallest, groups, np.arange(len(groups), dtype=np.int32))
    return smallest


def _summed(strength: NDArray[np.float64], groups: Ids) -> NDArray[np.float64]:
    sums = [np.bincount(groups, side, len(groups)) for side in strength.T]
    return np.column_stack(sums).astype(np.float64, copy=False)
