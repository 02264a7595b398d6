"""Which of a file's lines this process is to parse."""

from collections.abc import Iterable
from typing import TypeVar

T = TypeVar("T")


class Portion:
    """All of them. The ranks of a cluster each take some, and add up what they find."""

    def of(self, chunks: Iterable[T]) -> Iterable[T]:
        return chunks

    def total(self, count: int) -> int:
        """The whole file's count, given this portion's."""
        return count
