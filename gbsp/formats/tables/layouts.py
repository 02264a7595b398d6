"""Whether a table lists edges at all: it may be a matrix, or the two rows of an edge index."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gbsp.formats.tables.header import is_number
from gbsp.graph.conversions.columns import is_pair, is_weight_name, names_both_ends

NO_EDGE = frozenset(("", "0", "-", "NA", "N/A", "n/a", "nan", "NaN"))
_MOST_TITLES = 6
_TOO_WIDE = 8
"""A table with so many columns, and no more rows than that, is no list of edges."""
_SQUARE = 'the table is square; pass layout="matrix" for an adjacency matrix, or layout="edges"'
_TWO_ROWS = (
    'the table has two rows; pass layout="edge-index" if they are the sources and the targets, '
    'or layout="edges"'
)


class Guess(NamedTuple):
    grid: bool = False
    """Whether it is a matrix or an edge index, which its whole shape will tell."""
    doubt: str | None = None


class Margins(NamedTuple):
    """A matrix's cells, and the labels above and beside them where it has those."""

    above: list[str] | None
    beside: list[str] | None
    cells: list[list[str]]


def guess_layout(rows: list[list[str]], *, more: bool) -> Guess:
    """From a table's first rows; `more` if others may follow."""
    if names_both_ends(rows[0]) or (len(rows) > 4 * len(rows[0]) and len(rows[0]) < 4):
        return Guess()
    above, beside, cells = margins(rows)
    words = [label for label in beside or () if not is_number(label)]
    if above and 2 < len({*words}) == len(cells) <= len(above) and are_among(words, above):
        return Guess(True)  # Whatever the cells are: one that is no number is then the fault.
    if not cells or not all(map(_is_cell, {cell for row in cells for cell in row})):
        return Guess()
    width = len(above) if above else max(map(len, cells))
    if max(map(len, cells)) > width or (not above and min(map(len, cells)) < width - 1):
        return Guess()
    values = np.array([[*map(_value, row), *[0.0] * (width - len(row))] for row in cells])
    if not above and not beside:
        uneven = any(len(row) < width for row in cells[:-1])  # The last may end on the diagonal.
        return Guess() if uneven else guess_from_numbers(values)
    square = len(cells) == width
    shaped = (square and (width >= 5 or _like_matrix(values))) or (more and len(cells) < width)
    if not (above and beside):
        return Guess(width >= 3 and shaped and not any(map(is_weight_name, above or ())))
    if width > 1 and len(cells) <= width and are_among(beside, above):
        numbered = all(map(is_number, beside))  # As pandas numbers any frame's rows and columns.
        return Guess(not numbered or (width >= 3 and shaped))
    paired = is_pair(above[:2]) and not np.isin(values[:, :2], (0, 1)).all()
    listed = paired or any(map(is_weight_name, above)) or any(map(is_number, beside))
    cornered = not rows[0][0] or len(rows[0]) == width
    return Guess(cornered and width >= 3 and not listed and len(set(beside)) == len(beside))


def count_titles(rows: list[list[str]]) -> int:
    """How many short rows of words stand above what may be a matrix."""
    width = max(map(len, rows))
    for at, row in enumerate(rows[:_MOST_TITLES]):
        if len(row) >= width - 1 or is_number(row[0]):
            return at
    return 0


def guess_from_numbers(values: NDArray[Any]) -> Guess:
    height, width = values.shape
    if width >= max(_TOO_WIDE, height):
        return Guess(True)
    if height == width >= 3:
        like = _like_matrix(values)
        if like or width >= 5:
            return Guess(True) if like and width >= 4 else Guess(False, _SQUARE)
    if height == 2 and width >= 4 and np.isin(values, np.arange(2 * width + 1)).all():
        return Guess(True) if width >= 5 else Guess(False, _TWO_ROWS)
    # As edges, all these rows would join the same two vertices.
    return Guess(min(height, width) >= 4 and bool(np.isin(values[:, :2], (0, 1)).all()))


def margins(rows: list[list[str]], header: bool | None = None) -> Margins:
    first, *rest = rows
    heads = [row[0] for row in rest]
    # R, and any table that is split at blanks, leaves out the corner.
    short = bool(rest) and all(len(row) == len(first) + 1 for row in rest)
    distinct = all(first[1:]) and all(heads) and len(set(first)) == len(first)
    named_corner = not _is_cell(first[0]) and are_among(heads, first[1:])
    corner = bool(rest) and distinct and (not first[0] or named_corner)
    if header is None:
        header = short or corner or not all(map(_is_cell, first[1:]))
    body = rest if header else rows
    if (header and (short or corner)) or not all(_is_cell(row[0]) for row in body):
        above = (first if short else first[1:]) if header else None
        return Margins(above, [row[0] for row in body], [row[1:] for row in body])
    return Margins(first if header else None, None, body)


def are_among(labels: Sequence[str], names: Sequence[str]) -> bool:
    return {*map(unmangled, labels)} <= {*map(unmangled, names)}


def unmangled(name: str) -> str:
    """R heads the column of `1` with `X1` or `V1`, and that of `a b` with `a.b`."""
    return re.sub(r"\W", ".", re.sub(r"^[XV](?=\d)", "", name).casefold())


def _like_matrix(values: NDArray[Any]) -> bool:
    symmetric = len(values) > 3 and np.array_equal(values, values.T)
    return bool(symmetric or not values.diagonal().any() or np.isin(values, (0, 1)).all())


def _is_cell(text: str) -> bool:
    return text in NO_EDGE or is_number(text)


def _value(cell: str) -> float:
    """Only as good as a guess needs."""
    try:
        return 0.0 if cell in NO_EDGE else float(cell.replace(",", "."))
    except ValueError:
        return -1.0
