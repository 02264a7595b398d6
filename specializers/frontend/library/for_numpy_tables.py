"""NumPy's functions on sets, samples and triangles, said again as in `for_numpy.py`."""

import math
from typing import Any

import numpy as np

from specializers.frontend.library.for_numpy import Array, unsupported


def union1d(ar1: Array, ar2: Array) -> Array:
    return np.unique(np.append(ar1, ar2))


def intersect1d(ar1: Array, ar2: Array) -> Array:
    both = np.sort(np.append(np.unique(ar1), np.unique(ar2)))
    return both[:-1][both[1:] == both[:-1]]


def setdiff1d(ar1: Array, ar2: Array) -> Array:
    items = np.unique(ar1)
    return items[~np.isin(items, ar2)]


def delete(arr: Array, obj: Array, axis: Any = None) -> Array:
    if axis is not None and axis != 0:
        return unsupported("delete() compiles along axis 0; transpose with .T before and after")
    items = np.ravel(arr) if axis is None else np.asarray(arr)
    kept = np.ones(len(items), bool)
    kept[np.asarray(obj)] = False
    return items[kept]


def expand_dims(a: Array, axis: int) -> Array:
    a = np.asarray(a)
    if axis == 0:
        return a[None]
    if axis == -1 or axis == a.ndim:
        return a.reshape((*a.shape, 1))
    return unsupported("expand_dims() compiles at either end; index with None instead")


def unravel_index(indices: Array, shape: Any) -> Any:
    places = np.asarray(indices) + np.int64(0)
    if len(shape) != 2:
        return unsupported("unravel_index() compiles for two dimensions; use divmod()")
    if np.any((places < 0) | (places >= shape[0] * shape[1])):
        raise ValueError("index is out of bounds for the shape")
    return places // shape[1], places % shape[1]


def nansum(a: Array, axis: Any = None) -> Array:
    a = np.asarray(a)
    return np.sum(np.where(a == a, a, False), axis)


def nanmean(a: Array, axis: Any = None) -> Array:
    a = np.asarray(a)
    total = nansum(a, axis)
    counts = np.sum(a == a, axis)
    return total / (counts.astype(a.dtype) if a.dtype.kind == "f" else counts)


def nanmax(a: Array, axis: Any = None) -> Array:
    a = np.asarray(a)
    if a.dtype.kind != "f":
        return np.max(a, axis)
    return np.max(np.where(a == a, a, -math.inf), axis) + _nan_if_all_are(a, axis)


def nanmin(a: Array, axis: Any = None) -> Array:
    a = np.asarray(a)
    return -nanmax(-a, axis) if a.dtype.kind == "f" else np.min(a, axis)


def _nan_if_all_are(a: Array, axis: Any) -> Array:
    return np.where(np.all(a != a, axis), math.nan, 0.0).astype(a.dtype)


def quantile(a: Array, q: Array) -> Array:
    items, q = np.sort(np.ravel(a)) * 1.0, np.asarray(q)
    if not np.all((q >= 0) & (q <= 1)):
        raise ValueError("Quantiles must be in the range [0, 1]")
    place = q * (len(items) - 1.0)
    below = np.floor(place).astype(np.int64)
    low, high = items[below], items[np.minimum(below + 1, len(items) - 1)]
    share = (place - below) if q.ndim else (place - below).astype(items.dtype)
    found = np.where(share < 0.5, low + (high - low) * share, high - (high - low) * (1 - share))
    return found + (items[-1] if np.isnan(items[-1]) else items.dtype.type(0))


def percentile(a: Array, q: Array) -> Array:
    return quantile(a, np.true_divide(q, 100))


def interp(x: Array, xp: Array, fp: Array) -> Array:
    x, xp, fp = np.asarray(x), np.asarray(xp, float), np.asarray(fp, float)
    if len(xp) != len(fp) or not len(xp):
        raise ValueError("fp and xp must have one length, which is not 0")
    after = np.searchsorted(xp, x, "right")
    low, high = np.maximum(after - 1, 0), np.minimum(after, len(xp) - 1)
    between = (fp[high] - fp[low]) / (xp[high] - xp[low]) * (x - xp[low]) + fp[low]
    return np.where(x != x, x, np.where(low == high, fp[low], between)) + 0.0


def triu(m: Array, k: int = 0) -> Array:
    m = np.asarray(m)
    return np.where(np.arange(m.shape[-2])[:, None] + k <= np.arange(m.shape[-1]), m, False)


def tril(m: Array, k: int = 0) -> Array:
    m = np.asarray(m)
    return np.where(np.arange(m.shape[-2])[:, None] + k >= np.arange(m.shape[-1]), m, False)


def cholesky(a: Array) -> Array:
    a = np.asarray(a)
    if a.ndim != 2 or len(a) != a.shape[-1]:
        raise np.linalg.LinAlgError("Last 2 dimensions of the array must be square")
    lower = np.zeros(a.shape)
    for row in range(len(a)):
        for column in range(row + 1):
            rest = float(a[row, column] - lower[row] @ lower[column])
            if row == column and rest <= 0:
                raise np.linalg.LinAlgError("Matrix is not positive definite")
            lower[row, column] = math.sqrt(rest) if row == column else rest / lower[column, column]
    return lower.astype(a.dtype) if a.dtype.kind == "f" else lower


FUNCTIONS = (
    *(union1d, intersect1d, setdiff1d, delete, expand_dims, unravel_index),
    *(nansum, nanmean, nanmax, nanmin, quantile, percentile, interp, triu, tril),
)
"""Of `numpy`, by these names."""
LINEAR_ALGEBRA = (cholesky,)
