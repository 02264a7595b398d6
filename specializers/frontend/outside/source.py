"""Finding the source of a function, and proving that it is the source of the code that runs."""

import __future__

import ast
import linecache
import sys
import warnings
from collections.abc import Iterator
from functools import lru_cache
from types import CodeType, FunctionType, ModuleType

from specializers.interface import Span, SpecializeError
from specializers.threads.frozen import frozen
from specializers.threads.parsing import parse

Definition = ast.FunctionDef | ast.Lambda

_snapshots: dict[str, list[tuple[str, ...]]] = {}
"""Each text that a file had when a program was defined, oldest first."""


@frozen
class Source:
    file: str
    lines: tuple[str, ...]
    node: Definition
    stands_at: Span | None = None
    """The user's call, for a function whose own lines would mean nothing to them."""

    def span(self, node: ast.expr | ast.stmt) -> Span:
        """Where a node starts, up to its end or the end of that line."""
        if self.stands_at:
            return self.stands_at
        text = self.lines[node.lineno - 1].rstrip("\r\n")
        end = node.end_col_offset if node.end_lineno == node.lineno else None
        encoded = text.encode()
        start, stop = (len(encoded[:at].decode(errors="ignore")) for at in (node.col_offset, end))
        return Span(self.file, node.lineno, start, stop, text)


def remember(function: FunctionType) -> None:
    """Keep the present text of the files of a function and its helpers, which may be edited."""
    pending, seen = [function], {function}
    while pending:
        current = pending.pop()
        _snapshot(current)
        helpers = set(_helpers(current)) - seen
        # Helpers of helpers are followed within a file only: libraries go on for ever.
        if current.__code__.co_filename == function.__code__.co_filename:
            seen |= helpers
            pending += helpers


def source_of(function: FunctionType) -> Source:
    """The definition that compiles to exactly this function's code."""
    code = function.__code__
    _snapshot(function)
    texts = _snapshots.get(code.co_filename, [])
    for lines in reversed(texts):
        if node := _definition(code, lines):
            return Source(code.co_filename, lines, node)
    # Python 3.13 keeps the text of `python -c` under the name that `exec` gives to all of its own.
    if not texts or code.co_filename == "<string>":
        raise SpecializeError(
            f"the source of {code.co_name}() is not available, since it was defined in "
            f"{code.co_filename}; define it in a file or a notebook cell"
        )
    raise SpecializeError(
        f"the source of {code.co_name}() in {code.co_filename} is not the code that was loaded: "
        "the file was edited or the function rewritten; reload the module"
    )


def nested_codes(code: CodeType) -> Iterator[CodeType]:
    """A code object and those of the functions and comprehensions inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from nested_codes(constant)


def _snapshot(function: FunctionType) -> None:
    file = function.__code__.co_filename
    linecache.checkcache(file)
    lines = tuple(linecache.getlines(file, function.__globals__))
    if lines and lines not in _snapshots.setdefault(file, []):
        _snapshots[file].append(lines)


def _helpers(function: FunctionType) -> Iterator[FunctionType]:
    names = {name for code in nested_codes(function.__code__) for name in code.co_names}
    values = [function.__globals__.get(name) for name in names]
    values += function.__defaults__ or ()
    for cell in function.__closure__ or ():
        try:
            values.append(cell.cell_contents)
        except ValueError:
            continue
    for module in [value for value in values if isinstance(value, ModuleType)]:
        values += map(vars(module).get, names)
    return (value for value in values if isinstance(value, FunctionType))


def _definition(code: CodeType, lines: tuple[str, ...]) -> Definition | None:
    flags = code.co_flags & __future__.annotations.compiler_flag
    rewritten = any("@pytest_ar" in inner.co_names for inner in nested_codes(code))
    # A notebook compiles a cell's statements one at a time, which can give other bytecode.
    for piecemeal in (False, True):
        tree, codes = _compiled(lines, flags, rewritten, piecemeal)
        if code in codes:
            found = [node for node in _definitions(tree) if _defines(node, code)]
            return found[-1] if found else None
    return None


@lru_cache(maxsize=64)
def _definitions(tree: ast.AST) -> list[Definition]:
    return [node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef | ast.Lambda)]


def _defines(node: Definition, code: CodeType) -> bool:
    if isinstance(node, ast.FunctionDef):
        first = min([node.lineno, *(part.lineno for part in node.decorator_list)])
        return (node.name, first) == (code.co_name, code.co_firstlineno)
    if (code.co_name, code.co_firstlineno) != ("<lambda>", node.lineno):
        return False
    # Lambdas can share a line; the right one is the innermost whose body holds every instruction.
    start = (node.body.lineno, node.body.col_offset)
    stop = (node.body.end_lineno or 0, node.body.end_col_offset or 0)
    places = [
        ((line, column), (end_line, end_column))
        for line, end_line, column, end_column in code.co_positions()
        if line and end_line and column is not None and end_column
    ]
    inside = [start <= first and last <= stop for first, last in places]
    whole = ((node.lineno, node.col_offset), (node.end_lineno, node.end_col_offset))
    return any(inside) and all(
        within or place == whole for within, place in zip(inside, places, strict=True)
    )


@lru_cache(maxsize=16)
def _compiled(
    lines: tuple[str, ...], flags: int, rewritten: bool, piecemeal: bool
) -> tuple[ast.Module, list[CodeType]]:
    """A file's tree, and all the code that it compiles to."""
    text = "".join(lines)
    flags |= ast.PyCF_ALLOW_TOP_LEVEL_AWAIT
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = module = parse(text)
            if rewritten and (pytest := sys.modules.get("_pytest.assertion.rewrite")):
                module = parse(text)
                pytest.rewrite_asserts(module, text.encode())
            parts = [ast.Module([part], []) for part in module.body] if piecemeal else [module]
            codes = [compile(part, "<source>", "exec", flags, dont_inherit=True) for part in parts]
    except (SyntaxError, ValueError):
        return ast.Module([], []), []
    return tree, [inner for code in codes for inner in nested_codes(code)]
