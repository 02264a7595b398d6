"""Which inputs of a run would land unchanged in a VertexId field.

Outside a program a vertex is its label and inside its id, so such an input must be annotated.
This looks at names alone, and so serves programs that do not compile too.
"""

import ast
from collections.abc import Mapping
from types import FunctionType
from typing import NamedTuple
from weakref import WeakKeyDictionary

from specializers.frontend.outside.captures import closure_name
from specializers.frontend.outside.source import source_of
from specializers.interface import ProgramSpec, SpecializeError
from specializers.valuetypes import ONE_VERTEX

_Origins = frozenset[str]
_NOWHERE: _Origins = frozenset()
_VERTEX, _INBOX, _MESSAGE = "<vertex>", "<inbox>", "<message>"
_PASS_ITEMS = ("min", "max", "next")
_PASS_INBOX = ("sorted", "list", "tuple", "iter", "reversed")


class VertexInputs(NamedTuple):
    parameters: frozenset[str]
    """Annotated or not."""
    messages: bool


_found: WeakKeyDictionary[ProgramSpec, VertexInputs] = WeakKeyDictionary()


def unlabelled_vertex_inputs(spec: ProgramSpec) -> VertexInputs:
    """Finds nothing in a function whose source is not to be had."""
    if spec not in _found:
        tracer = _Tracer({name for name, kind in spec.fields.items() if kind in ONE_VERTEX})
        code = spec.function.__code__
        names = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
        own = names[3 if spec.takes_step else 2 :]
        given = dict(zip(names, (_VERTEX, _INBOX), strict=False)) | {name: name for name in own}
        if tracer.fields:
            tracer.trace(spec.function, {name: frozenset({given[name]}) for name in given})
        _found[spec] = VertexInputs(frozenset(own) & tracer.stored, _MESSAGE in tracer.stored)
    return _found[spec]


class _Tracer:
    def __init__(self, fields: set[str]) -> None:
        self.fields = fields
        self.stored: set[str] = set()
        self._active: list[FunctionType] = []

    def trace(self, function: FunctionType, given: Mapping[str, _Origins]) -> _Origins:
        """Follow one call in the order of its text, and give the origins of its result."""
        try:
            node = source_of(function).node
        except SpecializeError:
            return _NOWHERE
        self._active.append(function)
        names = dict(given)
        if isinstance(node, ast.Lambda):
            result = self._origins(node.body, names)
        else:
            result = self._block(node.body, names)
        self._active.pop()
        return result

    def _block(self, body: list[ast.stmt], names: dict[str, _Origins]) -> _Origins:
        result = _NOWHERE
        for node in body:
            match node:
                case ast.Assign():
                    for target in node.targets:
                        self._assign(target, node.value, names)
                case ast.AnnAssign(value=ast.expr() as value):
                    self._assign(node.target, value, names)
                case ast.AugAssign():
                    self._bind(node.target, _NOWHERE, names)
                case ast.Expr(value=value):
                    self._origins(value, names)
                case ast.Return(value=ast.expr() as value):
                    result |= self._origins(value, names)
                case ast.If() | ast.While() | ast.For() | ast.Try():
                    result |= self._arms(node, names)
                case ast.With():
                    result |= self._block(node.body, names)
        return result

    def _arms(
        self, node: ast.If | ast.While | ast.For | ast.Try, names: dict[str, _Origins]
    ) -> _Origins:
        inner = dict(names)
        if isinstance(node, ast.For):
            self._bind(node.target, _items(self._origins(node.iter, names)), inner)
        elif not isinstance(node, ast.Try):
            self._origins(node.test, inner)
        result = self._block(node.body, inner) | self._block(node.orelse, names)
        for name, origins in inner.items():
            names[name] = names.get(name, _NOWHERE) | origins
        return result

    def _assign(self, target: ast.expr, value: ast.expr, names: dict[str, _Origins]) -> None:
        if isinstance(target, ast.Tuple) and isinstance(value, ast.Tuple):
            origins = [self._origins(item, names) for item in value.elts]
            for part, found in zip(target.elts, origins, strict=False):
                self._bind(part, found, names)
        else:
            self._bind(target, self._origins(value, names), names)

    def _bind(self, target: ast.expr, origins: _Origins, names: dict[str, _Origins]) -> None:
        if isinstance(target, ast.Name):
            names[target.id] = origins
        elif isinstance(target, ast.Tuple):
            for part in target.elts:
                self._bind(part, _NOWHERE, names)
        elif isinstance(target, ast.Attribute) and target.attr in self.fields:
            self.stored |= origins if _VERTEX in self._origins(target.value, names) else _NOWHERE

    def _origins(self, node: ast.expr, names: dict[str, _Origins]) -> _Origins:
        match node:
            case ast.Name():
                return names.get(node.id, _NOWHERE)
            case ast.NamedExpr():
                self._assign(node.target, node.value, names)
                return names[node.target.id]
            case ast.IfExp():
                return self._origins(node.body, names) | self._origins(node.orelse, names)
            case ast.BoolOp():
                return _NOWHERE.union(*(self._origins(part, names) for part in node.values))
            case ast.Subscript(value=source) | ast.Call(func=ast.Attribute(source, "pick")):
                return _items(self._origins(source, names))
            case ast.Call(func=ast.Name(id=name)):
                return self._call(name, node, names)
        return _NOWHERE

    def _call(self, name: str, node: ast.Call, names: dict[str, _Origins]) -> _Origins:
        args = [self._origins(arg, names) for arg in node.args]
        named = {word.arg: self._origins(word.value, names) for word in node.keywords if word.arg}
        helper = _lookup(self._active[-1], name)
        if isinstance(helper, FunctionType) and helper not in self._active:
            given = dict(zip(helper.__code__.co_varnames, args, strict=False)) | named
            return self.trace(helper, given) if any(given.values()) else _NOWHERE
        if helper is None and name in _PASS_ITEMS:
            chosen = _items(args[0]) if len(args) == 1 else _NOWHERE.union(*args)
            return chosen | named.get("default", _NOWHERE)
        return args[0] & {_INBOX} if helper is None and name in _PASS_INBOX and args else _NOWHERE


def _items(origins: _Origins) -> _Origins:
    return frozenset({_MESSAGE}) if _INBOX in origins else _NOWHERE


def _lookup(function: FunctionType, name: str) -> object:
    if name in function.__code__.co_freevars:
        return closure_name(function, name)
    return function.__globals__.get(name)
