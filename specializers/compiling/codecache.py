"""Object code on disk: in the user's cache, and in the folder that the package's build fills.

A file holds a checksum, a line of JSON and the object code. Each variant of a kernel has its own,
so processes that race cannot pair one's name with another's code.
"""

import contextlib
import hashlib
import json
import os
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import NamedTuple

from specializers.compiling import cachefolder
from specializers.compiling.keys import hashed, toolchain
from specializers.compiling.settings import Target, host

SHIPPED = Path(__file__).with_name("shipped")
"""It has a folder for each target, with that target's description in `_TARGET`."""

_TARGET = "target.json"
_FORMAT = b"gbsp object code 1\n"
_CHECKSUM_BYTES = 32


class Key(NamedTuple):
    name: str
    digest: str
    """Of the kernel's source."""
    types: Mapping[str, str]
    """Of its members or arguments, which tell the variants of one source apart."""

    @property
    def symbol(self) -> str:
        return f"gbsp_{self.name}_{hashed((self.digest, self.types))}"


class ObjectCode(NamedTuple):
    types: Mapping[str, str]
    needs: list[str]
    """The functions that it calls and does not define."""
    content: bytes


def find(key: Key) -> Iterator[ObjectCode]:
    """Each sound copy that this machine can run."""
    for folder in (None, *_usable()):
        if code := _read(folder, _file_name(folder, key)):
            yield code


def has_variant(key: Key) -> bool:
    """Whether there is code for these types, whatever it has for those that the key leaves out."""
    for folder in (None, *_usable()):
        for name in _listing(folder or cachefolder.cache_folder())[_prefix(folder, key)]:
            code = _read(folder, name)
            if code and key.types.items() <= code.types.items():
                return True
    return False


def keep(key: Key, code: ObjectCode) -> None:
    name = _file_name(None, key)
    if path := cachefolder.store(name, _packed(code)):
        _listing(path.parent)[_prefix(None, key)].append(name)


def ship(key: Key, code: ObjectCode, target: Target) -> None:
    folder = SHIPPED / target.cpu
    folder.mkdir(parents=True, exist_ok=True)
    (folder / _TARGET).write_text(json.dumps(target))
    partial = folder / f"{os.getpid()}.part"
    partial.write_bytes(_packed(code))
    partial.replace(folder / _file_name(folder, key))


def _prefix(folder: Path | None, key: Key) -> str:
    """Shipped code is named by its source alone: it serves whichever Numba is installed."""
    return f"{key.name}_{key.digest if folder else hashed((key.digest, toolchain()))}"


def _file_name(folder: Path | None, key: Key) -> str:
    return f"{_prefix(folder, key)}_{hashed(key.types)}.code"


def _packed(code: ObjectCode) -> bytes:
    payload = _FORMAT + json.dumps([code.types, code.needs]).encode() + b"\n" + code.content
    return hashlib.sha256(payload).digest() + payload


def _read(folder: Path | None, name: str) -> ObjectCode | None:
    """From a shipped folder, which is as trusted as the package's source, or from the cache."""
    try:
        content = (folder / name).read_bytes() if folder else cachefolder.load(name) or b""
    except OSError:
        return None
    checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
    if hashlib.sha256(payload).digest() != checksum or not payload.startswith(_FORMAT):
        return None
    header, _, rest = payload.removeprefix(_FORMAT).partition(b"\n")
    types, needs = json.loads(header)
    return ObjectCode(types, needs, rest)


@cache
def _listing(folder: Path) -> defaultdict[str, list[str]]:
    """File names by their prefix, as they were when this was first asked."""
    names = defaultdict(list)
    with contextlib.suppress(OSError):
        for name in os.listdir(folder):
            names[name.rpartition("_")[0]].append(name)
    return names


@cache
def _usable() -> list[Path]:
    """The shipped folders whose code this CPU can run, one for its very model first."""
    folders = []
    for path in SHIPPED.glob(f"*/{_TARGET}"):
        with contextlib.suppress(OSError, ValueError, TypeError):
            if host().runs(Target(*json.loads(path.read_bytes()))):
                folders.append(path.parent)
    return sorted(folders, key=lambda folder: folder.name != host().cpu)
