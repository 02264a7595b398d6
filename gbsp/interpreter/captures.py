"""Making captured arrays read as plain Python numbers, without touching the user's namespaces.

A NumPy scalar wraps around, rounds to 32 bits and divides by zero quietly, where a Python number
does not. So a function that can reach an array is run as a copy that sees a view of it instead.
"""

import dis
from collections.abc import Iterator
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from gbsp.interpreter.places import is_users
from gbsp.language.unsigned import u64


class PlainArray(np.ndarray[Any, Any]):
    """An array from outside, or a view of one. What is computed from it is an ordinary array."""

    _is_view: bool

    def __array_finalize__(self, source: Any) -> None:
        self._is_view = getattr(source, "_is_view", True) and np.may_share_memory(self, source)

    def __getitem__(self, index: Any) -> Any:
        found: Any = super().__getitem__(index)
        if not isinstance(found, np.generic) or not self._is_view:
            return found
        return u64(found) if isinstance(found, np.uint64) else found.item()

    def __iter__(self) -> Iterator[Any]:
        return map(self.__getitem__, range(len(self)))

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return array.view(np.ndarray) if array.ndim else array.view(np.ndarray)[()]


class _Globals(dict[str, Any]):
    """A copy of a namespace, in which the names left out are looked up afresh."""

    original: dict[str, Any]

    def __missing__(self, name: str) -> Any:
        return self.original[name]


class _Namespace:
    """A module or other object, with some attributes replaced."""

    def __init__(self, original: object, replaced: dict[str, Any]) -> None:
        vars(self).update(replaced, _Namespace__original=original)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.__original, name)

    def __setattr__(self, name: str, value: Any) -> None:
        vars(self).pop(name, None)
        setattr(self.__original, name, value)


class Captures:
    def __init__(self, program: FunctionType) -> None:
        self._program = program.__code__
        self._functions: dict[FunctionType, FunctionType] = {}
        self._entered: set[ModuleType] = set()

    def plain(self, value: Any, names: frozenset[str] = frozenset()) -> Any:
        """The value itself, unless it holds NumPy numbers. `names` may be read as attributes."""
        if isinstance(value, np.number | np.bool_):
            return value.item()
        if type(value) in (np.ndarray, np.memmap) and value.dtype.kind in "biuf":
            return value.view(PlainArray)
        if isinstance(value, FunctionType) and is_users(value.__code__, self._program):
            if value not in self._functions:
                self._functions[value] = value  # Where recursion ends.
                self._functions[value] = self._function(value)
            return self._functions[value]
        if type(value) is tuple or (isinstance(value, tuple) and hasattr(value, "_fields")):
            items = [self.plain(item, names) for item in value]
            return tuple.__new__(type(value), items) if _differ(items, value) else value
        if isinstance(value, ModuleType) and value not in self._entered:
            self._entered.add(value)
            replaced = self._replacements(vars(value), names)
            self._entered.remove(value)
            return _Namespace(value, replaced) if replaced else value
        return value

    def _replacements(self, namespace: dict[str, Any], names: frozenset[str]) -> dict[str, Any]:
        found = {name: self.plain(namespace[name], names) for name in names & namespace.keys()}
        return {name: value for name, value in found.items() if value is not namespace[name]}

    def _function(self, function: FunctionType) -> FunctionType:
        codes = list(_codes(function.__code__))
        names = frozenset(name for code in codes for name in code.co_names)
        namespace = function.__globals__
        replaced = self._replacements(namespace, names)
        if replaced and not any(map(_assigns_globals, codes)):
            unused = {name: value for name, value in namespace.items() if name not in names}
            namespace = _Globals(unused | replaced)
            namespace.original = function.__globals__
        closure = tuple(self._cell(cell, names) for cell in function.__closure__ or ())
        defaults = self.plain(function.__defaults__, names)
        keywords = function.__kwdefaults__ or {}
        plain_keywords = {name: self.plain(value, names) for name, value in keywords.items()}
        if not _differ(
            [namespace, defaults, *closure, *plain_keywords.values()],
            [
                function.__globals__,
                function.__defaults__,
                *(function.__closure__ or ()),
                *keywords.values(),
            ],
        ):
            return function
        copy = FunctionType(function.__code__, namespace, function.__name__, defaults, closure)
        copy.__kwdefaults__, copy.__dict__ = plain_keywords, function.__dict__
        return copy

    def _cell(self, cell: CellType, names: frozenset[str]) -> CellType:
        try:
            value = cell.cell_contents
        except ValueError:
            return cell
        plain = self.plain(value, names)
        return cell if plain is value else CellType(plain)


def _differ(first: Any, second: Any) -> bool:
    return any(ours is not theirs for ours, theirs in zip(first, second, strict=True))


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


def _assigns_globals(code: CodeType) -> bool:
    """Such a function must keep its real namespace."""
    return any(each.opname == "STORE_GLOBAL" for each in dis.get_instructions(code))
