"""A run that the cycle collector frees has lost its buffers by then, so it must hand nothing on."""

import gc

import gbsp
from gbsp.algorithms.bfs import breadth_first_search
from specializers.execution import scratch


def test_a_run_in_a_cycle_leaves_no_scratch_behind(monkeypatch):
    g = gbsp.generate.from_spec("grid:6")
    monkeypatch.setattr(scratch, "_spare", spare := {})
    for in_cycle in (False, True):
        steps = [breadth_first_search.steps(g, start={0: 0}, engine="compiled", threads=1)]
        next(steps[0])
        steps += [steps] * in_cycle
        del steps
        gc.collect()
        assert len(spare[1]) == (not in_cycle)
