"""The methods of strings that are made at run time, said again in the compiled subset."""

from typing import Any


def numeral(number: int, width: int) -> Any:
    """The code points of `f"{number:0{width}d}"`."""
    codes: list[int] = []
    rest = number
    while rest or len(codes) < max(width - (number < 0), 1):
        digit = -(rest % -10) if number < 0 else rest % 10
        codes.append(48 + digit)
        rest = (rest + digit if number < 0 else rest) // 10
    if number < 0:
        codes.append(45)
    return reversed(codes)


def separated(separator: Any, items: Any) -> Any:
    for at, item in enumerate(items):
        if at:
            yield separator
        yield item


def _is_at(text: Any, part: Any, start: int) -> bool:
    fits = 0 <= start <= len(text) - len(part)
    return fits and all(ord(text[start + at]) == ord(part[at]) for at in range(len(part)))


def _search(text: Any, part: Any, start: int) -> int:
    for at in range(start, len(text) + 1):
        if _is_at(text, part, at):
            return at
    return -1


def startswith(text: Any, prefix: Any) -> bool:
    return any(
        _is_at(text, each, 0) for each in (prefix if isinstance(prefix, tuple) else [prefix])
    )


def endswith(text: Any, suffix: Any) -> bool:
    suffixes = suffix if isinstance(suffix, tuple) else [suffix]
    return any(_is_at(text, each, len(text) - len(each)) for each in suffixes)


def find(text: Any, part: Any) -> int:
    return _search(text, part, 0)


def index(text: Any, part: Any) -> int:
    if (at := find(text, part)) < 0:
        raise ValueError("substring not found")
    return at


def count(text: Any, part: Any) -> int:
    found, start = 0, 0
    while (at := _search(text, part, start)) >= 0:
        found, start = found + 1, at + max(len(part), 1)
    return found


def split(text: Any, sep: Any) -> Any:
    if len(sep) == 0:
        raise ValueError("empty separator")
    pieces, start = [], 0
    while (at := _search(text, sep, start)) >= 0:
        pieces.append(text[start:at])
        start = at + len(sep)
    pieces.append(text[start:])
    return pieces


METHODS = (startswith, endswith, find, index, count, split)
