"""Helpers that `yield`. The loop that reads one becomes the body of each of its yields."""

import ast
from collections.abc import Callable, Mapping

from specializers.frontend.containers.iteration import consume, each, new_iterator
from specializers.frontend.containers.kinds import Visit
from specializers.frontend.context import Context
from specializers.frontend.model.callables import Lazy, Scope
from specializers.frontend.model.values import NONE, Value, Variable
from specializers.frontend.outside.source import Definition
from specializers.frontend.syntax.names import own_nodes
from specializers.threads.frozen import frozen

_MOST_NESTED = 3


def is_generator(node: Definition) -> bool:
    return any(isinstance(inner, ast.Yield | ast.YieldFrom) for inner in own_nodes(node))


def refuse_recursion(ctx: Context, node: ast.AST, name: str) -> None:
    """A helper may be entered again by what it was given, as in `mean(mean(r) for r in rows)`."""
    if ctx.calls.count(node) >= _MOST_NESTED:
        ctx.refuse(f"{name}() calls itself, and recursion does not compile; use a loop")


@frozen
class Yielding(Lazy):
    """A call of such a helper. Its `sources` are the arguments."""

    node: ast.FunctionDef
    scope: Scope
    names: tuple[str, ...]

    def each(self, ctx: Context, visit: Visit) -> None:
        refuse_recursion(ctx, self.node, self.node.name)
        consume(ctx, self)
        reader = ctx.scope, ctx.calls, ctx.on_yield
        scope = Scope(ctx.serial(), self.scope.source, self.scope.names, self.scope.outer)
        for name, value in zip(self.names, self.sources, strict=True):
            ctx.bind(Variable(scope.number, name), value)

        def hand_over(item: Value) -> None:
            _as(ctx, reader, lambda: visit(ctx.pin(item)))

        own = scope, [*ctx.calls, self.node], hand_over
        _as(ctx, own, lambda: ctx.block(self.node.name, lambda end: ctx.run(self.node.body, end)))
        ctx.forget(scope.number)


def _as(
    ctx: Context, who: tuple[Scope, list[ast.AST], Visit | None], action: Callable[[], object]
) -> None:
    outer = ctx.scope, ctx.calls, ctx.on_yield
    ctx.scope, ctx.calls, ctx.on_yield = who
    try:
        action()
    finally:
        ctx.scope, ctx.calls, ctx.on_yield = outer


def start(ctx: Context, node: Definition, scope: Scope, given: Mapping[str, Value]) -> Value:
    guarded = (inner for inner in own_nodes(node) if isinstance(inner, ast.Try))
    if isinstance(node, ast.Lambda) or any(
        isinstance(part, ast.Yield | ast.YieldFrom) for inner in guarded for part in ast.walk(inner)
    ):
        ctx.refuse("`yield` does not compile in a lambda or under `try`; yield after it")
    return Yielding(new_iterator(ctx), tuple(given.values()), node, scope, tuple(given))


def yield_(ctx: Context, node: ast.Yield | ast.YieldFrom) -> Value:
    if ctx.on_yield is None:
        ctx.refuse("a program cannot `yield`; move that to a helper, and loop over its call")
    value = ctx.evaluate(node.value) if node.value else NONE
    if isinstance(node, ast.YieldFrom):
        each(ctx, value, ctx.on_yield)
    else:
        ctx.on_yield(value)
    return NONE
