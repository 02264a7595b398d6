"""The methods and operators of lists, tuples and deques, said again in the compiled subset."""

from typing import Any


def chain(*parts: Any) -> Any:
    return (item for part in parts for item in part)


def several(first: Any, rest: Any) -> Any:
    """The operands of `min` or `max`."""
    if len(first) + len(rest) < 2:
        raise TypeError("a single number is not iterable")
    return chain(first, rest)


def at_places(items: Any, places: Any) -> Any:
    return (items[at] for at in places)


def stepped(places: range, start: Any, stop: Any, step: Any) -> range:
    """`places[start:stop:step]`."""
    step = 1 if step is None else step
    if step == 0:
        raise ValueError("slice step cannot be zero")
    ends = places[start:stop] if step > 0 else places[start:stop:-1]
    return range(ends.start, ends.stop, step)


def insert_within_limit(items: Any, index: int, value: Any) -> None:
    if len(items) == items.maxlen:
        raise IndexError("deque already at its maximum size")
    insert(items, index, value)


def repeated(items: Any, times: int) -> Any:
    return (item for _ in range(times) for item in items)


def repeat_in_place(items: Any, times: int) -> None:
    longer = items * times
    items.clear()
    items.extend(longer)


def count(items: Any, value: Any) -> int:
    return sum(item in (value,) for item in items)


def index(items: Any, value: Any, start: int = 0, stop: Any = None) -> int:
    if start != 0 or stop is not None:
        for at in range(len(items))[start:stop]:
            if items[at] in (value,):
                return at
    else:
        for at, item in enumerate(items):
            if item in (value,):
                return at
    raise ValueError("the value is not in the list")


def pick(messages: Any) -> Any:
    if not messages:
        raise ValueError("pick() from an empty inbox")
    return messages[0]


def copy(items: Any) -> Any:
    return list(items)


def insert(items: Any, index: int, value: Any) -> None:
    place = max(index + len(items), 0) if index < 0 else min(index, len(items))
    items.append(value)
    for at in range(len(items) - 1, place, -1):
        items[at] = items[at - 1]
    items[place] = value


def pop(items: Any, index: int) -> Any:
    found = items[index]
    for at in range(index % len(items), len(items) - 1):
        items[at] = items[at + 1]
    items.pop()
    return found


def remove(items: Any, value: Any) -> None:
    del items[items.index(value)]


def reverse(items: Any) -> None:
    for at in range(len(items) // 2):
        items[at], items[~at] = items[~at], items[at]


def set_slice(items: Any, start: Any, stop: Any, others: Any) -> None:
    places, more = range(len(items))[start:stop], list(others)
    more += items[places.start + len(places) :]
    while len(items) > places.start:
        items.pop()
    items += more


def delete_slice(items: Any, start: Any, stop: Any) -> None:
    places = range(len(items))[start:stop]
    for at in range(places.start + len(places), len(items)):
        items[at - len(places)] = items[at]
    for _ in places:
        items.pop()


def extendleft(items: Any, others: Any) -> None:
    for item in list(others):
        items.appendleft(item)


def rotate(items: Any, n: int = 1) -> None:
    for _ in range(min(-n, -n % len(items)) if items and n < 0 else 0):
        items.append(items.popleft())
    for _ in range(n % len(items) if items and n > 0 else 0):
        items.appendleft(items.pop())


def equal(first: Any, second: Any) -> bool:
    return len(first) == len(second) and _alike(first, second) == len(first)


def unequal(first: Any, second: Any) -> bool:
    return not equal(first, second)


def below(first: Any, second: Any) -> Any:
    at = _alike(first, second)
    return first[at] < second[at] if at < min(len(first), len(second)) else at < len(second)


def at_most(first: Any, second: Any) -> Any:
    at = _alike(first, second)
    return first[at] <= second[at] if at < min(len(first), len(second)) else at == len(first)


def above(first: Any, second: Any) -> Any:
    return below(second, first)


def at_least(first: Any, second: Any) -> Any:
    return at_most(second, first)


def _alike(first: Any, second: Any) -> int:
    """How many items two sequences have in common at their start."""
    shorter = min(len(first), len(second))
    for at in range(shorter):
        if first[at] not in (second[at],):
            return at
    return shorter


def require_unchanged(items: Any, ranks: Any) -> None:
    if len(items) != len(ranks):
        raise ValueError("list modified during sort")


def merge_sort(items: Any, ranks: Any, reverse: bool) -> None:
    """For ranks that only `<` can order."""
    total, width = len(items), 1
    order, merged = list(range(total)), list(range(total))
    while width < total:
        for start in range(0, total, 2 * width):
            left, end = start, min(start + 2 * width, total)
            right = middle = min(start + width, total)
            for out in range(start, end):
                swapped = left == middle
                if left < middle and right < end:
                    a, b = (left, right) if reverse else (right, left)
                    swapped = ranks[order[a]] < ranks[order[b]]
                merged[out] = order[right if swapped else left]
                left, right = left + 1 - swapped, right + swapped
        order, merged, width = merged, order, 2 * width
    for at, item in enumerate([items[at] for at in order]):
        items[at] = item


METHODS = (count, index, copy, insert, remove, reverse)
ORDERINGS = {"eq": equal, "ne": unequal, "lt": below, "le": at_most, "gt": above, "ge": at_least}
