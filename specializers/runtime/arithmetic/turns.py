"""Exceptions for `compute`, built from jumps.

    turn = catch_failures(me, s.failure_values, s.batch, s.user_ids, s.renamed, thread)
    for i in range(first_index(turn), me.count):
        begin(turn, i)

A failing check keeps its failure in the thread and jumps back to `catch_failures`, so the kernel
starts again from the next vertex. Its tallies are lost, but the run ends with this superstep.
"""

from typing import Any

from llvmlite import ir

from specializers.compiling.lowering import WORD, cgutils, datatypes, intrinsic, types
from specializers.execution.records import BATCH, BATCH_STRIDE, FAILURE_VALUES, OVERFLOW
from specializers.runtime.arithmetic.checks import (
    CODE,
    DETAILS,
    INDEX,
    Checks,
    like_first,
    named_block,
    operation,
)
from specializers.runtime.arithmetic.reasons import Reason
from specializers.runtime.arithmetic.values import BIT, Value, branch
from specializers.runtime.views import item_pointer
from specializers.threads.team import CANCELLED


def _item(context: Any, kind: Any, array: Any, index: Value) -> Value:
    pointer = item_pointer(context, index.builder, kind, array, index.llvm)
    return Value(index.builder, index.builder.load(pointer)).integer()


def _translated(context: Any, kind: Any, table: Any, renamed: Any, vertex: Value) -> Value:
    found: Value = branch(
        vertex.like(renamed).differs(0), lambda: _item(context, kind, table, vertex), lambda: vertex
    )
    return found


@intrinsic
def translate(typing: Any, table: Any, renamed: Any, vertex: Any) -> Any:
    """`table[vertex] if renamed else vertex`: between positions and the user's ids."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _translated(context, table, args[0], args[1], Value(builder, args[2])).llvm

    return types.int64(table, types.int64, types.int64), emit


@intrinsic
def ask(typing: Any, kernel: Any, thread: Any, chunk: Any, answers: Any, place: Any) -> Any:
    """Run the Call with the handle `kernel`, and give what it left in `answers[place]`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address, block = cgutils.unpack_tuple(builder, args[0])
        entry = ir.FunctionType(ir.VoidType(), [WORD] * 3).as_pointer()
        builder.call(builder.inttoptr(address, entry), [block, *args[1:3]])
        return _item(context, answers, args[3], Value(builder, args[4])).llvm

    return types.int64(kernel, types.int64, types.int64, answers, types.int64), emit


@intrinsic
def catch_failures(
    typing: Any, me: Any, details: Any, batch: Any, user_ids: Any, renamed: Any, thread: Any
) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        turn = cgutils.alloca_once(builder, WORD, size=DETAILS + FAILURE_VALUES)
        words = [builder.gep(turn, [WORD(at)]) for at in range(DETAILS + FAILURE_VALUES)]
        start = named_block(builder, "turn.start")
        builder.store(WORD(0), words[INDEX])
        builder.branch(start)

        builder.position_at_end(named_block(builder, "turn.failed"))
        own, index = Value(builder, args[5]), Value(builder, builder.load(words[INDEX]))
        if isinstance(batch, types.Integer):
            position = index + args[2]
        else:
            position = _item(context, batch, args[2], own * BATCH_STRIDE + index)
        vertex = _translated(context, user_ids, args[3], args[4], position)
        code, lowest = (
            cgutils.get_record_member(builder, args[0], me.offset(name), WORD)
            for name in ("failed", "failed_vertex")
        )
        is_first = Value(builder, builder.load(code)).equals(0)
        with builder.if_then((is_first | (vertex < builder.load(lowest))).llvm):
            builder.store(builder.add(builder.load(words[CODE]), WORD(1)), code)
            builder.store(vertex.llvm, lowest)
            for at, word in enumerate(words[DETAILS:]):
                place = (own * FAILURE_VALUES + at).llvm
                pointer = item_pointer(context, builder, details, args[1], place)
                builder.store(builder.load(word), pointer)
        builder.store((index + 1).llvm, words[INDEX])
        builder.branch(start)

        builder.position_at_end(start)
        for word in words[CODE:]:
            builder.store(WORD(0), word)
        return turn

    return datatypes.TURN(me, details, batch, user_ids, types.int64, types.int64), emit


@intrinsic
def first_index(typing: Any, turn: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(builder.gep(args[0], [WORD(INDEX)]))

    return types.int64(datatypes.TURN), emit


@intrinsic
def begin(typing: Any, turn: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[1], builder.gep(args[0], [WORD(INDEX)]))

    return types.none(datatypes.TURN, types.int64), emit


@intrinsic
def give_up_if(typing: Any, condition: Any, turn: Any, team: Any) -> Any:
    """Skip the rest of the batch and stop the run, which is cancelled or out of memory."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        with cgutils.if_unlikely(builder, args[0]):
            cancelled = item_pointer(context, builder, team, args[2], WORD(CANCELLED))
            builder.store_atomic(WORD(1), cancelled, "seq_cst", 8)
            builder.store(WORD(BATCH), builder.gep(args[1], [WORD(INDEX)]))
            builder.branch(named_block(builder, "turn.start"))

    return types.none(types.boolean, datatypes.TURN, team), emit


@operation("none")
def fail(checks: Checks, *values: Any) -> None:
    """The program's own `raise`. An int-or-float among its values takes two words."""
    words = []
    for value in values:
        if not isinstance(value, Value):
            words.append(value.is_int)
            value = value.is_int.select(value.integer, value.real.bits())
        words.append(value)
    checks.require(Value(checks.builder, BIT(0)), Reason.RAISED, *words)


@operation(like_first)
def unless_overflowed(checks: Checks, fold: Any, flags: Value) -> Any:
    checks.require((flags & OVERFLOW).equals(0), Reason.SUM_OVERFLOW)
    return fold


@operation("int64")
def recipient(checks: Checks, vertex: Value, count: Value) -> Value:
    checks.require(vertex.unsigned() < count, Reason.RECIPIENT, vertex, count - 1)
    return vertex


@operation("int64")
def later_than(checks: Checks, number: Value, now: Value) -> Value:
    checks.require(number > now, Reason.PAST_SUPERSTEP, number)
    return number


@operation("int64")
def later_phase(checks: Checks, number: Value, now: Value) -> Value:
    checks.require(number > now, Reason.PAST_PHASE, number)
    return number
