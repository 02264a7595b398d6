"""Bounds on an expression from bounds on its leaves, as they are known when a run has begun."""

import itertools
import math
import operator
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from specializers.analysis.hazards import EXACT_IN_FLOAT, LIMITS
from specializers.analysis.wording import show
from specializers.ir import nodes as ir
from specializers.ir.walk import children
from specializers.valuetypes import F32, FLOAT, INT, VERTEX, Type

Interval = tuple[Any, Any]
NUM_VERTICES = ir.Property(INT, "num_vertices")
"""Always among the leaves, since it bounds a VertexId."""

_F32_MAX = float(np.finfo(np.float32).max)
# Each is monotone in each operand, so it takes its extremes at the corners.
_MONOTONE: dict[str, Callable[..., Any]] = {
    **{name: getattr(operator, name) for name in ("add", "sub", "mul", "truediv", "neg")},
    **{name: getattr(math, name) for name in ("sqrt", "log", "log2", "log10", "log1p", "exp")},
    "min": min,
    "max": max,
}


class Declined(Exception):
    """Why a shortcut cannot take this run."""


def bounds(value: ir.Expr, leaves: Mapping[ir.Expr, Interval]) -> Interval:
    """Raises Declined unless `value` is sure to be a number, and computing it not to raise."""
    if value in leaves:
        return hull(*leaves[value])
    match value:
        case ir.Const():
            return hull(value.value)
        case ir.Convert(value=inner) | ir.Op(op="to_float", args=(inner,)):
            return converted(bounds(inner, leaves), value.type, leaves[NUM_VERTICES][0])
        case ir.Op(op="to_f32", args=(inner,)):
            return converted(bounds(inner, leaves), F32)
        case ir.Op(op="abs" | "fabs", args=(inner,)):
            low, high = bounds(inner, leaves)
            return converted((max(low, -high, 0), max(-low, high)), value.type)
        case ir.Op() if value.op in _MONOTONE:
            return converted(
                _at_corners(value, [bounds(x, leaves) for x in value.args]), value.type
            )
        case ir.Select(test=ir.Op() | ir.EdgeProperty() as test):
            for operand in children(test):
                assert isinstance(operand, ir.Expr)
                bounds(operand, leaves)
            return hull(*bounds(value.then, leaves), *bounds(value.otherwise, leaves))
    raise Declined(f"no bounds are known for {show(value)}")


def hull(*numbers: Any) -> Interval:
    if any(map(operator.ne, numbers, numbers)):
        raise Declined("a weight, a message or a field may be NaN")
    return min(numbers), max(numbers)


def converted(interval: Interval, to: Type, num_vertices: int = 0) -> Interval:
    low, high = interval
    if to in LIMITS:
        limits: Interval = (-1, num_vertices - 1) if to == VERTEX else LIMITS[to]
    elif to in (FLOAT, F32) and isinstance(low, int) and isinstance(high, int):
        limits = EXACT_IN_FLOAT
    elif to in (FLOAT, F32):
        limits = (-math.inf, math.inf)
    else:
        raise Declined(f"no bounds are known for a {to}")
    if low < limits[0] or high > limits[1]:
        raise Declined(f"a value between {low} and {high} may not fit a {to}")
    if to == F32:
        if any(_F32_MAX < abs(end) < math.inf for end in interval):
            raise Declined(f"a value between {low} and {high} may not fit a {to}")
        return float(np.float32(low)), float(np.float32(high))
    return (float(low), float(high)) if to == FLOAT else interval


def _at_corners(node: ir.Op, operands: list[Interval]) -> Interval:
    function = _MONOTONE[node.op]
    if node.op == "truediv" and operands[1][0] <= 0 <= operands[1][1]:
        raise Declined(f"{show(node)} may divide by zero")
    if node.op == "mul":
        for (low, high), other in (operands, operands[::-1]):
            hull(*(0 * end for end in other if low <= 0 <= high), 0)
    try:
        if len(operands) == 1:
            return hull(*map(function, operands[0]))
        return hull(*itertools.starmap(function, itertools.product(*operands)))
    except (ValueError, OverflowError) as error:
        raise Declined(f"{show(node)} may raise {type(error).__name__}") from None
