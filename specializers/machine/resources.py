"""The machine as this process sees it: its share of the cores, the caches and the memory."""

import math
import os
import re
import subprocess
import sys
import time
from collections.abc import Iterator
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

_PROC = Path("/proc")
_CGROUPS = Path("/sys/fs/cgroup")
_CPUS = Path("/sys/devices/system/cpu")

SECONDS_PER_READING = 0.1
"""Reading the free memory takes longer than a small run, so a reading serves for a while."""
_USUAL_CACHES = (1 << 19, 1 << 23)
_NO_LIMIT = 1 << 62
_SIZE = re.compile(r"([0-9]{1,20}(?:\.[0-9]{1,20})?) ?(?:([kmgt])(?:i?b)?|b)?", re.I | re.A)
# A group's limits, its usage, and the part of that which is file cache and can be taken back.
# Past `memory.high` a process is not killed, but slowed almost to a halt.
_MEMORY_FILES = (
    (("memory.max", "memory.high"), "memory.current", ("inactive_file", "active_file")),
    (
        ("memory.limit_in_bytes",),
        "memory.usage_in_bytes",
        ("total_inactive_file", "total_active_file"),
    ),
)


def usable_cores() -> int:
    """The cores that this process may run on, or fewer if its container has a CPU quota."""
    return min(len(_cores()), _core_quota())


@cache
def cache_sizes() -> tuple[int, int]:
    """The bytes of one core's level-2 cache, and of the last level."""
    sizes: dict[int, int] = {}
    for folder in (_CPUS / f"cpu{min(_cores())}" / "cache").glob("index*"):
        level, size = _number(folder / "level"), _text(folder / "size").strip()
        if level and _SIZE.fullmatch(size) and parse_size(size):
            sizes[level] = parse_size(size)
    if sys.platform == "darwin":
        sizes = {level: size for level in (2, 3) if (size := _sysctl(f"hw.l{level}cachesize"))}
    if 2 not in sizes:
        return _USUAL_CACHES
    return sizes[2], max(sizes.values())


def free_memory() -> int:
    """The bytes that this process can still take without swapping or passing one of its limits.

    GBSP_MEMORY_BUDGET overrules the system where it is more, but no limit of the process.
    """
    room = _system_room()
    if (budget := _budget() or 0) > room:
        room = max(room, budget - _psutil().Process().memory_info().rss)
    return max(0, min(room, *_group_room(), _address_room()))


def roughly_free_memory() -> int:
    """The same, by a recent reading."""
    return _free_memory_at(int(time.monotonic() / SECONDS_PER_READING))


@lru_cache(maxsize=1)
def _free_memory_at(tick: int) -> int:
    return free_memory()


def require_memory(size: int, what: str, advice: str) -> None:
    """Raise MemoryError now, before the system kills the process for touching too much."""
    if size > (free := roughly_free_memory()):
        raise MemoryError(
            f"{what} needs {size / 2**20:,.0f} MiB, but {free / 2**20:,.0f} MiB are free; {advice}"
        )


def memory_budget() -> int:
    """The bytes that a new layout may take: what is free, capped by GBSP_MEMORY_BUDGET."""
    budget = _budget()
    return min(roughly_free_memory(), _NO_LIMIT if budget is None else budget)


def _budget() -> int | None:
    setting = os.environ.get("GBSP_MEMORY_BUDGET", "").strip()
    try:
        return min(parse_size(setting), _NO_LIMIT) if setting else None
    except ValueError as error:
        raise ValueError(f"GBSP_MEMORY_BUDGET: {error}") from None


def parse_size(text: str) -> int:
    """Bytes from text such as `512M` or `1.5GiB`; every unit is a power of 1024."""
    match = _SIZE.fullmatch(text)
    if not match:
        raise ValueError(f"{text!r} is not a size such as 512M or 2G")
    whole, _, decimals = match[1].partition(".")
    shift = 10 * " kmgt".index((match[2] or " ").lower())
    return (int(whole + decimals) << shift) // int(10 ** len(decimals))


def _cores() -> set[int]:
    if hasattr(os, "sched_getaffinity"):
        return os.sched_getaffinity(0)
    return set(range(os.cpu_count() or 1))


@cache
def _core_quota() -> int:
    cores = _NO_LIMIT
    for group in _groups("cpu"):
        words = _text(group / "cpu.max").split() or [
            _text(group / name).strip() for name in ("cpu.cfs_quota_us", "cpu.cfs_period_us")
        ]
        if len(words) == 2 and all(word.isdigit() and int(word) for word in words):
            cores = min(cores, math.ceil(int(words[0]) / int(words[1])))
    return cores


def _system_room() -> int:
    if available := _entry(_text(_PROC / "meminfo"), "MemAvailable:"):
        return available * 1024
    return int(_psutil().virtual_memory().available)


def _psutil() -> Any:
    """Importing it takes longer than many a run, so Linux's own file is tried first."""
    import psutil

    return psutil


def _group_room() -> Iterator[int]:
    for group, limit, usage, reclaimable in _memory_limits():
        statistics = _text(group / "memory.stat")
        cached = sum(_entry(statistics, name) for name in reclaimable)
        yield limit - max(0, _number(group / usage) - cached)


@cache
def _memory_limits() -> list[tuple[Path, int, str, tuple[str, ...]]]:
    return [
        (group, limit, usage, reclaimable)
        for group in _groups("memory")
        for names, usage, reclaimable in _MEMORY_FILES
        if (limit := min(_number(group / name) or _NO_LIMIT for name in names)) < _NO_LIMIT
    ]


def _address_room() -> int:
    if sys.platform == "win32":
        return _NO_LIMIT
    import resource

    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    if limit == resource.RLIM_INFINITY:
        return _NO_LIMIT
    return limit - int(_psutil().Process().memory_info().vms)


def _groups(controller: str) -> Iterator[Path]:
    """This process's control groups and their ancestors, since a limit on any of them binds."""
    for line in _text(_PROC / "self" / "cgroup").splitlines():
        controllers, _, path = line.partition(":")[2].partition(":")
        if not controllers or controller in controllers.split(","):
            inner = Path(path.lstrip("/"))
            yield from (_CGROUPS / controllers / part for part in (inner, *inner.parents))


def _sysctl(name: str) -> int:
    try:
        return int(subprocess.run(["/usr/sbin/sysctl", "-n", name], capture_output=True).stdout)
    except (OSError, ValueError):
        return 0


def _text(path: Path) -> str:
    try:
        with open(path, "rb", buffering=0) as file:
            return os.fsdecode(file.readall())
    except OSError:
        return ""


def _number(path: Path) -> int:
    text = _text(path).strip()
    return int(text) if text.isdigit() else 0


def _entry(table: str, name: str) -> int:
    match = re.search(rf"\n{name}\s+(\d+)", "\n" + table)
    return int(match[1]) if match else 0
