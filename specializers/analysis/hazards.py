"""Which expressions can raise, judged from the ranges that their integers can have."""

import operator
from collections.abc import Iterator

import numpy as np

from specializers.ir import nodes as ir
from specializers.ir.formulas import Formula, TooWide
from specializers.ir.operators import COMPARISONS, ELEMENTWISE, MATH_TO_BOOL
from specializers.ir.walk import walk
from specializers.threads.frozen import frozen
from specializers.valuetypes import (
    BOOL,
    F32,
    FLOAT,
    I32,
    INT,
    NUMBER,
    U64,
    VERTEX,
    TupleType,
    Type,
    VectorType,
)

Range = tuple[int, int]
LIMITS: dict[Type, Range] = {
    BOOL: (0, 1),
    INT: (-(2**63), 2**63 - 1),
    I32: (-(2**31), 2**31 - 1),
    VERTEX: (-1, 2**31 - 1),
    U64: (0, 2**64 - 1),
}
EXACT_IN_FLOAT: Range = (-(2**53), 2**53)

_COUNT: Range = (0, 2**48)
_NEVER_RAISE = (
    COMPARISONS
    | MATH_TO_BOOL
    | ELEMENTWISE
    | {"and", "or", "xor", "invert", "bit_count", "bit_length", "min", "max", "not", "truth"}
    | {
        "attempt",
        "to_float",
        "to_f32",
        "tuple",
        "vector",
        "dot",
        "fabs",
        "copysign",
        "atan",
        "atan2",
    }
    | {"tanh", "erf", "erfc", "cbrt", "asinh"}
)


def within(inner: Range, outer: Range) -> bool:
    return outer[0] <= inner[0] and inner[1] <= outer[1]


@frozen
class Hazards:
    """Answers for one kernel, in the supersteps from `first_superstep` on."""

    kernel: ir.Kernel
    first_superstep: int = 0

    def found_in(self, value: ir.Expr) -> Iterator[ir.Expr]:
        """The operations in `value` that can raise."""
        return (node for node in walk(value) if isinstance(node, ir.Expr) and self.of(node))

    def safe(self, value: ir.Expr) -> bool:
        return next(self.found_in(value), None) is None

    def safe_in_python(self, value: ir.Expr) -> bool:
        return all(self.of(node) is TooWide for node in self.found_in(value))

    def of(self, node: ir.Expr) -> type[Exception] | None:
        """What this one operation can raise, given operands that did not."""
        match node:
            case Formula():
                return node.raises
            case ir.Op():
                return None if node.op in _NEVER_RAISE else self._of_operator(node)
            case ir.Convert():
                failure = ValueError if node.type == VERTEX else OverflowError
                return None if self._converts(node) else failure
            case ir.Element():
                return IndexError
            case ir.Fold(op="sum", type=VectorType(element=element)) if element in (INT, I32):
                return TooWide
            case ir.Look():
                return TooWide  # Nothing is lost by skipping it, but it cannot be done early.
            case ir.Fold(op="sum") if node.type == INT:
                return None if within(self._unchecked(node), LIMITS[INT]) else TooWide
        return None

    def range(self, value: ir.Expr) -> Range:
        """Bounds on an integer, if it is computed without raising."""
        low, high = self._unchecked(value)
        least, greatest = LIMITS.get(value.type, LIMITS[INT])
        if value.type == U64 and not within((low, high), LIMITS[U64]):
            return least, greatest
        return max(low, least), min(high, greatest)

    def outcome(self, test: ir.Expr) -> bool | None:
        """The result of a test on integers, where their ranges settle it."""
        if not isinstance(test, ir.Op) or test.op not in COMPARISONS | {"truth"}:
            return None
        if any(arg.type != INT for arg in test.args):
            return None
        low, high = self.range(test.args[0])
        other_low, other_high = (0, 0) if test.op == "truth" else self.range(test.args[1])
        least, most = low - other_high, high - other_low
        compare = getattr(operator, "ne" if test.op == "truth" else test.op)
        outcomes = {compare(gap, 0) for gap in (least, 0, most) if least <= gap <= most}
        return outcomes.pop() if len(outcomes) == 1 else None

    def stored_type(self, value: ir.Expr) -> Type:
        """The narrowest type known to hold the value."""
        match value:
            case ir.Field():
                return self.kernel.fields[value.name]
            case ir.Message() if self.kernel.message is not None:
                return self.kernel.message
            case ir.Fold(op="min" | "max" | "pick"):
                return self.stored_type(value.term)
            case ir.Op(op="to_f32"):
                return F32
            case ir.Op(op="min" | "max", args=(a, b)) | ir.Select(then=a, otherwise=b):
                if (stored := self.stored_type(a)) == self.stored_type(b):
                    return stored
            case ir.Op(op="item", args=(whole, ir.Const(value=int(index)))):
                stored = self.stored_type(whole)
                if isinstance(stored, TupleType) and -len(stored.items) <= index < len(
                    stored.items
                ):
                    return stored.items[index]
        return value.type

    def _unchecked(self, value: ir.Expr) -> Range:
        match value:
            case ir.Const(value=int(number)):
                return number, number
            case ir.Property(name="id" | "num_vertices"):
                return 0, 2**31 - 1
            case ir.EdgeProperty(name="neighbor" | "common_count"):
                return 0, 2**31 - 1
            case ir.Property(name="number"):
                return self.first_superstep, LIMITS[INT][1]
            case ir.Property() | ir.Extent() | ir.Look(op="length_of"):
                return _COUNT
            case ir.EdgeProperty(name="weight") if value.type == INT:
                limits = np.iinfo(
                    self.kernel.attributes.get(value.attribute, self.kernel.weight or "")
                )
                return limits.min, limits.max
            case ir.Convert() if value.value.type in LIMITS:
                return self.range(value.value)
            case ir.Select():
                return _hull(*self.range(value.then), *self.range(value.otherwise))
            case ir.Fold(op="sum"):
                low, high = self.range(value.term)
                return _hull(low, high, low * _COUNT[1], high * _COUNT[1])
            case ir.Fold(op="min" | "max" | "pick"):
                return self.range(value.term)
            case Formula():
                pass
            case ir.Op() if value.op != "item" and all(arg.type in LIMITS for arg in value.args):
                return _operator_range(value.op, [self.range(arg) for arg in value.args])
        return LIMITS.get(self.stored_type(value), _UNBOUNDED)

    def _converts(self, node: ir.Convert) -> bool:
        source = node.value
        if node.type == VERTEX:
            return self._is_vertex(source)
        if source.type in LIMITS and node.type in LIMITS:
            return within(self.range(source), LIMITS[node.type])
        if source.type in LIMITS and node.exact:
            return within(self.range(source), EXACT_IN_FLOAT)
        if isinstance(source, ir.Op) and source.op == "tuple" and isinstance(node.type, TupleType):
            parts = zip(node.type.items, source.args, strict=True)
            return all(self._converts(ir.Convert(to, item, node.exact)) for to, item in parts)
        return _always_converts(source.type, node.type, node.exact)

    def _is_vertex(self, value: ir.Expr) -> bool:
        """No range can tell, since the number of vertices is not known."""
        match value:
            case ir.Property(name="id") | ir.EdgeProperty(name="neighbor") | ir.Const(value=-1 | 0):
                return True
            case ir.Convert(value=inner) | ir.Fold(op="min" | "max" | "pick", term=inner):
                return value.type == VERTEX or self._is_vertex(inner)
            case ir.Op(op="min" | "max", args=(a, b)) | ir.Select(then=a, otherwise=b):
                return self._is_vertex(a) and self._is_vertex(b)
        return self.stored_type(value) == VERTEX

    def _of_operator(self, node: ir.Op) -> type[Exception] | None:
        first, last = node.args[0], node.args[-1]
        match node.op:
            case "add" | "sub" | "mul" | "neg" | "abs":
                return self._of_width(node)
            case "truediv" | "floordiv" | "mod":
                return self._of_width(node) if self._nonzero(last) else ZeroDivisionError
            case "lshift" | "rshift":
                return self._of_width(node) if self.range(last)[0] >= 0 else ValueError
            case "pow" if node.type in (INT, U64) and self.range(last)[0] >= 0:
                return self._of_width(node)
            case "to_int" | "to_u64" | "round" if first.type in LIMITS:
                return self._of_width(node)
            case "list_index":
                return IndexError
            case "item":
                size = first.type.length if isinstance(first.type, VectorType) else 0
                size = len(first.type.items) if isinstance(first.type, TupleType) else size
                return None if within(self.range(node.args[1]), (-size, size - 1)) else IndexError
        return ValueError

    def _of_width(self, node: ir.Op) -> type[Exception] | None:
        if isinstance(node.type, VectorType):
            return TooWide if node.type.element in (INT, I32) else None
        fits = node.type != INT or within(self._unchecked(node), LIMITS[INT])
        return None if fits and node.type != NUMBER else TooWide

    def _nonzero(self, value: ir.Expr) -> bool:
        if isinstance(value, ir.Const):
            return value.value != 0
        if isinstance(value, ir.Convert) and value.type in (FLOAT, NUMBER):
            return self._nonzero(value.value)
        return value.type in LIMITS and not within((0, 0), self.range(value))


_UNBOUNDED: Range = (-(2**128), 2**128)


def _hull(*values: int) -> Range:
    return min(values), max(values)


def _operator_range(op: str, operands: list[Range]) -> Range:
    (low, high), (other_low, other_high) = operands[0], operands[-1]
    size = max(abs(low), abs(high))
    ranges = {
        "add": (low + other_low, high + other_high),
        "sub": (low - other_high, high - other_low),
        "mul": _hull(low * other_low, low * other_high, high * other_low, high * other_high),
        "neg": (-high, -low),
        "abs": (0, size),
        "min": (min(low, other_low), min(high, other_high)),
        "max": (max(low, other_low), max(high, other_high)),
        "floordiv": _hull(0, low, high) if other_low >= 0 else (-size, size),
        "mod": _hull(0, other_low + 1, other_high - 1),
        "rshift": _hull(0, low, high),
        "and": (0, other_high) if other_low >= 0 else (0, high) if low >= 0 else _UNBOUNDED,
        "to_int": (low, high),
        "round": (low, high),
        "bit_count": (0, 64),
        "bit_length": (0, 64),
    }
    return ranges.get(op, _UNBOUNDED)


def _always_converts(source: Type, to: Type, exact: bool) -> bool:
    if isinstance(source, TupleType) and isinstance(to, TupleType):
        return all(
            _always_converts(*pair, exact) for pair in zip(source.items, to.items, strict=True)
        )
    if source == to or isinstance(to, VectorType):
        return True
    if to in (FLOAT, F32, NUMBER):
        return not exact or source not in (INT, U64, NUMBER)
    return to != VERTEX and {source, to} <= LIMITS.keys() and within(LIMITS[source], LIMITS[to])
