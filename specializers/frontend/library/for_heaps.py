"""`heapq` and `bisect`, said again in the compiled subset. A heap is laid out as Python's is."""

import bisect
import heapq
from collections.abc import Callable
from typing import Any


def _rise(heap: Any, top: int, at: int, item: Any) -> None:
    while at > top and item < heap[at - 1 >> 1]:
        heap[at] = heap[at - 1 >> 1]
        at = at - 1 >> 1
    heap[at] = item


def _sink(heap: Any, top: int, item: Any) -> None:
    """The lesser children move up all the way, and the item rises from the leaf that is left."""
    at, child = top, 2 * top + 1
    while child < len(heap):
        child += child + 1 < len(heap) and not heap[child] < heap[child + 1]
        heap[at] = heap[child]
        at, child = child, 2 * child + 1
    _rise(heap, top, at, item)


def heappush(heap: Any, item: Any) -> None:
    heap.append(item)
    _rise(heap, 0, len(heap) - 1, item)


def heappop(heap: Any) -> Any:
    last = heap.pop()
    return heapreplace(heap, last) if heap else last


def heapreplace(heap: Any, item: Any) -> Any:
    least = heap[0]
    _sink(heap, 0, item)
    return least


def heappushpop(heap: Any, item: Any) -> Any:
    return heapreplace(heap, item) if heap and heap[0] < item else item


def heapify(heap: Any) -> None:
    for at in range(len(heap) // 2 - 1, -1, -1):
        _sink(heap, at, heap[at])


def nlargest(n: int, iterable: Any, key: Any = None) -> Any:
    items = list(iterable)
    if n == 1 and items:
        items[0] = max(items, key=key)
    elif n != 1:
        items.sort(key=key, reverse=True)
    return items[: max(n, 0)]


def nsmallest(n: int, iterable: Any, key: Any = None) -> Any:
    return sorted(iterable, key=key)[: max(n, 0)]


def merge(*iterables: Any, key: Any = None, reverse: bool = False) -> Any:
    """Each must be sorted."""
    items = (item for iterable in iterables for item in iterable)
    return iter(sorted(items, key=key, reverse=reverse))


def _search(items: Any, lo: int, hi: Any, key: Any, goes_after: Any) -> int:
    if lo < 0:
        raise ValueError("lo must be non-negative")
    end = len(items) if hi is None else hi
    while lo < end:
        middle = lo + end >> 1
        if goes_after(items[middle] if key is None else key(items[middle])):
            lo = middle + 1
        else:
            end = middle
    return lo


def bisect_left(a: Any, x: Any, lo: int = 0, hi: Any = None, *, key: Any = None) -> int:
    return _search(a, lo, hi, key, lambda item: item < x)


def bisect_right(a: Any, x: Any, lo: int = 0, hi: Any = None, *, key: Any = None) -> int:
    return _search(a, lo, hi, key, lambda item: not x < item)


def insort_left(a: Any, x: Any, lo: int = 0, hi: Any = None, *, key: Any = None) -> None:
    a.insert(bisect_left(a, x if key is None else key(x), lo, hi, key=key), x)


def insort_right(a: Any, x: Any, lo: int = 0, hi: Any = None, *, key: Any = None) -> None:
    a.insert(bisect_right(a, x if key is None else key(x), lo, hi, key=key), x)


_OF_HEAPQ = (heappush, heappop, heapreplace, heappushpop, heapify, nlargest, nsmallest, merge)
_OF_BISECT = (bisect_left, bisect_right, insort_left, insort_right)
FUNCTIONS: dict[object, Callable[..., Any]] = {
    **{getattr(heapq, function.__name__): function for function in _OF_HEAPQ},
    **{getattr(bisect, function.__name__): function for function in _OF_BISECT},
}
