"""The shapes of NumPy's arrays and scalars, and how they meet where paths merge."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace

import numpy as np

from specializers.frontend.model import build
from specializers.frontend.model.aliases import RECEIVED
from specializers.frontend.model.build import FALSE, TRUE
from specializers.frontend.model.values import Huge, Maybe, Mixed, Shape, Value, is_vector
from specializers.ir.nodes import Const, Expr
from specializers.threads.frozen import frozen
from specializers.valuetypes import BOOL, FLOAT, INT, ArrayType, Scalar, plain_array

Unify = Callable[[Sequence[Value]], list[Value]]


@frozen
class NumPyNumber(Shape):
    """A NumPy scalar, by the Python number that equals it; on some paths, perhaps only that."""

    value: Value
    dtype: str = ""
    """Empty for bool, int64 and float64, which the value's own type tells apart."""
    is_numpy: Expr = TRUE

    def describe(self) -> str:
        return f"a NumPy {self.dtype or 'number'}"

    def label(self, part: str) -> str:
        return "" if part == "value" else "_is_numpy"

    def python_class(self) -> type | None:
        plain = self.value.type if isinstance(self.value, Expr) else None
        name = self.dtype or {BOOL: "bool", INT: "int64", FLOAT: "float64"}.get(plain)  # type: ignore[arg-type]
        return np.dtype(name).type if name and self.is_numpy == TRUE else None


@frozen
class Packed(Shape):
    """An array of known shape, as the value of a vector. A change gives its variable a new one."""

    data: Expr
    kind: ArrayType
    origins: frozenset[Hashable]
    """The sites that may have made it. Arrays with none in common share no memory."""
    is_view: bool = False
    is_stale: bool = False
    """Whether it may have been changed under another name."""

    def describe(self) -> str:
        return f"an array of shape {self.kind.shape}"

    def label(self, part: str) -> str:
        return ""

    def python_class(self) -> type | None:
        return np.ndarray


@frozen
class Stored(Shape):
    """An array in the turn's arena, or in what an array from outside holds. Strides count items."""

    address: Expr
    shape: tuple[Expr, ...]
    strides: tuple[Expr, ...]
    dtype: str
    is_outside: bool = False
    is_plain: bool = False
    """Whether its items read as Python's numbers."""

    def describe(self) -> str:
        return "an array" if self.is_outside else "an array whose size is not known in advance"

    def python_class(self) -> type | None:
        return np.ndarray


@frozen
class ArrayOr(Maybe):
    """A Packed, or on other paths a vector or a zero. The Packed has the items on all paths."""

    def label(self, part: str) -> str:
        return "_is_array" if part == "present" else super().label(part)


def is_numpy(value: Value) -> bool:
    return isinstance(value, NumPyNumber | Packed | Stored | ArrayOr)


def received_array(data: Expr, kind: ArrayType) -> Packed:
    return Packed(data, kind, frozenset({RECEIVED}))


def one_or_other(test: Expr, first: Value, second: Value) -> Maybe:
    """Two forms of a message. An array and a vector that share their items can be used as one."""
    if isinstance(second, Packed) and _data_of(first, second) == second.data and is_vector(first):
        return ArrayOr(build.negate(test), second, first)
    if isinstance(first, Packed) and _data_of(second, first) == first.data and is_vector(second):
        return ArrayOr(test, first, second)
    return Maybe(test, first, second)


def unify_numpy(values: Sequence[Value], unify: Unify) -> list[Value] | None:
    """None where each form must be kept apart."""
    if any(isinstance(value, NumPyNumber) for value in values):
        return _unify_numbers(values, unify)
    arrays = [value.value if isinstance(value, ArrayOr) else value for value in values]
    packed = [array for array in arrays if isinstance(array, Packed)]
    if not packed or len({array.kind for array in packed}) > 1:
        return None
    common = Packed(
        build.zero(packed[0].data.type),
        packed[0].kind,
        frozenset().union(*(array.origins for array in packed)),
        any(array.is_view for array in packed),
        any(array.is_stale for array in packed),
    )
    data = [items for array in arrays if (items := _data_of(array, common))]
    if len(data) < len(values):
        return None
    fitted: list[Value] = [replace(common, data=items) for items in data]
    others = [value.absent if isinstance(value, ArrayOr) else value for value in values]
    others = [other for other in others if not isinstance(other, Packed)]
    if not others:
        return fitted
    remaining = iter(unified := unify(others))
    if not isinstance(unified[0], Expr | Mixed):
        return None
    return [
        ArrayOr(TRUE, array, _filler(unified[0]))
        if isinstance(value, Packed)
        else ArrayOr(value.present if isinstance(value, ArrayOr) else FALSE, array, next(remaining))
        for value, array in zip(values, fitted, strict=True)
    ]


def _filler(other: Value) -> Value:
    if isinstance(other, Mixed):
        return replace(other, is_wide=FALSE, wide=build.zero(other.wide.type))
    assert isinstance(other, Expr)
    return build.zero(other.type)


def _data_of(value: Value, array: Packed) -> Expr | None:
    """The items that a value has, or stands for, as such an array."""
    if isinstance(value, Packed):
        return value.data
    if isinstance(value, Const) and not value.value:
        return array.data
    vector = value.wide if isinstance(value, Mixed) else value
    if isinstance(vector, Expr) and is_vector(vector) and len(array.kind.shape) == 1:
        alike = vector.type == plain_array(array.kind) and array.kind.is_like_a_vector
        return vector if alike else None
    return None


def _unify_numbers(values: Sequence[Value], unify: Unify) -> list[Value] | None:
    dtypes = {value.dtype for value in values if isinstance(value, NumPyNumber)}
    numbers = [v if isinstance(v, NumPyNumber) else NumPyNumber(v, "", FALSE) for v in values]
    if len(dtypes) > 1 or not all(is_number(number.value) for number in numbers):
        return None
    (dtype,), plain = dtypes, unify([number.value for number in numbers])
    if not is_number(plain[0]):
        return None
    return [NumPyNumber(x, dtype, n.is_numpy) for x, n in zip(plain, numbers, strict=True)]


def is_number(value: Value) -> bool:
    """Whether it is one of Python's on every path."""
    if isinstance(value, Mixed):
        value = value.wide
    return isinstance(value, Huge) or (isinstance(value, Expr) and isinstance(value.type, Scalar))


def without_numpy(value: Value) -> Value:
    """A NumPy scalar as `item()` gives it."""
    return value.value if isinstance(value, NumPyNumber) else value


def has_twin(dtype: np.dtype[np.generic]) -> bool:
    """Whether Python has a type with the same values."""
    return dtype.name in ("bool", "int64", "float64")
