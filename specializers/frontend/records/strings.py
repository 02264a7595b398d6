"""Operations on strings that are one of a few constants. Python works out each case beforehand."""

from collections.abc import Callable
from enum import Enum
from functools import partial
from typing import Any

from specializers.frontend.context import Context
from specializers.frontend.model.forms import forms_of
from specializers.frontend.model.symbols import as_symbol, constant
from specializers.frontend.model.values import NONE, Items, Maybe, Symbol, Text, Value, describe
from specializers.frontend.scalars.coercions import literal, literal_value

_UNKNOWN: Any = object()
METHODS = [
    name for name in vars(str) if name[0] != "_" and name not in ("format", "encode", "maketrans")
]


def is_string(value: Value) -> bool:
    return (symbol := as_symbol(value)) is not None and issubclass(symbol.maker, str)


def are_constants(*operands: Value) -> bool:
    """Whether `worked_out` can take them."""
    forms = (form for operand in operands for _, form in forms_of(operand))
    return all(isinstance(form, Symbol) or _known(form) is not _UNKNOWN for form in forms)


def worked_out(ctx: Context, function: Callable[..., Any], /, *operands: Value) -> Value:
    for at, operand in enumerate(operands):
        if isinstance(operand, Maybe) or (isinstance(operand, Symbol) and len(operand.options) > 1):
            before = partial(worked_out, ctx, function, *operands[:at])
            return ctx.cases(operand, lambda case: before(case, *operands[at + 1 :]))  # noqa: B023
    known = list(map(_known, operands))
    for operand, value in zip(operands, known, strict=True):
        if value is _UNKNOWN:
            ctx.refuse(
                f"this compiles only for constants, and not for {describe(operand)} that is "
                "computed; do it before or after the run"
            )
    try:
        return _as_value(function(*known))
    except (TypeError, ValueError, LookupError) as error:
        ctx.fail(type(error), Text.of(str(error)).template)


def _known(value: Value) -> Any:
    if isinstance(value, Items):
        items = list(map(_known, value.items))
        return (
            _UNKNOWN
            if any(item is _UNKNOWN for item in items)
            else items
            if value.is_list
            else tuple(items)
        )
    if symbol := as_symbol(value):
        return symbol.options[0] if len(symbol.options) == 1 else _UNKNOWN
    number = literal_value(value)
    return _UNKNOWN if number is None and value is not NONE else number


def _as_value(result: Any) -> Value:
    if isinstance(result, tuple | list):
        return Items(tuple(map(_as_value, result)), is_list=isinstance(result, list))
    return constant(result) if isinstance(result, str | Enum) else literal(result)
