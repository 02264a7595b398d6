"""Asking whether an operation would raise, which is how `try` is compiled."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from specializers.ir.formulas import Formula, TooWide
from specializers.ir.nodes import Const, Convert, Element, Expr, Extent, Local, Node, Op, Select
from specializers.ir.operators import MATH_TO_FLOAT
from specializers.threads.frozen import frozen
from specializers.valuetypes import BOOL, F32, FLOAT, INT, NUMBER, U64, VERTEX, Scalar, TupleType

Error = type[BaseException]
_ERRORS: dict[str, tuple[Error, ...]] = {
    **dict.fromkeys(MATH_TO_FLOAT - {"fabs", "copysign", "hypot"}, (ValueError, OverflowError)),
    **dict.fromkeys(("floor", "ceil", "round", "to_int"), (ValueError, OverflowError)),
    **dict.fromkeys(("truediv", "floordiv", "mod"), (ZeroDivisionError,)),
    **dict.fromkeys(("lshift", "rshift", "isqrt", "sqrt", "log"), (ValueError,)),
    **dict.fromkeys(("ldexp", "round_to", "exp"), (OverflowError,)),
    **dict.fromkeys(("item", "list_index"), (IndexError,)),
    "pow": (ZeroDivisionError, OverflowError),
    "to_u64": (TypeError,),
}


@frozen
class Trial:
    """An operation on the Locals `operand0`, `operand1`, ..., and an exception."""

    operation: Expr
    error: Error


@frozen
class Attempt(Op):
    """Whether Python would raise the trial's exception, given these operands. It never raises."""

    trial: Trial


def errors_of(node: Node) -> tuple[Error, ...]:
    """What Python may raise in this one operation. Leaving 64 bits is not among that."""
    match node:
        case Element():
            return (IndexError,)
        case Formula(raises=error):
            return (error,) if error and error is not TooWide else ()
        case Convert(value=Expr(type=source)) if source is not BOOL and node.type not in (
            FLOAT,
            F32,
            NUMBER,
        ):
            loose = source is NUMBER or isinstance(source, TupleType)
            return (
                OverflowError,
                *[ValueError] * (loose or node.type is VERTEX),
                *[TypeError] * loose,
            )
        case Op(
            op="truediv" | "floordiv" | "mod" | "lshift" | "rshift", args=(_, Const(value=n))
        ) if n > 0:
            return ()
        case Op(op="item", args=(_, Const())) | Op(op="pow", type=Scalar.INT):
            return ()
        case Op(op="to_int" | "to_u64" | "round", args=(whole,)) if whole.type in (BOOL, INT, U64):
            return ()
        case Op():
            return _ERRORS.get(node.op, ())
    return ()


def trial_operands(operands: Sequence[Expr]) -> tuple[Expr, ...]:
    return tuple(Local(each.type, f"operand{at}") for at, each in enumerate(operands))


def would_raise(node: Expr, error: Error) -> Expr:
    if isinstance(node, Element):
        found: Expr = Const(BOOL, False)
        for axis, index in enumerate(node.indices):
            stray = would_raise(
                Op(INT, "list_index", (index, Extent(INT, node.array, axis))), error
            )
            found = Select(BOOL, stray, Const(BOOL, True), found) if axis else stray
        return found
    assert isinstance(node, Op | Convert)
    operands = node.args if isinstance(node, Op) else (node.value,)
    names = trial_operands(operands)
    changes: dict[str, Any] = {"args": names} if isinstance(node, Op) else {"value": names[0]}
    return Attempt(BOOL, "attempt", operands, Trial(replace(node, **changes), error))
