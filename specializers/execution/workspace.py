"""The arrays of one program on one graph, which one run after another may use."""

import weakref
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from specializers.codegen.slots import Keeping
from specializers.codegen.text import name_for, signed
from specializers.compiling.frame import Call, Members, Words
from specializers.compiling.module import Template
from specializers.execution import grain
from specializers.execution.alarms import ring_size
from specializers.execution.loads import Load
from specializers.execution.program import Program
from specializers.execution.records import BATCH, Partial, Sent, flag_count
from specializers.execution.scratch import ALARM, Scratch
from specializers.execution.totals import new_totals
from specializers.interface import Request
from specializers.ir.nodes import WakeAt, WakeWhenIdle
from specializers.layout.receivers import in_offsets
from specializers.layout.reordered import Reordered
from specializers.layout.topology import Topology
from specializers.machine import account
from specializers.machine.arrays import fill, filled, gathered
from specializers.machine.recycling import recycled
from specializers.machine.resources import cache_sizes, require_memory, usable_cores
from specializers.outputs.gathered import Outputs
from specializers.runtime.buffers import Buffers
from specializers.threads.lazy import cached_property
from specializers.valuetypes import BOOL, U64, TupleType, Type, VectorType

_LEAST_BATCH = 16


class Workspace(Scratch):
    """It adds to a Scratch. With `reordered`, vertices are positions in that graph from here on."""

    flags: NDArray[np.uint8]
    slots: NDArray[Any]
    phase_asked: NDArray[np.int64]
    unicasts: Buffers
    inbox: Buffers
    outputs: Outputs | None = None

    def __init__(
        self, scratch: Scratch, program: Program, topology: Topology, reordered: Reordered | None
    ) -> None:
        self.threads, self.workers = scratch.threads, scratch.workers
        self.scratch, self.program, self.facts = scratch, program, program.facts
        self.reordered = reordered
        topology = reordered.topology if reordered else topology
        self._topology = weakref.ref(topology)
        self.buffers = list(scratch.buffers)
        self.sources: dict[str, None] = {}
        """The paths of the generated modules in use."""
        self.fields: dict[str, NDArray[Any]] = {}
        self.inputs: dict[str, Any] = {}
        """The members that each run gives anew. Frames do not keep them alive."""
        self.input_places: list[tuple[str, Words]] = []

        self.num_vertices = n = topology.num_vertices
        require_memory(
            program.bytes_per_vertex * n,
            f"this run, at {program.bytes_per_vertex} bytes for each of {n:,} vertices,",
            "narrower fields such as gbsp.i32 and gbsp.f32 take less",
        )
        self._add_graph(topology)
        self._share_out(topology)
        self._add_alarms()
        self.flags = recycled(flag_count(n), np.uint8)
        self.frontier_limit = n // grain.DENSE_SHARE
        self.totals = new_totals(self.facts.kernel.totals)
        self.partials = Partial.array(self.threads * len(self.totals))
        generated = self._add_mail()
        self.members = Members(scratch.members)
        self.members.add_declared(self)
        vars(self).update(vars(scratch) | vars(self))
        generated |= program.compute.members(topology, self.user_ids, self.threads)
        self.members.add(generated)

    @property
    def topology(self) -> Topology:
        """The graph keeps the workspace, and so must not be kept by it."""
        topology = self._topology()
        assert topology is not None
        return topology

    def refill(self, request: Request, captured: Mapping[str, object]) -> None:
        """Make ready for a run: new fields, no mail, and the values from outside."""
        account.settle()
        fill(self.flags, 0, self.threads)
        if self.program.slots.empty is not None:
            fill(self.slots, self.program.slots.empty, self.threads)
        if len(self.phase_asked):
            fill(self.phase_asked, 0, self.threads)
        known = self.facts.kernel.fields
        self.fields = {name: self._initial(name, request.initial[name]) for name in known}
        inputs: dict[str, object]
        inputs = {name_for("field", name, known): array for name, array in self.fields.items()}
        inputs |= self.program.compute.inputs(captured, self.threads, self.topology.num_vertices)
        if self.program.has_outputs:
            kinds = self.facts.kernel.totals, self.program.row_type
            sizes = self.num_vertices, len(self.out_targets)
            self.outputs = Outputs(*kinds, self.members, self.threads, sizes)
            inputs |= self.outputs.members()
        self.set_inputs(inputs | {"seed": signed(request.random_seed)})

    def set_inputs(self, inputs: Mapping[str, object]) -> None:
        """Give new values, of the same kinds, to all frames that have these members."""
        self.inputs |= inputs
        changed = Members.borrowed(inputs)
        self.members |= changed
        for name, words in self.input_places:
            if name in changed:
                _, words[0], words[1], _ = changed[name]

    def let_go(self) -> None:
        """Of what belongs to the run that has ended."""
        self.fields, self.inputs, self.outputs = {}, {}, None

    def bind(self, template: Template, *frames: object) -> Call:
        self._provide_in_edges(template)
        call = template.bind(*frames, self.members)
        self.input_places += call.places(self.inputs)
        if call.code.path:
            self.sources[call.code.path] = None
        return call

    def add_buffers(self, dtype: Any, count: int, purpose: str = "messages") -> Buffers:
        self.buffers.append(made := Buffers(dtype, count, purpose))
        return made

    def check_buffers(self) -> None:
        account.settle()
        for buffers in (*self.buffers, *self.inputs.values()):
            if type(buffers) is Buffers and buffers.refused:
                buffers.check()

    def to_positions(self, user_ids: NDArray[np.int32]) -> NDArray[np.int32]:
        return self.reordered.positions[user_ids] if self.reordered else user_ids

    def as_messages(self, values: Sequence[object] | NDArray[Any]) -> NDArray[Any]:
        if isinstance(values, np.ndarray):
            return values
        stored = self.facts.kernel.message or BOOL
        plain = [_plain(value, stored) for value in values]
        return np.array(plain, self.program.message_dtype.base)

    def in_user_order(self, array: NDArray[Any]) -> NDArray[Any]:
        if not self.reordered:
            return array
        return gathered(array, self.reordered.positions, self.threads)

    def add_unicasts(self) -> None:
        """Only some programs send them, but a checkpoint or another rank may bring them to any."""
        if "unicasts" not in vars(self):
            self.unicasts = self.add_buffers(self.program.unicast_dtype, self.threads)

    @cached_property
    def remote(self) -> Buffers:
        """For each owner, the messages that it has for other threads' vertices."""
        return self.add_buffers(self.program.unicast_dtype, self.threads)

    def _provide_in_edges(self, template: Template) -> None:
        """They are built only for a kernel that reads them."""
        if "in_targets" in template.members or "in_weights" in template.members:
            into = self.topology.in_edges(self.threads)
            self.members.add(
                {"in_offsets": into.offsets, "in_targets": into.targets, "in_weights": into.weights}
            )
        elif "in_offsets" in template.members:
            self.members.add({"in_offsets": in_offsets(self.topology, self.threads)})

    def _initial(self, name: str, value: Any) -> NDArray[Any]:
        dtype = self.program.field_dtypes[name]
        value = np.asarray(value, dtype.base)
        if self.reordered and value.ndim > dtype.ndim:
            return gathered(value, self.reordered.user_ids, self.threads)
        return filled(self.num_vertices, dtype, value, self.threads)

    def _add_graph(self, topology: Topology) -> None:
        self.num_edges = topology.num_edges
        self.out_offsets, self.out_targets = topology.out.offsets, topology.out.targets
        if topology.out.weights is not None:
            self.out_weights = topology.out.weights
        if self.reordered:
            self.renamed = True
            self.user_ids, self.positions = self.reordered.user_ids, self.reordered.positions

    def _share_out(self, topology: Topology) -> None:
        """How many threads are worth waking, and for how little work."""
        heavy = self.program.compute.may_run_long
        tiny = self.num_vertices + topology.out.num_entries < grain.SOLO_GRAPH and not heavy
        self.all_threads = 1 if tiny else self.threads
        self.eager_threads = min(self.all_threads, self.workers.eager)
        self.cores = min(self.all_threads, usable_cores())
        state = self.num_vertices * (1 + self.program.slot_dtype.itemsize)
        self.fits_cache = state < cache_sizes()[1] * grain.CACHED_SHARE
        self.pushes_alone = self.fits_cache and self.cores <= grain.CONTENDED_UPDATE
        self.solo_vertices, self.least_batch = grain.SOLO_VERTICES, _LEAST_BATCH
        if heavy:
            self.solo_vertices = self.least_batch = 1
        elif self.pushes_alone:
            self.solo_vertices, self.least_batch = grain.CACHED_SOLO_VERTICES, BATCH
        self.least_batch = min(self.least_batch, self.solo_vertices)

    def _add_alarms(self) -> None:
        uses, threads = self.program.uses, self.threads
        if uses(WakeWhenIdle):
            self.idlers = self.add_buffers(np.int32, threads, "wake-ups")
        if uses(WakeAt):
            self.ring = ring_size(self.num_vertices)
            places = threads * self.ring * (1 + self.program.asks_for_phases)
            self.alarm_heaps = self.add_buffers(ALARM, 2 * threads, "wake-ups")
            self.alarm_lists = self.add_buffers(np.int32, places, "wake-ups")
            self.alarm_numbers = np.empty(places, np.int64)
        if self.program.asks_for_phases:
            self.phase_asked = recycled(self.num_vertices, np.int64)

    def _add_mail(self) -> dict[str, object]:
        """Returns each channel's arrays, under the names that `compute` has for them."""
        n, program, channels = self.num_vertices, self.program, self.facts.channels
        self.loads = Load.array(len(channels) + 1)
        self.chunk_edges = grain.CHUNK_EDGES
        self.max_batches = n // BATCH + 8 * self.threads
        self.sent = sent = np.empty(len(channels) * self.max_batches, Sent.dtype)
        self.channel_senders: list[NDArray[np.int32]] = []
        self.outboxes: list[list[NDArray[Any]]] = []
        generated: dict[str, object] = {}
        for index, dtypes in enumerate(program.outbox_dtypes):
            self.loads[index].num_entries = len(self.out_targets)
            self.channel_senders.append(recycled(n + (self.threads + 1) * BATCH, np.int32))
            self.outboxes.append([recycled(n, dtype) for dtype in dtypes])
            generated[f"sent{index}"] = sent[index * self.max_batches :]
            generated[f"senders{index}"] = self.channel_senders[index]
            generated |= {f"outbox{index}_{k}": box for k, box in enumerate(self.outboxes[index])}
        if self.facts.unicasts:
            self.add_unicasts()
            self.unicast_counts = self.unicasts.retyped(np.uint8)
        if program.slots.parts:
            self.slots = recycled(n, program.slot_dtype)
        if program.slots.keeping is Keeping.INBOX:
            self.inbox = self.add_buffers(program.message_dtype, 1)
            self.inbox_starts = recycled(n, np.int64)
        return generated


def _plain(value: Any, stored: Type) -> Any:
    """A message as NumPy takes it."""
    if isinstance(stored, TupleType):
        return tuple(map(_plain, value, stored.items))
    if isinstance(stored, VectorType):
        return list(value)
    return int(value) if stored == U64 else value
