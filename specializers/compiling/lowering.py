"""Shared chunks for writing Numba intrinsics with llvmlite."""

from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic as _intrinsic

BYTE, I32, WORD = ir.IntType(8), ir.IntType(32), ir.IntType(64)
ADDRESS = BYTE.as_pointer()


def intrinsic(definition: Callable[..., Any]) -> Any:
    """`numba.extending.intrinsic`, for a definition that returns `(signature, emit)`."""
    return _intrinsic(definition)


def call(builder: Any, name: str, returns: Any, arguments: Sequence[Any]) -> Any:
    """Call an LLVM intrinsic or a C function by name."""
    signature = ir.FunctionType(returns, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), arguments)
