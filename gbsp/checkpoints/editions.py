"""Which edition of a library algorithm began a folder. Only that one can finish it.

The first leaves no mark. A later one leaves an empty file such as `betweenness.edition-2`.
"""

import os
from pathlib import Path

from gbsp.checkpoints.errors import CheckpointError
from gbsp.checkpoints.folder import Folder


def claim(path: str | os.PathLike[str], algorithm: str, newest: int) -> int:
    """The folder's edition; one that holds nothing yet goes to the newest."""
    folder = Folder(path)
    folder.prepare()
    begun = _holds_a_run(folder.path)  # First, since the mark is made before anything is saved.
    for mark in folder.path.glob(f"{algorithm}.edition-*"):
        if (number := mark.name.rpartition("-")[2]).isdecimal():
            if int(number) > newest:
                raise CheckpointError(
                    f"the checkpoint in {folder.path} was begun by a later release's "
                    f"{algorithm}(); upgrade GBSP"
                )
            return int(number)
    if begun or newest == 1:
        return 1
    (folder.path / f"{algorithm}.edition-{newest}").touch()
    return newest


def _holds_a_run(path: Path) -> bool:
    return Folder(path).is_begun() or any(map(_holds_a_run, path.glob("stage-*")))
