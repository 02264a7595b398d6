"""Integers that leave 64 bits on the way to a result that does not.

Under a mask only the low word counts, and u64 arithmetic gives it. A remainder, a shift or a
comparison needs the whole number, which is computed in three words. A local that is read in either
way gets a shadow of that form, and is itself dropped if nothing else reads it.
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from specializers.frontend.model import build
from specializers.frontend.model.build import op
from specializers.interface import SpecializeError
from specializers.ir import nodes as ir
from specializers.ir.formulas import OUT, Part, TooWide, formula, term
from specializers.ir.nodes import Body, Const, Expr, Local, Op
from specializers.ir.operators import CHOICES, COMPARISONS
from specializers.ir.walk import walk
from specializers.valuetypes import BOOL, FLOAT, INT, U64, Type, VectorType

_WORDS = VectorType(INT, 3)
_WRAPPING = frozenset({"add", "sub", "mul", "neg", "invert", "and", "or", "xor", "lshift"})
_REDUCING = frozenset({"and", "mod", "rshift", "floordiv"})
_WHOLE = _WRAPPING | _REDUCING | CHOICES | {"abs", "pow"}
_MEASURES = COMPARISONS | {"truth", "bit_length", "bit_count"}
_ERRORS: dict[str, type[Exception]] = {
    **dict.fromkeys(("mod", "floordiv"), ZeroDivisionError),
    **dict.fromkeys(("lshift", "rshift"), ValueError),
}
_NARROW, _MAY_LEAVE, _WIDE = range(3)
"""An INT has 64 bits, or is a product that may not, or comes from a number that does not."""
_STORES = (ir.SetField, ir.AddTotal, ir.AddToTable, ir.Emit, ir.SendTo, ir.SendAlong)


def widened(body: Body, is_mask: Callable[[Expr], bool]) -> tuple[Body, set[str]]:
    """The body, and the locals whose assignments may go even though they can raise."""
    widener = _Widener(body, is_mask)
    if not widener.is_needed:
        return body, set()
    while True:
        asked = len(widener.shadows)
        result = widener.rewritten(body)
        if len(widener.shadows) == asked:
            return result, {name for name, _ in widener.shadows}


def check_narrow(body: Body) -> None:
    for node in walk(body):
        if isinstance(node, Op) and node.op == "wide":
            raise SpecializeError(
                "this integer may be beyond 64 bits where it is used; cut it to size first, as in "
                "`x & (2**64 - 1)` or `x % modulus`",
                node.span,
            )


def _bits(node: Expr) -> int:
    """At most how many a plain INT has."""
    if isinstance(node, Const):
        return int(node.value).bit_length()
    if isinstance(node, ir.Property) and node.name == "number":
        return 40
    if isinstance(node, ir.Convert) or build.is_count(node):
        return 31
    if not isinstance(node, Op) or any(arg.type is not INT for arg in node.args):
        return 63
    sizes, last = list(map(_bits, node.args)), node.args[-1]
    amount = int(last.value) if isinstance(last, Const) and last.value >= 0 else None
    if node.op in ("lshift", "pow"):
        return (
            999
            if amount is None
            else sizes[0] + amount
            if node.op == "lshift"
            else sizes[0] * amount
        )
    if node.op == "mod" or (node.op == "and" and amount is not None):
        return sizes[-1]
    return sum(sizes) if node.op == "mul" else min(max(sizes) + 1, 63)


class _Widener:
    def __init__(self, body: Body, is_mask: Callable[[Expr], bool]) -> None:
        self.shadows: dict[tuple[str, Type], None] = {}
        self._is_mask = is_mask
        self._locals: dict[str, int] = defaultdict(int)
        nodes = list(walk(body))
        self.is_needed = any(
            isinstance(node, Op) and (node.op in _REDUCING or node.op in ("wide", "to_u64"))
            for node in nodes
        )
        assignments = [node for node in nodes if isinstance(node, ir.Assign) and self.is_needed]
        while grown := [a for a in assignments if self._assigned(a) > self._locals[a.name]]:
            self._locals |= {
                each.name: max(self._assigned(each), self._locals[each.name]) for each in grown
            }

    def _assigned(self, assignment: ir.Assign) -> int:
        """A running sum of products stays as it is, since it may be a fold."""
        value, size = assignment.value, self._size(assignment.value)
        terms = value.args if isinstance(value, Op) and value.op in ("add", "sub") else ()
        return _NARROW if size < _WIDE and Local(INT, assignment.name) in terms else size

    def _size(self, node: Expr) -> int:
        if node.type is not INT:
            return _NARROW
        match node:
            case Local():
                return self._locals[node.name]
            case ir.Select():
                return max(self._size(node.then), self._size(node.otherwise))
            case Op(op="wide"):
                return _WIDE
            case Op(op="to_int", args=(word,)):
                return _MAY_LEAVE if word.type is U64 and not isinstance(word, Op) else _NARROW
            case Op(op="mod", args=(_, modulus)):
                return self._size(modulus)
            case Op(op="and") if any(map(self._is_mask, node.args)):
                return _NARROW
            case Op() if node.op in _WHOLE and all(arg.type is INT for arg in node.args):
                return max(_MAY_LEAVE * (_bits(node) > 63), *map(self._size, node.args))
        return _NARROW

    def rewritten(self, value: Any) -> Any:
        if isinstance(value, tuple):
            results = map(self.rewritten, value)
            return tuple(
                x for item in results for x in (item if isinstance(item, tuple) else (item,))
            )
        if isinstance(value, ir.Assign):
            return self._assignments(value)
        if isinstance(value, Expr) and (found := self._consumer(value)):
            return replace(found, span=value.span)
        if not isinstance(value, ir.Node):
            return value
        change = self._stored if isinstance(value, _STORES) else self.rewritten
        return replace(value, **{name: change(part) for name, part in vars(value).items()})

    def _stored(self, part: Any) -> Any:
        """Python too raises OverflowError for an int that does not fit where it is put."""
        if isinstance(part, Op) and part.op == "tuple":
            return replace(part, args=tuple(map(self._stored, part.args)))
        if isinstance(part, Expr) and self._size(part) == _WIDE:
            return self._narrowed(part, INT, OverflowError)
        return self.rewritten(part)

    def _assignments(self, statement: ir.Assign) -> Body:
        values = {statement.name: self.rewritten(statement.value)}
        if (statement.name, U64) in self.shadows:
            values[_shadow(statement.name, U64).name] = self._low(statement.value)
        if (statement.name, _WORDS) in self.shadows:
            values[_shadow(statement.name, _WORDS).name] = self._formula(
                _WORDS, statement.value, "put_wide", OUT
            )
        # The local itself is assigned last, and its shadows once all three have been computed.
        (name, own), *shadows = values.items()
        early = [(f"next_{shadow}", value) for shadow, value in shadows]
        late = [(shadow, Local(value.type, f"next_{shadow}")) for shadow, value in shadows]
        return tuple(ir.Assign(*pair, span=statement.span) for pair in (*early, (name, own), *late))

    def _consumer(self, node: Expr) -> Expr | None:
        """An operation with an ordinary result, on an operand that may be wide."""
        operands = (
            node.args
            if isinstance(node, Op)
            else (node.value,)
            if isinstance(node, ir.Convert)
            else ()
        )
        size = max(map(self._size, operands), default=_NARROW)
        name = node.op if isinstance(node, Op) else "convert"
        if size and name == "to_u64":
            return self._low(operands[0])
        if size and name in _REDUCING and node.type is INT:
            return (
                op("to_int", INT, self._low(node))
                if self._mask_of(node)
                else self._narrowed(node, INT, TooWide)
            )
        if size < _WIDE:
            return None
        if name in COMPARISONS and all(each.type in (INT, U64) for each in operands):
            return self._formula(BOOL, node)
        if name in ("convert", "to_float") and node.type is FLOAT:
            return self._formula(FLOAT, operands[0], "cast", last="float64")
        if name in ("truth", "bit_length", "bit_count"):
            return self._formula(node.type, node)
        if name == "convert" and node.type is U64:
            return self._narrowed(operands[0], U64, OverflowError)
        if isinstance(node, ir.Convert):
            return replace(node, value=self._narrowed(operands[0], INT, OverflowError))
        return None

    def _mask_of(self, node: Expr) -> Expr | None:
        """The bits that an `and` or a remainder keeps, if they are some of the low 63."""
        match node:
            case Op(op="and"):
                return next(filter(self._is_mask, node.args), None)
            case Op(op="mod", args=(_, Const(value=int(n)))) if n > 0 and n.bit_count() == 1:
                return Const(INT, n - 1)
        return None

    def _low(self, node: Expr) -> Expr:
        match node:
            case Const():
                return Const(U64, int(node.value) % 2**64)
            case Op(op="wide" | "to_int", args=(*_, word)) if word.type is U64:
                low: Expr = self.rewritten(word)
                return low
            case Op(op="mod", args=(whole, _)) if mask := self._mask_of(node):
                return op("and", U64, self._low(whole), self._low(mask))
            case Op(op="lshift", args=(whole, count)):
                return op("lshift", U64, self._low(whole), self.rewritten(count))
            case Op() if node.op in _WRAPPING:
                return op(node.op, U64, *map(self._low, node.args))
            case ir.Select():
                sides = self._low(node.then), self._low(node.otherwise)
                return ir.Select(U64, self.rewritten(node.test), *sides)
            case Local() if self._size(node):
                self.shadows[node.name, U64] = None
                return _shadow(node.name, U64)
        if self._size(node):
            return self._formula(U64, node, "cast", last="uint64")
        return op("to_u64", U64, self.rewritten(node))

    def _narrowed(self, node: Expr, kind: Type, error: type[Exception]) -> Expr:
        name = "narrowed" if error is TooWide else "fitted_wide"
        made = self._formula(kind, node, name, last="int64" if kind is INT else "uint64")
        return made if error is TooWide else replace(made, raises=error)  # type: ignore[call-arg]

    def _formula(
        self, kind: Type, node: Expr, name: str = "same", *first: Part, last: str = ""
    ) -> Expr:
        errors: set[type[Exception]] = set()
        whole = self._whole(node, errors, is_root=True)
        body = term(name, *first, whole, *[last] * bool(last))
        return formula(kind, body, min(errors, key=str) if errors else TooWide)

    def _whole(self, node: Expr, errors: set[type[Exception]], is_root: bool = False) -> Part:
        size = self._size(node)
        if isinstance(node, Op) and node.op == "wide":
            return term("wide", *map(self.rewritten, node.args))
        if isinstance(node, Op) and node.op == "to_int" and size:
            return term("wide", self.rewritten(node.args[0]))
        is_open = size or (is_root and any(map(self._size, getattr(node, "args", ()))))
        if isinstance(node, Op) and node.op in _WHOLE | _MEASURES and is_open:
            last = node.args[-1]
            if node.op in _ERRORS and not (isinstance(last, Const) and last.value > 0):
                errors.add(_ERRORS[node.op])
            return term(f"wide_{node.op}", *(self._whole(arg, errors) for arg in node.args))
        if isinstance(node, ir.Select) and size:
            sides = (
                self._formula(_WORDS, side, "put_wide", OUT) for side in (node.then, node.otherwise)
            )
            return term("wide", ir.Select(_WORDS, self.rewritten(node.test), *sides))
        if isinstance(node, Local) and size:
            self.shadows[node.name, _WORDS] = None
            return term("wide", _shadow(node.name, _WORDS))
        return term("wide", self.rewritten(node))


def _shadow(name: str, kind: Type) -> Local:
    return Local(kind, name.replace("#", "_low#" if kind is U64 else "_whole#"))
