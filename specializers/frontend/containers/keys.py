"""Looking up a value of any type among keys of one shape. What none can equal is absent."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from specializers.frontend.containers import entries
from specializers.frontend.containers.iteration import each
from specializers.frontend.containers.kinds import characters, is_computed
from specializers.frontend.containers.sequences import length
from specializers.frontend.context import Context
from specializers.frontend.model import build
from specializers.frontend.model.arrays import NumPyNumber
from specializers.frontend.model.build import FALSE, TRUE, ZERO, const, convert, op
from specializers.frontend.model.classes import maker_of, sort_of
from specializers.frontend.model.forms import blank, forms_of
from specializers.frontend.model.symbols import (
    as_symbol,
    code_among,
    constant,
    is_among,
    number_in,
    one_of,
)
from specializers.frontend.model.values import (
    NONE,
    Container,
    Items,
    Maybe,
    Mixed,
    Record,
    Symbol,
    Value,
    class_of,
    tuple_items,
)
from specializers.frontend.records.operators import check_keys_apart
from specializers.frontend.scalars.coercions import expression, is_scalar
from specializers.frontend.scalars.comparisons import compare
from specializers.ir.nodes import Expr
from specializers.valuetypes import BOOL, FLOAT, INT, NUMBER, U64, Type

Search = Callable[[Value], Expr]
MISSING = const(-1)
_WHOLE_RANGES: dict[Type, tuple[float, float]] = {
    BOOL: (0.0, 2.0),
    INT: (-(2.0**63), 2.0**63),
    U64: (0.0, 2.0**64),
}


def is_found(ctx: Context, position: Expr) -> Expr:
    return compare(ctx, "ge", position, ZERO)


def find_alike(ctx: Context, key: Value, shape: Value, search: Search) -> Expr:
    """What `search` gives for a value of the shape that equals the key; -1 if there is none."""
    if blank(key) == blank(shape):
        return search(key)
    if isinstance(key, Maybe):
        return expression(ctx.cases(key, lambda case: find_alike(ctx, case, shape, search)))
    if isinstance(shape, Maybe):
        return _in_any_form(ctx, key, [form for _, form in forms_of(shape)], search)
    if isinstance(shape, NumPyNumber):
        return find_alike(ctx, key, shape.value, lambda like: search(replace(shape, value=like)))
    key = number_in(key) if sort_of(shape) is float and not maker_of(shape) else key
    if (ours := as_symbol(key)) and (
        tag := shape if isinstance(shape, Symbol) else as_symbol(shape)
    ):
        options, held = tag.options, set(tag.options)
        test = is_among(ours, [option in held for option in ours.options])
        return _if(ctx, test, lambda: search(one_of(code_among(ours, options), tag.maker, options)))
    if class_of(shape) is str and sort_of(key) is str:
        return search(characters(ctx, key))
    if is_computed(key) and sort_of(shape) is str:
        return _among_constants(ctx, characters(ctx, key), shape, search)
    if isinstance(key, Symbol) or isinstance(shape, Symbol):
        check_keys_apart(ctx, [key, shape])
    numbers = [side.wide if isinstance(side, Mixed) else side for side in (key, shape)]
    if all(map(is_scalar, numbers)):
        test, number = _as_type(ctx, expression(numbers[0]), expression(numbers[1]).type)
        return _if(ctx, test, lambda: search(number))
    if sort_of(key) is not sort_of(shape):
        return MISSING
    if isinstance(shape, Container):
        return _as_container(ctx, key, shape, search)
    if isinstance(key, Record) and isinstance(shape, Record):
        return _by_items(ctx, key.items, shape, search)
    if (wanted := tuple_items(shape)) is None:
        return search(key)
    if isinstance(key, Container):
        return _if(
            ctx,
            compare(ctx, "eq", length(ctx, key), const(len(wanted))),
            lambda: _by_items(
                ctx,
                [entries.read_at(ctx, key, const(at)) for at in range(len(wanted))],
                shape,
                search,
            ),
        )
    items = tuple_items(key) or ()
    return _by_items(ctx, items, shape, search) if len(items) == len(wanted) else MISSING


def _if(ctx: Context, test: Expr, search: Callable[[], Expr]) -> Expr:
    return expression(ctx.branch(test, search, lambda: MISSING))


def _in_any_form(ctx: Context, key: Value, forms: Sequence[Value], search: Search) -> Expr:
    position = find_alike(ctx, key, forms[0], search)
    if len(forms) == 1:
        return position
    position, rest = ctx.pin_leaf(position), partial(_in_any_form, ctx, key, forms[1:], search)
    return expression(ctx.branch(is_found(ctx, position), lambda: position, rest))


def _among_constants(ctx: Context, text: Value, shape: Value, search: Search) -> Expr:
    tag = shape if isinstance(shape, Symbol) else as_symbol(shape)
    assert tag
    text, code = ctx.pin(text), ctx.variable("code")
    ctx.bind(code, MISSING)
    for place, option in enumerate(tag.options):
        is_it = compare(ctx, "eq", text, constant(option))
        ctx.branch(is_it, partial(ctx.bind, code, const(place)))
    found = expression(ctx.take(code))
    return _if(ctx, is_found(ctx, found), lambda: search(one_of(found, tag.maker, tag.options)))


def _by_items(ctx: Context, items: Sequence[Value], shape: Value, search: Search) -> Expr:
    whole = shape if isinstance(shape, Items | Record) else Items(tuple_items(shape) or ())

    def after(*done: Value) -> Expr:
        if (at := len(done)) == len(items):
            return search(replace(whole, items=done))
        return find_alike(ctx, items[at], whole.items[at], partial(after, *done))

    return after()


def _as_container(ctx: Context, key: Value, shape: Container, search: Search) -> Expr:
    """A frozenset, or a tuple of any length, is copied with its items converted."""
    inner = entries.layout_of(ctx, shape).columns[0].shape
    if isinstance(key, Container):
        own = entries.layout_of(ctx, key).columns[0].shape
        if own and inner and blank(own) == blank(inner):
            return search(key)
    key, fits = ctx.pin(key), ctx.variable("fits")
    like = entries.new(ctx, shape.kind)

    def add(item: Value) -> Expr:
        like.kind.add(ctx, like, item)
        return ZERO

    def visit(item: Value) -> Value:
        position = find_alike(ctx, item, inner, add) if inner else MISSING
        return ctx.branch(is_found(ctx, position), lambda: NONE, lambda: ctx.bind(fits, FALSE))

    ctx.bind(fits, TRUE)
    each(ctx, key, visit)
    return _if(ctx, expression(ctx.take(fits)), lambda: search(like))


def _as_type(ctx: Context, number: Expr, kind: Type) -> tuple[Expr, Value]:
    if number.type is kind:
        return TRUE, number
    if number.type is BOOL:
        return TRUE, convert(number, kind)
    number = ctx.pin_leaf(number)
    if kind is FLOAT:
        real = op("to_float", FLOAT, number)
        return compare(ctx, "eq", real, number), real
    low, high = map(const, _WHOLE_RANGES[kind])
    test = build.both(compare(ctx, "ge", number, low), compare(ctx, "lt", number, high))
    whole = op("truth" if kind is BOOL else f"to_{kind}", kind, number)
    if number.type in (FLOAT, NUMBER):
        test = build.both(test, compare(ctx, "eq", whole, number))
    return test, whole
