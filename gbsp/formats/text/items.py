"""Cutting a JSON array between its items, where each portion sees only its own stretch of it."""

import numpy as np

from gbsp.formats.streams.portion import Portion

_QUOTE, _COMMA, _OPEN, _CLOSE, _BACKSLASH = b'",[]\\'


def own_items(array: memoryview, portion: Portion) -> bytes:
    """An array of this portion's items, which are anything but objects."""
    if portion.count == 1:
        return bytes(array)
    own = portion.stretch(len(array))
    start, stop = (_past_escapes(array, at) for at in (own.start, own.stop))
    text = bytes(array[start:stop]).replace(b"\\\\", b"  ").replace(b'\\"', b"  ")
    codes = np.frombuffer(text, np.uint8)
    places = np.flatnonzero(np.isin(codes, (_QUOTE, _COMMA, _OPEN, _CLOSE)))
    quotes = codes[places] == _QUOTE
    places = places[(np.cumsum(quotes) + portion.before(int(quotes.sum()))) % 2 == 0]
    steps = (codes[places] == _OPEN).astype(np.int8) - (codes[places] == _CLOSE)
    depths = np.cumsum(steps) + portion.before(int(steps.sum()))
    commas = places[(codes[places] == _COMMA) & (depths == 1)]
    first = (start + commas[:1]).tolist() if portion.number else [-1]
    cuts = portion.gathered(first)
    if not first:
        return b"[]"
    end = next((cut for cut in cuts if cut > first[0]), None)
    return b"[" * bool(portion.number) + array[first[0] + 1 : end] + b"]" * (end is not None)


def _past_escapes(array: memoryview, at: int) -> int:
    while 0 < at < len(array) and array[at - 1] == _BACKSLASH:
        at += 1
    return at
