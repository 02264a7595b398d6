"""The type of the messages: declared, or the narrowest that holds all that is sent.

Messages that differ only as ints and floats do, or as named and plain tuples, are *blurred* into
one form, which keeps their inbox easy to fold. A program that could tell is translated again.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, Literal

from specializers.columns import items_of, option_of
from specializers.frontend.model.build import U64_RANGE, unpack
from specializers.frontend.model.values import Items, Mixed, Value
from specializers.frontend.records.inference import (
    NEVER,
    compacted,
    joined,
    options_in,
    rebuilt,
    spelt_out,
    union,
)
from specializers.frontend.records.layouts import Texts, stored_type, unpacked
from specializers.interface import SpecializeError
from specializers.ir.nodes import Expr, Local
from specializers.threads.frozen import frozen
from specializers.valuetypes import (
    BOOL,
    FLOAT,
    INT,
    NUMBER,
    U64,
    RecordType,
    TupleType,
    Type,
    UnionType,
    is_plain,
    within,
)

UNKNOWABLE = Local(BOOL, "sent_wide#")
"""Whether a blurred integer had the wider type. No kernel that reads it is kept."""

ADVICE = "declare their type, as in `inbox: gbsp.Inbox[float]`"
_MIXING: set[Type] = {BOOL, INT, FLOAT, NUMBER}
_DEEPEST = 400


@frozen
class Sent:
    """In the journal for each send."""

    type: Type


@frozen
class Emitted:
    """In the journal for each row."""

    type: Type


@frozen
class Spelt:
    """In the journal where strings are put in something that is declared `str`."""

    texts: Texts


@frozen
class MessageType:
    declared: Type | None = None
    seen: Type = NEVER
    texts: Texts = ()
    boxed: frozenset[type] = frozenset()
    """The classes whose attributes the program assigns to."""
    numbers: Literal["floats", "ints", "exact"] = "floats"
    """With "ints", a value that is an int or a float, depending on the path, is sent as an int."""
    emitted: Type = NEVER
    """The type of the rows, as the last translation found it."""

    @cached_property
    def carried(self) -> Type | None:
        """The type that messages are converted to; None if there are none."""
        if self.declared or self.seen == NEVER:
            return self.declared
        if self.numbers == "exact":
            return compacted(rebuilt(self.seen, spelt_out))
        blurred = rebuilt(self._unnamed, self._with_one_number)
        whole = rebuilt(blurred, _with_one_integer)
        return whole if is_plain(whole) else compacted(blurred)

    @cached_property
    def stored(self) -> Type | None:
        return self.carried and stored_type(self.carried)

    @cached_property
    def _unnamed(self) -> Type:
        return rebuilt(self.seen, _without_names)

    @property
    def is_blurred(self) -> bool:
        exact = replace(self, numbers="exact")
        return self.numbers != "exact" and self.carried != exact.carried

    @property
    def widens_to_float(self) -> bool:
        return self.numbers != "exact" and self.as_ints().seen != self._unnamed

    def including(self, *kinds: Type) -> "MessageType":
        seen = joined((self.seen, *kinds))
        if sum(1 for _ in within(seen)) > _DEEPEST:
            raise SpecializeError(f"the messages have ever more shapes; {ADVICE}")
        return self if seen == self.seen else replace(self, seen=seen)

    def after(self, journal: Sequence[object]) -> "MessageType":
        """With room for all that a translation has sent and spelt."""
        spelt = (text for entry in journal if isinstance(entry, Spelt) for text in entry.texts)
        wider = self.including(*{entry.type for entry in journal if isinstance(entry, Sent)})
        emitted = row_type({entry.type for entry in journal if isinstance(entry, Emitted)})
        return replace(wider, texts=tuple(sorted({*self.texts, *spelt})), emitted=emitted)

    def as_ints(self) -> "MessageType":
        """With ints wherever both ints and floats were seen."""

        def narrow(options: Sequence[Type]) -> Iterable[Type]:
            blurred = self._with_one_number(options)
            if FLOAT not in blurred or _MIXING.intersection(options) == {FLOAT}:
                return options
            return [INT if option is FLOAT else option for option in blurred]

        return replace(self, seen=rebuilt(self._unnamed, narrow), numbers="ints")

    def received(self, message: Expr) -> Value:
        """A message as the program sees it."""
        assert self.carried
        if self.declared or not is_plain(self.carried):
            return unpacked(message, self.carried, self.texts)
        return _doubted(message, self._unnamed)

    def _with_one_number(self, options: Sequence[Type]) -> list[Type]:
        settled = INT if self.numbers == "ints" else FLOAT
        kinds = [settled if option is NUMBER else option for option in options]
        return [FLOAT if FLOAT in kinds and kind in _MIXING else kind for kind in kinds]


def row_type(kinds: Iterable[Type]) -> Type:
    """The one type that holds each of these exactly."""
    carried = MessageType(seen=joined(kinds), numbers="exact").carried
    return carried or NEVER


def check_blurring(message: Any, kind: Type) -> None:
    """Refuse a first message that would change on the way to the kernel's type."""
    if isinstance(kind, UnionType):
        check_blurring(message, kind.options[option_of(kind, message)])
    elif isinstance(kind, TupleType | RecordType):
        for item in zip(items_of(kind, message), kind.items, strict=True):
            check_blurring(*item)
    elif type(message) is int and kind in (FLOAT, U64):
        exact = message in U64_RANGE if kind is U64 else float(message) == message
        if not exact:
            raise SpecializeError(f"the first message {message} is no exact {kind}; {ADVICE}")


def _with_one_integer(options: Sequence[Type]) -> Sequence[Type]:
    return {(BOOL, INT): [INT], (INT, U64): [U64]}.get(options_in(union(options)), options)  # type: ignore[arg-type]


def _without_names(options: Sequence[Type]) -> Sequence[Type]:
    """A named tuple goes as a plain one, if there are plain ones of its length."""
    lengths = {len(option.items) for option in options if isinstance(option, TupleType)}
    plain = (
        TupleType(each.items)
        if isinstance(each, RecordType)
        and issubclass(each.maker, tuple)
        and len(each.items) in lengths
        else each
        for each in options
    )
    return options_in(joined(plain)) if lengths else options


def _doubted(message: Expr, seen: Type) -> Value:
    if isinstance(seen, TupleType):
        items = tuple(map(_doubted, unpack(message), seen.items))
        return message if all(isinstance(item, Expr) for item in items) else Items(items)
    if message.type is INT and BOOL in options_in(seen):
        return Mixed(UNKNOWABLE, message, BOOL)
    is_wide = message.type is U64 and INT in options_in(seen)
    return Mixed(UNKNOWABLE, message, INT) if is_wide else message
