"""Results go to standard output, and everything else to standard error."""

import json
import sys
import unicodedata
from collections.abc import Iterable, Sequence
from numbers import Real
from typing import Any

_WIDEST_CELL = 60


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def print_json(value: object) -> None:
    """JSON has no infinity or NaN, so those become null."""
    from gbsp.formats.text.cells import as_json

    print(json.dumps(as_json(value), indent=2))


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Columns of numbers are set flush right, and all others flush left."""
    body = [list(row) for row in rows]
    columns = []
    for index, title in enumerate(header):
        values = [row[index] for row in body]
        texts = [cell(title), *_cells(values)]
        width = max(map(_width, texts))
        right = all(isinstance(value, Real) or value is None for value in values)
        gaps = [" " * (width - _width(text)) for text in texts]
        columns.append([g + t if right else t + g for g, t in zip(gaps, texts, strict=True)])
    for line in zip(*columns, strict=True):
        print("  ".join(line).rstrip())


def cell(value: object) -> str:
    """A value as short text that cannot control the terminal."""
    if value is None:
        return "-"
    if isinstance(value, float):
        return f"{value:.0f}" if 1e5 <= abs(value) < 1e15 else f"{value:.6g}"
    if isinstance(value, list):
        return f"[{', '.join(map(cell, value[:3]))}{', ...' * (len(value) > 3)}]"
    text = "".join(each if each.isprintable() else repr(each)[1:-1] for each in str(value))
    encoding = sys.stdout.encoding or "utf-8"
    text = text.encode(encoding, "backslashreplace").decode(encoding)
    return text if len(text) <= _WIDEST_CELL else text[: _WIDEST_CELL - 3] + "..."


def _cells(values: list[Any]) -> list[str]:
    """A column of floats gets one number of decimals, so that the points line up."""
    texts = [cell(value) for value in values]
    if not all(isinstance(value, float) for value in values) or any("e" in text for text in texts):
        return texts
    decimals = max((len(text.partition(".")[2]) for text in texts), default=0)
    return [f"{value:.{decimals}f}" for value in values]


def _width(text: str) -> int:
    wide = sum(unicodedata.east_asian_width(each) in "WF" for each in text)
    return len(text) + wide - sum(map(bool, map(unicodedata.combining, text)))
