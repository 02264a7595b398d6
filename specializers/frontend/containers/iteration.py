"""Visiting each item of whatever can be looped over."""

import ast
import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

from specializers.frontend.containers.kinds import characters
from specializers.frontend.containers.sequences import (
    calculate,
    element,
    has_mail,
    is_indexable,
    length,
    truth,
    written_out,
)
from specializers.frontend.context import Context
from specializers.frontend.edges.places import across
from specializers.frontend.edges.schema import reads_as
from specializers.frontend.library import for_lists
from specializers.frontend.model import build
from specializers.frontend.model.build import FALSE, ONE, ZERO, const
from specializers.frontend.model.callables import Adapter, Generator, Lazy
from specializers.frontend.model.symbols import members_of, one_of
from specializers.frontend.model.values import (
    INBOX,
    NONE,
    UNREAD,
    Common,
    Conflict,
    Container,
    Edge,
    Edges,
    Items,
    Maybe,
    Range,
    Text,
    Value,
    Variable,
)
from specializers.frontend.records.instances import as_collection
from specializers.frontend.records.strings import is_string, worked_out
from specializers.frontend.scalars.coercions import expression
from specializers.frontend.scalars.comparisons import compare
from specializers.frontend.syntax.names import comprehension_scope
from specializers.ir import nodes as ir
from specializers.ir.nodes import Expr, Local
from specializers.valuetypes import INT, read_type

Visit = Callable[[Value], Value | None]


def new_iterator(ctx: Context) -> Variable:
    """The `state` for a Lazy."""
    state = ctx.variable("")
    ctx.path.variables[state] = UNREAD
    return state


def consume(ctx: Context, iterator: Lazy) -> None:
    if ctx.path.variables.get(iterator.state) != UNREAD:
        ctx.refuse("this iterator may have been read already; write it where it is used")
    ctx.path.variables[iterator.state] = Conflict("read")


def each(ctx: Context, iterable: Value, visit: Visit) -> None:
    """Translate `visit` for every item, in Python's order."""
    if isinstance(iterable, Maybe):
        ctx.cases(iterable, lambda case: each(ctx, case, visit))
    elif iterable is INBOX:
        _each_message(ctx, visit)
    elif isinstance(iterable, Edges):
        for side in iterable.sides:
            _each_edge(ctx, side, visit)
    elif isinstance(iterable, Common):
        across(ctx, iterable, lambda edge: _each_common(ctx, edge, iterable.pairs, visit))
    elif isinstance(iterable, Range):
        each_number(ctx, iterable, visit)
    elif isinstance(iterable, Generator):
        consume(ctx, iterable)
        generate(ctx, iterable, partial(each, ctx, iterable.sources[0]), visit)
    elif isinstance(iterable, Adapter):
        consume(ctx, iterable)
        _each_adapted(ctx, iterable, visit)
    elif isinstance(iterable, Lazy):
        iterable.each(ctx, visit)
    elif items := as_collection(ctx, iterable, "__iter__"):
        each(ctx, items, visit)
    elif isinstance(iterable, Container):
        iterable.kind.each(ctx, iterable, visit)
    elif is_indexable(iterable):
        _each_indexed(ctx, ctx.pin(iterable), visit, backwards=False)
    elif members := members_of(iterable):
        places, kind = Range(ZERO, const(len(members)), ONE), type(members[0])
        each_number(ctx, places, lambda at: visit(one_of(expression(at), kind, members)))
    elif is_string(iterable):
        each(ctx, worked_out(ctx, tuple, iterable), visit)
    elif isinstance(iterable, Text):
        each(ctx, characters(ctx, iterable), visit)
    else:
        ctx.reject(iterable, "in a loop")


def _each_message(ctx: Context, visit: Visit) -> None:
    site = ctx.site("messages")

    def visit_form(places: Iterator[int], form: Value) -> None:
        with ctx.along((site, next(places))):
            visit(form)

    if ctx.message.stored and has_mail(ctx) != FALSE:
        message = Local(read_type(ctx.message.stored), ctx.name("message"))
        ctx.loop(
            lambda body: ir.ForInbox(message.name, body),
            lambda: ctx.each_form(ctx.received(message), partial(visit_form, itertools.count())),
            message.name,
        )


def _new_edge(ctx: Context, hint: str, side: ir.Side = "out", ours: bool = True) -> Edge:
    name = ctx.name(hint)
    weight: Expr = ONE
    if ctx.weight:
        weight = ir.EdgeProperty(reads_as(ctx.weight), name, "weight")
    placed = (ir.EdgeProperty(INT, name, "place"), (side,)) if ctx.edges_have_places else (NONE, ())
    return Edge(name, weight, ir.EdgeProperty(INT, name, "neighbor"), ours, *placed)


def _each_edge(ctx: Context, side: ir.Side, visit: Visit) -> None:
    edge = _new_edge(ctx, "edge", side)
    ctx.loop(lambda body: ir.ForEdges(edge.name, side, body), lambda: visit(edge), edge.name)


def _each_common(ctx: Context, edge: str, pairs: bool, visit: Visit) -> None:
    ours, theirs = _new_edge(ctx, "ours"), _new_edge(ctx, "theirs", ours=False)
    ctx.loop(
        lambda body: ir.ForCommon(edge, ours.name, theirs.name, body),
        lambda: visit(Items((ours, theirs)) if pairs else ours.neighbor),
        ours.name,
        theirs.name,
    )


def each_number(ctx: Context, numbers: Range, visit: Visit) -> None:
    number = Local(INT, ctx.name("index"))
    # The moves into a loop come before its bounds are read, but write no local that is in use.
    ctx.loop(
        lambda body: ir.ForRange(number.name, numbers.start, numbers.stop, numbers.step, body),
        lambda: visit(number),
        number.name,
    )


def each_backwards(ctx: Context, items: Container, count: Expr, visit: Visit) -> None:
    """Visit the `count` positions that there were, until one is no longer there."""

    def step(end: str, at: Value) -> None:
        if "changed" in items.family.traits:
            ctx.branch(compare(ctx, "ge", at, length(ctx, items)), lambda: ctx.jump(end))
        visit(at)

    ctx.block("loop", lambda end: each_number(ctx, _downwards(ctx, count), partial(step, end)))


def _downwards(ctx: Context, count: Expr) -> Range:
    return Range(calculate(ctx, "sub", count, ONE), const(-1), const(-1))


def _each_indexed(ctx: Context, sequence: Value, visit: Visit, backwards: bool) -> None:
    if (items := written_out(sequence)) is not None:
        for item in reversed(items) if backwards else items:
            with ctx.along(ctx.site("item")):
                visit(item)
        return
    count = length(ctx, sequence)
    places = _downwards(ctx, count) if backwards else Range(ZERO, count, ONE)
    each_number(ctx, places, lambda at: visit(ctx.pin(element(ctx, sequence, expression(at)))))


def generate(
    ctx: Context, generator: Generator, feed: Callable[[Visit], Value | None], visit: Visit
) -> Value | None:
    """Run a comprehension on what `feed` gives to its first `for`."""
    consumer, node = ctx.scope, generator.node
    scope = comprehension_scope(ctx, node, generator.scope)

    def clause(level: int, item: Value) -> Value | None:
        with ctx.inside(scope), ctx.at(node.generators[level].target):
            ctx.assign(node.generators[level].target, item)
            return filtered(level, node.generators[level].ifs)

    def filtered(level: int, tests: Sequence[ast.expr]) -> Value | None:
        if tests:
            ctx.branch(ctx.condition(tests[0]), lambda: filtered(level, tests[1:]) and None)
        elif level + 1 < len(node.generators):
            inner = ctx.evaluate(node.generators[level + 1].iter)
            each(ctx, inner, lambda item: clause(level + 1, item))
        else:
            item = ctx.evaluate(node.elt)
            with ctx.inside(consumer):
                return visit(item)
        return None

    result = feed(lambda item: clause(0, item))
    ctx.forget(scope.number)
    return result


def _each_adapted(ctx: Context, adapter: Adapter, visit: Visit) -> None:
    sources = [ctx.pin(source) for source in adapter.sources]
    argument = ctx.pin(adapter.argument)

    def if_kept(item: Value) -> None:
        item = ctx.pin(item)
        kept = truth(ctx, item if argument is NONE else ctx.call(argument, [item], {}))
        ctx.branch(kept, lambda: visit(item) and None)

    first = sources[0]
    if adapter.function is reversed and isinstance(first, Container):
        if isinstance(argument, Expr):
            each_backwards(
                ctx, first, argument, lambda at: visit(ctx.pin(element(ctx, first, expression(at))))
            )
        else:
            first.kind.each(ctx, first, visit, backwards=True)
    elif adapter.function is reversed:
        _each_indexed(ctx, sources[0], visit, backwards=True)
    elif adapter.function is filter:
        each(ctx, sources[0], if_kept)
    elif adapter.function is enumerate:
        each_counted(ctx, sources[0], expression(argument), lambda *pair: visit(Items(pair)))
    elif adapter.function is map:
        _each_zipped(ctx, sources, lambda items: visit(ctx.call(argument, items, {})))
    else:
        if argument == build.TRUE:
            sources = [ctx.inline(for_lists.copy, s) if isinstance(s, Lazy) else s for s in sources]
            _require_equal_lengths(ctx, sources)
        _each_zipped(ctx, sources, lambda items: visit(Items(tuple(items))))


def each_counted(
    ctx: Context, source: Value, start: Expr, visit: Callable[[Expr, Value], Value | None]
) -> Expr:
    """Visit each item with its number, and give the number after the last."""
    counter = ctx.variable("count")
    ctx.bind(counter, start)

    def step(item: Value) -> None:
        count = ctx.pin_leaf(expression(ctx.path.variables[counter]))
        ctx.bind(counter, calculate(ctx, "add", count, ONE))
        visit(count, ctx.settle(item))

    each(ctx, source, step)
    return expression(ctx.path.variables.pop(counter))


def _require_equal_lengths(ctx: Context, sources: Sequence[Value]) -> None:
    for source in sources[1:]:
        equal = compare(ctx, "eq", length(ctx, sources[0]), length(ctx, source))
        ctx.require_for_ourselves(equal, ValueError, "the arguments of zip() differ in length")


def _listed(ctx: Context, source: Value) -> Value:
    is_stream = source is INBOX or isinstance(source, Edges | Common)
    is_stream |= isinstance(source, Container | Maybe) and not is_indexable(source)
    is_stream |= isinstance(source, Generator) and _only_computes(source)
    return ctx.inline(for_lists.copy, source) if is_stream else source


def _only_computes(generator: Generator) -> bool:
    """Whether it ends, and reading it early changes nothing."""
    acts = any(isinstance(node, ast.Call | ast.NamedExpr) for node in ast.walk(generator.node))
    return not (acts or generator.scope.source.stands_at or isinstance(generator.sources[0], Lazy))


def _each_zipped_behind(
    ctx: Context,
    sources: Sequence[Value],
    leader: int,
    visit: Callable[[list[Value]], Value | None],
    end: str,
) -> None:
    """The one iterator leads, but is not asked for an item that those before it lack."""
    rows = {at: _listed(ctx, source) for at, source in enumerate(sources) if at != leader}

    def stop_at(count: Expr, places: Iterable[int]) -> None:
        for at in places:
            ctx.branch(compare(ctx, "ge", count, length(ctx, rows[at])), lambda: ctx.jump(end))

    def step(count: Expr, item: Value) -> None:
        stop_at(count, rows)
        row = [element(ctx, rows[at], count) if at in rows else item for at in range(len(sources))]
        visit([ctx.pin(part) for part in row])
        stop_at(calculate(ctx, "add", count, ONE), range(leader))

    stop_at(ZERO, range(leader))
    each_counted(ctx, sources[leader], ZERO, step)


def _each_zipped(
    ctx: Context, sources: Sequence[Value], visit: Callable[[list[Value]], Value | None]
) -> None:
    """The first source leads, and the others are indexed by its count."""
    if len(sources) == 1:
        each(ctx, sources[0], lambda item: visit([item]))
        return
    lazy = [at for at, source in enumerate(sources) if isinstance(source, Lazy)]
    if len(lazy) == 1 and lazy != [0]:
        ctx.block("zip", partial(_each_zipped_behind, ctx, sources, lazy[0], visit))
        return
    sources = [sources[0], *(_listed(ctx, source) for source in sources[1:])]
    streams = [at for at, source in enumerate(sources) if not is_indexable(source)]
    if any(streams):
        ctx.refuse("in zip(), only one argument can be an iterator; use list() on the others")
    lengths = [length(ctx, source) for source in sources[1:]]

    def step(end: str, count: Expr, item: Value) -> None:
        for limit in lengths:
            if streams or limit != length(ctx, sources[0]):
                ctx.branch(compare(ctx, "ge", count, limit), lambda: ctx.jump(end))
        row = [item, *(element(ctx, source, count) for source in sources[1:])]
        visit([ctx.pin(part) for part in row])

    def run(end: str) -> None:
        each_counted(ctx, sources[0], ZERO, partial(step, end))

    ctx.block("zip", run)


def has_fixed_length(ctx: Context, iterable: Value) -> bool:
    """Whether `unrolled` can give its items."""
    if isinstance(iterable, Container | Maybe):
        return False
    depths: set[int] = set()
    ctx.preview(lambda: Items(tuple(_unrolled(ctx, iterable, depths.add))))
    return depths <= {ctx.depth}


def unrolled(ctx: Context, iterable: Value) -> list[Value]:
    """The items of an iterable whose length is known now."""
    outer = ctx.depth

    def check(depth: int) -> None:
        if depth != outer:
            ctx.refuse("the number of these items must be known when the program is compiled")

    return _unrolled(ctx, iterable, check)


def _unrolled(ctx: Context, iterable: Value, note_depth: Callable[[int], None]) -> list[Value]:
    if (written := written_out(iterable)) is not None:
        return list(written)
    if isinstance(iterable, Container):
        note_depth(-1)
        return []
    if is_indexable(iterable):
        iterable = ctx.pin(iterable)
        count = length(ctx, iterable)
        if isinstance(count, ir.Const) and count.value <= 64:
            return [element(ctx, iterable, const(at)) for at in range(int(count.value))]
    items: list[Value] = []

    def collect(item: Value) -> None:
        note_depth(ctx.depth)
        items.append(ctx.pin(item))

    if isinstance(iterable, Generator) and is_indexable(iterable.sources[0]):
        consume(ctx, iterable)
        firsts = _unrolled(ctx, iterable.sources[0], note_depth)
        generate(ctx, iterable, partial(each, ctx, Items(tuple(firsts))), collect)
    else:
        each(ctx, iterable, collect)
    return items
