"""Reading what a program takes from outside, in a way that can be replayed at the next run.

Each read is recorded as a step from the program's function or parameters, with a signature: all
that the translation learned from it. A later run whose reads have the same signatures can use
the same kernel, with its own values.
"""

import enum
import inspect
import sys
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from types import BuiltinFunctionType, FunctionType, ModuleType
from typing import Any, NamedTuple

import numpy as np

from specializers.frontend.model.build import INT_RANGE, U64_RANGE
from specializers.frontend.model.symbols import constant
from specializers.frontend.model.values import (
    NONE,
    UNBOUND,
    Array,
    Handle,
    Huge,
    Items,
    Static,
    Value,
)
from specializers.frontend.records.inference import type_held
from specializers.interface import ProgramSpec
from specializers.ir.nodes import Capture, CapturedArray, Const
from specializers.valuetypes import BOOL, FLOAT, INT, U64, ContainerType, Scalar, Type, VectorType

Getter = Callable[[Any, Any], object]
FUNCTION, PARAMETERS, SPEC = range(3)
MAX_TUPLE = 64
_HUGE = "an int that only a u64 can hold"
_ELEMENTS = {"b": BOOL, "i": INT, "u": INT, "f": FLOAT}
_BY_IDENTITY = (BuiltinFunctionType, np.ufunc, type(np.sum))
_PLAIN = {bool: BOOL, float: FLOAT}


class Read(NamedTuple):
    getter: Getter
    owner: int
    key: object
    signature: object


def global_name(function: Any, name: str) -> object:
    scope = function.__globals__
    return scope[name] if name in scope else function.__builtins__.get(name, UNBOUND)


def closure_name(function: Any, name: str) -> object:
    try:
        return function.__closure__[function.__code__.co_freevars.index(name)].cell_contents
    except ValueError:
        return UNBOUND


def default_of(function: FunctionType, name: str) -> object:
    code = function.__code__
    positional = reversed(code.co_varnames[: code.co_argcount])
    defaults = dict(zip(positional, reversed(function.__defaults__ or ()), strict=False))
    return (defaults | (function.__kwdefaults__ or {})).get(name, UNBOUND)


def attribute_of(owner: object, name: str) -> object:
    return getattr(owner, name, UNBOUND)


def item_of(owner: Any, key: object) -> object:
    return owner[key]


def entry_of(owner: Any, key: object) -> object:
    return owner.get(key, UNBOUND)


def itself(_: object, value: object) -> object:
    return value


def keys_of(owner: Mapping[str, object], _: object) -> object:
    return tuple(owner)


def spelling_of(owner: object, _: object) -> object:
    """A read of this makes the translation depend on a number's value."""
    return repr(owner)


def sign_of(owner: int, _: object) -> object:
    return "-" if owner < 0 else "+"


def class_member(owner: type, name: str) -> object:
    return inspect.getattr_static(owner, name, UNBOUND)


def held_by_member(_: object, key: tuple[type[enum.Enum], str, str]) -> object:
    kind, member, name = key
    return vars(kind[member]).get(name, UNBOUND)


class _Contents(NamedTuple):
    container: object


def contents_of(owner: object, _: object) -> object:
    """The signature of this read is the container's type, or None."""
    return _Contents(owner)


def length_of(owner: Any, _: object) -> object:
    return repr(len(owner))


def loaded_module(_: object, name: str) -> object:
    return sys.modules.get(name, UNBOUND)


def replay(
    reads: Sequence[Read], spec: ProgramSpec, parameters: Mapping[str, object]
) -> list[object] | None:
    """This run's value for each read, or None if the translation would differ."""
    found: list[object] = [spec.function, parameters, spec]
    for getter, owner, key, signature in reads:
        value = getter(found[owner], key)
        if _signature(value, spec) != signature:
            return None
        found.append(value)
    return found


def export(value: Any, kind: Type | CapturedArray) -> object:
    """A captured value in the form that the runtime binds."""
    if kind is INT:
        return int(value)
    if isinstance(kind, CapturedArray):
        return np.ascontiguousarray(value, dtype=kind.dtype)
    if isinstance(kind, VectorType):
        return np.array(value)
    return bool(value) if kind is BOOL else float(value) if kind is FLOAT else int(value)


def _signature(value: Any, spec: ProgramSpec) -> object:
    kind = type(value)
    if kind is int and value in INT_RANGE:
        return INT
    if kind in _PLAIN:
        return _PLAIN[kind]
    if kind is _Contents:
        return type_held(value.container, spec)
    if kind is int or isinstance(value, np.integer):
        number = int(value)
        return INT if number in INT_RANGE else _HUGE if number in U64_RANGE else (int, number)
    if kind is np.ndarray or kind is np.memmap:
        return _array_signature(value.dtype, value.ndim)
    if isinstance(value, enum.Enum) and not isinstance(value, enum.Flag):
        return kind, value.name
    if kind is FunctionType:
        return id(value.__code__), value.__code__
    if kind is str or kind in _BY_IDENTITY or isinstance(value, type | np.dtype):
        return kind, value
    if isinstance(value, np.bool_ | np.float16 | np.float32 | np.float64):
        return _ELEMENTS[value.dtype.kind]
    if value is None or value is UNBOUND or kind is ModuleType:
        return kind
    if (stored := spec.type_of_class(kind)) is U64 or isinstance(stored, VectorType):
        return stored
    return kind, len(value) if isinstance(value, tuple) else spec.type_of_class(value)


@lru_cache(maxsize=64)
def _array_signature(dtype: np.dtype[Any], ndim: int) -> object:
    if not ndim or dtype.kind not in _ELEMENTS or dtype.itemsize > 8:
        return np.ndarray, None
    if dtype.kind == "u" and dtype.itemsize == 8:
        return CapturedArray("uint64", ndim, U64)
    name = "bool" if dtype.kind == "b" else _dtype_name(dtype.kind, dtype.itemsize)
    return CapturedArray(name, ndim, _ELEMENTS[dtype.kind])


def _dtype_name(kind: str, size: int) -> str:
    if kind == "f":
        return f"float{8 * max(size, 4)}"
    return f"{'uint' if kind == 'u' else 'int'}{8 * size}"


class Captures:
    """The reads of one translation."""

    def __init__(self, spec: ProgramSpec, parameters: Mapping[str, object]) -> None:
        self.reads: list[Read] = []
        self.found: list[object] = [spec.function, parameters, spec]
        self.types: dict[str, Type | CapturedArray] = {}
        self.places: dict[str, int] = {}
        """For each capture, its index in `found`."""
        self.held: dict[str, ContainerType] = {}
        """The captures that are containers."""
        self._hints: dict[int, str] = {}
        self._handles: dict[int, Handle | None] = {}
        self._spec = spec
        self._values: dict[tuple[Getter, int, object], Value] = {}

    def read(self, getter: Getter, owner: int, key: object, hint: str) -> Value:
        """The value of `getter(found[owner], key)`, or UNBOUND."""
        if (getter, owner, key) not in self._values:
            value = getter(self.found[owner], key)
            signature = _signature(value, self._spec)
            self.reads.append(Read(getter, owner, key, signature))
            self.found.append(value)
            self._values[getter, owner, key] = self._adopt(value, signature, hint)
        return self._values[getter, owner, key]

    def handle_of(self, owner: Static) -> Handle | None:
        """None if its items have no type."""
        if owner.read not in self._handles:
            kind = type_held(owner.value, self._spec)
            self.reads.append(Read(contents_of, owner.read, None, kind))
            self.found.append(None)
            self._handles[owner.read] = None
            if kind:
                name = f"{self._hints[owner.read]}#c{owner.read}"
                self.types[name], self.places[name], self.held[name] = INT, owner.read, kind
                self._handles[owner.read] = Handle(Capture(INT, name), kind)
        return self._handles[owner.read]

    def _adopt(self, value: Any, signature: object, hint: str) -> Value:
        place = len(self.found) - 1
        name = f"{hint}#c{place}"
        if isinstance(signature, CapturedArray):
            self.types[name], self.places[name] = signature, place
            return Array(name, signature.ndim, signature.element)
        if isinstance(signature, Scalar | VectorType) or signature is _HUGE:
            kind = signature if isinstance(signature, Scalar | VectorType) else U64
            self.types[name], self.places[name] = kind, place
            return Huge(Capture(kind, name)) if signature is _HUGE else Capture(kind, name)
        if type(value) is int:
            return Huge(Const(U64, value % 2**64), value)
        if value is None or value is UNBOUND:
            return NONE if value is None else UNBOUND
        if type(value) is str or (
            isinstance(value, enum.Enum) and not isinstance(value, enum.Flag)
        ):
            return constant(value)
        names = getattr(type(value), "_fields", ()) if isinstance(value, tuple) else ()
        if (type(value) is tuple or names) and len(value) <= MAX_TUPLE:
            items = [self.read(item_of, place, at, f"{hint}_{at}") for at in range(len(value))]
            return Items(tuple(items), maker=type(value) if names else None)
        self._hints[place] = hint
        return Static(place, value)
