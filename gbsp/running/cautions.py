"""Warnings for programs that are valid, but hardly mean what they say."""

import ast
import inspect
from collections.abc import Iterator, Mapping, Set
from functools import lru_cache
from itertools import islice
from typing import Any, NamedTuple

from gbsp.graph import Graph
from gbsp.language.declaration import Declaration
from specializers.engine import source_of
from specializers.interface import Span, SpecializeError

_LOOKED_AT = 20


class _Doubts(NamedTuple):
    used_as_ids: dict[str, Span]
    """Parameters without an annotation."""
    searched_for_ids: dict[str, Span]
    returned: Span | None


def cautions(declaration: Declaration, graph: Graph, parameters: Mapping[str, Any]) -> list[str]:
    doubts, found = _doubts(declaration), []
    for name, span in doubts.used_as_ids.items():
        value = parameters[name]
        (vertex,) = graph._labels.find_all([value]).tolist()
        if vertex >= 0 and vertex != value:
            found.append(
                f"{declaration.name}() uses {name}={value!r} as an id, but the vertex with that "
                f"label has the id {vertex}. Annotate it `{name}: gbsp.VertexId` to give a label, "
                f"or `{name}: int` to give an id\n{span.render()}"
            )
    for name, span in doubts.searched_for_ids.items():
        value = parameters[name]
        is_keyed = isinstance(value, tuple | list | Set | Mapping)
        labels = list(islice(value, _LOOKED_AT)) if is_keyed else []
        for label, vertex in zip(labels, graph._labels.find_all(labels).tolist(), strict=True):
            if vertex >= 0 and vertex != label:
                held = "{}, ...]" if isinstance(value, tuple | Mapping) else "{}]"
                held = f"{name}: {type(value).__name__}[{held}"
                found.append(
                    f"{declaration.name}() looks for ids in {name}, but that holds {label!r}, the "
                    f"label of the vertex with the id {vertex}. Annotate it "
                    f"`{held.format('gbsp.VertexId')}` to give labels, or `{held.format('int')}` "
                    f"to give ids\n{span.render()}"
                )
                break
    if doubts.returned:
        found.append(
            f"what {declaration.name}() returns is not used; store it in a field of the vertex\n"
            + doubts.returned.render()
        )
    return found


@lru_cache(maxsize=128)
def _doubts(declaration: Declaration) -> _Doubts:
    try:
        source = source_of(declaration.spec.function)
    except SpecializeError:
        return _Doubts({}, {}, None)
    vertex = declaration.spec.function.__code__.co_varnames[0]
    bare = {
        name
        for name, parameter in declaration.parameters.items()
        if parameter.annotation is inspect.Parameter.empty
    }
    used_as_ids: dict[str, Span] = {}
    searched: dict[str, Span] = {}
    returned = None
    for node in _own_nodes(source.node):
        for operand in _ids(node, vertex):
            if isinstance(operand, ast.Name) and operand.id in bare:
                used_as_ids.setdefault(operand.id, source.span(operand))
        match node:
            case ast.Compare(item, [ast.In() | ast.NotIn()], [ast.Name(name)]) if name in bare:
                if _is_id(item, vertex):
                    searched.setdefault(name, source.span(node))
        if isinstance(node, ast.Return) and _is_a_value(node.value):
            returned = returned or source.span(node)
    return _Doubts(used_as_ids, searched, returned)


def _own_nodes(node: ast.AST) -> Iterator[ast.AST]:
    for child in ast.iter_child_nodes(node):
        if not isinstance(child, ast.FunctionDef | ast.Lambda | ast.ClassDef):
            yield child
            yield from _own_nodes(child)


def _ids(node: ast.AST, vertex: str) -> list[ast.expr]:
    """The operands that this node takes for ids."""
    match node:
        case ast.Compare(left, [ast.Eq() | ast.NotEq()], [right]):
            if _is_id(left, vertex) or _is_id(right, vertex):
                return [left, right]
        case ast.Call(ast.Attribute(ast.Name(owner), "send"), [to, _]) if owner == vertex:
            return [to]
    return []


def _is_id(node: ast.expr, vertex: str) -> bool:
    return (text := ast.unparse(node)) == f"{vertex}.id" or text.endswith(".neighbor")


def _is_a_value(node: ast.expr | None) -> bool:
    """`return helper(v)` is a way to stop after a call."""
    return not (node is None or isinstance(node, ast.Call) or ast.unparse(node) == "None")
