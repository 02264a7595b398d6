"""How a value of any type is kept: as a row of *leaves*, each a number, a vector or a container.

A tuple or record is its items' leaves. A string or member is its place among the type's options.
A union has a flag if it can be None, a tag if it has several other options, and slots that the
options share. A slot that the chosen option does not use holds zero.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from specializers.frontend.model import build
from specializers.frontend.model.arrays import one_or_other, received_array
from specializers.frontend.model.symbols import one_of
from specializers.frontend.model.values import NONE, Handle, Items, Maybe, Record, Value
from specializers.ir.nodes import Expr
from specializers.valuetypes import (
    BOOL,
    I32,
    INT,
    NOTHING,
    ArrayType,
    ContainerType,
    EnumType,
    RecordType,
    TextType,
    TupleType,
    Type,
    UnionType,
    is_plain,
    plain_array,
)

IS_SET = " is not None"
Texts = tuple[str, ...]
"""The options of a declared `str`: all that the program or its inputs put in one, in order."""


class Leaf(NamedTuple):
    path: str
    """What follows a field's name, in the name of the kernel's field that holds this leaf."""
    type: Type

    @property
    def stored(self) -> Type:
        return INT if isinstance(self.type, ContainerType) else self.type


class Variants(NamedTuple):
    """Of a union: its options other than None, and for each the places of its leaves in `slots`."""

    has_flag: bool
    options: tuple[Type, ...]
    slots: tuple[Leaf, ...]
    places: tuple[tuple[int, ...], ...]

    @property
    def has_tag(self) -> bool:
        return len(self.options) > 1


@lru_cache(maxsize=1024)
def leaves_of(kind: Type) -> tuple[Leaf, ...]:
    match kind:
        case TupleType() | RecordType():
            names = getattr(kind, "names", None)
            return tuple(
                Leaf((f".{names[at]}" if names else f"[{at}]") + leaf.path, leaf.type)
                for at, item in enumerate(kind.items)
                for leaf in leaves_of(item)
            )
        case UnionType():
            variants = variants_of(kind)
            flag, tag = Leaf(IS_SET, BOOL), Leaf("'s type", I32)
            return (flag,) * variants.has_flag + (tag,) * variants.has_tag + variants.slots
        case TextType() | EnumType():
            return (Leaf("", I32),) * (kind.options is None or len(kind.options) > 1)
        case ArrayType():
            return (Leaf("", plain_array(kind)),)
    return () if kind is NOTHING else (Leaf("", kind),)


@lru_cache(maxsize=1024)
def variants_of(kind: UnionType) -> Variants:
    options = tuple(option for option in kind.options if option is not NOTHING)
    slots: list[Leaf] = []
    places: list[tuple[int, ...]] = []
    for option in options:
        own: list[int] = []
        for leaf in leaves_of(option):
            free = (at for at, slot in enumerate(slots) if slot.type == leaf.type and at not in own)
            own.append(next(free, len(slots)))
            if own[-1] == len(slots):
                slots.append(Leaf(f" as {option}" * bool(places) + leaf.path, leaf.type))
        places.append(tuple(own))
    return Variants(NOTHING in kind.options, options, tuple(slots), tuple(places))


def options_of(kind: TextType | EnumType, texts: Texts) -> tuple[Any, ...]:
    """In the order of their codes."""
    if isinstance(kind, EnumType):
        return kind.options or tuple(kind.maker)
    return tuple(sorted(kind.options)) if kind.options else texts


def stored_type(kind: Type) -> Type:
    """The one type of the IR that holds all the leaves."""
    if is_plain(kind):
        return kind
    stored = tuple(leaf.stored for leaf in leaves_of(kind)) or (BOOL,)
    return TupleType(stored) if len(stored) > 1 else stored[0]


def unpacked(whole: Expr, kind: Type, texts: Texts) -> Value:
    """The value in an expression of the `stored_type`, as that reads."""
    if is_plain(kind):
        return whole
    return assembled(
        kind, iter(build.unpack(whole) if len(leaves_of(kind)) > 1 else [whole]), texts
    )


def assembled(kind: Type, leaves: Iterator[Expr], texts: Texts) -> Value:
    """The value that the next few leaves make up."""
    match kind:
        case TupleType() | RecordType():
            items = tuple(assembled(item, leaves, texts) for item in kind.items)
            if isinstance(kind, RecordType) and not issubclass(kind.maker, tuple):
                return Record(kind.maker, kind.names, items)
            return Items(items, maker=getattr(kind, "maker", None))
        case ArrayType():
            return received_array(next(leaves), kind)
        case UnionType():
            return _assembled_union(variants_of(kind), leaves, texts)
        case TextType() | EnumType():
            code = next(leaves) if leaves_of(kind) else build.ZERO
            return one_of(code, getattr(kind, "maker", str), options_of(kind, texts))
    if isinstance(kind, ContainerType):
        return Handle(next(leaves), kind)
    return NONE if kind is NOTHING else next(leaves)


def _assembled_union(variants: Variants, leaves: Iterator[Expr], texts: Texts) -> Value:
    flag = next(leaves) if variants.has_flag else None
    tag = next(leaves) if variants.has_tag else build.ZERO
    slots: Sequence[Expr] = [next(leaves) for _ in variants.slots]
    *earlier, value = (
        assembled(option, (slots[at] for at in places), texts)
        for option, places in zip(variants.options, variants.places, strict=True)
    )
    for place, form in reversed(list(enumerate(earlier))):
        value = one_or_other(build.op("eq", BOOL, tag, build.const(place)), form, value)
    return Maybe(flag, value, NONE) if flag else value
