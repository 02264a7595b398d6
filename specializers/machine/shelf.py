"""Things that take longer to set up than a small run lasts, kept for the next one."""

import weakref
from collections.abc import Callable, Hashable
from typing import Generic, Protocol, TypeVar

_MOST_KEPT = 8


class Reusable(Protocol):
    def is_worth_keeping(self) -> bool: ...


T = TypeVar("T", bound=Reusable)


class Shelf(Generic[T]):
    """It has no lock, since a thing may come back in the middle of anything."""

    def __init__(self) -> None:
        self._kept: dict[Hashable, T] = {}

    def lend(self, key: Hashable, make: Callable[[], T], user: object) -> T:
        """One that was made for this key, as it was left. It comes back when `user` dies."""
        thing = self._kept.pop(key, None) or make()
        weakref.finalize(user, self._take_back, key, thing).atexit = False
        return thing

    def _take_back(self, key: Hashable, thing: T) -> None:
        if thing.is_worth_keeping():
            self._kept[key] = thing
            for oldest in list(self._kept.copy())[:-_MOST_KEPT]:
                self._kept.pop(oldest, None)
