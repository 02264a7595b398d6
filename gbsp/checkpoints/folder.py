"""The folder of a checkpoint. Replacing its manifest is the one step that makes a new one count."""

import json
import os
import re
import secrets
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from gbsp.checkpoints.errors import CheckpointError

FORMAT, VERSION = "gbsp checkpoint", 2
_MANIFEST = "checkpoint.json"
_OURS = re.compile(r"checkpoint-[0-9a-f]{16}(-\d+\.npz|\.json)")


class Folder:
    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path).expanduser().absolute()

    def prepare(self) -> None:
        """Before the run, so that no work is done that cannot be saved."""
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            (probe := self.path / f"{self.new_stem()}.json").touch()
            probe.unlink(missing_ok=True)
        except OSError as error:
            reason = "it is a file" if self.path.is_file() else error.strerror
            raise CheckpointError(f"cannot keep checkpoints in {self.path}: {reason}") from None

    def is_begun(self) -> bool:
        return (self.path / _MANIFEST).exists()

    def manifest(self) -> dict[str, Any] | None:
        path = self.path / _MANIFEST
        try:
            manifest = json.loads(path.read_bytes())
        except FileNotFoundError:
            return None
        except ValueError as error:
            raise CheckpointError(f"{path} is damaged ({error})") from None
        if not isinstance(manifest, dict) or manifest.get("format") != FORMAT:
            raise CheckpointError(f"{path} is not a GBSP checkpoint; give another folder")
        if manifest.get("version") not in range(1, VERSION + 1):
            raise CheckpointError(
                f"{path} has version {manifest.get('version')} of the format, and this release "
                f"reads up to version {VERSION}; upgrade GBSP"
            )
        return manifest

    @staticmethod
    def new_stem() -> str:
        return f"checkpoint-{secrets.token_hex(8)}"

    def commit(self, stem: str, contents: dict[str, Any]) -> None:
        """Call this once all parts are on disk. It deletes those of earlier checkpoints."""
        draft = self.path / f"{stem}.json"
        with open(draft, "x", encoding="utf-8") as file:
            json.dump({"format": FORMAT, "version": VERSION, **contents}, file, indent=1)
            file.flush()
            os.fsync(file.fileno())
        self._sync()
        draft.replace(self.path / _MANIFEST)
        self._sync()
        self.tidy()

    def tidy(self) -> None:
        """Delete what the manifest does not list, if it is named as only our files are."""
        listed = {part["file"] for part in (self.manifest() or {}).get("parts", ())}
        for path in self.path.iterdir():
            if _OURS.fullmatch(path.name) and path.name not in listed:
                path.unlink(missing_ok=True)

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Keeps two runs from deleting each other's parts, on file systems that have locks."""
        with open(self.path / "checkpoint.lock", "ab") as file:
            if sys.platform != "win32":
                import fcntl

                with suppress(OSError):
                    fcntl.flock(file, fcntl.LOCK_EX)
            yield

    def _sync(self) -> None:
        with suppress(OSError):  # Not every system can open or flush a folder.
            descriptor = os.open(self.path, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)
