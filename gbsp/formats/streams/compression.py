"""The compressed containers: told by their first bytes when read, by suffix when written."""

from collections.abc import Callable
from pathlib import PurePath
from typing import IO, Any, NamedTuple

ZIP_MARKS = (b"PK\3\4", b"PK\5\6")
TAR_MARKS = (b"ustar\0", b"ustar ")
"""At byte 257."""
_READ_BYTES = 2**16


class Codec(NamedTuple):
    name: str
    suffix: str
    magic: bytes
    open: Callable[[Any, str], Any]


def _gzip(stream: IO[bytes], mode: str) -> Any:
    import gzip

    return gzip.GzipFile("", mode, compresslevel=6, fileobj=stream, mtime=0)


def _bzip2(stream: IO[bytes], mode: str) -> Any:
    import bz2

    return _Streams(stream, bz2.BZ2Decompressor) if mode == "rb" else bz2.open(stream, mode)


def _xz(stream: IO[bytes], mode: str) -> Any:
    import lzma

    return _Streams(stream, lzma.LZMADecompressor) if mode == "rb" else lzma.open(stream, mode)


class _Streams:
    """Compressed streams end to end. Python's own readers take a damaged one for the file's end."""

    def __init__(self, stream: IO[bytes], decompressor: Callable[[], Any]) -> None:
        self._stream, self._new = stream, decompressor
        self._current = decompressor()

    def read(self, size: int) -> bytes:
        parts = []
        while size:
            data = b""
            if self._current.eof:
                data = self._current.unused_data.lstrip(b"\0")
                while not data and (more := self._stream.read(_READ_BYTES)):
                    data = more.lstrip(b"\0")
                if not data:
                    break
                self._current = self._new()
            elif self._current.needs_input and not (data := self._stream.read(_READ_BYTES)):
                raise EOFError("it ends too early")
            parts.append(self._current.decompress(data, size))
            size -= len(parts[-1])
        return b"".join(parts)


def _zstd(stream: IO[bytes], mode: str) -> Any:
    import pyarrow as pa

    return (pa.CompressedInputStream if mode == "rb" else pa.CompressedOutputStream)(stream, "zstd")


CODECS = (
    Codec("gzip", ".gz", rb"\x1f\x8b", _gzip),
    Codec("bzip2", ".bz2", rb"BZh[1-9](1AY&SY|\x17rE8P\x90)", _bzip2),
    Codec("xz", ".xz", rb"\xfd7zXZ\x00", _xz),
    Codec("zstd", ".zst", rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18", _zstd),
)


def split_suffix(name: str | PurePath) -> tuple[str, Codec | None]:
    """The format's suffix in lower case, and the codec whose suffix follows it, if one does."""
    path = PurePath(str(name).lower())
    codec = next((codec for codec in CODECS if codec.suffix == path.suffix), None)
    return (PurePath(path.stem) if codec else path).suffix, codec
