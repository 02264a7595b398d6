import os
import signal
import threading
import time

import numpy as np
import pytest
from shortcuts.test_priority_runs import bellman_ford

import gbsp
from specializers.shortcuts.priority import Priority


@pytest.fixture(autouse=True)
def heeding_ctrl_c():
    """A process started in the background ignores it."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.skipif(os.name != "posix", reason="sends itself a signal")
@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_stops_a_run_by_priority(threads, monkeypatch):
    """One endless bucket on a long ladder of detours makes a run of minutes."""
    n = 400_000
    chain = np.arange(n - 1)
    sources, targets = np.r_[chain, np.zeros(n - 2, int)], np.r_[chain + 1, chain[1:] + 1]
    order = np.r_[0, np.arange(n - 1, 0, -1)]
    weights = np.r_[np.ones(n - 1), 2.0 * (chain[1:] + 1)]
    g = gbsp.Graph.from_edges(order[sources], order[targets], weights)
    small = gbsp.Graph.from_edges([0, 1], [1, 2], [1.0, 2.0])
    assert bellman_ford(small, start={0: 0.0}, schedule="priority")["dist"].tolist() == [0, 1, 3]
    runs, drive = [], Priority._drive

    def interrupt_once_under_way(run):
        while not any(counts.edges for counts in run._queues.per_thread):
            time.sleep(0.001)
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    def watched(run):
        runs.append(run)
        threading.Thread(target=interrupt_once_under_way, args=(run,), daemon=True).start()
        drive(run)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Priority, "_drive", watched)
        bellman_ford(g, start={0: 0.0}, threads=threads, schedule="priority bucket_width=1e12")
    assert runs[0]._queues.values.max() > n - 1, "the run should not have got to its end"
    assert bellman_ford(g, start={0: 0.0}, threads=threads)["dist"].max() == n - 1
