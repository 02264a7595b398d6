"""Telling a user that a program is interpreted, unless it is about to fail there too."""

import sys
import time
import warnings

from gbsp.running.errors import FallbackWarning
from specializers.interface import SpecializeError

PATIENCE_SECONDS = 1.0


class HeldWarning:
    """A FallbackWarning that waits until the program has got somewhere, or kept the user waiting.

    `stacklevel` counts from whoever makes it.
    """

    def __init__(self, name: str, refusal: SpecializeError, stacklevel: int) -> None:
        self._text: str | None = f"{name}() runs in the slow interpreter: {refusal}"
        self._waits_to_the_end = refusal.is_mistake
        self._due = time.perf_counter() + PATIENCE_SECONDS
        caller = sys._getframe(stacklevel)
        self._place, self._globals = (caller.f_code.co_filename, caller.f_lineno), caller.f_globals

    def give_if_due(self) -> None:
        if self._text and not self._waits_to_the_end and time.perf_counter() > self._due:
            self.give()

    def give(self) -> None:
        text, self._text = self._text, None
        if text:
            module = self._globals.get("__name__", "<string>")
            registry = self._globals.setdefault("__warningregistry__", {})
            warnings.warn_explicit(text, FallbackWarning, *self._place, module, registry)
