"""What storing a value as a type does to it."""

import operator
import reprlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gbsp.language.scalars import NO_VERTEX, to_f32, to_float, to_integer, to_u64
from gbsp.language.unsigned import u64
from gbsp.language.vector import Vector, vector_class
from specializers.columns import Column, fits, items_of, made
from specializers.valuetypes import (
    NOTHING,
    U64,
    ContainerType,
    DictType,
    EnumType,
    ListType,
    RecordType,
    Scalar,
    SetType,
    TupleType,
    Type,
    UnionType,
    VectorType,
    parts_of,
    within,
)

Converter = Callable[[Any], Any]


def converter(kind: Type, num_vertices: int) -> Converter:
    """A function from a value to what a program reads back after storing it, or an exception.

    What it returns shares nothing with the value that could be changed.
    """
    if isinstance(kind, Scalar):
        return partial(_to_vertex, num_vertices) if kind is Scalar.VERTEX else _SCALARS[kind]
    parts = [converter(part, num_vertices) for part in parts_of(kind)]
    match kind:
        case VectorType():
            return partial(_to_vector, vector_class(kind))
        case TupleType() | RecordType():
            return partial(_to_record, kind, parts)
        case ListType() | SetType() | DictType():
            return partial(_to_container, kind, parts)
        case UnionType():
            return partial(_to_option, kind, parts)
    return partial(_to_constant, kind)


def can_change(kind: Type) -> bool:
    """Whether a value of the type, or anything in it, can be changed in place."""
    for part in within(kind):
        maker = getattr(part, "maker", tuple)
        frozen = getattr(getattr(maker, "__dataclass_params__", None), "frozen", False)
        if not (frozen or isinstance(part, EnumType) or issubclass(maker, tuple | frozenset)):
            return True
    return False


def raw(value: Any) -> Any:
    """A number or vector as NumPy takes it."""
    if isinstance(value, Vector):
        return np.array(value)
    return int(value) if isinstance(value, u64) else value


def read_numbers(kind: Type, array: NDArray[Any]) -> list[Any]:
    """An array of scalars or vectors as a program sees them."""
    values: list[Any] = array.tolist()
    if isinstance(kind, VectorType):
        return list(map(vector_class(kind), values))
    return list(map(u64, values)) if kind is U64 else values


def values_in(column: Column) -> list[Any]:
    return column.values(read_numbers)


def _to_bool(value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"expected a bool, not the {type(value).__name__} {value!r}")
    return bool(value)


def _to_vertex(num_vertices: int, value: Any) -> int:
    vertex = to_integer(value, 32)
    if not NO_VERTEX <= vertex < num_vertices:
        raise ValueError(f"{vertex} is neither NO_VERTEX nor the id of a vertex")
    return vertex


def _to_vector(expected: type, value: Any) -> Any:
    if type(value) is expected:
        return value
    if not isinstance(value, Vector | np.ndarray | list | tuple):
        raise TypeError(f"expected a {expected.__name__}, not the {type(value).__name__} {value!r}")
    return expected(value)


def _mismatch(kind: Type, value: Any) -> TypeError:
    found = "None" if value is None else f"the {type(value).__name__} {reprlib.repr(value)}"
    return TypeError(f"expected {'' if kind is NOTHING else 'a '}{kind}, not {found}")


def _to_constant(kind: Type, value: Any) -> Any:
    value = str(value) if isinstance(value, np.str_) else value
    if not fits(kind, value):
        raise _mismatch(kind, value)
    return value


def _to_record(kind: TupleType | RecordType, parts: list[Converter], value: Any) -> Any:
    """Any tuple of the right length will do for a tuple, named or not."""
    if isinstance(kind, TupleType) or issubclass(kind.maker, tuple):
        alike = isinstance(value, tuple) and len(value) == len(parts)
    else:
        alike = type(value) is kind.maker
    if not alike:
        raise _mismatch(kind, value)
    return made(kind, map(operator.call, parts, items_of(kind, value)))


def _to_container(kind: ContainerType, parts: list[Converter], value: Any) -> Any:
    family = dict if isinstance(kind, DictType) else kind.maker
    if not issubclass(type(value), set | frozenset if isinstance(kind, SetType) else family):
        raise _mismatch(kind, value)
    if isinstance(kind, DictType):
        if kind.maker in type(value).__mro__:  # A Counter stays one where a dict is asked for.
            kind = replace(kind, maker=type(value), factory=getattr(value, "default_factory", None))
        keys, values = map(parts[0], value), map(parts[1], value.values())
        return made(kind, zip(keys, values, strict=True))
    if isinstance(kind, ListType) and (limit := getattr(value, "maxlen", None)) != kind.maxlen:
        raise TypeError(
            f"expected a deque with maxlen={kind.maxlen}, not {limit}; a field's default sets "
            f"that, as in `= deque(maxlen={limit})`"
        )
    return made(kind, map(parts[0], value))


def _to_option(kind: UnionType, parts: list[Converter], value: Any) -> Any:
    """As the first option that holds the value as it is, or else the first that takes it."""
    options = list(zip(kind.options, parts, strict=True))
    for option, convert in options:
        if fits(option, value):
            return convert(value)
    for _, convert in options:
        with suppress(TypeError):
            return convert(value)
    raise _mismatch(kind, value)


_SCALARS: dict[Scalar, Converter] = {
    Scalar.BOOL: _to_bool,
    Scalar.INT: to_integer,
    Scalar.I32: partial(to_integer, bits=32),
    Scalar.FLOAT: to_float,
    Scalar.F32: to_f32,
    Scalar.U64: to_u64,
}
