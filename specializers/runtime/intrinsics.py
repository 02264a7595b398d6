"""Atomics, prefetch and bit tricks for kernels, on views, buffers and NumPy arrays alike.

The `atomic_` operations and `compare_and_swap` are sequentially consistent, so they also order
the plain accesses around them on any CPU. `peek` and `poke` order nothing; they only make it
lawful to touch an item that another thread may be writing.
"""

from typing import Any

from llvmlite import ir

from specializers.compiling.lowering import (
    ADDRESS,
    I32,
    WORD,
    call,
    cgutils,
    datatypes,
    intrinsic,
    types,
)
from specializers.runtime.views import item_pointer


def _bits(context: Any, builder: Any, signature: Any, args: Any) -> tuple[Any, ...]:
    """The item's address and the remaining arguments, all retyped as integers of its width."""
    array = signature.args[0]
    integer = ir.IntType(array.dtype.bitwidth)
    pointer = builder.bitcast(
        item_pointer(context, builder, array, *args[:2]), integer.as_pointer()
    )
    return pointer, *(builder.bitcast(value, integer) for value in args[2:])


def _update(op: str) -> Any:
    def update(typing: Any, array: Any, index: Any, value: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            pointer = item_pointer(context, builder, array, *args[:2])
            return builder.atomic_rmw(op, pointer, args[2], "seq_cst")

        integers = isinstance(array.dtype, types.Integer)
        return (array.dtype(array, types.int64, array.dtype), emit) if integers else None

    return intrinsic(update)


def _load(ordering: str) -> Any:
    def load(typing: Any, array: Any, index: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            (pointer,) = _bits(context, builder, signature, args)
            bits = builder.load_atomic(pointer, ordering, array.dtype.bitwidth // 8)
            return builder.bitcast(bits, context.get_value_type(array.dtype))

        return array.dtype(array, types.int64), emit

    return intrinsic(load)


def _store(ordering: str) -> Any:
    def store(typing: Any, array: Any, index: Any, value: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            pointer, bits = _bits(context, builder, signature, args)
            builder.store_atomic(bits, pointer, ordering, array.dtype.bitwidth // 8)

        return types.none(array, types.int64, array.dtype), emit

    return intrinsic(store)


# Each takes (array of integers, index, value) and returns the item as it was.
atomic_add, atomic_or, atomic_and = _update("add"), _update("or"), _update("and")

atomic_load, peek = _load("seq_cst"), _load("monotonic")
atomic_store, poke = _store("seq_cst"), _store("monotonic")


@intrinsic
def compare_and_swap(typing: Any, array: Any, index: Any, expected: Any, new: Any) -> Any:
    """Store `new` if the item has the bits of `expected`; return whether it had."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        outcome = builder.cmpxchg(*_bits(context, builder, signature, args), "seq_cst", "seq_cst")
        return builder.extract_value(outcome, 1)

    return types.boolean(array, types.int64, array.dtype, array.dtype), emit


@intrinsic
def set_bits(typing: Any, array: Any, index: Any, bits: Any, shared: Any) -> Any:
    """`array[index] |= bits`, atomically only if `shared`; return the item as it was."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer = item_pointer(context, builder, array, *args[:2])
        before = cgutils.alloca_once(builder, args[2].type)
        with builder.if_else(args[3]) as (atomic, plain):
            with atomic:
                builder.store(builder.atomic_rmw("or", pointer, args[2], "seq_cst"), before)
            with plain:
                builder.store(builder.load(pointer), before)
                builder.store(builder.or_(builder.load(before), args[2]), pointer)
        return builder.load(before)

    return array.dtype(array, types.int64, array.dtype, types.boolean), emit


@intrinsic
def prefetch(typing: Any, array: Any, index: Any) -> Any:
    """Start fetching an item. Any index is harmless."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if isinstance(array, datatypes.Indexed):
            start = array.extent(builder, args[0])[0]
        else:
            start = context.make_array(array)(context, builder, args[0]).data
        items = builder.bitcast(start, context.get_data_type(array.dtype).as_pointer())
        address = builder.bitcast(builder.gep(items, [args[1]]), ADDRESS)
        call(builder, "llvm.prefetch.p0", ir.VoidType(), [address, I32(0), I32(3), I32(1)])

    return types.none(array, types.int64), emit


@intrinsic
def keep_small(typing: Any) -> Any:
    """Spare LLVM the unrolling and vectorizing of this kernel, whose loops are all short."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.function.attributes.add("optsize")

    return types.none(), emit


@intrinsic
def eight(typing: Any, array: Any, start: Any) -> Any:
    """`array[start:start + 8]` as a tuple of 64-bit integers.

    Some CPUs let no load pass a store whose address is unknown. A loop that stores at indices
    which it loads runs over twice as fast there if it loads several at once.
    """

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        indices = (builder.add(args[1], WORD(k)) for k in range(8))
        pointers = (item_pointer(context, builder, array, args[0], index) for index in indices)
        items = [context.unpack_value(builder, array.dtype, pointer) for pointer in pointers]
        words = [context.cast(builder, item, array.dtype, types.int64) for item in items]
        return context.make_tuple(builder, signature.return_type, words)

    return types.UniTuple(types.int64, 8)(array, types.int64), emit


@intrinsic
def trailing_zeros(typing: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return call(builder, "llvm.cttz.i64", WORD, [args[0], ir.IntType(1)(0)])

    return types.int64(types.int64), emit


@intrinsic
def count_ones(typing: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return call(builder, "llvm.ctpop.i64", WORD, args)

    return types.int64(types.int64), emit


@intrinsic
def without_lowest(typing: Any, word: Any) -> Any:
    """The word with its lowest set bit cleared.

    Numba tells LLVM that `word - 1` cannot overflow, which is untrue when only bit 63 is set.
    """

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.and_(args[0], builder.sub(args[0], WORD(1)))

    return types.int64(types.int64), emit


@intrinsic
def invoke(typing: Any, kernel: Any, thread: Any, chunk: Any) -> Any:
    """Run the Call that has this handle."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        entry = ir.FunctionType(ir.VoidType(), [WORD.as_pointer(), WORD, WORD])
        address, block = cgutils.unpack_tuple(builder, args[0])
        block = builder.inttoptr(block, WORD.as_pointer())
        builder.call(builder.inttoptr(address, entry.as_pointer()), [block, *args[1:]])

    return types.none(types.UniTuple(types.int64, 2), types.int64, types.int64), emit


@intrinsic
def store_at(typing: Any, address: Any, word: Any) -> Any:
    """Write a word of another kernel's frame, between two calls of that kernel."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[1], builder.inttoptr(args[0], WORD.as_pointer()))

    return types.none(types.int64, types.int64), emit
