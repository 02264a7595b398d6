"""A first line that counts the vertices or the edges, such as `n m`."""

import re
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from gbsp.formats.checks.limits import is_plausible
from gbsp.formats.errors import FormatError
from gbsp.formats.options import Options
from gbsp.formats.tables.dialect import Counts, Dialect
from gbsp.formats.tables.header import Record, has_numeric_ends

_COUNT = re.compile(r"0|[1-9][0-9]{0,17}")
_FEWEST_EDGES = 3


def find_counts(rows: list[Record], options: Options, *, separated: bool) -> Counts | None:
    """What may be counts at the top of these rows. Only the whole file can confirm them."""
    if len(rows) < 2 or options.header is not None or not _are_counts(rows[0][1]):
        return None
    lines = 2 if len(rows) > 2 and len(rows[0][1]) == len(rows[1][1]) == 1 else 1
    top = [field for _, fields in rows[:lines] for field in fields]
    body = [fields for _, fields in rows[lines:]]
    ((width, alike),) = Counter(map(len, body)).most_common(1)
    if not _are_counts(top) or width < 2 or alike < len(body):
        return None
    values, line = tuple(map(int, top)), rows[lines - 1][0]
    if lines > 1 or len(top) != width:
        may_be_edge = separated and 1 < len(top) < width and options.weight is False
        return None if may_be_edge else Counts(values, line, lines, width)
    ends = [int(end) for fields in body for end in fields[:2] if _COUNT.fullmatch(end)]
    above_all = max(ends, default=0) <= max(values[:2])
    if len(body) >= _FEWEST_EDGES and above_all and (ends or not has_numeric_ends(body[0])):
        return None if options.layout else Counts(values, line, 0, width)
    return None


def _are_counts(fields: list[str]) -> bool:
    return len(fields) <= 3 and all(map(_COUNT.fullmatch, fields))


def settle_counts(
    sources: Any, targets: Any, dialect: Dialect, options: Options
) -> tuple[int, Dialect, list[str]]:
    """How many of the parsed rows are no edges; the dialect with what they claim; and doubts."""
    counts = dialect.counts
    if counts is None:
        return 0, dialect, []
    start = 0 if counts.lines else 1
    edges, span = len(sources) - start, None
    if isinstance(sources, np.ndarray):
        ends = sources[start:], targets[start:]
        span = int(min(end.min() for end in ends)), int(max(end.max() for end in ends))
    others = list(counts.values)
    # An undirected edge may be counted once and listed twice, or the other way round.
    size = next((m for m in (edges, edges / 2, edges * 2) if m in others[len(others) > 1 :]), None)
    size = edges if size is None and edges in others else size
    if size is not None:
        others.remove(int(size))
    numbered = next(filter(None, (_numbered(count, span) for count in others)), None)
    tight = bool(numbered and span and len(numbered) - span[1] <= 1)
    agree = size is not None and (not others or span is None or numbered is not None)
    said = " ".join(map(str, counts.values))
    if not counts.lines and not (agree and size == edges and (span is None or edges > span[1] + 1)):
        beyond = span is not None and tight and counts.values[1] > max(span[1] + 2, edges / 2)
        doubt = (
            f"line {counts.line}, {said!r}, may count the vertices and edges; "
            f"pass skip_rows={counts.line} if it does, or header=False if it is an edge"
        )
        return 0, dialect, [doubt] * (tight and (size == edges or beyond))
    if not agree and not (tight and len(counts.values) == 1):
        raise FormatError(
            f"expected {counts.width} fields, found {said!r}, which does not count the "
            f"{edges:,} edges or their vertices; skip_rows={counts.line} passes over it",
            counts.line,
        )
    claims = dialect.claims
    open_to_it = options.num_vertices is None and not options.bipartite and options.labels != "text"
    if numbered and open_to_it and is_plausible(len(numbered), edges):
        claims = claims._replace(vertices=numbered)
    note = f"The counts {said!r} at the top agree with the file, and are no edge."
    return start, replace(dialect, claims=claims, notes=(*dialect.notes, note)), []


def _numbered(count: int, span: tuple[int, int] | None) -> range | None:
    """So many vertices, from 1 or from 0, if the least and the greatest label are among them."""
    for vertices in (range(1, count + 1), range(count)):
        if span and span[0] in vertices and span[1] in vertices:
            return vertices
    return None
