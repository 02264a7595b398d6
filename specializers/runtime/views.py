"""The arrays of generated kernels: an address and a length, and nothing else.

A NumPy array in Numba brings reference counts, strides and a test for negative indices, which
cost compile time and run time. A view has `view[i]`, `view[i] = x` and `len(view)`.
"""

from typing import Any

from llvmlite import ir

from specializers.compiling.lowering import call, cgutils, datatypes
from specializers.compiling.settings import BOUNDS_CHECKS


def item_pointer(context: Any, builder: Any, array_type: Any, array: Any, index: Any) -> Any:
    """Where an item of a view, a buffer or a contiguous NumPy array lies; `index` is a word."""
    if isinstance(array_type, datatypes.Indexed):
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
        call(builder, "gbsp_fault", ir.VoidType(), [index, length])
    return builder.select(stray, cgutils.alloca_once(builder, stored, zfill=True), pointer)
