"""Reading the schedule language."""

import difflib
import math
from collections.abc import Callable, Sequence
from functools import cache, lru_cache
from typing import TYPE_CHECKING, Any

from specializers.interface import DELIVERIES, ScheduleError
from specializers.machine.resources import parse_size
from specializers.planning.schedule import REORDERINGS, SHORTCUTS, Schedule

if TYPE_CHECKING:
    from lark import Lark, Token

_GRAMMAR = r"""
    start: (item ","?)*
    item: choice | WORD "=" (choice | AMOUNT)
    choice: WORD ("|" WORD)*
    WORD: /[A-Za-z_][A-Za-z_0-9]*/
    AMOUNT: /[0-9.][-+0-9A-Za-z.^\/%]*/
    %ignore /\s+/
"""
_LONGEST = 1000
_MOST = 2**31


class _Mistake(Exception):
    def __init__(self, reason: str, start: int, stop: int) -> None:
        self.reason, self.start, self.stop = reason, start, stop


def _at(token: "Token", reason: str) -> _Mistake:
    return _Mistake(reason, token.start_pos or 0, token.end_pos or 0)


@lru_cache(maxsize=256)
def parse_schedule(text: str) -> Schedule:
    """Raises ScheduleError, with carets under the place at fault."""
    if text == "auto":
        return Schedule()
    if len(text) > _LONGEST:
        raise ScheduleError(f"a schedule has at most {_LONGEST:,} characters, not {len(text):,}")
    try:
        return _settings(text)
    except _Mistake as mistake:
        line = "".join(char if char.isprintable() else " " for char in text)
        carets = " " * mistake.start + "^" * max(1, mistake.stop - mistake.start)
        raise ScheduleError(
            f"{mistake.reason} (column {mistake.start + 1} of the schedule)\n"
            f"    {line}\n    {carets}"
        ) from None


def _settings(text: str) -> Schedule:
    values: dict[str, Any] = {}
    for item in _items(text):
        *named, value = item.children
        tokens = getattr(value, "children", [value])
        if named:
            keys = [_word(named, tuple(_READERS))]
        elif tokens == ["auto"]:
            continue
        else:
            keys = ["shortcut"] if tokens[0] in SHORTCUTS[1:] else ["sparse", "dense"]
        if not named and len(tokens) == 1 and tokens[0] in _READERS and tokens[0] != "hubs":
            raise _at(tokens[0], f"{tokens[0]} needs a value, after '='")
        for key in keys:
            if key in values:
                raise _at((named or tokens)[0], f"{key} is already given")
            values[key] = _READERS[key](tokens)
    return Schedule(**values)


def _items(text: str) -> list[Any]:
    from lark import UnexpectedInput

    try:
        return _parser().parse(text).children
    except UnexpectedInput as error:
        if getattr(getattr(error, "token", None), "type", None) == "$END":
            raise _Mistake("the schedule ends too soon", len(text), len(text)) from None
        place = error.pos_in_stream or 0
        raise _Mistake(f"{text[place]!r} is not expected here", place, place) from None


@cache
def _parser() -> "Lark":
    from lark import Lark

    return Lark(_GRAMMAR, parser="lalr")


def _only(tokens: Sequence["Token"]) -> "Token":
    if len(tokens) > 1:
        raise _at(tokens[1], "only deliveries can be joined with '|'")
    return tokens[0]


def _word(tokens: Sequence["Token"], known: Sequence[str]) -> str:
    token = _only(tokens)
    if token not in known:
        close = difflib.get_close_matches(token.lower(), known, 1)
        advice = f"did you mean {close[0]!r}?" if close else f"expected one of {', '.join(known)}"
        raise _at(token, f"{str(token)!r} is unknown; {advice}")
    return str(token)


def _deliveries(tokens: Sequence["Token"]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(_word([token], DELIVERIES) for token in tokens))


def _value(text: str) -> float:
    """A number such as 4096, 2^12, 0.05, 1/20 or 5%."""
    if text.endswith("%"):
        return float(text[:-1]) / 100
    for symbol, operation in (("/", float.__truediv__), ("^", math.pow)):
        left, found, right = text.partition(symbol)
        if found:
            return operation(_value(left), _value(right))
    return float(text)


def _number(
    wanted: str,
    fits: Callable[[Any], object],
    kind: type = float,
    read: Callable[[str], float] = _value,
) -> Callable[[Sequence["Token"]], Any]:
    def reader(tokens: Sequence["Token"]) -> Any:
        token = _only(tokens)
        try:
            value = read(str(token))
            if math.isfinite(value) and kind(value) == value and fits(kind(value)):
                return kind(value)
        except (ValueError, ArithmeticError):
            pass
        raise _at(token, f"{str(token)!r} is not {wanted}")

    return reader


_READERS: dict[str, Callable[[Sequence["Token"]], Any]] = {
    "sparse": _deliveries,
    "dense": _deliveries,
    "dense_above": _number("a share from 0 to 1, such as 1/20", lambda share: 0 <= share <= 1),
    "reorder": lambda tokens: _word(tokens, REORDERINGS),
    "hubs": _number("a whole number of vertices", lambda count: 0 <= count <= _MOST, int),
    "bin_width": _number(
        "a power of two up to 2^31",
        lambda width: 0 < width <= _MOST and width.bit_count() == 1,
        int,
    ),
    "shortcut": lambda tokens: _word(tokens, SHORTCUTS),
    "bucket_width": _number("a positive number", lambda width: width > 0),
    "memory": _number("a size such as 512M or 2G", lambda size: size >= 0, int, parse_size),
}
