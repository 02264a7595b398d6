"""All the arrays of one run, by the names that its kernels know them by."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from specializers.codegen.slots import Keeping
from specializers.codegen.text import name_for
from specializers.compiling.frame import Call
from specializers.compiling.module import Template
from specializers.execution import grain
from specializers.execution.alarms import RING
from specializers.execution.program import Program
from specializers.execution.records import (
    BATCH,
    BATCH_STRIDE,
    CONTROL,
    FAILURE_VALUES,
    SENT,
    THREAD,
    flag_count,
)
from specializers.execution.totals import new_totals
from specializers.interface import TRACE_DTYPE, Request
from specializers.ir.nodes import WakeAt
from specializers.layout.receivers import in_offsets
from specializers.layout.reordered import Reordered
from specializers.layout.topology import Topology
from specializers.machine.arrays import aligned_zeros, filled, gathered
from specializers.machine.recycling import recycled
from specializers.machine.resources import require_memory, usable_cores
from specializers.runtime.buffers import Buffers
from specializers.threads.team import Team
from specializers.valuetypes import BOOL, I32, INT, U64, TupleType, Type, VectorType, dtype_of

_TRIPLE = dtype_of(TupleType((INT,) * 3))
_TRACE_TUPLE = np.dtype([(f"f{i}", TRACE_DTYPE[i]) for i in range(len(TRACE_DTYPE.descr))])


class Workspace:
    """With `reordered`, vertices are positions in that graph from here on."""

    def __init__(
        self,
        program: Program,
        captured: Mapping[str, object],
        topology: Topology,
        request: Request,
        reordering: str = "none",
        reordered: Reordered | None = None,
    ) -> None:
        self.program = program
        self.facts = program.facts
        self.slots = program.slots
        self.hubs_gathered = reordering in ("degree", "hubsort", "hubcluster")
        self.reordered = reordered
        self.topology = reordered.topology if reordered else topology
        self.team = Team(request.threads)
        self.cores = usable_cores()
        self.sources: dict[str, None] = {}
        """The paths of the generated modules in use."""

        kernel, threads = self.facts.kernel, request.threads
        message = kernel.message or BOOL
        self.message_dtype = dtype_of(message)
        self.slot_dtype = dtype_of(self.slots.type if self.slots.parts else BOOL)
        self._refuse_if_too_large()
        self.control = aligned_zeros(1, CONTROL)
        self.per_thread = aligned_zeros(threads, THREAD)
        self.outgoing = np.zeros(len(self.facts.channels) + 1, SENT)
        self.chunks = Buffers(_TRIPLE, len(self.outgoing))
        self.unicasts = Buffers(dtype_of(TupleType((I32, message))), threads)
        self.fields = {name: self._initial(name, request.initial[name]) for name in kernel.fields}
        self.members: dict[str, Any] = {
            **self._graph_members(),
            **self._frontier_members(),
            **self._mail_members(),
            **new_totals(kernel.totals, threads),
            **{name_for("field", name, self.fields): array for name, array in self.fields.items()},
            "team": self.team.words,
            "threads": threads,
            "control": self.control,
            "per_thread": self.per_thread,
            "failure_values": np.zeros(threads * FAILURE_VALUES, np.int64),
            "trace": Buffers(_TRACE_TUPLE, 1, "trace records"),
            "seed": (request.random_seed + 2**63) % 2**64 - 2**63,
        }
        user_ids = self.members["user_ids"]
        self.members |= program.compute.members(captured, self.topology, user_ids, threads)
        self._buffers = [each for each in self.members.values() if isinstance(each, Buffers)]

    def bind(self, template: Template, members: Mapping[str, Any] | None = None) -> Call:
        self._provide_in_edges(template)
        call = template.bind(members or {}, self.members)
        if call.code.path:
            self.sources[call.code.path] = None
        return call

    def channel_members(self, source: int) -> dict[str, Any]:
        """One channel's arrays, under the names that every delivery uses."""
        if source == len(self.facts.channels):
            return {}
        count = len(self.facts.channels[source].outbox)
        members = {f"outbox{k}": self.members[f"outbox{source}_{k}"] for k in range(count)}
        first = members.get("outbox0", self.members["senders0"][:0])
        return {**members, "first_outbox": first, "senders": self.members[f"senders{source}"]}

    def check_buffers(self) -> None:
        for buffers in self._buffers:
            buffers.check()

    def positions(self, user_ids: NDArray[np.int32]) -> NDArray[np.int32]:
        return self.reordered.positions[user_ids] if self.reordered else user_ids

    def as_messages(self, values: Sequence[object]) -> NDArray[Any]:
        stored = self.facts.kernel.message or BOOL
        return np.array([_plain(value, stored) for value in values], self.message_dtype.base)

    def in_user_order(self, array: NDArray[Any]) -> NDArray[Any]:
        if not self.reordered:
            return array
        return gathered(array, self.reordered.positions, self.team.threads)

    def _provide_in_edges(self, template: Template) -> None:
        """They are built only for a kernel that reads them."""
        for name in template.members:
            if name == "in_offsets" and "in_targets" not in template.members:
                self.members[name] = in_offsets(self.topology, self.team.threads)
            elif name in ("in_offsets", "in_targets", "in_weights"):
                self.members[name] = getattr(self.topology.in_edges(self.team.threads), name[3:])

    def _initial(self, name: str, value: Any) -> NDArray[Any]:
        dtype, threads = dtype_of(self.facts.kernel.fields[name]), self.team.threads
        value = np.asarray(value, dtype.base)
        if self.reordered and value.ndim > dtype.ndim:
            return gathered(value, self.reordered.user_ids, threads)
        return filled(self.topology.num_vertices, dtype, value, threads)

    def _graph_members(self) -> dict[str, Any]:
        edges, unused = self.topology.out, np.empty(0, np.int32)
        return {
            "num_vertices": self.topology.num_vertices,
            "num_edges": self.topology.num_edges,
            "out_offsets": edges.offsets,
            "out_targets": edges.targets,
            "out_weights": edges.weights,
            "renamed": self.reordered is not None,
            "user_ids": self.reordered.user_ids if self.reordered else unused,
            "positions": self.reordered.positions if self.reordered else unused,
        }

    def _frontier_members(self) -> dict[str, Any]:
        n, threads = self.topology.num_vertices, self.team.threads
        ring = threads * RING * self.program.uses(WakeAt)
        return {
            "flags": filled(flag_count(n), np.uint8, 0, threads),
            "queues": Buffers(np.int32, 2 * threads, "active vertices"),
            "queue_limit": n // grain.DENSE_SHARE,
            "batch": np.empty(threads * BATCH_STRIDE, np.int32),
            "idlers": Buffers(np.int32, threads, "wake-ups"),
            "alarm_lists": Buffers(np.int32, ring, "wake-ups"),
            "alarm_numbers": np.empty(ring, np.int64),
            "alarm_heaps": Buffers(dtype_of(TupleType((INT, I32))), threads, "wake-ups"),
        }

    def _mail_members(self) -> dict[str, Any]:
        n, threads, channels = self.topology.num_vertices, self.team.threads, self.facts.channels
        max_batches = n // BATCH + 8 * threads
        sent = np.empty((len(channels), max_batches), SENT)
        members = {
            "outgoing": self.outgoing,
            "chunks": self.chunks,
            "chunk_edges": grain.CHUNK_EDGES,
            "unicasts": self.unicasts,
            "staged": np.empty(threads * grain.CHUNK_EDGES, self.unicasts.dtype),
            "own_chunks": Buffers(_TRIPLE, threads),
            "strays": Buffers(self.unicasts.dtype, threads),
            "unicast_counts": self.unicasts.retyped(np.uint8),
            "sent": sent.reshape(-1),
            "max_batches": max_batches,
            "inbox_used": np.zeros(1, np.int64),
        }
        for index, channel in enumerate(channels):
            members[f"sent{index}"] = sent[index]
            members[f"senders{index}"] = recycled(n + (threads + 1) * BATCH, np.int32)
            for k, stored in enumerate(channel.outbox):
                members[f"outbox{index}_{k}"] = recycled(n, dtype_of(stored))
        if self.slots.empty is not None:
            members["slots"] = filled(n, self.slot_dtype, self.slots.empty, threads)
        elif self.slots.parts:
            members["slots"] = recycled(n, self.slot_dtype)
        if self.slots.keeping is Keeping.INBOX:
            members["inbox"] = Buffers(self.message_dtype, 1)
            members["inbox_starts"] = recycled(n, np.int64)
        return members

    def _refuse_if_too_large(self) -> None:
        stored = [*self.facts.kernel.fields.values()]
        stored += [each for channel in self.facts.channels for each in (I32, *channel.outbox)]
        stored += [INT] * (self.slots.keeping is Keeping.INBOX)
        per_vertex = 1 + self.slot_dtype.itemsize + sum(dtype_of(each).itemsize for each in stored)
        n = self.topology.num_vertices
        require_memory(
            per_vertex * n,
            f"this run, at {per_vertex} bytes for each of {n:,} vertices,",
            "narrower fields such as gbsp.i32 and gbsp.f32 take less",
        )


def _plain(value: Any, stored: Type) -> Any:
    """A message as NumPy takes it."""
    if isinstance(stored, TupleType):
        return tuple(map(_plain, value, stored.items))
    if isinstance(stored, VectorType):
        return list(value)
    return int(value) if stored == U64 else value
