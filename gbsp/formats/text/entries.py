"""The body that Matrix Market and DIMACS share: a line per edge, vertices numbered from 1."""

from collections.abc import Iterable
from typing import Any

from gbsp.formats.errors import FormatError, shown
from gbsp.formats.text import numbers
from gbsp.formats.text.chunks import Chunk, map_chunks
from gbsp.formats.text.fields import blank_comments, equal, word_rows
from gbsp.graph.conversions.edge_list import EdgeList


def read_entries(
    text: Iterable[Chunk],
    counts: tuple[int, int],
    *,
    width: int,
    weighted: bool,
    comments: str,
    tag: str = "",
) -> EdgeList:
    """The rest of the text. Each line has `width` words, of which the first may be a `tag`.

    `counts` are the greatest numbers that a source and a target may have.
    """

    def parse(chunk: Chunk) -> list[Any]:
        columns, lines = word_rows(blank_comments(chunk, comments), width)
        if tag and not (tagged := equal(tags := columns.pop(0), tag)).all():
            at = int(tagged.argmin())
            raise FormatError(f"expected {tag!r}, found {shown(tags[at].as_py())}", lines[at])
        ends = [numbers.vertex_ids(columns[end], lines, counts[end]) for end in (0, 1)]
        return [*ends, numbers.weights(columns[2], lines) if weighted else None]

    parts = map_chunks(parse, text)
    sources, targets = (numbers.joined(part[end] for part in parts) for end in (0, 1))
    weights = numbers.joined(part[2] for part in parts) if weighted else None
    return EdgeList(range(1, counts[0] + 1), sources, targets, weights)
