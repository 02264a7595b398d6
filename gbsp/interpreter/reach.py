"""Everything outside a program that it may reach, going by the names in the user's code."""

from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cached_property, partial
from types import FunctionType, MemberDescriptorType, MethodType, NoneType
from typing import Any

from gbsp.interpreter.places import is_users
from gbsp.language.declaration import Declaration
from specializers.engine import nested_codes
from specializers.interface import Request
from specializers.valuetypes import within

ATOMS = frozenset({int, float, bool, str, bytes, NoneType})
_COLLECTIONS = (tuple, list, set, frozenset, deque)
WRAPPERS: dict[type, tuple[str, ...]] = {
    MethodType: ("__func__", "__self__"),
    staticmethod: ("__func__",),
    classmethod: ("__func__",),
    property: ("fget", "fset", "fdel"),
    cached_property: ("func",),
    partial: ("func", "args", "keywords"),
}
"""What wraps a function, and the attributes that it is made from."""


class Reach:
    def __init__(self, declaration: Declaration, request: Request) -> None:
        spec = declaration.spec
        self.program = spec.function.__code__
        self.names: set[str] = set()
        """All that the code might read as attributes."""
        self._found: dict[int, object] = {}
        declared = (
            part for kind in (declaration.inbox, *spec.fields.values()) for part in within(kind)
        )
        waiting: list[object] = [spec.function, spec.vertex_class, spec.step_class, spec.edge_class]
        waiting += (getattr(kind, name, None) for kind in declared for name in ("maker", "factory"))
        waiting += request.parameters.values()
        waiting += set(map(type, _flat(request.first_messages or ())))
        while waiting:
            self._follow(waiting)
            held = (item for value in self for item in self.attributes(value).values())
            waiting = [
                item for item in held if type(item) not in ATOMS and id(item) not in self._found
            ]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._found.values())

    def attributes(self, owner: object) -> dict[str, Any]:
        """Those that a module, class or instance holds itself, and that the code may read."""
        kind = owner if isinstance(owner, type) else type(owner)
        if kind in _COLLECTIONS or _is_ours(kind):
            return {}
        try:
            own = vars(owner) if kind is owner else object.__getattribute__(owner, "__dict__")
        except AttributeError:
            own = {}
        found = {name: own[name] for name in self.names & own.keys()}
        if isinstance(owner, type):
            special = (name for name in own if name.endswith("__") and callable(own[name]))
            return found | {name: own[name] for name in special}
        for base in kind.__mro__ if hasattr(kind, "__slots__") else ():
            for name in self.names & vars(base).keys():
                if type(vars(base)[name]) is MemberDescriptorType:
                    with suppress(AttributeError):
                        found[name] = getattr(owner, name)
        return found

    def _follow(self, waiting: list[object]) -> None:
        while waiting:
            value = waiting.pop()
            if type(value) not in ATOMS and id(value) not in self._found:
                self._found[id(value)] = value
                waiting += self._parts(value)

    def _parts(self, value: Any) -> Iterable[object]:
        if isinstance(value, FunctionType):
            is_theirs = is_users(value.__code__, self.program) and not _is_ours(value)
            return self._read_by(value) if is_theirs else ()
        if type(value) in WRAPPERS:
            return [getattr(value, name) for name in WRAPPERS[type(value)]]
        if isinstance(value, type):
            return value.__bases__
        if isinstance(value, dict):
            return [*_unless_atoms(value), *_unless_atoms(value.values())]
        is_collection = isinstance(value, _COLLECTIONS)
        return [type(value), *(_unless_atoms(value) if is_collection else ())]

    def _read_by(self, function: FunctionType) -> list[object]:
        codes = list(nested_codes(function.__code__))
        names = {name for code in codes for name in code.co_names}
        texts = (each for code in codes for each in code.co_consts if type(each) is str)
        self.names |= names.union(*(text.split(".") for text in texts))
        read = [function.__globals__.get(name) for name in names]
        for cell in function.__closure__ or ():
            with suppress(ValueError):
                read.append(cell.cell_contents)
        return [*read, function.__defaults__, function.__kwdefaults__]


def _is_ours(value: type | FunctionType) -> bool:
    """The library's algorithms count as a user's."""
    package, _, rest = str(value.__module__).partition(".")
    return package in ("gbsp", "specializers") and not rest.startswith("algorithms")


def _unless_atoms(items: Any) -> Any:
    return () if ATOMS.issuperset(map(type, items)) else items


def _flat(values: Iterable[Any]) -> Iterator[object]:
    """Messages, and all that is in them."""
    for value in values:
        if type(value) not in ATOMS:
            yield value
            if isinstance(value, tuple | list | set | frozenset | dict):
                yield from _flat(value.items() if isinstance(value, dict) else value)
            elif hasattr(value, "__dataclass_fields__"):
                yield from _flat(getattr(value, name, None) for name in value.__dataclass_fields__)
