"""Frozen dataclasses that cost little to define."""

from dataclasses import dataclass, field, fields
from operator import attrgetter
from typing import Any, TypeVar, dataclass_transform

T = TypeVar("T")


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def frozen(declared: type[T]) -> type[T]:
    """As `dataclass(frozen=True)`, but it is mypy that forbids changes.

    That compiles six methods for each class, which adds a tenth of a second to every process.
    """
    declared.__doc__ = declared.__doc__ or declared.__name__
    made: Any = dataclass(repr=False, eq=False)(declared)
    key = attrgetter("__class__", *(each.name for each in fields(made) if each.compare))

    def __eq__(self: T, other: object) -> bool:
        return key(self) == key(other) if type(other) is type(self) else NotImplemented

    def __hash__(self: T) -> int:
        return hash(key(self))

    for method in (__eq__, __hash__, __repr__):
        if not vars(made).get(method.__name__):
            setattr(made, method.__name__, method)
    return declared


def __repr__(self: Any) -> str:
    shown = (f"{each.name}={getattr(self, each.name)!r}" for each in fields(self) if each.repr)
    return f"{type(self).__qualname__}({', '.join(shown)})"
