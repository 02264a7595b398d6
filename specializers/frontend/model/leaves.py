"""Going through the parts of a value, down to the expressions that are its leaves."""

import dataclasses
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from specializers.frontend.model.values import (
    Edge,
    Items,
    KeptEdge,
    Maybe,
    Record,
    Shape,
    Value,
)
from specializers.ir.nodes import Expr


def zip_leaves(
    change: Callable[[str, list[Expr]], Expr], values: Sequence[Value], label: str = ""
) -> Value:
    """Combine values of one shape, leaf by leaf."""
    first = values[0]
    if isinstance(first, Expr):
        return change(label, [value for value in values if isinstance(value, Expr)])
    changes: dict[str, Any] = {}
    for name, part in vars(first).items():
        column = [getattr(value, name) for value in values]
        if isinstance(part, Expr | Shape):
            changes[name] = zip_leaves(change, column, label + first.label(name))
        elif isinstance(part, tuple) and part and isinstance(part[0], Expr | Shape):
            changes[name] = tuple(
                zip_leaves(change, items, label + first.label(f"{name}{at}"))
                for at, items in enumerate(zip(*column, strict=True))
            )
    return dataclasses.replace(first, **changes) if changes else first


def map_leaves(change: Callable[[Expr], Expr], value: Value) -> Value:
    return zip_leaves(lambda _, found: change(found[0]), [value])


def parts(value: Value) -> Iterator[Value]:
    """The value and everything in it."""
    yield value
    if isinstance(value, Shape):
        for part in vars(value).values():
            for item in part if isinstance(part, tuple) else (part,):
                if isinstance(item, Expr | Shape):
                    yield from parts(item)


def leaves(value: Value) -> list[Expr]:
    return [part for part in parts(value) if isinstance(part, Expr)]


def keep_edges(value: Value) -> Value:
    """The value with its edges cut loose from their loops."""
    if isinstance(value, Edge):
        return KeptEdge(value.weight, value.neighbor, value.ours, value.place, value.sides)
    if isinstance(value, Items | Record):
        return dataclasses.replace(value, items=tuple(map(keep_edges, value.items)))
    if isinstance(value, Maybe):
        return Maybe(value.present, keep_edges(value.value), keep_edges(value.absent))
    return value
