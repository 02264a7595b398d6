"""Names for machine code: hashes of everything that went into it.

Numba's own cache misses changes in helpers and intrinsics. Here a kernel's digest covers its text,
all of the project that it imports, the compiler's own source, and the switches.
"""

import hashlib
import importlib.util
import re
import sys
from functools import cache
from pathlib import Path

from specializers.compiling.settings import BOUNDS_CHECKS, SWITCHES, host

_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(r"^from ((?:specializers|gbsp)[\w.]*) import (\([^)]*|.*)", re.MULTILINE)
_PACKAGE = "specializers.compiling."
_EMITTING = (
    "assembling datatypes direct entry internals jit lowering reading stand_ins steps symbols"
)
"""The package's other modules only fetch code, and have no part in a digest."""


def hashed(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:24]


def digest(source: str) -> str:
    """The same on every machine, so that the package can bring code with it."""
    imported = {_PACKAGE + name for name in _EMITTING.split()}
    pending = [*_imports(source), *(used for name in imported for used in _read(name)[1])]
    while pending:
        if (module := pending.pop()) not in imported and not module.startswith(_PACKAGE):
            imported.add(module)
            pending += _read(module)[1]
    stamps = sorted(_read(module)[0] for module in imported)
    return hashed((source, stamps, BOUNDS_CHECKS, SWITCHES))


@cache
def module_digest(module: str) -> str:
    return digest(Path(str(sys.modules[module].__file__)).read_text(encoding="utf-8"))


@cache
def toolchain() -> str:
    """Stands for this CPU and these versions of Python, Numba and llvmlite, importing none."""
    return hashed((sys.version, _version("numba"), _version("llvmlite"), tuple(host())))


def _version(package: str) -> str:
    spec = importlib.util.find_spec(package)
    try:
        return Path(str(spec and spec.origin)).with_name("_version.py").read_text("utf-8")
    except OSError:
        from importlib.metadata import version  # Slow, so only where the file has moved.

        return version(package)


def _imports(source: str) -> list[str]:
    """In `from a import b`, `b` may be a module too."""
    return [
        module
        for package, names in _IMPORT.findall(source)
        for module in (package, *(f"{package}.{name}" for name in re.findall(r"\w+", names)))
        if _path(module)
    ]


@cache
def _path(module: str) -> Path | None:
    package = module.rpartition(".")[0]
    if "." in package and _path(package):
        return None
    path = _ROOT.joinpath(*module.split(".")).with_suffix(".py")
    return path if path.is_file() else None


@cache
def _read(module: str) -> tuple[str, list[str]]:
    """A hash of the module's source, and the project's modules that it imports."""
    path = _path(module)
    source = path.read_text(encoding="utf-8") if path else ""
    return hashlib.sha256(source.encode()).hexdigest(), _imports(source)
