"""A file that appears whole or not at all, compressed as its name says; or standard output."""

import errno
import os
import secrets
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from io import BytesIO, RawIOBase
from typing import IO, Any

from gbsp.formats.streams.compression import split_suffix
from gbsp.formats.streams.portion import Portion


class Sink(RawIOBase):
    """Closing it leaves the stream beneath open, so a library's writer may do so."""

    portion = Portion()
    path: str | None = None
    """Where its bytes lie as they are, until the file is whole."""

    def __init__(self, stream: IO[bytes], name: str, format: str) -> None:
        self._stream = stream
        self._position = 0
        self.name, self.format = name, format
        self.suffix, _ = split_suffix(name)
        self.losses: list[str] = []
        """What the format had no place for, a sentence each."""

    def drop_attributes(self, names: list[str]) -> None:
        if names:
            self.losses.append(
                f"the file has no place for attributes, and lacks {', '.join(names)}"
            )

    def join(self) -> None:
        """Put what each portion has written so far after that of the one before."""

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        view = memoryview(data.encode() if isinstance(data, str) else data)
        if view.nbytes:
            self._stream.write(view.cast("B"))
        self._position += view.nbytes
        return view.nbytes

    def tell(self) -> int:
        return self._position


def check_destination(name: str) -> None:
    """Raise now what opening would raise, before there is work to lose."""
    if name == "-":
        return
    folder = os.path.dirname(name) or "."
    if os.path.isdir(name):
        raise IsADirectoryError(errno.EISDIR, "This is a folder", name)
    if not os.path.isdir(folder):
        raise FileNotFoundError(errno.ENOENT, "There is no such folder", folder)
    needed = [name] if os.path.exists(name) else []
    if not _is_special(name):  # The new file is made beside the old one.
        needed.append(os.path.dirname(os.path.realpath(name)))
    for path in needed:
        if not os.access(path, os.W_OK):
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), path)


def _is_special(name: str) -> bool:
    """Whether it is a pipe or a device, which is written to and not replaced."""
    return os.path.exists(name) and not os.path.isfile(name)


@contextmanager
def open_sink(name: str, format: str = "") -> Iterator[Sink]:
    check_destination(name)
    _, codec = split_suffix(name)
    with _open_whole(name) as stream:
        if codec is None:
            sink = Sink(stream, name, format)
            sink.path = None if name == "-" or _is_special(name) else stream.name
            yield sink
        else:
            with codec.open(Sink(stream, name, format), "wb") as compressed:
                yield Sink(compressed, name, format)


def _standard_output() -> Iterator[IO[bytes]]:
    """A notebook's takes only text."""
    sys.stdout.flush()
    if hasattr(sys.stdout, "buffer"):
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    held = BytesIO()
    yield held
    try:
        text = held.getvalue().decode()
    except UnicodeDecodeError:
        raise ValueError(
            "this format is binary, and the output here is text; name a file"
        ) from None
    sys.stdout.write(text)


@contextmanager
def _open_whole(name: str) -> Iterator[IO[bytes]]:
    if name == "-":
        yield from _standard_output()
        return
    if _is_special(name):
        with open(name, "wb") as stream:
            yield stream
        return
    final = os.path.realpath(name)
    partial = os.path.join(os.path.dirname(final), f".gbsp-{secrets.token_hex(8)}.part")
    try:
        with open(partial, "xb") as stream:
            with suppress(OSError):
                shutil.copymode(final, partial)
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        os.replace(partial, final)
    finally:
        with suppress(OSError):
            os.unlink(partial)
