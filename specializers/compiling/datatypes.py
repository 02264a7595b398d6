"""The project's own Numba types: how each is held in LLVM, and what a kernel can do with it."""

import operator
from collections.abc import Mapping
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import (
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    type_callable,
)

from specializers.compiling.lowering import ADDRESS, WORD
from specializers.runtime.arrays.rows import SHORT_ROW, RowType, place_of
from specializers.runtime.buffers import HEADER_WORDS, extent_of
from specializers.runtime.views import item_pointer


class Indexed(types.Type):  # type: ignore[misc]
    """Its items of type `dtype` lie in a row. It has `x[i]`, `x[i] = item` and `len(x)`."""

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


class Buffer(Indexed):
    """As a value, the address of its header."""

    def extent(self, builder: Any, value: Any) -> tuple[Any, Any]:
        return extent_of(builder, value)


@register_model(Buffer)
class _BufferModel(models.PrimitiveModel):  # type: ignore[misc]
    """Like a record, it is stored as its header and read by reference."""

    def __init__(self, manager: Any, buffer: Buffer) -> None:
        super().__init__(manager, buffer, WORD.as_pointer())

    def get_data_type(self) -> Any:
        return ir.ArrayType(WORD, HEADER_WORDS)

    def load_from_data_pointer(self, builder: Any, pointer: Any, align: Any = None) -> Any:
        return builder.bitcast(pointer, self.be_type)


class Row(types.Type):  # type: ignore[misc]
    """A long vector. Kernels pass it about like a number, and only `formula` looks inside."""

    def __init__(self, element: np.dtype[Any], length: int) -> None:
        self.element, self.length = element, length
        super().__init__(f"Row({element.name}, {length})")


@register_model(Row)
class _RowModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, row: Row) -> None:
        stored = manager.lookup(numba.from_dtype(row.element)).get_data_type()
        super().__init__(manager, row, RowType(stored, row.length))

    def get_argument_type(self) -> Any:
        return self.be_type.as_pointer()

    def as_argument(self, builder: Any, value: Any) -> Any:
        return place_of(builder, value)

    def from_argument(self, builder: Any, value: Any) -> Any:
        return builder.load(value)


def item_type(dtype: np.dtype[Any]) -> Any:
    """Short rows and records `f0, f1, ...` read as tuples; other records by reference."""
    if dtype.subdtype:
        item, (length,) = dtype.subdtype
        return Row(item, length) if length > SHORT_ROW else types.UniTuple(item_type(item), length)
    if dtype.names and dtype.names[0] == "f0":
        return types.Tuple([item_type(dtype[name]) for name in dtype.names])
    return numba.from_dtype(dtype)


@type_callable(operator.getitem)  # type: ignore[untyped-decorator]
def _type_get_item(typing: Any) -> Any:
    def typer(array: Any, index: Any) -> Any:
        if isinstance(array, Indexed) and isinstance(index, types.Integer):
            return array.dtype(array, types.int64)

    return typer


@type_callable(operator.setitem)  # type: ignore[untyped-decorator]
def _type_set_item(typing: Any) -> Any:
    def typer(array: Any, index: Any, item: Any) -> Any:
        if isinstance(array, Indexed) and isinstance(index, types.Integer):
            return types.none(array, types.int64, array.dtype)

    return typer


@type_callable(len)  # type: ignore[untyped-decorator]
def _type_length(typing: Any) -> Any:
    return lambda array: types.int64 if isinstance(array, Indexed) else None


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


class Words(types.Type):  # type: ignore[misc]
    """The address of a few words. Those on the stack, LLVM keeps in registers."""


TROUBLE, TURN = Words("trouble"), Words("turn")


class FrameType(Words):
    """Two words for each member, in order."""

    def __init__(self, name: str, members: Mapping[str, Any]) -> None:
        self.members = dict(members)
        super().__init__(name)


class PublicFrameType(FrameType):
    """For Numba's public path, on which each member is an attribute that is compiled by itself."""


@register_model(Words)
@register_model(PublicFrameType)
@register_model(FrameType)
class _WordsModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, words: Words) -> None:
        super().__init__(manager, words, WORD.as_pointer())


@lower_getattr_generic(FrameType)  # type: ignore[untyped-decorator]
def load_member(context: Any, builder: Any, frame: FrameType, block: Any, name: str) -> Any:
    def word(offset: int) -> Any:
        index = 2 * list(frame.members).index(name) + offset
        value = builder.load(builder.gep(block, [WORD(index)]))
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    member = frame.members[name]
    if isinstance(member, types.UniTuple):
        return context.make_tuple(builder, member, (word(0), word(1)))
    if isinstance(member, types.Record):
        return builder.inttoptr(word(0), context.get_value_type(member))
    if not isinstance(member, View):
        return builder.bitcast(word(0), context.get_value_type(member))
    view = context.get_value_type(member)(ir.Undefined)
    view = builder.insert_value(view, builder.inttoptr(word(0), ADDRESS), 0)
    return builder.insert_value(view, word(1), 1)


class EitherType(types.Type):  # type: ignore[misc]
    """An int or a float."""


EITHER = EitherType("int_or_float")
EITHER_PARTS = {"is_int": types.boolean, "integer": types.int64, "real": types.float64}


@register_model(EitherType)
class _EitherModel(models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: Any, either: EitherType) -> None:
        super().__init__(manager, either, list(EITHER_PARTS.items()))
