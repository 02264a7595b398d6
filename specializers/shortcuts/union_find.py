"""Label flooding as union-find: every vertex ends with the best label of its component."""

import time
from typing import Any

import numpy as np
from numpy.typing import NDArray

from specializers.analysis.hazards import EXACT_IN_FLOAT
from specializers.analysis.variables import ID
from specializers.compiling.frame import Call, Members
from specializers.compiling.module import Template
from specializers.execution.program import Program
from specializers.interface import DELIVERIES, TRACE_DTYPE
from specializers.ir import nodes as ir
from specializers.ir.facts import ALWAYS
from specializers.ir.walk import walk
from specializers.layout.carrying import carrying
from specializers.layout.frames import Rows
from specializers.layout.receivers import in_offsets
from specializers.machine.recycling import recycled
from specializers.shortcuts import afforest
from specializers.shortcuts.intervals import Declined, converted, hull
from specializers.shortcuts.premises import Premises
from specializers.shortcuts.relaxations import relaxations_of
from specializers.valuetypes import F32, FLOAT, Type

_CHUNK_SIZE = 2**14


class UnionFind:
    name = "union_find"
    setting_up = 0.3
    """What that costs, beside running by priority."""
    finishes = True
    choice = (
        "Every vertex sent its label and labels are only passed on, so the run was finished as "
        "sampled union-find."
    )

    def __init__(self, premises: Premises) -> None:
        """Raises Declined unless superstep 0 sent every vertex's label along all of its edges."""
        self.sources: list[str] = []
        self._premises = premises
        self._topology, self._team = premises.handover.topology, premises.handover.team
        count = len(premises.field)
        self._state, self._tally = afforest.State(), np.zeros(4, np.int64)
        self._chunks = -(-count // _CHUNK_SIZE)
        self._parents = recycled(count, np.int32)
        forest = afforest.Forest(
            state=self._state,
            tally=self._tally,
            num_vertices=count,
            chunk_size=_CHUNK_SIZE,
            labels=premises.field,
            sign=premises.sign,
            parents=self._parents,
            seconds=premises.handover.sent[premises.used_channels[0]].scattered,
            members=np.zeros(0 if self._topology.has_in_edges else count // 8 + 1, np.uint8),
        )
        self._one_way = bool(len(forest.members))
        self._kernels = kernels = relaxations_of(premises.handover.program)
        self._members = Members(forest, self._rows("out"), kernels.given(premises.handover))
        self._check_senders()
        self._ascending = not self._tally[afforest.DESCENTS]
        self._check_labels()

    @staticmethod
    def kernels(program: Program) -> list[Template]:
        """Those that every such run needs."""
        return [relaxations_of(program).forest()]

    def run(self) -> NDArray[Any]:
        started, topology = time.perf_counter(), self._topology
        count = topology.num_vertices
        self._take(afforest.HOOK_FIRST, afforest.FLATTEN, afforest.LINK_SECOND)
        self._state.step = afforest.FIND_GIANT
        self._afforest()
        if self._one_way:
            self._take(afforest.FLATTEN, afforest.MARK_GIANT, afforest.LINK_ONE_WAY)
        else:
            self._take(afforest.LINK_REST)
            if topology.directed:
                self._afforest.rebind(Members(self._rows("in")))
                self._take(afforest.LINK_REST)
        # A root is the least vertex of its tree, so it may have the best label already.
        if not self._ascending or self._premises.sign < 0:
            self._take(afforest.GATHER_LABELS)
        self._take(afforest.SPREAD_LABELS)
        examined = min(2 * count, topology.out.num_entries) + self._tally[afforest.EXAMINED]
        seconds = time.perf_counter() - started
        return np.array([(1, count, examined, seconds, DELIVERIES.index("push"))], TRACE_DTYPE)

    def _check_senders(self) -> None:
        premises = self._premises
        covered = set()
        for number in premises.used_channels:
            sent = premises.handover.sent[number]
            label = premises.first_offer(number)
            while isinstance(label, ir.Convert):
                label = label.value
            if label != ID and not isinstance(label, ir.Local):
                raise Declined("superstep 0 sent something other than the labels")
            outbox = sent.outbox[0] if sent.outbox else premises.handover.user_ids
            given = afforest.Checking(senders=sent.scattered, runs=sent.runs, outbox=outbox)
            self._afforest = self._bind(self._kernels.forest(), given)
            self._take(afforest.CHECK)
            channel = premises.facts.channels[number]
            if channel.mask != premises.relaxation.mask:
                raise Declined("superstep 0 sent along other edges")
            if sent.edges == self._edges_in_part(channel.side, given):
                covered.add(channel.side)
        if covered != set(premises.relaxation.sides):
            raise Declined("not every vertex sent along all its edges in superstep 0")
        if self._tally[afforest.MISMATCHES]:
            raise Declined("superstep 0 sent something other than the labels")

    def _edges_in_part(self, side: ir.Side, given: afforest.Checking) -> int:
        if self._premises.relaxation.takes == ALWAYS:
            return self._topology.out.num_entries
        topology, threads = self._topology, self._team.threads
        offsets = topology.out.offsets if side == "out" else in_offsets(topology, threads)
        self._bind(self._kernels.taking(afforest.count_part), given, {"offsets": offsets})()
        return int(self._tally[afforest.EDGES_IN_PART])

    def _check_labels(self) -> None:
        """No conversion on the way may change a label, or fail."""
        premises = self._premises
        field = premises.field
        ends = (0, -1) if self._ascending else (field.argmin(), field.argmax())
        labels = hull(*map(field.item, ends))
        types = premises.handover.program.memo((UnionFind, *premises.used_channels), self._types)
        if F32 in types and premises.field.dtype != np.float32:
            raise Declined("the labels are rounded to f32 on the way")
        floating = premises.field.dtype.kind == "f"
        mixed = bool(types - {FLOAT, F32} if floating else types & {FLOAT, F32})
        if mixed and max(map(abs, labels)) >= EXACT_IN_FLOAT[1]:
            raise Declined("the labels are too large to be exact as floats")
        for of_type in types:
            converted(labels, of_type, self._topology.all_vertices)

    def _types(self) -> set[Type]:
        premises = self._premises
        offers = [premises.relaxation.step, *map(premises.first_offer, premises.used_channels)]
        return {node.type for node in walk(tuple(offers)) if isinstance(node, ir.Expr)}

    def _rows(self, side: ir.Side) -> Rows:
        return Rows(carrying(self._topology, side, self._kernels.columns, self._team.threads))

    def _take(self, *steps: int) -> None:
        """Each over all vertices."""
        for step in steps:
            self._state.step = step
            self._team.run(self._afforest, self._chunks)

    def _bind(self, template: Template, *frames: object) -> Call:
        call = template.bind(*frames, self._members)
        if call.code.path and call.code.path not in self.sources:
            self.sources.append(call.code.path)
        return call
