"""The patterns of `match`: values, names, alternatives and tuples."""

import ast
from collections.abc import Callable, Sequence
from functools import partial

from specializers.frontend.context import Context
from specializers.frontend.model.build import FALSE, TRUE, const
from specializers.frontend.model.values import NONE, Maybe, Mixed, Value, tuple_items
from specializers.frontend.scalars.coercions import expression, is_scalar
from specializers.frontend.scalars.comparisons import compare, identical
from specializers.frontend.syntax.names import set_name
from specializers.ir.nodes import Expr

_Test = Callable[[], Expr]


def chooses(ctx: Context, case: ast.match_case, subject: Value) -> Expr:
    """Whether this case is the one. Its names are bound if the pattern matches."""
    names: dict[str, Value] = {}

    def guard() -> Expr:
        for name, value in names.items():
            set_name(ctx, name, value)
        return ctx.condition(case.guard) if case.guard else TRUE

    return _all(ctx, [partial(_matches, ctx, case.pattern, subject, names), guard])


def _matches(ctx: Context, pattern: ast.pattern, subject: Value, names: dict[str, Value]) -> Expr:
    match pattern:
        case ast.MatchValue():
            return compare(ctx, "eq", subject, ctx.evaluate(pattern.value))
        case ast.MatchSingleton(value=value):
            return identical(ctx, subject, NONE if value is None else const(value))
        case ast.MatchAs():
            if pattern.name and names.setdefault(pattern.name, subject) is not subject:
                ctx.refuse(f"{pattern.name} is bound in two alternatives; give each its own case")
            return _matches(ctx, pattern.pattern, subject, names) if pattern.pattern else TRUE
        case ast.MatchOr():
            tests = [partial(_matches, ctx, each, subject, names) for each in pattern.patterns]
            return _any(ctx, tests)
        case ast.MatchSequence(patterns=parts) if ast.MatchStar not in map(type, parts):
            if isinstance(subject, Maybe) and subject.absent is NONE:
                inner = partial(_matches, ctx, pattern, subject.value, names)
                return _all(ctx, [lambda: subject.present, inner])
            if is_scalar(subject) or isinstance(subject, Mixed) or subject is NONE:
                return FALSE
            if (items := tuple_items(subject)) is not None:
                if len(items) != len(parts):
                    return FALSE
                pairs = zip(parts, items, strict=True)
                return _all(ctx, [partial(_matches, ctx, *pair, names) for pair in pairs])
    ctx.refuse("this `match` does not compile; patterns are values, names and tuples of them")


def _all(ctx: Context, tests: Sequence[_Test]) -> Expr:
    if not tests:
        return TRUE
    return expression(ctx.branch(tests[0](), lambda: _all(ctx, tests[1:]), lambda: FALSE))


def _any(ctx: Context, tests: Sequence[_Test]) -> Expr:
    if not tests:
        return FALSE
    return expression(ctx.branch(tests[0](), lambda: TRUE, lambda: _any(ctx, tests[1:])))
