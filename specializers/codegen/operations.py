"""The text of each operator: Python's own symbol where Numba gives it Python's meaning."""

from collections.abc import Callable, Sequence

from specializers.codegen.text import atom, cast, constant, tuple_of
from specializers.ir.nodes import Const, Node, Op
from specializers.valuetypes import F32, FLOAT, INT, NUMBER, U64, TupleType, read_type

Call = Callable[[str, Sequence[str], Node], str]

_FLOAT_SYMBOLS = {"add": "+", "sub": "-", "mul": "*"}
BIT_SYMBOLS = {"and": "&", "or": "|", "xor": "^"}
_COMPARISONS = {
    "eq": ("==", "equal"),
    "ne": ("!=", "unequal"),
    "lt": ("<", "below"),
    "le": ("<=", "at_most"),
    "gt": (">", "above"),
    "ge": (">=", "at_least"),
}
_INTRINSICS = {
    "sub": "subtract",
    "mul": "multiply",
    "truediv": "divide",
    "floordiv": "floor_divide",
    "mod": "modulo",
    "pow": "power",
    "neg": "negate",
    "abs": "absolute",
    "fabs": "absolute",
    "lshift": "shift_left",
    "rshift": "shift_right",
    "min": "smaller",
    "max": "larger",
    "truth": "as_bool",
    "to_float": "as_float",
    "round": "nearest",
    "item": "item_at",
}
"""The others have the operator's own name."""
_NEVER_FAIL = {
    *("min", "max", "truth", "is_float", "to_float", "bit_count", "bit_length", "fabs"),
    *("degrees", "radians", "atan2", "copysign", "isnan", "isinf", "isfinite", "hypot"),
}
_FAIL_ON_INTS = {"add", "sub", "mul", "neg", "abs"}


def operation_text(expr: Op, operands: list[str], call: Call) -> str:
    """`call` writes the call of an intrinsic that can fail."""
    op, kinds = expr.op, [arg.type for arg in expr.args]
    if op in _COMPARISONS:
        return _comparison(expr, operands)
    if op in BIT_SYMBOLS or (op in _FLOAT_SYMBOLS and expr.type == FLOAT):
        return f" {(BIT_SYMBOLS | _FLOAT_SYMBOLS)[op]} ".join(map(atom, operands))
    match op:
        case "not" | "invert":
            return f"{'not ' if op == 'not' else '~'}{atom(operands[0])}"
        case "to_f32":
            return cast(cast(operands[0], FLOAT, F32), F32, FLOAT)
        case "tuple":
            return tuple_of(operands)
        case "item":
            return _item(expr, operands, call)
        case "pow" if expr.type == NUMBER:
            operands = [cast(*pair, NUMBER) for pair in zip(operands, kinds, strict=True)]
    function = _INTRINSICS.get(op, op)
    if op in _NEVER_FAIL or (op in _FAIL_ON_INTS and expr.type not in (INT, NUMBER)):
        return f"{function}({', '.join(operands)})"
    text = call(function, operands, expr)
    return cast(text, FLOAT, NUMBER) if op == "truediv" and expr.type == NUMBER else text


def _comparison(expr: Op, operands: list[str]) -> str:
    kinds = [read_type(arg.type) for arg in expr.args]
    for side, arg in enumerate(expr.args):
        if isinstance(arg, Const) and kinds[1 - side] == FLOAT and float(arg.value) == arg.value:
            operands[side], kinds[side] = constant(arg.value, FLOAT), FLOAT
    symbol, function = _COMPARISONS[expr.op]
    if kinds[0] == kinds[1] and kinds[0] in (INT, FLOAT, U64):
        return f" {symbol} ".join(map(atom, operands))
    return f"{function}({', '.join(operands)})"


def _item(expr: Op, operands: list[str], call: Call) -> str:
    whole, index = expr.args[0].type, expr.args[1]
    assert isinstance(whole, TupleType)
    kinds = whole.items
    if isinstance(index, Const) and -len(kinds) <= index.value < len(kinds):
        at = int(index.value) % len(kinds)
        return cast(f"{atom(operands[0])}[{at}]", kinds[at], expr.type)
    return cast(call("item_at", operands, expr), kinds[0], expr.type)
