"""Common neighbours of two very short rows, as on roads: all pairs are compared at once."""

from functools import reduce
from typing import Any

from llvmlite import ir

from specializers.compiling.lowering import I32, intrinsic, types
from specializers.runtime.arithmetic.values import Value
from specializers.runtime.vectors import splat
from specializers.runtime.views import item_pointer

SHORT = 4
_LANES = ir.VectorType(I32, SHORT)


def _bounds(context: Any, builder: Any, kind: Any, offsets: Any, u: Any) -> list[Value]:
    places = (u, (Value(builder, u) + 1).llvm)
    pointers = (item_pointer(context, builder, kind, offsets, place) for place in places)
    return [Value(builder, builder.load(pointer)) for pointer in pointers]


def _all_of(builder: Any, vector: Any, lane: int) -> Any:
    return builder.shuffle_vector(vector, vector, _LANES([lane] * SHORT))


@intrinsic
def are_short(typing: Any, offsets: Any, limit: Any, v: Any, other: Any) -> Any:
    """Whether both rows are short, and start before `limit`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        rows = (_bounds(context, builder, offsets, args[0], u) for u in args[2:])
        tests = ((stop - start <= SHORT) & (start < args[1]) for start, stop in rows)
        return reduce(Value.__and__, tests).llvm

    return types.boolean(offsets, *[types.int64] * 3), emit


@intrinsic
def count_short(typing: Any, offsets: Any, targets: Any, v: Any, other: Any) -> Any:
    """For rows without repeats. It reads SHORT entries from the start of each."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        def row(u: Any, filler: int) -> Any:
            start, stop = _bounds(context, builder, offsets, args[0], u)
            first = item_pointer(context, builder, targets, args[1], start.llvm)
            entries = builder.load(builder.bitcast(first, _LANES.as_pointer()), align=4)
            size = splat(builder, (stop - start).integer(I32).llvm, SHORT)
            inside = builder.icmp_signed("<", _LANES(list(range(SHORT))), size)
            return builder.select(inside, entries, _LANES([filler] * SHORT))

        ours, theirs = row(args[2], -1), row(args[3], -2)
        equal = (builder.icmp_signed("==", _all_of(builder, ours, k), theirs) for k in range(SHORT))
        found = builder.bitcast(reduce(builder.or_, equal), ir.IntType(SHORT))
        return Value(builder, found, signed=False).integer().apply("llvm.ctpop.i64").llvm

    return types.int64(offsets, targets, types.int64, types.int64), emit
