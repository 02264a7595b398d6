"""A bar for long work, shown only when someone is watching."""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from contextvars import ContextVar

DELAY_SECONDS = 1.0
_REFRESH_SECONDS = 0.2
_WIDTH = 80
_Draw = Callable[[Callable[[int], str]], object]
"""Shows the line that a function makes for a given width."""
_Looks = tuple[str, Callable[[], int] | None, int | None, str]
_NO_BAR = nullcontext()
_inside_bar: ContextVar[bool] = ContextVar("inside_bar", default=False)


def progress_bar(
    description: str,
    position: Callable[[], int] | None = None,
    *,
    total: int | None = None,
    unit: str = "B",
    show: bool | None = None,
) -> AbstractContextManager[None]:
    """Show `position()`, or just the time, once the block has lasted long enough to be waited for.

    Another thread does the asking, so the work pays nothing and need never pause. With `show`
    left at None, the bar appears in a terminal or a notebook and not in a pipe. Of nested bars,
    only the outermost appears.
    """
    if _inside_bar.get() or not (_is_watched() if show is None else show):
        return _NO_BAR
    return _Bar((description, position, total, unit), show)


class _Bar:
    def __init__(self, looks: _Looks, show: bool | None) -> None:
        self._looks, self._show = looks, show
        self._follower: threading.Thread | None = None

    def __enter__(self) -> None:
        self._token = _inside_bar.set(True)
        self._began, self._worker = time.monotonic(), threading.get_ident()
        self._claim = threading.Lock()
        if self._show or not DELAY_SECONDS:
            self.appear()
        else:
            _clock.watch(self)

    def __exit__(self, *exception: object) -> None:
        _inside_bar.reset(self._token)
        _clock.waiting.discard(self)
        self._claim.acquire()  # For good: it can no longer appear.
        if self._follower:
            self._done.set()
            self._follower.join()

    @property
    def is_due(self) -> bool:
        return time.monotonic() - self._began >= DELAY_SECONDS

    def appear(self) -> None:
        if self._claim.acquire(blocking=False):
            self._done = threading.Event()
            follower = threading.Thread(target=self._follow, name="gbsp-progress", daemon=True)
            try:
                follower.start()
                self._follower = follower
            finally:
                self._claim.release()

    def _follow(self) -> None:
        description, position, total, unit = self._looks

        def line(width: int) -> str:
            amount = position() if position else None
            return _line(description, amount, total, unit, time.monotonic() - self._began, width)

        if not self._show and _is_in_debugger(self._worker):
            return
        # A bar that cannot be drawn is no reason to disturb the work.
        with suppress(OSError, ValueError), _cell() if _in_notebook() else _terminal() as draw:
            draw(line)
            while not self._done.wait(_REFRESH_SECONDS) and not _is_in_debugger(self._worker):
                draw(line)


class _Clock:
    """One thread waits for all bars, since starting one takes longer than a small run."""

    def __init__(self) -> None:
        self.waiting: set[_Bar] = set()
        self._wanted = threading.Event()
        self._thread: threading.Thread | None = None

    def watch(self, bar: _Bar) -> None:
        self.waiting.add(bar)
        self._wanted.set()
        if not (self._thread and self._thread.is_alive()):
            self._thread = threading.Thread(target=self._tick, name="gbsp-clock", daemon=True)
            self._thread.start()

    def _tick(self) -> None:
        while self._wanted.wait():
            time.sleep(_REFRESH_SECONDS)
            self._wanted.clear()
            for bar in list(self.waiting):
                if bar.is_due:
                    self.waiting.discard(bar)
                    bar.appear()
                else:
                    self._wanted.set()


_clock = _Clock()


def _line(
    description: str, amount: int | None, total: int | None, unit: str, seconds: float, width: int
) -> str:
    from tqdm import tqdm

    shape = "{desc} [{elapsed}]"
    if amount is not None:
        count = "{percentage:3.0f}%|{bar}| {n_fmt}/{total_fmt}" if total else "{n_fmt}"
        shape = "{desc}: " + count + "{unit} [{elapsed}]"
    line: str = tqdm.format_meter(
        amount or 0,
        total,
        seconds,
        width,
        description,
        ascii="utf" not in (getattr(sys.stderr, "encoding", None) or "").lower(),
        unit=unit,
        unit_scale=unit == "B",
        bar_format=shape,
    )
    return line


@contextmanager
def _terminal() -> Iterator[_Draw]:
    stream, widest = sys.stderr, 0

    def draw(line: Callable[[int], str]) -> None:
        nonlocal widest
        try:
            columns = os.get_terminal_size(stream.fileno()).columns or _WIDTH
        except OSError:
            columns = _WIDTH
        text = line(min(columns - 1, _WIDTH))
        widest = max(widest, len(text))
        print("\r" + text.ljust(widest), end="", file=stream, flush=True)

    try:
        yield draw
    finally:
        print("\r" + " " * widest, end="\r", file=stream, flush=True)


@contextmanager
def _cell() -> Iterator[_Draw]:
    """One output that is updated and at last blanked, so that a saved notebook keeps none of it."""
    handle = sys.modules["IPython"].display.DisplayHandle()
    handle.display({"text/plain": ""}, raw=True)
    try:
        yield lambda line: handle.update({"text/plain": line(_WIDTH)}, raw=True)
    finally:
        handle.update({"text/plain": ""}, raw=True)


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


def _is_watched() -> bool:
    return (sys.stderr is not None and sys.stderr.isatty()) or (
        "IPython" in sys.modules and _in_notebook()
    )


def _is_in_debugger(thread: int) -> bool:
    """A bar would write over its prompt."""
    frame = sys._current_frames().get(thread)
    while frame and frame.f_globals.get("__name__") not in ("bdb", "pdb"):
        frame = frame.f_back
    return frame is not None and frame.f_code.co_name != "run"
