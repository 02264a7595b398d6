"""Union-find across ranks: each links along its own edges, and only roots that meet are shared.

A rank's forest has all vertices. It tells their owners under which roots it has the strangers,
and every rank then links all the pairs of roots that this brings together. So a tree that spans
ranks has the same root on each, however long its paths are.
"""

import time
from typing import Any

import numpy as np
from numpy.typing import NDArray

from specializers.cluster.premises import RankPremises
from specializers.compiling.frame import Array, Members, frame
from specializers.compiling.module import Template
from specializers.interface import DELIVERIES, TRACE_DTYPE
from specializers.ir.nodes import Side
from specializers.layout.repeats import run_starts
from specializers.shortcuts import afforest
from specializers.shortcuts.afforest import Forest, link
from specializers.shortcuts.union_find import UnionFind


@frame
class Pairs:
    pairs: Array[int]
    """Two ids in each word."""


class _Linking(Forest, Pairs):
    pass


def link_pairs(s: _Linking, thread: int, chunk: int) -> None:
    for at in range(len(s.pairs)):
        link(s, s.pairs[at] >> 32, s.pairs[at] & 0xFFFFFFFF)


_LINK_PAIRS = Template(link_pairs)


class RankUnionFind(UnionFind):
    _premises: RankPremises
    choice = (
        "Every vertex sent its label and labels are only passed on, so the run was finished as "
        "sampled union-find, in which the ranks shared only the roots that met."
    )

    def run(self) -> NDArray[Any]:
        started, share = time.perf_counter(), self._premises.share
        both = share.directed and not self._one_way
        sides: list[Side] = ["out", "in"] if both else ["out"]
        if share.out.num_entries:
            self._take(afforest.HOOK_FIRST, afforest.FLATTEN, afforest.LINK_SECOND)
        else:
            self._parents[:] = np.arange(share.num_vertices)
        self._meet(sides[:1])
        self._agree_on_giant()
        if self._one_way:
            self._take(afforest.FLATTEN, afforest.MARK_GIANT, afforest.LINK_ONE_WAY)
        for side in () if self._one_way else sides:
            self._afforest.rebind(Members(self._rows(side)))
            self._take(afforest.LINK_REST)
        is_root = self._meet(sides)
        self._take(afforest.GATHER_LABELS)
        self._share_labels(is_root)
        self._take(afforest.SPREAD_LABELS)
        sampled = min(2 * (share.stop - share.first), share.out.num_entries)
        examined, seconds = sampled + self._tally[afforest.EXAMINED], time.perf_counter() - started
        record = 1, share.num_vertices, examined, seconds, DELIVERIES.index("push")
        return np.array([record], TRACE_DTYPE)

    def _meet(self, sides: list[Side]) -> NDArray[np.bool_]:
        """Join the ranks' trees. Return which vertices were the roots of this rank's own."""
        share, world, parents = self._premises.share, self._premises.share.world, self._parents
        self._take(afforest.FLATTEN)
        is_root, own = np.zeros(share.num_vertices, bool), parents[share.owned]
        is_root[own[run_starts(own)]] = True
        met = []
        for side in sides:
            strangers = self._premises.strangers(side)
            roots = parents.take(strangers)
            linked = np.flatnonzero((roots != strangers) | is_root.take(strangers))
            told = np.column_stack((strangers.take(linked), roots.take(linked)))
            cuts = np.searchsorted(told[:, 0], share.bounds[1:-1])
            ids, theirs = np.concatenate(world.swap("naming roots", np.split(told, cuts))).T
            ours = parents.take(ids)
            pairs = (ours.astype(np.int64) << 32 | theirs)[ours != theirs]
            met.append(pairs[run_starts(pairs)])
        pairs = np.sort(np.concatenate(met))
        pairs = np.concatenate(world.share("joining trees", pairs[run_starts(pairs)]))
        self._bind(_LINK_PAIRS, Pairs(pairs=pairs))()
        return is_root

    def _agree_on_giant(self) -> None:
        """An edge may be skipped only if the ranks of both its ends mean the same tree."""
        self._state.step = afforest.FIND_GIANT
        self._afforest()
        votes = self._premises.share.world.everyones("finding the giant", self._state.giant)
        self._state.giant = max(votes, key=votes.count)

    def _share_labels(self, was_root: NDArray[np.bool_]) -> None:
        """Give each root that spans ranks the best of its labels on any."""
        share, world, labels = (
            self._premises.share,
            self._premises.share.world,
            self._premises.field,
        )
        roots = np.flatnonzero(was_root)
        while not np.array_equal(above := self._parents[roots], roots):
            roots = above
        foreign = np.unique(roots[(roots < share.first) | (roots >= share.stop)]).astype(np.int32)
        spanning = np.concatenate(world.share("naming roots", foreign))
        best = np.min if self._premises.sign > 0 else np.max
        labels[spanning] = best(world.share("sharing labels", labels[spanning]), axis=0)
