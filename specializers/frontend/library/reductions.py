"""The built-ins that read a whole iterable: as a Fold where one will do, else as a plain loop."""

import operator
from collections.abc import Callable
from functools import partial

from specializers.frontend.containers.iteration import consume, each, generate
from specializers.frontend.containers.kinds import characters
from specializers.frontend.containers.sequences import has_mail, length, truth, written_out
from specializers.frontend.context import Context
from specializers.frontend.library import for_lists
from specializers.frontend.model import build
from specializers.frontend.model.arrays import NumPyNumber, Packed, Stored, is_numpy
from specializers.frontend.model.boxes import is_box
from specializers.frontend.model.build import FALSE, ONE, TRUE, ZERO, convert, negate
from specializers.frontend.model.callables import Adapter, Generator, Lazy
from specializers.frontend.model.classes import python_class, sort_of
from specializers.frontend.model.forms import forms_of
from specializers.frontend.model.leaves import leaves, parts
from specializers.frontend.model.symbols import members_of
from specializers.frontend.model.values import (
    INBOX,
    NONE,
    UNBOUND,
    Array,
    Container,
    Items,
    Maybe,
    Mixed,
    Spread,
    Symbol,
    Text,
    Value,
    is_vector,
)
from specializers.frontend.records.instances import as_collection
from specializers.frontend.records.messages import UNKNOWABLE
from specializers.frontend.records.operators import ranked, unranked
from specializers.frontend.records.strings import are_constants, is_string, worked_out
from specializers.frontend.scalars.arithmetic import binary
from specializers.frontend.scalars.coercions import expression
from specializers.frontend.scalars.comparisons import choose, compare, packed, same_item
from specializers.frontend.scalars.summation import compensated_sum, is_compensated
from specializers.ir import nodes as ir
from specializers.ir.nodes import Expr, Fold
from specializers.ir.walk import contains
from specializers.valuetypes import BOOL, FLOAT, INT, NUMBER, U64, read_type

Finish = Callable[[Value], Value]


def inbox_term(ctx: Context, iterable: Value, finish: Finish = lambda item: item) -> Value | None:
    """Each item as an expression of the Message, if the iterable has one for each message."""
    if not ctx.message.stored:
        return None
    message = ctx.received(ir.Message(read_type(ctx.message.stored)))
    term = None
    if iterable is INBOX:
        term = ctx.try_plain(lambda: finish(message))
    elif isinstance(iterable, Generator) and iterable.sources == (INBOX,):
        first, *others = iterable.node.generators
        if not first.ifs and not others:
            term = ctx.try_plain(lambda: generate(ctx, iterable, lambda go: go(message), finish))
    elif isinstance(iterable, Adapter) and (iterable.function, iterable.sources) == (map, (INBOX,)):
        term = ctx.try_plain(lambda: finish(ctx.call(iterable.argument, [message], {})))
    return None if term is None or contains(tuple(leaves(term)), Fold) else term


def folded(ctx: Context, iterable: Value, full: Callable[[], Value], empty: Finish) -> Value:
    if isinstance(iterable, Lazy):
        consume(ctx, iterable)
    return ctx.branch(has_mail(ctx), full, lambda: empty(NONE))


def accumulate(ctx: Context, name: str, iterable: Value, start: Value, finish: Finish) -> Value:
    total = ctx.variable("total")
    ctx.bind(total, start)
    each(
        ctx,
        iterable,
        lambda item: ctx.bind(total, binary(ctx, name, ctx.read(total), finish(item))),
    )
    return ctx.take(total)


def sum_(ctx: Context, iterable: Value, /, start: Value = ZERO) -> Value:
    term = inbox_term(ctx, iterable)
    if term and (arrays := ctx.numpy.sum_of_inbox(term)):
        first = ctx.pin(start)
        added = partial(binary, ctx, "add", first, arrays)
        return folded(ctx, iterable, (lambda: arrays) if first == ZERO else added, lambda _: first)
    if isinstance(term, Mixed) and term.wide.type is INT:
        term = term.wide
    if isinstance(term, Expr) and (term.type in (BOOL, INT, FLOAT, U64) or is_vector(term)):
        term = convert(term, INT) if term.type is BOOL else term
        total, start = Fold(term.type, "sum", term), ctx.settle(start)
        bare = start == ZERO and term.type is not FLOAT  # 0 + -0.0 is 0.0.
        return folded(
            ctx,
            iterable,
            lambda: total if bare else binary(ctx, "add", start, total),
            lambda _: start,
        )
    if is_compensated(iterable):
        return compensated_sum(ctx, iterable, start)
    return accumulate(ctx, "add", iterable, start, lambda item: item)


def product(ctx: Context, iterable: Value, /, *, start: Value = ONE) -> Value:
    return accumulate(ctx, "mul", iterable, start, lambda item: item)


def len_(ctx: Context, sized: Value, /) -> Value:
    if not is_list_comprehension(sized):
        return length(ctx, sized)

    def one(item: Value) -> Value:
        ctx.settle(item)
        return ONE

    return accumulate(ctx, "add", sized, ZERO, one)


def is_list_comprehension(value: Value) -> bool:
    return isinstance(value, Generator) and value.is_list


def extreme(
    ctx: Context, name: str, /, *args: Value, key: Value = NONE, default: Value = UNBOUND
) -> Value:
    """`min` or `max`."""
    if not args or (len(args) > 1 and default is not UNBOUND):
        ctx.fail(TypeError, f"{name}() takes several values, or one iterable and a default")
    if isinstance(rest := args[-1], Spread):
        args = (ctx.inline(for_lists.several, Items(args[:-1]), rest.items),)
    iterable = args[0] if len(args) == 1 else Items(args)
    if key is NONE and default is UNBOUND and (items := written_out(iterable)):
        best = items[0]
        for item in items[1:]:
            best = choose(ctx, name, best, item)
        return best
    term = inbox_term(ctx, iterable) if key is NONE else None
    fold = term and _chosen_alike(ctx, "min" if name == "min" else "max", term)
    default = ctx.settle(default) if fold else ctx.pin(default)

    def empty(_: Value) -> Value:
        if default is UNBOUND:
            ctx.fail(ValueError, f"{name}() arg is an empty sequence")
        return default

    if fold:
        return folded(ctx, iterable, fold, empty)
    best = _best(ctx, name, iterable, ctx.pin(key))
    if isinstance(best, Maybe) and best.absent is UNBOUND:
        return ctx.cases(best, lambda case: empty(case) if case is UNBOUND else case)
    return empty(best) if best is UNBOUND else best


def _chosen(name: ir.FoldOp, term: Value) -> Value | None:
    if isinstance(term, Mixed) and term.is_wide == UNKNOWABLE:
        return Mixed(UNKNOWABLE, Fold(term.wide.type, name, term.wide), term.narrow)
    if isinstance(term, NumPyNumber) and isinstance(term.is_numpy, ir.Const):
        plain = _chosen(name, term.value)
        return plain and NumPyNumber(plain, term.dtype, term.is_numpy)
    if any(map(is_numpy, parts(term))):
        return None
    if any(python_class(part) not in (None, bool, int, float, tuple) for part in parts(term)):
        whole = ranked(term)
        return whole and unranked(term, Fold(whole.type, name, whole))
    whole = packed(term)
    return Fold(whole.type, name, whole) if whole and whole.type is not NUMBER else None


def _chosen_alike(ctx: Context, name: ir.FoldOp, term: Value) -> Callable[[], Value] | None:
    """Messages of different sorts have no order, so all must have one form, or Python raises."""
    forms = forms_of(term)
    folds = [_chosen(name, form) for _, form in forms]
    if len(forms) == 1 and (only := folds[0]):
        return lambda: only
    sorts = {sort_of(form) for _, form in forms}
    if None in folds or None in sorts or len(sorts) < len(forms):
        return None

    def from_form(at: int) -> Value:
        if at == len(forms):
            ctx.fail(TypeError, f"{name}() cannot compare messages of different types")
        return ctx.branch(
            Fold(BOOL, "and", forms[at][0]), lambda: folds[at], lambda: from_form(at + 1)
        )

    return lambda: from_form(0)


def _best(ctx: Context, name: str, iterable: Value, key: Value) -> Value:
    best = ctx.variable("least" if name == "min" else "greatest")

    def visit(item: Value) -> None:
        item = ctx.pin(item)
        entry = item if key is NONE else Items((ctx.pin(ctx.call(key, [item], {})), item))
        known = ctx.read(best)
        first: Expr = build.const(known is UNBOUND)
        if isinstance(known, Maybe) and known.absent is UNBOUND:
            first, known = negate(known.present), known.value

        def is_better() -> Value:
            sides = [s if key is NONE else (written_out(s) or ())[0] for s in (entry, known)]
            return compare(ctx, "lt" if name == "min" else "gt", *sides)

        wins = expression(ctx.branch(first, lambda: TRUE, is_better))
        ctx.branch(wins, lambda: ctx.bind(best, entry))

    each(ctx, iterable, visit)
    found = ctx.take(best)
    if key is NONE or found is UNBOUND:
        return found
    if isinstance(found, Maybe):
        return Maybe(found.present, (written_out(found.value) or ())[1], UNBOUND)
    return (written_out(found) or ())[1]


def pick(ctx: Context) -> Value:
    ctx.require(has_mail(ctx), ValueError, "pick() from an empty inbox")
    assert ctx.message.stored
    message = ir.Message(read_type(ctx.message.stored))
    picked = Fold(message.type, "pick", message)
    received = ctx.received(picked)
    return received if received is picked else ctx.received(ctx.pin_leaf(picked))


def search(ctx: Context, iterable: Value, wanted: bool, test: Callable[[Value], Expr]) -> Expr:
    """`any` if an item's test is `wanted` to be true, `all` if false."""
    found, otherwise = build.const(wanted), build.const(not wanted)
    term = inbox_term(ctx, iterable, test)
    if isinstance(term, Expr) and not build.can_raise(term):
        fold = Fold(BOOL, "or" if wanted else "and", term)
        return expression(folded(ctx, iterable, lambda: fold, lambda _: otherwise))
    if (items := written_out(iterable)) is not None:

        def rest(at: int) -> Value:
            if at == len(items):
                return otherwise
            hit = test(items[at]) if wanted else negate(test(items[at]))
            return ctx.branch(hit, lambda: found, lambda: rest(at + 1))

        return expression(rest(0))
    result = ctx.variable("found")
    ctx.bind(result, otherwise)

    def visit(end: str, item: Value) -> None:
        def stop() -> None:
            ctx.bind(result, found)
            if not is_list_comprehension(iterable):
                ctx.jump(end)

        ctx.branch(test(item) if wanted else negate(test(item)), stop)

    ctx.block("search", lambda end: each(ctx, iterable, lambda item: visit(end, item)))
    return expression(ctx.take(result))


def any_(ctx: Context, iterable: Value, /) -> Value:
    return search(ctx, iterable, True, lambda item: truth(ctx, item))


def all_(ctx: Context, iterable: Value, /) -> Value:
    return search(ctx, iterable, False, lambda item: truth(ctx, item))


def is_member(ctx: Context, item: Value, container: Value) -> Expr:
    if isinstance(container, Maybe):
        return expression(ctx.cases(container, lambda case: is_member(ctx, item, case)))
    if own := as_collection(ctx, container, "__contains__", item):
        return truth(ctx, own)
    if isinstance(container, Container) and not is_box(container):
        return container.kind.contains(ctx, container, item)
    is_table = isinstance(container, Array) and container.ndim - len(container.indices) > 1
    if is_table or isinstance(container, Packed | Stored):
        return ctx.numpy.contains(container, item)
    if is_string(container) and are_constants(item):
        return expression(worked_out(ctx, operator.contains, container, item))
    if sort_of(container) is str:
        return is_member(ctx, item, characters(ctx, container))
    if isinstance(container, Text | Symbol) or members_of(container):
        ctx.reject(container, "after `in`")
    if written_out(container) == ():
        ctx.settle(item)
        return FALSE
    item = ctx.settle(item) if container is INBOX else ctx.pin(item)
    if container is INBOX or isinstance(container, Array):  # Their items are copies.
        return search(ctx, container, True, lambda other: compare(ctx, "eq", other, item))
    return search(ctx, container, True, lambda other: same_item(ctx, other, item))
