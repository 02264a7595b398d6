"""Any text file as numbered chunks of whole lines, in UTF-8 with LF line ends."""

import codecs
import re
import threading
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from typing import NamedTuple, TypeVar

import numpy as np

from gbsp.formats.checks.limits import MAX_LINE_BYTES
from gbsp.formats.errors import FormatError
from gbsp.formats.streams.source import Source
from specializers.host import parallel

T = TypeVar("T")
CHUNK_BYTES = 2**21
_ADVICE = 'pass its encoding, such as encoding="cp1251"'


class Chunk(NamedTuple):
    """Whole lines, the last one ended too, and the number of the first."""

    data: bytes
    line: int

    def line_at(self, offset: int) -> int:
        return self.line + self.data.count(b"\n", 0, offset)

    def from_line(self, line: int) -> "Chunk":
        """This chunk without the lines before that one."""
        if line <= self.line:
            return self
        return Chunk(self.data.split(b"\n", min(line - self.line, len(self.data)))[-1], line)


def unify_line_ends(data: bytes) -> bytes:
    return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in data else data


class Text:
    """Iterating yields the chunks not yet consumed. `notes` says what was assumed."""

    def __init__(
        self,
        source: Source,
        encoding: str | None = None,
        max_line: int = MAX_LINE_BYTES,
        first_line: int = 1,
        *,
        numeric: bool = False,
    ) -> None:
        """In a `numeric` format only comments hold letters, so their encoding does not matter."""
        self._numeric = numeric
        self.notes: list[str] = []
        self._encoding = encoding or source.wide_encoding
        self._guess = "utf-8" if source.head.startswith(codecs.BOM_UTF8) else None
        self._line = first_line
        self._chunks = self._cut(self._blocks(source), max_line)

    def __iter__(self) -> Iterator[Chunk]:
        return self._chunks

    def put_back(self, chunks: Iterable[Chunk]) -> None:
        self._chunks = chain(chunks, self._chunks)

    def first_line(self, comments: str) -> tuple[str, int]:
        """Consume up to the first line that is neither blank nor a comment; "" if none is."""
        skipped = re.escape(comments).encode()
        pattern = re.compile(rb"^[ \t]*+([^\n" + skipped + rb"].*)\n", re.MULTILINE)
        for chunk in self._chunks:
            if found := pattern.search(chunk.data):
                line = chunk.line_at(found.start())
                self.put_back([Chunk(chunk.data[found.end() :], line + 1)])
                return found[1].decode().strip(" \t"), line
        return "", self._line

    def first_word(self) -> tuple[str, int]:
        """Consume the first word, wherever it stands."""
        text, line = self.first_line("")
        word, *rest = text.split(None, 1) or [""]
        self.put_back([Chunk(part.encode() + b"\n", line) for part in rest])
        return word, line

    def peek_line(self, comments: str) -> str:
        """The line that `first_line` would return, left to be read again."""
        text, line = self.first_line(comments)
        self.put_back([Chunk(text.encode() + b"\n", line)])
        return text

    def _blocks(self, source: Source) -> Iterator[bytes]:
        blocks = iter(lambda: source.read(CHUNK_BYTES), b"")
        if self._encoding is None:
            yield from blocks
            return
        try:
            for text in codecs.iterdecode(blocks, self._encoding):
                yield text.encode()
        except UnicodeError as error:
            raise FormatError(f"the text is not valid {self._encoding} ({error})") from None

    def _cut(self, blocks: Iterator[bytes], max_line: int) -> Iterator[Chunk]:
        pending: list[bytes] = []
        for block in blocks:
            if b"\0" in block:
                line = self._line + block.count(b"\n", 0, block.index(0))
                raise FormatError("this is not a text file: it holds a zero byte", line)
            # A CR in the last byte may be the first half of a CRLF.
            end = block.rfind(b"\n") + 1 or block.rfind(b"\r", 0, -1) + 1
            if end:
                yield self._chunk(b"".join([*pending, memoryview(block)[:end]]), max_line)
                pending.clear()
            pending.append(block[end:])
            if sum(map(len, pending)) > max_line + 1:
                raise _too_long(max_line, self._line)
        if rest := b"".join(pending).rstrip(b"\x1a"):
            yield self._chunk(rest + b"\n", max_line)

    def _chunk(self, data: bytes, max_line: int) -> Chunk:
        chunk = Chunk(unify_line_ends(data), self._line)
        start = 0
        while start + max_line < len(chunk.data):
            end = chunk.data.rfind(b"\n", start, start + max_line + 1)
            if end < 0:
                raise _too_long(max_line, chunk.line_at(start))
            start = end + 1
        self._line += int(np.count_nonzero(np.frombuffer(chunk.data, np.uint8) == ord("\n")))
        return chunk if data.isascii() else Chunk(self._as_utf8(chunk), chunk.line)

    def _as_utf8(self, chunk: Chunk) -> bytes:
        if self._numeric:
            return chunk.data.decode("utf-8-sig", "replace").encode()
        if self._guess != "cp1252":
            try:
                chunk.data.decode()
            except UnicodeDecodeError as error:
                if self._guess or not chunk.data[: error.start].isascii():
                    raise FormatError(
                        f"the text is only partly UTF-8; {_ADVICE}", chunk.line_at(error.start)
                    ) from None
                self._guess = "cp1252"
                self.notes.append("The text is not UTF-8, so it was read as Windows-1252.")
            else:
                self._guess = "utf-8"
                # Files joined end to end have a mark at the start of each.
                return chunk.data.removeprefix(codecs.BOM_UTF8).replace(b"\n\xef\xbb\xbf", b"\n")
        # Western text has no long runs of accented letters; nor do its accents spell UTF-8.
        foreign = rb"[\x81\x8d\x8f\x90\x9d]|[\x80-\xff]{4}|[\xc2\xc3][\x80-\xbf]"
        if found := re.search(foreign, chunk.data):
            raise FormatError(
                f"the text is neither UTF-8 nor Windows-1252; {_ADVICE}",
                chunk.line_at(found.start()),
            )
        return chunk.data.decode("cp1252").encode()


def _too_long(max_line: int, line: int) -> FormatError:
    return FormatError(f"the line is longer than the limit of {max_line:,} bytes", line)


def map_chunks(parse: Callable[[Chunk], T], chunks: Iterable[Chunk]) -> list[T]:
    """Parse chunks on all cores as they are read. Of several errors, the file's first is raised."""
    source = iter(chunks)
    results: dict[int, T] = {}
    failures: dict[int, BaseException] = {}
    lock = threading.Lock()
    taken = 0

    def work(thread: int) -> None:
        nonlocal taken
        index = -1
        try:
            while not failures:
                with lock:
                    index, taken = taken, taken + 1
                    chunk = next(source, None)
                if chunk is None:
                    return
                results[index] = parse(chunk)
        except Exception as error:
            failures[index] = error
        except BaseException as interruption:
            failures[-1] = interruption

    parallel(work)
    if failures:
        raise failures[min(failures)]
    return [results.pop(index) for index in sorted(results)]
