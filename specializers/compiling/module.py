"""Assembles one kernel into a self-contained module, compiles it, and binds it to data.

A kernel's fixed parts are ordinary, undecorated functions. What depends on the program comes in
by name, as another function, the source of one, or a constant. The module is named by its text,
so programs whose messages travel alike share their deliveries.
"""

import contextlib
import linecache
import sys
from collections.abc import Callable, Mapping
from functools import cache
from types import ModuleType
from typing import Any

import numpy as np

from specializers.compiling import cachefolder, loading
from specializers.compiling.codecache import Key
from specializers.compiling.frame import Call, Kind, Members
from specializers.compiling.keys import digest
from specializers.compiling.splicing import Source, spliced
from specializers.threads.lazy import cached_property


class Entry:
    """A kernel as machine code, for members of these kinds."""

    def __init__(self, kinds: Mapping[str, Kind], address: int, path: str | None) -> None:
        self.kinds = kinds
        self.starts: Mapping[str, int] = {name: 2 * at for at, name in enumerate(kinds)}
        self.address = address
        self.function: Callable[..., None] = loading.SIGNATURE(address)
        self.path = path


class Template:
    """`entry(s, thread, chunk)` and all that it calls, for frames of any member types.

    Each global name is looked up in `names`, then where the function using it was written. A
    plain function is copied in under that name, a string is the source of a function, a number
    or tuple becomes a constant, and a module, an intrinsic or an `@inline` function is imported.
    """

    def __init__(self, entry: Callable[..., None] | str, names: Mapping[str, object] = {}) -> None:
        self._entry, self._names = entry, dict(names)
        self._entries: dict[tuple[Kind, ...], Entry] = {}

    @cached_property
    def _source(self) -> Source:
        """Put together on first use, since most templates are made when a module is imported."""
        return spliced(self._entry, self._names)

    @cached_property
    def name(self) -> str:
        return self._source.name

    @cached_property
    def members(self) -> list[str]:
        return self._source.members

    def bind(self, *sources: object) -> Call:
        """Fill a frame from these, as `Members` does."""
        found = Members(*sources)
        members = map(found.__getitem__, self.members)
        kinds, *words = zip(*members, strict=True) if self.members else [()] * 4
        entry = self._entries.get(kinds)
        if entry is None:
            entry = self._entries[kinds] = self._load(dict(zip(self.members, kinds, strict=True)))
        return Call(entry, *words)

    def seconds_to_load(self, *sources: object) -> float:
        """What `bind` would wait for the compiler. A member that is left out may be anything."""
        found, kinds = Members(*sources), {}
        for name in self.members:
            with contextlib.suppress(KeyError):
                kinds[name] = found[name][0]
        if any(kinds.items() <= entry.kinds.items() for entry in list(self._entries.values())):
            return 0.0
        return loading.seconds_to_load(self._key(kinds), self._source.text.count("\n"))

    @cached_property
    def _digest(self) -> str:
        return digest(self._source.text)

    def _key(self, kinds: Mapping[str, Kind]) -> Key:
        return Key(self.name, self._digest, {name: _named(kind) for name, kind in kinds.items()})

    def _load(self, kinds: Mapping[str, Kind]) -> Entry:
        """The text itself is compiled, never the file, which is there for people to read."""
        key = self._key(kinds)
        members = "".join(f"#   {name}: {kind}\n" for name, kind in key.types.items())
        text = f"{self._source.text}\n\n\n# The frame s:\n{members}"
        path = cachefolder.cache_folder() / f"{key.symbol}.py"
        content = text.encode()
        written = cachefolder.load(path.name) == content or cachefolder.store(path.name, content)

        def compile_it() -> tuple[Any, str]:
            from specializers.compiling.entry import compile_entry

            linecache.cache[str(path)] = (len(text), None, text.splitlines(True), str(path))
            module = sys.modules[key.symbol] = ModuleType(key.symbol)
            exec(compile(text, path, "exec"), vars(module))
            described = {name: (kind, _describe(dtype)) for name, (kind, dtype) in kinds.items()}
            return compile_entry(getattr(module, self.name), described)

        return Entry(kinds, loading.address_of(key, compile_it), str(path) if written else None)


def _describe(dtype: np.dtype[Any]) -> Any:
    if dtype.subdtype:
        return _describe(dtype.subdtype[0]), dtype.shape
    if dtype.names:
        return [(name, _describe(dtype[name])) for name in dtype.names]
    return dtype.name


@cache
def _named(kind: Kind) -> str:
    return f"{kind[0]} {_describe(kind[1])}"
