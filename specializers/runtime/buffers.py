"""Arrays that kernels can grow.

`Buffers(dtype, count)` is bound to a frame like an array. In a kernel `s.name[i]` is one buffer,
which one thread at a time may index, measure with `len`, `append` to or `resize`.
"""

import copy
import ctypes
import weakref
from typing import Any

import numpy as np
from llvmlite import ir
from numpy.typing import NDArray

from specializers.compiling.lowering import ADDRESS, WORD, call, cgutils, intrinsic, types
from specializers.machine import account
from specializers.machine.arrays import aligned_zeros
from specializers.runtime.views import item_pointer

# A buffer's header fills a cache line, so that neighbours do not slow each other.
HEADER_WORDS = 8
_START, _LENGTH, _CAPACITY, _ACCOUNT, _REFUSED = range(5)
"""The last two are addresses: of the process's account, and of a word that a refusal sets."""
_TOO_MANY_BYTES = 1 << 50
_FIRST_CAPACITY = 16
_ANY_LENGTH = ctypes.c_char * _TOO_MANY_BYTES

_realloc = ctypes.CFUNCTYPE(ctypes.c_void_p, ctypes.c_void_p, ctypes.c_size_t)(
    ("PyMem_RawRealloc", ctypes.pythonapi)
)
_free = ctypes.PYFUNCTYPE(None, ctypes.c_void_p)(("PyMem_RawFree", ctypes.pythonapi))


class Buffers:
    """They grow while the process has memory left in its `account`.

    Past that, `append` drops its item and `resize` does nothing, so call `check` after a kernel.
    """

    def __init__(self, dtype: Any, count: int, purpose: str = "messages") -> None:
        self.dtype: np.dtype[Any] = np.dtype(dtype)
        self.purpose = purpose
        self.refused = ctypes.c_int64()
        self.headers = aligned_zeros(count, (np.int64, HEADER_WORDS))
        self.headers[:, _ACCOUNT] = account.ADDRESS
        self.headers[:, _REFUSED] = ctypes.addressof(self.refused)
        weakref.finalize(self, _release, self.headers, self.dtype.itemsize).atexit = False
        account.settle()

    def __len__(self) -> int:
        return len(self.headers)

    @property
    def lengths(self) -> NDArray[np.int64]:
        return self.headers[:, _LENGTH]

    def length(self, index: int) -> int:
        return self.headers.item(index, _LENGTH)  # type: ignore[no-any-return]

    @property
    def nbytes(self) -> int:
        return sum(self.headers[:, _CAPACITY].tolist()) * self.dtype.itemsize

    def __getitem__(self, index: int) -> NDArray[Any]:
        """One buffer's items, in place: valid until it next grows."""
        start, length = self.headers[index, :2].tolist()
        if not length:
            return np.empty(0, self.dtype)
        memory: Any = _ANY_LENGTH.from_address(start)
        memory.owner = self
        return np.frombuffer(memory, self.dtype, length)

    def copy(self, index: int, dtype: np.dtype[Any]) -> NDArray[Any]:
        """One buffer's items, read-only, as a type of the same size."""
        start, length = self.headers.item(index, _START), self.headers.item(index, _LENGTH)
        memory: Any = _ANY_LENGTH.from_address(start)
        return np.frombuffer(memory[: length * dtype.itemsize], dtype)

    def __setitem__(self, index: int, items: NDArray[Any]) -> None:
        self.reserve(index, len(items))
        self[index][...] = items

    def reserve(self, index: int, length: int) -> None:
        """Set one buffer's length, leaving new items undefined."""
        header = self.headers[index]
        if length > header[_CAPACITY]:
            size = length * self.dtype.itemsize
            more = size - int(header[_CAPACITY]) * self.dtype.itemsize
            granted = account.draw(more)
            if not (granted and (start := _realloc(int(header[_START]), size))):
                account.give_back(more * granted)
                raise MemoryError(f"{length:,} {self.purpose} need {size / 2**20:,.0f} MiB")
            header[_START], header[_CAPACITY] = start, length
        header[_LENGTH] = length

    def retyped(self, dtype: Any) -> "Buffers":
        """The same buffers for a kernel that only measures or empties them, whatever they hold."""
        alias = copy.copy(self)
        alias.dtype = np.dtype(dtype)
        return alias

    def clear(self) -> None:
        self.lengths[:] = 0

    def check(self) -> None:
        account.settle()
        if self.refused:
            held = self.nbytes
            raise MemoryError(
                f"no free memory for more {self.purpose} ({held / 2**20:,.0f} MiB held)"
            )


def _release(headers: NDArray[np.int64], item_bytes: int) -> None:
    starts = headers[:, _START]
    for start in starts[starts != 0].tolist():
        _free(start)
    account.give_back(sum(headers[:, _CAPACITY].tolist()) * item_bytes)


def extent_of(builder: Any, header: Any) -> tuple[Any, Any]:
    """The address of a buffer's first item, and its length."""
    start = builder.inttoptr(builder.load(_word(builder, header, _START)), ADDRESS)
    return start, builder.load(_word(builder, header, _LENGTH))


def _word(builder: Any, words: Any, index: int) -> Any:
    return builder.gep(words, [WORD(index)])


def _grow_function(module: Any) -> Any:
    """`grow(header, length, item_bytes) -> bool`, defined once per LLVM module."""
    signature = ir.FunctionType(ir.IntType(1), [WORD.as_pointer(), WORD, WORD])
    function = cgutils.get_or_insert_function(module, signature, "gbsp_grow")
    if function.is_declaration:
        function.linkage = "internal"
        function.attributes.add("noinline")
        function.attributes.add("cold")
        builder = ir.IRBuilder(function.append_basic_block())
        header, length, item_bytes = function.args
        old = builder.load(_word(builder, header, _CAPACITY))
        capacity = builder.add(
            length, builder.add(builder.lshr(old, WORD(1)), WORD(_FIRST_CAPACITY))
        )
        words, refused = (
            builder.inttoptr(builder.load(_word(builder, header, index)), header.type)
            for index in (_ACCOUNT, _REFUSED)
        )
        most = builder.udiv(WORD(_TOO_MANY_BYTES), builder.add(item_bytes, WORD(1)))
        more = builder.select(
            builder.icmp_unsigned("<", length, most),
            builder.mul(builder.sub(capacity, old), item_bytes),
            WORD(_TOO_MANY_BYTES),
        )
        drawn = _word(builder, words, account.DRAWN)
        after = builder.add(builder.atomic_rmw("add", drawn, more, "monotonic"), more)
        limit = builder.load_atomic(_word(builder, words, account.LIMIT), "monotonic", 8)
        with builder.if_then(builder.icmp_signed("<=", after, limit)):
            start = builder.load(_word(builder, header, _START))
            arguments = [builder.inttoptr(start, ADDRESS), builder.mul(capacity, item_bytes)]
            builder.atomic_rmw(
                "add", _word(builder, words, account.ALLOCATIONS), WORD(1), "monotonic"
            )
            moved = call(builder, "gbsp_realloc", ADDRESS, arguments)
            with builder.if_then(cgutils.is_not_null(builder, moved)):
                builder.store(builder.ptrtoint(moved, WORD), _word(builder, header, _START))
                builder.store(capacity, _word(builder, header, _CAPACITY))
                builder.ret(cgutils.true_bit)
        builder.atomic_rmw("sub", drawn, more, "monotonic")
        for flag in (refused, _word(builder, words, account.REFUSED)):
            builder.store_atomic(WORD(1), flag, "monotonic", 8)
        builder.ret(cgutils.false_bit)
    return function


def _make_room(context: Any, builder: Any, buffer: Any, header: Any, length: Any) -> Any:
    """Whether the buffer can hold `length` items, after growing it if need be."""
    fits = builder.icmp_signed("<=", length, builder.load(_word(builder, header, _CAPACITY)))
    outcome = cgutils.alloca_once_value(builder, fits)
    with cgutils.if_unlikely(builder, builder.not_(fits)):
        item_bytes = WORD(context.get_abi_sizeof(context.get_data_type(buffer.dtype)))
        grown = builder.call(_grow_function(builder.module), [header, length, item_bytes])
        builder.store(grown, outcome)
    return builder.load(outcome)


@intrinsic
def append(typing: Any, buffer: Any, item: Any) -> Any:
    """Add an item at the end; return whether there was memory for it."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        index = builder.load(_word(builder, args[0], _LENGTH))
        length = builder.add(index, WORD(1))
        room = _make_room(context, builder, buffer, args[0], length)
        with cgutils.if_likely(builder, room):
            builder.store(length, _word(builder, args[0], _LENGTH))
            pointer = item_pointer(context, builder, buffer, args[0], index)
            context.pack_value(builder, buffer.dtype, args[1], pointer)
        return room

    return types.boolean(buffer, buffer.dtype), emit


@intrinsic
def resize(typing: Any, buffer: Any, length: Any) -> Any:
    """Set the length, leaving new items undefined; return whether there was memory for them."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        room = _make_room(context, builder, buffer, *args)
        with cgutils.if_likely(builder, room):
            builder.store(args[1], _word(builder, args[0], _LENGTH))
        return room

    return types.boolean(buffer, types.int64), emit
