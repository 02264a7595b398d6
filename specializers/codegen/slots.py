"""What a vertex's slot in `s.slots` holds, given the folds of its program."""

import math
from enum import Enum, auto

from specializers.ir.facts import Facts
from specializers.ir.nodes import Fold, Message
from specializers.threads.frozen import frozen
from specializers.valuetypes import (
    BOOL,
    F32,
    FLOAT,
    I32,
    INT,
    U64,
    VERTEX,
    TupleType,
    Type,
    VectorType,
)

_RANGES = {
    I32: (-(2**31), 2**31 - 1),
    VERTEX: (-(2**31), 2**31 - 1),
    INT: (-(2**63), 2**63 - 1),
    U64: (0, 2**64 - 1),
}


class Keeping(Enum):
    NOTHING = auto()
    """Only whether there is mail."""
    FIRST = auto()
    """Any one message will do, so the first stays."""
    WORD = auto()
    """One number that atomics can update. The reader resets it to `empty`."""
    RECORD = auto()
    """Anything else, updated under the vertex's lock."""
    INBOX = auto()
    """The messages are `s.inbox[0][s.inbox_starts[v]:s.slots[v]]`. The reader resets it to 0."""


@frozen
class Slots:
    keeping: Keeping
    parts: tuple[Type, ...]
    """How each fold is stored. The slot is the only part, or the tuple of several."""
    empty: int | float | None = None

    @property
    def type(self) -> Type:
        return self.parts[0] if len(self.parts) == 1 else TupleType(self.parts)


def slots_for(facts: Facts) -> Slots:
    if facts.folds is None:
        return Slots(Keeping.INBOX, (INT,), 0)
    if not facts.folds:
        return Slots(Keeping.NOTHING, ())
    parts = tuple(_stored(fold, facts.kernel.message) for fold in facts.folds)
    if facts.one_is_enough:
        return Slots(Keeping.FIRST, parts)
    if len(parts) == 1 and parts[0] in (*_RANGES, F32, FLOAT):
        return Slots(Keeping.WORD, parts, _identity(facts.folds[0], parts[0]))
    return Slots(Keeping.RECORD, parts)


def _stored(fold: Fold, message: Type | None) -> Type:
    """Choosing among messages needs no more room than a message; sums add in float64."""
    if fold.op in ("min", "max", "pick") and isinstance(fold.term, Message) and message:
        return message
    if fold.op == "sum" and isinstance(fold.type, VectorType) and fold.type.element is F32:
        return VectorType(FLOAT, fold.type.length)
    return INT if fold.op == "sum" and fold.type == BOOL else fold.type


def _identity(fold: Fold, stored: Type) -> int | float:
    if stored in (F32, FLOAT):
        if fold.op == "sum":
            return -0.0
        if not fold.nan_wins:
            return math.nan
        return math.inf if fold.op == "min" else -math.inf
    least, greatest = _RANGES[stored]  # type: ignore[index]
    all_ones = -1 if least else greatest
    return {"min": greatest, "max": least, "and": all_ones}.get(fold.op, 0)
