"""Reading and splicing the source text of kernels' parts."""

import ast
import inspect
import linecache
import textwrap
from functools import cache, lru_cache
from types import FunctionType
from typing import Any, NamedTuple

from specializers.threads.parsing import parse, parse_expression

_LEAVES = (ast.Name, ast.Constant, ast.Load, ast.Store)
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
    """For a function at the top of a file, this is ten times as fast as `inspect.getsource`."""
    code = function.__code__
    lines = linecache.getlines(code.co_filename, function.__globals__)
    first = code.co_firstlineno - 1
    if first >= len(lines) or not lines[first].startswith(f"def {code.co_name}("):
        return inspect.getsource(function).strip()
    end = max(line or 0 for _, _, line in code.co_lines())
    while end < len(lines) and lines[end][0] in " \n)":
        end += 1
    return "".join(lines[first:end]).strip()


@lru_cache(maxsize=1024)
def _parsed(source: str) -> ast.FunctionDef:
    function = parse(source).body[0]
    assert isinstance(function, ast.FunctionDef)
    return function


@lru_cache(maxsize=256)
def _nodes(source: str) -> list[tuple[ast.AST, ast.AST]]:
    """Each node of the function's body, after its parent. `ast.walk` takes three times as long."""
    function = _parsed(source)
    found: list[tuple[ast.AST, ast.AST]] = [(function, statement) for statement in function.body]
    for _, node in found:
        if type(node) not in _LEAVES:
            for value in vars(node).values():
                if type(value) is list:
                    found += [(node, item) for item in value if isinstance(item, ast.AST)]
                elif type(value) is not int and isinstance(value, ast.AST):
                    found.append((node, value))
    return found


@lru_cache(maxsize=1024)
def outline(source: str) -> Outline:
    function = _parsed(source)
    nodes = [node for _, node in _nodes(source)]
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
    while name in outline(source).names:
        calls = [
            (parent, node)
            for parent, node in _nodes(source)
            if isinstance(node, ast.Call) and getattr(node.func, "id", None) == name
        ]
        if not calls:
            break
        # From the end, so that places stay valid. One that holds another waits for the next round.
        changed_from = (len(source), 0)
        for parent, call in sorted(calls, key=lambda pair: _start(pair[1]), reverse=True):
            if (call.end_lineno, call.end_col_offset) <= changed_from:
                arguments = _Arguments(dict(zip(parameters, call.args, strict=True)))
                expression = arguments.visit(parse_expression(value))
                text = ast.unparse(expression)
                alone = isinstance(expression, _STANDS_ALONE)
                bare = alone or isinstance(parent, ast.stmt | ast.Call)
                source = _replaced(source, call, text if bare else f"({text})")
                changed_from = _start(call)
    return source


def _start(node: ast.expr) -> tuple[int, int]:
    return node.lineno, node.col_offset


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
