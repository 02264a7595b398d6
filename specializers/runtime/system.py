"""The few services of the operating system that kernels call, none of which needs the GIL."""

from typing import Any

from llvmlite import ir

from specializers.compiling.lowering import I32, WORD, call, cgutils, intrinsic, types
from specializers.compiling.settings import host
from specializers.compiling.symbols import NAP

_SPINS, _YIELDS = 200, 2000
TRIES_AWAKE = _SPINS + _YIELDS
"""After so many, `wait` begins to nap."""


@intrinsic
def nanoseconds(typing: Any) -> Any:
    """The clock of `time.perf_counter_ns`.

    Python stores the time from 3.13 on, and returns it before. The same code serves both.
    """

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        now = cgutils.alloca_once_value(builder, WORD(0))
        returned = call(builder, "gbsp_clock", WORD, [now])
        stored = builder.load(now)
        return builder.select(builder.icmp_signed("!=", stored, WORD(0)), stored, returned)

    return types.int64(), emit


@intrinsic
def wait(typing: Any, tries: Any) -> Any:
    """Pause in a loop that has tried so often: spin at first, then give way, then sleep."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        with builder.if_else(builder.icmp_signed("<", args[0], WORD(_SPINS))) as (soon, later):
            with soon:
                _hint_spinning(builder)
            with later:
                patient = builder.icmp_signed("<", args[0], WORD(TRIES_AWAKE))
                with builder.if_else(patient) as (give_way, sleep):
                    with give_way:
                        call(builder, "gbsp_yield", I32, [])
                    with sleep:
                        call(builder, "gbsp_sleep", I32, [I32(NAP)])

    return types.none(types.int64), emit


@intrinsic
def acquire(typing: Any, lock: Any) -> Any:
    """Sleep until this lock, one of Python's own, is released."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        call(builder, "PyThread_acquire_lock", I32, [args[0], I32(1)])

    return types.none(types.int64), emit


@intrinsic
def release(typing: Any, lock: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        call(builder, "PyThread_release_lock", ir.VoidType(), args)

    return types.none(types.int64), emit


def _hint_spinning(builder: Any) -> None:
    if host().architecture == "x86_64":
        call(builder, "llvm.x86.sse2.pause", ir.VoidType(), [])
    elif host().architecture in ("aarch64", "arm64"):
        call(builder, "llvm.aarch64.hint", ir.VoidType(), [I32(1)])  # YIELD
