"""Making NumPy's arrays and numbers from outside a program read as plain Python numbers.

A NumPy scalar wraps around, rounds to 32 bits and divides by zero quietly, where a Python number
does not. So a function that can reach an array is run as a copy that sees a view of it instead.
What must keep its identity, such as an instance or a list, is lent the view while vertices run.
"""

import dis
from collections import Counter, OrderedDict, defaultdict, deque
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from functools import cached_property, partial
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from gbsp.interpreter.loans import Loan, contents_of, lent_attribute, lent_contents
from gbsp.interpreter.places import is_users
from gbsp.interpreter.reach import ATOMS, WRAPPERS, Reach
from gbsp.language.unsigned import u64
from specializers.engine import nested_codes

_CONTAINERS = (list, set, dict, deque, Counter, defaultdict, OrderedDict)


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
    def __init__(self, reach: Reach) -> None:
        self._reach = reach
        self._copies: dict[int, tuple[object, object]] = {}
        """Each original is kept, so that its id stays its own."""
        self._loans = [loan for holder in reach for loan in self._loans_to(holder)]

    @contextmanager
    def lent(self) -> Iterator[None]:
        """Within it, the classes, instances and containers outside hold what is `plain`."""
        with ExitStack() as stack:
            for loan in self._loans:
                stack.enter_context(loan())
            yield

    def plain(self, value: Any) -> Any:
        """The value itself, unless it holds NumPy numbers and can be replaced by a copy."""
        if type(value) in ATOMS:
            return value
        if isinstance(value, np.number | np.bool_):
            return value.item()
        if id(value) not in self._copies:
            self._copies[id(value)] = value, value  # Where recursion ends.
            self._copies[id(value)] = value, self._copy(value)
        return self._copies[id(value)][1]

    def _copy(self, value: Any) -> Any:
        kind = type(value)
        if kind in (np.ndarray, np.memmap) and value.dtype.kind in "biuf":
            return value.view(PlainArray)
        if kind is FunctionType and is_users(value.__code__, self._reach.program):
            return self._function(value)
        if kind is ModuleType and (replaced := self._replacements(self._reach.attributes(value))):
            return _Namespace(value, replaced)
        is_tuple = kind is tuple or (isinstance(value, tuple) and hasattr(value, "_fields"))
        if not (is_tuple or kind is frozenset or kind in WRAPPERS):
            return value
        parts = [getattr(value, name) for name in WRAPPERS[kind]] if kind in WRAPPERS else value
        if not _differ(items := list(map(self.plain, parts)), parts):
            return value
        if kind is partial:
            return partial(items[0], *items[1], **self._replaced(value.keywords))
        if kind is cached_property:
            copy = cached_property(items[0])
            copy.attrname = value.attrname
            return copy
        return (
            tuple.__new__(kind, items)
            if is_tuple
            else kind(*items)
            if kind in WRAPPERS
            else kind(items)
        )

    def _replacements(self, values: Mapping[Any, Any]) -> dict[Any, Any]:
        found = {name: self.plain(value) for name, value in values.items()}
        return {name: value for name, value in found.items() if value is not values[name]}

    def _replaced(self, values: Mapping[str, Any]) -> dict[str, Any]:
        return {**values, **self._replacements(values)}

    def _function(self, function: FunctionType) -> FunctionType:
        codes = list(nested_codes(function.__code__))
        names = frozenset(name for code in codes for name in code.co_names)
        namespace = function.__globals__
        replaced = self._replacements({name: namespace[name] for name in names & namespace.keys()})
        if replaced and not any(map(_assigns_globals, codes)):
            unused = {name: value for name, value in namespace.items() if name not in names}
            namespace = _Globals(unused | replaced)
            namespace.original = function.__globals__
        closure = tuple(map(self._cell, function.__closure__ or ()))
        defaults = self.plain(function.__defaults__)
        before = [function.__globals__, function.__defaults__, *(function.__closure__ or ())]
        if not _differ([namespace, defaults, *closure], before):
            return function
        copy = FunctionType(function.__code__, namespace, function.__name__, defaults, closure)
        copy.__kwdefaults__, copy.__dict__ = function.__kwdefaults__, function.__dict__
        return copy

    def _cell(self, cell: CellType) -> CellType:
        try:
            value = cell.cell_contents
        except ValueError:
            return cell
        plain = self.plain(value)
        return cell if plain is value else CellType(plain)

    def _loans_to(self, holder: Any) -> Iterator[Loan]:
        if not isinstance(holder, ModuleType) and type(holder) not in WRAPPERS:
            attributes = self._reach.attributes(holder)
            for name, plain in self._replacements(attributes).items():
                yield partial(lent_attribute, holder, name, attributes[name], plain)
        if type(holder) in _CONTAINERS:
            items = contents_of(holder)
            if not ATOMS.issuperset(map(type, items)) and _differ(map(self.plain, items), items):
                yield partial(lent_contents, holder, self.plain)


def _differ(first: Any, second: Any) -> bool:
    return any(ours is not theirs for ours, theirs in zip(first, second, strict=True))


def _assigns_globals(code: CodeType) -> bool:
    """Such a function must keep its real namespace."""
    return any(each.opname == "STORE_GLOBAL" for each in dis.get_instructions(code))
