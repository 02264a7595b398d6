"""Putting other values into an outside object for a while. What a program changes there stays."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from inspect import getattr_static
from itertools import chain
from typing import Any

import numpy as np

Loan = Callable[[], AbstractContextManager[None]]


@contextmanager
def lent_attribute(owner: Any, name: str, original: object, lent: object) -> Iterator[None]:
    is_class = isinstance(owner, type)
    get: Any = getattr_static if is_class else getattr
    put: Any = type.__setattr__ if is_class else object.__setattr__
    if get(owner, name, None) is original:
        put(owner, name, lent)
    try:
        yield
    finally:
        if get(owner, name, None) is lent:
            put(owner, name, original)


@contextmanager
def lent_contents(container: Any, change: Callable[[Any], Any]) -> Iterator[None]:
    originals = contents_of(container)
    _refill(container, lent := list(map(change, originals)))
    try:
        yield
    finally:
        now = contents_of(container)
        arranged: Any = set if isinstance(container, set) else list
        if arranged(map(id, now)) == arranged(map(id, lent)):
            _refill(container, originals)
        else:
            pairs = zip(lent, originals, strict=True)
            back = {id(copy): own for copy, own in pairs if not isinstance(own, np.generic)}
            _refill(container, [back.get(id(item), item) for item in now])


def contents_of(container: Any) -> list[Any]:
    """A dict's keys and values come in turn."""
    return list(
        chain.from_iterable(container.items()) if isinstance(container, dict) else container
    )


def _refill(container: Any, items: list[Any]) -> None:
    container.clear()
    if isinstance(container, dict):
        for key, value in zip(items[::2], items[1::2], strict=True):
            container[key] = value
    else:
        (container.update if isinstance(container, set) else container.extend)(items)
