"""Decorators for compiled functions over NumPy arrays, such as readers and layouts need."""

import array
import functools
import struct
from collections.abc import Callable, Sequence
from typing import Any, Generic, ParamSpec, TypeVar, cast

import numpy as np

from specializers.compiling import loading
from specializers.compiling.codecache import Key
from specializers.compiling.keys import hashed, module_digest
from specializers.compiling.lowering import Inline
from specializers.compiling.symbols import faults

F = TypeVar("F", bound=Callable[..., Any])
P = ParamSpec("P")
R = TypeVar("R")

RESULT_WORDS = 8
"""A call's block starts with the result's format for `struct`, then the result itself."""

Argument = tuple[np.dtype[Any], int, str, bool] | np.dtype[Any] | None
"""The type of an array (item, dimensions, layout, writeable), of a number, or of None."""

_BOOL, _INT = np.dtype(bool), np.dtype(np.int64)
_OBJECT_HEAD = object.__basicsize__


class Kernel(Generic[P, R]):
    """It takes arrays, numbers and None, and returns None, a number or a tuple of up to six.

    It runs without the GIL and without Numba's runtime, so it can neither allocate nor raise.
    """

    def __init__(self, function: Callable[P, R]) -> None:
        self._function = function
        self._variants: dict[tuple[Argument, ...], Callable[..., None]] = {}
        functools.update_wrapper(self, function)

    def __call__(self, *arguments: P.args, **unused: P.kwargs) -> R:
        if unused:
            raise TypeError("a kernel takes its arguments by position")
        kinds, words = _described(arguments)
        run = self._variants.get(kinds) or self._load(kinds)
        block = array.array("q", words)
        run(block.buffer_info()[0], 0, 0)
        if faults or not block[0]:
            raise SystemError(faults.pop() if faults else f"{self._function.__name__} raised")
        return _result(block)  # type: ignore[no-any-return]

    def seconds_to_load(self, *arguments: object) -> float:
        """What the first call would wait. Without arguments, any variant at hand counts."""
        if self._variants and not arguments:
            return 0.0
        lines = len({line for _, _, line in self._function.__code__.co_lines()})
        return loading.seconds_to_load(self._key(_described(arguments)[0]), lines)

    def _key(self, kinds: Sequence[Argument]) -> Key:
        function = self._function
        place = (function.__qualname__, function.__code__.co_firstlineno)
        source = hashed((module_digest(function.__module__), place, _constants(function)))
        return Key(function.__name__, source, {str(at): _text(k) for at, k in enumerate(kinds)})

    def _load(self, kinds: tuple[Argument, ...]) -> Callable[..., None]:
        def compile_it() -> tuple[Any, str]:
            from specializers.compiling.entry import compile_function

            return compile_function(self._function, kinds, RESULT_WORDS)

        run = self._variants[kinds] = loading.SIGNATURE(
            loading.address_of(self._key(kinds), compile_it)
        )
        return run


def kernel(function: Callable[P, R]) -> Kernel[P, R]:
    """Compile on first call with each set of types, and keep the machine code on disk."""
    return Kernel(function)


def inline(function: F) -> F:
    """A helper that only kernels call. It is not compiled anew for each constant argument."""
    return cast(F, Inline(function))


def _constants(function: Callable[..., Any]) -> list[object]:
    """Those that it or its helpers read. They may come from where a digest does not look."""
    values = (function.__globals__.get(name) for name in function.__code__.co_names)
    return [
        _constants(value.function) if isinstance(value, Inline) else value
        for value in values
        if isinstance(value, Inline | int | float | tuple | np.generic)
    ]


def _described(arguments: Sequence[Any]) -> tuple[tuple[Argument, ...], list[int]]:
    """The types, and the block: a word for each number, and for each array its address."""
    kinds: list[Argument] = []
    words = [0] * RESULT_WORDS
    for value in arguments:
        if isinstance(value, np.ndarray):
            flags = value.flags
            layout = "C" if flags.c_contiguous else "A"
            kinds.append((value.dtype, value.ndim, layout, flags.writeable))
            words.append(id(value) + _OBJECT_HEAD)
        elif isinstance(value, int):
            kinds.append(_BOOL if isinstance(value, bool) else _INT)
            words.append(value)
        elif isinstance(value, float | np.number | np.bool_):
            number = np.asarray(value)
            kinds.append(number.dtype)
            words += struct.unpack("q", number.tobytes().ljust(8, b"\0"))
        elif value is None:
            kinds.append(None)
        else:
            raise TypeError(f"a kernel takes arrays, numbers and None, not {type(value).__name__}")
    return tuple(kinds), words


def _text(kind: Argument) -> str:
    return " ".join(map(str, kind)) if isinstance(kind, tuple) else str(kind)


def _result(block: "array.array[int]") -> Any:
    several, layout = _layout(block[0])
    values = layout.unpack_from(block)
    return values if several else values[0] if values else None


@functools.cache
def _layout(word: int) -> tuple[bool, struct.Struct]:
    """The format starts with "(" for a tuple, and otherwise with a space."""
    form = struct.pack("q", word).rstrip(b"\0").decode()
    return form[0] == "(", struct.Struct(f"=8x{form[1:].replace('?', '?7x')}")
