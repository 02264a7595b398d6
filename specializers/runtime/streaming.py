"""Stores that pass the cache by, so that a line is not first read only to be overwritten."""

from typing import Any

from llvmlite import ir

from specializers.compiling.lowering import I32, intrinsic, types
from specializers.runtime.views import item_pointer


@intrinsic
def stream(typing: Any, array: Any, index: Any, item: Any) -> Any:
    """`array[index] = item`, for items written one after another. Call `end_stream` after them."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer = item_pointer(context, builder, array, *args[:2])
        _store(builder, context.get_value_as_data(builder, array.dtype, args[2]), pointer)

    return types.none(array, types.int64, array.dtype), emit


@intrinsic
def end_stream(typing: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.fence("seq_cst")

    return types.none(), emit


def _store(builder: Any, value: Any, pointer: Any) -> None:
    if isinstance(value.type, ir.Aggregate):
        for index in range(len(value.type)):
            part = builder.gep(pointer, [I32(0), I32(index)])
            _store(builder, builder.extract_value(value, index), part)
    else:
        store = builder.store(value, pointer)
        store.set_metadata("nontemporal", builder.module.add_metadata([I32(1)]))
