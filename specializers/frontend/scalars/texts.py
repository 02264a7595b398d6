"""Strings, which compiled code has only for the sake of exceptions."""

import ast
import re
from collections.abc import Sequence
from itertools import count
from string import Formatter
from typing import NoReturn

from specializers.frontend.context import Context
from specializers.frontend.model.arrays import without_numpy
from specializers.frontend.model.build import op
from specializers.frontend.model.classes import maker_of
from specializers.frontend.model.symbols import as_symbol
from specializers.frontend.model.values import (
    NONE,
    Huge,
    Maybe,
    Mixed,
    Symbol,
    Text,
    Value,
    describe,
    tuple_items,
)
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
    if isinstance(value, Text) and not value.values:
        return Text.of(f"{{{conversion}:{style.template}}}".format(value.template.format()))
    if is_scalar(value) or isinstance(value, Mixed | Maybe | Symbol):
        return Text(f"{{{conversion}{':' if style.template else ''}{style.template}}}", (value,))
    if style.template or (conversion and isinstance(value, Text)):
        ctx.reject(value, "with this format")
    return as_text(ctx, value)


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
    value = without_numpy(value)
    if isinstance(value, Text):
        return value
    if value is NONE:
        return Text("None")
    items = None if maker_of(value) else tuple_items(value)
    if items is not None and not any(isinstance(item, Text | Symbol) for item in items):
        pieces = [piece for item in items for piece in (Text(", "), as_text(ctx, item))]
        return _join([Text("("), *pieces[1:], Text(",)" if len(items) == 1 else ")")])
    if is_scalar(value) or isinstance(value, Mixed | Maybe | Symbol):
        return Text("{}", (value,))
    ctx.reject(value, "in a string")


def _filled(text: Text, at: int, known: object) -> Text:
    """With one of its values written in."""
    pieces, holes = [], count()
    for before, name, style, conversion in Formatter().parse(text.template):
        hole = "{" + f"!{conversion}" * bool(conversion) + f":{style}" * bool(style) + "}"
        if name is not None and next(holes) == at:
            hole = Text.of(hole.format(known)).template
        pieces += [Text.of(before).template, hole * (name is not None)]
    return Text("".join(pieces), text.values[:at] + text.values[at + 1 :])


def raise_with(ctx: Context, error: type[BaseException], text: Text) -> NoReturn:
    for at, value in enumerate(text.values):
        options = symbol.options if (symbol := as_symbol(value)) else (None,) * (value is NONE)
        if len(options) == 1:
            raise_with(ctx, error, _filled(text, at, options[0]))
        if isinstance(value, Mixed | Maybe | Symbol):

            def again(case: Value, at: int = at) -> None:
                values = (*text.values[:at], case, *text.values[at + 1 :])
                raise_with(ctx, error, Text(text.template, values))

            ctx.cases(value, again)
        if not is_scalar(value):
            ctx.refuse(f"{describe(value)} that is chosen at run time cannot be put in this text")
    ctx.fail(error, text.template, *map(expression, text.values))
