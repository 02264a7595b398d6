"""What intrinsics are written with. Importing this does not import Numba.

`types` and `cgutils` stand for Numba's modules, and `datatypes` for the project's own Numba types.
Each is imported when it is first used, so use them only inside functions.
"""

import importlib
from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir

BYTE, I32, WORD = ir.IntType(8), ir.IntType(32), ir.IntType(64)
ADDRESS = BYTE.as_pointer()


class _Later:
    def __init__(self, module: str) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        value = vars(self)[name] = getattr(importlib.import_module(self._module), name)
        return value


types: Any = _Later("numba.types")
cgutils: Any = _Later("numba.core.cgutils")
datatypes: Any = _Later("specializers.compiling.datatypes")


class Intrinsic:
    """As for `numba.extending.intrinsic`, the definition returns `(signature, emit)`."""

    def __init__(self, definition: Callable[..., Any]) -> None:
        self.definition = definition
        self.__module__, self.__name__ = definition.__module__, definition.__name__


def intrinsic(definition: Callable[..., Any]) -> Any:
    return Intrinsic(definition)


def call(builder: Any, name: str, returns: Any, arguments: Sequence[Any]) -> Any:
    """Call an LLVM intrinsic or a C function by name."""
    signature = ir.FunctionType(returns, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), arguments)


class Inline:
    """A helper that only kernels call. It is compiled into each of them."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        self.__module__, self.__name__ = function.__module__, function.__name__
