"""The operands of calls and displays: starred ones, keywords, and lists that need not be built."""

import ast
from collections.abc import Sequence
from functools import partial

from specializers.frontend.containers.iteration import has_fixed_length, new_iterator, unrolled
from specializers.frontend.containers.kinds import KINDS
from specializers.frontend.containers.makers import display
from specializers.frontend.containers.sequences import calculate, length, written_out
from specializers.frontend.context import Context
from specializers.frontend.library.known import reads_whole
from specializers.frontend.model import build
from specializers.frontend.model.build import ONE, TRUE, ZERO
from specializers.frontend.model.callables import Generator, Lazy
from specializers.frontend.model.values import Spread, Static, Value
from specializers.frontend.scalars.comparisons import compare
from specializers.ir.nodes import Expr
from specializers.threads.parsing import parse_expression


def spread(ctx: Context, nodes: Sequence[ast.expr], first: Sequence[Value] = ()) -> list[Value]:
    """Operands, among which may be starred ones."""
    values = list(first)
    for node in nodes:
        if isinstance(node, ast.Starred):
            values = [ctx.pin(value) for value in values]
            values += unrolled(ctx, _starred(ctx, node.value))
        else:
            values = ctx.evaluate_all([node], values)
    return values


def has_open_length(ctx: Context, nodes: Sequence[ast.expr]) -> bool:
    starred = (node.value for node in nodes if isinstance(node, ast.Starred))
    tests = (ctx.preview(partial(_is_open, ctx, node)) for node in starred)
    return any(test == TRUE for test in tests)


def _can_flatten(ctx: Context, nodes: Sequence[ast.expr]) -> bool:
    """`flattened` evaluates all operands before it reads any, so the later ones must not act."""
    first = next((at for at, node in enumerate(nodes) if isinstance(node, ast.Starred)), len(nodes))
    calls = (part for node in nodes[first + 1 :] for part in ast.walk(node))
    return not any(isinstance(part, ast.Call) for part in calls) and has_open_length(ctx, nodes)


def _can_count(ctx: Context, nodes: Sequence[ast.expr]) -> bool:
    starred = (node.value for node in nodes if isinstance(node, ast.Starred))
    values = (ctx.preview(partial(ctx.evaluate, node)) for node in starred)
    return _can_flatten(ctx, nodes) and not any(isinstance(value, Lazy) for value in values)


def _is_open(ctx: Context, node: ast.expr) -> Expr:
    return build.const(not has_fixed_length(ctx, _starred(ctx, node)))


def _starred(ctx: Context, node: ast.expr) -> Value:
    return generator(ctx, node) if isinstance(node, ast.ListComp) else ctx.evaluate(node)


def flattened(place: ast.expr, nodes: Sequence[ast.expr]) -> ast.ListComp:
    """`[a, *b]` as a comprehension."""
    tree = parse_expression("[item for part in () for item in part]")
    assert isinstance(tree, ast.ListComp)
    parts = [n.value if isinstance(n, ast.Starred) else ast.Tuple([n], ast.Load()) for n in nodes]
    tree.generators[0].iter = whole = ast.Tuple([], ast.Load())
    for node in (*ast.walk(tree), *(part for part in parts if not hasattr(part, "lineno"))):
        ast.copy_location(node, place)
    whole.elts = parts
    return tree


def generator(ctx: Context, node: ast.GeneratorExp | ast.ListComp) -> Generator:
    first = ctx.evaluate(node.generators[0].iter)
    return Generator(new_iterator(ctx), (first,), node, ctx.scope)


def evaluate_call(ctx: Context, node: ast.Call) -> Value:
    callee = ctx.evaluate(node.func)
    names = [keyword.arg for keyword in node.keywords if keyword.arg]
    if len(names) < len(node.keywords):
        ctx.refuse("** in a call does not compile; name the arguments")
    keywords = [keyword.value for keyword in node.keywords]
    match node.args:
        case [ast.ListComp() as only] if reads_whole(ctx, callee) and _are_fixed(ctx, keywords):
            values = [callee, generator(ctx, only)]
        case [ast.List(elts=items)] if (
            reads_whole(ctx, callee) and not keywords and _can_flatten(ctx, items)
        ):
            values = [callee, generator(ctx, flattened(node, items))]
        case [_, _, *_] if _is_extreme(callee) and not keywords and _can_count(ctx, node.args):
            return _extreme_of_several(ctx, callee, node)
        case _ if has_open_length(ctx, node.args):
            first = next(at for at, arg in enumerate(node.args) if has_open_length(ctx, [arg]))
            values = [ctx.pin(value) for value in spread(ctx, node.args[:first], [callee])]
            values.append(Spread(display(ctx, KINDS[tuple], node.args[first:])))
        case _:
            values = spread(ctx, node.args, [callee])
    callee, *values = spread(ctx, keywords, values)
    split = len(values) - len(names)
    return ctx.call(callee, values[:split], dict(zip(names, values[split:], strict=True)))


def _is_extreme(callee: Value) -> bool:
    return isinstance(callee, Static) and (callee.value is min or callee.value is max)


def _extreme_of_several(ctx: Context, callee: Value, node: ast.Call) -> Value:
    """`min(x, *inbox)`, which with an empty inbox is `min(x)`."""
    items = generator(ctx, flattened(node, node.args))
    count: Expr = ZERO
    for part in written_out(items.sources[0]) or ():
        count = calculate(ctx, "add", count, length(ctx, ctx.settle(part)))
    several = compare(ctx, "gt", count, ONE)
    ctx.require(several, TypeError, "a single number is not iterable")
    return ctx.call(callee, [items], {})


def _are_fixed(ctx: Context, nodes: Sequence[ast.expr]) -> bool:
    """Whether these are constants that it makes no difference to evaluate early."""
    values = [ctx.try_plain(partial(ctx.evaluate, node)) for node in nodes]
    return all(
        isinstance(value, Static) or (isinstance(value, Expr) and build.is_fixed(value))
        for value in values
    )
