"""Which of a file's lines this process is to parse."""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from specializers.host import for_ranges

T = TypeVar("T")


class Portion:
    """All of them. The ranks of a cluster each take some, and add up what they find."""

    def of(self, chunks: Iterable[T]) -> Iterable[T]:
        return chunks

    def for_ranges(self, check: Callable[[int, int], None], bounds: Sequence[int]) -> None:
        """For a file that can be entered anywhere. It raises if any portion's check does."""
        for_ranges(check, bounds)

    def total(self, count: int) -> int:
        """The whole file's count, given this portion's."""
        return count
