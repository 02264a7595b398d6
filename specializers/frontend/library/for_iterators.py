"""`itertools`, and some of `statistics`, said again in the compiled subset."""

import itertools
import math
import operator
import statistics
from collections import Counter
from collections.abc import Callable
from typing import Any

from specializers.frontend.library.for_lists import chain

_ENDLESS = 2**63 - 1


def repeat(object: Any, times: int = _ENDLESS) -> Any:
    return (object for _ in range(times))


def cycle(iterable: Any) -> Any:
    items = list(iterable)
    return (item for _ in range(_ENDLESS if items else 0) for item in items)


def accumulate(iterable: Any, func: Any = None, *, initial: Any = None) -> Any:
    total: Any
    started = False

    def following(item: Any) -> Any:
        nonlocal total, started
        total = (operator.add if func is None else func)(total, item) if started else item
        started = True
        return total

    return map(following, iterable if initial is None else chain((initial,), iterable))


def from_iterable(parts: Any) -> Any:
    return (item for part in parts for item in part)


def pairwise(iterable: Any) -> Any:
    earlier: Any
    later: Any
    started = False

    def completes_a_pair(item: Any) -> bool:
        nonlocal earlier, later, started
        complete = started
        earlier, later, started = later if started else item, item, True
        return complete

    return ((earlier, later) for item in iterable if completes_a_pair(item))


def islice(iterable: Any, first: Any, *others: Any) -> Any:
    start, stop = (first or 0, others[0]) if others else (0, first)
    step = (others[1] or 1) if len(others) > 1 else 1
    if start < 0 or step < 1 or (stop is not None and stop < 0):
        raise ValueError("indices for islice() must not be negative")
    return _sliced(iterable, start, stop, step)


def _sliced(iterable: Any, start: int, stop: Any, step: int) -> Any:
    if stop != 0:
        for at, item in enumerate(iterable):
            if at >= start and (at - start) % step == 0:
                yield item
            if at + 1 == stop:
                break


def takewhile(predicate: Any, iterable: Any) -> Any:
    for item in iterable:
        if not predicate(item):
            break
        yield item


def dropwhile(predicate: Any, iterable: Any) -> Any:
    dropping = True
    for item in iterable:
        dropping = dropping and bool(predicate(item))
        if not dropping:
            yield item


def filterfalse(predicate: Any, iterable: Any) -> Any:
    return (item for item in iterable if not (item if predicate is None else predicate(item)))


def zip_longest(*iterables: Any, fillvalue: Any = None) -> Any:
    rows = tuple(list(each) for each in iterables)
    places = range(max((len(row) for row in rows), default=0))
    return (tuple(row[at] if at < len(row) else fillvalue for row in rows) for at in places)


def compress(data: Any, selectors: Any) -> Any:
    return (item for item, chosen in zip(data, selectors, strict=False) if chosen)


def starmap(function: Any, iterable: Any) -> Any:
    return (function(*row) for row in iterable)


def groupby(iterable: Any, key: Any = None) -> Any:
    groups: list[tuple[Any, list[Any]]] = []
    for item in iterable:
        rank = item if key is None else key(item)
        if not groups or groups[-1][0] not in (rank,):
            groups.append((rank, []))
        groups[-1][1].append(item)
    return ((rank, iter(items)) for rank, items in groups)


def product(first: Any, second: Any = None, third: Any = None, /, *, repeat: int = 1) -> Any:
    rows = list(first)
    if second is None:
        return _chosen(rows, repeat, lambda _: 0)
    others = list(second)
    if third is None:
        return _repeated(((a, b) for a in rows for b in others), repeat)
    last = list(third)
    return _repeated(((a, b, c) for a in rows for b in others for c in last), repeat)


def _repeated(rows: Any, repeat: int) -> Any:
    return rows if repeat == 1 else (sum(row, ()) for row in product(rows, repeat=repeat))


def combinations(iterable: Any, r: int) -> Any:
    return _chosen(list(iterable), r, lambda at: at + 1)


def combinations_with_replacement(iterable: Any, r: int) -> Any:
    return _chosen(list(iterable), r, lambda at: at)


def permutations(iterable: Any, r: Any = None) -> Any:
    items = list(iterable)
    places = product(range(len(items)), repeat=len(items) if r is None else r)
    return (tuple(items[at] for at in row) for row in places if len(set(row)) == len(row))


def _chosen(items: Any, r: int, after: Any) -> Any:
    """Each row of `r` items, where `after` tells from which place on the next may be taken."""
    n = len(items)
    if is_written_as(r, 2):
        return ((items[a], items[b]) for a in range(n) for b in range(after(a), n))
    if is_written_as(r, 3):
        rows = ((a, b, c) for a in range(n) for b in range(after(a), n) for c in range(after(b), n))
        return ((items[a], items[b], items[c]) for a, b, c in rows)
    if r < 0:
        raise ValueError("r must be non-negative")
    places: list[list[int]] = [[]]
    for _ in range(r):
        places = [[*row, at] for row in places for at in range(after(row[-1]) if row else 0, n)]
    return (tuple(items[at] for at in row) for row in places)


def is_written_as(number: int, literal: int) -> bool:
    """In compiled code, false also where the number is not known until the program runs."""
    return number == literal


def zip_rows(strict: bool, *rows: Any) -> Any:
    """`zip` of any number of sequences."""
    lengths = [len(row) for row in rows]
    if strict and rows and min(lengths) != max(lengths):
        raise ValueError("the arguments of zip() differ in length")
    return (tuple(row[at] for row in rows) for at in range(min(lengths, default=0)))


def column(rows: Any, at: int) -> Any:
    return tuple(row[at] for row in rows)


def joined(first: Any, rest: Any) -> Any:
    return (*first, *rest)


def _require_data(items: Any) -> None:
    if not items:
        raise statistics.StatisticsError("there are no data")


def fmean(data: Any) -> float:
    items = list(data)
    _require_data(items)
    return math.fsum(items) / len(items)


def mean(data: Any) -> Any:
    """Python's is the exact quotient, rounded once. What the first rounding lost is added back."""
    items = list(data)
    _require_data(items)
    total, n = sum(items), len(items)
    if isinstance(total, int):
        return total / n if total % n else total // n
    rough = math.fsum(items) / n
    if not math.isfinite(rough):
        return rough
    return rough + math.fsum(chain(items, repeat(-rough, n))) / n


def median(data: Any) -> Any:
    items = sorted(data)
    _require_data(items)
    half = len(items) // 2
    return items[half] if len(items) % 2 else (items[half - 1] + items[half]) / 2


def median_low(data: Any) -> Any:
    items = sorted(data)
    _require_data(items)
    return items[(len(items) - 1) // 2]


def median_high(data: Any) -> Any:
    items = sorted(data)
    _require_data(items)
    return items[len(items) // 2]


def mode(data: Any) -> Any:
    counts = Counter(data)
    _require_data(counts)
    return max(counts, key=counts.__getitem__)


def multimode(data: Any) -> Any:
    counts = Counter(data)
    most = max(counts.values(), default=0)
    return [value for value, count in counts.items() if count == most]


_OF_ITERTOOLS = (
    *(repeat, cycle, accumulate, chain, pairwise, islice, takewhile, compress, starmap),
    *(dropwhile, filterfalse, zip_longest),
    *(groupby, product, combinations, combinations_with_replacement, permutations),
)
_OF_STATISTICS = (fmean, mean, median, median_low, median_high, mode, multimode)
FUNCTIONS: dict[object, Callable[..., Any]] = {
    **{getattr(itertools, function.__name__): function for function in _OF_ITERTOOLS},
    **{getattr(statistics, function.__name__): function for function in _OF_STATISTICS},
    itertools.chain.from_iterable: from_iterable,
}
