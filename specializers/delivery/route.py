"""One source of a run's messages, a channel or the unicasts, as deliveries see it."""

from collections.abc import Callable, Sequence
from enum import IntEnum, auto
from functools import lru_cache
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from specializers.codegen.expressions import NAMES
from specializers.codegen.mail import COUNTING_HOOKS, PLACING_HOOKS, packet_type
from specializers.codegen.slots import Keeping
from specializers.compiling.frame import Array, Call, Members
from specializers.compiling.module import Template
from specializers.delivery import mailboxes, steps, walks
from specializers.delivery.owners import Ownership, ownership
from specializers.delivery.steps import ALONE, SENT, Step, StepEntry
from specializers.execution import grain, records
from specializers.execution.loads import OPTIONS, PUSH, Load
from specializers.execution.workspace import Workspace
from specializers.ir.edges import columns_in
from specializers.layout.adjacency import Adjacency
from specializers.layout.carrying import carrying
from specializers.layout.frames import Rows
from specializers.layout.receivers import reachable
from specializers.layout.topology import Topology
from specializers.machine.resources import cache_sizes, memory_budget
from specializers.runtime import intrinsics
from specializers.threads.lazy import cached_property
from specializers.valuetypes import dtype_of

Kernel = Callable[..., None]
_CHUNKS_PER_THREAD = 64
_SPOTS = np.sort(np.arange(128) * 0.6180339887498949 % 1)
"""By the golden ratio, so that a sample falls in step with no pattern."""
_HOT_SHARE = 1 / 4
"""How much of an array is in frequent use, once the hubs are gathered at its front."""
_COMMON_NAMES = {
    **NAMES,
    "peek": intrinsics.peek,
    "atomic_or": intrinsics.atomic_or,
    "DEAF": records.DEAF,
    "OVERFLOW": records.OVERFLOW,
    "prefetch": intrinsics.prefetch,
    "selected": walks.everybody,
    "foresee": walks.foresee_slot,
}
_DELIVER, _MARK = Template(steps.deliver), Template(walks.mark_senders)


class Stage(IntEnum):
    """Folded mail is delivered once; real inboxes are counted, and then placed."""

    FOLD = auto()
    COUNT = auto()
    PLACE = auto()


class Pins(Protocol):
    """The sizes that a schedule may fix."""

    @property
    def hubs(self) -> int | None: ...
    @property
    def bin_width(self) -> int | None: ...
    @property
    def memory(self) -> int | None: ...


@lru_cache(maxsize=512)
def _template(entry: Kernel, names: tuple[tuple[str, object], ...]) -> Template:
    return Template(entry, {**_COMMON_NAMES, **dict(names)})


def may_have_owners(workspace: Workspace) -> bool:
    stretches = workspace.num_vertices >> grain.STRETCH_BITS
    return stretches >= grain.STRETCHES_PER_THREAD * workspace.eager_threads


class Route:
    """`load` is the one that the loop fills in; a route outside the loop has one of its own."""

    def __init__(
        self,
        workspace: Workspace,
        source: int,
        schedule: Pins,
        hubs_gathered: bool = False,
        load: Load | None = None,
    ) -> None:
        self.workspace, self.source, self.schedule = workspace, source, schedule
        if hubs_gathered:
            self.hubs_gathered = True
        self.load: Load = Load.array(1)[0] if load is None else load
        self._own_load: dict[str, object] = {"load": self.load} if load is None else {}
        self.program, self.facts = workspace.program, workspace.facts
        self.threads, self.num_vertices = workspace.threads, workspace.num_vertices
        self.slot_bytes = self.program.slot_dtype.itemsize
        channels = self.facts.channels
        self.channel = channels[source] if source < len(channels) else None
        self.is_masked = self.channel is not None and self.channel.is_masked
        self.side = self.channel.side if self.channel else "out"
        self.other_side = "in" if self.side == "out" else "out"
        folded = self.facts.folds is not None
        self.stages = (Stage.FOLD,) if folded else (Stage.COUNT, Stage.PLACE)
        self._installed: dict[int, Sequence[Sequence[Step]]] = {}
        """It keeps the calls alive whose handles the table of steps holds."""

    @property
    def topology(self) -> Topology:
        return self.workspace.topology

    @property
    def num_entries(self) -> int:
        return self.topology.out.num_entries

    @property
    def num_chunks(self) -> int:
        return int(self.workspace.chunks.lengths[self.source])

    @property
    def obstacle_to_broadcast(self) -> str | None:
        if self.channel:
            return None
        return "the program sends other than exactly once along every edge of a vertex"

    @property
    def can_be_plain(self) -> bool:
        """Whether `costs.is_plain` holds whenever everyone sent."""
        tests = self.program.selective or self.is_masked
        return self.program.slots.keeping is Keeping.WORD and not tests

    @property
    def columns(self) -> tuple[str, ...]:
        """What a message is made of along an edge, and kernels find in `s.weights`."""
        if not (channel := self.channel):
            return ()
        key = "columns", self.source, self.is_masked
        return self.program.memo(key, lambda: columns_in(channel.message, channel.mask))

    @property
    def packet_dtype(self) -> np.dtype[Any]:
        if not (channel := self.channel):
            return self.program.message_dtype
        key = "packet", self.source, self.is_masked
        return self.program.memo(key, lambda: dtype_of(packet_type(channel)))

    @property
    def has_forward(self) -> bool:
        return self.side == "out" or self.topology.has_in_edges

    @property
    def has_backward(self) -> bool:
        return self.side == "in" or self.topology.has_in_edges

    @property
    def forward(self) -> Adjacency:
        """Rows of senders."""
        return carrying(self.topology, self.side, self.columns, self.threads)

    @property
    def backward(self) -> Adjacency:
        """Rows of receivers."""
        return carrying(self.topology, self.other_side, self.columns, self.threads)

    @property
    def reachable(self) -> NDArray[np.uint8]:
        return reachable(self.topology, self.side, self.threads)

    @cached_property
    def edge_lengths(self) -> NDArray[np.int64]:
        """For a sample of the edges, how far apart the ids of their ends are."""
        edges = self.topology.out
        if not self.num_entries:
            return np.zeros(1, np.int64)
        spots = (_SPOTS * self.num_entries).astype(np.int64)
        sources: NDArray[np.int64] = edges.offsets[1:].searchsorted(spots, "right")
        sources -= edges.targets[spots]
        return np.abs(sources)

    @cached_property
    def hubs_gathered(self) -> bool:
        """Whether most edges lead to the first few vertices, as if they were sorted by degree."""
        targets = self.topology.out.targets
        if self.side != "out" or not self.channel or self.is_local:
            return False
        sample = targets[:: len(targets) // len(_SPOTS) + 1]
        return bool(2 * np.count_nonzero(sample < self.num_vertices * _HOT_SHARE / 4) > len(sample))

    @cached_property
    def is_local(self) -> bool:
        """Whether most edges join vertices so close in id that they share the cache."""
        near = cache_sizes()[0] // 32
        if not self.channel or self.num_vertices <= near:
            return self.channel is not None
        return bool(2 * np.count_nonzero(self.edge_lengths < near) > len(self.edge_lengths))

    @cached_property
    def ownership(self) -> Ownership | None:
        owners = self.workspace.eager_threads
        if not self.channel or not may_have_owners(self.workspace):
            return None
        found = ownership(self.num_vertices, self.edge_lengths, owners)
        self.load.owners = owners if found else 0
        return found

    def describe(self) -> None:
        """Note in the load what the costs of all deliveries depend on."""
        load, program, workspace = self.load, self.program, self.workspace
        load.num_vertices, load.num_entries = self.num_vertices, self.num_entries
        load.threads, load.cores = self.threads, workspace.cores
        load.is_channel, load.is_local = self.channel is not None, self.is_local
        load.alone = not self.ownership and workspace.pushes_alone
        load.slot_bytes, load.packet_bytes = self.slot_bytes, self.packet_dtype.itemsize
        load.unicast_bytes = program.unicast_dtype.itemsize
        load.hot_share = _HOT_SHARE if self.hubs_gathered else 1.0
        load.level_two, load.last_level = cache_sizes()
        load.passes, load.word = len(self.stages), program.slots.keeping is Keeping.WORD
        load.selective, load.tests_anew = program.selective, program.tests_anew
        load.masked, load.thins = self.is_masked, self._may_be_thinned()
        load.one_is_enough, load.uses_weights = self.facts.one_is_enough, len(self.columns)

    def _may_be_thinned(self) -> bool:
        fixed = self.source in self.program.fixed_masks and self.workspace.mask_values is not None
        if not fixed or self.topology is not self.workspace.topology:
            return False
        return bool(self.load.thins) or self.topology.out.nbytes < self.spare_memory()

    def spare_memory(self) -> int:
        """How many bytes more the graph's layouts may take."""
        if self.schedule.memory is None:
            return memory_budget()
        held = sum(self.topology.layout_sizes().values())
        return min(memory_budget(), self.schedule.memory - held)

    @cached_property
    def marked(self) -> walks.Marked:
        """A bit for each sender. When everyone sent, those without edges have one too."""
        return walks.Marked(self.num_vertices)

    def marking(self) -> list[Step]:
        """The steps that set those bits."""
        call = self.bind(_MARK, self.marked)
        return [Step(call, ALONE), Step(call, SENT)]

    def cuts(self, edges: Adjacency) -> NDArray[np.int64]:
        """For each border between equal chunks of all edges, its edge and the row of that."""
        chunks = min(edges.num_entries // grain.PULL_EDGES + 1, _CHUNKS_PER_THREAD * self.threads)
        cuts = np.empty((chunks + 1, 2), np.int64)
        cuts[:, 0] = borders = edges.num_entries * np.arange(chunks + 1, dtype=np.int64) // chunks
        cuts[:, 1] = edges.offsets[1:-1].searchsorted(borders, "right")
        return cuts

    def template(self, entry: Kernel, stage: Stage, **names: object) -> Template:
        """Specialize a kernel for this program. `names` replace what it would otherwise call."""
        key = (entry, stage, self.source, self.is_masked, *names.items())
        return self.program.memo(key, lambda: self._specialize(entry, stage, names))

    def hooks(self) -> dict[str, object]:
        return self.program.hooks(self.source)

    def _specialize(self, entry: Kernel, stage: Stage, names: dict[str, object]) -> Template:
        hooks = {**self.hooks(), **names}
        if stage is Stage.PLACE:
            hooks |= {**PLACING_HOOKS, "deposit": mailboxes.place}
        else:
            hooks["deposit"] = mailboxes.DEPOSITS[self.program.slots.keeping]
            hooks |= COUNTING_HOOKS if stage is Stage.COUNT else {}
        return _template(entry, tuple(hooks.items()))

    def walking(self, stage: Stage, handle: Kernel, **names: object) -> Template:
        """A kernel that calls `handle` for each message of a chunk; `bind_walk` binds it."""
        entry = walks.along_edges if self.channel else walks.through_unicasts
        return self.template(entry, stage, handle=handle, **names)

    def bind_walk(self, template: Template, *frames: object) -> Call:
        return self.bind(template, *frames, self._staging, Rows(self.forward))

    def bind(self, template: Template, *frames: object) -> Call:
        return self.workspace.bind(template, *frames, self.members)

    def lasting(self, template: Template, rows: Rows) -> Call:
        """As `bind`, for a kernel that small runs on every graph need."""
        return self.workspace.lasting(template, vars(rows) | self._own_load, self.source)

    @cached_property
    def members(self) -> Members:
        members = self.workspace.members_of_route(self.source)
        return Members(self._own_load, members) if self._own_load else members

    def install_probe(self) -> None:
        """With a mask, the barrier has to ask whether anything was sent at all."""
        call = self.lasting(self.template(walks.probe, Stage.COUNT), Rows(self.forward))
        self.load.probe_address, self.load.probe_block = self._probe = call.handle

    def has(self, option: int) -> bool:
        return option in self._installed

    def install(self, option: int, stages: Sequence[Sequence[Step]]) -> None:
        """From now on the loop can deliver by this option."""
        self._installed[option], load = stages, self.load
        if option == PUSH:
            load.push_address, load.push_block = stages[0][0].call.handle
            load.pushes_in_one = len(stages) == len(stages[0]) == 1 and stages[0][0].chunks == ALONE
            if load.pushes_in_one:
                return
        for stage, listed in enumerate(stages):
            at = steps.first_step(option, stage)
            for call, *rest in listed:
                self._steps[at] = StepEntry(*call.handle, *rest)  # type: ignore[call-arg]
                at += 1
            self._steps[at].address = 0
        load.deliver_address, load.deliver_block = self._deliver.handle

    def deliver(self, stage: Stage) -> int:
        """By the chosen option, outside the loop. Returns the number of edges examined."""
        if self.load.chosen == PUSH and self.load.pushes_in_one:
            self.load.examined = self.load.edges
            self._installed[PUSH][0][0].call(0, ALONE)
        else:
            self._deliver(0, stage is Stage.PLACE)
        self.workspace.check_buffers()
        return self.load.examined

    @cached_property
    def _staging(self) -> walks.Staging:
        room = self.threads * grain.CHUNK_EDGES if self.channel else 0
        return walks.Staging(staged=np.empty(room, self.program.unicast_dtype))

    @cached_property
    def _steps(self) -> Array[StepEntry]:
        return StepEntry.array(steps.first_step(OPTIONS, 0))

    @cached_property
    def _deliver(self) -> Call:
        rounds = max(1, grain.ROUND_MESSAGES // grain.CHUNK_EDGES)
        sizes = steps.Stepping(steps=self._steps, solo_edges=grain.SOLO_EDGES, round_chunks=rounds)
        return self.bind(_DELIVER, sizes)
