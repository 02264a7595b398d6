"""The sizes of arrays. A small one that comes from outside is compiled in."""

import operator
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

from specializers.frontend.containers.sequences import calculate
from specializers.frontend.context import Context
from specializers.frontend.model.build import const, either
from specializers.frontend.scalars.comparisons import compare
from specializers.ir import nodes as ir
from specializers.ir.nodes import Expr
from specializers.valuetypes import INT

Size = int | Expr
_LARGEST = 4096
_OPERATIONS: dict[str, Callable[..., int]] = {
    **{name: getattr(operator, name) for name in ("add", "sub", "mul", "neg")},
    "min": min,
    "max": max,
    "floordiv": lambda a, b: a // b if b else _LARGEST + 1,
    "lshift": lambda a, b: a << b if 0 <= b < 32 else _LARGEST + 1,
}


def as_expr(size: Size) -> Expr:
    return const(size) if isinstance(size, int) else size


def known(ctx: Context, size: Size) -> Size:
    """The number, if it is the same throughout a run and small; else an expression to use again."""
    if isinstance(size, int):
        return size
    if isinstance(size, ir.Const):
        return int(size.value)
    found = _value(ctx, size) if _is_steady(size) else None
    return ctx.pin_leaf(size) if found is None else found


def _is_steady(size: Expr) -> bool:
    if isinstance(size, ir.Op):
        return size.op in _OPERATIONS and all(map(_is_steady, size.args))
    return isinstance(size, ir.Const | ir.Capture | ir.Extent) and size.type is INT


def _value(ctx: Context, size: Expr) -> int | None:
    found: Any = None
    match size:
        case ir.Const():
            return int(size.value)
        case ir.Op():
            operands = [_value(ctx, arg) for arg in size.args]
            found = None if None in operands else _OPERATIONS[size.op](*operands)
        case ir.Capture(name=name) | ir.Extent(array=name):
            place, axis = ctx.captures.places[name], getattr(size, "axis", None)
            ctx.captures.read(_small_size, place, axis, "size")
            text = _small_size(ctx.captures.found[place], axis)
            found = int(text) if text else None
    return found if found is not None and abs(found) <= _LARGEST else None


def _small_size(owner: Any, axis: int | None) -> str:
    """As text, on whose every letter a translation depends."""
    size = int(owner) if axis is None else owner.shape[axis]
    return str(size) if abs(size) <= _LARGEST else ""


def arithmetic(ctx: Context, name: str, left: Size, right: Size) -> Size:
    if name == "mul" and left == 1:
        return right
    return known(ctx, calculate(ctx, name, as_expr(left), as_expr(right)))


def product(ctx: Context, sizes: Sequence[Size]) -> Size:
    start: Size = 1
    return reduce(lambda so_far, size: arithmetic(ctx, "mul", so_far, size), sizes, start)


def is_equal(ctx: Context, left: Size, right: Size) -> Expr:
    return const(True) if left == right else compare(ctx, "eq", as_expr(left), as_expr(right))


def same_size(ctx: Context, left: Size, right: Size, what: str) -> Size:
    text = f"{what}: a size of {{}} meets one of {{}}"
    ctx.require(is_equal(ctx, left, right), ValueError, text, as_expr(left), as_expr(right))
    return right if isinstance(right, int) else left


def broadcast_size(ctx: Context, left: Size, right: Size) -> Size:
    if left in (1, right) or right == 1:
        return right if left == 1 else left
    left_is_one = is_equal(ctx, left, 1)
    fits = either(is_equal(ctx, left, right), either(left_is_one, is_equal(ctx, right, 1)))
    text = "operands could not be broadcast together: a size of {} meets one of {}"
    ctx.require(fits, ValueError, text, as_expr(left), as_expr(right))
    if isinstance(left, int) or isinstance(right, int):
        return left if isinstance(left, int) else right
    return ctx.pin_leaf(ir.Select(INT, left_is_one, right, left))
