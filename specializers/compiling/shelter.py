"""Keeps Numba and LLVM out of the reach of Ctrl-C.

Python raises KeyboardInterrupt wherever the main thread happens to be. In a finalizer or a callback
it is lost, and in the middle of an import or a compiler pass it leaves tables half filled. So that
work runs on another thread while the main one waits. Ctrl-C ends the wait at once; the work goes
on to its end, and its result is there for the next run.
"""

import _thread
import atexit
import os
import threading
import time
from collections.abc import Callable
from typing import TypeVar

from specializers.compiling.clock import compile_clock

T = TypeVar("T")

_POLL_SECONDS = 0.1  # Windows delivers Ctrl-C only between waits.
_turn = threading.RLock()
_unfinished: set[object] = set()


def sheltered(work: Callable[[], T]) -> T:
    """The result of `work()`. Only one such piece of work runs at a time."""
    if threading.get_ident() != threading.main_thread().ident:
        return _in_turn(work)
    results: list[T] = []
    errors: list[BaseException] = []
    busy = threading.Lock()

    def attempt() -> None:
        _unfinished.add(busy)
        try:
            results.append(_in_turn(work))
        except BaseException as error:
            errors.append(error)
        finally:
            _unfinished.discard(busy)
            busy.release()

    busy.acquire()
    try:
        _thread.start_new_thread(attempt, ())  # Ctrl-C can break `Thread.start` halfway.
    except RuntimeError:  # Python is shutting down, or may have no more threads.
        return _in_turn(work)
    while not busy.acquire(timeout=_POLL_SECONDS):
        pass
    if errors:
        raise errors.pop()
    return results[0]


def _in_turn(work: Callable[[], T]) -> T:
    with _turn:
        if compile_clock.running:
            return work()
        compile_clock.running, started = True, time.perf_counter()
        try:
            return work()
        finally:
            compile_clock.seconds += time.perf_counter() - started
            compile_clock.running = False


@atexit.register
def _await_unfinished() -> None:
    """LLVM would crash if the process ended under it."""
    while _unfinished:
        time.sleep(_POLL_SECONDS / 10)


def _renew_turn() -> None:
    global _turn
    _unfinished.clear()
    _turn = threading.RLock()


if hasattr(os, "register_at_fork"):
    # A child forked in the middle of the work would inherit locks that are held for ever.
    os.register_at_fork(
        before=lambda: _turn.acquire(),
        after_in_parent=lambda: _turn.release(),
        after_in_child=_renew_turn,
    )
