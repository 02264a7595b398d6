"""Which type an annotation stands for."""

import collections
import dataclasses
import enum
from collections import abc
from functools import lru_cache
from types import NoneType
from types import UnionType as Either
from typing import Annotated, Any, Final, ForwardRef, Literal, Union, get_args, get_origin

from gbsp.language.annotations import annotations_of, evaluate
from gbsp.language.scalars import VertexId, f32, i32
from gbsp.language.unsigned import u64
from gbsp.language.vector import Vector
from specializers.valuetypes import (
    INT,
    NOTHING,
    OPAQUE,
    DictType,
    EnumType,
    ListType,
    RecordType,
    Scalar,
    SetType,
    TextType,
    TupleType,
    Type,
    UnionType,
    read_type,
)

_SCALARS: dict[type, Scalar] = {
    bool: Scalar.BOOL,
    int: Scalar.INT,
    float: Scalar.FLOAT,
    u64: Scalar.U64,
    i32: Scalar.I32,
    f32: Scalar.F32,
    VertexId: Scalar.VERTEX,
}
_LISTS = (list, abc.Sequence, abc.MutableSequence, abc.Collection, abc.Iterable)
_SETS = (set, abc.Set, abc.MutableSet)
_DICTS = (dict, abc.Mapping, abc.MutableMapping)


def type_of_class(kind: object) -> Type | None:
    """The number or vector type that a class stands for, if any."""
    if not isinstance(kind, type):
        return None
    return kind._type if issubclass(kind, Vector) else _SCALARS.get(kind)


def type_of(annotation: object, module: str = "", entered: tuple[type, ...] = ()) -> Type:
    """Parts that are none of the language's are OPAQUE, as is a record within itself."""
    if isinstance(annotation, ForwardRef):
        annotation = annotation.__forward_arg__
    try:
        annotation = evaluate(annotation, None, module)
    except (NameError, AttributeError, SyntaxError, TypeError):
        return OPAQUE  # It may name what only a type checker imports.
    annotation = getattr(annotation, "__supertype__", annotation)
    if annotation is None or annotation is NoneType:
        return NOTHING
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is None:
        return _of_class(annotation, entered) if isinstance(annotation, type) else OPAQUE
    if origin is Literal:
        return _of_literals(arguments)
    if origin in (Annotated, Final):
        return type_of(arguments[0], module, entered)
    parts = [type_of(each, module, entered) for each in arguments]
    if origin in (Union, Either):
        return union_of(parts)
    if origin is tuple and arguments[1:] == (...,):
        return ListType(parts[0], tuple)
    return TupleType(tuple(parts)) if origin is tuple and parts else _of_container(origin, parts)


@lru_cache(maxsize=256)
def type_of_record(kind: type) -> RecordType | None:
    """The type of a named tuple or dataclass, as its own annotations have it."""
    found = _of_class(kind, ())
    return found if isinstance(found, RecordType) else None


def union_of(parts: abc.Iterable[Type]) -> Type:
    flat = (each for part in parts for each in _options(part))
    options = sorted(dict.fromkeys(flat), key=lambda option: option is not NOTHING)
    return UnionType(tuple(options)) if len(options) > 1 else options[0]


def _options(kind: Type) -> tuple[Type, ...]:
    return kind.options if isinstance(kind, UnionType) else (kind,)


def _of_literals(values: tuple[Any, ...]) -> Type:
    texts = tuple(value for value in values if type(value) is str)
    others = [
        EnumType(type(value), tuple(each for each in type(value) if each in values))
        if isinstance(value, enum.Enum)
        else type_of(type(value))
        for value in values
        if type(value) is not str
    ]
    return union_of([TextType(texts)] * bool(texts) + others)


def _of_class(kind: type, entered: tuple[type, ...]) -> Type:
    if kind is str:
        return TextType()
    if issubclass(kind, enum.Enum):
        return EnumType(kind) if len(kind) and not issubclass(kind, enum.Flag) else OPAQUE
    if dataclasses.is_dataclass(kind):
        names = tuple(field.name for field in dataclasses.fields(kind))
    elif issubclass(kind, tuple) and hasattr(kind, "_fields"):
        names = tuple(kind._fields)
    else:
        return type_of_class(kind) or OPAQUE
    if kind in entered:
        return OPAQUE
    declared = {
        name: (annotation, base.__module__)
        for base in reversed(kind.__mro__)
        for name, annotation in annotations_of(base).items()
    }
    items = (type_of(*declared.get(name, (object, "")), (*entered, kind)) for name in names)
    return RecordType(kind, names, tuple(items))


def _of_container(origin: Any, parts: list[Type]) -> Type:
    match parts:
        case [item] if origin in _LISTS or origin is collections.deque:
            return ListType(item, list if origin in _LISTS else origin)
        case [item] if origin in _SETS or origin is frozenset:
            return SetType(item, set if origin in _SETS else origin)
        case [key] if origin is collections.Counter:
            return DictType(key, INT, origin)
        case [key, value] if origin in _DICTS:
            return DictType(key, value)
        case [key, value] if origin is collections.defaultdict:
            scalars = (maker for maker, kind in _SCALARS.items() if kind is read_type(value))
            factory = next(scalars, getattr(value, "maker", None))
            return DictType(key, value, origin, factory) if factory else DictType(key, value)
    return OPAQUE
