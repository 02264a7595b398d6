"""The type of the messages: declared, or the narrowest that holds all that is sent."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from specializers.frontend.model.build import INT_RANGE, U64_RANGE, unpack
from specializers.frontend.model.joins import types_of
from specializers.frontend.model.values import Items, Mixed, Value, tuple_items
from specializers.interface import ProgramSpec, Span, SpecializeError
from specializers.ir.nodes import Expr, Local
from specializers.valuetypes import (
    BOOL,
    FLOAT,
    INT,
    NUMBER,
    U64,
    TupleType,
    Type,
    VectorType,
)

Kinds = frozenset[Type] | tuple["Kinds", ...]
"""The types that were seen, item by item for tuples."""
NO_KINDS: Kinds = frozenset()

UNKNOWABLE = Local(BOOL, "sent_wide#")
"""Whether a message that was widened had the wider type. A kernel that reads it is refused."""

ADVICE = "send one type of message, or declare it: `inbox: gbsp.Inbox[...]`"


@dataclass(frozen=True)
class Sent:
    """In the journal for each send."""

    kinds: Kinds
    names: tuple[str, ...]
    span: Span | None


@dataclass(frozen=True)
class MessageType:
    declared: Type | None = None
    kinds: Kinds = NO_KINDS
    prefers_int: bool = False
    """Whether a value that is an int or a float, depending on the path, is sent as an int."""
    names: frozenset[tuple[str, ...]] = frozenset()
    """Those of the items of each named tuple that was seen; none for any other message."""

    @property
    def stored(self) -> Type | None:
        return self.declared or (self._type(self.kinds) if self.kinds != NO_KINDS else None)

    @property
    def widens_to_float(self) -> bool:
        return any(map(self._is_widened, _flat(self.kinds)))

    def including(self, kinds: Kinds, *names: tuple[str, ...]) -> "MessageType":
        return replace(self, kinds=_union(self.kinds, kinds), names=self.names.union(names))

    def after(self, sent: Sent) -> "MessageType":
        """Refuses, at the send, a message that no one type can hold along with the others."""
        try:
            widened = self.including(sent.kinds, sent.names)
            self._type(widened.kinds)
        except SpecializeError as error:
            raise SpecializeError(error.reason, sent.span) from None
        return widened

    def as_ints(self) -> "MessageType":
        """With ints wherever both ints and floats were seen."""

        def narrow(kinds: Kinds) -> Kinds:
            if isinstance(kinds, tuple):
                return tuple(map(narrow, kinds))
            return frozenset({INT}) if self._is_widened(kinds) else kinds

        return replace(self, kinds=narrow(self.kinds), prefers_int=True)

    def _is_widened(self, kinds: Kinds) -> bool:
        return self._type(kinds) is FLOAT and kinds != frozenset({FLOAT})

    def received(self, message: Expr) -> Value:
        """A message as the program sees it."""
        if self.declared:
            return message
        received, (names, *others) = _received(message, self.kinds), self.names or [()]
        return Items(tuple_items(received) or (), names=names) if names and not others else received

    def _type(self, kinds: Kinds) -> Type:
        if isinstance(kinds, tuple):
            return TupleType(tuple(map(self._type, kinds)))
        if NUMBER in kinds:
            kinds = kinds - {NUMBER} | {INT if self.prefers_int else FLOAT}
        if len(kinds) == 1:
            return next(iter(kinds))
        if kinds <= {BOOL, INT, FLOAT}:
            return FLOAT if FLOAT in kinds else INT
        if kinds == {INT, U64}:
            return U64
        raise SpecializeError(f"the messages are {_text(kinds)}; {ADVICE}")


def kinds_of(value: Value) -> Kinds | None:
    """None for what cannot be sent."""
    if items := tuple_items(value):
        found = tuple(kinds for item in items if (kinds := kinds_of(item)) is not None)
        return found if len(found) == len(items) else None
    if isinstance(value, Mixed):
        return frozenset(types_of(value))
    return frozenset({value.type}) if isinstance(value, Expr) else None


def kinds_given(messages: Sequence[Any], spec: ProgramSpec) -> Kinds:
    """Those of a run's first messages."""
    classes = set(map(type, messages))
    if classes and all(
        issubclass(kind, tuple) and not spec.type_of_class(kind) for kind in classes
    ):
        if len(set(map(len, messages))) > 1 or not messages[0]:
            raise SpecializeError(f"the first messages are tuples of unlike lengths; {ADVICE}")
        return tuple(kinds_given(column, spec) for column in zip(*messages, strict=True))
    kinds = frozenset(_type_given(kind, spec) for kind in classes)
    if INT in kinds:
        numbers = [int(number) for number in messages if isinstance(number, int | np.integer)]
        if U64 not in kinds and not all(end in INT_RANGE for end in (min(numbers), max(numbers))):
            raise SpecializeError("a first message is an integer beyond 64 bits")
    return kinds


def check_widening(messages: Sequence[Any], kinds: Kinds, stored: Type) -> None:
    """Refuse first messages that would change on the way to the kernel's type."""
    if isinstance(kinds, tuple) and isinstance(stored, TupleType):
        for column in zip(zip(*messages, strict=True), kinds, stored.items, strict=True):
            check_widening(*column)
    elif INT in kinds and stored is not INT:
        for number in (int(m) for m in messages if isinstance(m, int | np.integer)):
            if number not in U64_RANGE if stored is U64 else float(number) != number:
                raise SpecializeError(f"the first message {number} is no exact {stored}; {ADVICE}")


def _type_given(kind: type, spec: ProgramSpec) -> Type:
    if (stored := spec.type_of_class(kind)) is U64 or isinstance(stored, VectorType):
        return stored
    plain = {BOOL: (bool, np.bool_), INT: (int, np.integer), FLOAT: (float, np.floating)}
    for scalar, classes in plain.items():
        if issubclass(kind, classes):
            return scalar
    raise SpecializeError(
        f"a first message is a {kind.__name__}; compiled messages are numbers, vectors and tuples "
        "of them, all of one type"
    )


def _union(first: Kinds, second: Kinds) -> Kinds:
    if NO_KINDS in (first, second):
        return second if first == NO_KINDS else first
    if isinstance(first, frozenset) and isinstance(second, frozenset):
        return first | second
    if isinstance(first, tuple) and isinstance(second, tuple) and len(first) == len(second):
        return tuple(map(_union, first, second))
    raise SpecializeError(f"the messages are {_text(first)} and {_text(second)}; {ADVICE}")


def _flat(kinds: Kinds) -> list[Kinds]:
    if isinstance(kinds, tuple):
        return [leaf for item in kinds for leaf in _flat(item)]
    return [kinds] if kinds else []


def _text(kinds: Kinds) -> str:
    if isinstance(kinds, tuple):
        return f"tuple[{', '.join(map(_text, kinds))}]"
    return " or ".join(sorted(map(str, kinds)))


def _received(message: Expr, kinds: Kinds) -> Value:
    if isinstance(kinds, tuple):
        items = tuple(map(_received, unpack(message), kinds))
        return message if all(isinstance(item, Expr) for item in items) else Items(items)
    if message.type is INT and BOOL in kinds:
        return Mixed(UNKNOWABLE, message, BOOL)
    return Mixed(UNKNOWABLE, message, INT) if message.type is U64 and INT in kinds else message
