import os
from types import SimpleNamespace

import psutil
import pytest

from specializers.machine import resources as machine

GIB = 1 << 30


@pytest.fixture
def system(tmp_path, monkeypatch):
    """Write files into a made-up /proc and /sys of a machine with eight cores."""
    for name in ("_PROC", "_CGROUPS", "_CPUS"):
        monkeypatch.setattr(machine, name, tmp_path / name[1:].lower())
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(8)), raising=False)
    monkeypatch.delenv("GBSP_MEMORY_BUDGET", raising=False)

    def forget():
        for function in (machine.cache_sizes, machine._core_quota, machine._memory_limits):
            function.cache_clear()
        machine._free_memory_at.cache_clear()

    def write(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")
        forget()

    write({"proc/meminfo": f"MemTotal: 1 kB\nMemAvailable:   {GIB // 64} kB"})
    yield write
    forget()


def test_without_limits(system):
    assert (machine.usable_cores(), machine.free_memory()) == (8, 16 * GIB)


def test_a_limit_on_an_outer_group_binds(system):
    system(
        {
            "proc/self/cgroup": "0::/outer/inner",
            "cgroups/outer/inner/cpu.max": "max 100000",
            "cgroups/outer/inner/memory.max": "max",
            "cgroups/outer/cpu.max": "250000 100000",
            "cgroups/outer/memory.max": 4 * GIB,
            "cgroups/outer/memory.current": 3 * GIB,
            "cgroups/outer/memory.stat": f"anon 5\ninactive_file {GIB}",
        }
    )
    assert (machine.usable_cores(), machine.free_memory()) == (3, 2 * GIB)


def test_the_level_at_which_a_group_is_throttled_binds(system):
    sizes = {"max": 8 * GIB, "high": 3 * GIB, "current": GIB}
    system({"proc/self/cgroup": "0::/"} | {f"cgroups/memory.{k}": v for k, v in sizes.items()})
    assert machine.free_memory() == 2 * GIB


def test_other_systems_are_asked_through_psutil(system, monkeypatch):
    system({"proc/meminfo": ""})
    assert 0 < machine.free_memory() <= psutil.virtual_memory().total
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=99 * GIB))
    assert machine.free_memory() == 99 * GIB


def test_the_budget_overrules_the_system_but_no_limit(system, monkeypatch):
    monkeypatch.setenv("GBSP_MEMORY_BUDGET", "100G")
    assert 90 * GIB < machine.memory_budget() < 100 * GIB
    system({"proc/self/cgroup": "0::/", "cgroups/memory.max": 20 * GIB})
    assert machine.memory_budget() == 20 * GIB


def test_groups_of_version_1(system):
    system(
        {
            "proc/self/cgroup": "4:cpu,cpuacct:/\n3:memory:/",
            "cgroups/cpu,cpuacct/cpu.cfs_quota_us": 50000,
            "cgroups/cpu,cpuacct/cpu.cfs_period_us": 100000,
            "cgroups/memory/memory.limit_in_bytes": 2 * GIB,
            "cgroups/memory/memory.usage_in_bytes": GIB,
        }
    )
    assert (machine.usable_cores(), machine.free_memory()) == (1, GIB)


def test_cache_sizes(system, monkeypatch):
    monkeypatch.setattr(machine.sys, "platform", "linux")
    assert min(machine.cache_sizes()) > 0
    for level, size in enumerate(["32K", "1024K", "32M"], 1):
        folder = f"cpus/cpu0/cache/index{level}"
        system({f"{folder}/level": level, f"{folder}/size": size})
    assert machine.cache_sizes() == (1 << 20, 32 << 20)


def test_the_budget_setting(system, monkeypatch):
    for setting, budget in (
        ("1.5GiB", 3 * GIB // 2),
        ("512m", GIB // 2),
        ("0", 0),
        ("16G", 16 * GIB),
    ):
        monkeypatch.setenv("GBSP_MEMORY_BUDGET", setting)
        assert machine.memory_budget() == budget
    monkeypatch.setenv("GBSP_MEMORY_BUDGET", "plenty")
    with pytest.raises(ValueError, match="GBSP_MEMORY_BUDGET: 'plenty' is not a size"):
        machine.memory_budget()
