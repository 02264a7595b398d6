"""Common neighbours across ranks: vertices run in rounds, each with the remote rows that it needs.

The fetched rows lie before and after this rank's own in one array, so the kernel is unchanged.
"""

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
        self._always = bool(sides_to_fetch(after_superstep_0(workspace.facts.kernel.body)))
        used = workspace.program.compute.edges
        self._assigned = [name for name, each in used.fields.items() if each.name in used.assigned]
        self._sides = [share.local(side).out for side in sides]
        own = np.diff(share.out.offsets[share.first : share.stop + 1])
        self._degrees = share.everywhere("sharing degrees", own)

    def is_needed(self, superstep: int) -> bool:
        return self._always or not superstep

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
        share = self._share
        held = np.zeros(share.num_vertices, bool)
        held[share.owned] = True
        batch, stride, room = max(first, share.first // BATCH), 1, ROUND_ENTRIES
        while stride and batch < batches and batch * BATCH < share.stop:
            vertices = batch * BATCH + np.flatnonzero(running[batch * BATCH :][: stride * BATCH])
            ends = np.concatenate([rows.targets[_places(rows, vertices)] for rows in self._sides])
            new = np.unique(ends[~held[ends]])
            size = int(self._degrees[new].sum())
            if size > room and (stride > 1 or room < ROUND_ENTRIES):
                stride //= 2
                continue
            held[new], room, batch = True, room - size, batch + stride
            stride *= 2 if 4 * max(size, len(ends)) < room else 1
        held[share.owned] = False
        return batch if batch * BATCH < share.stop else batches, np.flatnonzero(held)

    def _fetch(self, wanted: NDArray[Any]) -> dict[str, Any]:
        share, world, own = self._share, self._share.world, self._share.out
        cuts = np.searchsorted(wanted, share.bounds[1:-1])
        asked = world.swap("asking for rows", np.split(wanted.astype(np.int32), cuts))
        degrees = np.zeros(share.num_vertices, np.int64)
        degrees[wanted], degrees[share.owned] = self._degrees[wanted], self._degrees[share.owned]
        offsets = offsets_of(degrees)
        members: dict[str, Any] = {"out_offsets": offsets}
        workspace, compute = self._workspace, self._workspace.program.compute
        columns = {"out_targets": own.targets, **self._edge_data()}
        reads_theirs = any(question.lists for question in compute.questions)
        for name, column in columns.items():
            members[name] = np.empty((offsets[-1], *column.shape[1:]), column.dtype)
            rooms = np.split(members[name], offsets[share.bounds[1:-1]])
            rooms[world.rank][:] = column
            if name == "out_targets" or (reads_theirs and name not in self._assigned):
                self._serve(column, asked, rooms)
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
        start, stop = members["out_offsets"][[self._share.first, self._share.stop]]
        for member in self._assigned:
            self._workspace.inputs[member][...] = members[member][start:stop]

    def _serve(self, column: NDArray[Any], asked: list[NDArray[Any]], rooms: list[Any]) -> None:
        """One rank at a time, since all may want the same rows."""
        world = self._share.world
        for distance in range(1, world.size):
            rank, parcels = (world.rank + distance) % world.size, [column[:0]] * world.size
            parcels[rank] = column[_places(self._share.out, asked[rank])]
            world.swap("sending rows", parcels, rooms)


def _places(rows: Adjacency, vertices: NDArray[Any]) -> NDArray[np.int64]:
    """Where the entries of these vertices' rows are."""
    starts = rows.offsets[vertices]
    sizes = rows.offsets[vertices + 1] - starts
    places = np.repeat(starts - (np.cumsum(sizes) - sizes), sizes)
    places += np.arange(len(places))
    return places
