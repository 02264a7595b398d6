"""Columns of text as numbers, refusing every spelling that could be mistaken for another."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from gbsp.formats.errors import FormatError, shown
from gbsp.formats.text.fields import equal
from gbsp.graph.conversions.buffers import string_bytes, to_numpy

_INTEGER = re.compile(r"[+-]?[0-9]{1,30}")
_UNICODE_MINUS = "\u2212"


def narrowed(values: NDArray[np.int64]) -> NDArray[Any]:
    """Integers in 32 bits if they fit, in memory of their own so that Arrow's can be reused."""
    fits = not len(values) or (values.min() >= -(2**31) and values.max() < 2**31)
    return values.astype(np.int32 if fits else np.int64)


def exact_integers(column: Any) -> NDArray[Any] | None:
    """The integers, if each is spelled as Python prints it: `007` is not `7`."""
    if not len(column):
        return np.empty(0, np.int32)
    values = _integers(column) if _INTEGER.fullmatch(column[0].as_py()) else None
    if values is None:
        return None
    offsets, data = string_bytes(column)
    starts = offsets[:-1]
    first = data.take(starts)
    zeros = np.flatnonzero(first == ord("0"))
    signed = starts[first < ord("0")]
    if (offsets[zeros + 1] - starts[zeros] > 1).any() or (data[signed + 1] == ord("0")).any():
        return None
    return None if (data[signed] == ord("+")).any() else narrowed(values)


def integers(column: Any, lines: NDArray[np.int64], what: str) -> NDArray[Any]:
    values = _integers(column)
    if values is None:
        values = _integers(_without_plus(column))
    if values is None:
        at = _first_failure(_without_plus(column), _integers)
        text = column[at].as_py()
        fault = "is too large" if _INTEGER.fullmatch(text) else "is not a whole number"
        raise FormatError(f"the {what} {shown(text)} {fault}", lines[at])
    return narrowed(values)


def vertex_ids(column: Any, lines: NDArray[np.int64], count: int) -> NDArray[np.int32]:
    """Ids from 0 for vertices that a file numbers from 1 to `count`."""
    numbers = integers(column, lines, "vertex")
    if len(numbers) and (numbers.min() < 1 or numbers.max() > count):
        at = ((numbers < 1) | (numbers > count)).argmax()
        raise FormatError(f"vertex {numbers[at]} is not between 1 and {count}", lines[at])
    ids: NDArray[np.int32] = (numbers - 1).astype(np.int32, copy=False)
    return ids


def header_counts(words: list[str], line: int) -> list[int]:
    for word in words:
        if not re.fullmatch(r"\+?[0-9]{1,30}", word):
            raise FormatError(f"expected a count in the header, found {shown(word)}", line)
    return [int(word) for word in words]


def weights(
    column: Any,
    lines: NDArray[np.int64],
    decimal: str = ".",
    advice: str = "",
    what: str = "weight",
) -> NDArray[Any]:
    """Integers if all are written as integers, else floats."""
    values = _numbers(column) if decimal == "." else None
    if values is None:
        plain = _respelled(column, decimal)
        values = _numbers(plain)
    if values is not None:
        return values
    at = _first_failure(plain, _floats)
    text = column[at].as_py()
    if not text:
        raise FormatError(f"the {what} is missing", lines[at])
    if advice and re.fullmatch(r"[+-]?[0-9]*[.,][0-9.,]+", text):
        advice = f'; the decimal mark was taken to be "{decimal}", and decimal= sets it'
    raise FormatError(f"the {what} {shown(text)} is not a number{advice}", lines[at])


def truths(column: Any, lines: NDArray[np.int64], what: str) -> NDArray[np.bool_] | None:
    """Of a column that starts with true or false, in any case; None of any other."""
    if not len(column) or column[0].as_py().lower() not in ("true", "false"):
        return None
    words = pc.ascii_lower(column)
    true = equal(words, "true")
    if not (known := true | equal(words, "false")).all():
        text = column[int(known.argmin())].as_py()
        fault = f"{shown(text)} is neither true nor false" if text else "is missing"
        raise FormatError(f"the {what} {fault}", lines[known.argmin()])
    return true


def _numbers(column: Any) -> NDArray[Any] | None:
    whole = not len(column) or _INTEGER.fullmatch(column[0].as_py())
    if whole and (values := _integers(_without_plus(column))) is not None:
        return narrowed(values)
    return _floats(column)


def _respelled(column: Any, decimal: str) -> Any:
    """Numbers as spreadsheets show them, `1.234,5` say, in the spelling that Arrow reads."""
    column = pc.replace_substring(column, _UNICODE_MINUS, "-")
    group = "[{} '\u2019\u00a0\u202f]".format("," if decimal == "." else ".")
    grouped = rf"^[+-]?[1-9]\d{{0,2}}({group}\d{{3}})+([{decimal}]\d*)?$"
    ungrouped = pc.replace_substring_regex(column, group, "")
    column = pc.if_else(pc.match_substring_regex(column, grouped), ungrouped, column)
    if decimal == ",":
        column = pc.replace_substring(pc.replace_substring(column, ".", "?"), ",", ".")
    return column


def _without_plus(column: Any) -> Any:
    if not (string_bytes(column)[1] == ord("+")).any():
        return column
    return pc.replace_substring_regex(column, r"^\+(\d)", r"\1")


def _integers(column: Any) -> NDArray[np.int64] | None:
    offsets, data = string_bytes(column)
    if data[offsets[0] : offsets[-1]].max(initial=0) > ord("9"):  # Arrow would read 0x10.
        return None
    return _cast(column, pa.int64())


def _floats(column: Any) -> NDArray[np.float64] | None:
    values = _cast(column, pa.float64())
    return None if values is None else values.copy()


def _cast(column: Any, kind: Any) -> NDArray[Any] | None:
    try:
        return to_numpy(column.cast(kind))
    except pa.ArrowInvalid:
        return None


def _first_failure(column: Any, convert: Any) -> int:
    """Find by halving the first item that `convert` refuses."""
    low, high = 0, len(column)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if convert(column[low:middle]) is None else (middle, high)
    return low


def joined(pieces: Iterable[NDArray[Any]]) -> NDArray[Any]:
    """The chunks' numbers end to end, in the type that holds them all."""
    filled = [piece for piece in pieces if len(piece)]
    return np.concatenate(filled) if filled else np.empty(0, np.int32)
