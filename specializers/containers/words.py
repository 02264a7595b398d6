"""Raw memory, and calls of routines, for intrinsics and for the routines themselves.

A *routine* is a kernel `(s, heap, first)` that serves containers of every type, so it is compiled
once for all programs. `run` calls one with up to three words, and gives what it left in `RESULT`.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir

from specializers.compiling.frame import Array
from specializers.compiling.lowering import ADDRESS, WORD, datatypes, intrinsic, types
from specializers.containers.headers import GOLDEN
from specializers.containers.threads import RESULT, SECOND
from specializers.runtime.arithmetic.checks import Checks, operation
from specializers.runtime.arithmetic.values import DOUBLE, Value


class Words:
    """The words, or other items, from an address on."""

    def __init__(self, address: Value, kind: Any = WORD) -> None:
        self.address = address
        self._start = address.builder.inttoptr(address.llvm, kind.as_pointer())
        self._kind = kind

    def _at(self, index: Value | int) -> Any:
        return self.address.builder.gep(self._start, [self.address.like(index).llvm])

    def __getitem__(self, index: Value | int) -> Value:
        return Value(self.address.builder, self.address.builder.load(self._at(index))).integer()

    def __setitem__(self, index: Value | int, item: Value | int) -> None:
        word = self.address.like(item).bits().integer(self._kind)
        self.address.builder.store(word.llvm, self._at(index))


def real_of(word: Value) -> Value:
    return Value(word.builder, word.builder.bitcast(word.llvm, DOUBLE))


def called(heap: Value, routine: Value | int, first: Value, *others: Value | int) -> Value:
    builder, own = heap.builder, Words(heap)
    for at, other in enumerate(others, SECOND):
        own[at] = other
    entry = builder.inttoptr(
        own[routine].llvm, ir.FunctionType(ir.VoidType(), [WORD] * 3).as_pointer()
    )
    builder.call(entry, [own[routine + 1].llvm, heap.llvm, first.llvm])
    return own[RESULT]


def mixed(so_far: Value, word: Value) -> Value:
    """A hash with one more word in it. Its high bits are the good ones."""
    if word.is_real:
        word = (word.real() + 0.0).bits()
        word ^= word.unsigned() >> 32
    return ((so_far ^ (so_far.unsigned() >> 29)) + word.integer()) * GOLDEN


@operation("int64")
def run(checks: Checks, heap: Value, routine: Value, first: Value, *others: Value) -> Value:
    return called(heap, routine, first, *others)


@operation("int64")
def mix(checks: Checks, so_far: Value, word: Value) -> Value:
    return mixed(so_far, word)


@operation("int64")
def high_bits(checks: Checks, word: Value, shift: Value) -> Value:
    return word.unsigned() >> shift


@operation("float64")
def real(checks: Checks, word: Value) -> Value:
    """The float with these bits."""
    return real_of(word)


def _viewing(name: str) -> Any:
    def view_at(typing: Any, address: Any) -> Any:
        view = datatypes.View(getattr(types, name))

        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            made = context.make_helper(builder, view)
            made.address, made.length = builder.inttoptr(args[0], ADDRESS), WORD(2**62)
            return made._getvalue()

        return view(types.int64), emit

    return intrinsic(view_at)


words: Callable[[int], Array[int]] = _viewing("int64")
slots: Callable[[int], Array[int]] = _viewing("int32")


@intrinsic
def address_of(typing: Any, buffer: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.ptrtoint(buffer.extent(builder, args[0])[0], WORD)

    return types.int64(buffer), emit
