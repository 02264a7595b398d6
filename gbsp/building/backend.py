"""The build backend: setuptools, and then machine code is added to the wheel.

The code is checked against the CPU when it is loaded, so the wheel still suits every platform.
Editable installs get none. GBSP_BUILD_KERNELS may hold a pattern for the names of the rehearsals
to run, as in "pagerank*"; if it is empty, there are none.
"""

import base64
import hashlib
import os
import subprocess
import sys
import tempfile
import tomllib
import zipfile
from pathlib import Path
from typing import Any

from setuptools import build_meta

build_editable = build_meta.build_editable
build_sdist = build_meta.build_sdist
get_requires_for_build_editable = build_meta.get_requires_for_build_editable
get_requires_for_build_sdist = build_meta.get_requires_for_build_sdist
prepare_metadata_for_build_editable = build_meta.prepare_metadata_for_build_editable
prepare_metadata_for_build_wheel = build_meta.prepare_metadata_for_build_wheel

_SHIPPED = "specializers/compiling/shipped"
_MOST_PROCESSES = 4
_LONGEST_SECONDS = 900


def get_requires_for_build_wheel(config_settings: Any = None) -> list[str]:
    """To be rehearsed, the package must run."""
    project = tomllib.loads(Path("pyproject.toml").read_text("utf-8"))["project"]
    needs = project["dependencies"] if _pattern() else []
    return [*build_meta.get_requires_for_build_wheel(config_settings), *needs]


def build_wheel(
    wheel_directory: str, config_settings: Any = None, metadata_directory: str | None = None
) -> str:
    name: str = build_meta.build_wheel(wheel_directory, config_settings, metadata_directory)
    if _pattern():
        try:
            add_kernels(Path(wheel_directory, name), _pattern())
        except (OSError, subprocess.SubprocessError) as error:
            print(f"gbsp: kernels will be compiled on first use instead: {error}", file=sys.stderr)
    return name


def add_kernels(wheel: Path, pattern: str) -> None:
    """The wheel's own source is rehearsed, since the code is named by a hash of it."""
    with tempfile.TemporaryDirectory(dir=wheel.parent) as scratch:
        root, filled = Path(scratch, "package").absolute(), Path(scratch, wheel.name)
        with zipfile.ZipFile(wheel) as plain:
            plain.extractall(root)
        _rehearse(root, pattern)
        shipped = sorted(path for path in (root / _SHIPPED).glob("*/*") if path.suffix != ".part")
        added = {path.relative_to(root).as_posix(): path.read_bytes() for path in shipped}
        _copy_adding(wheel, filled, added)
        filled.replace(wheel)


def _pattern() -> str:
    return os.environ.get("GBSP_BUILD_KERNELS", "*")


def _rehearse(root: Path, pattern: str) -> None:
    """In processes of their own: if one fails, what it has compiled is still good."""
    settings = {n: v for n, v in os.environ.items() if not n.startswith(("NUMBA_", "GBSP_"))}
    settings["GBSP_CACHE_DIR"] = str(root.with_name("cache"))
    settings["PYTHONPATH"] = os.pathsep.join([str(root), settings.get("PYTHONPATH", "")])
    command = [sys.executable, "-m", "gbsp.building.rehearsal", pattern]
    processes = [
        subprocess.Popen(command, cwd=root, env=settings, stdin=subprocess.DEVNULL)
        for _ in range(min(os.cpu_count() or 1, _MOST_PROCESSES))
    ]
    try:
        statuses = [process.wait(_LONGEST_SECONDS) for process in processes]
    finally:
        for process in processes:
            process.kill()
            process.wait()
    if any(statuses):
        print("gbsp: some kernels will be compiled on first use instead", file=sys.stderr)


def _copy_adding(wheel: Path, copy: Path, added: dict[str, bytes]) -> None:
    with zipfile.ZipFile(wheel) as old, zipfile.ZipFile(copy, "w") as new:
        for item in old.infolist():
            content = old.read(item)
            if item.filename.endswith(".dist-info/RECORD"):
                for name, code in added.items():
                    entry = zipfile.ZipInfo(name, item.date_time)
                    entry.external_attr = 0o100644 << 16
                    new.writestr(entry, code, zipfile.ZIP_DEFLATED)
                    checksum = base64.urlsafe_b64encode(hashlib.sha256(code).digest()).rstrip(b"=")
                    content += f"{name},sha256={checksum.decode()},{len(code)}\n".encode()
            new.writestr(item, content)
