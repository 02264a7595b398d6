"""Short immutable vectors of numbers."""

import operator
from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial
from numbers import Integral, Real
from typing import Any, ClassVar, Generic, TypeVar, get_args

import numpy as np
from numpy.typing import NDArray

from gbsp.language.scalars import f32, i32, to_f32, to_float, to_integer, to_u64
from gbsp.language.unsigned import u64
from specializers.valuetypes import F32, FLOAT, I32, INT, U64, VectorType, dtype_of

Element = TypeVar("Element")
Length = TypeVar("Length")
_Operator = Callable[["Vector[Any, Any]", Any], Any]

_ELEMENTS = {f32: F32, float: FLOAT, int: INT, i32: I32, u64: U64}
_CONVERTERS: dict[object, Callable[[Any], Any]] = {
    F32: to_f32,
    FLOAT: to_float,
    INT: to_integer,
    I32: partial(to_integer, bits=32),
    U64: to_u64,
}
_REFLECTED = {
    np.add: "__radd__",
    np.subtract: "__rsub__",
    np.multiply: "__rmul__",
    np.divide: "__rtruediv__",
}


def _operators(apply: Callable[[Any, Any], Any]) -> tuple[_Operator, _Operator]:
    """An operator and its reflection. Where vectors have no arithmetic, it is NumPy's."""

    def operate(self: "Vector[Any, Any]", other: Any, order: int) -> Any:
        others = self._operands(apply, other)
        if others is None:
            return apply(*(np.asarray(self), _as_array(other))[::order])
        return type(self)(map(apply, *(self, others)[::order]))

    return (lambda a, b: operate(a, b, 1)), (lambda a, b: operate(a, b, -1))


def _as_array(value: Any) -> Any:
    return np.asarray(value) if isinstance(value, Vector) else value


class Vector(Generic[Element, Length]):
    """`Vector[f32, 20]` or `Vector[int, 3]` is a type; call it for zeros, or with the elements.

    Arithmetic is per element, with a vector of the same type or a number; `@` is the dot product.
    For anything else it is a NumPy array that cannot be changed.
    A type checker wants the length as `Literal[20]`, which means the same.
    """

    __slots__ = ("_items",)
    _type: ClassVar[VectorType | None] = None

    def __class_getitem__(cls, arguments: Any) -> Any:
        if isinstance(arguments, tuple) and len(arguments) == 2:
            element, length = arguments
            if element is Any and length is Any:
                return cls
            if literals := get_args(length):
                length = literals[0]
            if element in tuple(_ELEMENTS) and isinstance(length, Integral) and int(length) > 0:
                return vector_class(VectorType(_ELEMENTS[element], int(length)))
        raise TypeError(
            "a Vector takes f32, float, int, i32 or u64 and a length above 0: Vector[f32, 20]"
        )

    def __init__(self, items: Iterable[Any] | None = None) -> None:
        kind = self._type
        if kind is None:
            raise TypeError("a Vector needs an element type and a length: Vector[f32, 20]()")
        if items is None or isinstance(items, np.ndarray):
            items = [0] * kind.length if items is None else items.tolist()
        self._items = tuple(map(_CONVERTERS[kind.element], items))
        if len(self._items) != kind.length:
            raise ValueError(f"a {kind} has {kind.length} elements, not {len(self._items)}")

    def _operands(self, apply: object, other: Any) -> Iterable[Any] | None:
        """What each element is combined with, if the result is a vector."""
        is_real = isinstance(self._items[0], float)
        if apply in (operator.and_, operator.or_, operator.xor):
            return other if type(other) is type(self) and not is_real else None
        if apply not in (operator.add, operator.sub, operator.mul, *[operator.truediv] * is_real):
            return None
        numbers: Any = (Real if is_real else Integral, np.bool_, u64)
        if isinstance(other, numbers):
            return [float(other) if is_real else int(other)] * len(self)
        return other if type(other) is type(self) else None

    __add__, __radd__ = _operators(operator.add)
    __sub__, __rsub__ = _operators(operator.sub)
    __mul__, __rmul__ = _operators(operator.mul)
    __truediv__, __rtruediv__ = _operators(operator.truediv)
    __floordiv__, __rfloordiv__ = _operators(operator.floordiv)
    __mod__, __rmod__ = _operators(operator.mod)
    __pow__, __rpow__ = _operators(operator.pow)
    __and__, __rand__ = _operators(operator.and_)
    __or__, __ror__ = _operators(operator.or_)
    __xor__, __rxor__ = _operators(operator.xor)
    __lshift__, __rlshift__ = _operators(operator.lshift)
    __rshift__, __rrshift__ = _operators(operator.rshift)
    __lt__, __gt__ = _operators(operator.lt)
    __le__, __ge__ = _operators(operator.le)

    def __neg__(self) -> "Vector[Element, Length]":
        return type(self)(-item for item in self)

    def __abs__(self) -> NDArray[Any]:
        return abs(np.asarray(self))

    def __invert__(self) -> NDArray[Any]:
        return ~np.asarray(self)

    def __matmul__(self, other: Any) -> Any:
        if type(other) is not type(self) or not isinstance(self._items[0], float):
            return np.asarray(self) @ _as_array(other)
        total = 0.0  # Not sum(), whose rounding differs between versions of Python.
        for ours, theirs in zip(self, other, strict=True):
            total += ours * theirs
        return total

    def __rmatmul__(self, other: Any) -> Any:
        return other @ np.asarray(self)

    def __eq__(self, other: Any) -> Any:
        """Two vectors are equal or not. With a number, list or array, each element is compared."""
        if isinstance(other, Vector):
            return type(other) is type(self) and all(map(operator.eq, self, other))
        return np.asarray(self) == other if _is_numeric(other) else NotImplemented

    def __ne__(self, other: Any) -> Any:
        if isinstance(other, Vector):
            return not self == other
        return np.asarray(self) != other if _is_numeric(other) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __iter__(self) -> Iterator[Any]:
        return iter(self._items)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, Real | u64):
            return self._items[index]  # type: ignore[index]
        return np.asarray(self)[index]

    def __setitem__(self, index: object, value: object) -> None:
        raise TypeError(
            "a vector cannot be changed; change a copy and store that: "
            "`x = v.field.copy()`, `x[i] = ...`, `v.field = x`"
        )

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        assert self._type
        items = map(int, self) if self._type.element is U64 else self
        array = np.fromiter(items, dtype_of(self._type.element), len(self))
        return array if dtype is None else array.astype(dtype)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if isinstance(inputs[0], np.generic) and ufunc in _REFLECTED and not options:
            return getattr(self, _REFLECTED[ufunc])(inputs[0])  # A NumPy scalar is a number.
        if any(isinstance(out, Vector) for out in options.get("out", ())):
            self[...] = None
        return getattr(ufunc, method)(*map(_as_array, inputs), **options)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or not hasattr(np.ndarray, name):
            raise AttributeError(f"a vector has no attribute {name!r}")
        if name in ("fill", "sort", "put", "partition", "resize"):
            self[...] = None
        return getattr(np.asarray(self), name)

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (self._type, self._items)

    def __repr__(self) -> str:
        return f"{self._type}({list(self._items)})"


def _is_numeric(value: object) -> bool:
    return isinstance(value, Real | np.generic | np.ndarray | list)


@cache
def vector_class(kind: VectorType) -> type[Vector[Any, Any]]:
    return type(str(kind), (Vector,), {"__slots__": (), "_type": kind})


def _restore(kind: VectorType, items: Iterable[float]) -> Vector[Any, Any]:
    return vector_class(kind)(items)
