"""Strings that are made at run time: rows of code points, which never change once made."""

import re
import sys
from collections.abc import Callable, Mapping
from functools import partial
from string import Formatter
from typing import Any

from specializers.frontend.containers import entries
from specializers.frontend.containers.iteration import each
from specializers.frontend.containers.kinds import KINDS, Handler, Visit, handled, said_again
from specializers.frontend.containers.lists import TUPLE, Row, position_of
from specializers.frontend.containers.sequences import length, subscript
from specializers.frontend.context import Context
from specializers.frontend.library import for_lists, for_strings
from specializers.frontend.model.arrays import without_numpy
from specializers.frontend.model.build import ONE, ZERO, const
from specializers.frontend.model.classes import maker_of, sort_of
from specializers.frontend.model.forms import has_forms
from specializers.frontend.model.symbols import as_symbol
from specializers.frontend.model.values import (
    NONE,
    Container,
    Items,
    Maybe,
    Symbol,
    Text,
    Value,
    describe,
    tuple_items,
)
from specializers.frontend.records.strings import is_string, worked_out
from specializers.frontend.scalars.coercions import as_int
from specializers.frontend.scalars.comparisons import compare
from specializers.frontend.scalars.texts import spelt
from specializers.ir.nodes import Expr
from specializers.valuetypes import BOOL, INT


class String(Row):
    maker = str
    is_hashable = True

    def __str__(self) -> str:
        return "a string"

    def converted(self, ctx: Context, value: Value) -> Container:
        if isinstance(value, Container) and value.kind is self:
            return value
        value, made = ctx.pin(value), _new(ctx)
        self.add(ctx, made, value)
        return made

    def add(self, ctx: Context, made: Container, item: Value) -> None:
        """Append all of another string."""
        entries.layout_of(ctx, made).columns[0].encode(ctx, ZERO)
        if isinstance(item, Maybe):
            ctx.cases(item, partial(self.add, ctx, made))
        elif sort_of(item) is not str:
            ctx.settle(item)
            if sort_of(item) is None:
                ctx.reject(item, "as a string")
            ctx.fail(TypeError, f"expected a string, not {describe(item)}")
        elif isinstance(item, Text):
            _add_text(ctx, made, item)
        elif isinstance(item, Symbol):
            _each_option(ctx, item, lambda one: _add_text(ctx, made, Text.of("".join(one))))
        else:
            _add_codes(ctx, made, _codes(ctx, item))

    def contents(self, ctx: Context, owner: Container) -> Value:
        return Items((owner,))

    def each(self, ctx: Context, owner: Container, visit: Visit, backwards: bool = False) -> None:
        TUPLE.each(ctx, _codes(ctx, owner), lambda code: visit(_of(ctx, Items((code,)))), backwards)

    def element(self, ctx: Context, owner: Container, position: Expr) -> Value:
        return _of(ctx, Items((entries.read_at(ctx, owner, position),)))

    def subscript(self, ctx: Context, owner: Container, index: Value) -> Value:
        return self.element(ctx, owner, position_of(ctx, owner, index))

    def slice(self, ctx: Context, owner: Value, places: Value) -> Value:
        return _of(ctx, ctx.inline(for_lists.at_places, _codes(ctx, owner), places))

    def contains(self, ctx: Context, owner: Container, item: Value) -> Expr:
        found = ctx.inline(for_strings.find, owner, self.converted(ctx, item))
        return compare(ctx, "ge", found, ZERO)

    def methods(self, owner: Container) -> Mapping[str, Handler]:
        cases = {name: (partial(_in_case, name), owner) for name in ("lower", "upper", "casefold")}
        return said_again(owner, *for_strings.METHODS) | handled(owner, join) | cases

    def binary(self, ctx: Context, name: str, left: Value, right: Value) -> Value | None:
        if name == "add" and sort_of(left) is sort_of(right):
            return entries.collect(ctx, self, ctx.pin(Items((left, right))))
        if name == "mul":
            text, times = (left, right) if sort_of(left) is str else (right, left)
            return _of(ctx, ctx.inline(for_lists.repeated, _codes(ctx, text), ctx.pin(times)))
        return None

    def compare(self, ctx: Context, name: str, left: Value, right: Value) -> Value | None:
        if sort_of(left) is not sort_of(right):
            return None
        return TUPLE.compare(ctx, name, _codes(ctx, left), _codes(ctx, right))


STRING = KINDS[str] = String()


def _new(ctx: Context) -> Container:
    made = entries.new(ctx, STRING)
    STRING.add(ctx, made, Text(""))
    return made


def _codes(ctx: Context, text: Value) -> Container:
    """The string as a tuple of ints, without a copy."""
    row = entries.held(ctx, STRING.converted(ctx, text))
    return Container(row.handle, row.families, TUPLE)


def _of(ctx: Context, codes: Value) -> Container:
    made = _new(ctx)
    _add_codes(ctx, made, codes)
    return made


def _add_codes(ctx: Context, made: Container, codes: Value) -> None:
    each(ctx, codes, partial(TUPLE.add, ctx, made))


def _each_option(ctx: Context, symbol: Symbol, use: Callable[[Any], None]) -> None:
    ctx.cases(symbol, lambda case: use((as_symbol(case) or symbol).options[0]))


def _add_text(ctx: Context, made: Container, text: Text) -> None:
    values = iter(text.values)
    for before, name, style, conversion in Formatter().parse(text.template):
        _add_codes(ctx, made, Items(tuple(const(ord(character)) for character in before)))
        if name is not None:
            hole = "{" + f"!{conversion}" * bool(conversion) + f":{style}" * bool(style) + "}"
            _add_shown(ctx, made, hole, next(values))


def _add_shown(ctx: Context, made: Container, hole: str, value: Value) -> None:
    value = value if "!r" in hole else without_numpy(value)
    padded = re.fullmatch(r"\{(?:!r|!s|:(?:0(\d+))?d?)?\}", hole)
    if has_forms(value):
        ctx.cases(value, partial(_add_shown, ctx, made, hole))
    elif isinstance(value, Symbol):
        _each_option(ctx, value, lambda one: _add_text(ctx, made, Text.of(hole.format(one))))
    elif isinstance(value, Expr) and value.type is BOOL:
        true, false = (
            partial(_add_text, ctx, made, Text.of(hole.format(b))) for b in (True, False)
        )
        ctx.branch(value, true, false)
    elif isinstance(value, Expr) and value.type is INT and padded:
        _add_codes(ctx, made, ctx.inline(for_strings.numeral, value, const(int(padded[1] or 0))))
    elif sort_of(value) is str and hole in ("{}", "{!s}"):
        STRING.add(ctx, made, value)
    elif (
        as_symbol(value)
        or value is NONE
        or (tuple_items(value) is not None and not maker_of(value))
    ):
        _add_text(ctx, made, spelt(ctx, hole, value))
    else:
        ctx.refuse(
            f"compiled code cannot write {describe(value)} into a string as {hole}, only ints and "
            "strings; join its items, or keep it in a field and format it after the run"
        )


def join(ctx: Context, separator: Container, items: Value, /) -> Value:
    separator, items, made = entries.held(ctx, separator), ctx.settle(items), _new(ctx)
    entries.add_all(ctx, made, ctx.inline(for_strings.separated, separator, items))
    return made


def _in_case(name: str, ctx: Context, text: Container, /) -> Value:
    from specializers.frontend.library import for_cases

    return _of(ctx, ctx.inline(getattr(for_cases, name), _codes(ctx, text)))


def ord_(ctx: Context, character: Value, /) -> Value:
    if is_string(character):
        return worked_out(ctx, ord, character)
    codes = _codes(ctx, character)
    is_one = compare(ctx, "eq", length(ctx, codes), ONE)
    ctx.require(is_one, TypeError, "ord() expected a character")
    return subscript(ctx, codes, ZERO)


def chr_(ctx: Context, code: Value, /) -> Value:
    number = ctx.pin_leaf(as_int(ctx, code, "as an index"))
    for name, limit in (("ge", 0), ("le", sys.maxunicode)):
        ctx.require(compare(ctx, name, number, const(limit)), ValueError, "chr() arg not in range")
    return _of(ctx, Items((number,)))
