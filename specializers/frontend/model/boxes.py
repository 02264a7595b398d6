"""Which records need an identity: those of a class whose attributes the program assigns to.

Such a record is kept in a *box*, a container with one entry, so every name for it sees a change.
Any other is only its parts. A box's type is that of a list whose `maker` is a subclass of `Box`.

Likewise, once a program stores a string that it has computed, each `str` is kept as a `STRING`.
"""

import dataclasses
from collections.abc import Callable, Set
from functools import lru_cache
from typing import Any, ClassVar

from specializers.frontend.model.values import Container, Value
from specializers.valuetypes import (
    INT,
    DictType,
    ListType,
    RecordType,
    SetType,
    TextType,
    TupleType,
    Type,
    UnionType,
)

STRING = ListType(INT, str)


class Box:
    holds: ClassVar[type]


class BoxWanted(Exception):
    """The program turns out to assign to an attribute of this class, or for `str` to store one."""

    def __init__(self, kind: type) -> None:
        super().__init__(kind)
        self.kind = kind


@lru_cache(maxsize=1024)
def box_for(kind: type) -> type[Box]:
    return type(kind.__name__, (Box,), {"holds": kind})


def held_class(maker: object) -> type | None:
    return maker.holds if isinstance(maker, type) and issubclass(maker, Box) else None


def is_box(value: Value) -> bool:
    return isinstance(value, Container) and held_class(value.kind.maker) is not None


def is_box_type(kind: Type) -> bool:
    return isinstance(kind, ListType) and held_class(kind.maker) is not None


def boxed(kind: Type, classes: Set[type]) -> Type:
    kind = _with_parts(kind, lambda part: boxed(part, classes))
    if isinstance(kind, RecordType) and kind.maker in classes:
        return ListType(kind, box_for(kind.maker))
    return STRING if kind == TextType() and str in classes else kind


def unboxed(kind: Type) -> Type:
    """As Python has it."""
    kind = TextType() if kind == STRING else _with_parts(kind, unboxed)
    return kind.item if isinstance(kind, ListType) and is_box_type(kind) else kind


def _with_parts(kind: Any, change: Callable[[Type], Type]) -> Type:
    changed: Type = kind
    match kind:
        case TupleType() | RecordType():
            changed = dataclasses.replace(kind, items=tuple(map(change, kind.items)))
        case UnionType():
            changed = UnionType(tuple(map(change, kind.options)))
        case ListType() | SetType():
            changed = dataclasses.replace(kind, item=change(kind.item))
        case DictType():
            changed = dataclasses.replace(kind, key=change(kind.key), value=change(kind.value))
    return changed
