"""Checkpoints for an algorithm that runs several programs in turn."""

import itertools
import os
from collections.abc import Iterator, Mapping
from typing import Any


def stages(options: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """The options for one run after another, each with a folder of its own inside `checkpoint`."""
    folder = options.get("checkpoint")
    for number in itertools.count(1):
        own = {"checkpoint": os.path.join(folder, f"stage-{number}")} if folder else {}
        yield {**options, **own}
