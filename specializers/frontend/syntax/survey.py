"""Going on past a statement that does not compile, to find what else is in the way."""

import ast
from collections.abc import Callable, Sequence

from specializers.frontend.context import Context
from specializers.frontend.model.storage import Unreachable
from specializers.frontend.model.values import Conflict
from specializers.frontend.syntax.names import variable_of
from specializers.interface import SpecializeError

_UNKNOWN = Conflict("the result of what does not compile")
_MOST_REPORTED = 5


def past_obstacles(
    ctx: Context, node: ast.stmt, execute: Callable[[Sequence[ast.stmt]], object]
) -> None:
    """Translate the statement, or note why not. What depends on it goes unreported."""
    assert ctx.obstacles is not None
    depth, noted = ctx.depth, len(ctx.obstacles)
    try:
        execute([node])
        return
    except SpecializeError as error:
        ctx.depth, is_first = depth, len(ctx.obstacles) == noted
        if _UNKNOWN.reason not in error.reason:
            ctx.obstacles.append(error)
    _spoil(ctx, node)
    if isinstance(node, ast.Return | ast.Raise):
        raise Unreachable
    if is_first and isinstance(node, ast.If | ast.For | ast.While | ast.With):
        for inner in (*node.body, *getattr(node, "orelse", ())):
            if not _jumps(inner):
                ctx.preview(lambda: past_obstacles(ctx, inner, execute))  # noqa: B023


def _jumps(node: ast.stmt) -> bool:
    return any(isinstance(part, ast.Break | ast.Continue) for part in ast.walk(node))


def _spoil(ctx: Context, node: ast.stmt) -> None:
    for part in ast.walk(node):
        is_stored = isinstance(part, ast.Name) and isinstance(part.ctx, ast.Store)
        name = getattr(part, "id" if is_stored else "name", None)
        if isinstance(name, str) and (variable := variable_of(ctx, name)):
            ctx.path.variables[variable] = _UNKNOWN


def together(first: SpecializeError, found: Sequence[SpecializeError]) -> SpecializeError:
    """One error for the first obstacle, and for a few on other lines."""
    lines = {error.span and (error.span.file, error.span.line): error for error in [*found, first]}
    others = [error for error in lines.values() if error is not first]
    first.others = tuple(others[: _MOST_REPORTED - 1])
    return first
