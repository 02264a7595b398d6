"""The time that goes into compiling, which is kept out of traces and the planner's timings."""


class _Clock:
    seconds = 0.0
    running = False


compile_clock = _Clock()
"""`seconds` that this process has spent compiling kernels, or loading them from the cache."""
