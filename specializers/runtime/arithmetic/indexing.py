"""Indices that wrap and raise as Python's do, and the items of ranges."""

from typing import Any

from specializers.runtime.arithmetic.checks import Checks, operation
from specializers.runtime.arithmetic.reasons import Reason
from specializers.runtime.arithmetic.values import Value, zip_values


def place_in(checks: Checks, index: Value, size: Value, reason: Reason, *details: Value) -> Value:
    place = (index < 0).select(index + size, index)
    inside = place.unsigned() < size
    checks.require(inside, reason, *details)
    return inside.select(place, 0)


@operation("int64")
def array_index(checks: Checks, index: Value, axis: Value, size: Value) -> Value:
    return place_in(checks, index, size, Reason.ARRAY_INDEX, index, axis, size)


@operation("int64")
def list_index(checks: Checks, index: Value, size: Value) -> Value:
    return place_in(checks, index, size, Reason.LIST_INDEX)


@operation(lambda items, index: items[0])
def item_at(checks: Checks, items: tuple[Any, ...], index: Value) -> Any:
    place = place_in(checks, index, index.like(len(items)), Reason.TUPLE_INDEX)
    found = items[0]
    for at, item in enumerate(items[1:], 1):
        found = zip_values(place.equals(at).select, item, found)
    return found


@operation("int64")
def range_length(checks: Checks, start: Value, stop: Value, step: Value) -> Value:
    """Numba's own overflows. One beyond 2**63 is cut short, which no loop will live to notice."""
    low, high = (step > 0).select(start, stop), (step > 0).select(stop, start)
    last = (high - low - 1).unsigned() // abs(step)
    return (low < high).select((last < 2**63 - 1).select(last + 1, 2**63 - 1), 0)


@operation("int64")
def distance(checks: Checks, low: Value, high: Value) -> Value:
    """The bits of `high - low`, even if it overflows, which Numba's own `-` must not."""
    return high - low


@operation("int64")
def range_item(checks: Checks, start: Value, step: Value, index: Value) -> Value:
    return start + step * index
