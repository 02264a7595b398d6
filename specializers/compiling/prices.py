"""What a wait for the compiler counts for, against the time that the code would save."""

from collections import Counter
from typing import Protocol

REUSES = 10.0
"""Machine code stays on disk, so the wait for it is shared among about so many uses."""

SECONDS_TO_ASK = 0.01
"""What it takes just to assemble a kernel's text, and so to learn whether it is in the cache."""


class Compilable(Protocol):
    def seconds_to_load(self) -> float: ...


_missed: Counter[Compilable] = Counter()
_at_hand: set[Compilable] = set()


def price(seconds: float) -> float:
    """The nanoseconds that code has to save, to be worth such a wait."""
    return seconds * 1e9 / REUSES


def repays(kernel: Compilable, nanoseconds: float) -> bool:
    """Whether to use a kernel that would save so much now. If not, that counts next time."""
    if kernel not in _at_hand:
        _missed[kernel] += int(nanoseconds)
        if _missed[kernel] < price(kernel.seconds_to_load()):
            return False
        _at_hand.add(kernel)
    return True
