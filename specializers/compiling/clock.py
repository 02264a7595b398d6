"""The time that goes into compiling, which is kept out of traces and the planner's timings."""

import os
import threading
import time
from typing import Any

from numba.core import event


class _CompileClock(event.Listener):  # type: ignore[misc]
    """Runs while any thread holds Numba's compiler lock, since a run's threads wait for it."""

    def __init__(self) -> None:
        self.seconds = self._since = 0.0
        self.forget_holders()

    def forget_holders(self) -> None:
        self._holders = 0
        self._lock = threading.RLock()

    def on_start(self, _: Any) -> None:
        with self._lock:
            if not self._holders:
                self._since = time.perf_counter()
            self._holders += 1

    def on_end(self, _: Any) -> None:
        with self._lock:
            if self._holders == 1:
                self.seconds += time.perf_counter() - self._since
            self._holders = max(0, self._holders - 1)


compile_clock = _CompileClock()
"""`seconds` that this process has spent compiling kernels, or loading them from the cache."""
event.register("numba:compiler_lock", compile_clock)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=compile_clock.forget_holders)
