"""Runs give their memory back, recycle it, and say when there is too little."""

import gc
import subprocess
import sys
import threading
import tracemalloc

import numpy as np
import pytest
from agreement import skewed_graph

import gbsp
from gbsp.algorithms import bfs
from specializers.machine import account, recycling, resources
from specializers.runtime.buffers import Buffers


def test_a_thousand_runs_leak_neither_memory_nor_threads(fine_grain):
    g = skewed_graph(directed=False)

    def run(count):
        """How much more is held afterwards, and was held at most."""
        before = tracemalloc.get_traced_memory()[0]
        tracemalloc.reset_peak()
        for _ in range(count):
            bfs(g, 3, engine="compiled", schedule="push", threads=2)
        gc.collect()
        return np.subtract(tracemalloc.get_traced_memory(), before)

    run(5)
    threads = threading.active_count()
    gc.disable()
    tracemalloc.start()
    try:
        # A leak shows in every stretch; one of Python's own tables grows only now and then.
        kept, peak = np.min([run(200) for _ in range(5)], axis=0)
    finally:
        tracemalloc.stop()
        gc.enable()
    assert threading.active_count() <= threads
    assert kept < 10_000
    assert peak < 2_000_000, "a run's arrays must not wait for the garbage collector"


def test_a_run_that_cannot_fit_says_so_before_it_starts():
    class Wide(gbsp.Vertex):
        row: gbsp.Vector[float, 64]

    @gbsp.program
    def idle(v: Wide, inbox):
        pass

    g = gbsp.Graph.from_edges([0], [1], num_vertices=100_000)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("specializers.machine.resources.roughly_free_memory", lambda: 10 * 2**20)
        with pytest.raises(MemoryError, match="needs 49 MiB, but 10 MiB are free"):
            idle(g, engine="compiled")


def test_a_run_that_writes_more_unicasts_than_fit_stops_and_leaves_the_graph_usable(fine_grain):
    @gbsp.program
    def flood(v: gbsp.Vertex, inbox, step, unicasts):
        for _ in range(unicasts if step.number == 0 else 0):
            v.send(0, 1)

    g = skewed_graph()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(resources, "free_memory", lambda: 2**20)
        patch.setattr(account, "_due", 0.0)
        with pytest.raises(MemoryError, match="no free memory for more messages"):
            flood(g, unicasts=10**15, engine="compiled", threads=2)
    assert flood(g, unicasts=3, engine="compiled", threads=2).trace[0].edges == 3 * g.num_vertices


def test_all_buffers_draw_on_one_account_and_give_back(monkeypatch):
    gc.collect()
    monkeypatch.setattr(account, "_due", float("inf"))
    limit = int(account.words[account.LIMIT])
    account.words[account.LIMIT] = account.words[account.DRAWN] + 1000
    try:
        first, second = Buffers(np.int64, 1), Buffers(np.int64, 1)
        first.reserve(0, 100)
        with pytest.raises(MemoryError):
            second.reserve(0, 100)
        del first
        second.reserve(0, 100)
    finally:
        account.words[account.LIMIT] = limit


def test_short_runs_share_a_reading_of_the_free_memory(monkeypatch):
    g, readings, read = skewed_graph(directed=False), [], resources.free_memory
    bfs(g, 3, engine="compiled")
    monkeypatch.setattr(resources, "free_memory", lambda: readings.append(1) or read())
    monkeypatch.setattr(resources, "SECONDS_PER_READING", 1e9)
    monkeypatch.setattr(account, "_due", 0.0)
    for _ in range(20):
        bfs(g, 3, engine="compiled")
    assert 1 <= len(readings) <= 2


GREEDY = """
import time
import gbsp
from specializers.machine import resources

@gbsp.program
def greedy(v: gbsp.Vertex, inbox, step, count):
    some, more = [0], [0.0]
    for i in range(count if step.number == 0 else 0):
        some.append(i)
        more.append(0.5)
        v.send(0, some[i] + more[i])

def held(name):
    return 1024 * int(open("/proc/self/status").read().split(name)[1].split()[0])

g = gbsp.Graph.from_edges([0], [1])
greedy(g, count=1, engine="compiled")
limit = held("VmRSS:") + 2**28
resources._system_room = lambda: limit - held("VmRSS:")
time.sleep(0.2)
try:
    greedy(g, count=10**12, engine="compiled")
except MemoryError:
    print((limit - held("VmHWM:")) / 2**28)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="it reads the peak from /proc")
def test_two_lists_and_mail_together_stop_within_the_limit(tmp_path):
    (path := tmp_path / "greedy.py").write_text(GREEDY)
    done = subprocess.run([sys.executable, path], capture_output=True, text=True, timeout=300)
    assert done.stdout, done.stderr
    assert 0 < float(done.stdout) < 0.6


def test_memory_is_recycled_only_once_its_last_view_is_gone():
    first = recycling.recycled(recycling.SMALLEST, (np.int16, 2))
    view = first[5:, 1].view(np.uint16)
    del first
    second = recycling.recycled(recycling.SMALLEST, np.int32)
    assert not np.shares_memory(second, view)
    view[:] = 12345
    del view
    third = recycling.recycled(recycling.SMALLEST, np.int32)
    assert third.view(np.uint16)[10_001] == 12345


def test_spare_memory_is_bounded():
    tracemalloc.start()
    try:
        arrays = [recycling.recycled(recycling.MOST_KEPT // 3, np.uint8) for _ in range(8)]
        del arrays
        held = tracemalloc.get_traced_memory()[0]
    finally:
        tracemalloc.stop()
    assert recycling.MOST_KEPT / 2 < held < recycling.MOST_KEPT * 1.01


def test_a_later_run_leaves_an_earlier_result_alone(monkeypatch):
    monkeypatch.setattr(recycling, "SMALLEST", 1)
    g = skewed_graph(directed=False)
    kept = []
    for source in range(6):
        kept.append(bfs(g, source, engine="compiled")["depth"][1:])
    for source, depths in enumerate(kept):
        np.testing.assert_array_equal(depths, bfs(g, source, engine="interpreter")["depth"][1:])
