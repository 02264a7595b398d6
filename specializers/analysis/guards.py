"""Cheap tests, made at run time, that rule out an exception which the ranges could not."""

from specializers.analysis.hazards import EXACT_IN_FLOAT, LIMITS, Hazards
from specializers.analysis.logic import TRUE, any_of, convert, either, negate
from specializers.ir import nodes as ir
from specializers.ir.formulas import TooWide
from specializers.ir.walk import contains
from specializers.threads.frozen import frozen
from specializers.valuetypes import BOOL, FLOAT, I32, INT, NUMBER

_NEARLY_64_BITS = 9e18


def bound_names(attribute: str) -> tuple[str, str]:
    """Captures that the runtime binds: the least and greatest of a column, or of "" the weight."""
    column = f"e.{attribute}" if attribute else "weight"
    return f"least_{column}", f"greatest_{column}"


@frozen
class Guards:
    hazards: Hazards

    def may_raise(self, value: ir.Expr) -> ir.Expr:
        """A safe test that reads no edge, and is true if `value` raises on some edge."""
        return any_of(self._may_raise(node) for node in self.hazards.found_in(value))

    def _may_raise(self, node: ir.Expr) -> ir.Expr:
        match node:
            case ir.Convert() if node.value.type == INT and node.type in (I32, FLOAT):
                limit = LIMITS[I32][1] if node.type == I32 else EXACT_IN_FLOAT[1]
                return self._reaches(node.value, limit)
            case ir.Op() if self.hazards.of(node) is TooWide:
                return self._reaches(node, _NEARLY_64_BITS)
            case ir.Op(op="truediv", args=(_, divisor)):
                return self._may_be_zero(divisor)
            case ir.Op(op="floordiv" | "mod", args=(_, divisor)):
                return self._may_not_be_positive(divisor)
            case ir.Op(op="sqrt" | "log" | "log2" | "log10" | "log1p", args=(operand,)):
                return self._may_not_be_positive(operand)
        return TRUE

    def _reaches(self, value: ir.Expr, limit: float) -> ir.Expr:
        size = self._size(value)
        if size is None:
            return TRUE
        return negate(ir.Op(BOOL, "lt", (size, ir.Const(FLOAT, float(limit)))))

    def _size(self, value: ir.Expr) -> ir.Expr | None:
        """A FLOAT that the magnitude of `value` does not exceed, but for rounding."""
        if value.type not in (INT, FLOAT, NUMBER):
            return None
        if self._at_hand(value):
            return ir.Op(FLOAT, "abs", (convert(value, FLOAT),))
        match value:
            case ir.EdgeProperty(name="weight"):
                return self._combine("max", *_weight_bounds(value))
            case ir.EdgeProperty():
                return self._size(ir.Property(INT, "num_vertices"))
            case ir.Convert(value=inner) | ir.Op(op="neg" | "abs", args=(inner,)):
                return self._size(inner)
            case ir.Op(op="add" | "sub" | "min" | "max"):
                return self._combine("add", *value.args)
            case ir.Op(op="mul"):
                return self._combine("mul", *value.args)
            case ir.Op(op="floordiv" | "mod") if value.type == INT:
                return self._combine("max", *value.args)
            case ir.Select():
                return self._combine("add", value.then, value.otherwise)
        return None

    def _combine(self, op: str, *operands: ir.Expr) -> ir.Expr | None:
        first, second = map(self._size, operands)
        return ir.Op(FLOAT, op, (first, second)) if first and second else None

    def _may_be_zero(self, value: ir.Expr) -> ir.Expr:
        if self._at_hand(value) and value.type in (INT, FLOAT, NUMBER):
            return ir.Op(BOOL, "eq", (value, ir.Const(INT, 0)))
        return self._may_not_be_positive(value)

    def _may_not_be_positive(self, value: ir.Expr) -> ir.Expr:
        if self._at_hand(value) and value.type in (INT, FLOAT, NUMBER):
            return negate(ir.Op(BOOL, "lt", (ir.Const(INT, 0), value)))
        match value:
            case ir.EdgeProperty(name="weight"):
                return self._may_not_be_positive(_weight_bounds(value)[0])
            case ir.Convert() if value.type in (FLOAT, NUMBER):
                return self._may_not_be_positive(value.value)
            case ir.Op(op="add" | "min" | "max") if value.type in (INT, FLOAT, NUMBER):
                return either(*map(self._may_not_be_positive, value.args))
        return TRUE

    def _at_hand(self, value: ir.Expr) -> bool:
        return not contains(value, ir.EdgeProperty) and self.hazards.safe(value)


def _weight_bounds(weight: ir.EdgeProperty) -> list[ir.Expr]:
    return [ir.Capture(weight.type, name) for name in bound_names(weight.attribute)]
