"""The methods and operators of sets, said again in the compiled subset."""

from collections.abc import Callable
from typing import Any

from specializers.frontend.library.for_lists import chain


def in_any(first: Any, *others: Any) -> Any:
    return chain(first, (item for other in others for item in other))


def in_both(first: Any, second: Any) -> Any:
    return (item for item in first if item in second)


def in_first(first: Any, second: Any) -> Any:
    return (item for item in first if item not in second)


def in_one(first: Any, second: Any) -> Any:
    return chain(in_first(first, second), in_first(second, first))


def isdisjoint(items: Any, other: Any) -> bool:
    return not any(item in items for item in other)


def issuperset(items: Any, other: Any) -> bool:
    return all(item in items for item in other)


def update(items: Any, *others: Any) -> None:
    for other in others:
        for item in other:
            items.add(item)


def intersection_update(items: Any, *others: Any) -> None:
    for other in others:
        kept = [item for item in other if item in items]
        items.clear()
        items.update(kept)


def difference_update(items: Any, *others: Any) -> None:
    for other in others:
        for item in [item for item in other if item in items]:
            items.discard(item)


def symmetric_difference_update(items: Any, other: Any) -> None:
    for item in set(other):
        if item in items:
            items.discard(item)
        else:
            items.add(item)


def equal(first: Any, second: Any) -> bool:
    return len(first) == len(second) and issuperset(second, first)


def unequal(first: Any, second: Any) -> bool:
    return not equal(first, second)


def below(first: Any, second: Any) -> bool:
    return len(first) < len(second) and issuperset(second, first)


def at_most(first: Any, second: Any) -> bool:
    return len(first) <= len(second) and issuperset(second, first)


def above(first: Any, second: Any) -> bool:
    return below(second, first)


def at_least(first: Any, second: Any) -> bool:
    return at_most(second, first)


OPERATORS: dict[str, Callable[..., Any]] = {
    "or": chain,
    "and": in_both,
    "sub": in_first,
    "xor": in_one,
}
UPDATES: dict[str, Callable[..., Any]] = {
    "or": update,
    "and": intersection_update,
    "sub": difference_update,
    "xor": symmetric_difference_update,
}
ORDERINGS = {"eq": equal, "ne": unequal, "lt": below, "le": at_most, "gt": above, "ge": at_least}
