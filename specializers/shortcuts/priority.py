"""Relaxation by priority: Bellman-Ford becomes the delta-stepping of Meyer and Sanders (2003)."""

import math
import time
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from specializers.compiling.frame import NO_KERNEL, Call, Members, table_of
from specializers.compiling.module import Template
from specializers.execution import grain
from specializers.execution.program import Program
from specializers.interface import DELIVERIES, TRACE_DTYPE
from specializers.ir.nodes import Side
from specializers.layout.carrying import carrying
from specializers.layout.frames import Rows
from specializers.runtime.buffers import Buffers
from specializers.shortcuts import buckets
from specializers.shortcuts.buckets import GROUPS, Leading, Sorting
from specializers.shortcuts.frames import Counts, Queued, State
from specializers.shortcuts.horizon import CLAIMS, COLLECTORS, Collecting
from specializers.shortcuts.offers import BUFFERS, NEAR, OFFERS
from specializers.shortcuts.premises import Premises
from specializers.shortcuts.relaxations import relaxations_of
from specializers.shortcuts.relaxing import CHUNK, InRows, Seeding
from specializers.threads.team import Team
from specializers.valuetypes import I32, INT, TupleType, dtype_of, read_type

_ENTRY = np.dtype([("f0", np.int32), ("f1", np.float32)])
_PROGRESS = np.dtype([("f0", np.int64), ("f1", np.int64), ("f2", np.int64)])
_SAMPLES = 512
_FIRST_BUCKETS_PER_STEP = 256
BEYOND_CACHE = 2**17
"""With fewer vertices, neither sorting nor a horizon repays the time to compile it."""
_KEPT_ENTRIES = 2**18
_WORTH_SORTING = 4096
_NEAR_EDGES = 8
"""The horizon lies as far ahead as this many edges of a typical vertex reach."""
_HORIZON_AFTER = 1 / 64
"""It is drawn when this share of the edges has been examined: the search has reached the core."""
_SHARED_ENTRIES = 48
_ENDLESS = 2**63 - 1
_spare_buckets: WeakKeyDictionary[Team, Buffers] = WeakKeyDictionary()
"""Those that a run on a small graph has emptied. A team serves one run at a time."""
_DRIVE, _SORT = Template(buckets.drive), Template(buckets.sort_entries)


class _Queues(Queued):
    buckets: Buffers

    def __init__(self, premises: Premises, threads: int, best: float, degree: float) -> None:
        offer = read_type(premises.facts.kernel.fields[premises.relaxation.field])
        self.team, self.values = premises.handover.team.words, premises.field
        self.state, self.per_thread = State.array(1)[0], Counts.array(threads)
        self.state.near, self.state.horizon = NEAR, math.inf
        self.origin = float(best) if math.isfinite(best) else 0.0
        spare = _spare_buckets.pop(premises.handover.team, None)
        if spare is None or len(spare) != threads * BUFFERS:
            spare = Buffers(_ENTRY, threads * BUFFERS, "waiting vertices")
        self.buckets = spare
        self.offers = np.empty(threads * OFFERS, dtype_of(TupleType((I32, offer))))
        self.batch = np.zeros(threads * CHUNK, np.int32)
        self.row_lines = min(4, int(degree + 40) // 16)
        self.owing = np.zeros(len(premises.field), np.uint8)


class Priority:
    name = "priority"
    setting_up = 1.0
    finishes = True
    choice = (
        "The order of updates cannot matter and no edge improves a value, so the run was finished "
        "by priority, best values first."
    )

    def __init__(self, premises: Premises) -> None:
        """Raises Declined if the weights or the first messages spoil the proof."""
        premises.check_no_better()
        self.sources: list[str] = []
        self._premises = premises
        self._handover = premises.handover
        self._team = team = premises.handover.team
        self._kernels = relaxations_of(self._handover.program)
        self._best = premises.first_offers[premises.sign < 0]
        entries = self._handover.topology.out.num_entries
        self._degree = entries / len(premises.field)
        self._threads = 1 if entries + len(premises.field) < grain.SOLO_GRAPH else team.threads
        self._queues = _Queues(premises, self._threads, self._best, self._degree)
        self._members = Members(self._queues)
        self._progress = Buffers(_PROGRESS, 1, "trace records")

    @staticmethod
    def kernels(program: Program) -> list[Template]:
        """Those that every such run needs."""
        return [_DRIVE, relaxations_of(program).relax()]

    def run(self) -> NDArray[Any]:
        started, premises, topology = (
            time.perf_counter_ns(),
            self._premises,
            self._handover.topology,
        )
        large = len(premises.field) >= BEYOND_CACHE
        self._leader = self._lead(large)
        for channel in premises.used_channels:
            self._seed(channel)
        if large and topology.has_in_edges and self._degree >= 2 * _NEAR_EDGES:
            self._drive(int(topology.out.num_entries * _HORIZON_AFTER))
            self._run_to_horizon()
        self._drive()
        if topology.out.num_entries < _KEPT_ENTRIES:
            _spare_buckets[self._team] = self._queues.buckets
        return _trace(self._progress.copy(0, _PROGRESS), started)

    def _lead(self, large: bool) -> Call:
        first, *others = self._premises.relaxation.sides
        rows: list[object] = [self._rows(first)]
        if others:
            into = self._rows("in")
            rows += [
                InRows(in_offsets=into.offsets, in_targets=into.targets, in_weights=into.weights)
            ]
        sort, count = NO_KERNEL, len(self._premises.field)
        if large:
            places = np.empty(self._threads * GROUPS, np.int64)
            sorting = Sorting(places=places, group_shift=(count // GROUPS).bit_length())
            sort = self._bind(_SORT, sorting).handle
        finest = 1.0 if self._premises.value.type == INT else 1e30
        self._queues.state.scale = min(finest, self._first_scale())
        leading = Leading(
            relax=self._bind(self._kernels.relax(), *rows).handle,
            sort=sort,
            worth_sorting=_WORTH_SORTING,
            threads=self._threads,
            shared_entries=_SHARED_ENTRIES,
            finest_scale=finest,
            width_is_given=bool(self._handover.bucket_width),
            progress=self._progress,
        )
        return self._bind(_DRIVE, leading)

    def _drive(self, pause_edges: int = _ENDLESS) -> None:
        state = self._queues.state
        state.pause_edges, state.interrupted = pause_edges, True
        while state.interrupted:
            self._leader()
            self._queues.buckets.check()

    def _run_to_horizon(self) -> None:
        premises, state, reach = self._premises, self._queues.state, self._reach()
        if not reach or not self._queues.buckets.lengths.any():
            return
        state.horizon = state.edge + reach
        claims = np.empty(self._threads * CLAIMS, dtype_of(TupleType((INT, INT))))
        owed = Collecting(best_owed=self._best_waiting(), claims=claims)
        self._drive()
        for side in premises.relaxation.sides:
            rows = self._rows("in" if side == "out" else "out")
            self._share(
                self._bind(self._kernels.collect(), owed, rows), len(premises.field), COLLECTORS
            )
        state.horizon = math.inf

    def _best_waiting(self) -> NDArray[Any]:
        """As an array of one. No vertex will take, or offer from, a better value."""
        waiting, sign = self._queues.buckets, self._premises.sign
        vertices = np.concatenate(
            [waiting[at]["f0"] for at in np.flatnonzero(waiting.lengths).tolist()]
        )
        held: NDArray[Any] = self._premises.field[vertices]
        return held[[held.argmin() if sign > 0 else held.argmax()]]

    def _first_scale(self) -> float:
        """Buckets per unit, from how much a typical edge worsens a value."""
        if given := self._handover.bucket_width:
            return 1 / given
        first = [abs(offer - self._best) for offer in self._premises.first_offers]
        span = next((x for x in (max(self._steps(0.1)), max(first)) if 1e-30 < x < 1e30), 1)
        return float(_FIRST_BUCKETS_PER_STEP / span)

    def _reach(self) -> float:
        """How far ahead to draw the horizon; 0 if all edges reach equally far."""
        counts = table_of(self._queues.per_thread)
        # Hubs settle early and hold most of the edges, so they allow a nearer horizon.
        seen = counts["edges"].sum() / max(1, counts["expanded"].sum())
        degree = min(max(seen, self._degree), 2 * self._degree)
        near, far = sorted(self._steps(_NEAR_EDGES / degree))
        return float(near) if 1e-30 < near < min(far, 1e30) else 0.0

    def _steps(self, share: float) -> list[Any]:
        """What an edge adds to the best value, leaving out that share of weights at each end."""
        out, best = self._handover.topology.out, self._best
        weights = {}
        for column in self._premises.columns_in(self._premises.relaxation.step):
            values = out.weighted_by(column).weights
            assert values is not None
            sample = np.sort(values[:: len(values) // _SAMPLES + 1])
            skipped = int(len(sample) * share)
            weights[column] = sample.item(skipped), sample.item(-1 - skipped)
        return [abs(offer - best) for offer in self._premises.step_from((best, best), weights)]

    def _seed(self, channel: int) -> None:
        sent, side = self._handover.sent[channel], self._premises.facts.channels[channel].side
        outboxes = {f"outbox{index}": array for index, array in enumerate(sent.outbox)}
        rows = self._rows(side, self._kernels.first_columns[channel])
        frames = (Seeding(senders=sent.senders), outboxes, rows)
        self._share(self._bind(self._kernels.seed(channel), *frames), len(sent.senders), CHUNK)

    def _share(self, call: Call, items: int, per_chunk: int) -> None:
        self._team.run(call, -(-items // per_chunk), self._threads)

    def _rows(self, side: Side, columns: tuple[str, ...] | None = None) -> Rows:
        columns = self._kernels.columns if columns is None else columns
        return Rows(carrying(self._handover.topology, side, columns, self._team.threads))

    def _bind(self, template: Template, *frames: object) -> Call:
        call = template.bind(*frames, self._kernels.given(self._handover), self._members)
        self.sources += [call.code.path] if call.code.path else []
        return call


def _trace(progress: NDArray[Any], started: int) -> NDArray[Any]:
    """A record per bucket."""
    records = np.zeros(len(progress), TRACE_DTYPE)
    sums = np.concatenate(([(started, 0, 0)], progress.view(np.int64).reshape(-1, 3)))
    nanoseconds, records["active"], records["edges"] = (sums[1:] - sums[:-1]).T
    records["number"], records["seconds"] = np.arange(1, len(sums)), nanoseconds * 1e-9
    records["delivery"] = np.where(records["edges"], DELIVERIES.index("push"), -1)
    return records
