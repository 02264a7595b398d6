"""Python's expressions. Statements that one needs are emitted ahead of its value."""

import ast
import dataclasses
from collections.abc import Sequence
from functools import partial, reduce

from specializers.frontend.containers import makers
from specializers.frontend.containers.entries import collect, made_here
from specializers.frontend.containers.kinds import KINDS
from specializers.frontend.containers.lists import list_
from specializers.frontend.containers.outside import from_outside
from specializers.frontend.containers.sequences import is_plain_index, subscript, truth
from specializers.frontend.containers.slices import sliced
from specializers.frontend.context import Context
from specializers.frontend.library.reductions import is_member
from specializers.frontend.model import build
from specializers.frontend.model.build import FALSE, TRUE, negate
from specializers.frontend.model.leaves import leaves
from specializers.frontend.model.values import NONE, Array, Cut, Items, Maybe, Text, Value
from specializers.frontend.scalars import texts
from specializers.frontend.scalars.arithmetic import binary, unary
from specializers.frontend.scalars.coercions import expression, literal
from specializers.frontend.scalars.comparisons import comparison, identical
from specializers.frontend.syntax.arguments import (
    evaluate_call,
    generator,
    has_open_length,
    spread,
)
from specializers.frontend.syntax.functions import define
from specializers.frontend.syntax.members import attribute
from specializers.frontend.syntax.names import get_name
from specializers.ir.nodes import Expr
from specializers.valuetypes import BOOL

BINARY: dict[type[ast.AST], str] = {
    ast.Add: "add",
    ast.Sub: "sub",
    ast.Mult: "mul",
    ast.Div: "truediv",
    ast.FloorDiv: "floordiv",
    ast.Mod: "mod",
    ast.Pow: "pow",
    ast.BitAnd: "and",
    ast.BitOr: "or",
    ast.BitXor: "xor",
    ast.LShift: "lshift",
    ast.RShift: "rshift",
    ast.MatMult: "dot",
}
_UNARY: dict[type[ast.AST], str] = {ast.USub: "neg", ast.UAdd: "pos", ast.Invert: "invert"}
_COMPARE: dict[type[ast.AST], str] = {
    ast.Eq: "eq",
    ast.NotEq: "ne",
    ast.Lt: "lt",
    ast.LtE: "le",
    ast.Gt: "gt",
    ast.GtE: "ge",
}


def evaluate(ctx: Context, node: ast.expr) -> Value:
    with ctx.at(node):
        value = ctx.guarded(made_here(ctx, from_outside(ctx, _evaluate(ctx, node))))
        if isinstance(value, Expr) and value.span is None:
            return dataclasses.replace(value, span=ctx.span)
        return value


def _evaluate(ctx: Context, node: ast.expr) -> Value:
    match node:
        case ast.Constant(value=bool() | int() | float() as number):
            return literal(number)
        case ast.Constant(value=None):
            return NONE
        case ast.Constant(value=str(text)):
            return Text.of(text)
        case ast.JoinedStr():
            return makers.perhaps_growing(ctx, texts.formatted(ctx, node))
        case ast.Name():
            return get_name(ctx, node.id)
        case ast.NamedExpr():
            ctx.assign(node.target, ctx.evaluate(node.value))
            return get_name(ctx, node.target.id)
        case ast.Attribute():
            return attribute(ctx, ctx.evaluate(node.value), node.attr)
        case ast.BinOp(op=ast.Add()):
            added = binary(ctx, "add", *ctx.evaluate_all([node.left, node.right]))
            return makers.perhaps_growing(ctx, added)
        case ast.BinOp():
            return binary(ctx, BINARY[type(node.op)], *ctx.evaluate_all([node.left, node.right]))
        case ast.UnaryOp(op=ast.Not()):
            return condition(ctx, node)
        case ast.UnaryOp():
            return unary(ctx, _UNARY[type(node.op)], ctx.evaluate(node.operand))
        case ast.BoolOp():
            return _short_circuit(ctx, isinstance(node.op, ast.And), node.values)
        case ast.Compare():
            return _chain(ctx, ctx.evaluate(node.left), node.ops, node.comparators)
        case ast.IfExp(test=test, body=then, orelse=otherwise):
            return ctx.branch(
                condition(ctx, test), lambda: ctx.evaluate(then), lambda: ctx.evaluate(otherwise)
            )
        case ast.Tuple() | ast.List() if has_open_length(ctx, node.elts):
            kind = KINDS[list if isinstance(node, ast.List) else tuple]
            return makers.display(ctx, kind, node.elts)
        case ast.Tuple() if any(isinstance(item, ast.Starred) for item in node.elts):
            return makers.perhaps_growing(ctx, ctx.settle(Items(tuple(spread(ctx, node.elts)))))
        case ast.Tuple() | ast.List():
            items = tuple(spread(ctx, node.elts))
            return ctx.settle(Items(items, isinstance(node, ast.List)))
        case ast.Subscript(slice=ast.Slice() as cut):
            return _slice(ctx, node.value, cut)
        case ast.Subscript():
            return _subscripts(ctx, node, [])
        case ast.Call():
            return evaluate_call(ctx, node)
        case ast.Yield() | ast.YieldFrom():
            ctx.refuse("`yield` compiles only as a statement of its own")
        case ast.Lambda():
            return define(ctx, node)
        case ast.GeneratorExp():
            return generator(ctx, node)
        case ast.ListComp():
            return list_(ctx, generator(ctx, node))
        case ast.Dict():
            return makers.dict_display(ctx, node)
        case ast.Set():
            return makers.display(ctx, KINDS[set], node.elts)
        case ast.DictComp() | ast.SetComp():
            kind = KINDS[dict if isinstance(node, ast.DictComp) else set]
            return collect(ctx, kind, generator(ctx, makers.as_generator(node)))
        case ast.Slice():
            return Cut(*_bounds(ctx, node, []))
    ctx.refuse("this kind of value does not compile; use numbers, or a tuple of them")


def condition(ctx: Context, node: ast.expr) -> Expr:
    """The truth of an expression, whose parts need not have one type."""
    with ctx.at(node):
        if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not):
            return negate(condition(ctx, node.operand))
        if not isinstance(node, ast.BoolOp):
            return truth(ctx, ctx.evaluate(node))

        def rest(operands: Sequence[ast.expr]) -> Expr:
            first = condition(ctx, operands[0])
            if len(operands) == 1:
                return first
            if isinstance(node.op, ast.And):
                return expression(ctx.branch(first, lambda: rest(operands[1:]), lambda: FALSE))
            return expression(ctx.branch(first, lambda: TRUE, lambda: rest(operands[1:])))

        return rest(node.values)


def _short_circuit(ctx: Context, is_and: bool, operands: Sequence[ast.expr]) -> Value:
    first = ctx.evaluate(operands[0])
    if len(operands) == 1:
        return first

    def rest() -> Value:
        return _short_circuit(ctx, is_and, operands[1:])

    def decide(value: Value) -> Value:
        if isinstance(value, Maybe):
            return ctx.cases(value, decide)
        if isinstance(value, Expr) and value.type is BOOL:
            test, kept = value, FALSE if is_and else TRUE
            return (
                ctx.branch(test, rest, lambda: kept)
                if is_and
                else ctx.branch(test, lambda: kept, rest)
            )
        value = ctx.pin(value)
        test = truth(ctx, value)
        return ctx.branch(test if is_and else negate(test), rest, lambda: value)

    return decide(first)


def _chain(
    ctx: Context, left: Value, operators: Sequence[ast.cmpop], operands: Sequence[ast.expr]
) -> Value:
    operator, operand = operators[0], operands[0]
    if isinstance(operator, ast.In | ast.NotIn) and isinstance(operand, ast.Set):
        operand = ast.copy_location(ast.Tuple(operand.elts, ast.Load()), operand)
    left, right = ctx.evaluate_all([operand], [left])
    if len(operators) > 1 and not all(map(build.is_simple, leaves(right))):
        left, right = ctx.after([left], lambda: ctx.pin(right))
    if isinstance(operator, ast.In | ast.NotIn):
        test: Value = is_member(ctx, left, right)
    elif isinstance(operator, ast.Is | ast.IsNot):
        test = identical(ctx, left, right)
    else:
        test = comparison(ctx, _COMPARE[type(operator)], left, right)
    if isinstance(operator, ast.NotIn | ast.IsNot):
        test = negate(expression(test))
    if len(operators) == 1:
        return test
    failed = FALSE if isinstance(test, Expr) else (test := ctx.pin(test))
    return ctx.branch(
        truth(ctx, test), lambda: _chain(ctx, right, operators[1:], operands[1:]), lambda: failed
    )


def _subscripts(ctx: Context, node: ast.expr, indices: list[ast.expr]) -> Value:
    """`a[i][j]` is taken as `a[i, j]` where it can be, which needs no check of `i` by itself."""
    if isinstance(node, ast.Subscript) and not isinstance(node.slice, ast.Slice):
        return _subscripts(ctx, node.value, [node.slice, *indices])
    found = ctx.evaluate(node)
    if isinstance(found, Array) and len(indices) == found.ndim - len(found.indices) > 1:
        found, *places = ctx.evaluate_all(indices, [found])
        if is_plain_index(found, Items(tuple(places))):
            return subscript(ctx, found, Items(tuple(places)))
        return reduce(partial(subscript, ctx), places, found)
    for index in indices:
        found = from_outside(ctx, subscript(ctx, *ctx.evaluate_all([index], [found])))
    return found


def _slice(ctx: Context, sequence: ast.expr, cut: ast.Slice) -> Value:
    return sliced(ctx, *_bounds(ctx, cut, [ctx.evaluate(sequence)]))


def _bounds(ctx: Context, cut: ast.Slice, first: list[Value]) -> list[Value]:
    absent = ast.copy_location(ast.Constant(None), cut)
    return ctx.evaluate_all([bound or absent for bound in (cut.lower, cut.upper, cut.step)], first)
