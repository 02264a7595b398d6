"""Random programs over edge data: the compiled engine against the interpreter."""

import runpy
from random import Random

import numpy as np
import pytest
from agreement import DELIVERIES, REORDERINGS
from fuzz.edge_programs import random_graph, random_program
from fuzz.effort import EXAMPLES

import gbsp


def outcome(program, graph, **options):
    state = {"given": np.arange(graph._topology.out.num_entries) / 2}
    try:
        result = program(graph, max_steps=3, state=state, **options)
    except (AttributeError, IndexError) as error:
        return error
    return [{field: held[field].tolist() for field in held} for held in (result, result.edges)]


@pytest.mark.parametrize("seed", range(EXAMPLES // 10 or 3))
def test_machine_code_does_what_python_does(seed, tmp_path, fine_grain):
    rng, graph, path = Random(seed), random_graph(seed), tmp_path / f"edges_{seed}.py"
    path.write_text(text := random_program(rng))
    program = runpy.run_path(str(path))["fuzzed"]
    expected = outcome(program, graph, engine="interpreter")
    for delivery in ("push", rng.choice(DELIVERIES)):
        schedule = f"{delivery} reorder={rng.choice(REORDERINGS)} hubs=3 bin_width=8"
        try:
            found = outcome(program, graph, engine="compiled", schedule=schedule, threads=3)
        except gbsp.ScheduleError:
            assert delivery != "push"
            continue
        if isinstance(found, AttributeError) and "the program assigns" in str(found):
            # The interpreter knows of an assignment only once a vertex has made it.
            assert "v.in_edges" in text or "v.edges" in text or "common_edges" in text
        else:
            assert repr(found) == repr(expected) or type(found) is type(expected) is IndexError, (
                text
            )
