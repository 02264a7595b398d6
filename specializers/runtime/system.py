"""The few services of the operating system that kernels call, none of which needs the GIL."""

import ctypes
import sys
from typing import Any

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils

from specializers.compiling.lowering import I32, WORD, call, intrinsic

_RAW_CLOCK = sys.version_info >= (3, 13)
_MACHINE = binding.get_process_triple().partition("-")[0]
"""What this process runs as, which under emulation is not what `platform` reports."""

if sys.platform == "win32":
    _yield, _sleep, _NAP = ctypes.windll.kernel32.SwitchToThread, ctypes.windll.kernel32.Sleep, 1
else:
    _yield, _sleep, _NAP = ctypes.CDLL(None).sched_yield, ctypes.CDLL(None).usleep, 50

for _name, _function in {
    "gbsp_yield": _yield,
    "gbsp_sleep": _sleep,
    "gbsp_realloc": ctypes.pythonapi.PyMem_RawRealloc,
    "gbsp_clock": ctypes.pythonapi[
        "PyTime_PerfCounterRaw" if _RAW_CLOCK else "_PyTime_GetPerfCounter"
    ],
}.items():
    binding.add_symbol(_name, ctypes.cast(_function, ctypes.c_void_p).value)

_SPINS, _YIELDS = 200, 2000


@intrinsic
def nanoseconds(typing: Any) -> Any:
    """The clock of `time.perf_counter_ns`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if not _RAW_CLOCK:
            return call(builder, "gbsp_clock", WORD, [])
        now = cgutils.alloca_once(builder, WORD)
        call(builder, "gbsp_clock", I32, [now])
        return builder.load(now)

    return types.int64(), emit


@intrinsic
def wait(typing: Any, tries: Any) -> Any:
    """Pause in a loop that has tried so often: spin at first, then give way, then sleep."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        with builder.if_else(builder.icmp_signed("<", args[0], WORD(_SPINS))) as (soon, later):
            with soon:
                _hint_spinning(builder)
            with later:
                patient = builder.icmp_signed("<", args[0], WORD(_SPINS + _YIELDS))
                with builder.if_else(patient) as (give_way, sleep):
                    with give_way:
                        call(builder, "gbsp_yield", I32, [])
                    with sleep:
                        call(builder, "gbsp_sleep", I32, [I32(_NAP)])

    return types.none(types.int64), emit


def _hint_spinning(builder: Any) -> None:
    if _MACHINE == "x86_64":
        call(builder, "llvm.x86.sse2.pause", ir.VoidType(), [])
    elif _MACHINE in ("aarch64", "arm64"):
        call(builder, "llvm.aarch64.hint", ir.VoidType(), [I32(1)])  # YIELD
