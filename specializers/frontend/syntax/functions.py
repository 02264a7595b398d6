"""Calls, and the inlining of the user's helpers."""

import ast
import sysconfig
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from inspect import getattr_static
from types import FunctionType, MethodType
from typing import get_origin

from specializers.frontend.advice import for_call
from specializers.frontend.containers.kinds import KINDS
from specializers.frontend.containers.sequences import subscript, truth
from specializers.frontend.containers.slices import sliced
from specializers.frontend.context import Context
from specializers.frontend.library import equivalents
from specializers.frontend.library.known import call_library, gathered, is_known
from specializers.frontend.model.build import ONE, ZERO, const
from specializers.frontend.model.callables import Bound, Closure, Lazy, Method, Scope
from specializers.frontend.model.leaves import parts
from specializers.frontend.model.values import (
    NONE,
    UNBOUND,
    Container,
    Items,
    Maybe,
    Spread,
    Static,
    Value,
    Variable,
)
from specializers.frontend.outside.captures import attribute_of, default_of, item_of, keys_of
from specializers.frontend.outside.source import Definition, Source, source_of
from specializers.frontend.records.library import call_concerning_classes
from specializers.frontend.syntax import generators
from specializers.frontend.syntax.members import attribute, call_method
from specializers.frontend.syntax.names import local_names, own_nodes
from specializers.interface import SpecializeError
from specializers.ir.nodes import Expr, Local


def call(ctx: Context, callee: Value, args: Sequence[Value], named: Mapping[str, Value]) -> Value:
    if isinstance(callee, Maybe):
        return ctx.cases(callee, lambda case: call(ctx, case, args, named))
    if isinstance(callee, Method):
        return call_method(ctx, callee, args, named)
    if isinstance(callee, Bound):
        return call(ctx, callee.function, [callee.owner, *args], named)
    if isinstance(callee, Closure):
        defaults = dict(zip(callee.default_names, callee.defaults, strict=True))
        scope = open_scope(ctx, callee.node, callee.scope.source, callee.scope)
        given = _match(ctx, callee.node, args, named, lambda name: defaults.get(name, UNBOUND))
        return _inline(ctx, callee.node, scope, given)
    if isinstance(callee, Static) and ctx.numpy.handler_for(callee.value):
        return call_library(ctx, callee, args, named)
    if result := call_concerning_classes(ctx, callee, args, named):
        return result
    if not isinstance(callee, Static):
        ctx.reject(callee, "as a function")
    if isinstance(callee.value, MethodType):
        function, owner = (
            ctx.captures.read(attribute_of, callee.read, name, "self")
            for name in ("__func__", "__self__")
        )
        return call(ctx, function, [owner, *args], named)
    if _is_own_callable(ctx, callee.value):
        return call(ctx, attribute(ctx, callee, "__call__"), args, named)
    if type(callee.value) is partial:
        return _call_partial(ctx, callee, args, named)
    if get_origin(callee.value) in (Counter, defaultdict):  # As `typing` has them.
        origin = ctx.captures.read(attribute_of, callee.read, "__origin__", "class")
        return call(ctx, origin, args, named)
    if getattr(callee.value, "__objclass__", None) in (*KINDS, int, float) and args:
        owner, *others = _first_apart(ctx, args)
        return call(ctx, attribute(ctx, owner, callee.value.__name__), others, named)
    if not isinstance(callee.value, FunctionType) or is_known(callee.value):
        return call_library(ctx, callee, args, named)
    is_foreign, obstacles = _is_foreign(ctx, callee.value), ctx.obstacles
    ctx.obstacles = None if is_foreign or _is_ours(callee.value) else obstacles
    try:
        return _call_helper(ctx, callee, args, named)
    except SpecializeError:
        if is_foreign:
            ctx.refuse(for_call(callee, [*args, *named.values()], ctx.span))
        raise
    finally:
        ctx.obstacles = obstacles


def _is_foreign(ctx: Context, function: FunctionType) -> bool:
    """Whether it comes from a library, so that its lines would mean nothing to the user."""
    file = function.__code__.co_filename
    installed = file.startswith(tuple(map(sysconfig.get_path, ("stdlib", "purelib"))))
    return installed and file != ctx.scope.source.file and not _is_ours(function)


def _is_own_callable(ctx: Context, value: object) -> bool:
    method = None if isinstance(value, type) else getattr_static(type(value), "__call__", None)
    return isinstance(method, FunctionType) and not _is_foreign(ctx, method)


def _first_apart(ctx: Context, args: Sequence[Value]) -> Sequence[Value]:
    if not isinstance(args[0], Spread):
        return args
    items = args[0].items
    ctx.require(truth(ctx, items), TypeError, "an unbound method needs an argument")
    rest = sliced(ctx, items, ONE, NONE, NONE)
    assert isinstance(rest, Container)
    return ctx.pin(subscript(ctx, items, ZERO)), Spread(rest)


def _is_ours(function: FunctionType) -> bool:
    return function.__globals__.get("__package__") == equivalents.__package__


def _call_partial(
    ctx: Context, callee: Static, args: Sequence[Value], named: Mapping[str, Value]
) -> Value:
    read = ctx.captures.read
    function, first, keywords = (
        read(attribute_of, callee.read, name, name) for name in ("func", "args", "keywords")
    )
    assert isinstance(first, Items) and isinstance(keywords, Static)
    read(keys_of, keywords.read, None, "keys")
    preset = {name: read(item_of, keywords.read, name, name) for name in keywords.value}
    return call(ctx, function, [*first.items, *args], {**preset, **named})


def _call_helper(
    ctx: Context, helper: Static, args: Sequence[Value], named: Mapping[str, Value]
) -> Value:
    if helper.read not in ctx.sources:
        ctx.sources[helper.read] = source_of(helper.value)
    source = ctx.sources[helper.read]
    if _is_ours(helper.value):
        source = replace(source, stands_at=ctx.span)
    scope = open_scope(ctx, source.node, source, helper)

    def default(name: str) -> Value:
        fixed = default_of(helper.value, name) if source.stands_at else None
        if isinstance(fixed, bool | int | float):
            return const(fixed)
        return ctx.captures.read(default_of, helper.read, name, name)

    return _inline(ctx, source.node, scope, _match(ctx, source.node, args, named, default))


def open_scope(ctx: Context, node: Definition, source: Source, outer: Scope | Static) -> Scope:
    for inner in own_nodes(node):
        if isinstance(inner, ast.Global) and isinstance(outer, Scope):
            raise SpecializeError(
                "`global` does not compile in an inner function", source.span(inner)
            )
    ctx.has_nonlocal |= any(isinstance(inner, ast.Nonlocal) for inner in ast.walk(node))
    return Scope(ctx.serial(), source, local_names(node), outer)


def define(ctx: Context, node: Definition) -> Closure:
    """A `def` or `lambda` inside the program."""
    positional = [*node.args.posonlyargs, *node.args.args]
    pairs = [
        *zip(
            positional[len(positional) - len(node.args.defaults) :], node.args.defaults, strict=True
        ),
        *zip(node.args.kwonlyargs, node.args.kw_defaults, strict=True),
    ]
    defaults = {parameter.arg: default for parameter, default in pairs if default}
    values = map(ctx.pin, ctx.evaluate_all(list(defaults.values())))
    return Closure(node, ctx.scope, tuple(values), tuple(defaults))


def _match(
    ctx: Context,
    node: Definition,
    args: Sequence[Value],
    named: Mapping[str, Value],
    default: Callable[[str], Value],
) -> dict[str, Value]:
    """Each parameter's value, in the order of evaluation."""
    title, signature = f"{getattr(node, 'name', 'lambda')}()", node.args
    if signature.kwarg:
        ctx.refuse(f"{title} takes **{signature.kwarg.arg}; name its parameters instead")
    positional = [parameter.arg for parameter in (*signature.posonlyargs, *signature.args)]
    by_name = [parameter.arg for parameter in (*signature.args, *signature.kwonlyargs)]
    for operand in args if not signature.vararg else args[: len(positional)]:
        if isinstance(operand, Spread):
            ctx.refuse(f"{title} takes a fixed number of these; unpack them before the call")
    given = dict(zip(positional, args, strict=False))
    if signature.vararg:
        given[signature.vararg.arg] = gathered(ctx, args[len(positional) :])
    elif len(args) > len(positional):
        ctx.fail(TypeError, f"{title} takes {len(positional)} arguments but got {len(args)}")
    for name, value in named.items():
        if name in given or name not in by_name:
            ctx.fail(TypeError, f"{title} got an unexpected or repeated argument '{name}'")
        given[name] = value
    for name in (*positional, *by_name):
        if name not in given:
            given[name] = default(name)
        if given[name] is UNBOUND:
            ctx.fail(TypeError, f"{title} is missing the argument '{name}'")
    return given


def _inline(ctx: Context, node: Definition, scope: Scope, given: Mapping[str, Value]) -> Value:
    title = getattr(node, "name", "function")
    if generators.is_generator(node):
        return generators.start(ctx, node, scope, given)
    generators.refuse_recursion(ctx, node, title)
    # A helper cannot assign to its caller's variables, so it can read them in place, unless
    # something of its own outlives the call, or something of the caller's runs during it.
    deferred = ctx.has_nonlocal or any(
        isinstance(n, ast.Lambda | ast.FunctionDef | ast.GeneratorExp) for n in own_nodes(node)
    )
    deferred |= any(isinstance(part, Lazy) for value in given.values() for part in parts(value))

    def shared(leaf: Expr) -> bool:
        return ctx.is_steady(leaf) or (isinstance(leaf, Local) and not deferred)

    for name, value in given.items():
        ctx.bind(Variable(scope.number, name), value, shared)
    ctx.calls.append(node)
    try:
        with ctx.inside(scope):
            if isinstance(node, ast.Lambda):
                result = ctx.evaluate(node.body)
            else:
                result = ctx.block(title, lambda end: ctx.run(node.body, end))
    finally:
        ctx.calls.pop()
    if not any(isinstance(part, Closure | Lazy) for part in parts(result)):
        ctx.forget(scope.number)
    return result
