"""What decides a kernel's machine code, apart from its source: switches, and the CPU."""

import os
import sys
from functools import cache
from typing import NamedTuple

from specializers.compiling.shelter import sheltered

_HARMLESS = (
    *("CACHE", "CAPTURED_ERRORS", "COLOR", "CUDA", "DISABLE_CUDA", "DISABLE_ERROR", "DISABLE_JIT"),
    *("DISABLE_PERFORMANCE", "ENABLE_CUDA", "NUM_THREADS", "THREADING"),
)
SWITCHES = {
    name.removeprefix("NUMBA_"): value
    for name, value in sorted(os.environ.items())
    if name.startswith("NUMBA_") and not name.removeprefix("NUMBA_").startswith(_HARMLESS)
}
"""Numba's environment variables, but for those that are known to leave the code alone."""


def switch(name: str, default: int) -> int:
    """Like Numba, this ignores what is not a number."""
    value = SWITCHES.get(name, "")
    return int(value) if value.isdecimal() else default


BOUNDS_CHECKS = os.environ.get("GBSP_BOUNDS_CHECK", "0") not in ("", "0") or bool(
    switch("BOUNDSCHECK", 0)
)
"""The debug switch: kernels test every index."""


class Target(NamedTuple):
    """A kind of machine, in LLVM's words."""

    system: str
    architecture: str
    """What the process runs as, which under emulation is not what `platform` reports."""
    cpu: str
    features: str

    def has(self, feature: str) -> bool:
        return f"+{feature}" in self.features.split(",")

    def baseline(self) -> "Target":
        """What nearly all machines of this architecture can run."""
        if self.architecture != "x86_64":
            return self._replace(cpu="generic", features="")
        needs = "avx avx2 bmi bmi2 cx16 f16c fma lzcnt movbe popcnt sahf sse4.2 xsave".split()  # noqa: SIM905
        return self._replace(cpu="x86-64-v3", features=",".join(f"+{name}" for name in needs))

    def runs(self, other: "Target") -> bool:
        """Whether code that was compiled for the other is safe here."""
        needs = (name[1:] for name in other.features.split(",") if name.startswith("+"))
        alike = other[:2] == self[:2] and other.cpu in (self.cpu, self.baseline().cpu)
        return alike and all(map(self.has, needs))


@cache
def host() -> Target:
    return sheltered(_ask_llvm)


def _ask_llvm() -> Target:
    from llvmlite import binding

    try:
        found = dict(binding.get_host_cpu_features())
    except RuntimeError:
        found = {}
    banned = () if switch("ENABLE_AVX", 1) else ("avx",)
    features = ",".join(
        f"{'+' if present and not name.startswith(banned) else '-'}{name}"
        for name, present in sorted(found.items())
    )
    cpu = SWITCHES.get("CPU_NAME") or binding.get_host_cpu_name()
    features = SWITCHES.get("CPU_FEATURES", "" if "CPU_NAME" in SWITCHES else features)
    return Target(sys.platform, binding.get_process_triple().partition("-")[0], cpu, features)
