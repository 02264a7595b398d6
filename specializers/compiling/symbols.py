"""The functions that kernels call by a name of ours. None of them needs the GIL to be held.

Those of the C library and of Python's C API are found under their own names.
"""

import ctypes
import sys
from typing import Any

faults: list[str] = []
"""What went wrong in a kernel, and nobody has reported yet. Correct kernels never add to it."""

RAISED = -1
"""Given to `gbsp_fault` as the length, when the fault is an exception and not a stray index."""


@ctypes.CFUNCTYPE(None, ctypes.c_int64, ctypes.c_int64)  # type: ignore[untyped-decorator]
def _note_fault(index: int, length: int) -> None:
    if not faults:
        stray = f"a kernel used index {index} of an array of {length} items"
        faults.append("a kernel raised, as for a stray index" if length == RAISED else stray)


if sys.platform == "win32":
    _yield, _sleep, NAP = ctypes.windll.kernel32.SwitchToThread, ctypes.windll.kernel32.Sleep, 1
else:
    _yield, _sleep, NAP = ctypes.CDLL(None).sched_yield, ctypes.CDLL(None).usleep, 50

SYMBOLS: dict[str, Any] = {
    "gbsp_clock": ctypes.pythonapi[
        "PyTime_PerfCounterRaw" if sys.version_info >= (3, 13) else "_PyTime_GetPerfCounter"
    ],
    "gbsp_fault": _note_fault,
    "gbsp_realloc": ctypes.pythonapi.PyMem_RawRealloc,
    "gbsp_sleep": _sleep,
    "gbsp_yield": _yield,
}
