"""What makes a run the same run. Stored checkpoints depend on every digest here.

A program is known by the syntax of the user's own functions and by the values that they read, so
comments, layout, the engine and the release of the compiler make no difference. Nor does anything
inside GBSP's own classes and modules, which are known by their public names alone.
"""

import ast
import dis
import hashlib
import json
import reprlib
from collections import deque
from collections.abc import Mapping, Sequence
from contextlib import suppress
from enum import Enum
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from gbsp.checkpoints.errors import CheckpointError
from gbsp.graph import Graph
from gbsp.interpreter.places import is_users
from gbsp.language.declaration import Declaration
from gbsp.language.step import Total
from gbsp.language.storing import values_in
from gbsp.language.unsigned import u64
from gbsp.language.vector import Vector
from gbsp.language.vertex import Edge
from gbsp.results.result import Result
from specializers.columns import Column
from specializers.engine import nested_codes, source_of
from specializers.interface import Request, SpecializeError
from specializers.valuetypes import SetType

Identity = dict[str, list[str]]
"""For each thing that must stay the same: how to show it, if it can be shown, and its digest.

A third item is what release 0.1.0 took for the digest, where that may differ.
"""

_ANYTHING = "*"
"""Release 0.1.0 looked into GBSP's own objects, and what it saw depended on the installation."""
_DETAILS = "an enum member or a deque that it is given"
_UNSAID = ("decorator_list", "annotation", "returns", "type_comment", "ctx", "kind")


def identify(declaration: Declaration, request: Request, graph: list[str]) -> Identity:
    spec, reader = declaration.spec, _Reader(declaration.spec.function.__code__)
    code = [reader.describe(spec.function), reader.describe(declaration.vertex)]
    code.append(reader.describe(declaration.step))
    if declaration.vertex._edge_class is not Edge:
        code.append(reader.describe(spec.edge_class))
    totals = {
        name: [each.op, str(each.type), each.keep, *["keyed"] * each.keyed]
        for name, each in spec.totals.items()
    }
    types = [{name: str(kind) for name, kind in spec.fields.items()}, totals]

    def entry(value: object, shown: bool = True) -> list[str]:
        simple = shown and isinstance(value, int | float | str | tuple | None)
        said = reprlib.repr(value) if simple else ""
        return [said, digest(reader.describe(value)), *_unknown_at_first(value)]

    edges = {
        name: [str(kind), request.initial_edges[name]] for name, kind in spec.edge_fields.items()
    }
    return {
        "the program": [declaration.name, digest(declaration.name)],
        "the program's code": ["", digest(code)],
        "the program's types": [
            "",
            digest([*types, str(spec.message)]),
            digest([*types, "None"]),  # It ignored an `Inbox[...]` of a type that it lacked.
        ],
        "the graph": graph,
        **{f"the parameter {name}": entry(value) for name, value in request.parameters.items()},
        **{f"the value of {name}": value for name, value in reader.captured.items()},
        "the start or source": entry([request.starters, request.first_messages], shown=False),
        "the initial state": entry(dict(request.initial)),
        **({"the edges' fields": entry(edges)} if edges else {}),
        "random_seed": entry(request.random_seed),
        _DETAILS: ["", digest(reader.details)],
    }


def identify_many(
    declaration: Declaration, requests: Sequence[Request], keep: Mapping[str, str], graph: list[str]
) -> Identity:
    reader, first = _Reader(declaration.spec.function.__code__), requests[0]
    runs = [
        [each.starters, each.first_messages, each.random_seed]
        + ([] if each.parameters is first.parameters else [dict(each.parameters)])
        for each in requests
    ]
    return identify(declaration, first, graph) | {
        "the list of runs": ["", digest(reader.describe(runs))],
        "keep": ["", digest(dict(keep))],
        "max_steps": [str(first.max_steps), digest(first.max_steps)],
    }


def check_same(saved: Identity, now: Identity, folder: object) -> None:
    if any(ours[2:] == [_ANYTHING] and len(saved.get(what, ())) == 2 for what, ours in now.items()):
        saved = {what: then for what, then in saved.items() if what in now}
    for what in {**now, **saved}:
        if what == _DETAILS and what not in saved:
            continue
        then, ours = saved.get(what, ["", "", ""]), now.get(what, ["", ""])
        as_at_first = len(then) == 2 and ours[2:] in ([then[1]], [_ANYTHING])
        if then[1] != ours[1] and not as_at_first:
            values = f" was {then[0]}, and is now {ours[0]}"
            shown = then[0] and ours[0] and then[0] != ours[0]
            raise CheckpointError(
                f"the checkpoint in {folder} is of another run: {what}"
                f"{values if shown else ' has changed'}; "
                "give another folder, or delete that one to start afresh"
            )


def digest(description: object) -> str:
    return hashlib.sha256(json.dumps(description, sort_keys=True).encode()).hexdigest()[:32]


class _Reader:
    """Describes values as JSON, and notes the data that the functions among them capture."""

    def __init__(self, program: CodeType) -> None:
        self.captured: Identity = {}
        self.details: list[str] = []
        """What release 0.1.0 overlooked. It is kept apart, so that the other digests stay."""
        self._program = program
        self._names: set[str] = set()
        """All that the functions so far might read as attributes."""
        self._entered: list[int] = []

    def describe(self, value: Any) -> Any:
        value = value.item() if isinstance(value, np.number | np.bool_ | np.str_) else value
        if isinstance(value, u64):
            return f"u64({int(value)})"
        if isinstance(value, int | float | complex | str | bytes | range | None):
            return ascii(value)
        if id(value) in self._entered:
            return "itself"
        self._entered.append(id(value))
        description = self._compound(value)
        self._entered.pop()
        return description

    def _compound(self, value: Any) -> Any:
        if isinstance(value, tuple | list | Vector):
            return [self.describe(item) for item in value]
        if isinstance(value, set | frozenset):
            first, items = len(self.details), [digest(self.describe(item)) for item in value]
            self.details[first:] = sorted(self.details[first:])
            return sorted(items)
        if isinstance(value, Enum | deque):
            content = value.name if isinstance(value, Enum) else list(value)
            self.details.append(digest(self.describe(content)))
        if isinstance(value, dict):
            return {digest(self.describe(key)): self.describe(item) for key, item in value.items()}
        if isinstance(value, Column):
            return self._column(value)
        if isinstance(value, Graph):
            return [value.num_vertices, value.num_edges, self.describe(value.labels)]
        if isinstance(value, Result):
            return {field: self.describe(value[field]) for field in value.fields}
        if isinstance(value, FunctionType | ModuleType) and _is_ours(value):
            return value.__name__
        if isinstance(value, FunctionType) and is_users(value.__code__, self._program):
            return self._function(value)
        if hasattr(type(value), "__array__"):
            return self._array(np.asarray(value))
        if isinstance(value, ModuleType):
            place = self._program.replace(
                co_filename=getattr(value, "__file__", None) or "<frozen "
            )
            return self._members(value) if is_users(place, self._program) else value.__name__
        if callable(value) and not isinstance(value, type):
            return str(getattr(value, "__name__", type(value).__name__))
        return self._members(value)

    def _column(self, column: Column) -> Any:
        """The order of a set's items is left out, as it may differ between processes."""
        kind, parts = column.type, column.parts
        if isinstance(kind, SetType):
            return digest([sorted(map(repr, row)) for row in values_in(column)])
        return [str(kind), self._array(column.own), *map(self._column, parts)]

    def _array(self, array: Any) -> Any:
        if array.dtype.kind not in "biuf":
            return self.describe(array.tolist())
        content = np.ascontiguousarray(array, array.dtype.newbyteorder("<")).reshape(-1)
        return [content.dtype.str, array.shape, hashlib.sha256(content.view("u1").data).hexdigest()]

    def _members(self, value: Any) -> Any:
        """Of a module, class or object, those that the user defined and the code may read."""
        kinds = value.__mro__ if isinstance(value, type) else (value, *type(value).__mro__)
        members: dict[str, Any] = {}
        for kind in reversed(kinds):
            if not isinstance(kind, type) or not (_is_ours(kind) or kind.__module__ == "builtins"):
                members |= getattr(kind, "__dict__", {})
        described: dict[str, Any] = {}
        while waiting := sorted((self._names & members.keys()) - described.keys()):
            for name in waiting:
                member = members[name]
                member = getattr(value, name, None) if _is_slot(member) else member
                inner = getattr(member, "fget", None) or getattr(member, "__func__", member)
                described[name] = None if isinstance(member, Total) else self.describe(inner)
        return [value.__name__, described] if isinstance(value, type) else described

    def _function(self, function: FunctionType) -> Any:
        code = function.__code__
        self._names |= {name for inner in nested_codes(code) for name in inner.co_names}
        try:
            syntax = _syntax(source_of(function).node)
        except SpecializeError:
            syntax = [[each.co_code.hex(), each.co_names] for each in nested_codes(code)]
            constants = [c for each in nested_codes(code) for c in each.co_consts]
            syntax.append(self.describe([c for c in constants if not isinstance(c, CodeType)]))
        names = _global_names(code) & function.__globals__.keys()
        reads = {name: function.__globals__[name] for name in names}
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            with suppress(ValueError):
                reads[name] = cell.cell_contents
        if code is not self._program:
            reads["its defaults"] = [function.__defaults__, function.__kwdefaults__]
        return [syntax, self._reads(function, reads)]

    def _reads(self, function: FunctionType, reads: Mapping[str, Any]) -> dict[str, Any]:
        """Data is noted by name, so that a refusal can say which has changed."""
        helpers = {}
        for name, value in sorted(reads.items()):
            description = self.describe(value)
            if callable(value) or name == "its defaults":
                helpers[name] = description
                continue
            key = name if function.__code__ is self._program else f"{name} in {function.__name__}()"
            earlier = self.captured.get(key, ["", ""])[1]
            shown = reprlib.repr(value) if isinstance(value, int | float | str) else ""
            self.captured[key] = [shown, digest([earlier, description]), *_unknown_at_first(value)]
        return helpers


def _is_ours(value: FunctionType | ModuleType | type) -> bool:
    """The library's algorithms count as a user's."""
    module = value.__name__ if isinstance(value, ModuleType) else str(value.__module__)
    ours = module.partition(".")[0] in ("gbsp", "specializers")
    return ours and not module.startswith("gbsp.algorithms.")


def _unknown_at_first(value: object) -> list[str]:
    ours = isinstance(value, Graph | Result) or (isinstance(value, ModuleType) and _is_ours(value))
    return [_ANYTHING] if ours else []


def _global_names(code: CodeType) -> set[str]:
    """`co_names` has the attributes too, and a field may be named like an unrelated global."""
    return {
        each.argval
        for inner in nested_codes(code)
        for each in dis.get_instructions(inner)
        if "GLOBAL" in each.opname or each.opname == "LOAD_NAME"
    }


def _is_slot(member: object) -> bool:
    return type(member).__name__ == "member_descriptor"


def _syntax(node: Any) -> Any:
    """Without docstrings, annotations, or the empty parts that each new Python adds."""
    if isinstance(node, list):
        return [_syntax(item) for item in node if not _is_docstring(item)]
    if not isinstance(node, ast.AST):
        return ascii(node)
    parts = {name: part for name, part in ast.iter_fields(node) if name not in _UNSAID}
    said = {name: _syntax(part) for name, part in parts.items() if part not in (None, [])}
    return [type(node).__name__, said]


def _is_docstring(node: object) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
