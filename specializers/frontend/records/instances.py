"""Making instances of the user's own classes, and finding their attributes and methods."""

import dataclasses
import functools
import inspect
from collections.abc import Mapping, Sequence
from enum import Enum
from types import FunctionType, MemberDescriptorType
from typing import Any

from specializers.frontend.context import Context
from specializers.frontend.model.boxes import BoxWanted, is_box
from specializers.frontend.model.build import ZERO
from specializers.frontend.model.callables import Bound
from specializers.frontend.model.classes import is_plain_class, maker_of, own_method, sort_of
from specializers.frontend.model.forms import forms_of
from specializers.frontend.model.values import (
    NONE,
    UNBOUND,
    Building,
    Container,
    Items,
    Maybe,
    Record,
    Static,
    Value,
    Variable,
    describe,
)
from specializers.frontend.outside.captures import (
    FUNCTION,
    attribute_of,
    class_member,
    item_of,
    itself,
)

_OPERATORS = (
    "add",
    "sub",
    "mul",
    "truediv",
    "floordiv",
    "mod",
    "pow",
    "and",
    "or",
    "xor",
    "matmul",
)
_HEEDED = {
    *("init", "post_init", "repr", "str", "format", "hash", "annotate", "annotate_func"),
    *("eq", "ne", "lt", "le", "gt", "ge", "neg", "pos", "abs", "invert"),
    *(*_OPERATORS, *(f"r{name}" for name in _OPERATORS)),
}
"""The special methods that a class may have of its own."""
_HEEDED_IN_RECORDS = {*_HEEDED, "bool", "call", "len", "iter", "contains", "getitem", "setitem"}


def class_named(ctx: Context, kind: type) -> Static:
    found = ctx.captures.read(itself, FUNCTION, kind, "class")
    assert isinstance(found, Static)
    return found


def is_record_class(kind: object) -> bool:
    """Whether it is a named tuple, a dataclass, or a plain class that only holds attributes."""
    if not isinstance(kind, type) or issubclass(kind, BaseException | Enum):
        return False
    if issubclass(kind, tuple):
        return hasattr(kind, "_fields")
    return is_plain_class(kind)


def check_class(ctx: Context, kind: type) -> None:
    """Refuse one with a special method that compiled code would pass over."""
    heeded = _HEEDED if issubclass(kind, tuple) else _HEEDED_IN_RECORDS
    for name in (name for base in kind.__mro__ for name in vars(base) if name.endswith("__")):
        is_ours = name == "__new__" and issubclass(kind, Enum)
        for_copies = getattr(getattr(kind, name, None), "__module__", None) == "dataclasses"
        if name[2:-2] not in heeded and own_method(kind, name) and not (is_ours or for_copies):
            ctx.refuse(f"{kind.__name__}.{name} does not compile; make it an ordinary method")


def construct(
    ctx: Context, callee: Static, args: Sequence[Value], named: Mapping[str, Value]
) -> Value:
    kind = callee.value
    check_class(ctx, kind)
    if issubclass(kind, tuple):
        given = _arguments(ctx, kind, kind._fields, args, named, kind._field_defaults)
        defaults = _read(ctx, callee, "_field_defaults")
        assert isinstance(defaults, Static)
        read = functools.partial(ctx.captures.read, item_of, defaults.read)
        items = tuple(given.get(name) or read(name, name) for name in kind._fields)
        return ctx.settle(Items(items, maker=kind))
    own = Building(kind, ctx.serial())
    if own_method(kind, "__init__"):
        ctx.call(_read(ctx, callee, "__init__"), [own, *args], named)
    elif dataclasses.is_dataclass(kind):
        values = _dataclass_items(ctx, callee, args, named)
        if not hasattr(kind, "__post_init__") and len(values) == len(dataclasses.fields(kind)):
            return ctx.settle(Record(own.maker, tuple(values), tuple(values.values())))
        for name, value in values.items():
            ctx.bind(Variable(own.scope, name), value)
        if hasattr(kind, "__post_init__"):
            ctx.call(_read(ctx, callee, "__post_init__"), [own], {})
    else:
        _arguments(ctx, kind, (), args, named, {})
    return _finished(ctx, own)


def _read(ctx: Context, owner: Static, name: str) -> Value:
    return ctx.captures.read(attribute_of, owner.read, name, name)


def _arguments(
    ctx: Context,
    kind: type,
    names: Sequence[str],
    args: Sequence[Value],
    named: Mapping[str, Value],
    optional: Any,
    keywords: Sequence[str] = (),
) -> dict[str, Value]:
    given, known = dict(zip(names, args, strict=False)), {*names, *keywords}
    missing = known.difference(given, named, optional)
    if len(args) > len(names) or missing or not named.keys() <= known - given.keys():
        ctx.fail(
            TypeError, f"{kind.__name__}() takes {', '.join((*names, *keywords)) or 'nothing'}"
        )
    return {**given, **named}


def _dataclass_items(
    ctx: Context, callee: Static, args: Sequence[Value], named: Mapping[str, Value]
) -> dict[str, Value]:
    kind, missing = callee.value, dataclasses.MISSING
    fields = {field.name: field for field in dataclasses.fields(kind)}
    _, *parameters = inspect.signature(kind.__init__).parameters.values()
    if any(each.name not in fields for each in parameters):
        ctx.refuse(f"an InitVar of {kind.__name__} does not compile; make it a field")
    names = [each.name for each in parameters if each.kind is not each.KEYWORD_ONLY]
    keywords = [each.name for each in parameters if each.kind is each.KEYWORD_ONLY]
    optional = [each.name for each in parameters if each.default is not each.empty]
    given = _arguments(ctx, kind, names, args, named, optional, keywords)
    values: dict[str, Value] = {}
    for name, field in fields.items():
        if name in given:
            values[name] = given[name]
        elif field.default is not missing or field.default_factory is not missing:
            declared = ctx.captures.read(itself, FUNCTION, field, name)
            assert isinstance(declared, Static)
            if field.default is not missing:
                values[name] = _read(ctx, declared, "default")
            else:
                given = {key: ctx.pin(value) for key, value in given.items()}
                values = {key: given.get(key, value) for key, value in values.items()}
                values[name] = ctx.pin(ctx.call(_read(ctx, declared, "default_factory"), [], {}))
    return values


def _finished(ctx: Context, own: Building) -> Record:
    kind = own.maker
    names = sorted(key.name for key in ctx.path.variables if key.scope == own.scope)
    if dataclasses.is_dataclass(kind):
        fields = [field.name for field in dataclasses.fields(kind)]
        if extra := sorted(set(names) - set(fields)):
            ctx.refuse(f"{kind.__name__}.{extra[0]} is no field of its dataclass; declare it")
        names = fields
    items = tuple(ctx.read(Variable(own.scope, name)) for name in names)
    for name, item in zip(names, items, strict=True):
        if item is UNBOUND or (isinstance(item, Maybe) and item.absent is UNBOUND):
            ctx.refuse(f"{kind.__name__}.{name} may be left unset; give it a value, such as None")
    ctx.forget(own.scope)
    return Record(kind, tuple(names), items)


def with_records(ctx: Context, value: Value) -> Value:
    """The value, with a copy for each dataclass instance from outside the program."""
    if isinstance(value, Items | Record):
        return dataclasses.replace(value, items=tuple(with_records(ctx, v) for v in value.items))
    if isinstance(value, Maybe):
        return Maybe(value.present, with_records(ctx, value.value), with_records(ctx, value.absent))
    if not isinstance(value, Static) or not dataclasses.is_dataclass(kind := type(value.value)):
        return value
    check_class(ctx, kind)
    names = tuple(field.name for field in dataclasses.fields(kind))
    return Record(kind, names, tuple(with_records(ctx, _read(ctx, value, name)) for name in names))


def opened(ctx: Context, value: Value) -> Value:
    """The record that a box holds now; any other value as it is."""
    if isinstance(value, Container) and is_box(value):
        return value.kind.element(ctx, value, ZERO)
    return value


def _item_of(ctx: Context, record: Value, name: str) -> Value:
    if isinstance(record, Maybe):
        return ctx.cases(record, lambda case: _item_of(ctx, case, name))
    return own_attribute(ctx, record, name) or ctx.fail(
        AttributeError, f"there is no attribute '{name}'"
    )


def own_attribute(ctx: Context, owner: Value, name: str) -> Value | None:
    """An item of a named tuple or record, or what its class or a member's class defines."""
    if is_box(owner) and name in getattr(forms_of(record := opened(ctx, owner))[0][1], "names", ()):
        return _item_of(ctx, record, name)
    if isinstance(owner, Items | Record) and name in owner.names:
        return owner.items[owner.names.index(name)]
    if isinstance(owner, Building):
        found = ctx.path.variables.get(Variable(owner.scope, name), UNBOUND)
        if isinstance(found, Maybe) and found.absent is UNBOUND:
            ctx.refuse(f"{name} may be unset here; give it a value first")
        if found is not UNBOUND:
            return ctx.read(Variable(owner.scope, name))
    kind = owner.maker if isinstance(owner, Building) else maker_of(owner)
    if kind is None or name == "__class__":
        return class_named(ctx, kind) if kind else None
    member = inspect.getattr_static(kind, name, None)
    is_builtin = inspect.ismethoddescriptor(member) or type(member) is MemberDescriptorType
    if is_builtin and not isinstance(
        member, classmethod | staticmethod | functools.cached_property
    ):
        return None
    return class_attribute(ctx, class_named(ctx, kind), owner, name)


def class_attribute(ctx: Context, kind: Static, owner: Value, name: str) -> Value | None:
    """A method, property or constant that the owner's class defines."""
    found = ctx.captures.read(class_member, kind.read, name, name)
    if not isinstance(found, Static):
        return None if found is UNBOUND else found
    if isinstance(found.value, property):
        return ctx.call(_read(ctx, found, "fget"), [owner], {})
    if isinstance(found.value, functools.cached_property) and isinstance(owner, Record):
        return ctx.call(_read(ctx, found, "func"), [owner], {})
    if isinstance(found.value, FunctionType):
        return Bound(found, owner)
    return _read(ctx, kind, name)


def special(ctx: Context, owner: Value, name: str, *args: Value) -> Value | None:
    """The result of the owner's own special method, if it has one that gives an answer."""
    kind = type(owner.value) if isinstance(owner, Static) else maker_of(owner)
    if kind is None or not own_method(kind, name):
        return None
    method = ctx.captures.read(class_member, class_named(ctx, kind).read, name, name)
    result = ctx.call(method, [owner, *args], {})
    return None if isinstance(result, Static) and result.value is NotImplemented else result


def as_collection(ctx: Context, owner: Value, name: str, *args: Value) -> Value | None:
    """The result of a record's own `__len__`, `__getitem__` or the like, if it has that."""
    return special(ctx, owner, name, *args) if isinstance(owner, Record) or is_box(owner) else None


def set_own_attribute(ctx: Context, owner: Value, name: str, value: Value) -> None:
    """An assignment to an attribute of anything but the vertex."""
    kind = owner.maker if isinstance(owner, Building) else maker_of(owner)
    if getattr(getattr(kind, "__dataclass_params__", None), "frozen", False):
        ctx.fail(dataclasses.FrozenInstanceError, f"cannot assign to field {name!r}")
    member = kind and ctx.captures.read(class_member, class_named(ctx, kind).read, name, name)
    if isinstance(member, Static) and isinstance(member.value, property):
        if member.value.fset is None:
            ctx.fail(AttributeError, f"property '{name}' has no setter")
        ctx.call(_read(ctx, member, "fset"), [owner, value], {})
    elif isinstance(owner, Building):
        ctx.bind(Variable(owner.scope, name), value)
    elif isinstance(owner, Container):
        owner.kind.set_attribute(ctx, owner, name, value)
    elif isinstance(owner, Record) and owner.maker not in ctx.message.boxed:
        raise BoxWanted(owner.maker)
    elif isinstance(owner, Record):
        ctx.refuse(f"{describe(owner)} from outside the program cannot be changed; change a copy")
    elif owner is NONE or sort_of(owner) in (float, tuple, str):
        ctx.fail(AttributeError, f"cannot set the attribute '{name}' of {describe(owner)}")
    else:
        ctx.refuse(f"compiled code can assign only to a vertex's fields, not to {describe(owner)}")
