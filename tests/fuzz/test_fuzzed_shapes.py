"""Random programs with records and unions: the specializer against the interpreter."""

import dataclasses
import re
import runpy
from random import Random
from unittest import mock

import numpy as np
import pytest
from fuzz.effort import EXAMPLES
from fuzz.model import Model
from fuzz.shapes import PREAMBLE, random_case

import gbsp
from gbsp.checkpoints.messages import from_array
from gbsp.interpreter.run import InterpretedRun
from specializers.execution.run import specialize

SUPERSTEPS = 4
_ERRORS = (ArithmeticError, AttributeError, LookupError, TypeError, ValueError)


class ModelledRun(InterpretedRun):
    """The analysed kernel in place of the function, which spares making machine code."""

    def __init__(self, declaration, topology, request):
        program, captured, self._crossing = specialize(declaration.spec, topology, request)
        facts, request = program.facts, self._crossing.lowered(request, topology.num_vertices)

        def turn(v, inbox, step):
            Model(facts, captured, v, step, inbox).turn()

        kernel, first = facts.kernel, request.first_messages
        spec = dataclasses.replace(
            declaration.spec, function=turn, fields=kernel.fields, message=kernel.message
        )
        first = from_array(first) if isinstance(first, np.ndarray) else first
        request = dataclasses.replace(request, parameters={}, first_messages=first)
        with mock.patch("gbsp.interpreter.run.Captures") as captures:
            captures().plain = lambda value: value
            super().__init__(dataclasses.replace(declaration, spec=spec), topology, request)
        self._rows = topology.num_vertices

    def fields(self):
        return self._crossing.columns(super().fields(), self._rows)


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
        with mock.patch("gbsp.running.driver.InterpretedRun", ModelledRun):
            found = outcome(module, case.seed, 2, engine="interpreter")
    assert found == expected, case


@pytest.mark.parametrize("seed", range(EXAMPLES or 40))
def test_the_analysed_kernel_does_what_python_does(seed, tmp_path):
    check_shapes(random_case(Random(seed)), tmp_path, compiled=False)


@pytest.mark.parametrize("seed", range(EXAMPLES // 10 or 2))
def test_machine_code_does_what_python_does(seed, tmp_path):
    check_shapes(random_case(Random(-seed)), tmp_path, compiled=True)
