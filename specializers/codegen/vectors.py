"""The text of work on vectors. Each operator is said again as a formula, and formulas are fused."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from specializers.ir.formulas import OUT, Formula, Part, at, formula, fused, loop, table, term
from specializers.ir.nodes import Const, Expr, Local, Op
from specializers.valuetypes import I32, INT, Scalar, Type, VectorType, dtype_of

_FUNCTIONS = {
    "add": "add",
    "wrapping_add": "add",
    "sub": "subtract",
    "mul": "multiply",
    "neg": "negative",
    "truediv": "divide",
    "and": "bitwise_and",
    "or": "bitwise_or",
    "xor": "bitwise_xor",
    "minimum": "minimum",
    "maximum": "maximum",
}
_CAN_OVERFLOW = {"add": "add", "sub": "subtract", "mul": "multiply", "neg": "negate"}


def type_name(kind: Type) -> str:
    name = dtype_of(kind).base.name
    return f"{name}[{kind.length}]" if isinstance(kind, VectorType) else name


def formula_arguments(work: Formula, operands: Sequence[str], in_place: bool = False) -> list[str]:
    """What the intrinsic `formula` takes."""
    text = str(work.term)
    if work.amends and not in_place:
        assert isinstance(work.type, VectorType)
        text = f"then(each({work.type.length}, lambda i: put(out, i, x0[i])), {text})"
    return [f'"{"" if in_place else type_name(work.type)}"', f'"{text}"', *operands]


def filled_text(kind: VectorType, item: str, *operands: str) -> str:
    """A vector whose item `i` is given as a term, in which the operands are `x0`, `x1`, ..."""
    text = f"each({kind.length}, lambda i: put(out, i, {item}))"
    return f"""formula({", ".join([f'"{type_name(kind)}"', f'"{text}"', *operands])})"""


def as_formula(node: Expr, is_leaf: Callable[[Expr], bool]) -> Formula | None:
    """None for what is no work on vectors."""
    work = None if is_leaf(node) else _spelled_out(node)
    if work is None:
        return None
    inner = (
        as_formula(arg, is_leaf) if isinstance(arg.type, VectorType) else None for arg in work.args
    )
    args = tuple(found or arg for found, arg in zip(inner, work.args, strict=True))
    return fused(replace(work, args=args, span=node.span))


def combination(fold: str, kind: VectorType) -> Formula:
    """What a fold makes of the Locals `a` and `b`."""
    return _arithmetic(
        Op(kind, fold.replace("sum", "add"), (Local(kind, "a"), Local(kind, "b"))), kind
    )


def _spelled_out(node: Expr) -> Formula | None:
    if isinstance(node, Formula):
        return node
    if not isinstance(node, Op):
        return None
    first = node.args[0].type if node.args else node.type
    if isinstance(node.type, VectorType) and node.op in _FUNCTIONS:
        return _arithmetic(node, node.type)
    if isinstance(node.type, VectorType) and node.op == "vector":
        puts = (term("put", OUT, place, item) for place, item in enumerate(node.args))
        body = term("then", *puts) if node.args else table(node.type.length, lambda _: 0)
        return formula(node.type, body)
    return _reading(node, first) if isinstance(first, VectorType) else None


def _elementwise(
    kind: VectorType, function: Callable[..., Part], *operands: Expr, checked: bool = False
) -> Formula:
    def item(index: Part) -> Part:
        found = function(*(x if isinstance(x.type, Scalar) else at(x, index) for x in operands))
        return term("fitted", found, type_name(kind.element)) if checked else found

    return formula(kind, table(kind.length, item), OverflowError if checked else None)


def _arithmetic(node: Op, kind: VectorType) -> Formula:
    if node.op == "truediv":
        work = _elementwise(kind, lambda *pair: term("strictly", "divide", *pair), *node.args)
        return replace(work, raises=ZeroDivisionError)
    if node.op in _CAN_OVERFLOW and kind.element in (INT, I32):
        name = _CAN_OVERFLOW[node.op]
        return _elementwise(kind, lambda *xs: term("strictly", name, *xs), *node.args, checked=True)
    return _elementwise(kind, lambda *xs: term(_FUNCTIONS[node.op], *xs), *node.args)


def _reading(node: Op, kind: VectorType) -> Formula | None:
    vector, other = node.args[0], node.args[-1]
    match node.op:
        case "item" if isinstance(other, Const) and 0 <= other.value < kind.length:
            return formula(node.type, at(vector, other))
        case "item":
            found = at(vector, term("within", other, kind.length))
            return formula(node.type, found, IndexError)
        case "dot":
            products = lambda i: term("multiply", at(vector, i), at(other, i))  # noqa: E731
            return formula(node.type, loop("reduce", kind.length, "add", 0.0, body=products))
        case "eq" | "ne":
            differ = lambda i: term("not_equal", at(vector, i), at(other, i))  # noqa: E731
            some = loop("reduce", kind.length, "bitwise_or", False, body=differ)
            return formula(node.type, some if node.op == "ne" else term("invert", some))
    return None
