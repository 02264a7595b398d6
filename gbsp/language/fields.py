"""Reading a subclass of `Vertex` or `Edge` as the declaration of its fields and their defaults."""

import dataclasses
import inspect
import sys
import warnings
from collections import Counter, defaultdict, deque
from collections.abc import Collection, Mapping
from typing import Any, ClassVar, get_args, get_origin

from gbsp.language.annotations import annotations_of, evaluate
from gbsp.language.kinds import type_of
from gbsp.language.scalars import NO_VERTEX
from gbsp.language.step import Total
from gbsp.language.storing import can_change, converter, raw
from gbsp.language.vector import vector_class
from specializers.columns import Column, made
from specializers.valuetypes import (
    BOOL,
    OPAQUE,
    VERTEX,
    ContainerType,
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
    VectorType,
    is_numeric,
    within,
)

_MISSING: Any = dataclasses.MISSING
_CONTAINERS = (list, set, dict, deque)
_TYPES = (
    "a field is a bool, int, float, str, gbsp.i32, gbsp.f32, gbsp.u64, gbsp.VertexId, "
    "gbsp.Vector[...] or Enum; or a tuple, named tuple, dataclass, union, list, set or dict that "
    "says what it holds, as in list[int] or dict[int, float]"
)
_FOR_ARRAYS = (
    "write gbsp.Vector[float, 16] for an array, with its own type and length: it takes arrays, and "
    "NumPy's functions take it. If the length varies, write list[float]"
)


def declared_fields(owner: type, members: Collection[str], short: str = "v") -> dict[str, Type]:
    """Raises TypeError for what looks like a vertex's own state, but would not be."""
    fields: dict[str, Type] = {}
    for base in reversed(owner.__bases__):
        fields |= getattr(base, "_declared_fields", {})
    annotations = annotations_of(owner)
    for name, annotation in annotations.items():
        where = f"the field {owner.__name__}.{name}"
        if name in members:
            raise TypeError(f"{where} would hide the built-in {short}.{name}; give it another name")
        if kind := _field_type(owner, where, annotation):
            fields[name] = kind
    for name, value in vars(owner).items():
        if isinstance(value, Total):
            raise TypeError(f"the total {name} belongs in a subclass of gbsp.Step")
        if name in fields:
            fields[name] = _refined(fields[name], value)
        elif name not in annotations:
            _check_member(owner, name, value)
    return fields


def check_fixed_size(owner: type, fields: Mapping[str, Type]) -> None:
    for name, kind in fields.items():
        grows = any(isinstance(part, ContainerType) or part == TextType() for part in within(kind))
        if grows or can_change(kind):
            raise TypeError(
                f"the field {owner.__name__}.{name} cannot be a {kind}: an edge's field is a "
                "number, bool, gbsp.Vector[...], Enum or Literal, or a tuple, frozen dataclass or "
                "union of those; keep the rest in a field of the vertex"
            )


def default_of(owner: type, name: str, kind: Type) -> Any:
    """The field's first value, as a `Request` takes it."""
    given = getattr(owner, name, getattr(owner, "__dataclass_fields__", {}).get(name, _MISSING))
    try:
        value = _zero(kind) if (value := _value_of(given)) is _MISSING else value
        if isinstance(kind, VectorType):
            value = vector_class(kind)(value)
        elif isinstance(kind, SetType | ListType) and value in ((), [], {}):
            value = _zero(kind)
        value = converter(kind, 2**31)(value)
    except (TypeError, ValueError, OverflowError) as error:
        advice = f"; to allow None, declare it `{name}: {kind} | None`" * (given is None)
        raise type(error)(f"the default of {owner.__name__}.{name}: {error}{advice}") from None
    return raw(value) if is_numeric(kind) else Column.of(kind, [value])


def _field_type(owner: type, where: str, annotation: object) -> Type | None:
    try:
        annotation = evaluate(annotation, None, owner.__module__)
    except NameError as error:
        raise TypeError(f"the type of {where} cannot be found: {error}") from None
    if ClassVar in (annotation, get_origin(annotation)):
        return None
    kind = type_of(annotation, owner.__module__)
    lead = f"{where} cannot be a {inspect.formatannotation(annotation)}"
    types = _FOR_ARRAYS if _names_an_array(annotation) else _TYPES
    for part in within(kind):
        if isinstance(part, RecordType) and OPAQUE in part.items:
            item = part.names[part.items.index(OPAQUE)]
            raise TypeError(f"{lead}, because of the type of {part}.{item}; {_TYPES}")
        if part is OPAQUE:
            raise TypeError(f"{lead}; {types}")
        if isinstance(part, SetType | DictType):
            key = part.item if isinstance(part, SetType) else part.key
            if can_change(key):
                raise TypeError(f"{lead}: a {key} cannot be a key, since it can be changed")
    return kind


def _names_an_array(annotation: object) -> bool:
    is_array = getattr(annotation, "__name__", "") in ("ndarray", "NDArray", "array")
    return is_array or any(map(_names_an_array, get_args(annotation)))


def _check_member(owner: type, name: str, value: object) -> None:
    if name == "__post_init__" or (
        name == "__init__" and "__dataclass_fields__" not in vars(owner)
    ):
        raise TypeError(
            f"{owner.__name__}.{name} is never called; declare each field in the class with its "
            "type, as in `dist: float = 0.0` or `seen: set[int]`, and set it up in superstep 0"
        )
    value = _value_of(value) if (is_field := isinstance(value, dataclasses.Field)) else value
    if name.startswith("__") or not (is_field or isinstance(value, _CONTAINERS)):
        return
    held = "int, float" if isinstance(value, dict) else "int"
    kind = type(value).__name__ + f"[{held}]" * isinstance(value, _CONTAINERS)
    advice = (
        f"{owner.__name__}.{name} has no type, so all vertices would share it; declare a field as "
        f"in `{name}: {kind}`, or a constant as `{name}: ClassVar = ...`"
    )
    if is_field or not value:
        raise TypeError(advice)
    if not name.isupper():
        in_typing = sys.version_info >= (3, 12)  # A protocol is then made by Python code.
        warnings.warn(advice, stacklevel=5 + in_typing)


def _value_of(default: Any) -> Any:
    if not isinstance(default, dataclasses.Field):
        return default
    return default.default_factory() if callable(default.default_factory) else default.default


def _refined(kind: Type, default: Any) -> Type:
    """A default can say more than an annotation: that a dict is a Counter, or a deque's limit."""
    if not isinstance(kind, DictType | ListType):
        return kind
    value = _value_of(default)
    if isinstance(kind, ListType):
        return ListType(kind.item, deque, value.maxlen) if type(value) is deque else kind
    if type(value) is defaultdict and value.default_factory:
        return DictType(kind.key, kind.value, defaultdict, value.default_factory)
    return DictType(kind.key, kind.value, Counter) if type(value) is Counter else kind


def _zero(kind: Type) -> Any:
    match kind:
        case Scalar():
            return NO_VERTEX if kind is VERTEX else False if kind is BOOL else 0
        case VectorType():
            return vector_class(kind)()
        case TupleType():
            return tuple(map(_zero, kind.items))
        case RecordType():
            known = getattr(kind.maker, "__dataclass_fields__", None)
            known = known or getattr(kind.maker, "_field_defaults", {})
            given = (_value_of(known.get(name, _MISSING)) for name in kind.names)
            pairs = zip(given, kind.items, strict=True)
            return made(kind, [_zero(item) if own is _MISSING else own for own, item in pairs])
        case ListType() | SetType() | DictType():
            return made(kind, ())
        case EnumType():
            return next(iter(kind.maker))
        case TextType():
            return kind.options[0] if kind.options else ""
        case UnionType():
            return _zero(kind.options[0])
    return None
