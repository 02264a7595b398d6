"""Finding a table's dialect from its first rows."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import replace

from gbsp.formats.checks.limits import MAX_COLUMNS
from gbsp.formats.errors import FormatError, shown
from gbsp.formats.options import Options
from gbsp.formats.tables.claims import read_claims
from gbsp.formats.tables.decimals import decimal_mark
from gbsp.formats.tables.dialect import COMMENT_MARKS, Dialect, comment_pattern, without_extras
from gbsp.formats.tables.header import (
    Record,
    has_numeric_ends,
    is_number,
    names_columns,
    split_header,
)
from gbsp.formats.text.chunks import Chunk
from gbsp.formats.text.fields import BLANKS, records
from gbsp.graph.conversions.columns import Columns, find_columns, simplified

_SAMPLE_ROWS = 200
_SEPARATORS = "\t;,|"


def sniff(start: Chunk, options: Options, *, format: str, suffix: str) -> Dialect:
    """The dialect of the file that begins with `start`, and whose name ends in `suffix`."""
    spreadsheet = format in ("csv", "tsv")
    start = start.from_line(1 + (options.skip_rows or 0))
    if hint := re.match(rb'"?sep=([,;|\t])"?\n', start.data):
        options = replace(options, separator=options.separator or hint[1].decode())
        start = start.from_line(start.line + 1)
    marks = COMMENT_MARKS if options.comments is None else options.comments
    comments = _leading_comments(start, marks)
    dialect = Dialect(
        marks=marks,
        first_line=start.line,
        claims=read_claims(comments),
        counts_from_zero=suffix in (".el", ".wel"),
    )
    if dialect.claims.ours:
        options = replace(options, header=False, separator=options.separator or BLANKS, decimal=".")
    start = start.from_line(comments[-1][0] + 1) if comments else start
    if not start.data.strip(b' \t\n,;"'):
        return replace(dialect, separator=options.separator or ("," if start.data else BLANKS))
    separator = options.separator or _best_separator(start, marks, options, spreadsheet)
    rows = _sample(start, separator, marks)
    if not rows:
        return replace(dialect, separator=separator)
    titles, header, body = split_header(
        rows, start.data.decode(), options, separated=separator != BLANKS
    )
    widths = Counter(len(fields) for _, fields in body if len(fields) > 1)
    width = len(header[1]) if header else max(widths, key=widths.__getitem__, default=2)
    if width > MAX_COLUMNS:
        raise FormatError(f"the table has {width:,} columns; the limit is {MAX_COLUMNS:,}")
    remark = None if header else _commented_header(comments, separator, width, options)
    line, names = header or remark or (titles[-1][0] if titles else dialect.first_line - 1, [])
    try:
        columns = _columns(names, body, width, options, dialect, commented=bool(remark))
    except ValueError as error:
        raise FormatError(str(error), line if names else None) from None
    notes = [f"Line {at} was skipped as a title: {shown(' '.join(row))}." for at, row in titles]
    if header and options.header is None and not names_columns(names, options):
        notes.append(f"Line {line} was taken as a header; header=False reads it as an edge.")
    at = columns.weight
    weights = [(line, row[at]) for line, row in body if at is not None and at < len(row)]
    decimal = options.decimal or decimal_mark(weights, separator)
    if decimal == "," and not options.decimal:
        notes.append("Commas in the weights were read as decimal marks.")
    return replace(
        dialect,
        separator=separator,
        width=width,
        columns=columns,
        direction_column=_direction_column(names, body),
        decimal=decimal,
        marks_start_labels=bool(header) and separator != BLANKS and options.comments is None,
        guards_formulas=bool(header) and separator != BLANKS,
        header=tuple(names),
        first_line=line + 1,
        notes=() if dialect.claims.ours else (*notes, *columns.notes),
    )


def _leading_comments(start: Chunk, marks: str) -> list[tuple[int, str]]:
    block = re.match(rf"(?:[ \t\n]*+{comment_pattern(marks)}.*\n)*+".encode(), start.data)
    lines = block[0].decode().split("\n") if block else []
    return [(at, text.strip()) for at, text in enumerate(lines, start.line) if text.strip()]


def _sample(start: Chunk, separator: str, marks: str) -> list[Record]:
    """The first rows. A fault among them is left for the parser to report."""
    rows: list[Record] = []
    with suppress(FormatError):
        chunk = without_extras(start, separator, marks)
        for row in records(chunk, separator, comment_pattern(marks)):
            rows.append(row)
            if len(rows) == _SAMPLE_ROWS:
                break
    return rows


def _best_separator(start: Chunk, marks: str, options: Options, spreadsheet: bool) -> str:
    """The one that shows a header, else splits the most rows, else leaves the most numbers."""
    scores: dict[str, tuple[int, ...]] = {}
    for separator in _SEPARATORS + BLANKS:
        if separator != BLANKS and separator.encode() not in start.data:
            continue
        rows = [fields for _, fields in _sample(start, separator, marks) if len(fields) > 1]
        named = any(names_columns(fields, options) for fields in rows[:20])
        numeric = sum(map(has_numeric_ends, rows))
        weighted = sum(len(fields) > 2 and is_number(fields[2]) for fields in rows)
        if separator == BLANKS:
            plain = numeric * 2 > len(rows)
            if spreadsheet and not plain and (scores or not named):
                continue
            # Words in names may look like weights, and a title like a header, if split at blanks.
            tabbed = "\t" in scores and scores["\t"][1] == len(rows)
            if tabbed and not plain:
                continue
            named = named and len({len(fields) for fields in rows[-5:]}) == 1
        scores[separator] = (named, len(rows), numeric, weighted, separator == BLANKS and plain)
    if not scores:
        raise FormatError(
            'found no comma, semicolon or tab between fields; pass separator=" " if spaces are',
            start.line,
        )
    return max(scores, key=scores.__getitem__)


def _commented_header(
    comments: list[tuple[int, str]], separator: str, width: int, options: Options
) -> Record | None:
    """A last comment such as `# source target time`, if it names each column."""
    if comments and options.header is not False:
        line, text = comments[-1]
        for _, names in _sample(Chunk(text[1:].encode() + b"\n", line), separator, ""):
            if len(names) == width and (options.header or names_columns(names, options)):
                return line, names
    return None


def _columns(
    names: list[str],
    body: list[Record],
    width: int,
    options: Options,
    dialect: Dialect,
    *,
    commented: bool,
) -> Columns:
    weight = False if options.weight is None and dialect.claims.unweighted else options.weight
    if names:
        columns = find_columns(names, options.source, options.target, weight)
        third = commented and width == 3 and {columns.source, columns.target} == {0, 1}
        if third and weight is None and not re.search("time|date|ts$", simplified(names[2])):
            return Columns(columns.source, columns.target, 2)
        return columns
    if any(isinstance(name, str) for name in (options.source, options.target, weight)):
        raise ValueError("the table has no header, so give columns by position, counting from 0")
    margin = min(next(at for at, field in enumerate(fields) if field) for _, fields in body)
    given = [at for at in (options.source, options.target, weight) if type(at) is int]
    free = [at for at in range(margin if width - margin > 1 else 0, width) if at not in given]
    source = free.pop(0) if options.source is None and free else options.source
    target = free.pop(0) if options.target is None and free else options.target
    notes = []
    if weight is True or (weight is None and free):
        weight = free.pop(0) if free else width
        notes.append(f"Field {weight + 1} was taken as the weight; weight=False leaves it out.")
    if free:
        notes.append(f"Of the {width} fields on each row, {len(free)} went unused.")
    columns = find_columns(range(width), source, target, False if weight is None else weight)
    return columns._replace(notes=tuple(notes))


def _direction_column(names: list[str], body: list[Record]) -> int | None:
    """Gephi's column `Type`, if it says Directed or Undirected."""
    for at, name in enumerate(names):
        values = {fields[at].lower() for _, fields in body if at < len(fields)}
        if simplified(name) == "type" and values & {"directed", "undirected"}:
            return at
    return None
