"""The arrays of generated kernels: an address and a length, and nothing else.

A NumPy array in Numba brings reference counts, strides and a test for negative indices, which
cost compile time and run time. A view has `view[i]`, `view[i] = x` and `len(view)`.
"""

import ctypes
import operator
from typing import Any

import numba
import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import lower_builtin
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import models, register_model

from specializers.compiling.codecache import BOUNDS_CHECKS
from specializers.compiling.lowering import call

stray_indices: list[tuple[int, int]] = []
"""Each (index, length) that bounds checks have caught and nobody has reported yet."""


class Indexed(types.Type):  # type: ignore[misc]
    """A Numba type whose items of type `dtype` lie in a row."""

    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"{type(self).__name__}({dtype})")

    def extent(self, builder: Any, value: Any) -> tuple[Any, Any]:
        """The address of the first item, and the number of items."""
        raise NotImplementedError


class View(Indexed):
    def extent(self, builder: Any, value: Any) -> tuple[Any, Any]:
        return builder.extract_value(value, 0), builder.extract_value(value, 1)


@register_model(View)
class _ViewModel(models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: Any, view: View) -> None:
        super().__init__(manager, view, [("address", types.voidptr), ("length", types.int64)])


def item_type(dtype: np.dtype[Any]) -> Any:
    """Rows and records `f0, f1, ...` read as tuples; other records by reference."""
    if dtype.subdtype:
        return types.UniTuple(item_type(dtype.subdtype[0]), dtype.shape[0])
    if dtype.names and dtype.names[0] == "f0":
        return types.Tuple([item_type(dtype[name]) for name in dtype.names])
    return numba.from_dtype(dtype)


def item_pointer(context: Any, builder: Any, array_type: Any, array: Any, index: Any) -> Any:
    """Where an item of a view, a buffer or a contiguous NumPy array lies; `index` is a word."""
    if isinstance(array_type, Indexed):
        start, length = array_type.extent(builder, array)
    else:
        parts = context.make_array(array_type)(context, builder, array)
        start, length = parts.data, parts.nitems
    stored = context.get_data_type(array_type.dtype)
    pointer = builder.gep(builder.bitcast(start, stored.as_pointer()), [index])
    if not BOUNDS_CHECKS:
        return pointer
    stray = builder.icmp_unsigned(">=", index, length)
    with cgutils.if_unlikely(builder, stray):
        call(builder, "gbsp_stray_index", ir.VoidType(), [index, length])
    return builder.select(stray, cgutils.alloca_once(builder, stored, zfill=True), pointer)


@ctypes.CFUNCTYPE(None, ctypes.c_int64, ctypes.c_int64)  # type: ignore[untyped-decorator]
def _note_stray(index: int, length: int) -> None:
    if not stray_indices:
        stray_indices.append((index, length))


binding.add_symbol("gbsp_stray_index", ctypes.cast(_note_stray, ctypes.c_void_p).value)


@infer_global(operator.getitem)
class _GetItem(AbstractTemplate):  # type: ignore[misc]
    def generic(self, args: Any, kws: Any) -> Any:
        if isinstance(args[0], Indexed) and isinstance(args[1], types.Integer):
            return args[0].dtype(args[0], types.int64)


@infer_global(operator.setitem)
class _SetItem(AbstractTemplate):  # type: ignore[misc]
    def generic(self, args: Any, kws: Any) -> Any:
        if isinstance(args[0], Indexed) and isinstance(args[1], types.Integer):
            return types.none(args[0], types.int64, args[0].dtype)


@infer_global(len)
class _Length(AbstractTemplate):  # type: ignore[misc]
    def generic(self, args: Any, kws: Any) -> Any:
        if isinstance(args[0], Indexed):
            return types.int64(args[0])


@lower_builtin(operator.getitem, Indexed, types.Integer)  # type: ignore[untyped-decorator]
def _get_item(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    pointer = item_pointer(context, builder, signature.args[0], *args)
    return context.unpack_value(builder, signature.return_type, pointer)


@lower_builtin(operator.setitem, Indexed, types.Integer, types.Any)  # type: ignore[untyped-decorator]
def _set_item(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    pointer = item_pointer(context, builder, signature.args[0], *args[:2])
    context.pack_value(builder, signature.args[2], args[2], pointer)
    return context.get_dummy_value()


@lower_builtin(len, Indexed)  # type: ignore[untyped-decorator]
def _length(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return signature.args[0].extent(builder, args[0])[1]
