"""The patterns of `match`. One is first tested, and its names are bound once it has matched."""

import ast
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from specializers.frontend.containers.entries import made_here
from specializers.frontend.containers.lists import list_
from specializers.frontend.containers.sequences import length, subscript, written_out
from specializers.frontend.containers.slices import sliced
from specializers.frontend.context import Context
from specializers.frontend.library.for_dicts import without
from specializers.frontend.library.reductions import is_member
from specializers.frontend.model.build import FALSE, TRUE, const
from specializers.frontend.model.classes import python_class, sort_of
from specializers.frontend.model.values import (
    NONE,
    Items,
    Maybe,
    Mixed,
    Static,
    Text,
    Value,
    is_vector,
)
from specializers.frontend.records.library import has_attribute, is_instance
from specializers.frontend.scalars.coercions import expression
from specializers.frontend.scalars.comparisons import compare, identical
from specializers.frontend.syntax.members import attribute
from specializers.frontend.syntax.names import set_name
from specializers.ir.nodes import Expr
from specializers.valuetypes import NUMBER

_Test = Callable[[], Expr]
_Part = tuple[ast.pattern, Callable[[], Value]]
_MATCH_THEMSELVES = (bool, int, float, str, tuple, list, set, frozenset, dict)


def match_cases(
    ctx: Context,
    subject: Value,
    cases: Sequence[ast.match_case],
    run: Callable[[Sequence[ast.stmt]], None],
) -> None:
    if not cases:
        return
    pattern, guard, body = cases[0].pattern, cases[0].guard, cases[0].body

    def guarded() -> Expr:
        _bind(ctx, pattern, subject)
        return ctx.condition(guard) if guard else TRUE

    def chosen() -> None:
        if not guard:
            _bind(ctx, pattern, subject)
        run(body)

    test = _all(ctx, [partial(_matches, ctx, pattern, subject), *([guarded] if guard else [])])
    ctx.branch(test, chosen, lambda: match_cases(ctx, subject, cases[1:], run))


def _matches(ctx: Context, pattern: ast.pattern, subject: Value) -> Expr:
    match pattern:
        case ast.MatchValue():
            return compare(ctx, "eq", subject, ctx.evaluate(pattern.value))
        case ast.MatchSingleton(value=value):
            return identical(ctx, subject, NONE if value is None else const(value))
        case ast.MatchAs():
            return _matches(ctx, pattern.pattern, subject) if pattern.pattern else TRUE
        case ast.MatchOr():
            return _any(ctx, [partial(_matches, ctx, each, subject) for each in pattern.patterns])
    if _has_forms(pattern, subject):
        return expression(ctx.cases(subject, partial(_matches, ctx, pattern)))

    def inner() -> Expr:
        parts = _parts(ctx, pattern, subject)
        return _all(ctx, [partial(_part_matches, ctx, part) for part in parts])

    return _all(ctx, [partial(_has_outline, ctx, pattern, subject), inner])


def _part_matches(ctx: Context, part: _Part) -> Expr:
    pattern, read = part
    takes_any = isinstance(pattern, ast.MatchAs) and not pattern.pattern
    return TRUE if takes_any else _matches(ctx, pattern, ctx.pin(read()))


def _has_forms(pattern: ast.pattern, subject: Value) -> bool:
    is_number = isinstance(subject, Mixed) or getattr(subject, "type", None) is NUMBER
    return isinstance(subject, Maybe) or (is_number and isinstance(pattern, ast.MatchClass))


def _has_outline(ctx: Context, pattern: ast.pattern, subject: Value) -> Expr:
    """Whether the subject has the class, and the length, keys or attributes, that are asked for."""
    kind = python_class(subject)
    if isinstance(pattern, ast.MatchClass):
        tests = [partial(_has, ctx, subject, name) for name in pattern.kwd_attrs]
        return _all(ctx, [partial(is_instance, ctx, subject, ctx.evaluate(pattern.cls)), *tests])
    if isinstance(subject, Static) or not (sort_of(subject) or kind or is_vector(subject)):
        ctx.reject(subject, "with this pattern")
    if isinstance(pattern, ast.MatchMapping):
        keys = [partial(is_member, ctx, ctx.evaluate(key), subject) for key in pattern.keys]
        return _all(ctx, keys) if kind and issubclass(kind, dict) else FALSE
    assert isinstance(pattern, ast.MatchSequence)
    if not kind or not issubclass(kind, tuple | list | deque | range):
        return FALSE
    stars = sum(isinstance(part, ast.MatchStar) for part in pattern.patterns)
    count = const(len(pattern.patterns) - stars)
    return compare(ctx, "ge" if stars else "eq", length(ctx, subject), count)


def _has(ctx: Context, subject: Value, name: str) -> Expr:
    return expression(has_attribute(ctx, subject, Text.of(name)))


def _parts(ctx: Context, pattern: ast.pattern, subject: Value) -> Iterator[_Part]:
    """Each inner pattern with the way to its value, for a subject that has the outline."""
    match pattern:
        case ast.MatchMapping():
            for key, part in zip(pattern.keys, pattern.patterns, strict=True):
                yield part, partial(subscript, ctx, subject, ctx.evaluate(key))
            keys = Items(tuple(ctx.evaluate_all(pattern.keys)))
            yield ast.MatchAs(None, pattern.rest), partial(ctx.inline, without, subject, keys)
        case ast.MatchClass():
            kind = ctx.evaluate(pattern.cls)
            assert isinstance(kind, Static)
            names, given = getattr(kind.value, "__match_args__", None), pattern.patterns
            if names is None and issubclass(kind.value, _MATCH_THEMSELVES) and len(given) == 1:
                yield given[0], lambda: subject
                given = []
            names = [*(names or ())[: len(given)], *pattern.kwd_attrs]
            if len(set(names)) < len(given) + len(pattern.kwd_attrs):
                ctx.fail(TypeError, f"{kind.describe()}() is given too many sub-patterns")
            for name, part in zip(names, [*given, *pattern.kwd_patterns], strict=True):
                yield part, partial(attribute, ctx, subject, name)
        case ast.MatchSequence(patterns=parts):
            offset = 0
            for at, part in enumerate(parts):
                if isinstance(part, ast.MatchStar):
                    offset = len(parts)
                    rest = partial(_rest, ctx, subject, at, len(parts) - 1 - at)
                    yield ast.MatchAs(None, part.name), rest
                else:
                    yield part, partial(subscript, ctx, subject, const(at - offset))


def _rest(ctx: Context, subject: Value, before: int, after: int) -> Value:
    if (items := written_out(subject)) is not None:
        return made_here(ctx, Items(items[before : len(items) - after], is_list=True))
    return sliced(ctx, list_(ctx, subject), const(before), const(-after) if after else NONE, NONE)


def _bind(ctx: Context, pattern: ast.pattern, subject: Value) -> None:
    if not any(
        getattr(node, "name", None) or getattr(node, "rest", None) for node in ast.walk(pattern)
    ):
        return
    if _has_forms(pattern, subject) and (
        pattern.pattern if isinstance(pattern, ast.MatchAs) else True
    ):
        _bind_a_form(ctx, pattern, subject)
    elif isinstance(pattern, ast.MatchAs):
        if pattern.pattern:
            _bind(ctx, pattern.pattern, subject)
        if pattern.name:
            set_name(ctx, pattern.name, subject)
    elif isinstance(pattern, ast.MatchOr):
        options = [each for each in pattern.patterns if _may_match(ctx, each, subject)]
        first, others = options[0], ast.MatchOr(options[1:])
        test = _matches(ctx, first, subject) if others.patterns else TRUE
        ctx.branch(test, partial(_bind, ctx, first, subject), partial(_bind, ctx, others, subject))
    else:
        for part, read in _parts(ctx, pattern, subject):
            if not isinstance(part, ast.MatchAs) or part.name or part.pattern:
                _bind(ctx, part, ctx.pin(read()))


def _bind_a_form(ctx: Context, pattern: ast.pattern, subject: Value) -> None:
    """Forms that cannot have matched are left out, so that the names do not get their types."""
    _, *forms = ctx.two_forms(subject)
    possible = [form for form in forms if _may_match(ctx, pattern, form)]
    if len(possible) == 1:
        _bind(ctx, pattern, possible[0])
    else:
        ctx.cases(subject, partial(_bind, ctx, pattern))


def _may_match(ctx: Context, pattern: ast.pattern, subject: Value) -> bool:
    return ctx.preview(partial(_matches, ctx, pattern, subject)) not in (FALSE, None)


def _all(ctx: Context, tests: Sequence[_Test]) -> Expr:
    if not tests:
        return TRUE
    return expression(ctx.branch(tests[0](), lambda: _all(ctx, tests[1:]), lambda: FALSE))


def _any(ctx: Context, tests: Sequence[_Test]) -> Expr:
    if not tests:
        return FALSE
    return expression(ctx.branch(tests[0](), lambda: TRUE, lambda: _any(ctx, tests[1:])))
