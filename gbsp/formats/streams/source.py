"""A file or standard input as a stream of decompressed bytes."""

import codecs
import mmap
import os
import re
import stat
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from io import BufferedReader, BytesIO, RawIOBase
from typing import IO, Any

from gbsp.formats.checks.limits import check_count
from gbsp.formats.errors import FormatError
from gbsp.formats.streams.compression import CODECS, split_suffix
from gbsp.formats.streams.parts import Parts
from gbsp.formats.streams.portion import Portion

HEAD_BYTES = 2**16
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class _Replay(RawIOBase):
    """A stream whose first bytes have been looked at, which works on pipes too."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream = stream
        self.position = 0
        self.head = self._unread = stream.read(HEAD_BYTES)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._unread[: len(buffer)] or self._stream.read(len(buffer))
        self._unread = self._unread[len(data) :]
        buffer[: len(data)] = data
        self.position += len(data)
        return len(data)


class Folder:
    """Where the files beside a source are found: on the disk, unless it lies in an archive."""

    def has(self, name: str) -> bool:
        return os.path.isfile(name)

    def open(self, name: str) -> "AbstractContextManager[Source]":
        return open_source(name)

    def place_of(self, name: str) -> str:
        """As an error names that file."""
        return name


class Source:
    """`head` shows the first bytes without consuming them. `size` is None for a pipe."""

    format: str = ""
    """The name of the format in which it is being read."""
    portion = Portion()
    folder = Folder()
    sequels: tuple[str, ...] = ()
    """The other files in `folder` that hold rows of the same table."""

    def __init__(self, stream: IO[bytes], name: str = "-", size: int | None = None) -> None:
        self.name, self.size = name, size
        self.doubts: list[str] = []
        """What a reader wants the caller warned of."""
        self.parts = Parts()
        self.suffix, promised = split_suffix(name)
        self._raw = _Replay(stream)
        self._stream: IO[bytes] = BufferedReader(self._raw)
        self._codec = next((c for c in CODECS if re.match(c.magic, self._raw.head)), None)
        self._unread = b""
        if self._codec:
            self._stream = self._codec.open(self._stream, "rb")
        elif promised and not self._raw.head:
            raise FormatError(f"the {promised.name} data is cut off: the file is empty")
        self.head = self._unread = self.read(HEAD_BYTES)
        self.file = stream if size is not None and not self._codec else None
        """The open file, if its bytes on disk are the bytes of this stream."""

    @property
    def position(self) -> int:
        """How many of the stored bytes have been read."""
        return self._raw.position

    @property
    def wide_encoding(self) -> str | None:
        """UTF-16 or UTF-32, if the file's mark or the zeros in its first characters say so."""
        for mark, name in _MARKS:
            if self.head.startswith(mark):
                return name
        if self.head.startswith((b"PK\3\4", b"\x89")):
            return None
        even, odd = self.head[0:256:2].count(0), self.head[1:256:2].count(0)
        if max(even, odd) > len(self.head[:256]) // 4 and min(even, odd) * 8 < max(even, odd):
            return "utf-16-le" if odd > even else "utf-16-be"
        return None

    @property
    def start(self) -> str:
        """The head as text that is good enough to recognize a format by."""
        head = self.head.removeprefix(codecs.BOM_UTF8)
        return re.sub("\r\n?", "\n", head.decode(self.wide_encoding or "latin-1", "replace"))

    def read(self, size: int) -> bytes:
        """The next `size` bytes, or fewer at the end."""
        start, self._unread = self._unread[:size], self._unread[size:]
        try:
            return start + self._stream.read(size - len(start))
        except Exception as error:
            if self._codec is None or isinstance(error, MemoryError | FormatError):
                raise
            raise FormatError(
                f"the {self._codec.name} data is cut off or damaged ({error})"
            ) from None

    def read_all(self) -> bytes:
        return b"".join(iter(lambda: self.read(2**24), b""))

    def contents(self) -> memoryview:
        """All the bytes, mapped into memory where they are those of a file."""
        if self.file is None or not self.head:
            return memoryview(self.read_all())
        return memoryview(mmap.mmap(self.file.fileno(), 0, access=mmap.ACCESS_READ))

    def seekable(self) -> IO[bytes]:
        return self.file or BytesIO(self.read_all())

    def exactly(self, promised: int) -> memoryview:
        """The contents, which a header has promised to be of this size."""
        data = self.contents()
        check_count("bytes", promised, len(data), None)
        return data


@contextmanager
def open_source(name: str) -> Iterator[Source]:
    """Open a file, or standard input for "-"."""
    if name == "-":
        yield Source(sys.stdin.buffer)
        return
    with open(name, "rb") as stream:
        status = os.fstat(stream.fileno())
        yield Source(stream, name, status.st_size if stat.S_ISREG(status.st_mode) else None)
