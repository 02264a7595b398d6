"""Keeps Numba's machine code on disk, under a hash of everything that went into it.

Numba's own cache misses changes in helpers, and its index can pair a signature with another's
code when processes race. Here each signature has one file, named by its key and checksummed.
"""

import hashlib
import os
import pickle
import re
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from specializers.compiling import cachefolder

_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(r"^from ((?:specializers|gbsp)[\w.]*) import (\([^)]*|.*)", re.MULTILINE)
_CHECKSUM_BYTES = 32

BOUNDS_CHECKS = os.environ.get("GBSP_BOUNDS_CHECK", "0") not in ("", "0")
"""The debug switch: kernels test every index."""


def digest(source: str) -> str:
    """A name for the source, the project's modules that it imports, and the toolchain."""
    imported: dict[str, str] = {}
    pending = [source]
    while pending:
        for package, names in _IMPORT.findall(pending.pop()):
            inner = (f"{package}.{name}" for name in re.findall(r"\w+", names))
            for module in {package, *inner} - imported.keys():
                imported[module] = _source_of(module)
                pending.append(imported[module])
    switches = (BOUNDS_CHECKS, numba.config.OPT)
    toolchain = (sys.version, numba.__version__, llvmlite.__version__, switches)
    return _hash((source, sorted(imported.items()), toolchain))


@cache
def module_digest(module: str) -> str:
    return digest(Path(str(sys.modules[module].__file__)).read_text(encoding="utf-8"))


@cache
def _source_of(module: str) -> str:
    path = _ROOT.joinpath(*module.split(".")).with_suffix(".py")
    return path.read_text(encoding="utf-8") if path.is_file() else ""


def _hash(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:24]


class CodeCache(NullCache):  # type: ignore[misc]
    """Stands in for the cache of one Numba function; `stamp` names its source."""

    def __init__(self, name: str, stamp: Callable[[], str]) -> None:
        self._name = name
        self._stamp = stamp

    def load_overload(self, signature: Any, context: Any) -> Any:
        content = cachefolder.load(self._file(signature, context.codegen())) or b""
        checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
        if hashlib.sha256(payload).digest() != checksum:
            return None
        # Not context.refresh(), which spends half a second importing what only compiling needs.
        rtsys.initialize(context)
        return CompileResult._rebuild(context, *pickle.loads(payload))

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if not compiled.library.has_dynamic_globals:
            payload = dumps(compiled._reduce())
            name = self._file(signature, compiled.codegen)
            cachefolder.store(name, hashlib.sha256(payload).digest() + payload)

    def _file(self, signature: Any, codegen: Any) -> str:
        cpu = codegen.magic_tuple()
        return f"{self._name}_{_hash((self._stamp(), str(signature), cpu))}.code"
