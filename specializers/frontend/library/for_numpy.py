"""NumPy's functions and methods, said again in terms of the few that `arrays/` translates."""

import itertools
import math
from collections.abc import Callable
from typing import Annotated, Any

import numpy as np

Array = Annotated[Any, "array"]
"""An argument that is made an array before the call, so that its dimensions are known in it."""


def unsupported(reason: str) -> Array:
    """Stands for a refusal."""


def zeros_like(a: Array, dtype: Any = None) -> Array:
    return full_like(a, False, dtype)


def ones_like(a: Array, dtype: Any = None) -> Array:
    return full_like(a, True, dtype)


def full_like(a: Array, fill_value: Any, dtype: Any = None) -> Array:
    a = np.asarray(a)
    return np.full(a.shape, fill_value, a.dtype if dtype is None else dtype)


def identity(n: int, dtype: Any = None) -> Array:
    return np.eye(n, dtype=dtype)


def linspace(start: float, stop: float, num: int = 50) -> Array:
    places = np.arange(_counted(num))
    even = places * ((stop - start) / max(num - 1, 1)) + start
    return np.where((places == num - 1) & (num > 1), stop, even)


def real_range(start: float, stop: float, step: float, dtype: Any) -> Array:
    places = np.arange(math.ceil((stop - start) / step), dtype=float)
    return np.asarray(places * (start + step - start) + start, dtype)


def fromiter(iter: Any, dtype: Any, count: int = -1) -> Array:
    items = list(itertools.islice(iter, count)) if count >= 0 else list(iter)
    if len(items) < count:
        raise ValueError("iterator too short")
    return np.array(items, dtype)


def into(target: Array, result: Array, where: Array) -> Array:
    """What `out=` and `where=` do with a ufunc's result."""
    kind, wanted = result.dtype.kind, target.dtype.kind
    if kind != wanted and not (kind == "b" or wanted == "f" or (kind, wanted) == ("u", "i")):
        raise TypeError("Cannot cast the ufunc's output with casting rule 'same_kind'")
    target[:] = np.where(where, result.astype(target.dtype), target)
    return target


def copy(a: Array) -> Array:
    return np.array(a)


def astype(a: Array, dtype: Any) -> Array:
    return np.array(a, dtype)


def flatten(a: Array) -> Array:
    return np.array(np.ravel(a))


def shape(a: Array) -> Any:
    return np.asarray(a).shape


def size(a: Array) -> Any:
    return np.asarray(a).size


def ndim(a: Array) -> Any:
    return np.asarray(a).ndim


def tolist(a: Array) -> Any:
    a = np.asarray(a)
    if a.ndim > 1:
        return [[item.item() for item in row] for row in a]
    return [item.item() for item in a] if a.ndim else a.item()


def fill(target: Array, value: Any) -> None:
    target[:] = value


def stack(arrays: Array, axis: int = 0) -> Array:
    rows = np.asarray(arrays)
    if not len(rows):
        raise ValueError("need at least one array to stack")
    return rows if axis == 0 else _columns(rows, axis)


def _columns(rows: Array, axis: int) -> Array:
    if rows.ndim != 2 or axis not in (1, -1):
        return unsupported("stack() along this axis does not compile; stack along axis 0")
    return np.array(rows.T)


def joined_rows(rows: Array) -> Array:
    if rows.ndim < 2:
        raise ValueError("need at least one array of one dimension or more to concatenate")
    return rows.reshape((len(rows) * rows.shape[1], *rows.shape[2:]))


def atleast_1d(a: Array) -> Array:
    a = np.asarray(a)
    return a if a.ndim else np.array([a])


def atleast_2d(a: Array) -> Array:
    a = atleast_1d(a)
    return a if a.ndim > 1 else a[None]


def as_columns(a: Array) -> Array:
    a = atleast_1d(a)
    return a if a.ndim > 1 else a[:, None]


def horizontal_axis(first: Array) -> int:
    return 0 if first.ndim == 1 else 1


def side_by_side(rows: Array) -> Array:
    return joined_rows(rows if rows.ndim == 2 else _of_rows(rows).T)


def one_above_another(rows: Array) -> Array:
    return joined_rows(rows) if rows.ndim > 2 else stack(as_columns(rows))


def columns_of(rows: Array) -> Array:
    return np.array(_of_rows(rows).T)


def _of_rows(rows: Array) -> Array:
    if rows.ndim > 2:
        return unsupported("to put matrices side by side, write the list of them out")
    return stack(as_columns(rows))


def outer_of(ufunc: Any, a: Array, b: Array) -> Array:
    a, b = np.asarray(a), np.asarray(b)
    return ufunc(a.reshape((*a.shape, *(1,) * b.ndim)), b)


def at(ufunc: Any, a: Any, indices: Array, b: Array) -> None:
    places = atleast_1d(indices)
    amounts = np.full((len(places), *a.shape[1:]), b)
    for place, amount in zip(places, amounts, strict=True):
        a[place] = ufunc(a[place], amount)


def append(arr: Array, values: Array) -> Array:
    return np.concatenate((np.ravel(arr), np.ravel(values)))


def flip(m: Array) -> Array:
    return np.asarray(m).ravel()[::-1].reshape(np.shape(m))


def roll(a: Array, shift: int) -> Array:
    a = np.asarray(a)
    return a.ravel()[(np.arange(a.size) - shift) % a.size].reshape(a.shape)


def repeat(a: Array, repeats: int) -> Array:
    if np.ndim(repeats):
        return unsupported("repeat() compiles with one number of repeats; use a comprehension")
    items = np.ravel(a)
    return items[np.arange(len(items) * _counted(repeats)) // repeats]


def tile(A: Array, reps: int) -> Array:
    items = atleast_1d(A)
    if np.ndim(reps):
        return unsupported("tile() compiles with one number of repeats; broadcast instead")
    return items.T[np.arange(items.shape[-1] * _counted(reps)) % items.shape[-1]].T


def _counted(count: int) -> int:
    if count < 0:
        raise ValueError("negative dimensions are not allowed")
    return count


def take(a: Array, indices: Array) -> Array:
    return np.ravel(a)[np.asarray(indices)]


def nonzero(a: Array) -> Any:
    a = np.asarray(a)
    places = np.flatnonzero(a)
    if a.ndim == 1:
        return (places,)
    if a.ndim != 2:
        return unsupported("nonzero() compiles for one or two dimensions; use np.flatnonzero")
    _, columns = a.shape
    return places // columns, places % columns


def diff(a: Array) -> Array:
    a = np.asarray(a).T
    return (a[1:] != a[:-1] if a.dtype.kind == "b" else a[1:] - a[:-1]).T


def clip(
    a: Array, a_min: Any = None, a_max: Any = None, *, min: Any = None, max: Any = None
) -> Array:
    low, high = a_min if min is None else min, a_max if max is None else max
    a = np.array(a) if low is None else np.maximum(a, low)
    return a if high is None else np.minimum(a, high)


def round(a: Array, decimals: int = 0) -> Array:
    a = np.asarray(a)
    if a.dtype.kind != "f" and decimals >= 0:
        return np.array(a)
    scale = 10.0 ** abs(decimals)
    rounded = np.rint(a * scale) / scale if decimals >= 0 else np.rint(a / scale) * scale
    return rounded.astype(a.dtype)


def nan_to_num(x: Array, *, nan: float = 0.0) -> Array:
    x = np.asarray(x)
    if x.dtype.kind != "f":
        return np.array(x)
    largest = float(np.finfo(x.dtype).max)
    return np.where(np.isnan(x), nan, np.clip(x, -largest, largest))


def isclose(a: Array, b: Array, rtol: float = 1e-05, atol: float = 1e-08) -> Array:
    a, b = np.asarray(a), np.asarray(b) * 1.0
    return (np.abs(a - b) <= atol + rtol * np.abs(b)) & np.isfinite(b) | (a == b)


def allclose(a: Array, b: Array, rtol: float = 1e-05, atol: float = 1e-08) -> bool:
    return bool(np.all(isclose(a, b, rtol, atol)))


def array_equal(a1: Array, a2: Array) -> bool:
    a1, a2 = np.asarray(a1), np.asarray(a2)
    return a1.shape == a2.shape and bool(np.all(a1 == a2))


def isin(element: Array, test_elements: Array) -> Array:
    element = np.asarray(element)
    found = np.any(np.ravel(element)[:, None] == np.ravel(test_elements), axis=1)
    return found.reshape(element.shape)


def count_nonzero(a: Array, axis: Any = None) -> Array:
    return np.sum(np.not_equal(a, 0), axis)


def ptp(a: Array, axis: Any = None) -> Array:
    a = np.asarray(a)
    return np.max(a, axis) - np.min(a, axis)


def var(a: Array, axis: Any = None, *, ddof: int = 0) -> Array:
    a = np.asarray(a)
    squares = np.square(a - np.mean(a, axis, keepdims=True))
    return np.sum(squares, axis) / max((a.size if axis is None else a.shape[axis]) - ddof, 0)


def std(a: Array, axis: Any = None, *, ddof: int = 0) -> Array:
    return np.sqrt(var(a, axis, ddof=ddof))


def average(a: Array, axis: Any = None, weights: Array = None) -> Array:
    if weights is None:
        return np.mean(a, axis)
    a, weights = np.asarray(a), np.asarray(weights) * 1.0
    if a.shape != weights.shape:
        if axis is None:
            raise TypeError("Axis must be specified when shapes of a and weights differ.")
        if weights.shape != (a.shape[axis],):
            raise ValueError("Shape of weights must be consistent with shape of a along the axis.")
    if a.ndim != weights.ndim:
        weights = weights.reshape(tuple(-1 if at == axis % a.ndim else 1 for at in range(a.ndim)))
    total = np.sum(weights, axis)
    if np.any(total == 0):
        raise ZeroDivisionError("Weights sum to zero, can't be normalized")
    return np.sum(a * weights, axis) / total


def argsort(a: Array, axis: int = -1, *, kind: Any = None) -> Array:
    """NumPy's own order of equal items depends on the CPU, unless it is asked to be stable."""
    a = np.asarray(a)
    if a.ndim == 1:
        return _order(a)
    if a.ndim != 2:
        return unsupported("sorting compiles for one or two dimensions; loop over the first axis")
    places = np.zeros(a.shape, np.int64)
    for at in range(a.shape[1 if axis == 0 else 0]):
        if axis == 0:
            places[:, at] = _order(a[:, at])
        else:
            places[at] = _order(a[at])
    return places


def _order(items: Array) -> Array:
    ranks = [(bool(x != x), x.item() if x == x else items.dtype.type(0).item()) for x in items]
    return np.array(sorted(range(len(ranks)), key=lambda at: ranks[at]), np.int64)


def sort(a: Array, axis: int = -1, *, kind: Any = None) -> Array:
    a = np.asarray(a)
    places = argsort(a, axis).reshape(a.shape)
    if a.ndim == 1:
        return a[places]
    rows, columns = np.arange(a.shape[0])[:, None], np.arange(a.shape[1])
    return a.ravel()[places * a.shape[1] + columns if axis == 0 else rows * a.shape[1] + places]


def sort_in_place(target: Array, *, kind: Any = None) -> None:
    target[:] = sort(target)


def median(a: Array, axis: Any = None) -> Array:
    a = np.ravel(a) if axis is None else np.asarray(a)
    items = sort(a if axis == 0 else a.T, 0) * 1.0
    middle = np.mean(items[(len(items) - 1) // 2 : len(items) // 2 + 1], 0)
    return middle + np.sum(np.where(items[-1:] == items[-1:], False, items[-1:]), 0)


def unique(ar: Array, *, return_counts: bool = False) -> Any:
    items = sort(np.ravel(ar))
    earlier = items[np.maximum(np.arange(len(items)) - 1, 0)]
    starts = np.flatnonzero(
        (np.arange(len(items)) == 0) | (items != earlier) & (earlier == earlier)
    )
    return (items[starts], diff(append(starts, len(items)))) if return_counts else items[starts]


def bincount(x: Array, weights: Array = None, minlength: int = 0) -> Array:
    x = np.asarray(x)
    if not len(x):
        return np.zeros(minlength, np.int64)
    if x.min() < 0:
        raise ValueError("'list' argument must have no negative elements")
    length = max(int(x.max()) + 1, _counted(minlength))
    counts = np.zeros(length, np.int64 if weights is None else float)
    amounts = np.ones(len(x), np.int64) if weights is None else np.asarray(weights)
    for place, amount in zip(x, amounts, strict=True):
        counts[place.item()] += amount
    return counts


def searchsorted(a: Array, v: Array, side: str = "left") -> Array:
    items, v = np.asarray(a), np.asarray(v)
    if v.ndim:
        return np.sum(items < v[:, None] if side == "left" else items <= v[:, None], axis=1)
    low, high = 0, len(items)
    while low < high:
        middle = (low + high) // 2
        if (items[middle] < v if side == "left" else items[middle] <= v) or v != v:
            low = middle + 1
        else:
            high = middle
    return np.int64(low)


FUNCTIONS = (
    *(zeros_like, ones_like, full_like, identity, linspace, fromiter, copy, shape, size, ndim),
    *(stack, atleast_1d, atleast_2d, append, flip, roll, repeat, tile, take, nonzero, diff, clip),
    *(round, nan_to_num, isclose, allclose, array_equal, isin, count_nonzero, ptp, var, std),
    *(average, argsort, sort, median, unique, bincount, searchsorted),
)
"""Of `numpy`, by these names."""
UFUNC_METHODS: dict[str, Callable[..., Any]] = {"outer": outer_of, "at": at}
METHODS = {
    "astype": astype,
    "flatten": flatten,
    "tolist": tolist,
    "fill": fill,
    "sort": sort_in_place,
}
"""Those that are no function of the same name."""
