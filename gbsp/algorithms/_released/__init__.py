"""Algorithms as earlier releases had them, kept only to finish the checkpoints that they began.

Before rewriting a released `NAME.py`, move it here as `NAME_1.py`, or `NAME_2.py` the next time.
Nothing but its imports may change after that. It is imported when such a folder is met.
"""

import inspect
import itertools
import os
from collections.abc import Callable, Mapping
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from gbsp.checkpoints.editions import claim
from gbsp.checkpoints.errors import CheckpointError
from gbsp.running.options import OPTIONS


def edition_for(
    algorithm: Callable[..., Any], arguments: tuple[Any, ...], keywords: Mapping[str, Any]
) -> Callable[..., Any]:
    """The algorithm itself, unless an earlier edition began the checkpoint that the call names."""
    name, folder = algorithm.__name__, keywords.get("checkpoint")
    is_kept = algorithm.__module__.startswith(__name__)
    if is_kept or not folder or not isinstance(folder, str | os.PathLike):
        return algorithm
    newest = next(n for n in itertools.count(1) if not find_spec(f"{__name__}.{name}_{n}"))
    edition = claim(folder, name, newest)
    if edition == newest:
        return algorithm
    earlier: Callable[..., Any] = getattr(import_module(f"{__name__}.{name}_{edition}"), name)
    given = inspect.signature(algorithm).bind_partial(None, *arguments).arguments | {**keywords}
    for added in given.keys() - {*inspect.signature(earlier).parameters, *OPTIONS}:
        raise CheckpointError(
            f"the checkpoint in {folder} was begun by an earlier release, whose {name}() has no "
            f"parameter {added!r}; leave that out, or give another folder"
        )
    return earlier
