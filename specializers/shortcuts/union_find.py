"""Label flooding as union-find: every vertex ends with the best label of its component."""

import time
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from specializers.analysis.hazards import EXACT_IN_FLOAT
from specializers.analysis.variables import ID
from specializers.compiling.frame import Members
from specializers.compiling.module import Template
from specializers.execution.program import Program
from specializers.interface import DELIVERIES, TRACE_DTYPE
from specializers.ir import nodes as ir
from specializers.ir.walk import walk
from specializers.layout.frames import Rows
from specializers.machine.recycling import recycled
from specializers.shortcuts import afforest
from specializers.shortcuts.intervals import Declined, converted, hull
from specializers.shortcuts.premises import Premises
from specializers.valuetypes import F32, FLOAT

_CHUNK_SIZE = 2**15
_CHUNK_RUNS = 64
_SAMPLES = 1024
_SAMPLED_STEPS = 8


@cache
def _template(kernel: Callable[..., None]) -> Template:
    return Template(kernel)


class _Forest(afforest.Forest):
    parents: NDArray[np.int32]
    tally: NDArray[np.int64]

    def __init__(self, premises: Premises) -> None:
        self.num_vertices = count = len(premises.field)
        self.chunk_size, self.labels, self.sign = _CHUNK_SIZE, premises.field, premises.sign
        self.parents, self.tally = recycled(count, np.int32), np.zeros(3, np.int64)
        self.seconds = premises.handover.sent[premises.used_channels[0]].scattered[:count]


class UnionFind:
    name = "union_find"
    choice = (
        "Every vertex sent its label and labels are only passed on, so the run was finished as "
        "sampled union-find."
    )

    def __init__(self, premises: Premises) -> None:
        """Raises Declined unless superstep 0 sent every vertex's label along all of its edges."""
        self.sources: list[str] = []
        self._premises = premises
        self._topology = premises.handover.topology
        self._forest = _Forest(premises)
        self._members, self._tally = Members(self._forest), self._forest.tally
        self._check_senders()
        self._run(afforest.count_descents)
        self._ascending = not self._tally[afforest.DESCENTS]
        self._check_labels()

    @staticmethod
    def kernels(program: Program) -> list[Template]:
        """Those that every such run needs."""
        checks = (afforest.count_mismatches, afforest.count_descents)
        links = (afforest.hook_first, afforest.flatten, afforest.link_second)
        return list(map(_template, (*checks, *links, afforest.spread_labels)))

    def run(self) -> NDArray[Any]:
        started = time.perf_counter()
        premises, topology = self._premises, self._topology
        count = topology.num_vertices
        rows = Members(Rows(topology.out))
        for kernel in (afforest.hook_first, afforest.flatten, afforest.link_second):
            self._run(kernel, rows)
        self._link_rest(self._forest.parents, rows)
        # A root is the least vertex of its tree, so it may have the best label already.
        if not self._ascending or premises.sign < 0:
            self._run(afforest.gather_labels)
        self._run(afforest.spread_labels)
        examined = min(2 * count, topology.out.num_entries) + self._tally[afforest.EXAMINED]
        seconds = time.perf_counter() - started
        return np.array([(1, count, examined, seconds, DELIVERIES.index("push"))], TRACE_DTYPE)

    def _link_rest(self, parents: NDArray[np.int32], rows: Members) -> None:
        topology = self._topology
        sample = parents[:: len(parents) // _SAMPLES + 1]
        for _ in range(_SAMPLED_STEPS):
            sample = parents[sample]
        ancestors, sizes = np.unique(sample, return_counts=True)
        giant = int(ancestors[sizes.argmax()])
        if topology.has_in_edges:
            self._run(afforest.link_rest, afforest.LinkingRest(giant=giant), rows)
            if topology.directed:
                self._run(
                    afforest.link_rest, afforest.LinkingRest(giant=giant), Rows(topology.in_edges())
                )
        else:
            self._run(afforest.flatten)
            members = np.packbits(parents == parents[giant], bitorder="little")
            self._run(afforest.link_one_way, afforest.OneWay(members=members), rows)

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
            outbox = sent.outbox[0] if sent.outbox else np.empty(0, np.int32)
            given = afforest.Checking(
                senders=sent.scattered, runs=sent.runs, chunk_runs=_CHUNK_RUNS, outbox=outbox
            )
            self._run(afforest.count_mismatches, given, chunks=-(-len(sent.runs) // _CHUNK_RUNS))
            if sent.edges == self._topology.out.num_entries:
                covered.add(premises.facts.channels[number].side)
        if covered != set(premises.relaxation.sides):
            raise Declined("not every vertex sent along all its edges in superstep 0")
        if self._tally[afforest.MISMATCHES]:
            raise Declined("superstep 0 sent something other than the labels")

    def _check_labels(self) -> None:
        """No conversion on the way may change a label, or fail."""
        premises = self._premises
        field = premises.field[[0, -1]] if self._ascending else premises.field
        labels = hull(field.min().item(), field.max().item())
        offers = [premises.relaxation.step, *map(premises.first_offer, premises.used_channels)]
        types = {node.type for node in walk(tuple(offers)) if isinstance(node, ir.Expr)}
        if F32 in types and premises.field.dtype != np.float32:
            raise Declined("the labels are rounded to f32 on the way")
        floating = premises.field.dtype.kind == "f"
        mixed = any((of_type in (FLOAT, F32)) != floating for of_type in types)
        if mixed and max(map(abs, labels)) >= EXACT_IN_FLOAT[1]:
            raise Declined("the labels are too large to be exact as floats")
        for of_type in types:
            converted(labels, of_type, self._topology.num_vertices)

    def _run(self, kernel: Callable[..., None], *frames: object, chunks: int = 0) -> None:
        """By default, over all vertices."""
        call = _template(kernel).bind(*frames, self._members)
        chunks = chunks or -(-self._topology.num_vertices // _CHUNK_SIZE)
        self._premises.handover.team.run(call, chunks)
        if call.code.path and call.code.path not in self.sources:
            self.sources.append(call.code.path)
