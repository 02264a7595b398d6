"""How many more supersteps a run is likely to take. Nothing but its speed depends on that.

A program that iterates mostly ends when `step.number` reaches some number, or when a total falls
below one. The rate at which that total shrinks then says how far off the end is.
"""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from specializers.codegen.text import name_for
from specializers.execution.frames import Routed, Totals
from specializers.execution.loads import STEADY_SUPERSTEPS, Load, is_steady
from specializers.execution.program import Program
from specializers.ir import nodes as ir
from specializers.ir.walk import walk
from specializers.valuetypes import FLOAT, INT

_TRUSTED = 32
"""A limit further off than so many supersteps may be only a safeguard."""


class Foreseeing(Totals, Routed):
    pass


def foresee_end(s: Foreseeing) -> None:
    """Fill in `load.ahead`, once for each superstep; 0 if nothing is known."""
    load, number = s.load, s.control.number
    if not load.everyone:
        load.ahead = 0.0
    if not load.everyone or load.foreseen_in == number:
        return
    again, load.ahead = load.foreseen_in == number - 1, 0.0
    if number <= load.last_number and (again or is_steady(load, s.control)):
        load.ahead = min(load.last_number + 1 - number, float(max(_TRUSTED, number)))
    if load.tolerance:
        now, before = s.totals[load.watched].real, load.residual
        left = STEADY_SUPERSTEPS / 2 if again or is_steady(load, s.control) else 1.0
        load.awaits_rate = not again
        if again and 0 < now < before < math.inf:
            left = max(1.0, math.log(load.tolerance / now) / math.log(now / before))
        load.ahead, load.residual = min(load.ahead or left, left), now
    load.foreseen_in = number


def horizon(s: Foreseeing, misses: int, can_wait: bool) -> float:
    """Without foresight, a saving is expected to recur half as often as it already has."""
    load, control = s.load, s.control
    if can_wait and load.ahead and load.awaits_rate:
        return 1.0
    guess = max((misses + 1) / 2, STEADY_SUPERSTEPS if is_steady(load, control) else 1)
    return max(1.0, min(load.ahead or guess, float(control.limit - control.number)))


def note_endings(load: Load, program: Program, inputs: Mapping[str, Any]) -> None:
    """For this run's values from outside."""
    kernel = program.facts.kernel
    load.last_number, load.tolerance, load.foreseen_in, load.awaits_rate = 0, 0, -1, False
    for moving, fixed in program.memo(_comparisons, lambda: list(_comparisons(kernel))):
        if isinstance(fixed, ir.Capture):
            value = inputs[name_for("given", fixed.name, kernel.captures)]
        else:
            value = fixed.value
        if not isinstance(moving, ir.TotalValue):
            load.last_number = max(load.last_number, value)
        elif 0 < value < (load.tolerance or math.inf):
            load.watched, load.tolerance = list(kernel.totals).index(moving.name), value


def _comparisons(kernel: ir.Kernel) -> Iterator[tuple[ir.Expr, ir.Capture | ir.Const]]:
    for node in walk(kernel.body):
        if isinstance(node, ir.Op) and node.op in ("lt", "le", "gt", "ge", "eq", "ne"):
            for moving, fixed in (node.args, node.args[::-1]):
                is_total = isinstance(moving, ir.TotalValue) and moving.type == FLOAT
                is_watched = is_total or moving == ir.Property(INT, "number")
                if is_watched and isinstance(fixed, ir.Capture | ir.Const):
                    yield from [(moving, fixed)] * (fixed.type in (INT, FLOAT))
