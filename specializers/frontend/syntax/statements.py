"""Python's statements."""

import ast
import sys
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NoReturn

from specializers.frontend.containers import assigning
from specializers.frontend.containers.entries import collect, made_here
from specializers.frontend.containers.iteration import each, has_fixed_length, unrolled
from specializers.frontend.containers.kinds import KINDS
from specializers.frontend.containers.sequences import (
    element,
    is_indexable,
    length,
    subscript,
    written_out,
)
from specializers.frontend.containers.slices import sliced
from specializers.frontend.context import Context
from specializers.frontend.model.build import const, negate
from specializers.frontend.model.catching import Caught
from specializers.frontend.model.leaves import leaves
from specializers.frontend.model.storage import Unreachable
from specializers.frontend.model.values import (
    NONE,
    UNBOUND,
    Container,
    Items,
    Maybe,
    Static,
    Text,
    Value,
)
from specializers.frontend.outside.captures import FUNCTION, loaded_module
from specializers.frontend.scalars.coercions import is_scalar
from specializers.frontend.scalars.comparisons import compare
from specializers.frontend.scalars.texts import as_text, raise_with
from specializers.frontend.syntax.arguments import generator
from specializers.frontend.syntax.expressions import BINARY
from specializers.frontend.syntax.functions import define
from specializers.frontend.syntax.generators import yield_
from specializers.frontend.syntax.handling import Exits, return_, try_, with_
from specializers.frontend.syntax.members import attribute, set_attribute
from specializers.frontend.syntax.names import set_name
from specializers.frontend.syntax.patterns import match_cases
from specializers.frontend.syntax.survey import past_obstacles
from specializers.ir import nodes as ir

_REFUSED: dict[type[ast.AST], str] = {
    ast.TryStar: "`except*` does not compile; use `except`",
    ast.ClassDef: "a class cannot be defined in compiled code; move it out of the program",
}


def run_helper(ctx: Context, body: Sequence[ast.stmt], exits: Exits) -> Value:
    """A helper's result, without jumps where its returns form a conditional expression."""
    for at, node in enumerate(body):
        if isinstance(node, ast.Return):
            return ctx.evaluate(node.value) if node.value else NONE
        if isinstance(node, ast.If) and (_returns(node.body) or _returns(node.orelse)):
            then, otherwise = ([*arm, *body[at + 1 :]] for arm in (node.body, node.orelse))
            with ctx.at(node):
                return ctx.branch(
                    ctx.condition(node.test),
                    lambda: run_helper(ctx, then, exits),  # noqa: B023
                    lambda: run_helper(ctx, otherwise, exits),  # noqa: B023
                )
        execute(ctx, [node], exits)
    return NONE


def _returns(body: Sequence[ast.stmt]) -> bool:
    return bool(body) and isinstance(body[-1], ast.Return)


def execute(ctx: Context, body: Sequence[ast.stmt], exits: Exits) -> None:
    if ctx.obstacles is None:
        return _execute_all(ctx, exits, body)
    for node in body:
        past_obstacles(ctx, node, partial(_execute_all, ctx, exits))


def _execute_all(ctx: Context, exits: Exits, body: Sequence[ast.stmt]) -> None:
    for node in body:
        with ctx.at(node):
            _execute(ctx, node, exits)


def _execute(ctx: Context, node: ast.stmt, exits: Exits) -> None:
    match node:
        case ast.Pass() | ast.Expr(value=ast.Constant()) | ast.AnnAssign(value=None):
            pass
        case ast.Global() | ast.Nonlocal():
            pass
        case ast.Expr(value=ast.ListComp() as loop):
            each(ctx, generator(ctx, loop), ctx.settle)
        case ast.Match():
            subject = ctx.pin(ctx.evaluate(node.subject))
            match_cases(ctx, subject, node.cases, lambda body: execute(ctx, body, exits))
        case ast.Expr(value=ast.Yield() | ast.YieldFrom() as given):
            yield_(ctx, given)
        case ast.Expr():
            ctx.settle(ctx.evaluate(node.value))
        case ast.Assign():
            value = ctx.evaluate(node.value)
            value = ctx.pin(value) if len(node.targets) > 1 else value
            with ctx.numpy.using(value if len(node.targets) > 1 else NONE):
                for target in node.targets:
                    assign(ctx, target, value)
        case ast.AnnAssign(value=ast.expr() as given):
            assign(ctx, node.target, ctx.evaluate(given))
        case ast.AugAssign():
            _augment(ctx, node)
        case ast.If(body=then, orelse=otherwise):
            ctx.branch(
                ctx.condition(node.test),
                lambda: execute(ctx, then, exits),
                lambda: execute(ctx, otherwise, exits),
            )
        case ast.For():
            ctx.block("loop", lambda end: _for(ctx, node, exits, end))
        case ast.While():
            ctx.block("loop", lambda end: _while(ctx, node, exits, end))
        case ast.Break():
            ctx.jump(exits.loop)
        case ast.Continue():
            ctx.jump(exits.round)
        case ast.Return():
            return_(ctx, ctx.evaluate(node.value) if node.value else NONE, exits)
        case ast.Raise():
            _raise(ctx, node, exits)
        case ast.Try():
            try_(ctx, node, exits, partial(execute, ctx))
        case ast.With():
            with_(ctx, node, exits, partial(execute, ctx))
        case ast.Assert(test=test, msg=message):
            if not sys.flags.optimize:
                failed = negate(ctx.condition(test))
                ctx.branch(
                    failed, lambda: _throw(ctx, AssertionError, [message] if message else [])
                )
        case ast.FunctionDef():
            if node.decorator_list:
                ctx.refuse(
                    "a decorator does not compile here; move the function out of the program"
                )
            set_name(ctx, node.name, define(ctx, node))
        case ast.Import() | ast.ImportFrom():
            _import(ctx, node)
        case ast.Delete():
            for target in node.targets:
                _delete(ctx, target)
        case _:
            ctx.refuse(
                _REFUSED.get(
                    type(node),
                    "this kind of statement does not compile; move it out of the program",
                )
            )


def assign(ctx: Context, target: ast.expr, value: Value) -> None:
    match target:
        case ast.Name():
            set_name(ctx, target.id, value)
        case ast.Attribute():
            value, owner = ctx.evaluate_all([target.value], [value])
            set_attribute(ctx, owner, target.attr, value)
        case ast.Tuple() | ast.List():
            with ctx.numpy.using(value):
                _unpack(ctx, target.elts, value)
        case ast.Subscript():
            assigning.assign(ctx, target, value)


def _delete(ctx: Context, target: ast.expr) -> None:
    if isinstance(target, ast.Subscript):
        assigning.delete(ctx, target)
    elif isinstance(target, ast.Name):
        ctx.evaluate(target)
        assign(ctx, target, UNBOUND)
    else:
        ctx.refuse("`del` compiles only for a variable, an item or a slice")


def _unpack(ctx: Context, targets: Sequence[ast.expr], value: Value) -> None:
    if isinstance(value, Maybe):
        ctx.cases(value, lambda case: _unpack(ctx, targets, case))
        return
    star = next((at for at, part in enumerate(targets) if isinstance(part, ast.Starred)), None)
    text = f"expected {len(targets)} values to unpack, got {{}}"
    value = _pin_overwritten(ctx, targets, value)
    if (star is not None or not is_indexable(value)) and not has_fixed_length(ctx, value):
        value = collect(ctx, KINDS[list], value)
    if isinstance(value, Container) and star is not None:
        count, after = length(ctx, value), len(targets) - 1 - star
        ctx.require(compare(ctx, "ge", count, const(star + after)), ValueError, text, count)
        items = [
            ctx.pin(subscript(ctx, value, const(at))) for at in (*range(star), *range(-after, 0))
        ]
        items.insert(star, sliced(ctx, value, const(star), const(-after) if after else NONE, NONE))
        star = None
    elif is_indexable(value) and written_out(value) is None and star is None:
        count = length(ctx, value)
        ctx.require(compare(ctx, "eq", count, const(len(targets))), ValueError, text, count)
        items = [ctx.pin(element(ctx, value, const(at))) for at in range(len(targets))]
    else:
        items = unrolled(ctx, value)
    if star is not None and len(items) >= len(targets) - 1:
        stop = len(items) - (len(targets) - 1 - star)
        items[star:stop] = [Items(tuple(items[star:stop]), is_list=True)]
    if len(items) != len(targets):
        ctx.fail(ValueError, text, const(len(items)))
    for target, item in zip(targets, items, strict=True):
        if isinstance(target, ast.Starred):
            target, item = target.value, made_here(ctx, item)
        assign(ctx, target, item)


def _pin_overwritten(ctx: Context, targets: Sequence[ast.expr], value: Value) -> Value:
    """The first item is read before anything is assigned; the others may be changed by then."""
    if (
        isinstance(value, Items)
        and value.items
        and targets
        and isinstance(targets[0], ast.Name | ast.Attribute)
    ):
        return replace(value, items=(value.items[0], *map(ctx.pin, value.items[1:])))
    return ctx.pin(value)


def _augment(ctx: Context, node: ast.AugAssign) -> None:
    name, target = BINARY[type(node.op)], node.target
    if ctx.numpy.augment(name, target, node.value):
        return
    if isinstance(target, ast.Attribute):
        owner = ctx.evaluate(target.value)
        operands = ctx.evaluate_all([node.value], [attribute(ctx, owner, target.attr)])
        set_attribute(ctx, owner, target.attr, assigning.in_place(ctx, name, *operands))
    elif isinstance(target, ast.Subscript):
        assigning.augment(ctx, name, target, node.value)
    else:
        assign(ctx, target, assigning.in_place(ctx, name, *ctx.evaluate_all([target, node.value])))


def _round(ctx: Context, body: Sequence[ast.stmt], exits: Exits, end: str) -> None:
    ctx.block("round", lambda label: execute(ctx, body, replace(exits, loop=end, round=label)))


def _for(ctx: Context, node: ast.For, exits: Exits, end: str) -> None:
    def visit(item: Value) -> None:
        assign(ctx, node.target, item)
        _round(ctx, node.body, exits, end)

    with ctx.numpy.using(iterable := ctx.evaluate(node.iter)):
        each(ctx, iterable, visit)
    execute(ctx, node.orelse, exits)


def _while(ctx: Context, node: ast.While, exits: Exits, end: str) -> None:
    def repeat(done: str) -> NoReturn:
        def body() -> None:
            ctx.branch(negate(ctx.condition(node.test)), lambda: ctx.jump(done))
            _round(ctx, node.body, exits, end)

        ctx.loop(ir.Loop, body)
        raise Unreachable

    if not node.orelse:
        repeat(end)
    ctx.block("done", repeat)
    execute(ctx, node.orelse, exits)


def _raise(ctx: Context, node: ast.Raise, exits: Exits) -> NoReturn:
    caught = ctx.evaluate(node.exc) if isinstance(node.exc, ast.Name) else None
    if isinstance(caught := caught if node.exc else exits.handling, Caught):
        ctx.throw_again(caught.block, caught.number)
    cause = ctx.evaluate(node.cause) if node.cause else NONE
    if node.exc is None or not (cause is NONE or isinstance(cause, Caught)):
        ctx.refuse("only `raise SomeError(message)` compiles")
    call = node.exc if isinstance(node.exc, ast.Call) else ast.Call(node.exc, [], [])
    error = ctx.evaluate(call.func)
    kind = error.value if isinstance(error, Static) else None
    if not (isinstance(kind, type) and issubclass(kind, BaseException)):
        ctx.refuse("only `raise SomeError(message)` compiles")
    if call.keywords:
        ctx.refuse("a compiled exception takes no keywords; put its parts in an f-string")
    _throw(ctx, kind, call.args)


def _throw(ctx: Context, error: type[BaseException], args: Sequence[ast.expr]) -> NoReturn:
    given = ctx.evaluate_all(args)
    if all(is_scalar(each) or (isinstance(each, Text) and not each.values) for each in given):
        texts = tuple(each.template.format() if isinstance(each, Text) else None for each in given)
        ctx.emit(ir.Raise(error, None, tuple(leaves(Items(tuple(given)))), texts))
        raise Unreachable
    if len(given) > 1 or (not isinstance(given[0], Text) and error.__module__ != "builtins"):
        ctx.refuse(f"compiled code cannot give these to {error.__name__}; use one f-string")
    raise_with(ctx, error, as_text(ctx, given[0]))


def _import(ctx: Context, node: ast.Import | ast.ImportFrom) -> None:
    def module(name: str | None) -> Value:
        found = ctx.captures.read(loaded_module, FUNCTION, name, "module")
        if found is UNBOUND or (isinstance(node, ast.ImportFrom) and node.level):
            ctx.refuse("this import does not compile; move it to the top of the file")
        return found

    for alias in node.names:
        if isinstance(node, ast.ImportFrom):
            value = attribute(ctx, module(node.module), alias.name)
        else:
            value = module(alias.name) and module(alias.name.partition(".")[0])
            value = module(alias.name) if alias.asname else value
        set_name(ctx, alias.asname or alias.name.partition(".")[0], value)
