"""Attributes that are worked out, or imported, when first read."""

import contextlib
import functools
import gc
import re
import sys
from collections.abc import Callable, Iterator
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING or sys.version_info >= (3, 12):
    from functools import cached_property as cached_property
else:

    class cached_property(functools.cached_property):
        """Without Python 3.11's lock, which all instances share and a fork can leave held."""

        def __get__(self, instance: Any, owner: Any = None) -> Any:
            if instance is None:
                return self
            return vars(instance).setdefault(self.attrname, self.func(instance))


@contextlib.contextmanager
def uncollected() -> Iterator[None]:
    """Importing and compiling make many objects and little garbage, so none is searched for."""
    collecting = gc.isenabled()
    try:
        gc.disable()
        yield
    finally:
        if collecting:
            gc.enable()


def imported_on_demand(module: str) -> Callable[[str], Any]:
    """The `__getattr__` of an entrance, which imports for type checkers what it offers."""
    entrance = sys.modules[module]
    source = entrance.__spec__.loader.get_source(module)  # type: ignore[union-attr]
    homes = {
        name: home
        for home, names in re.findall(r"^    from (\S+) import (\([^)]*|.*)", source, re.MULTILINE)
        for name in re.findall(r"\w+", names)
    }

    def find(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        with uncollected():
            return vars(entrance).setdefault(name, getattr(import_module(homes[name]), name))

    return find
