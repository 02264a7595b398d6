"""Numbers on edges that went unused, of which the caller is warned."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from gbsp.formats.errors import as_argument, shown

_UNIX_TIMES = (8e8, 2e9)
_MOST_LISTED = 8
_MEASURE = re.compile("(?i)length|dist|cost|value|score|count|rating")


def unused_numbers(names: Sequence[Any], spare: Sequence[int]) -> list[str]:
    """A doubt, unless there are no spare columns of numbers."""
    if not spare:
        return []
    called = [f"field {at}" if names[at] == at else shown(str(names[at])) for at in spare]
    listed = ", ".join(called[:_MOST_LISTED]) + ", ..." * (len(spare) > _MOST_LISTED)
    likeliest = max(spare, key=lambda at: bool(_MEASURE.search(str(names[at]))))
    which = "" if len(spare) == 1 else "one as the weight, such as "
    return [
        f"the graph has no weights, and the numbers in {listed} went unused; "
        f"pass {which}weight={choice(names, likeliest)}, or weight=False"
    ]


def choice(names: Sequence[Any], at: int) -> str:
    """How a caller would write this column: by its name, if that is short and its own."""
    name = names[at] if at < len(names) else None
    usable = isinstance(name, str) and 0 < len(name) <= 60 and list(names).count(name) == 1
    return as_argument(str(name)) if usable else str(at)


def are_times(values: Iterable[Any]) -> bool:
    """Whether all are Unix times, in seconds or in a thousandth part of the unit before."""
    earliest, latest = _UNIX_TIMES
    try:
        found = [float(value) for value in values]
    except (ValueError, OverflowError):
        return False
    return bool(found) and any(
        earliest * unit < min(found) and max(found) < latest * unit for unit in (1, 1e3, 1e6, 1e9)
    )
