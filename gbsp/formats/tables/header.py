"""Telling a table's header and titles from its first edges."""

import re

from gbsp.formats.errors import FormatError, shown
from gbsp.formats.options import Options
from gbsp.graph.conversions.columns import is_pair, is_weight_name, names_both_ends, simplified

Record = tuple[int, list[str]]
_MAX_TITLES = 20
_WORD = re.compile(r"(?!(?i:n/?a|none|null)$)[^\W\d_]")
_NAME = re.compile(r"[^\W\d_][\w .-]+")
_NUMBER = re.compile(
    r"[+\-\u2212]?(\d++(?:[.,' \u00a0\u202f]\d++)*+\.?|[.,]\d++)([eE][+-]?\d+)?|-?inf|nan"
)


def is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text))


def has_numeric_ends(fields: list[str]) -> bool:
    return len(fields) > 1 and is_number(fields[0]) and is_number(fields[1])


def names_columns(fields: list[str], options: Options) -> bool:
    """Whether a row has the usual names of the ends, or a name that the caller gave."""
    given = [name for name in (options.source, options.target) if isinstance(name, str)]
    named = len(fields) > 1 and given and set(map(simplified, given)) <= {*map(simplified, fields)}
    return bool(named) or names_both_ends(fields)


def split_header(
    rows: list[Record], text: str, options: Options, *, separated: bool
) -> tuple[list[Record], Record | None, list[Record]]:
    """The title rows, the header if there is one, and the edges. `text` holds the rows."""

    def is_title(fields: list[str]) -> bool:
        cells = [field for field in fields if field]
        return not has_numeric_ends(cells) and not (len(cells) > 1 and _recurs(cells[:2], text))

    if options.header is not False:
        for at, (_, fields) in enumerate(rows[:_MAX_TITLES]):
            if names_columns(fields, options):
                return rows[:at], rows[at], rows[at + 1 :]
            if not is_title(fields):
                break
    start = 0
    while separated and start < min(_MAX_TITLES, len(rows) - 1):
        cells = [field for field in rows[start][1] if field]
        if len(cells) > 1 or is_number(cells[0]) or _recurs(cells, text):
            break
        start += 1
    titles, first, rest = rows[:start], rows[start], rows[start + 1 :]
    header = options.header
    if header is None:
        named = any(isinstance(c, str) for c in (options.source, options.target, options.weight))
        named = named or any(column in first[1] for column in (options.attributes or {}).values())
        header = (named and not has_numeric_ends(first[1])) or _is_header(
            first, [fields for _, fields in rest], text, separated
        )
    return (titles, first, rest) if header else (titles, None, [first, *rest])


def _is_header(first: Record, body: list[list[str]], text: str, separated: bool) -> bool:
    line, fields = first
    body = [row for row in body if len(row) > 1]
    names = [field for field in fields if field]
    if len(names) < 2 or not body:
        return False
    if not fields[0] and all(is_number(row[0]) for row in body):  # The index column of pandas.
        return names == [str(at) for at in range(len(names))] or not any(map(is_number, names))
    twins = names[0] == names[1]  # As LDBC heads the two ends of `knows`.
    if any(map(is_number, names)) or _recurs(names[:2], text, 1 + twins):
        return False
    body = [row[fields.index(names[0]) :] for row in body]
    if all(map(has_numeric_ends, body)) or any(map(is_weight_name, names[2:])):
        return True
    numbered = all(len(row) == len(names) and is_number(row[-1]) for row in body)
    if numbered and len(body) > 1 and len(names) > 2 and _WORD.match(names[-1]):
        return True
    shapes = {re.sub(r"\d+", "0", label) for row in body for label in row[:2]}
    if any(re.sub(r"\d+", "0", name) in shapes for name in names[:2]):
        return False
    if is_pair(names[:2]):
        return True
    if not separated or not all(map(_NAME.fullmatch, names[:2])):
        return False
    raise FormatError(
        f"cannot tell whether {shown(', '.join(names))} names the columns or is the first edge; "
        "pass header=True or header=False",
        line,
    )


def _recurs(labels: list[str], text: str, expected: int = 1) -> bool:
    """Whether one of these stands as a field a second time, as a header's names would not."""
    for label in labels:
        name = re.escape(label[:200])
        pattern = rf'{name}(?<![^\s,;|"]{name})(?![^\s,;|"])'
        if len(re.findall(pattern, text)) > expected:
            return True
    return False
