"""Chunks of text cut into fields.

Arrow's CSV parser takes the chunks that are plainly regular. The others go to a splitter that
gives the same fields and knows each one's line: NumPy for words, a pattern for quoted text.
"""

import re
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray
from pyarrow import csv

from gbsp.formats.checks.limits import MAX_COLUMNS, MAX_LINE_BYTES
from gbsp.formats.errors import FormatError, as_split, shown
from gbsp.formats.text.chunks import Chunk
from gbsp.graph.conversions.buffers import (
    from_numpy,
    from_strings,
    pack_strings,
    string_bytes,
    to_numpy,
)

BLANKS = " "
"""The separator that stands for any run of spaces and tabs."""
_NEWLINE = ord("\n")
_QUOTE = ord('"')


class Rows(NamedTuple):
    """Arrow arrays of strings, and the line on which each row starts."""

    columns: list[Any]
    lines: NDArray[np.int64]


class Words(NamedTuple):
    """Every word of a chunk, and how many stand on each line, blank lines included."""

    words: Any
    counts: NDArray[np.int64]
    first_line: int

    @property
    def lines(self) -> NDArray[np.int64]:
        return np.repeat(np.arange(len(self.counts)) + self.first_line, self.counts)


def split_words(chunk: Chunk) -> Words:
    data = np.frombuffer(chunk.data, np.uint8)
    ends = data == _NEWLINE
    inside = ~(ends | (data == ord(" ")) | (data == ord("\t")))
    edges = np.flatnonzero(np.diff(inside, prepend=False))
    starts = edges[0::2]
    counts = np.diff(np.searchsorted(starts, np.flatnonzero(ends)), prepend=0)
    words = pack_strings(chunk.data.translate(None, b" \t\n"), edges[1::2] - starts)
    return Words(words, counts, chunk.line)


def blank_comments(chunk: Chunk, marks: str) -> Chunk:
    """The chunk with each line that starts with one of the marks left empty."""
    if not any(mark in chunk.data for mark in marks.encode()):
        return chunk
    pattern = rb"\n[ \t]*+[" + re.escape(marks).encode() + rb"].*"
    return Chunk(re.sub(pattern, b"\n", b"\n" + chunk.data)[1:], chunk.line)


def word_rows(chunk: Chunk, width: int) -> Rows:
    """The rows of a chunk in which each line is blank or has `width` words."""
    tabs = b"\t" in chunk.data
    if not (tabs and b" " in chunk.data):
        rows = _regular_rows(chunk, "\t" if tabs else " ", width, quotes=False)
        if rows and all(first_empty(column) is None for column in rows.columns):
            return rows
    words, counts, _ = split_words(chunk)
    used = np.flatnonzero(counts)
    if len(wrong := used[counts[used] != width]):
        text = chunk.data.split(b"\n", wrong[0] + 1)[wrong[0]].decode()
        raise ragged(width, re.findall(r"[^ \t]+", text), chunk.line + wrong[0])
    columns = [words.take(from_numpy(np.arange(at, len(words), width))) for at in range(width)]
    return Rows(columns, used + chunk.line)


def plain_rows(chunk: Chunk, separator: str, width: int) -> Rows | None:
    """The rows of a chunk without comments, or None if only `records` can be trusted with it."""
    quoted = b'"' in chunk.data
    if separator == BLANKS:
        return None if quoted else word_rows(chunk, width)
    if quoted and not _quotes_are_plain(chunk.data, separator):
        return None
    padded = 1 + chunk.data.count(separator.encode(), 0, chunk.data.find(b"\n"))
    rows = _regular_rows(chunk, separator, width, quotes=quoted)
    if rows is None and width < padded <= MAX_COLUMNS:
        rows = _regular_rows(chunk, separator, padded, quotes=quoted)
        if rows is None or any(string_bytes(spare)[0][-1] for spare in rows.columns[width:]):
            return None
        del rows.columns[width:]
    if rows and any(blank in chunk.data for blank in _padding(separator).encode()):
        trimmed = [pc.ascii_trim(column, " \t") for column in rows.columns]
        if quoted and trimmed != rows.columns:
            return None
        rows = Rows(trimmed, rows.lines)
    return rows and _without_empty(rows)


def records(chunk: Chunk, separator: str, comment: str = "") -> Iterator[tuple[int, list[str]]]:
    """The line and the fields of each row that has any, less the empty fields at its end.

    `comment` is a pattern for how comment lines start.
    """
    text, position, line = chunk.data.decode(), 0, chunk.line
    field = _field_pattern(separator).match
    skip = re.compile(rf"[ \t]*+(?:{comment or '(?!)'}).*\n|[ \t]*\n").match
    while position < len(text):
        start, fields, end = position, [], ""
        if skipped := skip(text, position):
            position, end = skipped.end(), "\n"
        while end != "\n":
            found = field(text, position)
            if not found:
                rest = text[position : text.index("\n", position)]
                raise FormatError(f"the quote in {shown(rest)} is not closed", line)
            quoted, bare, end = found.groups()
            fields.append(bare.rstrip(" \t") if quoted is None else quoted.replace('""', '"'))
            position = found.end()
        while fields and not fields[-1]:
            fields.pop()
        if fields:
            yield line, fields
        line += text.count("\n", start, position)


def gather_rows(found: Iterable[tuple[int, list[str]]], separator: str, width: int) -> Rows:
    """Records as columns. Where there is a separator, the last fields of a row may be left off."""
    lines, rows = [], []
    for line, fields in found:
        if len(fields) > width or (separator == BLANKS and len(fields) < width):
            raise ragged(width, fields, line)
        lines.append(line)
        rows.append(fields)
    columns = [[row[at] if at < len(row) else "" for row in rows] for at in range(width)]
    return Rows([from_strings(column) for column in columns], np.array(lines, np.int64))


def whole_records(chunks: Iterable[Chunk]) -> Iterator[Chunk]:
    """Chunks cut again so that no quoted field with a line break in it lies in two."""
    held: Chunk | None = None
    for chunk in chunks:
        if held:
            chunk, held = Chunk(held.data + chunk.data, held.line), None
        if b'"' in chunk.data and chunk.data.count(b'"') % 2:
            data = np.frombuffer(chunk.data, np.uint8)
            ends = np.flatnonzero(data == _NEWLINE)
            closed = ends[np.searchsorted(np.flatnonzero(data == _QUOTE), ends) % 2 == 0]
            cut = int(closed[-1]) + 1 if len(closed) else 0
            if len(data) - cut <= MAX_LINE_BYTES:
                held = Chunk(chunk.data[cut:], chunk.line_at(cut))
                chunk = Chunk(chunk.data[:cut], chunk.line)
        yield chunk
    if held:
        yield held


def equal(column: Any, text: str) -> NDArray[np.bool_]:
    return to_numpy(pc.equal(column, from_strings([text])[0]))


def first_empty(column: Any) -> int | None:
    offsets, _ = string_bytes(column)
    empty = offsets[1:] == offsets[:-1]
    return int(empty.argmax()) if empty.any() else None


def _regular_rows(chunk: Chunk, separator: str, width: int, *, quotes: bool) -> Rows | None:
    if not chunk.data or chunk.data.startswith(b"\xef\xbb\xbf"):  # Arrow would drop the mark.
        return None
    names = [str(at) for at in range(width)]
    try:
        table = csv.read_csv(
            pa.BufferReader(chunk.data),
            csv.ReadOptions(use_threads=False, block_size=len(chunk.data) + 1, column_names=names),
            csv.ParseOptions(
                delimiter=separator, quote_char='"' if quotes else False, ignore_empty_lines=False
            ),
            csv.ConvertOptions(check_utf8=False, column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    columns = [column.chunk(0) for column in table.combine_chunks().columns]
    return Rows(columns, np.arange(chunk.line, chunk.line + table.num_rows))


def _without_empty(rows: Rows) -> Rows:
    if first_empty(rows.columns[0]) is None:
        return rows
    used = sum(np.diff(string_bytes(column)[0]) for column in rows.columns) > 0
    kept = np.flatnonzero(used)
    return Rows([column.take(from_numpy(kept)) for column in rows.columns], rows.lines[kept])


def _quotes_are_plain(text: bytes, separator: str) -> bool:
    """Whether quotes only enclose whole fields, each on one line, or are doubled inside them."""
    data = np.frombuffer(text, np.uint8)
    quotes = np.flatnonzero(data == _QUOTE)
    # The byte before the first is the last, which is a line end.
    outside = np.concatenate([data[quotes[0::2] - 1], data[quotes[1::2] + 1]])
    open_at_end = np.searchsorted(quotes, np.flatnonzero(data == _NEWLINE)) % 2
    bounded = np.isin(outside, [_QUOTE, _NEWLINE, ord(separator)])
    return bool(bounded.all() and not open_at_end.any())


def _padding(separator: str) -> str:
    return " " if separator == "\t" else " \t"


@cache
def _field_pattern(separator: str) -> re.Pattern[str]:
    """Groups: a quoted field's inside, or a bare field; then what ended it."""
    if separator == BLANKS:
        return re.compile(r'[ \t]*+(?:"((?:[^"\n]++|"")*+)"|([^ \t\n]++))(?=[ \t\n])[ \t]*+(\n?)')
    end, pad = re.escape(separator) + r"\n", f"[{_padding(separator)}]*+"
    bare = rf'(?:"[^"{end}]*+"|(?!"))[^{end}]*+'
    return re.compile(rf'{pad}(?:"((?:[^"]++|"")*+)"{pad}|({bare}))([{end}])')


def ragged(width: int, fields: list[str], line: int) -> FormatError:
    row = f": {shown(fields[0])}" if len(fields) == 1 else f", split as {as_split(fields)}"
    return FormatError(f"expected {width} fields, found {len(fields)}{row}", line)
