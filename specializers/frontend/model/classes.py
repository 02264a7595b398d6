"""The Python class of a value, and what follows from it."""

import inspect
from collections import deque
from collections.abc import Set
from types import FunctionType, NoneType
from typing import Any

from specializers.frontend.model.boxes import held_class, is_box
from specializers.frontend.model.values import NONE, Items, Mixed, Record, Shape, Symbol, Value
from specializers.ir.nodes import Expr
from specializers.valuetypes import BOOL, FLOAT, INT, NUMBER, U64, TupleType, Type

_CLASSES: dict[Type, type] = {BOOL: bool, INT: int, FLOAT: float}
_SORTS = (tuple, list, deque, dict, Set, str, NoneType)


def python_class(value: Value) -> type | None:
    """None where it depends on the path, or is a class that compiled code does not have at hand."""
    if isinstance(value, Shape):
        kind = NoneType if value is NONE else value.python_class()
        return held_class(kind) or kind
    return tuple if isinstance(value.type, TupleType) else _CLASSES.get(value.type)


def sort_of(value: Value) -> type | None:
    """Values of two sorts are unequal and have no order, unless their methods say otherwise."""
    number = value.wide if isinstance(value, Mixed) else value
    if isinstance(number, Expr) and number.type in (NUMBER, U64):
        return float
    kind = python_class(number)
    if kind is None or issubclass(kind, int | float):
        return kind and float
    is_own = isinstance(value, Record | Symbol) or is_box(value)
    return next((sort for sort in _SORTS if issubclass(kind, sort)), kind if is_own else None)


def maker_of(value: Value) -> type | None:
    """The user's own class of a named tuple, a record or a member."""
    if is_box(value):
        return python_class(value)
    return (
        value.maker
        if isinstance(value, Items | Record | Symbol) and value.maker is not str
        else None
    )


def is_plain_class(kind: Any) -> bool:
    """Whether an instance is made by `object` and `__init__` alone, so is only its attributes."""
    is_plain = type(kind).__call__ is type.__call__ and kind.__new__ is object.__new__
    return is_plain and kind is not object and not kind.__module__.startswith("gbsp.language")


def defines(kind: type, name: str) -> bool:
    """Whether its instances have this from it. `hasattr` would also look in the metaclass."""
    return any(name in vars(base) for base in kind.__mro__)


def own_method(kind: type | None, name: str) -> FunctionType | None:
    """A special method that the user wrote, unlike one that `dataclass` or `Enum` supplies."""
    method = next(
        (vars(base)[name] for base in (kind or object).__mro__ if name in vars(base)), None
    )
    if not isinstance(method, FunctionType) or method.__module__ in ("enum", "collections"):
        return None
    return None if inspect.unwrap(method).__code__.co_filename == "<string>" else method


def compares_by_itself(kind: type | None) -> bool:
    return any(own_method(kind, f"__{name}__") for name in ("eq", "ne", "lt", "le", "gt", "ge"))
