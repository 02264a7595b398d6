"""The cache, threads, forks and Ctrl-C, mostly in processes of their own."""

import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from agreement import skewed_graph

import gbsp
from gbsp.algorithms import bfs, pagerank
from specializers.compiling.cachefolder import cache_folder
from specializers.compiling.frame import Call

posix = pytest.mark.skipif(os.name != "posix", reason="needs fork and signals")

KERNELS = """
import os, sys
import numpy as np
from specializers.compiling.jit import kernel
from specializers.compiling.module import Template

def store(s, thread, chunk):
    s.items[thread] = chunk

def double(number):
    return 2 * number

def answer():
    items = np.zeros(1, np.int64)
    Template(store).bind({"items": items})(0, 21)
    os.write(1, b"%d\\n" % kernel(double)(items[0]))

racers = int(sys.argv[1])
if racers:
    import specializers.compiling.direct  # Most of a small kernel's cost, paid once for all.
    import specializers.compiling.entry
for _ in range(racers):
    if not os.fork():
        answer()
        os._exit(0)
for _ in range(racers):
    assert os.wait()[1] == 0
if not racers:
    answer()
"""
"""Both kinds of cached kernel, in this process or in so many at once. A whole program would go
through the same code, and take each process several times as long to compile."""

SEARCH = """
import sys, gbsp
from gbsp.algorithms import bfs
from specializers.compiling import cachefolder

stored = []
cachefolder.store = lambda name, content: stored.append(name)
g = gbsp.Graph.from_edges(range(499), range(1, 500))
depth = bfs(g, 7, engine="compiled")["depth"][-1]
print(depth, {"numba", "lark", "specializers.shortcuts.choose"} & set(sys.modules), stored)
"""


def launch(folder, script, *arguments, **environment):
    path = folder / "script.py"
    if not path.exists():
        path.write_text(script)
    command = [sys.executable, str(path), *map(str, arguments)]
    environment = {**os.environ, **{name: str(value) for name, value in environment.items()}}
    return subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True)


def output(process):
    text = process.communicate(timeout=300)[0]
    assert process.returncode == 0
    return text.strip()


@posix
def test_eight_processes_share_an_empty_cache_and_truncated_files_are_replaced(tmp_path):
    cache = tmp_path / "cache"
    assert output(launch(tmp_path, KERNELS, 8, GBSP_CACHE_DIR=cache)).split() == ["42"] * 8
    files = sorted(cache.iterdir())
    assert sorted(path.suffix for path in files) == [".code", ".code", ".py"]
    for path in files:
        path.write_bytes(path.read_bytes()[:100])
    assert output(launch(tmp_path, KERNELS, 0, GBSP_CACHE_DIR=cache)) == "42"
    assert sorted(cache.iterdir()) == files
    assert all(path.stat().st_size > 100 for path in files)


def test_a_second_process_compiles_nothing_and_adds_no_files(tmp_path):
    bfs(gbsp.Graph.from_edges(range(9), range(1, 10)), 0, engine="compiled")
    assert output(launch(tmp_path, SEARCH, PYTHONHASHSEED=1234)) == "492 set() []"


def test_it_runs_without_a_writable_home(tmp_path):
    (tmp_path / "home").write_text("a file, so that not even root can make folders in it")
    unset = {"GBSP_CACHE_DIR": "", "XDG_CACHE_HOME": ""}
    assert output(launch(tmp_path, KERNELS, 0, HOME=tmp_path / "home", **unset)) == "42"


def test_two_python_threads_run_programs_on_one_graph(fine_grain):
    expected = pagerank(skewed_graph(), iterations=5, engine="interpreter")["rank"]
    g = skewed_graph()

    def rank(schedule):
        return pagerank(g, iterations=5, engine="compiled", schedule=schedule, threads=2)["rank"]

    with ThreadPoolExecutor(2) as pool:
        for ranks in pool.map(rank, ["pull", "pull", "push", "push"] * 5):
            np.testing.assert_allclose(ranks, expected)


FORK = """
import os, gbsp
from gbsp.algorithms import bfs
g = gbsp.Graph.from_edges(range(50_000), range(1, 50_001))
def last(source):
    return bfs(g, source, engine="compiled", threads=2)["depth"][-1]
print(last(0), flush=True)
if os.fork():
    os.wait()
else:
    print(last(10), flush=True)
"""


@posix
def test_a_forked_child_runs_a_program(tmp_path):
    assert output(launch(tmp_path, FORK)).split() == ["50000", "49990"]


FORK_WHILE_BUSY = """
import os, threading
from specializers.threads.lazy import cached_property

class Slow:
    @cached_property
    def value(self):
        if self is first:
            entered.set()
            leave.wait()
        return 7

first, entered, leave = Slow(), threading.Event(), threading.Event()
threading.Thread(target=lambda: first.value).start()
entered.wait()
if os.fork():
    leave.set()
    os.wait()
else:
    print(Slow().value, flush=True)
    os._exit(0)
"""


@posix
def test_a_child_is_not_held_up_by_what_another_thread_was_working_out(tmp_path):
    assert output(launch(tmp_path, FORK_WHILE_BUSY)) == "7"


ENDLESS = """
import signal, gbsp
from gbsp.algorithms import bfs

class Count(gbsp.Vertex):
    count: int = 0

@gbsp.program
def chatter(v: Count, inbox, go):
    if go:
        v.out_edges.send(1)

@gbsp.program
def stuck(v: Count, inbox, go):
    while go:
        v.count = (v.count + 1) % 7
    v.out_edges.send(1)

def handler(number, frame):
    raise KeyboardInterrupt

signal.signal(signal.SIGINT, handler)
g = gbsp.Graph.from_edges([0, 1, 2], [1, 2, 0], num_vertices=20_000)
for program in (chatter, stuck):
    program(g, go=program is chatter, max_steps=3, engine="compiled")
    try:
        print("running", flush=True)
        program(g, go=True, engine="compiled", threads=2)
    except KeyboardInterrupt:
        print("interrupted", flush=True)
print(signal.getsignal(signal.SIGINT) is handler, bfs(g, 0, engine="compiled")["depth"].max())
"""


@posix
def test_ctrl_c_stops_an_endless_run_and_an_endless_vertex(tmp_path):
    """With glibc, new memory is filled with large numbers, which a cut-off phase must not read."""
    process = launch(tmp_path, ENDLESS, MALLOC_PERTURB_=190)
    watchdog = threading.Timer(200, process.kill)
    watchdog.start()
    try:
        for _ in range(2):
            assert process.stdout.readline() == "running\n"
            time.sleep(0.5)
            process.send_signal(signal.SIGINT)
            assert process.stdout.readline() == "interrupted\n"
        assert process.stdout.readline() == "True 2\n"
    finally:
        watchdog.cancel()
        process.kill()
        process.communicate()


def test_ctrl_c_before_the_leader_begins_dismisses_its_helpers(fine_grain, monkeypatch):
    enter = Call.__call__

    def interrupted(call, thread=0, chunk=0):
        if not thread:
            raise KeyboardInterrupt
        enter(call, thread, chunk)

    g = skewed_graph(directed=False)
    expected = bfs(g, 3, engine="compiled", schedule="push", threads=2)["depth"]
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Call, "__call__", interrupted)
        bfs(g, 3, engine="compiled", schedule="push", threads=2)
    assert (bfs(g, 3, engine="compiled", schedule="push", threads=2)["depth"] == expected).all()


def test_a_user_without_a_home_gets_no_folder_named_tilde(monkeypatch):
    for name in ("GBSP_CACHE_DIR", "XDG_CACHE_HOME", "LOCALAPPDATA"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr(os.path, "expanduser", lambda path: path)
    assert cache_folder().is_absolute()
