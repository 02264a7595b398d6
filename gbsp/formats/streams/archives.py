"""Zip and tar archives, and folders. A member is streamed, and its name never becomes a path."""

import io
import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import IO, Any

from gbsp.formats.errors import FormatError, shown, summary
from gbsp.formats.streams.compression import ZIP_MARKS
from gbsp.formats.streams.source import Folder, Source, open_source

_BLOCK_BYTES = 2**16


class Collection(Folder):
    """Files among which there is a graph."""

    path: str
    names: list[str]

    def has(self, name: str) -> bool:
        return name in self.names

    def place_of(self, name: str) -> str:
        return f"{'standard input' if self.path == '-' else self.path}, in {shown(name)}"


class Directory(Collection):
    def __init__(self, path: str) -> None:
        self.path = path
        self.names = sorted(
            os.path.relpath(os.path.join(folder, file), path).replace(os.sep, "/")
            for folder, _, files in os.walk(path)
            for file in files
            if os.path.isfile(os.path.join(folder, file))
        )

    @contextmanager
    def open(self, name: str) -> Iterator[Source]:
        with open_source(os.path.join(self.path, name)) as source:
            source.name, source.folder = name, self
            yield source


class Zip(Collection):
    def __init__(self, source: Source) -> None:
        import zipfile

        self.path = source.name
        with _as_damage("zip"):
            self._zip = zipfile.ZipFile(source.seekable())
        self.names = sorted({name for name in self._zip.namelist() if not name.endswith("/")})

    @contextmanager
    def open(self, name: str) -> Iterator[Source]:
        entry = self._zip.getinfo(name)
        if entry.flag_bits & 1:
            raise FormatError("the archive needs a password; unpack it first")
        with _as_damage("zip"):
            stream = self._zip.open(entry)
        with stream:
            yield _member(self, _Guarded(stream, "zip"), name, entry.file_size)


class Tar(Collection):
    """It has no index, so it is streamed once for the names, and again for a member."""

    def __init__(self, source: Source) -> None:
        self.path = source.name
        self._held = None if source.size is not None else source.read_all()
        with self._reopen() as whole:
            self.names = sorted({entry.name for entry, _ in _entries(whole)})
            while whole.read(_BLOCK_BYTES):  # A checksum may follow.
                pass

    def _reopen(self) -> AbstractContextManager[Source]:
        if self._held is None:
            return open_source(self.path)
        return nullcontext(Source(io.BytesIO(self._held)))

    @contextmanager
    def open(self, name: str) -> Iterator[Source]:
        with self._reopen() as whole:
            entry, tar = next(pair for pair in _entries(whole) if pair[0].name == name)
            yield _member(self, _Guarded(tar.extractfile(entry), "tar"), name, entry.size)


def _entries(source: Any) -> Iterator[tuple[Any, Any]]:
    """The ordinary files, each with the archive; no link is followed."""
    import tarfile

    with _as_damage("tar"):
        tar = tarfile.open(fileobj=source, mode="r|", bufsize=_BLOCK_BYTES)  # noqa: SIM115
        yield from ((entry, tar) for entry in tar if entry.isreg() and not entry.issparse())


def open_archive(source: Source) -> Collection:
    return Zip(source) if source.head.startswith(ZIP_MARKS) else Tar(source)


def _member(folder: Folder, stream: IO[bytes], name: str, size: int) -> Source:
    source = Source(stream, name)
    source.folder, source.size = folder, size
    return source


class _Guarded(io.BytesIO):
    def __init__(self, stream: IO[bytes], kind: str) -> None:
        self._stream, self._kind = stream, kind

    def read(self, size: int | None = -1, /) -> bytes:
        with _as_damage(self._kind):
            return self._stream.read(-1 if size is None else size)


@contextmanager
def _as_damage(kind: str) -> Iterator[None]:
    try:
        yield
    except (FormatError, MemoryError):
        raise
    except NotImplementedError as error:
        raise FormatError(f"unpack this archive first: {summary(error)}") from None
    except Exception as error:  # Each decompressor has errors of its own.
        raise FormatError(f"the {kind} archive is cut off or damaged ({summary(error)})") from None
