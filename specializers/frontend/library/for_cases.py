"""Changing the case of a string at run time, by tables that Python fills when this is imported."""

from typing import Any

import numpy as np

_PLANES, _TAGS, _TAG_COUNT = 0x20000, 0xE0000, 0x200
"""Cases are in the first two planes; beyond those, only some tags can stand within a word."""
_CHARACTERS = [*map(chr, range(_PLANES)), *map(chr, range(_TAGS, _TAGS + _TAG_COUNT))]
_SIGMA, _FINAL_SIGMA = "\N{GREEK CAPITAL LETTER SIGMA}", "\N{GREEK SMALL LETTER FINAL SIGMA}"
_SIGMA_CODE, _FINAL_SIGMA_CODE = ord(_SIGMA), ord(_FINAL_SIGMA)

_LOWER, _UPPER, _FOLDED = (
    np.array(list(map(change, _CHARACTERS)), "U3").view(np.int32).reshape(-1, 3)
    for change in (str.lower, str.upper, str.casefold)
)
"""What becomes of each character: up to three, and then zeros."""
_IS_LETTER, _GOES_ON = (
    np.array([(before + each + _SIGMA).lower()[-1] == _FINAL_SIGMA for each in _CHARACTERS])
    for before in ("", "a")
)
"""Whether a character has case, and whether a word goes on through it."""


def _place(code: int) -> int:
    if code < _PLANES:
        return code
    return code - _TAGS + _PLANES if 0 <= code - _TAGS < _TAG_COUNT else 0


def _changed(code: int, table: Any) -> Any:
    for at in range(3):
        if not at or (code < _PLANES and table[code, at]):
            yield int(table[code, at]) if code < _PLANES else code


def _meets_letter(codes: Any, at: int, step: int) -> bool:
    while 0 <= (at := at + step) < len(codes) and _GOES_ON[_place(codes[at])]:
        if _IS_LETTER[_place(codes[at])]:
            return True
    return False


def lower(codes: Any) -> Any:
    for at, code in enumerate(codes):
        ends_word = (
            code == _SIGMA_CODE and _meets_letter(codes, at, -1) and not _meets_letter(codes, at, 1)
        )
        yield from _changed(_FINAL_SIGMA_CODE if ends_word else code, _LOWER)


def upper(codes: Any) -> Any:
    return (new for code in codes for new in _changed(code, _UPPER))


def casefold(codes: Any) -> Any:
    return (new for code in codes for new in _changed(code, _FOLDED))
