"""The types of fields, messages and values, as plain data.

A type's `maker` is the Python class of its values.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from enum import Enum
from typing import Any

import numpy as np

from specializers.threads.frozen import frozen


class Scalar(Enum):
    BOOL = "bool"
    INT = "int"
    FLOAT = "float"
    U64 = "u64"
    # Storage types, which read as INT or FLOAT.
    I32 = "i32"
    F32 = "f32"
    VERTEX = "VertexId"
    # A local that is an int on some paths and a float on others. It is never stored.
    NUMBER = "int | float"

    __hash__ = object.__hash__  # Every node of the IR has one, and Enum hashes in Python.

    def __str__(self) -> str:
        return self.value


@frozen
class VectorType:
    element: Scalar
    length: int

    def __str__(self) -> str:
        return f"Vector[{self.element}, {self.length}]"


@frozen
class ArrayType:
    """A NumPy array of numbers. It is inferred for messages, and never declared."""

    dtype: str
    shape: tuple[int, ...]

    def __str__(self) -> str:
        return f"{self.dtype} array of shape {self.shape}"

    @property
    def is_like_a_vector(self) -> bool:
        """Whether some vector has elements of this dtype."""
        return self.dtype in ("float64", "float32", "int64", "int32", "uint64")


@frozen
class TupleType:
    items: tuple["Type", ...]

    def __str__(self) -> str:
        return f"tuple[{', '.join(map(str, self.items))}]"


@frozen
class RecordType:
    """A named tuple, a dataclass, or an instance of a plain class."""

    maker: type
    names: tuple[str, ...]
    items: tuple["Type", ...]

    def __str__(self) -> str:
        return self.maker.__name__


@frozen
class EnumType:
    """One of these members, or with None any of its class."""

    maker: type[Enum]
    options: tuple[Enum, ...] | None = None

    def __str__(self) -> str:
        return self.maker.__name__


@frozen
class TextType:
    """One of these strings, or with None any string."""

    options: tuple[str, ...] | None = None

    def __str__(self) -> str:
        return "str" if self.options is None else f"Literal[{', '.join(map(repr, self.options))}]"


@frozen
class UnionType:
    """Two or more options, none of them a union. `T | None` has NOTHING as its first."""

    options: tuple["Type", ...]

    def __str__(self) -> str:
        return " | ".join(map(str, sorted(self.options, key=lambda option: option is NOTHING)))


@frozen
class ListType:
    """A list, a deque, or a tuple of any length."""

    item: "Type"
    maker: type = list
    maxlen: int | None = None

    def __str__(self) -> str:
        items = f"[{self.item}{', ...' * (self.maker is tuple)}]"
        return self.maker.__name__ + items * (self.maker is not str)


@frozen
class SetType:
    """A set or a frozenset."""

    item: "Type"
    maker: type = set

    def __str__(self) -> str:
        return f"{self.maker.__name__}[{self.item}]"


@frozen
class DictType:
    """A dict, a Counter, or a defaultdict with its `factory`."""

    key: "Type"
    value: "Type"
    maker: type = dict
    factory: Callable[[], object] | None = None

    def __str__(self) -> str:
        return f"{self.maker.__name__}[{self.key}, {self.value}]"


class Special(Enum):
    NOTHING = "None"
    # What an annotation outside the language stands for. No field or declared message holds it.
    OPAQUE = "object"

    __hash__ = object.__hash__  # Every node of the IR has one, and Enum hashes in Python.

    def __str__(self) -> str:
        return self.value


ContainerType = ListType | SetType | DictType
_FixedType = (
    Scalar | VectorType | ArrayType | TupleType | RecordType | EnumType | TextType | Special
)
Type = _FixedType | UnionType | ContainerType
BOOL, INT, FLOAT, U64, I32, F32, VERTEX, NUMBER = Scalar
NOTHING, OPAQUE = Special
ONE_VERTEX: tuple[Type, ...] = (VERTEX, UnionType((NOTHING, VERTEX)))
"""The types whose whole value is given and shown as a label."""

_READS_AS = {I32: INT, VERTEX: INT, F32: FLOAT}
_DTYPES = {BOOL: "?", INT: "i8", FLOAT: "f8", U64: "u8", I32: "i4", F32: "f4", VERTEX: "i4"}


def parts_of(kind: Type) -> tuple[Type, ...]:
    """The types that it is directly made of."""
    match kind:
        case TupleType() | RecordType():
            return kind.items
        case UnionType():
            return kind.options
        case ListType() | SetType():
            return (kind.item,)
        case DictType():
            return kind.key, kind.value
    return ()


def within(kind: Type) -> Iterator[Type]:
    """The type, and all that it is made of at any depth."""
    yield kind
    for part in parts_of(kind):
        yield from within(part)


def is_numeric(kind: Type) -> bool:
    """Whether a field of this type is an array of numbers; any other is a `Column`."""
    return isinstance(kind, Scalar | VectorType)


def is_plain(kind: Type) -> bool:
    """Whether it is made of numbers, vectors and unnamed tuples alone."""
    return all(isinstance(part, Scalar | VectorType | TupleType) for part in within(kind))


def read_type(stored: Type) -> Type:
    """The type that a program sees when it reads a field or a message."""
    if isinstance(stored, TupleType):
        return TupleType(tuple(map(read_type, stored.items)))
    return _READS_AS.get(stored, stored) if isinstance(stored, Scalar) else stored


def plain_array(kind: ArrayType) -> VectorType:
    """The vector that holds an array's items, in the narrowest elements that there are for them."""
    holds = (
        each for each in (BOOL, I32, INT, U64, F32, FLOAT) if np.can_cast(kind.dtype, _DTYPES[each])
    )
    return VectorType(next(holds), math.prod(kind.shape))


def dtype_of(stored: Type) -> np.dtype[Any]:
    """How arrays hold the type: a vector as a row, a tuple as an aligned record `f0, f1, ...`."""
    if isinstance(stored, VectorType):
        return np.dtype((dtype_of(stored.element), (stored.length,)))
    if isinstance(stored, TupleType):
        items = [(f"f{index}", dtype_of(item)) for index, item in enumerate(stored.items)]
        return np.dtype(items, align=True)
    assert isinstance(stored, Scalar), stored
    return np.dtype(_DTYPES[stored])


def widened(kind: Type) -> Type:
    """With each number, at any depth, as it reads."""
    match kind:
        case TupleType() | RecordType():
            return replace(kind, items=tuple(map(widened, kind.items)))
        case UnionType():
            return UnionType(tuple(map(widened, kind.options)))
        case ListType() | SetType():
            return replace(kind, item=widened(kind.item))
        case DictType():
            return replace(kind, key=widened(kind.key), value=widened(kind.value))
    return read_type(kind)
