"""`sum` as it is from Python 3.12 on, which makes up for the rounding of floats."""

import sys

from specializers.frontend.containers.iteration import each
from specializers.frontend.containers.sequences import truth, written_out
from specializers.frontend.context import Context
from specializers.frontend.library import equivalents
from specializers.frontend.model import build
from specializers.frontend.model.callables import Lazy
from specializers.frontend.model.forms import types_of
from specializers.frontend.model.values import INBOX, Mixed, Value
from specializers.frontend.scalars.arithmetic import binary
from specializers.frontend.scalars.coercions import as_float, expression
from specializers.ir.nodes import Expr
from specializers.valuetypes import BOOL, FLOAT, INT, NUMBER

PYTHON_COMPENSATES = sys.version_info >= (3, 12)
PYTHON_COMPENSATES_INTS = sys.version_info >= (3, 14)
_NOTHING_LOST = build.const(0.0)


def is_compensated(iterable: Value) -> bool:
    return PYTHON_COMPENSATES and not _comes_from_inbox(iterable)


def _comes_from_inbox(iterable: Value) -> bool:
    """Then the order is unspecified, and so is the rounding."""
    inner = isinstance(iterable, Lazy) and any(map(_comes_from_inbox, iterable.sources))
    return inner or iterable is INBOX


def compensated_sum(ctx: Context, iterable: Value, start: Value) -> Value:
    """What is lost in adding a float to a float is collected, and added at the end.

    From Python 3.14 on, so is what is lost in adding an int to a float total.
    """
    total, lost = ctx.variable("total"), ctx.variable("lost")
    ctx.bind(total, start)

    def add(so_far: Value, item: Value) -> None:
        # Nothing is lost in adding to 0, so a total that starts there need not be asked its type.
        from_zero = isinstance(so_far, Mixed) and so_far.zero and so_far.wide.type is FLOAT
        applies = build.both(build.TRUE if from_zero else _is_float(so_far), _is_covered(item))
        if applies != build.FALSE:
            pair = [as_float(ctx, side, "in sum()") for side in (so_far, item)]
            loss = expression((written_out(ctx.inline(equivalents.two_sum, *pair)) or ())[1])
            loss = build.select(applies, loss, _NOTHING_LOST)
            ctx.bind(lost, binary(ctx, "add", ctx.read(lost), loss))
        ctx.bind(total, binary(ctx, "add", so_far, item))

    ctx.bind(lost, _NOTHING_LOST)
    each(ctx, iterable, lambda item: add(ctx.read(total), ctx.pin(item)))
    result, error = ctx.take(total), expression(ctx.take(lost))
    if not _may_be_float(result) or error == _NOTHING_LOST:
        return result
    counts = build.both(truth(ctx, error), build.op("isfinite", BOOL, error))
    return ctx.branch(counts, lambda: binary(ctx, "add", result, error), lambda: result)


def _is_covered(item: Value) -> Expr:
    is_builtin = isinstance(item, Expr | Mixed) and types_of(item) <= {BOOL, INT, FLOAT}
    return build.TRUE if PYTHON_COMPENSATES_INTS and is_builtin else _is_float(item)


def _is_float(value: Value) -> Expr:
    if not _may_be_float(value):
        return build.FALSE
    if isinstance(value, Mixed):
        return build.both(value.is_wide, _is_float(value.wide))
    number = expression(value)
    return build.op("is_float", BOOL, number) if number.type is NUMBER else build.TRUE


def _may_be_float(value: Value) -> bool:
    return isinstance(value, Expr | Mixed) and FLOAT in types_of(value)
