"""Splitting a message into what the sender computes once and what each edge adds to it."""

from dataclasses import replace

from specializers.analysis.hazards import LIMITS, Hazards, within
from specializers.analysis.logic import TRUE, convert, substitute
from specializers.analysis.paths import Unproved
from specializers.analysis.variables import ID, made_of
from specializers.ir import nodes as ir
from specializers.ir.walk import contains, walk
from specializers.valuetypes import F32, FLOAT, I32, INT, NUMBER, TupleType, Type

_ONE = ir.Const(INT, 1)


class Outbox:
    """`message` and `mask` read `slots`, which hold `values`. It is for a sender with edges."""

    def __init__(self, message: ir.Expr, mask: ir.Expr, degree: ir.Expr, hazards: Hazards) -> None:
        self.values: list[ir.Expr] = []
        self.slots: list[ir.Expr] = []
        self._hazards = hazards
        self._has_edges: dict[ir.Expr, ir.Expr] = {degree: ir.Op(INT, "max", (degree, _ONE))}
        self._in_mask = False
        self.message = self._split(message, certain=mask == TRUE)
        self._in_mask = True
        self.mask = self._split(mask, certain=False)

    def _split(self, value: ir.Expr, certain: bool) -> ir.Expr:
        """Where an edge decides whether `value` is computed, it moves only if it cannot raise."""
        safe = self._hazards.safe(value)
        if safe and made_of(value, ID) and (self._in_mask or not contains(value, ir.Capture)):
            return value
        safe = safe or self._hazards.safe(substitute(value, self._has_edges))
        if not contains(value, ir.EdgeProperty) and (certain or safe) and _storable(value.type):
            return self._slot(value)
        match value:
            case ir.EdgeProperty(name="weight" | "neighbor"):
                return replace(value, edge="e")
            case ir.Op():
                return replace(value, args=tuple(self._split(arg, certain) for arg in value.args))
            case ir.Convert():
                return replace(value, value=self._split(value.value, certain))
            case ir.Select():
                test = self._split(value.test, certain)
                then, otherwise = (self._split(x, False) for x in (value.then, value.otherwise))
                return replace(value, test=test, then=then, otherwise=otherwise)
        if value.type == NUMBER:
            reason = "this is an int on some paths and a float on others"
            raise Unproved(reason, value.span, "Make it a float throughout: write 0.0 for 0.")
        span = next((node.span for node in walk(value) if node.span), None)
        what = "test" if self._in_mask else "message"
        advice = f"Compute the {what} from e.weight, e.neighbor and values of the sender."
        raise Unproved(f"the {what} needs a look-up for each edge", span, advice)

    def _slot(self, value: ir.Expr) -> ir.Expr:
        stored = value
        if value.type == FLOAT and self._hazards.stored_type(value) == F32:
            stored = convert(value, F32)
        elif value.type == INT and within(self._hazards.range(value), LIMITS[I32]):
            stored = convert(value, I32)
        if stored not in self.values:
            self.slots.append(ir.Local(stored.type, f"sent{len(self.slots)}"))
            self.values.append(stored)
        return convert(self.slots[self.values.index(stored)], value.type)


def _storable(of_type: Type) -> bool:
    return (
        all(map(_storable, of_type.items)) if isinstance(of_type, TupleType) else of_type != NUMBER
    )
