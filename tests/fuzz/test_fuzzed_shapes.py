"""Random programs with records and unions: the specializer against the interpreter."""

import re
import runpy
from random import Random

import numpy as np
import pytest
from fuzz.effort import EXAMPLES
from fuzz.modelled_run import modelled
from fuzz.shapes import PREAMBLE, random_case

import gbsp

SUPERSTEPS = 4
_ERRORS = (ArithmeticError, AttributeError, LookupError, TypeError, ValueError)


def outcome(module, seed, first_label, **options):
    """On a graph whose labels are its ids plus `first_label`, with the results as ids."""
    rng = np.random.default_rng(seed)
    n, m = int(rng.integers(3, 9)), int(rng.integers(3, 12))
    ends = np.column_stack((np.arange(n), rng.permutation(n))).T
    sources, targets = np.hstack((ends, rng.integers(n, size=(2, m)))) + first_label
    graph = gbsp.Graph.from_edges(sources, targets, directed=bool(rng.integers(2)))
    inputs = module["inputs"](*(rng.permutation(n)[:2] + first_label).tolist())
    try:
        result = module["fuzzed"](graph, max_steps=SUPERSTEPS, **inputs, **options)
    except _ERRORS as error:
        if not (place := re.search(r"at vertex (\d+) in superstep (\d+)", str(error))):
            raise
        return type(error), int(place[1]) - first_label, place[2]
    return {field: repr(result[field].tolist()) for field in result}


def check_shapes(case, folder, *, compiled):
    path = folder / f"shapes_{case.seed}.py"
    path.write_text(PREAMBLE + case.text)
    module = runpy.run_path(str(path))
    expected = outcome(module, case.seed, 0, engine="interpreter")
    assert outcome(module, case.seed, 2, engine="interpreter") == expected, case
    if compiled:
        found = outcome(module, case.seed, 2, engine="compiled")
    else:
        with modelled():
            found = outcome(module, case.seed, 2, engine="interpreter")
    assert found == expected, case


@pytest.mark.parametrize("seed", range(EXAMPLES or 40))
def test_the_analysed_kernel_does_what_python_does(seed, tmp_path):
    check_shapes(random_case(Random(seed)), tmp_path, compiled=False)


@pytest.mark.parametrize("seed", range(EXAMPLES // 10 or 2))
def test_machine_code_does_what_python_does(seed, tmp_path):
    check_shapes(random_case(Random(-seed)), tmp_path, compiled=True)
