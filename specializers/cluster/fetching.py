"""Common neighbours across ranks: vertices run in rounds, each with the remote rows that it needs.

The fetched rows lie before and after this rank's own in one array, so the kernel is unchanged.
They lack the edges to vertices that the rank does not hold, which can be no common neighbours.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from specializers.cluster.share import Share
from specializers.codegen.common import common_members
from specializers.compiling.frame import frame
from specializers.compiling.module import Template
from specializers.execution.batches import Batching, plan_batches, run_batch
from specializers.execution.loop import Closing, close_superstep
from specializers.execution.records import AWAKE, BATCH, MAIL
from specializers.execution.workspace import Workspace
from specializers.ir import nodes as ir
from specializers.ir.walk import rewrite, walk
from specializers.layout.adjacency import Adjacency
from specializers.layout.rows import offsets_of
from specializers.layout.topology import Topology
from specializers.valuetypes import BOOL, INT

ROUND_ENTRIES = 1 << 24
"""The most remote edges that a rank holds at a time, unless a single batch needs more."""


@frame
class Later(Batching):
    first_batch: int


def plan(s: Batching, thread: int, chunk: int) -> None:
    plan_batches(s)


def run_later_batch(s: Later, thread: int, chunk: int) -> None:
    run_batch(s, thread, s.first_batch + chunk)


def close(s: Closing, thread: int, chunk: int) -> None:
    close_superstep(s)


_PLAN, _RUN, _CLOSE = Template(plan), Template(run_later_batch), Template(close)


def sides_to_fetch(body: ir.Body) -> list[str]:
    """The sides of a vertex's edges whose other ends' rows the program reads."""
    asked = {
        node.edge
        for node in walk(body)
        if isinstance(node, ir.ForCommon)
        or (isinstance(node, ir.EdgeProperty) and node.name == "common_count")
    }
    loops = [node for node in walk(body) if isinstance(node, ir.ForEdges)]
    return sorted({loop.side for loop in loops if loop.edge in asked})


def after_superstep_0(body: ir.Body) -> ir.Body:
    """Without the branches that are plainly for superstep 0 alone."""
    first = ir.Op(BOOL, "eq", (ir.Property(INT, "number"), ir.Const(INT, 0)))
    return rewrite(body, lambda n: n.otherwise if isinstance(n, ir.If) and n.test == first else n)


class Fetcher:
    def __init__(self, workspace: Workspace, share: Share, sides: list[str]) -> None:
        self._workspace, self._share = workspace, share
        self.is_always_needed = bool(sides_to_fetch(after_superstep_0(workspace.facts.kernel.body)))
        used = workspace.program.compute.edges
        self._assigned = [name for name, each in used.fields.items() if each.name in used.assigned]
        self._sides = [share.local(side).out for side in sides]
        self._halo, self._degrees = share.halo, share.out.degrees()
        share.halo.fill("sharing degrees", self._degrees)

    def is_needed(self, superstep: int) -> bool:
        return self.is_always_needed or not superstep

    def compute(self) -> None:
        """Run a superstep's vertices, and leave the loop at the stage that follows."""
        workspace, world = self._workspace, self._share.world
        workspace.control.unlisted = True
        workspace.bind(_PLAN)()
        running = workspace.flags & (MAIL | AWAKE) != 0
        batch, batches = 0, workspace.control.batches
        while any(world.everyones("fetching rows", batch < batches)):
            following, wanted = self._next_round(running, batch, batches)
            members = self._fetch(wanted)
            compute = workspace.bind(workspace.program.compute.template, members)
            workspace.task[0], workspace.task[1] = compute.handle
            later = workspace.bind(_RUN, Later(first_batch=batch))
            workspace.workers.run(later, following - batch, watch=True)
            self._keep_assigned(members)
            batch = following
        workspace.bind(_CLOSE)()

    def _next_round(self, running: Any, first: int, batches: int) -> tuple[int, NDArray[Any]]:
        """Where the round from the batch `first` ends, and the remote vertices that it reads."""
        halo = self._halo
        held = np.zeros(len(halo.ids), bool)
        held[halo.own] = True
        batch, stride, room = max(first, halo.first // BATCH), 1, ROUND_ENTRIES
        while stride and batch < batches and batch * BATCH < halo.stop:
            vertices = batch * BATCH + np.flatnonzero(running[batch * BATCH :][: stride * BATCH])
            ends = np.concatenate([rows.targets[_places(rows, vertices)] for rows in self._sides])
            new = np.unique(ends[~held[ends]])
            size = int(self._degrees[new].sum())
            if size > room and (stride > 1 or room < ROUND_ENTRIES):
                stride //= 2
                continue
            held[new], room, batch = True, room - size, batch + stride
            stride *= 2 if 4 * max(size, len(ends)) < room else 1
        held[halo.own] = False
        return batch if batch * BATCH < halo.stop else batches, np.flatnonzero(held)

    def _fetch(self, wanted: NDArray[Any]) -> dict[str, Any]:
        halo, own, workspace = self._halo, self._share.out, self._workspace
        asked = halo.world.swap("asking for rows", halo.by_owner(halo.ids[wanted]))
        asked = [ids - np.int32(halo.shift) for ids in asked]
        starts = offsets_of(self._degrees[wanted])
        cuts = starts[halo.ids[wanted].searchsorted(halo.bounds)]
        targets = self._swap_rows(lambda places: halo.ids[own.targets[places]], asked, cuts)
        halo.numbering.renumber(targets, workspace.threads)
        kept, degrees = np.flatnonzero(targets >= 0), np.zeros(len(halo.ids), np.int64)
        degrees[wanted] = np.diff(kept.searchsorted(starts))
        degrees[halo.own] = self._degrees[halo.own]
        offsets, compute = offsets_of(degrees), workspace.program.compute
        before, after = np.split(kept, [offsets[halo.first]])
        members: dict[str, Any] = {"out_offsets": offsets}
        members["out_targets"] = np.concatenate((targets[before], own.targets, targets[after]))
        reads_theirs = any(question.lists for question in compute.questions)
        for name, column in self._edge_data().items():
            if reads_theirs and name not in self._assigned:
                theirs = self._swap_rows(column.__getitem__, asked, cuts)
                members[name] = np.concatenate((theirs[before], column, theirs[after]))
            else:
                members[name] = np.empty((offsets[-1], *column.shape[1:]), column.dtype)
                members[name][len(before) :][: len(column)] = column
        fetched = Adjacency(offsets, members["out_targets"], None)
        return members | common_members(
            compute.questions,
            workspace.topology,
            workspace.user_ids,
            workspace.threads,
            Topology(fetched, directed=True, num_edges=fetched.num_entries),
        )

    def _edge_data(self) -> dict[str, NDArray[Any]]:
        """The arrays that `compute` has beside the targets of the out-edges, by member."""
        workspace, own = self._workspace, self._share.out
        compute = workspace.program.compute
        found = {
            member: own.attributes[name]
            for member, (side, name) in compute.edges.attributes.items()
            if side == "out"
        }
        for member, array in compute.edges.fields.items():
            if array.side == "out":
                found[member] = workspace.inputs[member]
        if own.weights is not None and "out_weights" in compute.template.members:
            found["out_weights"] = own.weights
        return found

    def _keep_assigned(self, members: dict[str, Any]) -> None:
        start, stop = members["out_offsets"][[self._halo.first, self._halo.stop]]
        for member in self._assigned:
            self._workspace.inputs[member][...] = members[member][start:stop]

    def _swap_rows(
        self, at: Callable[[Any], NDArray[Any]], asked: list[NDArray[Any]], cuts: NDArray[Any]
    ) -> NDArray[Any]:
        """What other ranks have `at` the places of the rows that this one has asked for.

        It serves one rank at a time, since all may want the same rows.
        """
        world, nothing = self._share.world, at(slice(0))
        fetched = np.empty((cuts[-1], *nothing.shape[1:]), nothing.dtype)
        for distance in range(1, world.size):
            rank, parcels = (world.rank + distance) % world.size, [nothing] * world.size
            parcels[rank] = at(_places(self._share.out, asked[rank]))
            world.swap("sending rows", parcels, np.split(fetched, cuts[1:-1]))
        return fetched


def _places(rows: Adjacency, vertices: NDArray[Any]) -> NDArray[np.int64]:
    """Where the entries of these vertices' rows are."""
    starts = rows.offsets[vertices]
    sizes = rows.offsets[vertices + 1] - starts
    places = np.repeat(starts - (np.cumsum(sizes) - sizes), sizes)
    places += np.arange(len(places))
    return places
