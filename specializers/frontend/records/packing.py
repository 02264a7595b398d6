"""Storing a value as a type: the way from a shape to the leaves that `layouts.py` lays out."""

import dataclasses
from collections.abc import Callable
from functools import partial
from typing import NoReturn

from specializers.frontend.containers.kinds import is_computed
from specializers.frontend.context import Context
from specializers.frontend.model import build
from specializers.frontend.model.arrays import Packed
from specializers.frontend.model.boxes import STRING, BoxWanted
from specializers.frontend.model.classes import python_class, sort_of
from specializers.frontend.model.families import Home
from specializers.frontend.model.leaves import leaves
from specializers.frontend.model.symbols import as_symbol, code_among, is_among
from specializers.frontend.model.values import (
    NONE,
    Items,
    Maybe,
    Mixed,
    Record,
    Static,
    Symbol,
    Value,
    describe,
    tuple_items,
)
from specializers.frontend.records.inference import options_in, type_of
from specializers.frontend.records.instances import with_records
from specializers.frontend.records.layouts import leaves_of, options_of, variants_of
from specializers.frontend.records.messages import Sent, Spelt
from specializers.frontend.scalars.coercions import store
from specializers.ir.nodes import Expr
from specializers.valuetypes import (
    BOOL,
    FLOAT,
    I32,
    INT,
    NOTHING,
    NUMBER,
    U64,
    ArrayType,
    ContainerType,
    EnumType,
    ListType,
    RecordType,
    Scalar,
    TextType,
    TupleType,
    Type,
    UnionType,
    is_numeric,
    is_plain,
    parts_of,
    read_type,
)

_TAKES: dict[Type, tuple[Type, ...]] = {
    INT: (BOOL, NUMBER),
    FLOAT: (BOOL, INT, U64, NUMBER),
    U64: (BOOL, INT, NUMBER),
}


@dataclasses.dataclass(frozen=True)
class Place:
    """Where a value is going."""

    words: str
    is_message: bool = False
    exact: bool = False
    """Whether an int that no float equals is an error."""
    home: Home = "field"
    """Where a container in the value will live, unless it is sent."""
    is_row: bool = False
    """Whether the message is emitted, and so has to last."""


def outgoing(ctx: Context, message: Value) -> Expr:
    """A message as the kernel stores it."""
    if ctx.message.declared:
        return packed_as(ctx, message, ctx.message.declared, Place("a message", True))
    message = ctx.numpy.to_send(with_records(ctx, message))
    if (kind := type_of(message)) is None:
        ctx.refuse(
            f"{describe(message)} cannot be sent by compiled code, whose messages are numbers, "
            "vectors, None, strings, members of enums, and tuples, records and "
            "containers of them"
        )
    ctx.journal.append(Sent(kind))
    carried = ctx.message.including(kind).carried
    assert carried
    return packed_as(ctx, message, carried, Place("a message", True, exact=True))


def packed_as(ctx: Context, value: Value, kind: Type, place: Place) -> Expr:
    """The value as one expression of the `stored_type`."""
    if is_plain(kind):
        return store(ctx, value, kind, place.words, place.exact)
    found = flattened(ctx, value, kind, place) or [build.FALSE]
    return build.pack(*found) if len(found) > 1 else found[0]


def flattened(ctx: Context, value: Value, kind: Type, place: Place) -> list[Expr]:
    """The value's leaves, converted as a store does."""
    if is_numeric(kind):
        return [store(ctx, value, kind, place.words, place.exact)]
    if isinstance(value, Maybe):
        return _in_each_case(ctx, value, lambda case: flattened(ctx, case, kind, place))
    value = with_records(ctx, value) if isinstance(value, Static) else value
    match kind:
        case ArrayType() if isinstance(value, Packed):
            return [value.data]
        case UnionType():
            return _as_option(ctx, value, kind, place)
        case TextType() | EnumType():
            return _as_code(ctx, value, kind, place)
        case TupleType() | RecordType() if (items := _items_for(kind, value)) is not None:
            pairs = zip(items, kind.items, strict=True)
            return [leaf for pair in pairs for leaf in flattened(ctx, *pair, place)]
    if isinstance(kind, ContainerType) and (handle := ctx.handle_for(value, kind, place)):
        return [handle]
    return [] if kind is NOTHING and value is NONE else _mismatch(ctx, value, kind, place)


def _mismatch(ctx: Context, value: Value, kind: Type, place: Place) -> NoReturn:
    text = f"{place.words} holds {kind}, and cannot take {describe(value)}"
    if isinstance(kind, RecordType) and kind.maker is python_class(value):
        ctx.refuse(f"{place.words} cannot hold a {kind} that is changed; make a new one instead")
    if kind == TextType() and is_computed(value):
        raise BoxWanted(str)
    if not sort_of(value) or (python_class(value) is str and not as_symbol(value)):
        ctx.refuse(f"{text} in compiled code")
    ctx.settle(value)
    ctx.want_int()
    ctx.fail(TypeError, text.replace("{", "{{").replace("}", "}}"))


def _in_each_case(ctx: Context, value: Value, use: Callable[[Value], list[Expr]]) -> list[Expr]:
    return leaves(ctx.cases(value, lambda case: Items(tuple(use(case)))))


def _items_for(kind: TupleType | RecordType, value: Value) -> tuple[Value, ...] | None:
    if isinstance(kind, RecordType) and not issubclass(kind.maker, tuple):
        alike = isinstance(value, Record) and (value.maker, value.names) == (kind.maker, kind.names)
        return value.items if isinstance(value, Record) and alike else None
    items = tuple_items(value)
    return items if items is not None and len(items) == len(kind.items) else None


def _as_code(ctx: Context, value: Value, kind: TextType | EnumType, place: Place) -> list[Expr]:
    symbol, options = as_symbol(value), options_of(kind, ctx.message.texts)
    if not symbol or symbol.maker is not getattr(kind, "maker", str):
        _mismatch(ctx, value, kind, place)
    if kind == TextType():
        ctx.journal.append(Spelt(symbol.options))
    else:
        known = is_among(symbol, [option in options for option in symbol.options])
        ctx.branch(build.negate(known), lambda: _mismatch(ctx, value, kind, place))
    return [build.convert(code_among(symbol, options), I32)] * len(leaves_of(kind))


def _as_option(ctx: Context, value: Value, kind: UnionType, place: Place) -> list[Expr]:
    """As the first option that holds the value as it is, or else the first that takes it."""
    own = type_of(value)
    options = [each for each in kind.options if own is None or _may_take(each, own, False)]
    options = options[-1:] if own is None and kind.options[:-1] == (NOTHING,) else options
    if len(options) > 1:
        again = partial(flattened, ctx, kind=kind, place=place)
        if (found := _for_each_form(ctx, value, again)) is not None:
            return found
        if own is None:
            ctx.refuse(f"compiled code cannot tell which of {kind} {describe(value)} is")
        if not place.exact:
            ctx.want_class()
        options = [each for each in options if _may_take(each, own, True)] or options
    if not options:
        _mismatch(ctx, value, kind, place)
    variants = variants_of(kind)
    slots = [build.zero(slot.stored) for slot in variants.slots]
    tag = 0
    if options[0] is not NOTHING:
        tag = variants.options.index(options[0])
        for at, leaf in zip(
            variants.places[tag], flattened(ctx, value, options[0], place), strict=True
        ):
            slots[at] = leaf
    flag: list[Expr] = [build.const(value is not NONE)] * variants.has_flag
    return flag + [build.convert(build.const(tag), I32)] * variants.has_tag + slots


def _for_each_form(
    ctx: Context, value: Value, use: Callable[[Value], list[Expr]]
) -> list[Expr] | None:
    """Decide the first part that has several forms; None if there is no such part."""
    is_open = isinstance(value, Symbol) and len(value.options) > 1
    if is_open or isinstance(value, Maybe | Mixed) or getattr(value, "type", None) is NUMBER:
        return _in_each_case(ctx, value, use)
    whole = value if isinstance(value, Record | Items) else Items(tuple_items(value) or ())

    def with_item(at: int, item: Value) -> list[Expr]:
        items = (*whole.items[:at], item, *whole.items[at + 1 :])
        return use(dataclasses.replace(whole, items=items))

    for at, item in enumerate(whole.items):
        if (found := _for_each_form(ctx, item, partial(with_item, at))) is not None:
            return found
    return None


def _may_take(kind: Type, own: Type, exactly: bool) -> bool:
    """Whether some value of the type `own` can be stored as that kind."""
    if isinstance(kind, UnionType) or isinstance(own, UnionType):
        pairs = ((one, other) for one in options_in(kind) for other in options_in(own))
        return not options_in(own) or any(_may_take(*pair, exactly) for pair in pairs)
    if STRING in (kind, own) and kind != own:
        return kind == TextType() or (isinstance(own, TextType) and not exactly)
    if isinstance(kind, Scalar):
        is_int = isinstance(own, EnumType) and issubclass(own.maker, int)
        loosely = (is_int and kind is not BOOL) or own in _TAKES.get(read_type(kind), ())
        return own is read_type(kind) or (loosely and not exactly)
    makers = [getattr(each, "maker", tuple) for each in (kind, own)]
    if isinstance(kind, TextType | EnumType):
        if not isinstance(own, TextType | EnumType) or makers[0] is not makers[1]:
            return False
        return kind.options is None or not set(kind.options).isdisjoint(own.options or ())
    if isinstance(kind, TupleType | RecordType) and isinstance(own, TupleType | RecordType):
        is_alike = not exactly and all(issubclass(maker, tuple) for maker in makers)
    elif isinstance(kind, ListType) and kind.maker is tuple and makers[1] is tuple:
        return all(_may_take(kind.item, item, exactly) for item in parts_of(own))
    elif isinstance(kind, ContainerType) and type(own) is type(kind):
        is_alike = not exactly and not isinstance(kind, ListType)
    else:
        return kind == own
    parts = parts_of(kind), parts_of(own)
    is_alike = (is_alike or makers[0] is makers[1]) and len(parts[0]) == len(parts[1])
    return is_alike and all(_may_take(*pair, exactly) for pair in zip(*parts, strict=True))
