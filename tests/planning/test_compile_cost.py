"""Code that is not at hand is compiled once it should repay the wait, and when it is named."""

import math

import pytest

import gbsp
from specializers.compiling import prices
from specializers.compiling.module import Template
from specializers.execution import grain


class Value(gbsp.Vertex):
    x: float = math.inf


@pytest.fixture(autouse=True)
def nothing_at_hand(monkeypatch):
    monkeypatch.setattr(prices, "REUSES", 10.0)
    monkeypatch.setattr(grain, "SHORTCUT_NANOSECONDS", 500_000)
    monkeypatch.setattr(Template, "seconds_to_load", lambda *_: 0.3)


def test_a_second_delivery_waits_for_a_long_run_unless_it_is_named():
    @gbsp.program
    def smooth(v: Value, inbox, step):
        v.x = sum(inbox) / (v.in_degree + 3.0) + 1.0
        v.out_edges.send(v.x)

    def deliveries(steps, **options):
        result = smooth(g, engine="compiled", max_steps=steps, **options)
        return [step.delivery for step in result.trace if step.delivery]

    g = gbsp.generate.kronecker(13)
    assert set(deliveries(5)) == {"push"}
    long = deliveries(3000)
    assert long[0] == "push" != long[-1]
    assert set(deliveries(3, schedule="bins")) == {"bins"}


def test_a_shortcut_waits_until_runs_have_spent_what_it_costs():
    @gbsp.program
    def nearest(v: Value, inbox, step):
        best = min(inbox, default=0.0)
        if best < v.x:
            v.x = best
            for e in v.out_edges:
                e.send(best + e.weight + 0.5)

    g = gbsp.generate.grid(12, weighted=True)
    first = nearest(g, start=[0], engine="compiled")
    assert "No shortcut: the supersteps were over" in str(first.explain())
    runs = (nearest(g, start=[0], engine="compiled") for _ in range(500))
    last = next(run for run in runs if run.explain().schedule == "shortcut=priority")
    assert last["x"].tolist() == first["x"].tolist()
