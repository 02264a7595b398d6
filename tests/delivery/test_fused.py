"""A pull that is fused with the next compute gives the answers of the two apart."""

import pytest
from agreement import always_fusing, assert_same, skewed_graph

import gbsp
from specializers.execution import stepper


class Log(gbsp.Vertex):
    log: int = 1


class Counted(gbsp.Step):
    turns = gbsp.Sum(int, keep=True)


@gbsp.program
def on_and_off(v: Log, inbox: gbsp.Inbox[int], step: Counted, least, failing):
    """Runs of fused supersteps, odd and even, between which only some send or stay."""
    step.turns.add(1)
    v.log = (v.log * 7 + sum(inbox) + step.number) % 10_007
    if step.number == failing and v.id % 500 == 333:
        raise ValueError(f"at {v.log}")
    if step.number < 12 and (step.number not in (3, 8) or v.log % 50 == 0):
        for e in v.out_edges:
            if e.weight >= least:
                e.send(v.log + e.weight)
    if step.number < 9 or (step.number < 14 and v.id % 200 == 0):
        v.stay_active()


@gbsp.program
def two_folds_of_two_values(v: Log, inbox: gbsp.Inbox[tuple[int, int]], step: Counted):
    step.turns.add(1)
    if inbox:
        v.log = (v.log + len(inbox) + max(inbox)[1]) % 10_007
    if step.number < 5:
        twice = 2 * v.log
        for e in v.in_edges:
            e.send((v.log % 7 + e.weight, twice + v.id))
    if step.number == 4 and v.id % 9 == 0:
        v.wake_at(7)


def is_fused(result):
    return "fused with the next compute" in result.explain()


@pytest.mark.parametrize(
    ("program", "given", "directed"),
    [
        (on_and_off, {"least": 9, "failing": -1}, True),
        (two_folds_of_two_values, {}, False),
    ],
)
def test_it_gives_the_interpreters_answer(program, given, directed, fine_grain, monkeypatch):
    g = skewed_graph(weights=int, directed=directed, n=2600, m=6000)
    monkeypatch.setattr(stepper, "PATIENCE", 0)
    for limit in (None, 3):
        expected = program(g, **given, max_steps=limit, engine="interpreter")
        for threads, schedule in ((1, "pull"), (2, "pull"), (1, "reorder=degree")):
            options = {"threads": threads, "schedule": schedule, "max_steps": limit}
            with always_fusing():
                found = program(g, **given, **options, engine="compiled")
            assert is_fused(found), options
            assert_same(found, expected, ["log"], options)
            assert found.totals == expected.totals
            assert [step.active for step in found.trace] == [step.active for step in expected.trace]


def test_a_failure_names_its_vertex_and_a_checkpoint_resumes(tmp_path):
    g = skewed_graph(weights=int, n=2600, m=6000)
    with pytest.raises(ValueError, match="at vertex 333 in superstep 2") as expected:
        on_and_off(g, least=9, failing=2, engine="interpreter")
    options = {"least": 9, "schedule": "pull", "engine": "compiled"}
    with always_fusing():
        with pytest.raises(ValueError, match="superstep 2") as found:
            on_and_off(g, failing=2, **options)
        assert is_fused(on_and_off(g, failing=-1, max_steps=7, checkpoint=tmp_path, **options))
        resumed = on_and_off(g, failing=-1, checkpoint=tmp_path, **options)
    assert str(found.value).splitlines()[0] == str(expected.value).splitlines()[0]
    assert_same(resumed, on_and_off(g, least=9, failing=-1, engine="interpreter"), ["log"])
