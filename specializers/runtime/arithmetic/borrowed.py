"""Functions whose last bit is Python's own, so that only Python can be sure of it.

Asking takes the interpreter's lock. Where it is nearly always possible to tell without, they do.
"""

from functools import reduce
from typing import Any

from llvmlite import ir

from specializers.compiling.lowering import ADDRESS, I32, call, cgutils
from specializers.runtime.arithmetic.checks import Checks, operation
from specializers.runtime.arithmetic.reasons import Reason
from specializers.runtime.arithmetic.values import DOUBLE, Value, branch

_VOID = ir.VoidType()
_EXACT_POWERS_OF_TEN = [10.0**power for power in range(23)]


def _ask_python(module: str, name: str, *operands: Value) -> Value:
    """The float that a function written in C returns, or NaN if it raises."""
    builder = operands[0].builder

    def text(string: str) -> Any:
        data = cgutils.make_bytearray(string.encode() + b"\0")
        label = builder.module.get_unique_name("text")
        return builder.bitcast(cgutils.global_constant(builder, label, data), ADDRESS)

    signature = ir.FunctionType(ADDRESS, [ADDRESS] * 3, var_arg=True)
    call_method = cgutils.get_or_insert_function(builder.module, signature, "PyObject_CallMethod")
    layout = "".join("d" if operand.is_real else "L" for operand in operands)
    lock = call(builder, "PyGILState_Ensure", I32, [])
    owner = call(builder, "PyImport_AddModule", ADDRESS, [text(module)])
    arguments = [owner, text(name), text(layout), *(operand.llvm for operand in operands)]
    result = builder.call(call_method, arguments)
    answer = cgutils.alloca_once_value(builder, DOUBLE(float("nan")))
    with builder.if_then(cgutils.is_not_null(builder, result)):
        builder.store(call(builder, "PyFloat_AsDouble", DOUBLE, [result]), answer)
        call(builder, "Py_DecRef", _VOID, [result])
    call(builder, "PyErr_Clear", _VOID, [])
    call(builder, "PyGILState_Release", _VOID, [lock])
    return Value(builder, builder.load(answer))


def _lost(a: Value, b: Value, product: Value) -> Value:
    """What rounding took from `a * b`."""
    return a.apply("llvm.fma.f64", b, -product)


def _with_poles(name: str) -> Any:
    def function(checks: Checks, x: Value) -> Value:
        result = _ask_python("math", name, x)
        fine = ~result.is_nan() | x.is_nan()
        pole = (x <= 0) & x.apply("llvm.floor.f64").equals(x)
        checks.require(fine | ~pole, Reason.MATH_DOMAIN)
        checks.require(fine, Reason.MATH_RANGE)
        return result

    return operation("float64")(function)


gamma, lgamma = map(_with_poles, ("gamma", "lgamma"))


@operation("float64")
def hypot(checks: Checks, *sides: Value) -> Value:
    """Python's is the nearest float, unless that is very nearly a tie or out of the usual range."""
    total = lost = sides[0].like(0)
    for side in sides:
        square = side * side
        larger, smaller = (
            (total > square).select(total, square),
            (total > square).select(square, total),
        )
        total = total + square
        lost = lost + _lost(side, side, square) + (larger - total + smaller)
    root = total.apply("llvm.sqrt.f64")
    correction = ((-root).apply("llvm.fma.f64", root, total) + lost) / (root * 2)
    low, high = (root + correction * margin for margin in (0.9999, 1.0001))
    sure = low.equals(high) & (total > 1e-200) & (total < 1e200)
    nothing = reduce(Value.__and__, (side.equals(0) for side in sides))
    length: Value = branch(
        sure | nothing,
        lambda: nothing.select(root, low),
        lambda: _ask_python("math", "hypot", *sides),
        likely=True,
    )
    return length


@operation("float64")
def round_to(checks: Checks, x: Value, digits: Value) -> Value:
    """Short of a tie, the scaled number rounds as the exact one would."""
    scale = x.like(float("nan"))
    for power, value in enumerate(_EXACT_POWERS_OF_TEN):
        scale = digits.equals(power).select(x.like(value), scale)
    scaled = x * scale
    whole, lost = scaled.apply("llvm.rint.f64"), _lost(x, scale, scaled)
    false_tie = abs(scaled - whole).equals(0.5) & lost.differs(0)
    nudged = (scaled + x.like(0.25).apply("llvm.copysign.f64", lost)).apply("llvm.rint.f64")
    result: Value = branch(
        abs(scaled) < 2.0**50,
        lambda: false_tie.select(nudged, whole) / scale,
        lambda: _ask_python("builtins", "round", x, digits),
        likely=True,
    )
    checks.require(~result.is_nan() | x.is_nan(), Reason.ROUND_RANGE)
    return result
