"""Why a check can fail, in Python's own words where it has any."""

import sys
from collections.abc import Iterable
from enum import Enum


class Reason(Enum):
    """An exception's type and text. The text's fields are the integers kept with the failure."""

    RAISED = RuntimeError, "the program's own raise, whose type and text its site knows"
    OVERFLOW = OverflowError, "the result does not fit in a 64-bit int"
    SUM_OVERFLOW = OverflowError, "a result computed from the inbox does not fit in a 64-bit int"
    DIVISION = ZeroDivisionError, "division by zero"
    FLOOR_DIVISION = ZeroDivisionError, "integer division or modulo by zero"
    MODULO = ZeroDivisionError, "integer modulo by zero"
    FLOAT_DIVISION = ZeroDivisionError, "float division by zero"
    FLOAT_FLOOR_DIVISION = ZeroDivisionError, "float floor division by zero"
    FLOAT_MODULO = ZeroDivisionError, "float modulo by zero"
    ZERO_POWER = ZeroDivisionError, "0.0 cannot be raised to a negative power"
    COMPLEX_POWER = ValueError, "a negative number to a fractional power is complex"
    POWER_RANGE = OverflowError, "Numerical result out of range"
    NEGATIVE_SHIFT = ValueError, "negative shift count"
    NEGATIVE_ROOT = ValueError, "isqrt() argument must be nonnegative"
    MATH_DOMAIN = ValueError, "math domain error"
    MATH_RANGE = OverflowError, "math range error"
    ROUND_RANGE = OverflowError, "rounded value too large to represent"
    NAN_TO_INT = ValueError, "cannot convert float NaN to integer"
    INFINITY_TO_INT = OverflowError, "cannot convert float infinity to integer"
    NOT_AN_INT = TypeError, "'float' object cannot be interpreted as an integer"
    INEXACT = OverflowError, "{} is not exactly a float"
    I32_RANGE = OverflowError, "{} does not fit in an i32"
    U64_RANGE = OverflowError, "{} does not fit in a u64; u64(x) wraps it around"
    VERTEX_RANGE = ValueError, "{} is neither NO_VERTEX nor the id of a vertex"
    RECIPIENT = IndexError, "cannot send to {}: ids run from 0 to {}"
    TUPLE_INDEX = IndexError, "tuple index out of range"
    LIST_INDEX = IndexError, "list index out of range"
    ARRAY_INDEX = IndexError, "index {} is out of bounds for axis {} with size {}"
    ITEM_INDEX = IndexError, "index {} is out of bounds for size {}"
    ITEM_RANGE = OverflowError, "{} does not fit in an item of this vector or array"
    STORE_RANGE = OverflowError, "the integer does not fit in 64 bits"
    NEGATIVE_POWER = ValueError, "Integers to negative integer powers are not allowed."
    PAST_SUPERSTEP = ValueError, "wake_at({}) needs a superstep after this one"
    PAST_PHASE = ValueError, "wake_in_phase({}) needs a phase after this one"
    UNSORTABLE = ValueError, "cannot sort NaN, which has no place in the order"
    MEMORY = MemoryError, "no free memory for more lists, sets and dicts"


REASONS = list(Reason)
"""A failure's code is `site * len(REASONS) + REASONS.index(reason)`."""

_OUR_OWN = (Reason.OVERFLOW, Reason.SUM_OVERFLOW, Reason.INEXACT, Reason.COMPLEX_POWER)
"""For these, Python would go on."""


def exception_for(reason: Reason, details: Iterable[int]) -> BaseException:
    """From 3.14 on, Python has the same words for every division by zero."""
    error, text = reason.value
    if sys.version_info >= (3, 14) and error is ZeroDivisionError:
        text = "zero to a negative power" if reason is Reason.ZERO_POWER else "division by zero"
    exception: BaseException = error(text.format(*details))
    return exception


def reasons_for(error: type[BaseException]) -> int:
    """A bit for each reason for which Python too raises this."""
    reasons = (each for each in REASONS if each.value[0] is error and each not in _OUR_OWN)
    return sum(1 << REASONS.index(reason) for reason in reasons)
