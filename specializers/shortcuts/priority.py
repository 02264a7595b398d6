"""Relaxation by priority: Bellman-Ford becomes the delta-stepping of Meyer and Sanders (2003)."""

import math
import time
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from specializers.analysis.logic import convert
from specializers.codegen.expressions import expression_function
from specializers.codegen.names import NAMES
from specializers.compiling.frame import Call
from specializers.compiling.module import Template
from specializers.interface import DELIVERIES, TRACE_DTYPE
from specializers.ir import nodes as ir
from specializers.ir.walk import walk
from specializers.runtime.buffers import Buffers
from specializers.shortcuts import buckets, horizon, relaxing
from specializers.shortcuts.buckets import GROUPS
from specializers.shortcuts.horizon import CLAIMS, COLLECTORS
from specializers.shortcuts.offers import BUFFERS, NEAR, OFFERS
from specializers.shortcuts.premises import Premises
from specializers.shortcuts.relaxing import CHUNK
from specializers.threads.team import Team
from specializers.valuetypes import FLOAT, I32, INT, TupleType, dtype_of, read_type

_ENTRY = np.dtype([("f0", np.int32), ("f1", np.float32)])
_PROGRESS = np.dtype([("f0", np.int64), ("f1", np.int64), ("f2", np.int64)])
_SAMPLES = 512
_FIRST_BUCKETS_PER_STEP = 256
_BEYOND_CACHE = 2**17
"""With fewer vertices, neither sorting nor a horizon repays the time to compile it."""
_WORTH_SORTING = 4096
_NEAR_EDGES = 8
"""The horizon lies as far ahead as this many edges of a typical vertex reach."""
_HORIZON_AFTER = 1 / 64
"""It is drawn when this share of the edges has been examined: the search has reached the core."""
_ENDLESS = 2**63 - 1


@lru_cache(maxsize=64)
def _template(kernel: Any, **names: Any) -> Template:
    return Template(kernel, NAMES | names)


class Priority:
    name = "priority"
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
        self._stored = premises.facts.kernel.fields[premises.relaxation.field]
        self._team = Team(premises.handover.threads)
        self._values: dict[str, Any] = {}
        self._best = premises.first_offers[premises.sign < 0]
        self._degree = self._handover.topology.out.num_entries / len(premises.field)

    def run(self) -> NDArray[Any]:
        started = time.perf_counter_ns()
        values = self._values
        values |= self._scratch() | self._scales()
        for channel in self._premises.used_channels:
            self._seed(channel)
        relax = self._relax()
        values["relax_address"], values["relax_block"] = relax.handle
        large = len(self._premises.field) >= _BEYOND_CACHE
        sort = self._bind(_template(buckets.sort_entries)) if large else None
        values["sort_address"], values["sort_block"] = sort.handle if sort else (0, 0)
        topology = self._handover.topology
        if large and topology.has_in_edges and self._degree >= 2 * _NEAR_EDGES:
            self._drive(int(topology.out.num_entries * _HORIZON_AFTER))
            self._run_to_horizon()
        self._drive()
        values["buckets"].check()
        return _trace(values["progress"][0], started)

    def _drive(self, pause_edges: int = _ENDLESS) -> None:
        call = self._bind(_template(buckets.drive), pause_edges=pause_edges)
        self._team.launch(call, self._team.threads, watch=True)

    def _run_to_horizon(self) -> None:
        premises, values = self._premises, self._values
        state, reach = values["state"][0], self._reach()
        if not reach or not values["buckets"].lengths.any():
            return
        state["horizon"] = state["edge"] + reach
        values["best_owed"] = self._best_waiting()
        self._drive()
        collect = _template(horizon.collect, step=self._step(), SIGN=premises.sign)
        for side in premises.relaxation.sides:
            rows = self._rows("in" if side == "out" else "out")
            self._team.run(self._bind(collect, **rows), -(-len(premises.field) // COLLECTORS))
        state["horizon"] = math.inf

    def _best_waiting(self) -> NDArray[Any]:
        """As an array of one. No vertex will take, or offer from, a better value."""
        waiting, sign = self._values["buckets"], self._premises.sign
        vertices = np.concatenate([waiting[at]["f0"] for at in np.flatnonzero(waiting.lengths)])
        held: NDArray[Any] = self._premises.field[vertices]
        return held[[held.argmin() if sign > 0 else held.argmax()]]

    def _scratch(self) -> dict[str, Any]:
        threads, field, offer = self._team.threads, self._premises.field, read_type(self._stored)
        return {
            "team": self._team.words,
            "values": field,
            "owing": np.zeros(len(field), np.uint8),
            "buckets": Buffers(_ENTRY, threads * BUFFERS, "waiting vertices"),
            "progress": Buffers(_PROGRESS, 1, "trace records"),
            "per_thread": np.zeros(threads, buckets.COUNTS),
            "batch": np.zeros(threads * CHUNK, np.int32),
            "offers": np.empty(threads * OFFERS, dtype_of(TupleType((I32, offer)))),
            "claims": np.empty(threads * CLAIMS, dtype_of(TupleType((INT, INT)))),
            "places": np.empty(threads * GROUPS, np.int64),
            "group_shift": (len(field) // GROUPS).bit_length(),
            "worth_sorting": _WORTH_SORTING,
            "row_lines": min(4, int(self._degree + 40) // 16),
        }

    def _scales(self) -> dict[str, Any]:
        """The first bucket width, from how much a typical edge worsens a value."""
        given, best = self._handover.bucket_width, self._best
        first = [abs(offer - best) for offer in self._premises.first_offers]
        span = next((x for x in (max(self._steps(0.1)), max(first)) if 1e-30 < x < 1e30), 1)
        finest = 1.0 if self._premises.value.type == INT else 1e30
        state = np.zeros(1, buckets.STATE)
        state["scale"] = min(finest, 1 / given if given else _FIRST_BUCKETS_PER_STEP / span)
        state["near"], state["horizon"] = NEAR, math.inf
        return {
            "state": state,
            "origin": float(best) if math.isfinite(best) else 0.0,
            "finest_scale": finest,
            "width_is_given": bool(given),
        }

    def _reach(self) -> float:
        """How far ahead to draw the horizon; 0 if all edges reach equally far."""
        threads = self._values["per_thread"]
        # Hubs settle early and hold most of the edges, so they allow a nearer horizon.
        seen = threads["edges"].sum() / max(1, threads["expanded"].sum())
        degree = min(max(seen, self._degree), 2 * self._degree)
        near, far = sorted(self._steps(_NEAR_EDGES / degree))
        return float(near) if 1e-30 < near < min(far, 1e30) else 0.0

    def _steps(self, share: float) -> list[Any]:
        """What an edge adds to the best value, leaving out that share of weights at each end."""
        out, best = self._handover.topology.out, self._best
        weights = out.weight_range
        if out.weights is not None:
            sample = np.sort(out.weights[:: len(out.weights) // _SAMPLES + 1]).tolist()
            skipped = int(len(sample) * share)
            weights = sample[skipped], sample[-1 - skipped]
        return [abs(offer - best) for offer in self._premises.step_from((best, best), weights)]

    def _seed(self, channel: int) -> None:
        premises, sent = self._premises, self._handover.sent[channel]
        outboxes = {f"outbox{index}": array for index, array in enumerate(sent.outbox)}
        parameters = ["s", "u", "v", "weights", "e"]
        offer = self._function("first_offer", parameters, premises.first_offer(channel))
        template = _template(relaxing.seed, first_offer=offer, SIGN=premises.sign)
        rows = self._rows(premises.facts.channels[channel].side)
        call = self._bind(template, senders=sent.senders, **outboxes, **rows)
        self._team.run(call, -(-len(sent.senders) // CHUNK))

    def _relax(self) -> Call:
        premises = self._premises
        first, *others = premises.relaxation.sides
        step = self._step()
        in_edges = relaxing.scan_in_edges if others else relaxing.skip_in_edges
        template = _template(relaxing.relax, step=step, SIGN=premises.sign, scan_in_edges=in_edges)
        return self._bind(
            template, **self._rows(first), **(self._rows("in", "in_") if others else {})
        )

    def _step(self) -> str:
        parameters = ["s", "value", "weights", "e"]
        return self._function("step", parameters, self._premises.relaxation.step)

    def _function(self, name: str, parameters: list[str], offer: ir.Expr) -> str:
        """The source of a function that gives the offer as the field reads."""
        offer = convert(offer, read_type(self._stored))
        leaves: dict[ir.Expr, str] = {}
        for node in walk(offer):
            if isinstance(node, ir.Capture):
                leaves[node] = f"s.capture{len(leaves)}_{name}"
                number = self._handover.captures[node.name]
                self._values[leaves[node][2:]] = (
                    float(number) if node.type == FLOAT else int(number)
                )
            elif node == self._premises.value:
                leaves[node] = f"np.{dtype_of(node.type).name}(value)"
            elif isinstance(node, ir.Local):
                leaves[node] = f"s.outbox{node.name.removeprefix('sent')}[u]"
            elif isinstance(node, ir.Property | ir.EdgeProperty):
                source = {"id": "u", "neighbor": "v", "weight": "weights[e]"}[node.name]
                leaves[node] = f"np.{dtype_of(node.type).name}({source})"
        kernel = self._premises.facts.kernel
        return expression_function(name, parameters, offer, kernel, leaves=leaves)

    def _rows(self, side: ir.Side, prefix: str = "") -> dict[str, Any]:
        topology = self._handover.topology
        rows = topology.out if side == "out" else topology.in_edges(self._team.threads)
        # Without weights the kernels only prefetch from this member.
        weights = rows.targets if rows.weights is None else rows.weights
        arrays = {"offsets": rows.offsets, "targets": rows.targets, "weights": weights}
        return {prefix + name: array for name, array in arrays.items()}

    def _bind(self, template: Template, **values: Any) -> Call:
        call = template.bind(self._values | values)
        self.sources += [call.code.path] if call.code.path else []
        return call


def _trace(progress: NDArray[Any], started: int) -> NDArray[Any]:
    """A record per bucket."""
    records = np.zeros(len(progress), TRACE_DTYPE)
    records["number"] = np.arange(1, len(progress) + 1)
    records["seconds"] = np.diff(progress["f0"], prepend=started) * 1e-9
    records["active"] = np.diff(progress["f1"], prepend=0)
    records["edges"] = np.diff(progress["f2"], prepend=0)
    records["delivery"] = np.where(records["edges"], DELIVERIES.index("push"), -1)
    return records
