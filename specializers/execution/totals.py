"""Totals: each thread adds to a partial of its own, and the barrier combines them."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from specializers.compiling.frame import Frame
from specializers.execution.records import MAX, MIN, PARTIAL, SUM, TOTAL
from specializers.interface import TotalSpec
from specializers.machine.arrays import aligned_zeros
from specializers.valuetypes import INT

_OPS = {"sum": SUM, "min": MIN, "max": MAX}
_EMPTY_INTEGERS = (0, 2**63 - 1, -(2**63))
_EMPTY_REALS = (0.0, math.inf, -math.inf)
_LOW = 2**32 - 1


def new_totals(specs: Mapping[str, TotalSpec], threads: int) -> dict[str, NDArray[Any]]:
    totals = np.zeros(len(specs), TOTAL)
    partials = aligned_zeros(threads * len(specs), PARTIAL).reshape(threads, len(specs))
    for index, spec in enumerate(specs.values()):
        op = _OPS[spec.op]
        totals[index]["op"], totals[index]["keep"] = op, spec.keep
        for kind, empty in (("integer", _EMPTY_INTEGERS[op]), ("real", _EMPTY_REALS[op])):
            totals[index][kind] = totals[index][f"last_{kind}"] = partials[kind][:, index] = empty
    return {"totals": totals, "partials": partials.reshape(-1)}


def read_totals(specs: Mapping[str, TotalSpec], totals: NDArray[Any]) -> dict[str, int | float]:
    return {
        name: total["last_integer" if spec.type == INT else "last_real"].item()
        for (name, spec), total in zip(specs.items(), totals, strict=True)
    }


def merge_into(total: Any, integer: int, carry: int, real: float) -> None:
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


def gather_totals(s: Frame) -> None:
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


def publish_totals(s: Frame, after_gap: bool) -> bool:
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
