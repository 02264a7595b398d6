"""The arrays and bound kernels of one program, which one run after another may use."""

import ctypes
from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from itertools import chain
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from specializers.codegen.slots import Keeping
from specializers.codegen.text import signed
from specializers.compiling.board import Board, follow
from specializers.compiling.frame import Array, Call, Members, Words, declared_members
from specializers.compiling.module import Template
from specializers.execution import grain
from specializers.execution.alarms import NEVER, ring_size
from specializers.execution.attachment import Attachment, OfGraph
from specializers.execution.frames import Routed
from specializers.execution.loads import Load
from specializers.execution.phases import tree_size
from specializers.execution.program import Program
from specializers.execution.records import BATCH, Partial, Sent, flag_count
from specializers.execution.scratch import ALARM, Scratch
from specializers.execution.totals import new_totals
from specializers.interface import Request
from specializers.ir.nodes import WakeWhenIdle
from specializers.layout.frames import Rows
from specializers.layout.receivers import in_offsets
from specializers.layout.reordered import Reordered
from specializers.layout.topology import Topology
from specializers.machine import account
from specializers.machine.arrays import fill, filled, gathered
from specializers.machine.recycling import recycled
from specializers.machine.resources import cache_sizes, require_memory
from specializers.outputs.gathered import Outputs
from specializers.runtime.buffers import Buffers
from specializers.valuetypes import BOOL, U64, Scalar, TupleType, Type, VectorType

_LEAST_BATCH = 16
_PATH = attrgetter("code.path")


class Workspace(Scratch):
    """It adds to a Scratch. On a reordered graph, vertices are positions in that from here on.

    Members change at three paces: with the number of vertices, with the graph, and with each run.
    A `lasting` kernel is bound once, and its frame is rewritten as they do.
    """

    flags: NDArray[np.uint8]
    slots: NDArray[Any]
    phases: NDArray[np.int64]
    unicasts: Buffers
    inbox: Buffers
    outputs: Outputs | None = None
    mask_values: Hashable = None
    """Of `program.mask_captures`, unless they may change while it stays attached."""
    topology: Topology
    attachment: Attachment
    """These two are there only during a run."""
    reordered: Reordered | None = None

    def __init__(self, scratch: Scratch, program: Program) -> None:
        vars(self).update(vars(scratch))
        self.scratch, self.program, self.facts = scratch, program, program.facts
        self.buffers = list(scratch.buffers)
        self.fields: dict[str, NDArray[Any]] = {}
        self.inputs: dict[str, Any] = {}
        """The members that each run gives anew. Frames do not keep them alive."""
        self.serial: object = None
        self.calls: dict[tuple[Template, Hashable], Call] = {}
        """The lasting ones."""
        self.lone_pushes: dict[int, tuple[Template, str, tuple[str, ...]]] = {}
        """By route: the lasting kernel that has pushed on one thread; its side and columns."""
        self._of_routes: dict[int, Members] = {}
        self._told: set[Hashable] = set()
        """The routes whose boards have their members."""
        self._boards: defaultdict[Hashable, Board] = defaultdict(Board)
        self._size = -1

        self.loads = Load.array(len(self.facts.channels) + 1)
        self.chunk_edges = grain.CHUNK_EDGES
        self.totals = new_totals(self.facts.kernel.totals)
        self.partials = Partial.array(self.threads * len(self.totals))
        if program.uses(WakeWhenIdle):
            self.idlers = self._own_buffers(np.int32, self.threads, "wake-ups")
        if program.sets_alarms:
            self.alarm_heaps = self._own_buffers(ALARM, self.threads, "wake-ups")
        if self.facts.unicasts:
            self.add_unicasts()
            self.unicast_counts = self.unicasts.retyped(np.uint8)
        if program.slots.keeping is Keeping.INBOX:
            self.inbox = self._own_buffers(program.message_dtype, 1, "messages")
        self.members = Board()
        self.members.post(declared_members(self))

    def attach(self, topology: Topology, reordered: Reordered | None) -> Attachment:
        """Leave whatever graph it was last used on."""
        self.enter(topology, Attachment(reordered))
        topology, self.serial = self.topology, self.attachment.serial
        if topology.num_vertices != self._size:
            self._make_room(topology.num_vertices)
        ctypes.memset(self.loads, 0, ctypes.sizeof(self.loads))  # type: ignore[arg-type]
        for index in range(len(self.facts.channels)):
            self.loads[index].num_entries = topology.out.num_entries
        members, compute = self._of_graph(topology), self.program.compute
        if compute.needs_layouts:
            generated = compute.members(topology, members.user_ids, self.threads)
            self.attachment.buffers += [one for one in generated.values() if type(one) is Buffers]
            self.give(generated | self._in_edges_for(compute.template))
        self.give(vars(members))
        if self.members["num_owners"][1]:
            self.give(vars(self.no_owners))
        return self.attachment

    def enter(self, topology: Topology, attachment: Attachment) -> None:
        """For a run on the graph that it is attached to."""
        self.attachment, self.reordered = attachment, attachment.reordered
        self.topology = self.reordered.topology if self.reordered else topology

    def refill(self, request: Request, captured: Mapping[str, object]) -> None:
        """Make ready for a run: new fields, no mail, and the values from outside."""
        fill(self.flags, 0, self.threads)
        if self.program.slots.empty is not None:
            fill(self.slots, self.program.slots.empty, self.threads)
        if len(self.phases):
            fill(self.phases, NEVER, self.threads)
        self.fields = fields = {}
        inputs = self.program.compute.inputs(captured, self.threads, self.topology.num_vertices)
        for name, member in self.program.field_members:
            inputs[member] = fields[name] = self._initial(name, request.initial[name])
        if self.program.has_outputs:
            kinds = self.facts.kernel.totals, self.program.row_type
            sizes = self.topology.all_vertices, self.topology.out.num_entries
            self.outputs = Outputs(*kinds, self.members, self.threads, sizes)
            inputs |= self.outputs.members()
        inputs["seed"] = request.random_seed and signed(request.random_seed)
        self.set_inputs(inputs)
        account.settle()

    def set_inputs(self, inputs: Mapping[str, object]) -> None:
        """Give this run's values to all frames that have these members."""
        self.inputs |= inputs
        self.members.post(inputs, self.attachment.places)
        if self.members.outdated:
            self._unbind()

    def give(self, members: Mapping[str, object]) -> None:
        """The same for what belongs to the graph, and for the lasting frames."""
        self.attachment.held.append(members)
        self.members.post(members)
        if self.members.outdated:
            self._unbind()

    def let_go(self) -> None:
        """Of the run that has ended, and of its graph."""
        self.fields, self.inputs, self.outputs, self.reordered = {}, {}, None, None
        del self.topology, self.attachment

    def bind(self, template: Template, *frames: object) -> Call:
        """For as long as the workspace stays attached to this graph."""
        if in_edges := self._in_edges_for(template):
            self.give(in_edges)
        call = template.bind(*frames, self.members)
        follow(call, self.inputs, self.attachment.places)
        self.attachment.sources.append(call.code.path)
        return call

    def lasting(self, template: Template, own: Mapping[str, object] = {}, key: object = "") -> Call:
        """A kernel that only has to be given its `own` members again, whatever the graph.

        Under the number of a route, it has that route's members too.
        """
        board = self._boards[key]
        self.attachment.held.append(own)
        if type(key) is int and key not in self._told:
            self._told.add(key)
            board.post(self._routed(key))
        board.post(own)
        if board.outdated:
            self._unbind(key)
            return self.lasting(template, own, key)
        if (template, key) not in self.calls:
            call = self.calls[template, key] = template.bind(board, self.members)
            follow(call, board, board.places)
            follow(call, self.members.keys() - board.keys(), self.members.places)
        return self.calls[template, key]

    def members_of_route(self, source: int) -> Members:
        if source not in self._of_routes:
            self._of_routes[source] = Members(self._routed(source))
        return self._of_routes[source]

    def places_of(self, name: str) -> list[Words]:
        """Where all frames have this input."""
        return self.members.places.get(name, []) + self.attachment.places.get(name, [])

    def sources(self) -> list[str]:
        """The paths of the generated modules in use."""
        return [*filter(None, chain(map(_PATH, self.calls.values()), self.attachment.sources))]

    def add_buffers(self, dtype: Any, count: int, purpose: str = "messages") -> Buffers:
        """For as long as it stays attached."""
        self.attachment.buffers.append(made := Buffers(dtype, count, purpose))
        return made

    def check_buffers(self) -> None:
        account.settle()
        if account.has_refused:
            for buffers in (*self.buffers, *self.attachment.buffers, *self.inputs.values()):
                if type(buffers) is Buffers:
                    buffers.check()

    @property
    def nbytes(self) -> int:
        """What it would go on holding if its graph were dropped."""
        size = self.program.bytes_per_vertex * self.num_vertices
        for buffers in self.buffers[len(self.scratch.buffers) :]:
            size += buffers.nbytes
        return size

    def to_positions(self, user_ids: NDArray[np.int32]) -> NDArray[np.int32]:
        return self.reordered.positions[user_ids] if self.reordered else user_ids

    def to_user_ids(self, positions: NDArray[Any]) -> NDArray[np.int32]:
        ids = self.reordered.user_ids[positions] if self.reordered else positions
        return ids.astype(np.int32)

    def as_messages(self, values: Sequence[object] | NDArray[Any]) -> NDArray[Any]:
        if isinstance(values, np.ndarray):
            return values
        stored = self.facts.kernel.message or BOOL
        if type(stored) is not Scalar or stored is U64:
            values = [_plain(value, stored) for value in values]
        return np.array(values, self.program.message_dtype.base)

    def in_user_order(self, array: NDArray[Any]) -> NDArray[Any]:
        if not self.reordered:
            return array
        return gathered(array, self.reordered.positions, self.threads)

    def add_unicasts(self) -> None:
        """Only some programs send them, but a checkpoint or another rank may bring them to any."""
        if "unicasts" not in vars(self):
            self.unicasts = self._own_buffers(self.program.unicast_dtype, self.threads, "messages")

    @property
    def remote(self) -> Buffers:
        """For each owner, the messages that it has for other threads' vertices."""
        if self.attachment.remote is None:
            self.attachment.remote = self.add_buffers(self.program.unicast_dtype, self.threads)
        return self.attachment.remote

    def _own_buffers(self, dtype: Any, count: int, purpose: str) -> Buffers:
        self.buffers.append(made := Buffers(dtype, count, purpose))
        return made

    def _unbind(self, key: Hashable = None) -> None:
        """Forget the lasting kernels under one key, or all: their code no longer fits."""
        if key is None:
            self.members.places, self.members.outdated = {}, False
        for each in list(self._boards) if key is None else [key]:
            del self._boards[each]
            self._told.discard(each)
        self.calls = {at: call for at, call in self.calls.items() if at[1] in self._boards}

    def _routed(self, source: int) -> dict[str, object]:
        if source == len(self.outboxes):
            self.add_unicasts()
            return {"source": source, "load": self.loads[source], "unicasts": self.unicasts}
        senders, outboxes = self.channel_senders[source], self.outboxes[source]
        routed = Routed(source, self.loads[source], senders, outboxes[0] if outboxes else senders)
        return vars(routed) | {f"outbox{index}": box for index, box in enumerate(outboxes)}

    def _in_edges_for(self, template: Template) -> dict[str, object]:
        """They are built only for a kernel that reads them."""
        if "in_targets" in template.members or "in_weights" in template.members:
            into = Rows(self.topology.in_edges(self.threads))
            return {
                "in_offsets": into.offsets,
                "in_targets": into.targets,
                "in_weights": into.weights,
            }
        if "in_offsets" in template.members:
            return {"in_offsets": in_offsets(self.topology, self.threads)}
        return {}

    def _initial(self, name: str, value: Any) -> NDArray[Any]:
        dtype = self.program.field_dtypes[name]
        if self.reordered and np.ndim(value := np.asarray(value, dtype.base)) > dtype.ndim:
            return gathered(value, self.reordered.user_ids, self.threads)
        return filled(self.num_vertices, dtype, value, self.threads)

    def _renaming(self) -> tuple[Array[int], Array[int]]:
        order = self.reordered or self.scratch
        return order.user_ids, order.positions

    def _of_graph(self, topology: Topology) -> OfGraph:
        """With how many threads are worth waking, and for how little work."""
        n, heavy = topology.num_vertices, self.program.compute.may_run_long
        tiny = n + topology.out.num_entries < grain.SOLO_GRAPH and not heavy
        self.all_threads = 1 if tiny else self.threads
        self.eager_threads = min(self.all_threads, self.workers.eager)
        self.cores = 1 if tiny else self.scratch.cores
        state = n * (1 + self.program.slot_dtype.itemsize)
        self.fits_cache = state < cache_sizes()[1] * grain.CACHED_SHARE
        few_cores = self.cores <= grain.CONTENDED_UPDATE
        self.pushes_alone = self.fits_cache and few_cores and topology.out.num_entries < 2**31
        self.frontier_limit = n // grain.DENSE_SHARE
        solo_vertices, least_batch = grain.SOLO_VERTICES, _LEAST_BATCH
        if heavy:
            solo_vertices = 1
        elif self.pushes_alone:
            solo_vertices, least_batch = grain.CACHED_SOLO_VERTICES, BATCH
        rows, (user_ids, positions) = Rows(topology.out), self._renaming()
        return OfGraph(
            num_vertices=n,
            all_vertices=topology.all_vertices,
            num_edges=topology.num_edges,
            out_offsets=rows.offsets,
            out_targets=rows.targets,
            out_weights=rows.weights,
            renamed=int(len(user_ids) > 0),
            user_ids=user_ids,
            positions=positions,
            frontier_limit=self.frontier_limit,
            all_threads=self.all_threads,
            eager_threads=self.eager_threads,
            solo_vertices=solo_vertices,
            least_batch=min(least_batch, solo_vertices),
        )

    def _make_room(self, n: int) -> None:
        program, threads = self.program, self.threads
        require_memory(
            program.bytes_per_vertex * n,
            f"this run, at {program.bytes_per_vertex} bytes for each of {n:,} vertices,",
            "narrower fields such as gbsp.i32 and gbsp.f32 take less",
        )
        self._size = self.num_vertices = n
        self._of_routes, self._told = {}, set()
        before = dict(vars(self))
        self.flags = recycled(flag_count(n), np.uint8)
        if program.slots.parts:
            self.slots = recycled(n, program.slot_dtype)
        if program.slots.keeping is Keeping.INBOX:
            self.inbox_starts = recycled(n, np.int64)
        if program.tests_anew:
            self.listening = np.empty(n, np.uint8)
        if program.asks_for_phases:
            self.phases = recycled(tree_size(n), np.int64)
        if program.sets_alarms and (self.ring != ring_size(n) or not len(self.alarm_numbers)):
            self.buffers[:] = [each for each in self.buffers if each is not self.alarm_lists]
            self.alarm_heaps.clear()
            self.ring = ring_size(n)
            self.alarm_lists = self._own_buffers(np.int32, threads * self.ring, "wake-ups")
            self.alarm_numbers = np.empty(threads * self.ring, np.int64)
        self.max_batches = n // BATCH + 8 * threads
        self.sent = sent = np.empty(len(program.outbox_dtypes) * self.max_batches, Sent.dtype)
        made = {name: value for name, value in vars(self).items() if value is not before.get(name)}
        self.channel_senders: list[NDArray[np.int32]] = []
        self.outboxes: list[list[NDArray[Any]]] = []
        for index, dtypes in enumerate(program.outbox_dtypes):
            self.channel_senders.append(recycled(n + (threads + 1) * BATCH, np.int32))
            self.outboxes.append([recycled(n, dtype) for dtype in dtypes])
            made[f"sent{index}"] = sent[index * self.max_batches :]
            made[f"senders{index}"] = self.channel_senders[index]
            made |= {f"outbox{index}_{k}": box for k, box in enumerate(self.outboxes[index])}
        self.members.post(made)


def _plain(value: Any, stored: Type) -> Any:
    """A message as NumPy takes it."""
    if isinstance(stored, TupleType):
        return tuple(map(_plain, value, stored.items))
    if isinstance(stored, VectorType):
        return list(value)
    return int(value) if stored == U64 else value
