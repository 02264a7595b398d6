"""Tests of many items at once. Where the CPU lacks such instructions, LLVM spells them out."""

import sys
from typing import Any

from llvmlite import ir

from specializers.compiling.lowering import BYTE, I32, WORD, call, intrinsic, types
from specializers.compiling.settings import host
from specializers.runtime.views import item_pointer

GATHERED = 16
_LITTLE_ENDIAN = sys.byteorder == "little"


def can_gather() -> bool:
    """Whether `marked_among` takes only a few instructions."""
    return host().has("avx512f")


def splat(builder: Any, value: Any, count: int) -> Any:
    """A vector of `count` copies."""
    one = builder.insert_element(ir.VectorType(value.type, count)(None), value, I32(0))
    return builder.shuffle_vector(one, one, ir.VectorType(I32, count)(None))


def _nonzero(builder: Any, vector: Any) -> Any:
    """An integer whose bit `i` says whether item `i` is not 0."""
    truths = builder.icmp_unsigned("!=", vector, vector.type(None))
    bits = builder.bitcast(truths, ir.IntType(vector.type.count))
    return bits if _LITTLE_ENDIAN else builder.bitreverse(bits)


def _stretch(context: Any, builder: Any, array: Any, args: Any, vector: Any) -> Any:
    """A pointer to the vector at `args[0][args[1]]`. A bounds check sees its last item."""
    span = vector.count - 1
    last = item_pointer(context, builder, array, args[0], builder.add(args[1], WORD(span)))
    return builder.bitcast(builder.gep(last, [WORD(-span)]), vector.as_pointer())


@intrinsic
def matching_bytes(typing: Any, array: Any, start: Any, mask: Any) -> Any:
    """A word whose bit `i` says whether `array[start + i] & mask`, for 64 bytes."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        first = _stretch(context, builder, array, args, ir.VectorType(BYTE, 64))
        masks = splat(builder, args[2], 64)
        return _nonzero(builder, builder.and_(builder.load(first, align=1), masks))

    return types.int64(array, types.int64, types.uint8), emit


def _words(context: Any, builder: Any, array: Any, args: Any) -> Any:
    return builder.load(_stretch(context, builder, array, args, ir.VectorType(WORD, 64)), align=8)


@intrinsic
def words_below(typing: Any, array: Any, start: Any, limit: Any) -> Any:
    """A word whose bit `i` says whether `array[start + i] < limit`, for 64 words."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        words = _words(context, builder, array, args)
        return _nonzero(builder, builder.icmp_signed("<", words, splat(builder, args[2], 64)))

    return types.int64(array, types.int64, types.int64), emit


@intrinsic
def least_word(typing: Any, array: Any, start: Any) -> Any:
    """Of 64."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        words = _words(context, builder, array, args)
        return call(builder, "llvm.vector.reduce.smin.v64i64", WORD, [words])

    return types.int64(array, types.int64), emit


@intrinsic
def count_up(typing: Any, words: Any, start: Any, first: Any) -> Any:
    """`words[start:start + 8] = range(first, first + 8)`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = ir.VectorType(WORD, 8)
        place = _stretch(context, builder, words, args, vector)
        builder.store(builder.add(splat(builder, args[2], 8), vector([*range(8)])), place, align=8)

    return types.none(words, types.int64, types.int64), emit


@intrinsic
def marked_among(typing: Any, marks: Any, ids: Any, start: Any, count: Any) -> Any:
    """Bit `i` is bit `ids[start + i]` of the words `marks`, for a `count` of 1 to GATHERED."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector, truths = ir.VectorType(I32, GATHERED), ir.VectorType(ir.IntType(1), GATHERED)
        span = builder.sub(args[3], WORD(1))
        last = item_pointer(context, builder, ids, args[1], builder.add(args[2], span))
        first = builder.bitcast(builder.gep(last, [builder.neg(span)]), vector.as_pointer())
        counts = splat(builder, builder.trunc(args[3], I32), GATHERED)
        inside = builder.icmp_signed("<", vector(list(range(GATHERED))), counts)
        loading = [first, I32(4), inside, vector(None)]
        found = call(builder, f"llvm.masked.load.v{GATHERED}i32.p0", vector, loading)
        halves = builder.xor(builder.lshr(found, vector(5)), vector(int(not _LITTLE_ENDIAN)))
        words = item_pointer(context, builder, marks, args[0], WORD(0))
        places = builder.gep(builder.bitcast(words, I32.as_pointer()), [halves], source_etype=I32)
        places.type = ir.VectorType(places.type, GATHERED)  # llvmlite assumes one pointer.
        gathering = [places, I32(4), truths(1), vector(None)]
        held = call(builder, f"llvm.masked.gather.v{GATHERED}i32.v{GATHERED}p0", vector, gathering)
        bits = builder.and_(builder.lshr(held, builder.and_(found, vector(31))), vector(1))
        return builder.zext(_nonzero(builder, builder.select(inside, bits, vector(None))), WORD)

    return types.int64(marks, ids, types.int64, types.int64), emit
