"""Scratch lists, and a stable sort that is compiled once per item type."""

from typing import Any

from specializers.codegen.integer_sort import sort_integers
from specializers.compiling.frame import Frame
from specializers.compiling.module import Template
from specializers.ir.nodes import Kernel, ListSort
from specializers.ir.walk import walk
from specializers.runtime.arithmetic.comparisons import at_most, below, choose
from specializers.runtime.buffers import Buffers, resize
from specializers.valuetypes import F32, FLOAT, INT, Scalar, TupleType, Type, dtype_of

RUN = 8


def sort(s: Frame, thread: int, reverse: int) -> None:
    """Sort short runs by insertion, then merge back and forth between the list and its spare.

    Where a NaN leaves the order to the algorithm, Python's would differ, so empty the list.
    """
    items = s.items[thread]
    count = len(items)
    for at in range(1, count):
        item = items[at]
        while at % RUN and precedes(item, items[at - 1], reverse):
            items[at] = items[at - 1]
            at -= 1
        items[at] = item
    if count > RUN and not resize(items, 2 * count):
        return
    source, width = 0, RUN
    while width < count or source:
        target = count - source
        for start in range(0, count, 2 * width):
            left = source + start
            right = middle = source + min(start + width, count)
            end = source + min(start + 2 * width, count)
            out = target + start
            while left < middle and right < end:
                a, b = items[left], items[right]
                swapped = precedes(b, a, reverse)
                items[out] = choose(swapped, b, a)
                left, right, out = left + 1 - swapped, right + swapped, out + 1
            if left == middle:
                left, middle = right, end
            for at in range(middle - left):
                items[out + at] = items[left + at]
        source, width = target, 2 * width
    resize(items, count)
    if s.has_floats:
        for at in range(1, count):
            if not at_most(items[at - 1 + reverse], items[at - reverse]):
                resize(items, 0)
                return


def precedes(a: Any, b: Any, reverse: int) -> Any:
    return below(b, a) if reverse else below(a, b)


_SORT, _SORT_INTEGERS = Template(sort), Template(sort_integers)


def scalars_in(kind: Type) -> set[Scalar]:
    if isinstance(kind, TupleType):
        return {scalar for item in kind.items for scalar in scalars_in(item)}
    return {kind if isinstance(kind, Scalar) else kind.element}


def has_floats(kind: Type) -> bool:
    return not scalars_in(kind).isdisjoint((FLOAT, F32))


def list_members(kernel: Kernel, threads: int) -> dict[str, Any]:
    to_sort = {node.name for node in walk(kernel.body) if isinstance(node, ListSort)}
    members: dict[str, Any] = {}
    for index, (name, kind) in enumerate(kernel.lists.items()):
        items = members[f"list{index}"] = Buffers(dtype_of(kind), threads, "items of lists")
        if name in to_sort:
            template = _SORT_INTEGERS if kind == INT else _SORT
            call = template.bind({"items": items, "has_floats": int(has_floats(kind))})
            members[f"sort{index}"] = call.handle
    return members
