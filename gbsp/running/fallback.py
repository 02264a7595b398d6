"""Telling a user that a program is interpreted, unless it is about to fail there too."""

import sys
import time
import warnings

from gbsp.running.errors import FallbackWarning
from specializers.interface import SpecializeError

PATIENCE_SECONDS, EARLY_PATIENCE_SECONDS = 1.0, 10.0
EARLY_SUPERSTEPS = 2
"""Most mistakes show when a vertex first runs or first reads mail, so those are given longer."""


class HeldWarning:
    """A FallbackWarning that waits until the program has got somewhere, or kept the user waiting.

    `stacklevel` counts from whoever makes it.
    """

    def __init__(self, name: str, refusal: SpecializeError, stacklevel: int) -> None:
        self._text: str | None = f"{name}() runs in the slow interpreter: {refusal}"
        self._waits_to_the_end = refusal.is_mistake
        self._began = time.perf_counter()
        caller = sys._getframe(stacklevel)
        self._place, self._globals = (caller.f_code.co_filename, caller.f_lineno), caller.f_globals

    def give_if_due(self, superstep: int) -> None:
        if self._text and not self._waits_to_the_end:
            patience = EARLY_PATIENCE_SECONDS if superstep < EARLY_SUPERSTEPS else PATIENCE_SECONDS
            if time.perf_counter() > self._began + patience:
                self.give()

    def give(self) -> None:
        text, self._text = self._text, None
        if text:
            module = self._globals.get("__name__", "<string>")
            registry = self._globals.setdefault("__warningregistry__", {})
            warnings.warn_explicit(text, FallbackWarning, *self._place, module, registry)
