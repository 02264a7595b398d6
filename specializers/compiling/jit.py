"""Decorators that compile with Numba into the project's own cache."""

import os
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core.compiler_lock import global_compiler_lock

from specializers.compiling.codecache import BOUNDS_CHECKS, CodeCache, module_digest
from specializers.compiling.pipeline import HelperCompiler

F = TypeVar("F", bound=Callable[..., Any])

OPTIONS = {"error_model": "numpy", "boundscheck": BOUNDS_CHECKS}
_INNER = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": True}


def kernel(function: F) -> F:
    """Compile on first call, without the GIL, and keep the machine code on disk."""
    compiled = numba.njit(nogil=True, no_cfunc_wrapper=True, **OPTIONS)(function)
    compiled._cache = CodeCache(function.__name__, lambda: module_digest(function.__module__))
    return cast(F, compiled)


def inline(function: F) -> F:
    """A helper that only kernels call. It is not compiled anew for each constant argument."""
    helper = numba.njit(pipeline_class=HelperCompiler, **_INNER, **OPTIONS)(function)
    typed = helper.get_call_template
    helper.get_call_template = lambda args, kws: typed(tuple(map(numba.types.unliteral, args)), kws)
    return cast(F, helper)


if hasattr(os, "register_at_fork"):
    # A child forked while another thread compiles would inherit the lock, held for ever.
    os.register_at_fork(
        before=global_compiler_lock.acquire,
        after_in_parent=global_compiler_lock.release,
        after_in_child=global_compiler_lock._lock._at_fork_reinit,
    )
