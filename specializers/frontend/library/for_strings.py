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


def _is_stripped(character: Any, chars: Any) -> bool:
    if chars is not None:
        return character in chars
    code = ord(character)
    is_rare = code in (0x85, 0xA0, 0x1680, 0x2028, 0x2029, 0x202F, 0x205F, 0x3000)
    return 9 <= code <= 13 or 28 <= code <= 32 or 0x2000 <= code <= 0x200A or is_rare


def lstrip(text: Any, chars: Any = None, /) -> Any:
    start = 0
    while start < len(text) and _is_stripped(text[start], chars):
        start += 1
    return text[start:]


def rstrip(text: Any, chars: Any = None, /) -> Any:
    stop = len(text)
    while stop and _is_stripped(text[stop - 1], chars):
        stop -= 1
    return text[:stop]


def strip(text: Any, chars: Any = None, /) -> Any:
    return rstrip(lstrip(text, chars), chars)


def removeprefix(text: Any, prefix: Any, /) -> Any:
    return text[len(prefix) if _is_at(text, prefix, 0) else 0 :]


def removesuffix(text: Any, suffix: Any, /) -> Any:
    stop = len(text) - len(suffix)
    return text[: stop if _is_at(text, suffix, stop) else len(text)]


def replace(text: Any, old: Any, new: Any, /) -> Any:
    pieces, start, unread = [], 0, 0
    while (at := _search(text, old, unread)) >= 0:
        pieces.append(text[start:at])
        start, unread = at + len(old), at + max(len(old), 1)
    pieces.append(text[start:])
    return new.join(pieces)


def _words(text: Any) -> Any:
    words, start = [], 0
    for at in range(len(text) + 1):
        if at == len(text) or _is_stripped(text[at], None):
            if start < at:
                words.append(text[start:at])
            start = at + 1
    return words


def split(text: Any, sep: Any = None) -> Any:
    if sep is None:
        return _words(text)
    if len(sep) == 0:
        raise ValueError("empty separator")
    pieces, start = [], 0
    while (at := _search(text, sep, start)) >= 0:
        pieces.append(text[start:at])
        start = at + len(sep)
    pieces.append(text[start:])
    return pieces


METHODS = (
    *(startswith, endswith, find, index, count, split, replace),
    *(strip, lstrip, rstrip, removeprefix, removesuffix),
)
