"""Raw memory, and calls of routines, for intrinsics and for the routines themselves.

A *routine* is a kernel `(s, heap, first)` that serves containers of every type, so it is compiled
once for all programs. `run` calls one with up to three words, and gives what it left in `RESULT`.
"""

import platform
from collections.abc import Callable
from typing import Any

from llvmlite import ir

from specializers.compiling.frame import Array
from specializers.compiling.lowering import ADDRESS, WORD, cgutils, datatypes, intrinsic, types
from specializers.containers.headers import GOLDEN
from specializers.containers.threads import RESULT, SECOND
from specializers.runtime.arithmetic.checks import Checks, operation
from specializers.runtime.arithmetic.values import DOUBLE, Value

_ROUTINE = ir.FunctionType(ir.VoidType(), [WORD] * 3)
_CAN_PRESERVE = platform.machine().lower() in ("x86_64", "amd64", "arm64", "aarch64")


class Words:
    """The words, or other items, from an address on.

    LLVM is told that two `region`s never overlap within a turn. So a loop that writes entries can
    keep their header in registers.
    """

    def __init__(self, address: Value, kind: Any = WORD, region: str = "") -> None:
        self.address = address
        self._start = address.builder.inttoptr(address.llvm, kind.as_pointer())
        self._kind, self._region = kind, region

    def _at(self, index: Value | int) -> Any:
        return self.address.builder.gep(self._start, [self.address.like(index).llvm])

    def __getitem__(self, index: Value | int) -> Value:
        builder = self.address.builder
        return Value(builder, self._in_region(builder.load(self._at(index)))).integer()

    def __setitem__(self, index: Value | int, item: Value | int) -> None:
        word = self.address.like(item).bits().integer(self._kind)
        self._in_region(self.address.builder.store(word.llvm, self._at(index)))

    def _in_region(self, access: Any) -> Any:
        if self._region:
            node = self.address.builder.module.add_metadata
            region = node([self._region, node(["containers"]), WORD(0)])
            access.set_metadata("tbaa", node([region, region, WORD(0)]))
        return access


def header_of(handle: Value) -> Words:
    return Words(handle, region="header")


def real_of(word: Value) -> Value:
    return Value(word.builder, word.builder.bitcast(word.llvm, DOUBLE))


def called(
    heap: Value, routine: Value | int, first: Value, *others: Value | int, rarely: bool = False
) -> Value:
    builder, own = heap.builder, Words(heap)
    for at, other in enumerate(others, SECOND):
        own[at] = other
    arguments = [own[routine + 1].llvm, heap.llvm, first.llvm]
    entry = builder.inttoptr(own[routine].llvm, _ROUTINE.as_pointer())
    if rarely and _CAN_PRESERVE:
        entry, arguments = _preserving(builder.module), [entry, *arguments]
    builder.call(entry, arguments)
    return own[RESULT]


def _preserving(module: Any) -> Any:
    """It makes a call and saves the registers itself, so the loop around it can keep using them."""
    signature = ir.FunctionType(ir.VoidType(), [_ROUTINE.as_pointer(), *_ROUTINE.args])
    function = cgutils.get_or_insert_function(module, signature, "gbsp_preserving")
    if function.is_declaration:
        function.linkage, function.calling_convention = "internal", "preserve_mostcc"
        function.attributes.add("noinline")
        function.attributes.add("cold")
        builder = ir.IRBuilder(function.append_basic_block())
        builder.call(function.args[0], function.args[1:])
        builder.ret_void()
    return function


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


@operation("int64")
def leading_zeros(checks: Checks, word: Value) -> Value:
    return Value(word.builder, word.builder.ctlz(word.llvm, ir.IntType(1)(0)))


@operation("none")
def zero_bytes(checks: Checks, address: Value, count: Value) -> None:
    builder = address.builder
    cgutils.memset(builder, builder.inttoptr(address.llvm, ADDRESS), count.llvm, 0)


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
