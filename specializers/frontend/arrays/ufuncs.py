"""NumPy's elementwise functions. NumPy itself says which dtype each computes in."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from itertools import product as combinations
from typing import Any

import numpy as np

from specializers.frontend.arrays.grids import (
    DType,
    Grid,
    Indices,
    Raises,
    can_pack,
    loops,
    make,
    packed,
    tabulate,
    vector_of,
)
from specializers.frontend.arrays.operands import broadcast, item_at, may_not_fit, with_grids
from specializers.frontend.arrays.sizes import product
from specializers.frontend.context import Context
from specializers.frontend.model.arrays import NumPyNumber, Packed, Stored, without_numpy
from specializers.frontend.model.build import TRUE, op
from specializers.frontend.model.forms import types_of
from specializers.frontend.model.values import Mixed, Text, Value, is_u64, is_vector
from specializers.frontend.scalars.coercions import as_float, scalar
from specializers.ir.formulas import Part, term
from specializers.ir.nodes import Const, Expr
from specializers.valuetypes import BOOL, FLOAT, INT, ArrayType, dtype_of, plain_array

_SAME_NAME = (
    *("add", "subtract", "multiply", "divide", "floor_divide", "remainder", "fmod", "power"),
    *("negative", "absolute", "sign", "maximum", "minimum", "fmax", "fmin", "logaddexp", "expit"),
    *("exp", "exp2", "expm1", "log", "log2", "log10", "log1p", "sqrt", "cbrt", "hypot", "erf"),
    *("sin", "cos", "tan", "sinh", "cosh", "tanh", "arcsin", "arccos", "arctan", "arctan2", "erfc"),
    *("arcsinh", "arccosh", "arctanh", "floor", "ceil", "trunc", "rint", "copysign", "nextafter"),
    *("bitwise_and", "bitwise_or", "bitwise_xor", "invert", "left_shift", "right_shift"),
    *("bitwise_count", "isnan", "isinf", "isfinite"),
)
_COMPARISONS = ("equal", "not_equal", "less", "less_equal", "greater", "greater_equal")
_LOGICAL = {
    "logical_and": "bitwise_and",
    "logical_or": "bitwise_or",
    "logical_xor": "bitwise_xor",
    "logical_not": "invert",
}
_RENAMED = {"fabs": "absolute", "positive": "same", "float_power": "power", **_LOGICAL}
_SCALED = dict.fromkeys(("deg2rad", "radians"), np.pi / 180)
_SCALED |= dict.fromkeys(("rad2deg", "degrees"), 180 / np.pi)
UFUNCS = frozenset({*_SAME_NAME, *_COMPARISONS, *_RENAMED, *_SCALED, "square", "reciprocal"})

_ON_BOOLS = dict.fromkeys(("add", "maximum", "fmax"), "bitwise_or")
_ON_BOOLS |= dict.fromkeys(("multiply", "minimum", "fmin"), "bitwise_and")
FOLDING = {
    "add": "add",
    "subtract": "sub",
    "maximum": "maximum",
    "minimum": "minimum",
    "bitwise_or": "or",
    "bitwise_and": "and",
    "bitwise_xor": "xor",
}
"""The operators of the IR, which analysis can fold."""
_WEAK: dict[object, Any] = {BOOL: np.dtype(bool), INT: int, FLOAT: float}
_SCALARS_ARE_WEAK = np.lib.NumpyVersion(np.__version__) >= "2.0.0"


def apply(ctx: Context, ufunc: np.ufunc, /, *values: Value) -> Value:
    if len(values) != ufunc.nin:
        ctx.refuse(f"{ufunc.__name__}() compiles with its operands alone; assign the result")
    if any(map(is_u64, values)):
        ctx.refuse("NumPy does not compute with a gbsp.u64; pass np.uint64(int(x))")
    return with_grids(ctx, _blind(ctx, ufunc, values), partial(on_grids, ctx, ufunc))


def _blind(ctx: Context, ufunc: np.ufunc, values: Sequence[Value]) -> Sequence[Value]:
    """Numbers of several forms as plain ones, if NumPy would convert every form alike."""
    options = list(map(_dtypes, values))
    if not all(options) or all(len(each) == 1 for each in options):
        return values
    widest = [float if float in each or np.dtype(float) in each else int for each in options]
    options = [each + [wide] * (len(each) > 1) for each, wide in zip(options, widest, strict=True)]
    loops = set()
    for chosen in combinations(*options):
        try:
            loops.add(ufunc.resolve_dtypes((*chosen, None)))
        except TypeError:
            return values
    if len(loops) > 1:
        return values
    return [
        (as_float if wide is float else scalar)(ctx, without_numpy(value), "with NumPy")
        if len(each) > 1
        else value
        for value, each, wide in zip(values, options, widest, strict=True)
    ]


def _dtypes(value: Value) -> list[Any]:
    """What NumPy could find the value to be; none if that takes more to say."""
    if isinstance(value, Packed | Stored):
        return [np.dtype(value.dtype if isinstance(value, Stored) else value.kind.dtype)]
    if isinstance(value, NumPyNumber):
        plain = _dtypes(value.value)
        if value.dtype:
            return [np.dtype(value.dtype)] * (value.is_numpy == TRUE)
        return [*map(np.dtype, plain), *plain * (value.is_numpy != TRUE)]
    if isinstance(value, Expr) and is_vector(value):
        return [dtype_of(value.type).base]
    kinds = sorted(types_of(value), key=str) if isinstance(value, Expr | Mixed) else []
    return [_WEAK[kind] for kind in kinds] if set(kinds) <= _WEAK.keys() else []


def loop_for(ctx: Context, ufunc: np.ufunc, grids: Sequence[Grid]) -> tuple[DType, ...]:
    """The dtypes that the operands are converted to, and last that of the result."""
    narrow = any(grid.dtype.name not in ("bool", "int64", "float64") for grid in grids)
    if not _SCALARS_ARE_WEAK and narrow and not all(grid.shape for grid in grids):
        ctx.refuse("NumPy 1 types this by the scalar's value; upgrade NumPy, or use .astype()")
    if all(grid.is_weak for grid in grids):
        given: list[Any] = [grid.dtype for grid in grids]
    else:
        given = [(float if g.dtype.kind == "f" else int) if g.is_weak else g.dtype for g in grids]
    try:
        return ufunc.resolve_dtypes((*given, None))
    except TypeError as error:
        ctx.fail(TypeError, Text.of(str(error)).template)


def function_of(name: str, dtype: DType) -> str:
    """What formulas call a ufunc that computes in this dtype."""
    if dtype.kind != "f" and name in ("floor", "ceil", "trunc"):
        return "same"
    name = _RENAMED.get(name, name)
    return _ON_BOOLS.get(name, name) if dtype.kind == "b" else name


def on_grids(ctx: Context, ufunc: np.ufunc, /, *grids: Grid) -> Value:
    name = ufunc.__name__
    *inputs, result = loop_for(ctx, ufunc, grids)
    if name in _LOGICAL:
        inputs = [np.dtype(bool)] * len(grids)
    elif name in _COMPARISONS and all(grid.dtype.kind in "iu" for grid in grids):
        inputs = [grid.dtype for grid in grids]
    if name == "reciprocal" and result.kind != "f":
        ctx.refuse("reciprocal() of integers does not compile; write 1 / x")
    operands = broadcast(ctx, grids)
    shape = next((grid.shape for grid in operands if grid.shape), ())
    function, raises = function_of(name, inputs[0]), _raises(name, operands, inputs)

    def item(parts: Sequence[Grid], indices: Indices) -> Part:
        pairs = zip(parts, inputs, strict=True)
        return _call(function, [item_at(grid, indices, kind) for grid, kind in pairs], grids[-1])

    if not shape:
        return tabulate(ctx, result, shape, partial(item, operands), raises)
    if not raises and set(inputs) == {result} and can_pack(ctx, shape):
        with suppress(KeyError):
            return _folding(ctx, function, result, operands)
    if not all(grid.is_flat for grid in operands):
        return tabulate(ctx, result, shape, partial(item, operands), raises)
    size = product(ctx, shape)
    flat = [grid.flattened(size) for grid in operands]

    def fill(out: Grid) -> Part:
        return loops([size], lambda at: out.flattened(size).put(at, item(flat, at)))

    return make(ctx, result, shape, fill, raises)


def _raises(name: str, operands: Sequence[Grid], inputs: Sequence[DType]) -> Raises:
    if any(map(may_not_fit, operands, inputs)):
        return OverflowError
    exponent = operands[-1].source
    positive = isinstance(exponent, Const) and exponent.value >= 0
    return ValueError if name == "power" and inputs[0].kind == "i" and not positive else None


def _call(function: str, items: Sequence[Part], last: Grid) -> Part:
    squares = function == "power" and isinstance(last.source, Const) and last.source.value == 2
    if squares or function == "square":
        return term("square", items[0])
    if function in _SCALED:
        return term("multiply", items[0], _SCALED[function])
    return term("divide", 1.0, items[0]) if function == "reciprocal" else term(function, *items)


def folding_operator(function: str, kind: ArrayType) -> str:
    """Raises KeyError if the IR has none."""
    if function in ("add", "subtract") and np.dtype(kind.dtype).kind != "f":
        return {("add", True): "wrapping_add"}[function, kind.is_like_a_vector]
    return FOLDING[function]


def _folding(ctx: Context, function: str, dtype: DType, operands: Sequence[Grid]) -> Value:
    shape = next(grid.shape for grid in operands if grid.shape)
    kind = ArrayType(dtype.name, tuple(size for size in shape if isinstance(size, int)))
    name = folding_operator(function, kind)
    sides = (vector_of(grid, kind, partial(item_at, grid, dtype=dtype)) for grid in operands)
    return packed(ctx, op(name, plain_array(kind), *sides), dtype, shape)


def where(ctx: Context, condition: Value, x: Value, y: Value, /) -> Value:
    def choose(test: Grid, *sides: Grid) -> Value:
        dtype = loop_for(ctx, np.maximum, sides)[-1]
        test, *sides_ = broadcast(ctx, [test, *sides])
        shape = next((grid.shape for grid in (test, *sides_) if grid.shape), ())

        def item(indices: Indices) -> Part:
            options = (side.item(indices if side.shape else [], dtype) for side in sides_)
            return term("where", item_at(test, indices, np.dtype(bool)), *options)

        return tabulate(ctx, dtype, shape, item)

    return with_grids(ctx, [condition, x, y], choose)
