"""What the proof of a relaxation leaves for run time: weights, first offers and the field."""

import itertools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from specializers.analysis.bounded import compared
from specializers.analysis.chains import links
from specializers.analysis.relaxation import as_sent
from specializers.analysis.wording import show
from specializers.execution.program import Program
from specializers.ir import nodes as ir
from specializers.ir.edges import columns_in
from specializers.ir.facts import Facts, Relaxation
from specializers.ir.walk import children, walk
from specializers.shortcuts.handover import Handover
from specializers.shortcuts.intervals import (
    NUM_VERTICES,
    Declined,
    Interval,
    bounds,
    converted,
    hull,
)
from specializers.threads.lazy import cached_property
from specializers.valuetypes import FLOAT, INT, TupleType, read_type

_SCALING = ("mul", "truediv")
Ranges = dict[str, Interval]
"""Of each attribute, and of "" the weight."""


def first_offer(program: Program, channel: int) -> ir.Expr:
    """What superstep 0 offers along an edge of this channel."""
    assert program.facts.relaxation
    return _as_first_sent(program.facts.relaxation.arrival, program, channel)


def _as_first_sent(value: ir.Expr, program: Program, channel: int) -> ir.Expr:
    """`value` is part of the program's facts."""
    key, used = (first_offer, id(value), channel), program.facts.channels[channel]
    return program.memo(key, lambda: as_sent(value, used))


@dataclass(frozen=True)
class Premises:
    facts: Facts
    relaxation: Relaxation
    handover: Handover

    @cached_property
    def field(self) -> NDArray[Any]:
        return self.handover.fields[self.relaxation.field]

    @cached_property
    def value(self) -> ir.Local:
        """The leaf of `relaxation.step`."""
        return ir.Local(self.relaxation.step.type, "value")

    @property
    def sign(self) -> int:
        """Multiplied by this, a better value is a smaller one."""
        return 1 if self.relaxation.op == "min" else -1

    @cached_property
    def used_channels(self) -> list[int]:
        return [number for number, sent in enumerate(self.handover.sent) if sent.edges]

    def first_offer(self, channel: int) -> ir.Expr:
        return first_offer(self.handover.program, channel)

    @cached_property
    def first_offers(self) -> Interval:
        offers = (self._bounds_on(each, self.first_offer(each)) for each in self.used_channels)
        return hull(*itertools.chain.from_iterable(offers))

    @cached_property
    def worst_held(self) -> Any:
        return hull(self.field.item(self.field.argmax() if self.sign > 0 else self.field.argmin()))[
            0
        ]

    def check_ceiling(self) -> None:
        if ceiling := self.relaxation.ceiling:
            limit, _ = bounds(ceiling, self._leaves(ceiling, {}))
            if self.sign * limit < self.sign * self.worst_held:
                raise Declined(f"v.{self.relaxation.field} holds a value beyond {show(ceiling)}")

    def ranges_in(self, value: ir.Expr) -> Ranges:
        out = self.handover.topology.out
        return {column: out.weighted_by(column).weight_range for column in self.columns_in(value)}

    def columns_in(self, value: ir.Expr) -> tuple[str, ...]:
        return self._parts_of(value)[1]

    @property
    def links(self) -> list[tuple[ir.Expr, ir.Expr | None]]:
        return self.handover.program.memo(links, lambda: links(self.relaxation.step, self.value))

    def step_from(self, values: Interval, weights: Ranges) -> Interval:
        step = self.relaxation.step
        return bounds(step, {**self._leaves(step, weights), self.value: values})

    def check_no_better(self) -> None:
        """Raise Declined if an edge could improve a value, or any order of updates could raise."""
        weights = self.ranges_in(self.relaxation.step)
        leaves = self._leaves(self.relaxation.step, weights)
        chain = [
            (link, bounds(other, leaves))
            for link, other in self.links
            if other and isinstance(link, ir.Op)
        ]
        taken = self._taken(chain)
        for link, operand in chain:
            if not self._worsens(link.op, operand) or (link.op in _SCALING and taken[0] < 0):
                between = "".join(
                    f"with {f'e.{column}' if column else 'weights'} from {low} to {high}, "
                    for column, (low, high) in weights.items()
                )
                raise Declined(f"{between}{show(link)} can improve on the value")
        offers = hull(*self.step_from(taken, weights), *self.first_offers)
        stored = self.facts.kernel.fields[self.relaxation.field]
        converted(taken, stored, self.handover.topology.all_vertices)
        converted(offers, read_type(stored))
        for test in (self.relaxation.mask, self.relaxation.takes):
            for side in compared(test, self.value):
                bounds(side, {**self._leaves(side, self.ranges_in(side)), self.value: taken})
        for item, channel in itertools.product(self.relaxation.passengers, self.used_channels):
            self._bounds_on(channel, _as_first_sent(item, self.handover.program, channel))

    def _worsens(self, op: str, operand: Interval) -> bool:
        low, high = operand
        grows = {"add": low >= 0, "sub": high <= 0, "mul": low >= 1, "max": True}
        grows["truediv"] = low > 0 and high <= 1
        shrinks = {"add": high <= 0, "sub": low >= 0, "truediv": low >= 1, "min": True}
        shrinks["mul"] = low >= 0 and high <= 1
        return bool((grows if self.sign > 0 else shrinks).get(op))

    def _taken(self, chain: list[tuple[ir.Op, Interval]]) -> Interval:
        """Bounds on each value that a vertex could take, in any order of updates."""
        sign = self.sign
        best, worst = sorted(sign * end for end in self.first_offers)
        ops = {link.op for link, _ in chain}
        if ops.isdisjoint(_SCALING):
            # A value that is taken came along a path without repeats. Rounding can double a step.
            caps = [sign * end for link, ends in chain if link.op in ("min", "max") for end in ends]
            steps = [max(map(abs, ends)) for link, ends in chain if link.op in ("add", "sub")]
            reach = self.handover.topology.all_vertices * (1 if self.value.type == INT else 2)
            worst = max([worst, *caps]) + reach * sum(steps)
        elif sign < 0 and ops.isdisjoint(("add", "sub")):
            worst = max([0, worst, *(-ends[0] for link, ends in chain if link.op == "min")])
        else:
            worst = math.inf
        worst = max(best, min(worst, sign * self.worst_held))
        if self.value.type == FLOAT:
            best, worst = float(best), float(worst)
        elif math.isfinite(worst):
            worst = math.ceil(worst)
        return hull(sign * best, sign * worst)

    def _bounds_on(self, channel: int, value: ir.Expr) -> Interval:
        """Of something that is made of what superstep 0 sent there."""
        sent, leaves = self.handover.sent[channel], self._leaves(value, self.ranges_in(value))
        for index, of_type in enumerate(self.facts.channels[channel].outbox):
            slot, values = ir.Local(of_type, f"sent{index}"), sent.outbox[index][sent.senders]
            parts: dict[ir.Expr, NDArray[Any]] = {slot: values}
            for at, item in enumerate(of_type.items if isinstance(of_type, TupleType) else ()):
                parts[ir.Op(item, "item", (slot, ir.Const(INT, at)))] = values[f"f{at}"]
            for leaf, part in parts.items():
                if part.ndim == 1 and part.dtype.kind in "if":
                    leaves[leaf] = part.item(part.argmin()), part.item(part.argmax())
        return bounds(value, leaves)

    def _parts_of(self, value: ir.Expr) -> tuple[list[ir.Node], tuple[str, ...], ir.Expr]:
        """Its leaves and columns; and itself, so that its id stays its own."""

        def find() -> tuple[list[ir.Node], tuple[str, ...], ir.Expr]:
            return (
                [node for node in walk(value) if not any(children(node))],
                columns_in(value),
                value,
            )

        return self.handover.program.memo((Premises, id(value)), find)

    def _leaves(self, value: ir.Expr, weights: Ranges) -> dict[ir.Expr, Interval]:
        count = self.handover.topology.all_vertices
        leaves: dict[ir.Expr, Interval] = {NUM_VERTICES: (count, count)}
        for node in self._parts_of(value)[0]:
            if isinstance(node, ir.Capture) and node.type in (INT, FLOAT):
                number = np.asarray(self.handover.captures[node.name]).item()
                leaves[node] = converted((number, number), node.type)
            elif isinstance(node, ir.EdgeProperty) and node.name == "weight":
                leaves[node] = weights[node.attribute]
            elif isinstance(node, ir.EdgeProperty | ir.Property):
                leaves[node] = (0, count - 1)
        return leaves
