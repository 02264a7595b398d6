"""The functions of NumPy and SciPy that compiled code knows, by identity."""

import sys
from collections.abc import Callable, Sequence
from functools import partial
from types import BuiltinMethodType
from typing import Any

import numpy as np

from specializers.frontend.arrays import algebra, making, operators, reductions, ufuncs
from specializers.frontend.arrays.operands import dtype_named, said_again
from specializers.frontend.containers.sequences import written_out
from specializers.frontend.context import Context
from specializers.frontend.library import for_numpy, for_numpy_algebra, for_numpy_tables
from specializers.frontend.model.arrays import NumPyNumber
from specializers.frontend.model.build import ONE, TRUE, ZERO
from specializers.frontend.model.values import NONE, Items, Text, Value, is_vector

Handler = tuple[Any, ...]
_ARITHMETIC = {operators.UFUNCS[name]: name for name in ("add", "sub", "mul", "truediv")}
_SCALAR_CLASSES = (np.bool_, np.float32, np.float64, np.int8, np.int16, np.int32, np.int64)
_SCALAR_CLASSES += (np.uint8, np.uint16, np.uint32, np.uint64)  # type: ignore[assignment]


def _ufunc(
    ctx: Context, ufunc: np.ufunc, /, *values: Value, out: Value = NONE, where: Value = TRUE
) -> Value:
    if out is not NONE:
        out = ctx.pin(out)
        return said_again(ctx, for_numpy.into, out, ufuncs.apply(ctx, ufunc, *values), where)
    if where != TRUE:
        ctx.refuse("without out=, where= leaves items unset; give out=, or use np.where()")
    match values:
        case NumPyNumber(), vector if is_vector(vector) and ufunc in _ARITHMETIC:
            return operators.operate(ctx, _ARITHMETIC[ufunc], *values)  # A vector cannot tell.
    return ufuncs.apply(ctx, ufunc, *values)


def _where(ctx: Context, condition: Value, /, *sides: Value) -> Value:
    if len(sides) == 1:
        ctx.fail(ValueError, "either both or neither of x and y should be given")
    return (
        ufuncs.where(ctx, condition, *sides)
        if sides
        else said_again(ctx, for_numpy.nonzero, condition)
    )


def _stacked(
    ctx: Context,
    shaped: Callable[..., Any],
    axis: Value,
    of_rows: Callable[..., Any],
    /,
    tup: Value,
) -> Value:
    """`hstack` and its kin."""
    if (items := written_out(tup)) is None:
        return said_again(ctx, of_rows, tup)
    arrays = [ctx.pin(said_again(ctx, shaped, item)) for item in map(ctx.pin, items)]
    if axis is NONE and arrays:
        axis = said_again(ctx, for_numpy.horizontal_axis, arrays[0])
    return making.concatenate(ctx, Items(tuple(arrays)), axis)


def _about_dtype(ctx: Context, describe: Callable[[Any], object], dtype: Value, /) -> Value:
    try:
        return ctx.numpy.constant(describe(dtype_named(ctx, dtype)))
    except ValueError as error:
        ctx.fail(ValueError, Text.of(str(error)).template)


def _unsupported(ctx: Context, reason: Text) -> Value:
    ctx.refuse(reason.template)


_REDUCTIONS: Sequence[tuple[Sequence[object], np.ufunc]] = (
    ((np.sum,), np.add),
    ((np.prod,), np.multiply),
    ((np.max, np.amax), np.maximum),
    ((np.min, np.amin), np.minimum),
    ((np.any,), np.logical_or),
    ((np.all,), np.logical_and),
)
_SAID = (for_numpy, for_numpy_algebra, for_numpy_tables)
_HANDLERS: dict[object, Handler] = {
    **{getattr(np, f.__name__): (said_again, f) for part in _SAID for f in part.FUNCTIONS},
    **{
        getattr(np.linalg, f.__name__): (said_again, f)
        for f in (*for_numpy_algebra.LINEAR_ALGEBRA, *for_numpy_tables.LINEAR_ALGEBRA)
    },
    **{getattr(np.ndarray, name): (said_again, f) for name, f in for_numpy.METHODS.items()},
    **{f: (reductions.reduce, ufunc, NONE) for functions, ufunc in _REDUCTIONS for f in functions},
    **{kind: (making.scalar_of_class, np.dtype(kind)) for kind in _SCALAR_CLASSES},
    **{kind: (_about_dtype, kind) for kind in (np.dtype, np.finfo, np.iinfo)},
    np.around: (said_again, for_numpy.round),
    np.array: (making.array,),
    np.asarray: (making.asarray,),
    np.zeros: (making.filled, 0.0),
    np.empty: (making.filled, 0.0),
    np.empty_like: (said_again, for_numpy.zeros_like),
    np.ones: (making.filled, 1.0),
    np.full: (making.full,),
    np.arange: (making.arange,),
    np.eye: (making.eye,),
    np.reshape: (making.reshape,),
    np.ravel: (making.ravel,),
    np.transpose: (making.transpose,),
    np.diagonal: (making.diagonal,),
    np.concatenate: (making.concatenate,),
    np.hstack: (_stacked, for_numpy.atleast_1d, NONE, for_numpy.side_by_side),
    np.vstack: (_stacked, for_numpy.atleast_2d, ZERO, for_numpy.one_above_another),
    np.column_stack: (_stacked, for_numpy.as_columns, ONE, for_numpy.columns_of),
    np.flatnonzero: (making.flatnonzero,),
    np.where: (_where,),
    np.matmul: (algebra.matmul,),
    np.einsum: (algebra.einsum,),
    np.dot: (algebra.dot,),
    np.mean: (reductions.mean,),
    np.argmax: (reductions.position, "greater"),
    np.argmin: (reductions.position, "less"),
    np.cumsum: (reductions.accumulate, np.add),
    np.cumprod: (reductions.accumulate, np.multiply),
    for_numpy_algebra.eliminated: (algebra.eliminated,),
    for_numpy.unsupported: (_unsupported,),
}
_KINDS = tuple({type(function) for function in _HANDLERS})
_READ_WHOLE = (np.array, np.asarray, np.sum, np.max, np.min, np.mean, np.argmax, np.argmin)


def handler_for(function: object) -> Handler | None:
    special = sys.modules.get("scipy.special")
    if isinstance(function, _KINDS) and function in _HANDLERS:
        return _HANDLERS[function]
    name = getattr(function, "__name__", "")
    if isinstance(function, np.ufunc) and name in ufuncs.UFUNCS:
        is_theirs = any(getattr(module, name, None) is function for module in (np, special))
        return (_ufunc, function) if is_theirs else None
    ufunc = function.__self__ if isinstance(function, BuiltinMethodType) else None
    if isinstance(ufunc, np.ufunc) and handler_for(ufunc):
        if name == "reduce" and ufunc.__name__ in reductions.REDUCIBLE:
            return reductions.reduce, ufunc, ZERO
        if name in for_numpy.UFUNC_METHODS:
            return partial(_ufunc_method, name), ufunc
    special_ones = (
        f for f in for_numpy_algebra.SPECIAL if getattr(special, f.__name__, f) is function
    )
    return next(((said_again, each) for each in special_ones), None)


def _ufunc_method(name: str, ctx: Context, ufunc: np.ufunc, /, *values: Value) -> Value:
    return said_again(ctx, for_numpy.UFUNC_METHODS[name], ctx.numpy.constant(ufunc), *values)


def reads_whole(function: object) -> bool:
    """Whether a list comprehension that is passed to it need not be built."""
    reduces = getattr(function, "__name__", "") == "reduce" and handler_for(function)
    return bool(reduces) or any(function is known for known in _READ_WHOLE)


def method_named(name: str) -> object | None:
    """The function that takes an array first, and does what its method does."""
    if name in for_numpy.METHODS:
        method: object = getattr(np.ndarray, name)
        return method
    function = getattr(np, name, None)
    return function if callable(getattr(np.ndarray, name, None)) and handler_for(function) else None
