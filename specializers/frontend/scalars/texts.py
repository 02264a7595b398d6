"""Formatted strings, which stay templates until they are raised or their characters are needed."""

import ast
import re
from collections.abc import Sequence
from string import Formatter
from typing import NoReturn

from specializers.frontend.containers.kinds import characters
from specializers.frontend.context import Context
from specializers.frontend.model.arrays import without_numpy
from specializers.frontend.model.build import op
from specializers.frontend.model.classes import python_class, sort_of
from specializers.frontend.model.forms import forms_of
from specializers.frontend.model.storage import Unreachable
from specializers.frontend.model.symbols import as_symbol
from specializers.frontend.model.values import (
    NONE,
    Huge,
    Items,
    Maybe,
    Mixed,
    Record,
    Static,
    Symbol,
    Text,
    Value,
    tuple_items,
)
from specializers.frontend.records.instances import opened, special
from specializers.frontend.scalars.coercions import expression, is_scalar, scalar
from specializers.valuetypes import INT


def formatted(ctx: Context, node: ast.JoinedStr) -> Text:
    holes = [part for part in node.values if isinstance(part, ast.FormattedValue)]
    values = iter(ctx.evaluate_all([hole.value for hole in holes]))
    pieces = [
        _hole(ctx, part, next(values))
        if isinstance(part, ast.FormattedValue)
        else ctx.evaluate(part)
        for part in node.values
    ]
    return _settled(ctx, _join(pieces))


def _join(pieces: Sequence[Value]) -> Text:
    texts = [piece for piece in pieces if isinstance(piece, Text)]
    values = tuple(value for text in texts for value in text.values)
    return Text("".join(text.template for text in texts), values)


def _hole(ctx: Context, hole: ast.FormattedValue, value: Value) -> Text:
    style = ctx.evaluate(hole.format_spec) if hole.format_spec else Text("")
    if not isinstance(style, Text) or style.values:
        ctx.refuse("a format that is computed does not compile; write it out")
    return _shown(ctx, value, f"!{chr(hole.conversion)}" if hole.conversion > 0 else "", style)


def _shown(ctx: Context, value: Value, conversion: str, style: Text) -> Text:
    value = without_numpy(value)
    if isinstance(value, Huge) and value.literal is None:
        value = value.bits
    if (symbol := as_symbol(value)) and len(symbol.options) == 1:
        return Text.of(f"{{{conversion}:{style.template}}}".format(symbol.options[0]))
    if ctx.strings_grow and all(sort_of(form) is str for _, form in forms_of(value)):
        value = characters(ctx, value)
    if isinstance(value, Text) and not conversion and not style.template:
        return value
    is_class = isinstance(value, Static) and isinstance(value.value, type)
    if is_scalar(value) or isinstance(value, Mixed | Maybe) or sort_of(value) or is_class:
        return Text(f"{{{conversion}{':' if style.template else ''}{style.template}}}", (value,))
    ctx.reject(value, "in a string")


def format_(ctx: Context, text: Text, /, *values: Value, **named: Value) -> Text:
    """`str.format`."""
    pieces, unnamed = [], iter(range(len(values) + 1))
    given = {**{str(at): value for at, value in enumerate(values)}, **named}
    try:
        parsed = list(Formatter().parse(_constant(ctx, text)))
    except ValueError as error:
        ctx.fail(ValueError, Text.of(str(error)).template)
    for before, name, style, conversion in parsed:
        pieces.append(Text.of(before))
        if name is not None:
            value = given.get(name or str(next(unnamed)))
            if value is None or "{" in (style or ""):
                ctx.refuse("this format does not compile; use an f-string")
            pieces.append(
                _shown(ctx, value, f"!{conversion}" * bool(conversion), Text(style or ""))
            )
    return _settled(ctx, _join(pieces))


def interpolated(ctx: Context, text: Text, given: Value) -> Text:
    """`text % given`, for `%s`, `%r`, `%d` and the plain formats of floats."""
    pieces, values = [], list(tuple_items(given) or [given])
    for at, piece in enumerate(re.split(r"(%(?:[%srd]|(?:\.\d+)?[efg]))", _constant(ctx, text))):
        if piece == "%%" or (not at % 2 and "%" not in piece):
            pieces.append(Text.of(piece.replace("%%", "%")))
        elif not at % 2 or not values:
            ctx.refuse("this format does not compile; use an f-string")
        elif piece == "%d":
            pieces.append(Text("{}", (op("to_int", INT, scalar(ctx, values.pop(0), "with %d")),)))
        elif piece in ("%s", "%r"):
            pieces.append(_shown(ctx, values.pop(0), "!r" * (piece == "%r"), Text("")))
        else:
            pieces.append(_shown(ctx, values.pop(0), "", Text(piece[1:])))
    if values:
        ctx.fail(TypeError, "not all arguments converted during string formatting")
    return _settled(ctx, _join(pieces))


def _constant(ctx: Context, text: Text) -> str:
    if text.values:
        ctx.refuse("a format that is computed does not compile; write it out")
    return text.template.format()


def _settled(ctx: Context, text: Text) -> Text:
    return Text(text.template, tuple(map(ctx.settle, text.values)))


def as_text(ctx: Context, value: Value) -> Text:
    """`str(value)`."""
    return value if isinstance(value, Text) else _shown(ctx, value, "", Text(""))


def raise_with(ctx: Context, error: type[BaseException], text: Text) -> NoReturn:
    """Each value that is no number is spelt out, once for each form that it can have."""
    at = next((at for at, value in enumerate(text.values) if not is_scalar(value)), None)
    if at is None:
        ctx.fail(error, text.template, *map(expression, text.values))
    pieces = []
    for before, name, style, conversion in Formatter().parse(text.template):
        hole = "{" + f"!{conversion}" * bool(conversion) + f":{style}" * bool(style) + "}"
        pieces += [Text.of(before).template, hole * (name is not None)]
    place = [place for place in range(1, len(pieces), 2) if pieces[place]][at]
    head = Text("".join(pieces[:place]), text.values[:at])
    tail = Text("".join(pieces[place + 1 :]), text.values[at + 1 :])

    def fill(value: Value) -> None:
        if isinstance(value, Mixed | Maybe) or (
            isinstance(value, Symbol) and len(value.options) > 1
        ):
            ctx.cases(value, fill)
        raise_with(ctx, error, _join([head, spelt(ctx, pieces[place], value), tail]))

    fill(text.values[at])
    raise Unreachable


def spelt(ctx: Context, hole: str, value: Value) -> Text:
    """The items of a container that is built are left out."""
    if is_scalar(value := without_numpy(value)):
        return Text(hole, (value,))
    if symbol := as_symbol(value):
        return Text.of(hole.format(symbol.options[0]))
    if value is NONE or (isinstance(value, Static) and isinstance(value.value, type)):
        return Text.of(hole.format(getattr(value, "value", None)))
    for name in ("__repr__",) if "!r" in hole else ("__str__", "__repr__"):
        if isinstance(own := special(ctx, value, name), Text):
            return own
    kind, value = python_class(value), opened(ctx, value)
    items = value.items if isinstance(value, Items | Record) else tuple_items(value)
    if kind is None or ":" in hole or isinstance(value, Text | Static):
        ctx.reject(value, "in a string")
    if items is None:
        return Text(f"{kind.__name__}(...)")
    names = [f"{name}=" for name in getattr(value, "names", ())] or [""] * len(items)
    inside = ", ".join(f"{name}{{!r}}" for name in names) + "," * (
        kind is tuple and len(items) == 1
    )
    title = kind.__name__ if isinstance(value, Items) else kind.__qualname__
    return Text(
        f"[{inside}]" if kind is list else f"{title * (kind is not tuple)}({inside})", items
    )
