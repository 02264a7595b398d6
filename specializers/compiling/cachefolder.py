"""The user's private folder of generated modules and machine code."""

import contextlib
import os
import re
import sys
import tempfile
from pathlib import Path

_OURS = re.compile(r".*_[0-9a-f]{24}\.(py|code)(\..*\.part)?")


def cache_folder() -> Path:
    """Where the cache belongs; GBSP_CACHE_DIR overrides the platform's place."""
    if chosen := os.environ.get("GBSP_CACHE_DIR"):
        return Path(chosen).absolute()
    home = Path(os.path.expanduser("~"))
    if not home.is_absolute():  # A user without a home, as in many containers.
        home = Path(tempfile.gettempdir())
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA") or home) / "gbsp"
    if sys.platform == "darwin":
        return home / "Library" / "Caches" / "gbsp"
    return Path(os.environ.get("XDG_CACHE_HOME") or home / ".cache") / "gbsp"


def load(name: str) -> bytes | None:
    """A file's content, unless it is missing or somebody else's: it will be run as code."""
    try:
        with open(cache_folder() / name, "rb") as file:
            if hasattr(os, "getuid") and os.fstat(file.fileno()).st_uid != os.getuid():
                return None
            return file.read()
    except OSError:
        return None


def store(name: str, content: bytes) -> Path | None:
    """Write a file atomically. Without a writable folder nothing is kept, and that is no error."""
    folder = cache_folder()
    partial = None
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        descriptor, partial = tempfile.mkstemp(dir=folder, prefix=f"{name}.", suffix=".part")
        with open(descriptor, "wb") as file:
            file.write(content)
        os.replace(partial, folder / name)
    except OSError:
        if partial:
            with contextlib.suppress(OSError):
                os.unlink(partial)
        return None
    return folder / name


def cached_files() -> list[Path]:
    """The cache's own files; any others in the folder are not ours to count or delete."""
    folder = cache_folder()
    paths = folder.iterdir() if folder.is_dir() else ()
    return sorted(path for path in paths if _OURS.fullmatch(path.name))


def clear_cache() -> int:
    """Delete the cached files, and return how many there were."""
    files = cached_files()
    for path in files:
        path.unlink(missing_ok=True)
    return len(files)
