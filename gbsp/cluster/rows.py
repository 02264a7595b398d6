"""One rank's rows of a table: those that start in its bytes."""

import io
from typing import IO

from gbsp.formats.checks.limits import MAX_LINE_BYTES
from gbsp.formats.errors import FormatError
from gbsp.formats.options import Options
from gbsp.formats.streams.source import Source
from gbsp.formats.tables.dialect import Dialect
from gbsp.formats.tables.parse import Part
from gbsp.formats.tables.reader import parse_rows
from gbsp.formats.text.chunks import CHUNK_BYTES, Text
from specializers.ranks import World


def bytes_of_rows(source: Source, dialect: Dialect, options: Options) -> range | None:
    """Those after the header; None unless any line feed among them is sure to start a row."""
    if source.file is None or source.wide_encoding or options.encoding:
        return None
    head = source.head
    *skipped, rest = head.split(b"\n", dialect.first_line - 1)
    bare_returns = b"\r" in head[:-1].replace(b"\r\n", b"")
    if bare_returns or b'"' in rest or len(skipped) < dialect.first_line - 1:
        return None
    return range(len(head) - len(rest), source.size or 0)


def parse_range(world: World, name: str, rows: range, dialect: Dialect) -> list[Part]:
    with open(name, "rb") as file:
        start, stop = (_row_start(file, rows, world.rank + at, world.size) for at in (0, 1))
        file.seek(start)
        try:
            text = Text(Source(_Limited(file, stop - start)), first_line=dialect.first_line)
            parts = parse_rows(text, dialect)
        except FormatError as error:
            line = error.line and error.line + _count_lines(file, rows.start, start)
            raise FormatError(error.cause, line) from None
        if not any(part.doubtful_comment for part in parts):
            return parts
        before = _count_lines(file, rows.start, start)
        return [
            part._replace(doubtful_comment=part.doubtful_comment and part.doubtful_comment + before)
            for part in parts
        ]


class _Limited(io.BytesIO):
    def __init__(self, file: IO[bytes], size: int) -> None:
        self._file, self._left = file, size

    def read(self, size: int | None = -1, /) -> bytes:
        data = self._file.read(self._left if size is None or size < 0 else min(size, self._left))
        self._left -= len(data)
        return data


def _row_start(file: IO[bytes], rows: range, rank: int, size: int) -> int:
    """A line too long to skip is cut, and refused by the share in which it starts."""
    place = rows.start + len(rows) * rank // size
    if place == rows.start:
        return place
    file.seek(place - 1)
    return place - 1 + len(file.readline(2 * MAX_LINE_BYTES))


def _count_lines(file: IO[bytes], start: int, stop: int) -> int:
    file.seek(start)
    before = _Limited(file, stop - start)
    return sum(block.count(b"\n") for block in iter(lambda: before.read(CHUNK_BYTES), b""))
