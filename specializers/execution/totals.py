"""Totals: each thread adds to a partial of its own, and the barrier combines them."""

import math
from collections.abc import Mapping

from specializers.compiling.frame import Array
from specializers.execution.frames import Totals
from specializers.execution.records import MAX, MIN, SUM, Total
from specializers.interface import TotalSpec
from specializers.valuetypes import INT

_OPS = {"sum": SUM, "min": MIN, "max": MAX}
_EMPTY_INTEGERS = (0, 2**63 - 1, -(2**63))
_EMPTY_REALS = (0.0, math.inf, -math.inf)
_LOW = 2**32 - 1


def new_totals(specs: Mapping[str, TotalSpec]) -> Array[Total]:
    totals = Total.array(len(specs))
    for index, spec in enumerate(specs.values()):
        totals[index].op, totals[index].keep = _OPS[spec.op], spec.keep
    return totals


def read_totals(specs: Mapping[str, TotalSpec], totals: Array[Total]) -> dict[str, int | float]:
    return {
        name: totals[index].last_integer if spec.type == INT else totals[index].last_real
        for index, (name, spec) in enumerate(specs.items())
    }


def clear_totals(s: Totals) -> None:
    for index in range(len(s.totals)):
        total = s.totals[index]
        total.integer = total.last_integer = _EMPTY_INTEGERS[total.op]
        total.real = total.last_real = _EMPTY_REALS[total.op]
        for thread in range(s.threads):
            partial = s.partials[thread * len(s.totals) + index]
            partial.added = partial.carry = 0
            partial.integer, partial.real = total.integer, total.real


def merge_into(total: Total, integer: int, carry: int, real: float) -> None:
    """Fold a contribution into the fresh value. Integers add in halves, which cannot overflow."""
    if total.op == SUM:
        low = (total.fresh_integer & _LOW) + (integer & _LOW)
        high = (total.fresh_integer >> 32) + (integer >> 32) + (low >> 32)
        total.fresh_integer = high << 32 | low & _LOW
        total.fresh_carry += carry + (high + 2**31 >> 32)
        total.fresh_real += real
    elif total.op == MIN:
        total.fresh_integer = min(total.fresh_integer, integer)
        total.fresh_real = min(total.fresh_real, real)
    else:
        total.fresh_integer = max(total.fresh_integer, integer)
        total.fresh_real = max(total.fresh_real, real)


def gather_totals(s: Totals) -> None:
    for index in range(len(s.totals)):
        total = s.totals[index]
        integer, real = _EMPTY_INTEGERS[total.op], _EMPTY_REALS[total.op]
        total.added, total.fresh_carry = 0, 0
        total.fresh_integer, total.fresh_real = integer, real
        for thread in range(s.threads):
            partial = s.partials[thread * len(s.totals) + index]
            if partial.added:
                total.added = 1
                merge_into(total, partial.integer, partial.carry, partial.real)
                partial.added, partial.carry, partial.integer, partial.real = 0, 0, integer, real


def publish_totals(s: Totals, after_gap: bool) -> bool:
    """Make the fresh values what programs read; return False if a sum has left 64 bits."""
    for index in range(len(s.totals)):
        total = s.totals[index]
        if total.keep:
            merge_into(total, total.integer, 0, total.real)
        if total.fresh_carry:
            return False
        total.integer, total.real = total.fresh_integer, total.fresh_real
        if total.added:
            total.last_integer, total.last_real = total.integer, total.real
        if after_gap and not total.keep:
            total.integer, total.real = _EMPTY_INTEGERS[total.op], _EMPTY_REALS[total.op]
    return True
