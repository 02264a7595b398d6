"""The methods and operators of dicts and Counters, said again in the compiled subset."""

from operator import itemgetter
from typing import Any

from specializers.frontend.library.for_heaps import nlargest
from specializers.frontend.library.for_lists import chain


def as_pair(item: Any) -> Any:
    key, value = item
    return key, value


def paired(keys: Any, value: Any) -> Any:
    return ((key, value) for key in keys)


def has_pair(table: Any, pair: Any) -> bool:
    return pair[0] in table and len(pair) == 2 and table[pair[0]] in (pair[1],)


def equal(first: Any, second: Any) -> bool:
    return len(first) == len(second) and all(has_pair(second, pair) for pair in first.items())


def unequal(first: Any, second: Any) -> bool:
    return not equal(first, second)


def move_to_end(table: Any, key: Any, last: bool = True) -> None:
    table[key] = table.pop(key)
    if not last:
        for other in list(table)[:-1]:
            table[other] = table.pop(other)


def add_counts(counts: Any, pairs: Any) -> None:
    for key, count in pairs:
        counts[key] += count


def subtract_counts(counts: Any, pairs: Any) -> None:
    for key, count in pairs:
        counts[key] -= count


def most_common(counts: Any, n: Any = None) -> Any:
    if n is None:
        return sorted(counts.items(), key=itemgetter(1), reverse=True)
    return nlargest(n, counts.items(), key=itemgetter(1))


def total(counts: Any) -> Any:
    return sum(counts.values())


def elements(counts: Any) -> Any:
    return (key for key, count in counts.items() for _ in range(count))


def _keys(first: Any, second: Any) -> Any:
    return chain(first, (key for key in second if key not in first))


def _positive(pairs: Any) -> Any:
    return (pair for pair in pairs if pair[1] > 0)


def added(first: Any, second: Any) -> Any:
    return _positive((key, first[key] + second[key]) for key in _keys(first, second))


def subtracted(first: Any, second: Any) -> Any:
    return _positive((key, first[key] - second[key]) for key in _keys(first, second))


def greater(first: Any, second: Any) -> Any:
    return _positive((key, max(first[key], second[key])) for key in _keys(first, second))


def lesser(first: Any, second: Any) -> Any:
    return _positive((key, min(second[key], count)) for key, count in first.items())


def _keep_positive(counts: Any) -> None:
    for key in [key for key, count in counts.items() if not count > 0]:
        del counts[key]


def add_in_place(counts: Any, other: Any) -> None:
    add_counts(counts, other.items())
    _keep_positive(counts)


def subtract_in_place(counts: Any, other: Any) -> None:
    subtract_counts(counts, other.items())
    _keep_positive(counts)


def greater_in_place(counts: Any, other: Any) -> None:
    for key, count in other.items():
        if count > counts[key]:
            counts[key] = count
    _keep_positive(counts)


def lesser_in_place(counts: Any, other: Any) -> None:
    for key, count in counts.items():
        counts[key] = min(count, other[key])
    _keep_positive(counts)


def same_counts(first: Any, second: Any) -> bool:
    return all(first[key] == second[key] for key in chain(first, second))


def other_counts(first: Any, second: Any) -> bool:
    return not same_counts(first, second)


def at_most(first: Any, second: Any) -> bool:
    return all(first[key] <= second[key] for key in chain(first, second))


def at_least(first: Any, second: Any) -> bool:
    return at_most(second, first)


def below(first: Any, second: Any) -> bool:
    return at_most(first, second) and other_counts(first, second)


def above(first: Any, second: Any) -> bool:
    return below(second, first)


OPERATORS = {"add": added, "sub": subtracted, "or": greater, "and": lesser}
UPDATES = {
    "add": add_in_place,
    "sub": subtract_in_place,
    "or": greater_in_place,
    "and": lesser_in_place,
}
ORDERINGS = {"eq": equal, "ne": unequal}
COUNTER_ORDERINGS = {
    "eq": same_counts,
    "ne": other_counts,
    "lt": below,
    "le": at_most,
    "gt": above,
    "ge": at_least,
}


def without(mapping: Any, keys: Any) -> Any:
    return {key: value for key, value in mapping.items() if key not in keys}
