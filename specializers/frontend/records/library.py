"""Calls that concern classes: `isinstance`, `type`, `getattr`, `replace`, and making one."""

import dataclasses
import typing
from collections.abc import Mapping, Sequence
from enum import Enum, Flag
from types import FunctionType, NoneType, UnionType

from specializers.frontend.containers.boxes import in_a_box
from specializers.frontend.containers.iteration import unrolled
from specializers.frontend.containers.kinds import Handler
from specializers.frontend.context import Context
from specializers.frontend.library.known import apply
from specializers.frontend.model import build
from specializers.frontend.model.boxes import is_box
from specializers.frontend.model.build import FALSE, TRUE
from specializers.frontend.model.classes import defines, python_class
from specializers.frontend.model.forms import has_forms
from specializers.frontend.model.leaves import parts
from specializers.frontend.model.symbols import as_symbol, is_among
from specializers.frontend.model.values import (
    NONE,
    UNBOUND,
    Building,
    Container,
    Items,
    Maybe,
    Record,
    Static,
    Symbol,
    Value,
    Variable,
    describe,
    is_list,
    tuple_items,
)
from specializers.frontend.outside.captures import attribute_of
from specializers.frontend.records.instances import (
    class_named,
    construct,
    is_record_class,
    opened,
    special,
    with_records,
)
from specializers.frontend.records.members import member_with_value
from specializers.frontend.scalars.coercions import expression
from specializers.frontend.syntax.members import attribute, set_attribute
from specializers.ir.nodes import Expr


def call_concerning_classes(
    ctx: Context, callee: Value, args: Sequence[Value], named: Mapping[str, Value]
) -> Value | None:
    """None for any other call."""
    if (isinstance(callee, Record) or is_box(callee)) and not named:
        return special(ctx, callee, "__call__", *args)
    if not isinstance(callee, Static):
        return None
    function = callee.value
    if handler := next((_HANDLERS[known] for known in _HANDLERS if known is function), None):
        return apply(ctx, callee.describe(), handler, args, named)
    is_supplied = isinstance(function, FunctionType) and function.__module__ == "collections"
    if is_supplied and (method := _OF_NAMED_TUPLES.get(function.__name__)):
        return apply(ctx, callee.describe(), (method,), args, named)
    if typing.is_typeddict(function):
        return ctx.call(class_named(ctx, dict), args, named)
    if isinstance(function, type) and issubclass(function, Enum):
        return apply(ctx, callee.describe(), (member_with_value, function), args, named)
    if is_record_class(function) and not ctx.spec.type_of_class(function):
        return in_a_box(ctx, construct(ctx, callee, args, named))
    return None


def is_instance(ctx: Context, value: Value, classes: Value, /) -> Expr:
    if has_forms(value):
        return expression(ctx.cases(value, lambda case: is_instance(ctx, case, classes)))
    ctx.settle(value)
    return build.const(any(_belongs(ctx, value, kind) for kind in _classes_in(ctx, classes)))


def _classes_in(ctx: Context, classes: Value) -> list[type]:
    if isinstance(classes, Static) and typing.get_origin(classes.value) in (
        UnionType,
        typing.Union,
    ):
        classes = ctx.captures.read(attribute_of, classes.read, "__args__", "classes")
    if (items := tuple_items(classes)) is not None:
        return [kind for item in items for kind in _classes_in(ctx, item)]
    if isinstance(classes, Static) and isinstance(classes.value, type):
        return [classes.value]
    return [NoneType] if classes is NONE else ctx.reject(classes, "as a class")


def _belongs(ctx: Context, value: Value, kind: type) -> bool:
    own = python_class(value)
    if own is None and isinstance(value, Expr):  # A u64 or a vector.
        if (stands_for := ctx.spec.type_of_class(kind)) or kind.__module__ in ("builtins", "numpy"):
            return stands_for == value.type or kind is object
        own = NoneType if is_record_class(kind) or issubclass(kind, Enum) else None
    # Compiled code keeps no trace of a number's class beyond these.
    is_lost = (
        own in (int, float) and issubclass(kind, (int, float)) and kind.__module__ != "builtins"
    )
    is_lost = is_lost and (issubclass(kind, Flag) or not issubclass(kind, Enum))
    if (
        own is None
        or is_lost
        or (isinstance(value, Container) and own in kind.__mro__[1:] and own is dict)
    ):
        ctx.refuse(f"compiled code cannot tell whether {describe(value)} is a {kind.__name__}")
    blurred = {float: (bool, int), tuple: (kind if issubclass(kind, tuple) else tuple,)}.get(
        own, ()
    )
    if any(issubclass(other, kind) != issubclass(own, kind) for other in blurred):
        ctx.want_class()
    return issubclass(own, kind)


def _type(ctx: Context, value: Value, /) -> Value:
    if has_forms(value):
        return ctx.cases(value, lambda case: _type(ctx, case))
    kind = value.maker if isinstance(value, Building) else python_class(value)
    if kind in (float, tuple):
        ctx.want_class()
    ctx.settle(value)
    is_lost = kind is dict and isinstance(value, Container)
    return class_named(ctx, kind) if kind and not is_lost else ctx.reject(value, "in type()")


def _name_in(ctx: Context, name: Value) -> str:
    symbol = as_symbol(name)
    if not symbol or symbol.maker is not str or len(symbol.options) > 1:
        ctx.refuse("the name of an attribute must be written out in compiled code")
    return str(symbol.options[0])


def has_attribute(ctx: Context, owner: Value, name: Value, /) -> Value:
    if has_forms(owner):
        return ctx.cases(owner, lambda case: has_attribute(ctx, case, name))
    text, kind = _name_in(ctx, name), python_class(owner)
    if isinstance(owner, Static):
        return build.const(ctx.captures.read(attribute_of, owner.read, text, text) is not UNBOUND)
    if isinstance(owner, Symbol) and owner.maker is not str:
        return is_among(owner, [hasattr(member, text) for member in owner.options])
    if is_box(owner):
        return has_attribute(ctx, opened(ctx, owner), name)
    if kind is None or kind is dict:
        ctx.reject(owner, "in hasattr()")
    if kind in (float, tuple):
        ctx.want_class()
    return TRUE if text in getattr(owner, "names", ()) or defines(kind, text) else FALSE


def _get_attribute(ctx: Context, owner: Value, name: Value, default: Value = UNBOUND, /) -> Value:
    if isinstance(name, Symbol):
        return ctx.cases(name, lambda case: _get_attribute(ctx, owner, case, default))
    if default is not UNBOUND and has_forms(owner):
        return ctx.cases(owner, lambda case: _get_attribute(ctx, case, name, default))
    if default is not UNBOUND:
        has = expression(has_attribute(ctx, owner, name))
        return ctx.branch(has, lambda: _get_attribute(ctx, owner, name), lambda: default)
    for part in _name_in(ctx, name).split("."):
        owner = attribute(ctx, owner, part)
    return owner


def _set_attribute(ctx: Context, owner: Value, name: Value, value: Value, /) -> Value:
    if not isinstance(owner, Building):
        ctx.refuse("object.__setattr__ compiles only while an instance is being made")
    ctx.bind(Variable(owner.scope, _name_in(ctx, name)), value)
    return NONE


def _assign_by_name(ctx: Context, owner: Value, name: Value, value: Value, /) -> Value:
    if isinstance(name, Symbol):
        return ctx.cases(name, lambda case: _assign_by_name(ctx, owner, case, value))
    set_attribute(ctx, owner, _name_in(ctx, name), value)
    return NONE


def _replace(ctx: Context, record: Value, /, **changes: Value) -> Value:
    record = with_records(ctx, record) if isinstance(record, Static) else opened(ctx, record)
    if isinstance(record, Maybe):
        return ctx.cases(record, lambda case: _replace(ctx, case, **changes))
    if not isinstance(record, Record) or not dataclasses.is_dataclass(record.maker):
        if python_class(record) is None:
            ctx.reject(record, "in replace()")
        ctx.fail(TypeError, "replace() should be called on dataclass instances")
    given = {field.name for field in dataclasses.fields(record.maker) if field.init}
    if set(record.names).difference(given).intersection(changes):
        ctx.refuse("replace() cannot be given a field that is declared with init=False")
    kept = {
        name: item for name, item in zip(record.names, record.items, strict=True) if name in given
    }
    return in_a_box(ctx, construct(ctx, class_named(ctx, record.maker), [], kept | changes))


def _replaced_items(ctx: Context, record: Items, /, **changes: Value) -> Value:
    if unknown := [name for name in changes if name not in record.names]:
        ctx.refuse(f"{describe(record)} has no item {unknown[0]}")
    items = (changes.get(name, item) for name, item in zip(record.names, record.items, strict=True))
    return ctx.settle(dataclasses.replace(record, items=tuple(items)))


def _made_from(ctx: Context, kind: Static, iterable: Value, /) -> Value:
    items = unrolled(ctx, iterable)
    if len(items) != len(kind.value._fields):
        ctx.fail(TypeError, f"Expected {len(kind.value._fields)} arguments, got {len(items)}")
    return construct(ctx, kind, items, {})


def _as_dict(ctx: Context, record: Items | Record, /) -> Value:
    return ctx.call(class_named(ctx, dict), [], dict(zip(record.names, record.items, strict=True)))


def _taken_apart(ctx: Context, as_dict: bool, record: Value, /) -> Value:
    """`asdict` or `astuple`."""
    record = with_records(ctx, record) if isinstance(record, Static) else opened(ctx, record)
    if isinstance(record, Maybe):
        return ctx.cases(record, lambda case: _taken_apart(ctx, as_dict, case))
    if not isinstance(record, Record) or not dataclasses.is_dataclass(record.maker):
        ctx.reject(record, "in asdict() or astuple()")
    if any(
        isinstance(part, Record | Container | Static) or is_list(part)
        for part in list(parts(record))[1:]
    ):
        ctx.refuse("asdict() and astuple() do not compile for nested records; read the attributes")
    return _as_dict(ctx, record) if as_dict else Items(record.items)


_OF_NAMED_TUPLES = {"_replace": _replaced_items, "_make": _made_from, "_asdict": _as_dict}
_HANDLERS: dict[object, Handler] = {
    dataclasses.asdict: (_taken_apart, True),
    dataclasses.astuple: (_taken_apart, False),
    isinstance: (is_instance,),
    type: (_type,),
    hasattr: (has_attribute,),
    getattr: (_get_attribute,),
    setattr: (_assign_by_name,),
    object.__setattr__: (_set_attribute,),
    dataclasses.replace: (_replace,),
}
