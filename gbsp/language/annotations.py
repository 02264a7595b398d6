"""Evaluating annotations that are text, as under `from __future__ import annotations`."""

import inspect
import sys
from collections.abc import Callable
from typing import Any

if sys.version_info >= (3, 14):
    from annotationlib import Format

    _AS_TEXT = Format.STRING
else:
    _AS_TEXT = None


def annotations_of(owner: type) -> dict[str, Any]:
    """Python 3.14 evaluates them only now; if one names what is not there, all come as text."""
    try:
        return inspect.get_annotations(owner)
    except (NameError, AttributeError, TypeError):
        return inspect.get_annotations(owner, **_as_text("format"))


def signature_of(function: Callable[..., Any]) -> inspect.Signature:
    """Likewise."""
    try:
        return inspect.signature(function)
    except (NameError, AttributeError, TypeError):
        return inspect.signature(function, **_as_text("annotation_format"))


def _as_text(keyword: str) -> dict[str, Any]:
    return {keyword: _AS_TEXT} if _AS_TEXT else {}


def evaluate(annotation: object, namespace: dict[str, Any] | None, module: str) -> object:
    """The annotation's value. Call it while the definition is still being executed.

    Text may name the locals of any function that the definition stands in, and no closure keeps
    those, so they are taken from the module's frames on the stack.
    """
    if not isinstance(annotation, str):
        return annotation
    names: dict[str, Any] = {}
    frame = inspect.currentframe()
    while frame:
        if frame.f_globals is namespace or frame.f_globals.get("__name__", "builtins") == module:
            namespace = frame.f_globals if namespace is None else namespace
            if frame.f_locals is not frame.f_globals:
                names = {**frame.f_locals, **names}
        frame = frame.f_back
    value = eval(annotation, dict(namespace or {}), names)
    return eval(value, dict(namespace or {}), names) if isinstance(value, str) else value
