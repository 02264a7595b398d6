"""Union-find across ranks: each links along its own edges, and only roots that meet are shared.

A rank tells the strangers' owners under which roots it has them. The roots that this brings
together are joined in a second forest, which is spread over the ranks, by hooking and pointer
jumping (Shiloach and Vishkin, 1982). So the rounds grow only as the logarithm of their number.
"""

import time
from typing import Any

import numpy as np
from numpy.typing import NDArray

from specializers.cluster.halo import Halo
from specializers.cluster.premises import RankPremises
from specializers.compiling.frame import Members
from specializers.interface import DELIVERIES, TRACE_DTYPE
from specializers.ir.nodes import Side
from specializers.layout.repeats import run_starts
from specializers.shortcuts import afforest
from specializers.shortcuts.union_find import UnionFind

_SAMPLE = 256
_LOW = 2**32 - 1
"""A pair of ids is one word."""


class RankUnionFind(UnionFind):
    _premises: RankPremises
    choice = (
        "Every vertex sent its label and labels are only passed on, so the run was finished as "
        "sampled union-find, in which the ranks shared only the roots that met."
    )

    def run(self) -> NDArray[Any]:
        started, share = time.perf_counter(), self._premises.share
        if share.out.num_entries:
            self._take(afforest.HOOK_FIRST, afforest.FLATTEN, afforest.LINK_SECOND)
        else:
            self._parents[:] = np.arange(share.num_vertices)
        step = afforest.LINK_REST
        if not self._is_in_the_giant():
            step, nobody = afforest.LINK_ONE_WAY, np.zeros(share.num_vertices // 8 + 1, np.uint8)
            self._afforest.rebind(Members({"members": nobody}))
        sides: list[Side] = ["out", "in"] if share.directed else ["out"]
        for side in sides:
            self._afforest.rebind(Members(self._rows(side)))
            self._take(step)
        self._take(afforest.FLATTEN, afforest.GATHER_LABELS)
        self._share_labels(*self._meet())
        self._take(afforest.SPREAD_LABELS)
        sampled = min(2 * share.own_vertices, share.out.num_entries)
        examined, seconds = sampled + self._tally[afforest.EXAMINED], time.perf_counter() - started
        record = 1, share.all_vertices, examined, seconds, DELIVERIES.index("push")
        return np.array([record], TRACE_DTYPE)

    def _is_in_the_giant(self) -> bool:
        """Whether this rank may skip the edges of its largest tree.

        Both ends may skip an edge only if their trees are connected, which samples have to show.
        """
        halo = self._premises.share.halo
        world, self._state.step = halo.world, afforest.FIND_GIANT
        self._afforest()

        def inside(positions: NDArray[Any]) -> NDArray[Any]:
            roots = np.append(positions, self._state.giant)
            while not np.array_equal(above := self._parents[roots], roots):
                roots = above
            found: NDArray[Any] = positions[roots[:-1] == roots[-1]]
            return found

        spans = [(each.start, each.stop) for each in halo.stretches]
        samples = [np.arange(start, stop, (stop - start) // _SAMPLE + 1) for start, stop in spans]
        told = world.swap("naming the giant", [halo.ids[inside(each)] for each in samples])
        touching = np.array([len(inside(ids - halo.shift)) > 0 for ids in told])
        touching = np.array(world.share("comparing giants", touching))
        touching |= touching.T | np.eye(world.size, dtype=bool)
        groups = np.arange(world.size)
        while not np.array_equal(least := np.where(touching, groups, world.size).min(1), groups):
            groups = least[least]
        return bool(groups[world.rank] == np.bincount(groups).argmax())

    def _meet(self) -> tuple[NDArray[Any], NDArray[np.int64]]:
        """The roots of the trees that span ranks, and pairs of the ids of roots that have met."""
        halo, parents = self._premises.share.halo, self._parents
        is_linked = parents != np.arange(len(parents), dtype=np.int32)
        own = parents[halo.own]
        is_linked[_distinct(own[own < halo.first])] = True  # A root is the least of its tree.
        is_linked[halo.own] = False
        linked = np.flatnonzero(is_linked)
        ids, roots = halo.ids.take(linked), parents.take(linked)
        told, theirs = (
            np.concatenate(halo.world.swap("naming roots", halo.by_owner(ids, rows)))
            for rows in (ids, halo.ids.take(roots))
        )
        ours = parents.take(told - halo.shift)
        fresh = run_starts(ours) | run_starts(theirs)
        ours, theirs = ours[fresh], theirs[fresh]
        pairs = halo.ids[ours].astype(np.int64) << 32 | theirs
        return _distinct(np.concatenate((roots, ours))), _distinct(pairs)

    def _share_labels(self, roots: NDArray[Any], pairs: NDArray[np.int64]) -> None:
        """Give each of those roots the best label of its component, by way of the least vertex."""
        halo, labels = self._premises.share.halo, self._premises.field
        least = _look_up(halo, _joined(halo, pairs), halo.ids[roots])
        order = np.argsort(least)
        ids, values = (
            np.concatenate(halo.world.swap("offering labels", halo.by_owner(least[order], rows)))
            for rows in (least[order], labels[roots[order]])
        )
        best = np.minimum if self._premises.sign > 0 else np.maximum
        best.at(labels, ids - halo.shift, values)
        labels[roots] = _look_up(halo, labels[halo.own], least)


def _joined(halo: Halo, pairs: NDArray[np.int64]) -> NDArray[np.int32]:
    """For each own vertex, the least that all ranks' pairs connect it to."""
    world, start = halo.world, halo.owned.start
    above, hooked = halo.ids[halo.own].copy(), np.empty(0, np.int64)
    ends = np.stack((pairs >> 32, pairs & _LOW))
    while True:
        ends = ends[:, ends[0] != ends[1]].astype(np.int64)
        pairs = _distinct(ends.max(0) << 32 | ends.min(0))
        if not world.add_up("hooking roots", [len(pairs)])[0]:
            return above
        arrived = np.concatenate(world.swap("hooking roots", halo.by_owner(pairs >> 32, pairs)))
        np.minimum.at(above, (arrived >> 32) - start, (arrived & _LOW).astype(np.int32))
        hooked, moved = _distinct(np.append(hooked, (arrived >> 32) - start)), 1
        while moved:
            before = above[hooked]
            above[hooked] = after = _look_up(halo, above, before)
            moved = world.add_up("jumping", [np.count_nonzero(after != before)])[0]
        ends = _look_up(halo, above, np.append(pairs >> 32, pairs & _LOW)).reshape(2, -1)


def _look_up(halo: Halo, own: NDArray[Any], ids: NDArray[Any]) -> NDArray[Any]:
    """What the owners of these ids have for them, each in its `own` array."""
    wanted, places = np.unique(ids.astype(np.int32), return_inverse=True)
    asked = halo.world.swap("asking owners", halo.by_owner(wanted))
    answers = halo.world.swap("answering", [own[each - halo.owned.start] for each in asked])
    found: NDArray[Any] = np.concatenate(answers)[places]
    return found


def _distinct(values: NDArray[Any]) -> NDArray[Any]:
    """Ascending. Most are the same as the one before, which need not be sorted."""
    values = np.sort(values[run_starts(values)])
    return values[run_starts(values)]
