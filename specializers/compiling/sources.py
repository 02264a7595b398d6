"""Reading and splicing the source text of kernels' parts."""

import ast
import inspect
import textwrap
from functools import cache, lru_cache
from types import FunctionType
from typing import Any, NamedTuple

_STANDS_ALONE = (ast.Name, ast.Constant, ast.Call, ast.Subscript, ast.Attribute, ast.Tuple)


class Outline(NamedTuple):
    name: str
    names: list[str]
    """The global names that the function reads."""
    members: set[str]
    """The members of the frame `s` that it uses."""


def source_of(function: Any) -> str:
    return textwrap.dedent(function).strip() if isinstance(function, str) else _written(function)


@cache
def _written(function: FunctionType) -> str:
    return inspect.getsource(function).strip()


@lru_cache(maxsize=1024)
def _parsed(source: str) -> ast.FunctionDef:
    function = ast.parse(source).body[0]
    assert isinstance(function, ast.FunctionDef)
    return function


@lru_cache(maxsize=1024)
def outline(source: str) -> Outline:
    function = _parsed(source)
    nodes = [node for statement in function.body for node in ast.walk(statement)]
    names = [node for node in nodes if isinstance(node, ast.Name)]
    local = {node.id for node in names if isinstance(node.ctx, ast.Store)}
    local |= {argument.arg for argument in function.args.args}
    members = {
        node.attr
        for node in nodes
        if isinstance(node, ast.Attribute) and getattr(node.value, "id", None) == "s"
    }
    return Outline(function.name, sorted({node.id for node in names} - local), members)


@lru_cache(maxsize=1024)
def expand_calls(source: str, name: str, callee: str) -> str:
    """Write out the calls of `name`, if `callee` only returns an expression.

    Numba takes as long over an empty function as over five lines. An argument may be evaluated
    twice or never, so parts pass only expressions whose repetition changes nothing.
    """
    definition = _parsed(callee)
    body = definition.body[bool(ast.get_docstring(definition)) :]
    if len(body) != 1 or not isinstance(body[0], ast.Return) or body[0].value is None:
        return source
    parameters = [argument.arg for argument in definition.args.args]
    value = ast.unparse(body[0].value)
    while True:
        calls = [
            (parent, node)
            for parent in ast.walk(_parsed(source))
            for node in ast.iter_child_nodes(parent)
            if isinstance(node, ast.Call) and getattr(node.func, "id", None) == name
        ]
        if not calls:
            return source
        parent, call = calls[-1]
        arguments = _Arguments(dict(zip(parameters, call.args, strict=True)))
        expression = arguments.visit(ast.parse(value, mode="eval").body)
        text = ast.unparse(expression)
        bare = isinstance(expression, _STANDS_ALONE) or isinstance(parent, ast.stmt | ast.Call)
        source = _replaced(source, call, text if bare else f"({text})")


class _Arguments(ast.NodeTransformer):
    def __init__(self, values: dict[str, ast.expr]) -> None:
        self._values = values

    def visit_Name(self, node: ast.Name) -> ast.expr:
        return self._values.get(node.id, node)

    def visit_Subscript(self, node: ast.Subscript) -> ast.AST:
        """`(a, b)[0]` is `a`."""
        self.generic_visit(node)
        index = getattr(node.slice, "value", None)
        if isinstance(node.value, ast.Tuple) and isinstance(index, int):
            return node.value.elts[index]
        return node


def _replaced(source: str, node: ast.expr, text: str) -> str:
    lines = source.encode().split(b"\n")
    last = (node.end_lineno or node.lineno) - 1
    before, after = lines[node.lineno - 1][: node.col_offset], lines[last][node.end_col_offset :]
    lines[node.lineno - 1 : last + 1] = [before + text.encode() + after]
    return b"\n".join(lines).decode()
