"""What comparisons and arithmetic mean for records, members and strings, and for unlike values."""

import dataclasses
import math
from collections import Counter, deque
from collections.abc import Callable, Sequence
from itertools import combinations
from types import NoneType
from typing import Any

from specializers.frontend.containers.kinds import characters
from specializers.frontend.context import Context
from specializers.frontend.model import build
from specializers.frontend.model.boxes import is_box
from specializers.frontend.model.build import FALSE, TRUE
from specializers.frontend.model.classes import (
    compares_by_itself,
    maker_of,
    own_method,
    python_class,
    sort_of,
)
from specializers.frontend.model.flow import MAX_OPTIONS
from specializers.frontend.model.forms import forms_of
from specializers.frontend.model.leaves import leaves, map_leaves
from specializers.frontend.model.symbols import as_symbol, is_among, looked_up, number_in
from specializers.frontend.model.values import (
    Container,
    Items,
    Record,
    Static,
    Symbol,
    Text,
    Value,
    describe,
    tuple_items,
)
from specializers.frontend.records.instances import opened, special, with_records
from specializers.frontend.records.strings import is_string, worked_out
from specializers.frontend.scalars.coercions import number_truth, scalar
from specializers.ir.nodes import Expr
from specializers.valuetypes import BOOL, NUMBER, Scalar

Operands = tuple[Value, Value]
_MIRRORED = {"lt": "gt", "le": "ge", "gt": "lt", "ge": "le", "eq": "eq", "ne": "ne"}
_PLAIN: tuple[object, ...] = (True, 1, 1.0, (), [], set(), frozenset(), "", None)
_SAMPLES: dict[type | None, object] = {type(sample): sample for sample in _PLAIN}
_SAMPLES |= {dict: Counter(), deque: deque()}


def compared(
    ctx: Context, name: str, function: Callable[..., Any], left: Value, right: Value
) -> Expr | Operands:
    """The outcome, or else operands that are as simple as they can be made."""
    for owner, other, method in ((left, right, name), (right, left, _MIRRORED[name])):
        if result := special(ctx, owner, f"__{method}__", other):
            return number_truth(scalar(ctx, result, "as the outcome of a comparison"))
        if name == "ne" and (result := special(ctx, owner, "__eq__", other)):
            return build.negate(number_truth(scalar(ctx, result, "as a condition")))
    classes = [
        s.value for s in (left, right) if isinstance(s, Static) and isinstance(s.value, type)
    ]
    if len(classes) == 2 and name in ("eq", "ne"):
        return build.const(function(*classes))
    left, right = (with_records(ctx, s) if isinstance(s, Static) else s for s in (left, right))
    if is_box(left) or is_box(right):
        return _boxes(ctx, name, left, right)
    sorts = sort_of(left), sort_of(right)
    if (None not in sorts and sorts[0] is not sorts[1]) or sorts == (NoneType, NoneType):
        return (
            build.const(name == "eq")
            if left is right and name in ("eq", "ne")
            else _unlike(ctx, name, left, right)
        )
    rows = tuple_items(left), tuple_items(right)
    if (
        name in ("eq", "ne")
        and rows[0] is not None
        and rows[1] is not None
        and len(rows[0]) != len(rows[1])
    ):
        return _unlike(ctx, name, left, right)
    if sorts[0] is not float and (first := as_symbol(left)) and (second := as_symbol(right)):
        return _symbols(ctx, name, function, first, second)
    if sorts == (str, str):
        return characters(ctx, left), characters(ctx, right)
    if isinstance(left, Record) and isinstance(right, Record):
        return _records(ctx, name, left, right)
    return number_in(left), number_in(right)


def _boxes(ctx: Context, name: str, left: Value, right: Value) -> Expr | Operands:
    kind = maker_of(left)
    if isinstance(left, Container) and isinstance(right, Container) and kind is maker_of(right):
        assert kind
        if name in ("eq", "ne") and _compared_names(kind, "eq") is None:
            return build.op(name, BOOL, left.handle, right.handle)
    return opened(ctx, left), opened(ctx, right)


def _unlike(ctx: Context, name: str, left: Value, right: Value) -> Expr:
    ctx.settle(Items((left, right)))
    if name not in ("eq", "ne"):
        _type_error(ctx, f"{describe(left)} and {describe(right)} have no order")
    return build.const(name == "ne")


def _type_error(ctx: Context, text: str) -> None:
    ctx.fail(TypeError, Text.of(text).template)


def _symbols(
    ctx: Context, name: str, function: Callable[..., Any], left: Symbol, right: Symbol
) -> Expr | Operands:
    is_text = issubclass(left.maker, str)
    if name not in ("eq", "ne") and not is_text:
        _unlike(ctx, name, left, right)
    if len(right.options) == 1:
        return is_among(left, [function(each, right.options[0]) for each in left.options])
    if len(left.options) == 1:
        return is_among(right, [function(left.options[0], each) for each in right.options])
    options = sorted({*left.options, *right.options}) if is_text else list(left.maker)  # type: ignore[call-overload]
    places = {option: place for place, option in enumerate(options)}
    first, second = (looked_up(s.code, [places[o] for o in s.options]) for s in (left, right))
    return first, second


def _records(ctx: Context, name: str, left: Record, right: Record) -> Expr | Operands:
    names = _compared_names(left.maker, "eq" if name == "ne" else name)
    if names is None and name in ("eq", "ne"):
        ctx.refuse(
            f"two of {left.maker.__name__} are equal only if they are one object, which compiled "
            "code cannot tell; make it a dataclass"
        )
    if names is None:
        return _unlike(ctx, name, left, right)
    first, second = (Items(tuple(s.items[s.names.index(n)] for n in names)) for s in (left, right))
    return first, second


def _compared_names(kind: type, name: str) -> tuple[str, ...] | None:
    """The fields that a comparison goes by, if it is one that `dataclass` wrote."""
    owner = next(base for base in kind.__mro__ if f"__{name}__" in vars(base))
    if not dataclasses.is_dataclass(owner) or own_method(kind, f"__{name}__"):
        return None
    return tuple(field.name for field in dataclasses.fields(owner) if field.compare)


def same_object(ctx: Context, left: Value, right: Value) -> Expr | None:
    """`left is right`, where their classes settle it or they are members of an enum."""
    first, second = as_symbol(left), as_symbol(right)
    if first and second and first.maker is second.maker and first.maker is not str:
        places = {option: place for place, option in enumerate(second.options)}
        if len(places) == 1:
            return is_among(first, [option in places for option in first.options])
        code = looked_up(first.code, [places.get(option, -1) for option in first.options])
        return build.op("eq", BOOL, code, second.code)
    classes = python_class(left), python_class(right)
    if (
        isinstance(left, Container)
        and isinstance(right, Container)
        and is_box(left)
        and is_box(right)
    ):
        return build.op("eq", BOOL, left.handle, right.handle)
    if None in classes or classes[0] is classes[1]:
        return None
    if float in classes:
        ctx.want_class()
    ctx.settle(Items((left, right)))
    return FALSE


def calculated(
    ctx: Context, name: str, function: Callable[..., Any], left: Value, right: Value
) -> Value | None:
    """The result of a binary operator, unless the operands are for others to handle."""
    name = "matmul" if name == "dot" else name
    if result := special(ctx, left, f"__{name}__", right) or special(
        ctx, right, f"__r{name}__", left
    ):
        return result
    sides = tuple(with_records(ctx, s) if isinstance(s, Static) else s for s in (left, right))
    if name == "or" and all(map(_is_classes, sides)) and left is not right:
        return Items(sides)
    counts = [len(side.options) for side in sides if isinstance(side, Symbol)]
    are_few = math.prod(counts) <= MAX_OPTIONS and not ctx.strings_grow
    if name == "add" and all(map(is_string, sides)) and are_few:
        return worked_out(ctx, function, *sides)
    sorts = list(map(sort_of, sides))
    if None in sorts or sorts == [float, float] or (name, sorts[0]) == ("mod", str):
        return None
    samples = [_sample(*each) for each in zip(sides, sorts, strict=True)]
    if ... in samples:
        return None
    try:
        function(*samples)
    except TypeError:
        if float in map(python_class, sides):
            ctx.want_int()
        ctx.settle(Items(sides))
        _type_error(ctx, f"{describe(left)} and {describe(right)} cannot be combined so")
    return None


def _is_classes(value: Value) -> bool:
    if isinstance(value, Items):
        return bool(value.items) and all(map(_is_classes, value.items))
    return python_class(value) is NoneType or (
        isinstance(value, Static) and isinstance(value.value, type)
    )


def _sample(value: Value, sort: type | None) -> object:
    """Something that Python's own operators treat alike, or an ellipsis."""
    if sort is float:
        return 1.0 if python_class(value) is float else 1
    if maker_of(value):
        return _SAMPLES.get(sort, object())
    return _SAMPLES.get(python_class(value), ...)


def truth_of(ctx: Context, value: Value) -> Expr:
    if result := special(ctx, value, "__bool__") or special(ctx, value, "__len__"):
        return number_truth(scalar(ctx, result, "as a condition"))
    symbol = as_symbol(value)
    return is_among(symbol, list(map(bool, symbol.options))) if symbol else TRUE


def ranked(value: Value) -> Expr | None:
    """All its leaves as one expression, if values of this very shape are ordered as those are."""
    if not orders_by_leaves(value) or not (found := leaves(value)):
        return None
    return found[0] if len(found) == 1 else build.pack(*found)


def unranked(shape: Value, whole: Expr) -> Value:
    """The value of that shape which is `ranked` so."""
    found = iter(build.unpack(whole) if len(leaves(shape)) > 1 else [whole])
    return map_leaves(lambda _: next(found), shape)


def compared_items(value: Value) -> tuple[Value, ...] | None:
    """What a tuple, or a dataclass with `order=True`, is ordered by."""
    if compares_by_itself(maker_of(value)):
        return None
    if not isinstance(value, Record):
        return tuple_items(value)
    names = _compared_names(value.maker, "lt")
    return None if names is None else tuple(value.items[value.names.index(n)] for n in names)


def orders_by_leaves(value: Value) -> bool:
    if (items := compared_items(value)) is not None:
        is_whole = len(items) == len(getattr(value, "items", items))
        return is_whole and all(map(orders_by_leaves, items))
    if (symbol := as_symbol(value)) and not compares_by_itself(symbol.maker):
        is_ordered = issubclass(symbol.maker, str | int) and isinstance(value, Symbol | Text)
        options = value.options if isinstance(value, Symbol) else ()
        return is_ordered and list(options) == sorted(options)
    return isinstance(value, Expr) and isinstance(value.type, Scalar) and value.type is not NUMBER


def check_key(ctx: Context, key: Value) -> None:
    """Raise Python's error for what has no hash; refuse what its leaves do not stand for."""
    kind = maker_of(key)
    if kind and kind.__hash__ is None:
        ctx.fail(TypeError, f"unhashable type: '{kind.__name__}'")
    by_all = not isinstance(key, Record) or _compared_names(key.maker, "eq") == key.names
    by_all &= not is_box(key)
    if kind and (not by_all or own_method(kind, "__eq__") or own_method(kind, "__hash__")):
        ctx.refuse(
            f"{describe(key)} cannot be a key in compiled code, which compares keys by all their "
            "parts; make it a dataclass with frozen=True, or use a tuple of what counts"
        )


def check_keys_apart(ctx: Context, shapes: Sequence[Value]) -> None:
    """Refuse keys of different classes that may yet be equal, such as 1 and an `IntEnum`."""
    forms = [form for shape in shapes for _, form in forms_of(shape)]
    for first, second in combinations(forms, 2):
        rows = tuple_items(first), tuple_items(second)
        alike = sort_of(first) is sort_of(second) and len(rows[0] or ()) == len(rows[1] or ())
        if alike and (maker_of(first) is not maker_of(second) or sort_of(first) is float):
            ctx.refuse(
                f"these keys are {describe(first)} and {describe(second)}; give them one type"
            )
