"""The entrance for gbsp's own compiled loops, such as those that parse and generate graphs."""

from specializers.compiling.jit import inline, kernel
from specializers.runtime.intrinsics import prefetch

__all__ = ["inline", "kernel", "prefetch"]
