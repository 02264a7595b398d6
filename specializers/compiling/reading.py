"""From a kernel's syntax tree to typed steps. Kernels are written in a small part of Python."""

import ast
import builtins
import inspect
import operator
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from types import FunctionType
from typing import Any

from specializers.compiling.datatypes import FrameType
from specializers.compiling.internals import Operation, calling, getting, member, setting
from specializers.compiling.lowering import Inline, types
from specializers.compiling.steps import Items, Junction, Known, Steps, Value

_OPERATORS: dict[type, Any] = {
    ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Pow: operator.pow,
    ast.Div: operator.truediv, ast.FloorDiv: operator.floordiv, ast.Mod: operator.mod,
    ast.LShift: operator.lshift, ast.RShift: operator.rshift, ast.Invert: operator.invert,
    ast.BitAnd: operator.and_, ast.BitOr: operator.or_, ast.BitXor: operator.xor,
    ast.USub: operator.neg, ast.UAdd: operator.pos, ast.Not: operator.not_,
    ast.Eq: operator.eq, ast.NotEq: operator.ne, ast.Is: operator.is_, ast.IsNot: operator.is_not,
    ast.Lt: operator.lt, ast.LtE: operator.le, ast.Gt: operator.gt, ast.GtE: operator.ge,
}  # fmt: skip
_RESULT = "return"

Helpers = Callable[..., Operation]
"""Gives the call of a function with arguments of some types."""


class Reader:
    """One try at a function. It stands if `steps.is_settled()`."""

    def __init__(self, function: FunctionType, steps: Steps, helpers: Helpers) -> None:
        self._steps, self._helpers, self._globals = steps, helpers, function.__globals__
        cells = (cell.cell_contents for cell in function.__closure__ or ())
        self._enclosed = dict(zip(function.__code__.co_freevars, cells, strict=True))
        self._locals = set(function.__code__.co_varnames)
        self._loops: list[tuple[Junction, Junction]] = []
        self._end = steps.junction()

    def function(self, tree: ast.FunctionDef, arguments: Sequence[Value]) -> Value:
        """What it returns."""
        names = (each.arg for each in tree.args.args)
        self._steps.variables.update(zip(names, arguments, strict=True))
        self._body([*tree.body, ast.Return(None)])
        self._steps.enter(self._end)
        return self._steps.read(_RESULT)

    def _body(self, body: Sequence[ast.stmt]) -> None:
        for statement in body:
            if self._steps.is_reached:
                self._statement(statement)

    def _statement(self, node: ast.stmt) -> None:
        steps = self._steps
        match node:
            case ast.Assign() | ast.AnnAssign() if node.value:
                value = self._value(node.value)
                for target in _targets(node):
                    self._assign(target, value)
            case ast.Expr():
                self._value(node.value)
            case ast.If():
                self._either(node.test, self._body, node.body, node.orelse)
            case ast.AugAssign():
                get, put = self._place(node.target)
                put(self._call(_OPERATORS[type(node.op)], get(), self._value(node.value)))
            case ast.For(orelse=[]):
                self._for(node)
            case ast.While(orelse=[]):
                with self._loop(node) as ways:
                    self._test(node.test, *ways)
            case ast.Break() | ast.Continue():
                steps.jump(self._loops[-1][isinstance(node, ast.Break)])
            case ast.Return():
                result = self._value(node.value) if node.value else Known(None)
                steps.variables = {_RESULT: result}
                steps.jump(self._end)
            case ast.Pass() | ast.AnnAssign():
                pass
            case _:
                raise SyntaxError(f"a kernel cannot have `{ast.unparse(node)}`")

    def _assign(self, target: ast.expr, value: Value) -> None:
        if not isinstance(target, ast.Tuple):
            self._place(target)[1](value)
            return
        items = [self._item(value, Known(at)) for at in range(len(value.type))]
        for part, item in zip(target.elts, items, strict=True):
            self._assign(part, item)

    def _place(self, node: ast.expr) -> tuple[Callable[[], Value], Callable[[Value], object]]:
        """What reads it, and what writes it."""
        steps = self._steps
        if isinstance(node, ast.Name):
            return lambda: steps.read(node.id), lambda new: steps.variables.update({node.id: new})
        assert isinstance(node, ast.Attribute | ast.Subscript)
        owner = self._value(node.value)
        if isinstance(node, ast.Attribute):
            return (
                lambda: self._attribute(owner, node.attr),
                lambda new: steps.apply(setting(node.attr, owner.type, new.type), owner, new),
            )
        index = self._value(node.slice)
        return (
            lambda: self._item(owner, index),
            lambda new: self._call(operator.setitem, owner, index, new),
        )

    def _either(self, test: ast.expr, read: Callable[[Any], object], *arms: object) -> None:
        steps = self._steps
        then, otherwise, after = steps.junction(), steps.junction(), steps.junction()
        self._test(test, then, otherwise if arms[1] else after)
        for junction, arm in zip((then, otherwise), arms, strict=True):
            if steps.enter(junction):
                read(arm)
                steps.jump(after)
        steps.enter(after)

    def _test(self, node: ast.expr, then: Junction, otherwise: Junction) -> None:
        match node:
            case ast.UnaryOp(op=ast.Not()):
                self._test(node.operand, otherwise, then)
            case ast.BoolOp():
                for part in node.values[:-1]:
                    on = self._steps.junction()
                    ways = (on, otherwise) if isinstance(node.op, ast.And) else (then, on)
                    self._test(part, *ways)
                    if not self._steps.enter(on):
                        return
                self._test(node.values[-1], then, otherwise)
            case _:
                self._steps.fork(self._truth(self._value(node)), then, otherwise)

    def _truth(self, value: Value) -> Value:
        is_plain = isinstance(value, Known) or value.type is types.boolean
        return value if is_plain else self._call(bool, value)

    @contextmanager
    def _loop(
        self, node: ast.For | ast.While, next_count: Callable[[], Value] | None = None
    ) -> Iterator[tuple[Junction, Junction]]:
        """Within it, the loop's test is read, and leads into the body or past it.

        There is one way back to the head, since LLVM may take several for nested loops. The node
        itself names a variable that keeps count.
        """
        steps = self._steps
        head = steps.enter_loop([*_assigned(node), node])
        body, again, after = steps.junction(), steps.junction(), steps.junction()
        yield body, after
        if steps.enter(body):
            self._loops.append((again, after))
            if isinstance(node, ast.For):
                self._assign(node.target, self._taken(node.target))
            self._body(node.body)
            self._loops.pop()
        if steps.enter(again):
            if next_count:
                steps.variables[node] = next_count()
            steps.jump(head)
        steps.enter(after)

    def _for(self, node: ast.For) -> None:
        steps, source = self._steps, node.iter
        if isinstance(source, ast.Call) and len(source.args) < 3:
            callee = self._value(source.func)
            if isinstance(callee, Known) and callee.constant is range:
                self._count(node, list(self._arguments(source.args)))
                return
        iterator = self._call("getiter", self._value(source))
        with self._loop(node) as ways:
            pair = self._call("iternext", iterator)
            item, is_valid = (steps.apply(_part(pair.type, at), pair) for at in range(2))
            steps.variables[node.target] = item
            steps.fork(is_valid, *ways)

    def _count(self, node: ast.For, bounds: Sequence[Value]) -> None:
        """Numba's own `range` takes sixty instructions, which LLVM then has to remove."""
        steps, kind = self._steps, calling(range, *(each.type for each in bounds)).takes[0]
        same = Operation(kind, [kind], lambda builder, of: of[0])
        below = Operation(types.boolean, [kind] * 2, lambda b, of: b.icmp_signed("<", *of))
        onward = Operation(kind, [kind] * 2, lambda b, of: b.add(*of, flags=["nsw"]))
        start, stop = (steps.apply(same, each) for each in [Known(0), *bounds][-2:])
        steps.variables[node] = start
        with self._loop(node, lambda: steps.apply(onward, count, Known(1))) as ways:
            count = steps.variables[node.target] = steps.read(node)
            steps.fork(steps.apply(below, count, stop), *ways)

    def _value(self, node: ast.expr) -> Value:
        match node:
            case ast.Name() if node.id in self._locals:
                return self._steps.read(node.id)
            case ast.Name():
                scopes = (self._enclosed, self._globals, vars(builtins))
                return _known(next(scope[node.id] for scope in scopes if node.id in scope))
            case ast.Constant():
                return Known(node.value)
            case ast.Attribute():
                return self._attribute(self._value(node.value), node.attr)
            case ast.Subscript():
                return self._item(self._value(node.value), self._value(node.slice))
            case ast.Call():
                return self._called(node)
            case ast.BinOp():
                return self._operator(node, node.left, node.right)
            case ast.UnaryOp():
                return self._operator(node, node.operand)
            case ast.Compare():
                return self._first_to_be(False, node, self._comparisons(node), len(node.ops))
            case ast.BoolOp():
                parts, ends = map(self._value, node.values), isinstance(node.op, ast.Or)
                return self._first_to_be(ends, node, parts, len(node.values))
            case ast.IfExp():
                self._either(node.test, lambda arm: self._hold(node, arm), node.body, node.orelse)
                return self._taken(node)
            case ast.Tuple():
                return Items([self._value(item) for item in node.elts])
            case ast.Slice():
                bounds = (node.lower, node.upper, *filter(None, [node.step]))
                return self._call(slice, *(self._value(b) if b else Known(None) for b in bounds))
        raise SyntaxError(f"a kernel cannot have `{ast.unparse(node)}`")

    def _hold(self, name: Hashable, node: ast.expr) -> None:
        value = self._value(node)
        self._steps.variables[name] = value

    def _taken(self, name: Hashable) -> Value:
        value = self._steps.read(name)
        del self._steps.variables[name]
        return value

    def _first_to_be(self, ends: bool, name: Hashable, parts: Iterator[Value], count: int) -> Value:
        """The first part with this truth, or else the last."""
        if count == 1:
            return next(parts)
        steps, after = self._steps, self._steps.junction()
        for at, part in enumerate(parts, 1):
            steps.variables[name], on = part, steps.junction()
            if at < count:
                steps.fork(self._truth(part), *((after, on) if ends else (on, after)))
                if not steps.enter(on):
                    break
        steps.enter(after)
        return self._taken(name)

    def _comparisons(self, node: ast.Compare) -> Iterator[Value]:
        right = self._value(node.left)
        for op, comparator in zip(node.ops, node.comparators, strict=True):
            left, right, compare = right, self._value(comparator), _OPERATORS[type(op)]
            if isinstance(left, Known) and isinstance(right, Known):
                yield Known(compare(left.constant, right.constant))
            elif right.type is types.none and not isinstance(left.type, types.Optional):
                yield Known(compare(left.type, types.none))
            else:
                yield self._call(compare, left, right)

    def _operator(self, node: ast.BinOp | ast.UnaryOp, *operands: ast.expr) -> Value:
        """Python works out `2**64 - 1` before Numba could call it too large."""
        function, values = _OPERATORS[type(node.op)], [self._value(each) for each in operands]
        constants = [value.constant for value in values if isinstance(value, Known)]
        if len(constants) == len(values) and not any(
            isinstance(part, ast.Name) for part in ast.walk(node)
        ):
            return Known(function(*constants))
        return self._call(function, *values)

    def _attribute(self, owner: Value, name: str) -> Value:
        steps = self._steps
        if isinstance(owner, Known):
            return _known(getattr(owner.constant, name))
        if isinstance(owner.type, FrameType):
            return steps.once((owner, name), lambda: steps.apply(member(name, owner.type), owner))
        return steps.apply(getting(name, owner.type), owner)

    def _item(self, owner: Value, index: Value) -> Value:
        if isinstance(index, Known) and isinstance(owner, Items):
            return owner.items[index.constant]  # type: ignore[no-any-return]
        if isinstance(index, Known) and isinstance(owner.type, types.BaseTuple):
            return self._steps.apply(_part(owner.type, index.constant), owner)
        return self._call(operator.getitem, owner, index)

    def _called(self, node: ast.Call) -> Value:
        callee, given = self._value(node.func), list(self._arguments(node.args))
        function = callee.constant if isinstance(callee, Known) else callee.type
        if function is float and isinstance(given[0], Known):
            return Known(float(given[0].constant))
        if isinstance(function, Inline):
            function = function.function
            if node.keywords or function.__defaults__:
                named = {str(each.arg): self._value(each.value) for each in node.keywords}
                bound = inspect.signature(function).bind(*given, **named)
                bound.apply_defaults()
                given = [each if isinstance(each, Value) else _known(each) for each in bound.args]
            return self._steps.apply(self._helpers(function, *(v.type for v in given)), *given)
        if node.keywords:
            raise SyntaxError(f"only a helper takes keywords, unlike `{ast.unparse(node)}`")
        return self._call(function, *given)

    def _arguments(self, nodes: Iterable[ast.expr]) -> Iterator[Value]:
        for node in nodes:
            if isinstance(node, ast.Starred):
                whole = self._value(node.value)
                yield from (self._item(whole, Known(at)) for at in range(len(whole.type)))
            else:
                yield self._value(node)

    def _call(self, function: object, *given: Value) -> Value:
        return self._steps.apply(calling(function, *(each.type for each in given)), *given)


def _known(constant: object) -> Value:
    return Items([*map(_known, constant)]) if type(constant) is tuple else Known(constant)


def _targets(node: ast.stmt) -> list[ast.expr]:
    return getattr(node, "targets", None) or ([node.target] if hasattr(node, "target") else [])


def _assigned(node: ast.stmt) -> Iterator[str]:
    targets = list(_targets(node))
    for target in targets:
        targets += getattr(target, "elts", ())
        if isinstance(target, ast.Name):
            yield target.id
    for inner in (*getattr(node, "body", ()), *getattr(node, "orelse", ())):
        yield from _assigned(inner)


def _part(whole: Any, at: int) -> Operation:
    """Of a tuple, or of the pair that an iterator gives."""
    kinds = [whole.first_type, whole.second_type] if isinstance(whole, types.Pair) else whole.types
    at = range(len(kinds))[at]
    return Operation(kinds[at], [whole], lambda builder, of: builder.extract_value(of[0], at))
