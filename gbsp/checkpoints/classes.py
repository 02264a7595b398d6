"""The classes of records and members that a program can reach. A checkpoint names no others."""

from collections import defaultdict
from contextlib import suppress
from enum import Enum
from functools import cached_property, partial
from types import FunctionType, MethodType, ModuleType
from typing import Any

from gbsp.checkpoints.errors import CheckpointError
from gbsp.interpreter.places import is_users
from gbsp.language.declaration import Declaration
from gbsp.language.kinds import type_of_record
from specializers.engine import nested_codes
from specializers.interface import Request
from specializers.valuetypes import within


class OwnClasses:
    def __init__(self, declaration: Declaration, request: Request) -> None:
        self._declaration, self._request = declaration, request

    def named(self, name: str) -> type:
        found = self._found.get(name, ())
        if len(found) != 1:
            raise CheckpointError(
                f"a checkpoint cannot hold a message of type {name}: the program names "
                f"{'several such classes' if found else 'no such class'}; declare the messages, "
                f"as in `inbox: gbsp.Inbox[{name}]`"
            )
        return next(iter(found))

    @cached_property
    def _found(self) -> dict[str, set[type]]:
        spec, request = self._declaration.spec, self._request
        kinds = (
            part
            for kind in (self._declaration.inbox, *spec.fields.values())
            for part in within(kind)
        )
        waiting: list[Any] = [spec.function, spec.vertex_class, spec.step_class]
        waiting += [dict(request.parameters), request.first_messages]
        waiting += [getattr(kind, "maker", None) for kind in kinds]
        seen: dict[int, object] = {}
        while waiting:
            if id(value := waiting.pop()) not in seen:
                seen[id(value)] = value
                waiting += self._reached_from(value)
        found = defaultdict(set)
        classes: list[type] = [each for each in seen.values() if isinstance(each, type)]
        for kind in classes:
            if issubclass(kind, Enum) or type_of_record(kind):
                found[kind.__name__].add(kind)
        return found

    def _reached_from(self, value: Any) -> list[Any]:
        program = self._declaration.spec.function.__code__
        if isinstance(value, FunctionType):
            if not is_users(value.__code__, program):
                return []
            names = {name for code in nested_codes(value.__code__) for name in code.co_names}
            reached = [value.__globals__.get(name) for name in names]
            for cell in value.__closure__ or ():
                with suppress(ValueError):
                    reached.append(cell.cell_contents)
            modules = [each for each in reached if isinstance(each, ModuleType)]
            reached += [vars(module).get(name) for module in modules for name in names]
            return [*reached, value.__defaults__, value.__kwdefaults__]
        if isinstance(value, type):
            is_builtin = value.__module__ in ("builtins", "enum", "typing")
            return [] if is_builtin else [*vars(value).values(), *value.__bases__]
        if isinstance(value, partial):
            return [value.func, value.args, value.keywords]
        if isinstance(value, MethodType | staticmethod | classmethod | property):
            return [getattr(value, name, None) for name in ("__func__", "__self__", "fget")]
        if isinstance(value, dict):
            return [*value, *value.values()]
        if isinstance(value, tuple | list | set | frozenset):
            return [type(value), *value]
        if isinstance(value, ModuleType | int | float | str) and not isinstance(value, Enum):
            return []
        return [type(value), *getattr(value, "__dict__", {}).values()]
