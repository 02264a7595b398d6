"""NumPy's products, norms and solvers, said again as in `for_numpy.py`."""

import math
from typing import Any

import numpy as np

from specializers.frontend.library.for_numpy import Array, unsupported


def eliminated(a: Array, b: Array) -> Array:
    """Stands for `arrays.algebra.eliminated`."""


def outer(a: Array, b: Array) -> Array:
    return np.ravel(a)[:, None] * np.ravel(b)


def inner(a: Array, b: Array) -> Array:
    return np.dot(a, np.transpose(b))


def vdot(a: Array, b: Array) -> Array:
    return np.ravel(a) @ np.ravel(b)


def cross(a: Array, b: Array) -> Array:
    (x, y, z), (p, q, r) = np.asarray(a), np.asarray(b)
    return np.array([y * r - z * q, z * p - x * r, x * q - y * p])


def trace(a: Array) -> Array:
    return np.diagonal(a).sum()


def diag(v: Array) -> Array:
    v = np.asarray(v)
    return np.diagonal(v) if v.ndim != 1 else np.where(np.eye(len(v), dtype=bool), v, False)


def _real(a: Array) -> Array:
    a = np.asarray(a)
    return a if a.dtype.kind == "f" else a.astype(float)


def norm(x: Array, ord: Any = None, axis: Any = None, keepdims: bool = False) -> Array:
    x = _real(x)
    if ord is None or ord == "fro":
        return np.sqrt(np.sum(np.square(x), axis, keepdims=keepdims))
    if axis is None and x.ndim > 1:
        return unsupported("this norm of a matrix does not compile; give an axis, or no ord")
    if math.isinf(ord):
        extreme = np.max if ord > 0 else np.min
        return extreme(np.abs(x), axis, keepdims=keepdims)
    if ord == 0:
        return np.sum(x != 0, axis, dtype=x.dtype, keepdims=keepdims)
    return np.sum(np.abs(x) ** ord, axis, keepdims=keepdims) ** (1 / ord)


def solve(a: Array, b: Array) -> Array:
    a, b = _real(a), _real(b)
    if b.ndim == 0:
        raise ValueError("solve: the right-hand side has no dimensions")
    table = eliminated(a, b[:, None] if b.ndim == 1 else b)
    if not np.all(np.diagonal(table)):
        raise np.linalg.LinAlgError("Singular matrix")
    solution = table[:, len(a)] if b.ndim == 1 else table[:, len(a) :]
    return np.array(solution, a.dtype if a.dtype == b.dtype else float)


def inv(a: Array) -> Array:
    a = _real(a)
    return solve(a, np.eye(len(a), dtype=a.dtype))


def det(a: Array) -> Array:
    a = _real(a)
    return np.prod(np.diagonal(eliminated(a, np.zeros((len(a), 1))))).astype(a.dtype)


def softmax(x: Array, axis: Any = None) -> Array:
    x = np.asarray(x)
    grown = np.exp(x - np.max(x, axis, keepdims=True))
    return grown / np.sum(grown, axis, keepdims=True)


def logsumexp(a: Array, axis: Any = None) -> Array:
    return np.logaddexp.reduce(_real(a), axis)


FUNCTIONS = (outer, inner, vdot, cross, trace, diag)
LINEAR_ALGEBRA = (norm, solve, inv, det)
SPECIAL = (softmax, logsumexp)
"""Of `scipy.special`."""
