"""Reading the source text of kernels' parts."""

import ast
import inspect
import linecache
import textwrap
from functools import cache, lru_cache
from types import FunctionType
from typing import Any, NamedTuple

from specializers.threads.parsing import parse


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
def outline(source: str) -> Outline:
    """It has a walk of its own, since `ast.walk` takes three times as long."""
    function = parse(source).body[0]
    assert isinstance(function, ast.FunctionDef)
    read, members = set[str](), set[str]()
    local = {argument.arg for argument in function.args.args}
    nodes: list[Any] = list(function.body)
    for node in nodes:
        if type(node) is ast.Name:
            (local if type(node.ctx) is ast.Store else read).add(node.id)
        elif type(node) is ast.Attribute and getattr(node.value, "id", None) == "s":
            members.add(node.attr)
        elif type(node) is list:
            nodes += node
        elif type(node) is not ast.Constant and isinstance(node, ast.AST):
            nodes += map(vars(node).get, node._fields)
    return Outline(function.name, sorted(read - local), members)
