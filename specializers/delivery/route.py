"""One source of a run's messages, a channel or the unicasts, as deliveries see it."""

from collections import ChainMap
from collections.abc import Callable, Mapping
from enum import Enum, auto
from functools import lru_cache
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from specializers.codegen.expressions import NAMES
from specializers.codegen.mail import COUNTING_HOOKS, PLACING_HOOKS, packet_type
from specializers.codegen.slots import Keeping
from specializers.compiling.frame import Call
from specializers.compiling.module import Template
from specializers.delivery import mailboxes, walks
from specializers.delivery.audience import SAMPLE, Audience, spread, survey
from specializers.execution import grain, records
from specializers.execution.workspace import Workspace
from specializers.ir.nodes import EdgeProperty
from specializers.ir.walk import walk
from specializers.layout.adjacency import Adjacency
from specializers.layout.receivers import reachable
from specializers.machine.resources import cache_sizes, memory_budget
from specializers.runtime import intrinsics
from specializers.threads.lazy import cached_property
from specializers.valuetypes import dtype_of

Kernel = Callable[..., None]
_CHUNKS_PER_THREAD = 64
_LENGTHS_SAMPLED = 128
_NOTHING: Mapping[str, Any] = {}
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


class Stage(Enum):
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


class Route:
    def __init__(self, workspace: Workspace, source: int, schedule: Pins) -> None:
        self.workspace = workspace
        self.source = source
        self.schedule = schedule
        self.facts = workspace.facts
        self.topology = workspace.topology
        self.team = workspace.team
        self.threads = workspace.team.threads
        self.cores = min(self.threads, workspace.cores)
        self.num_vertices = self.topology.num_vertices
        self.num_entries = self.topology.out.num_entries
        self.slot_bytes = workspace.slot_dtype.itemsize
        channels = self.facts.channels
        self.channel = channels[source] if source < len(channels) else None
        self.side = self.channel.side if self.channel else "out"
        self._members = {"source": source, "first_chunk": 0, **workspace.channel_members(source)}
        self.refresh()

    def refresh(self) -> None:
        """Take in what the superstep just computed has sent."""
        self.senders, self.edges = map(int, self.workspace.outgoing[self.source].item())
        self.chunks = int(self.workspace.chunks.lengths[self.source])
        self.everyone = self.channel is not None and self.edges == self.num_entries
        self._audience: Audience | None = None
        self._ascending = int(self.workspace.control[0]["dense"])
        self._marked = False

    @property
    def obstacle_to_broadcast(self) -> str | None:
        if self.channel:
            return None
        return "the program sends other than exactly once along every edge of a vertex"

    @property
    def is_plain(self) -> bool:
        """Whether all sent, all listen and a slot is one word, so that no update needs a test."""
        word = self.workspace.slots.keeping is Keeping.WORD
        return self.everyone and word and not self.workspace.program.selective

    @cached_property
    def uses_weights(self) -> bool:
        nodes = walk(self.channel.message) if self.channel else ()
        return any(isinstance(node, EdgeProperty) and node.name == "weight" for node in nodes)

    @cached_property
    def packet_dtype(self) -> np.dtype[Any]:
        return dtype_of(packet_type(self.channel)) if self.channel else self.workspace.message_dtype

    @property
    def packet_bytes(self) -> int:
        return self.packet_dtype.itemsize

    @property
    def has_forward(self) -> bool:
        return self.side == "out" or self.topology.has_in_edges

    @property
    def has_backward(self) -> bool:
        return self.side == "in" or self.topology.has_in_edges

    @property
    def forward(self) -> Adjacency:
        """Rows of senders."""
        return self.topology.out if self.side == "out" else self.topology.in_edges(self.threads)

    @property
    def backward(self) -> Adjacency:
        """Rows of receivers."""
        return self.topology.out if self.side == "in" else self.topology.in_edges(self.threads)

    @property
    def reachable(self) -> NDArray[np.uint8]:
        return reachable(self.topology, self.side, self.threads)

    @cached_property
    def edge_lengths(self) -> NDArray[np.int64]:
        """For a sample of the edges, how far apart the ids of their ends are."""
        edges = self.topology.out
        if not self.num_entries:
            return np.zeros(1, np.int64)
        spots = np.sort(spread(self.num_entries)[:_LENGTHS_SAMPLED])
        return np.abs(edges.targets[spots] - np.searchsorted(edges.offsets, spots, "right") + 1)

    @cached_property
    def is_local(self) -> bool:
        """Whether most edges join vertices so close in id that they share the cache."""
        return bool(self.channel and np.median(self.edge_lengths) * 32 < cache_sizes()[0])

    def spare_memory(self) -> int:
        """How many bytes more the graph's layouts may take."""
        if self.schedule.memory is None:
            return memory_budget()
        held = sum(self.topology.layout_sizes().values())
        return min(memory_budget(), self.schedule.memory - held)

    def unheard(self) -> bool:
        """Whether the coming superstep is one in which no vertex at all listens."""
        if self.facts.listens is None or self.workspace.program.selective:
            return False
        heard = np.empty(1, bool)
        self.bind(survey, Stage.COUNT, {"sample": np.zeros(1, np.int64), "heard": heard})()
        return not heard[0]

    def audience(self) -> Audience:
        if self._audience is None:
            self._audience = self._survey()
        return self._audience

    @cached_property
    def _sample(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """Some vertices and then the receivers of some edges; and the former's numbers of edges."""
        vertices = spread(self.num_vertices)
        offsets = (self.backward if self.has_backward else self.topology.out).offsets
        ends = self.forward.targets[spread(self.num_entries)] if self.channel else vertices
        return np.concatenate((vertices, ends)), offsets[vertices + 1] - offsets[vertices]

    def _survey(self) -> Audience:
        sample, degrees = self._sample
        heard = np.ones(len(sample), bool)
        if self.workspace.program.selective:
            self.bind(survey, Stage.COUNT, {"sample": sample, "heard": heard})()
        degrees = degrees[heard[:SAMPLE] & (degrees > 0)]
        edge_share = np.count_nonzero(heard[SAMPLE:]) / SAMPLE
        hit = self.edges / (self.edges + edge_share * self.num_entries)
        reads = float(np.sum(1 - (1 - hit) ** degrees)) / hit / max(1, len(degrees))
        return Audience(len(degrees) / SAMPLE * self.num_vertices, edge_share, reads)

    @cached_property
    def _marks(self) -> NDArray[np.int64]:
        return np.empty(self.num_vertices // 64 + 1, np.int64)

    def marks(self) -> NDArray[np.int64]:
        """A bit for each sender. When everyone sent, those without edges have one too."""
        if not self._marked:
            self._marks[:] = -self.everyone
            if not self.everyone:
                members = {"marks": self._marks, "ascending": self._ascending}
                self.team.run(self.bind(walks.mark_senders, Stage.COUNT, members), self.chunks)
            self._marked = True
        return self._marks

    def unlisted(self) -> dict[str, object]:
        """Names for a kernel that passes over all vertices, and so need not list its receivers."""
        self.workspace.control["unlisted"] = True
        return {"announce": mailboxes.flag}

    def cuts(self, edges: Adjacency) -> NDArray[np.int64]:
        """For each border between equal chunks of all edges, its edge and the row of that."""
        chunks = min(edges.num_entries // grain.PULL_EDGES + 1, _CHUNKS_PER_THREAD * self.threads)
        borders = edges.num_entries * np.arange(chunks + 1, dtype=np.int64) // chunks
        rows = np.minimum(np.searchsorted(edges.offsets, borders, "right"), self.num_vertices) - 1
        return np.column_stack((borders, rows))

    @staticmethod
    def rows(edges: Adjacency) -> dict[str, Any]:
        return {"offsets": edges.offsets, "targets": edges.targets, "weights": edges.weights}

    def walk(
        self,
        stage: Stage,
        handle: Kernel,
        members: Mapping[str, Any] = _NOTHING,
        names: Mapping[str, object] = _NOTHING,
    ) -> Call:
        """A kernel that calls `handle` for each message of a chunk."""
        entry = walks.along_edges if self.channel else walks.through_unicasts
        rows = self.rows(self.forward)
        return self.bind(entry, stage, {**rows, **members}, {"handle": handle, **names})

    def bind(
        self,
        entry: Kernel,
        stage: Stage,
        members: Mapping[str, Any] = _NOTHING,
        names: Mapping[str, object] = _NOTHING,
    ) -> Call:
        """Specialize a kernel for this program, and fill its frame."""
        program = self.workspace.program
        hooks = {**program.hooks(self.source), **names}
        if stage is Stage.PLACE:
            hooks |= {**PLACING_HOOKS, "deposit": mailboxes.place}
        else:
            hooks["deposit"] = mailboxes.DEPOSITS[program.slots.keeping]
            hooks |= COUNTING_HOOKS if stage is Stage.COUNT else {}
        template = _template(entry, tuple(hooks.items()))
        return self.workspace.bind(template, ChainMap(dict(members), self._members))
