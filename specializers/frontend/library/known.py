"""The functions that compiled code knows, by identity: a user's own `min` is not Python's."""

import inspect
import itertools
import math
import operator
from collections.abc import Callable, Mapping, Sequence
from types import BuiltinFunctionType, FunctionType

from specializers.frontend.advice import for_arguments, for_call
from specializers.frontend.containers import cursors, makers
from specializers.frontend.containers.iteration import new_iterator
from specializers.frontend.containers.kinds import Handler
from specializers.frontend.containers.sequences import is_indexable, length, truth
from specializers.frontend.context import Context
from specializers.frontend.library import equivalents, for_iterators, for_lists, hashes, reductions
from specializers.frontend.model.build import FALSE, ONE, ZERO, const
from specializers.frontend.model.callables import Adapter, Lazy
from specializers.frontend.model.values import (
    NONE,
    Container,
    Edges,
    Items,
    Maybe,
    Range,
    Spread,
    Static,
    Value,
    is_list,
)
from specializers.frontend.scalars import numeric
from specializers.frontend.scalars.arithmetic import OPERATORS, binary, unary
from specializers.frontend.scalars.coercions import as_int
from specializers.frontend.scalars.comparisons import ORDERINGS, compare, comparison
from specializers.frontend.scalars.texts import as_text
from specializers.ir.nodes import Const
from specializers.ir.operators import MATH_TO_BOOL, MATH_TO_FLOAT
from specializers.valuetypes import VectorType


def gathered(ctx: Context, operands: Sequence[Value]) -> Value:
    """The tuple that `*args` would be."""
    if not operands or not isinstance(last := operands[-1], Spread):
        return Items(tuple(operands))
    if len(operands) == 1:
        return last.items
    return ctx.inline(for_iterators.joined, Items(tuple(operands[:-1])), last.items)


def _range(ctx: Context, first: Value, stop: Value | None = None, step: Value = ONE, /) -> Value:
    bounds = (first, stop, step) if stop else (ZERO, first, step)
    start, end, stride = (as_int(ctx, bound, "in range()") for bound in bounds)
    if not isinstance(stride, Const) or not stride.value:
        stride = ctx.pin_leaf(stride)
        ctx.require(compare(ctx, "ne", stride, ZERO), ValueError, "range() arg 3 must not be zero")
    return ctx.settle(Range(start, end, stride))


def _enumerate(ctx: Context, iterable: Value, start: Value = ZERO) -> Value:
    return Adapter(new_iterator(ctx), (iterable,), enumerate, as_int(ctx, start, "to count from"))


def _zip(ctx: Context, first: Value, /, *others: Value, strict: Value = FALSE) -> Value:
    if not isinstance(strict := truth(ctx, strict), Const):
        ctx.refuse("write strict=True or strict=False")
    if isinstance((first, *others)[-1], Spread):
        return makers.zip_spread(ctx, gathered(ctx, (first, *others)), strict)
    return Adapter(new_iterator(ctx), (first, *others), zip, strict)


def _reversed(ctx: Context, sequence: Value, /) -> Value:
    if isinstance(sequence, Maybe | Edges):
        sequence = ctx.inline(for_lists.copy, sequence)
    if not is_indexable(sequence) and not isinstance(sequence, Container):
        ctx.reject(sequence, "in reversed()")
    count = length(ctx, sequence) if isinstance(sequence, Container) and is_list(sequence) else NONE
    return Adapter(new_iterator(ctx), (sequence,), reversed, count)


def _map(ctx: Context, function: Value, first: Value, /, *others: Value) -> Value:
    return Adapter(new_iterator(ctx), (first, *others), map, function)


def _filter(ctx: Context, function: Value, iterable: Value, /) -> Value:
    return Adapter(new_iterator(ctx), (iterable,), filter, function)


def _iter(ctx: Context, items: Value, /) -> Value:
    if isinstance(items, Lazy):
        return items
    if isinstance(items, Range) or (
        isinstance(items, Container) and items.kind.maker in (list, tuple)
    ):
        return cursors.over(ctx, items)
    return ctx.inline(equivalents.iter_, items)


def _next(ctx: Context, iterator: Value, /, *default: Value) -> Value:
    if not isinstance(iterator, Lazy):
        ctx.reject(iterator, "in next()")
    if isinstance(iterator, cursors.Cursor) and len(default) < 2:
        default = tuple(map(ctx.pin, default))
        return iterator.advance(
            ctx, lambda: default[0] if default else ctx.fail(StopIteration, None)
        )
    return ctx.inline(equivalents.next_, iterator, *default)


def _str(ctx: Context, value: Value, /) -> Value:
    return ctx.settle(as_text(ctx, value))


_TWO_FLOATS = {
    name: getattr(math, name) for name in ("atan2", "copysign", "fmod", "remainder", "nextafter")
}
_TWO_FLOATS["math_pow"] = math.pow

_HANDLERS: dict[object, Handler] = {
    **{
        getattr(math, name): (numeric.of_float, name)
        for name in (MATH_TO_FLOAT | MATH_TO_BOOL) - _TWO_FLOATS.keys()
    },
    **{function: (numeric.of_two_floats, name) for name, function in _TWO_FLOATS.items()},
    **{
        function: (numeric.whole, function) for function in (int, math.trunc, math.floor, math.ceil)
    },
    **{function: (binary, name) for name, function in OPERATORS.items()},
    **{function: (comparison, name) for name, function in ORDERINGS.items()},
    operator.abs: (unary, "abs"),
    operator.neg: (unary, "neg"),
    math.log: (numeric.log,),
    math.hypot: (numeric.hypot,),
    math.ldexp: (numeric.ldexp,),
    math.gcd: (numeric.gcd,),
    math.isqrt: (numeric.isqrt,),
    math.isclose: (numeric.isclose,),
    math.prod: (reductions.product,),
    abs: (unary, "abs"),
    pow: (numeric.pow_,),
    bin: (numeric.bin_,),
    str: (_str,),
    iter: (_iter,),
    next: (_next,),
    itertools.count: (cursors.count,),
    bool: (numeric.bool_,),
    float: (numeric.float_,),
    round: (numeric.round_,),
    divmod: (numeric.divmod_,),
    hash: (hashes.hash_,),
    len: (reductions.len_,),
    sum: (reductions.sum_,),
    min: (reductions.extreme, "min"),
    max: (reductions.extreme, "max"),
    any: (reductions.any_,),
    all: (reductions.all_,),
    **makers.MAKERS,
    range: (_range,),
    enumerate: (_enumerate,),
    zip: (_zip,),
    reversed: (_reversed,),
    map: (_map,),
    filter: (_filter,),
}
_READ_WHOLE = (len, sum, min, max, any, all, sorted, tuple)


def is_known(function: object) -> bool:
    is_hashable = isinstance(function, BuiltinFunctionType | FunctionType | type)
    return is_hashable and (function in _HANDLERS or function in equivalents.FUNCTIONS)


def reads_whole(ctx: Context, callee: Value) -> bool:
    """Whether a list comprehension that is passed to it need not be built."""
    return isinstance(callee, Static) and (
        any(callee.value is known for known in _READ_WHOLE)
        or isinstance(ctx.spec.type_of_class(callee.value), VectorType)
        or ctx.numpy.reads_whole(callee.value)
    )


def call_library(
    ctx: Context, callee: Static, args: Sequence[Value], named: Mapping[str, Value]
) -> Value:
    function, name = callee.value, callee.describe()
    if any(function is kind for kind in (bool, int, float)) and not args and not named:
        return const(function())
    if handler := ctx.numpy.handler_for(function):
        return apply(ctx, name, handler, args, named)
    if is_known(function) and function in _HANDLERS:
        return apply(ctx, name, _HANDLERS[function], args, named)
    if is_known(function) and function in equivalents.FUNCTIONS:
        return ctx.inline(equivalents.FUNCTIONS[function], *args, **named)
    if kind := ctx.spec.type_of_class(function):
        return apply(ctx, name, (numeric.construct, kind), args, named)
    ctx.refuse(for_call(callee, [*args, *named.values()], ctx.span))


def apply(
    ctx: Context, name: str, handler: Handler, args: Sequence[Value], named: Mapping[str, Value]
) -> Value:
    function: Callable[..., Value] = handler[0]
    try:
        inspect.signature(function).bind(ctx, *handler[1:], *args, **named)
    except TypeError as error:
        ctx.refuse(for_arguments(name, error))
    return function(ctx, *handler[1:], *args, **named)
