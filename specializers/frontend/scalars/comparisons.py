"""Comparing two values, and choosing the lesser or greater."""

import operator
from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from types import BuiltinFunctionType

from specializers.frontend.containers.kinds import KINDS, Kind, kind_of
from specializers.frontend.context import Context
from specializers.frontend.edges.places import same_edge
from specializers.frontend.model import build
from specializers.frontend.model.arrays import without_numpy
from specializers.frontend.model.boxes import is_box
from specializers.frontend.model.build import FALSE, HAS_MAIL, MAIL_COUNT, TRUE, convert, negate, op
from specializers.frontend.model.classes import compares_by_itself, maker_of, sort_of
from specializers.frontend.model.joins import as_number, as_wide_int, word_of
from specializers.frontend.model.leaves import parts
from specializers.frontend.model.values import (
    NONE,
    AnyEdge,
    Huge,
    Items,
    Maybe,
    Mixed,
    Static,
    Value,
    class_of,
    describe,
    is_vector,
    tuple_items,
)
from specializers.frontend.records.operators import compared, same_object
from specializers.frontend.scalars.arithmetic import fold
from specializers.frontend.scalars.coercions import expression, is_scalar, literal_value, scalar
from specializers.ir.nodes import Const, Expr
from specializers.valuetypes import BOOL, FLOAT, INT, NUMBER

ORDERINGS = {name: getattr(operator, name) for name in ("eq", "ne", "lt", "le", "gt", "ge")}
_SINGULAR = (BuiltinFunctionType, type, type(NotImplemented))
_ROLE = "in this comparison"
_SAYS_THERE_IS_MAIL = {("gt", 0), ("ge", 1), ("ne", 0)}
_SAYS_THERE_IS_NONE = {("le", 0), ("lt", 1), ("eq", 0)}


def comparison(ctx: Context, name: str, left: Value, right: Value) -> Value:
    """What the operator gives, which with NumPy is no bool."""
    if ctx.numpy.takes(left, right):
        return ctx.numpy.operate(name, left, right)
    if isinstance(left, Maybe) and any(map(ctx.numpy.takes, parts(left))):
        return ctx.cases(left, lambda case: comparison(ctx, name, case, right))
    if isinstance(right, Maybe) and any(map(ctx.numpy.takes, parts(right))):
        return ctx.cases(right, lambda case: comparison(ctx, name, left, case))
    return compare(ctx, name, left, right)


def compare(ctx: Context, name: str, left: Value, right: Value) -> Expr:
    if folded := fold(ctx, ORDERINGS[name], left, right):
        return expression(folded)
    if ctx.numpy.takes(left, right):
        return ctx.numpy.test(name, left, right)
    if isinstance(left, Maybe):
        return expression(ctx.cases(left, lambda case: compare(ctx, name, case, right)))
    if isinstance(right, Maybe):
        return expression(ctx.cases(right, lambda case: compare(ctx, name, left, case)))
    if name in ("eq", "ne") and (same := same_edge(ctx, left, right)):
        return same if name == "eq" else negate(same)
    if isinstance(outcome := compared(ctx, name, ORDERINGS[name], left, right), Expr):
        return outcome
    if is_box(left) or is_box(right):
        return compare(ctx, name, *outcome)
    left, right = outcome
    if folded := fold(ctx, ORDERINGS[name], left, right):
        return expression(folded)
    if kind := kind_of(left) or kind_of(right):
        return _compare_containers(ctx, kind, name, left, right)
    first, second = tuple_items(left), tuple_items(right)
    if first is not None and second is not None:
        return _compare_tuples(ctx, name, left, right)
    if left == MAIL_COUNT:
        if (name, literal_value(right)) in _SAYS_THERE_IS_MAIL:
            return HAS_MAIL
        if (name, literal_value(right)) in _SAYS_THERE_IS_NONE:
            return negate(HAS_MAIL)
    numbers = [_comparable(ctx, side) for side in (left, right)]
    if numbers[0].type is not numbers[1].type:
        numbers = [convert(side, INT) if side.type is BOOL else side for side in numbers]
    if any(side.type is FLOAT for side in numbers):
        numbers = [convert(side, FLOAT) if build.is_small(side) else side for side in numbers]
    return op(name, BOOL, *numbers)


def _compare_containers(ctx: Context, kind: Kind, name: str, left: Value, right: Value) -> Expr:
    if outcome := kind.compare(ctx, name, left, right):
        return expression(outcome)
    for side in (left, right):
        if not (class_of(side) or sort_of(side)):
            ctx.reject(side, _ROLE)
        ctx.settle(side)
    if name not in ("eq", "ne"):
        ctx.fail(TypeError, f"{describe(left)} and {describe(right)} cannot be ordered")
    return build.const(name == "ne")


def same_item(ctx: Context, left: Value, right: Value) -> Expr:
    """Equality in a tuple or a list, where a NaN equals the very same object. We have none."""
    if _may_be_nan(left) and _may_be_nan(right):
        left, right = ctx.pin(left), ctx.pin(right)
        sound = build.either(compare(ctx, "eq", left, left), compare(ctx, "eq", right, right))
        ctx.require_for_ourselves(
            sound, ValueError, "cannot tell whether two NaNs are the same object"
        )
    return compare(ctx, "eq", left, right)


def _may_be_nan(value: Value) -> bool:
    value = without_numpy(value)
    if isinstance(value, Maybe):
        return _may_be_nan(value.value) or _may_be_nan(value.absent)
    if isinstance(value, Const):
        return value.value != value.value
    is_real = isinstance(value, Expr) and value.type in (FLOAT, NUMBER)
    return is_real or is_vector(value) or isinstance(value, Mixed)


def _holds_nan(value: Value) -> bool:
    return _may_be_nan(value) or any(map(_holds_nan, tuple_items(value) or ()))


def identical(ctx: Context, left: Value, right: Value) -> Expr:
    """`left is right`, where Python's answer does not depend on how it keeps its objects."""
    if right is not NONE and (left is NONE or literal_value(left) is not None):
        left, right = right, left
    if isinstance(left, Maybe) or (isinstance(left, Mixed) and right is not NONE):
        return expression(ctx.cases(left, lambda case: identical(ctx, case, right)))
    if isinstance(right, Maybe):
        return expression(ctx.cases(right, lambda case: identical(ctx, left, case)))
    if right is NONE:
        ctx.settle(left)
        return build.const(left is NONE)
    if {class_of(left), class_of(right)} <= {list, set, dict, deque}:
        return KINDS[list].identical(ctx, left, right)
    if same := same_edge(ctx, left, right) or same_object(ctx, left, right):
        return same
    if right in (TRUE, FALSE) and isinstance(left, Expr):
        if left.type is BOOL:
            return left if right == TRUE else negate(left)
        ctx.settle(left)
        return FALSE
    objects = [side.value for side in (left, right) if isinstance(side, Static)]
    if len(objects) == 2 and any(isinstance(one, _SINGULAR) for one in objects):
        return build.const(objects[0] is objects[1])
    if objects == [NotImplemented]:
        return FALSE
    ctx.refuse("`is` compiles only with None, True, False, classes and members of enums; use ==")


def choose(ctx: Context, name: str, first: Value, second: Value) -> Value:
    """`min` or `max` of two values."""
    if folded := fold(ctx, min if name == "min" else max, first, second):
        return folded
    if isinstance(first, Expr) and isinstance(second, Expr) and not is_vector(first):
        if first.type == second.type:
            return op(name, first.type, first, second)
        kinds = {first.type, second.type}
        if kinds <= {INT, FLOAT, NUMBER} and (
            NUMBER in kinds or not any(map(build.is_small, (first, second)))
        ):
            return op(name, NUMBER, as_number(first), as_number(second))
    first, second = ctx.settle(first), ctx.settle(second)
    better = compare(ctx, "lt" if name == "min" else "gt", second, first)
    return ctx.branch(better, lambda: second, lambda: first)


def _comparable(ctx: Context, value: Value) -> Expr:
    number = value.literal if isinstance(value, Huge) else None
    if number is not None and 64 < number.bit_length() < 1000 and float(number) == number:
        return build.const(float(number))
    return (
        as_wide_int(value)
        if isinstance(value, Huge) and not word_of(value)
        else scalar(ctx, value, _ROLE)
    )


def _compare_tuples(ctx: Context, name: str, left: Value, right: Value) -> Expr:
    first, second = packed(_widened(left)), packed(_widened(right))
    # A strict ordering stays one operation that cannot raise, so that it can be part of a fold.
    plain = name in ("lt", "gt") or not (_holds_nan(left) and _holds_nan(right))
    if plain and first and second and first.type == second.type:
        return op(name, BOOL, first, second)
    rows = [tuple_items(ctx.pin(side)) or () for side in (left, right)]
    return _lexicographic(ctx, name, *rows)


def _widened(value: Value) -> Value:
    """A value that compares as this one does."""
    if isinstance(value, Mixed) and not is_vector(value.wide):
        return value.wide
    return (
        replace(value, items=tuple(map(_widened, value.items)))
        if isinstance(value, Items)
        else value
    )


def packed(value: Value) -> Expr | None:
    """A scalar, or a tuple of such, as one expression."""
    if not (items := tuple_items(value)) or compares_by_itself(maker_of(value)):
        return expression(value) if is_scalar(value) else None
    found = [part for part in map(packed, items) if part]
    if len(found) < len(items):
        return None
    return value if isinstance(value, Expr) else build.pack(*found)


def _lexicographic(ctx: Context, name: str, left: Sequence[Value], right: Sequence[Value]) -> Expr:
    if not left or not right:
        return build.const(ORDERINGS[name](len(left), len(right)))
    if name not in ("eq", "ne") and isinstance(left[0], AnyEdge):
        ctx.fail(TypeError, "edges have no order; break the tie by something before them")
    return expression(
        ctx.branch(
            same_item(ctx, left[0], right[0]),
            lambda: _lexicographic(ctx, name, left[1:], right[1:]),
            lambda: (
                build.const(name == "ne")
                if name in ("eq", "ne")
                else compare(ctx, name, left[0], right[0])
            ),
        )
    )
