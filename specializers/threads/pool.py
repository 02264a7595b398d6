"""The thread pool on which `nogil` kernels run.

Numba's own threading layers can lose exceptions, kill forked children, or abort when two Python
threads use them. Here each call borrows idle workers for itself, so calls may overlap or nest.
"""

import contextlib
import itertools
import os
import queue
import threading
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from specializers.machine.resources import usable_cores

_Outcomes = list[BaseException | None]
_Job = tuple[Callable[[int], object], int, _Outcomes, "queue.SimpleQueue[None]"]
_idle: list["queue.SimpleQueue[_Job]"] = []
_POLL_SECONDS = 0.1  # Windows delivers Ctrl-C only between waits.


def default_threads() -> int:
    return usable_cores()


def parallel(
    task: Callable[[int], object],
    threads: int | None = None,
    cancel: Callable[[], object] | None = None,
    *,
    watch: bool = False,
) -> None:
    """Call `task(thread)` for each thread at once, and raise the first exception of any of them.

    The caller runs thread 0, or with `watch` only waits, so that Ctrl-C reaches it at once. When it
    is interrupted, it calls `cancel` to make the other threads return. No task outlives this call.
    """
    numbers = range(0 if watch else 1, threads or default_threads())
    workers = [_borrow() for _ in numbers]
    # The workers fill the list themselves: Ctrl-C can lose an item on its way out of a queue.
    outcomes: _Outcomes = []
    bell: queue.SimpleQueue[None] = queue.SimpleQueue()
    interruption: BaseException | None = None
    started = 0
    try:
        for thread, worker in zip(numbers, workers, strict=True):
            started += 1
            worker.put((task, thread, outcomes, bell))
        if not watch:
            task(0)
        _await(outcomes, started, bell)
    except BaseException as error:
        interruption = error
        while len(outcomes) < started:
            with contextlib.suppress(KeyboardInterrupt):
                if cancel:
                    cancel()
                _await(outcomes, started, bell)
    _idle.extend(workers)
    for failure in (interruption, *outcomes):
        if failure:
            raise failure


def detach(task: Callable[[int], object], thread: int) -> None:
    """Start `task(thread)`, which must not raise, and do not wait for it."""
    worker = _borrow()

    def perform_and_return(thread: int) -> None:
        task(thread)
        _idle.append(worker)

    worker.put((perform_and_return, thread, [], queue.SimpleQueue()))


def for_ranges(
    task: Callable[[int, int], object], bounds: Sequence[int], threads: int | None = None
) -> None:
    """Call `task(start, stop)` for each pair of adjacent bounds; free threads take the next."""
    count = len(bounds) - 1
    if count == 1:
        task(bounds[0], bounds[1])
        return
    tickets = itertools.count()

    def work(thread: int) -> None:
        while (index := next(tickets)) < count:
            task(bounds[index], bounds[index + 1])

    parallel(work, max(1, min(count, threads or default_threads())))


def split_evenly(count: int, parts: int) -> list[int]:
    """Bounds of `parts` ranges of nearly equal length that cover `range(count)`."""
    return [count * part // parts for part in range(parts + 1)]


def split_by_edges(offsets: NDArray[np.int64], parts: int) -> list[int]:
    """Bounds of `parts` ranges of vertices with nearly equal numbers of edges."""
    if parts == 1:
        return [0, len(offsets) - 1]
    inner = np.searchsorted(offsets, split_evenly(int(offsets[-1]), parts)[1:-1])
    return [0, *inner.tolist(), len(offsets) - 1]


def _await(outcomes: _Outcomes, count: int, bell: "queue.SimpleQueue[None]") -> None:
    while len(outcomes) < count:
        with contextlib.suppress(queue.Empty):
            bell.get(timeout=_POLL_SECONDS)


def _borrow() -> "queue.SimpleQueue[_Job]":
    try:
        return _idle.pop()
    except IndexError:
        jobs: queue.SimpleQueue[_Job] = queue.SimpleQueue()
        threading.Thread(target=_serve, args=(jobs,), name="gbsp-worker", daemon=True).start()
        return jobs


def _serve(jobs: "queue.SimpleQueue[_Job]") -> None:
    while True:
        _perform(*jobs.get())


def _perform(
    task: Callable[[int], object], thread: int, outcomes: _Outcomes, bell: "queue.SimpleQueue[None]"
) -> None:
    try:
        task(thread)
    except BaseException as error:
        outcomes.append(error)
    else:
        outcomes.append(None)
    bell.put(None)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)
