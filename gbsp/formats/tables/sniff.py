"""Finding a table's dialect from its first rows."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import replace

from gbsp.formats.checks.limits import check_columns
from gbsp.formats.checks.unused import unused_numbers
from gbsp.formats.errors import FormatError, shown
from gbsp.formats.options import Options
from gbsp.formats.tables.choosing import check_widths, named_columns, numbered_columns
from gbsp.formats.tables.claims import read_claims
from gbsp.formats.tables.counts import find_counts
from gbsp.formats.tables.decimals import decimal_mark
from gbsp.formats.tables.dialect import (
    COMMENT_MARKS,
    Dialect,
    comment_pattern,
    numeric_keys,
    without_extras,
)
from gbsp.formats.tables.events import TIME
from gbsp.formats.tables.header import (
    Record,
    has_numeric_ends,
    is_number,
    names_columns,
    split_header,
)
from gbsp.formats.tables.layouts import count_titles, guess_layout
from gbsp.formats.text.chunks import Chunk
from gbsp.formats.text.fields import BLANKS, records
from gbsp.graph.conversions.columns import is_bookkeeping, is_pair, names_both_ends, simplified

SAMPLE_BYTES = 2**16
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
        separator = options.separator or ("," if start.data else BLANKS)
        return _without_rows(replace(dialect, separator=separator), options)
    separator = options.separator or _best_separator(start, marks, options, spreadsheet)
    dialect = replace(dialect, separator=separator, first_line=start.line)
    if options.layout not in (None, "edges"):
        return replace(dialect, grid=True)
    dialect, options = _with_keys(start, dialect, options)
    rows = _sample(start, separator, marks, dialect.keys)
    if not rows:
        return _without_rows(dialect, options)
    declared = dialect.claims.ours or dialect.claims.konect or dialect.counts_from_zero
    if not (declared or options.layout or options.names_columns or _commented_ends(comments)):
        more = len(rows) == _SAMPLE_ROWS or len(start.data) >= SAMPLE_BYTES
        grid, doubt = guess_layout([fields for _, fields in rows], more=more)
        titles = 0 if grid else count_titles([fields for _, fields in rows])
        if grid or (titles and guess_layout([row for _, row in rows[titles:]], more=more).grid):
            return replace(dialect, grid=True, first_line=rows[titles][0])
        doubts = (doubt,) if doubt else dialect.doubts
        dialect = replace(dialect, guessed=True, doubts=doubts)
    if not declared and (counts := find_counts(rows, options, separated=separator != BLANKS)):
        rows, first = rows[counts.lines :], counts.line + 1 if counts.lines else start.line
        dialect = replace(dialect, counts=counts, first_line=first)
    return _with_columns(dialect, rows, comments, start.data.decode(), options)


def _as_stored(columns: tuple[str, ...], options: Options) -> Options:
    """Our own file has its attributes back unasked, and none is taken for another role."""
    stored = {name: name for name in columns[2:] if name != "weight"}
    usual = "weight" if "weight" in columns else False
    try:
        return replace(
            options,
            source=0 if options.source is None else options.source,
            target=1 if options.target is None else options.target,
            weight=usual if options.weight is None else options.weight,
            attributes=stored if options.attributes is None else options.attributes,
        )
    except (ValueError, TypeError):
        raise FormatError("the list of columns is damaged") from None


def _without_rows(dialect: Dialect, options: Options) -> Dialect:
    """No edges, and yet the attributes that they would have."""
    names = _as_stored(dialect.claims.columns, options).attributes or {}
    attributes = tuple((name, 0) for name in names)
    return replace(dialect, columns=dialect.columns._replace(attributes=attributes))


def _with_keys(start: Chunk, dialect: Dialect, options: Options) -> tuple[Dialect, Options]:
    """In a file of NetworkX's, the caller names keys, whose values then follow the ends."""
    keys = numeric_keys(start) if dialect.separator == BLANKS and b"{" in start.data else []
    if keys and (isinstance(options.weight, str) or options.attributes):
        weight = [options.weight] if isinstance(options.weight, str) else []
        weight = weight or ["weight"] * ("weight" in keys and options.weight is not False)
        wanted = options.attributes or {}
        chosen = (*weight, *map(str, wanted.values()))
        if absent := [key for key in chosen if key not in keys]:
            raise FormatError(f"no edge has a number under {absent[0]!r}; they have {keys[:8]}")
        fields = {name: at for at, name in enumerate(wanted, 2 + len(weight))}
        options = replace(options, weight=2 if weight else False, attributes=fields)
        return replace(dialect, keys=chosen), options
    spare = [at for at, key in enumerate(keys) if not is_bookkeeping(key)]
    if options.weight is None and "weight" not in keys:
        dialect = replace(dialect, doubts=tuple(unused_numbers(keys, spare)))
    return dialect, options


def _with_columns(
    dialect: Dialect,
    rows: list[Record],
    comments: list[tuple[int, str]],
    text: str,
    options: Options,
) -> Dialect:
    separator, claims = dialect.separator, dialect.claims
    # Names that the caller gives are no sign of a header where a comment has them.
    unnamed = replace(options, source=None, target=None, weight=None, attributes=None)
    above = _commented_header(comments, separator, len(rows[0][1]), options)
    titles, header, body = split_header(
        rows, text, unnamed if above else options, separated=separator != BLANKS
    )
    widths = Counter(len(fields) for _, fields in body if len(fields) > 1)
    width = len(header[1]) if header else max(widths, key=widths.__getitem__, default=2)
    check_columns(width)
    remark = None if header else _commented_header(comments, separator, width, options)
    line, names = header or remark or (titles[-1][0] if titles else dialect.first_line - 1, [])
    events = claims.dynamic and width > 2 and options.weight in (None, False)
    if events or (claims.unweighted and options.weight is None):
        options = replace(options, weight=2 if events else False)
    if claims.columns:
        width, options = len(claims.columns), _as_stored(claims.columns, options)
        columns, doubts = named_columns((line, [*claims.columns]), body, options, commented=False)
    elif names:
        columns, doubts = named_columns((line, names), body, options, commented=bool(remark))
    else:
        if dialect.guessed:
            check_widths(body, width, separator)
        columns, doubts = numbered_columns(body, width, options)
    if events and width > 3:
        columns = columns._replace(attributes=(*columns.attributes, (TIME, 3)))
    held = [at for at in (columns.weight, *dict(columns.attributes).values()) if at is not None]
    told = options.source is not None and options.target is not None
    if open_ended := told and not names and not claims.ours and len(widths) > 1:
        width = max(columns.source, columns.target, *held) + 1
    notes = [f"Line {at} was skipped as a title: {shown(' '.join(row))}." for at, row in titles]
    if header and options.header is None and not names_columns(names, options):
        notes.append(f"Line {line} was taken as a header; header=False reads it as an edge.")
    weights = [(line, row[at]) for line, row in body for at in held if at < len(row)]
    decimal = options.decimal or decimal_mark(weights, separator)
    if decimal == "," and not options.decimal:
        notes.append("Commas in the weights were read as decimal marks.")
    return replace(
        dialect,
        width=width,
        columns=columns,
        direction_column=_direction_column(names, body),
        decimal=decimal,
        marks_start_labels=bool(header) and separator != BLANKS and options.comments is None,
        guards_formulas=bool(header) and separator != BLANKS,
        header=tuple(names),
        first_line=max(line + 1, dialect.first_line),
        claims=claims._replace(dynamic=events),
        notes=() if claims.ours else (*notes, *columns.notes),
        doubts=dialect.doubts or (() if claims.konect else tuple(doubts)),
        guessed=dialect.guessed and not names,
        open_ended=open_ended,
    )


def _commented_ends(comments: list[tuple[int, str]]) -> bool:
    return bool(comments) and names_both_ends(re.split(r"[\s,;|]+", comments[-1][1][1:]))


def _leading_comments(start: Chunk, marks: str) -> list[tuple[int, str]]:
    block = re.match(rf"(?:[ \t\n]*+{comment_pattern(marks)}.*\n)*+".encode(), start.data)
    lines = block[0].decode().split("\n") if block else []
    return [(at, text.strip()) for at, text in enumerate(lines, start.line) if text.strip()]


def _sample(
    start: Chunk, separator: str, marks: str, keys: tuple[str, ...] = Dialect.keys
) -> list[Record]:
    """The first rows. A fault among them is left for the parser to report."""
    rows: list[Record] = []
    with suppress(FormatError):
        chunk = without_extras(start, separator, marks, keys)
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
            usual = names_columns(names, options) or is_pair(names[:2])
            if len(names) == width and (options.header or usual):
                return line, names
    return None


def _direction_column(names: list[str], body: list[Record]) -> int | None:
    """Gephi's column `Type`, if it says Directed or Undirected."""
    for at, name in enumerate(names):
        values = {fields[at].lower() for _, fields in body if at < len(fields)}
        if simplified(name) == "type" and values & {"directed", "undirected"}:
            return at
    return None
