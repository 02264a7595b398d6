"""Any run of a table's whole lines as columns, given the dialect."""

import re
from typing import Any, NamedTuple

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from gbsp.formats.errors import FormatError, as_split, shown
from gbsp.formats.tables.decimals import decimal_mark
from gbsp.formats.tables.dialect import Dialect, comment_pattern, without_extras
from gbsp.formats.text import numbers
from gbsp.formats.text.chunks import Chunk
from gbsp.formats.text.fields import Rows, equal, first_empty, gather_rows, plain_rows, records
from gbsp.graph.conversions.buffers import string_bytes


class Part(NamedTuple):
    """Ends are a NumPy array if all are plain integers, else Arrow strings."""

    sources: Any
    targets: Any
    weights: NDArray[Any] | None
    attributes: dict[str, NDArray[Any]]
    undirected: NDArray[np.bool_] | None
    doubtful_comment: int | None = None
    """The first line that was skipped as a comment but has the shape of an edge."""


def parse(chunk: Chunk, dialect: Dialect) -> Part:
    """Parse lines that lie at or after `dialect.first_line`."""
    chunk = without_extras(chunk, dialect.separator, dialect.marks, dialect.keys)
    commented = any(mark in chunk.data for mark in dialect.marks.encode())
    columns, lines = _rows(chunk, dialect, commented)
    try:
        part = _converted(columns, lines, dialect)
    except FormatError as error:
        at = int(np.searchsorted(lines, error.line or 0))
        row = as_split([column[at].as_py() for column in columns])
        raise FormatError(f"{error.cause}. The row was split as {row}", error.line) from None
    return part._replace(doubtful_comment=_doubtful_comment(chunk, dialect)) if commented else part


def _converted(columns: list[Any], lines: NDArray[np.int64], dialect: Dialect) -> Part:
    def read_numbers(at: int, advice: str, what: str) -> NDArray[Any]:
        decimal = dialect.decimal or _late_decimal_mark(columns[at], lines, dialect.separator)
        return numbers.weights(columns[at], lines, decimal, advice, what)

    source, target, weight = dialect.columns[:3]
    ends = []
    for role, column in (("source", columns[source]), ("target", columns[target])):
        if (at := first_empty(column)) is not None:
            raise FormatError(f"the {role} is missing", lines[at])
        integers = numbers.exact_integers(column)
        ends.append(column if integers is None else integers)
    if dialect.header and not any(isinstance(end, np.ndarray) for end in ends):
        _refuse_second_header(ends, lines, dialect)
    weights = undirected = None
    if weight is not None:
        advice = "; weight= chooses another column, and weight=False none"
        weights = read_numbers(weight, advice, "weight")
    if dialect.direction_column is not None:
        undirected = _undirected(columns[dialect.direction_column], lines)
    attributes = {}
    for name, at in dialect.columns.attributes:
        truths = numbers.truths(columns[at], lines, what := f"{shown(name)} value")
        attributes[name] = read_numbers(at, "", what) if truths is None else truths
    return Part(ends[0], ends[1], weights, attributes, undirected)


def _rows(chunk: Chunk, dialect: Dialect, commented: bool) -> Rows:
    separator, width = dialect.separator, dialect.width
    if dialect.open_ended:
        found = records(chunk, separator, dialect.comment)
        return gather_rows(((line, fields[:width]) for line, fields in found), separator, width)
    data, blanked = chunk.data, 0
    if commented:
        data, blanked = re.subn(rf"\n[ \t]*+{dialect.comment}.*".encode(), b"\n", b"\n" + data)
        data = data[1:]
    # What looks like a comment may be the second line of a quoted field.
    if not (blanked and b'"' in data):
        rows = plain_rows(Chunk(data, chunk.line), separator, width)
        if rows:
            return rows
    return gather_rows(records(chunk, separator, dialect.comment), separator, width)


def _late_decimal_mark(column: Any, lines: NDArray[np.int64], separator: str) -> str:
    """For a table whose first weights were all whole numbers."""
    data = string_bytes(column)[1]
    if not any((data == mark).any() for mark in (b",." if separator == ";" else b",")):
        return "."
    return decimal_mark(zip(lines.tolist(), column.to_pylist(), strict=True), separator) or "."


def _doubtful_comment(chunk: Chunk, dialect: Dialect) -> int | None:
    if not dialect.marks_start_labels:
        glued = rf"\n[ \t]*+({comment_pattern(dialect.marks)}[^\s#%].*\n)".encode()
        for found in re.finditer(b"(?=" + glued + b")", b"\n" + chunk.data):
            rows = records(Chunk(found[1].replace(b'"', b"'"), 0), dialect.separator)
            if any(len(fields) == dialect.width for _, fields in rows):
                return chunk.line_at(found.start())
    return None


def _refuse_second_header(ends: list[Any], lines: NDArray[np.int64], dialect: Dialect) -> None:
    source, target = (dialect.header[at] for at in dialect.columns[:2])
    repeats = equal(ends[0], source) & equal(ends[1], target)
    if repeats.any():
        raise FormatError(
            "the header appears again; remove it, or if it is an edge pass header=False",
            lines[repeats.argmax()],
        )


def _undirected(column: Any, lines: NDArray[np.int64]) -> NDArray[np.bool_]:
    kinds = pc.ascii_lower(column)
    undirected = equal(kinds, "undirected")
    known = undirected | equal(kinds, "directed")
    if not known.all():
        at = int(known.argmin())
        kind = shown(column[at].as_py())
        raise FormatError(f"the type {kind} is neither Directed nor Undirected", lines[at])
    return undirected
