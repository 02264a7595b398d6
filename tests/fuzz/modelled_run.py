"""Whole runs of the model."""

import dataclasses
from unittest import mock

import numpy as np
from fuzz.model import Model

from gbsp.checkpoints.messages import from_array
from gbsp.interpreter.run import InterpretedRun
from specializers.execution.run import specialize


class ModelledRun(InterpretedRun):
    """The analysed kernel in place of the function, which spares making machine code."""

    def __init__(self, declaration, topology, request):
        program, captured, self._crossing = specialize(declaration.spec, topology, request)
        facts = program.facts
        if self._crossing:
            request = self._crossing.lowered(request, topology.num_vertices)

        def turn(v, inbox, step):
            Model(facts, captured, v, step, inbox).turn()

        kernel, first = facts.kernel, request.first_messages
        spec = dataclasses.replace(
            declaration.spec,
            function=turn,
            takes_step=True,
            fields=kernel.fields,
            message=kernel.message,
        )
        first = from_array(first) if isinstance(first, np.ndarray) else first
        request = dataclasses.replace(request, parameters={}, first_messages=first)
        with mock.patch("gbsp.interpreter.run.Captures") as captures:
            captures().plain = lambda value: value
            super().__init__(dataclasses.replace(declaration, spec=spec), topology, request)
        self._rows = topology.num_vertices

    def fields(self):
        fields = super().fields()
        return self._crossing.columns(fields, self._rows) if self._crossing else fields


def modelled():
    """Within it, `engine="interpreter"` runs the model."""
    return mock.patch("gbsp.running.driver.InterpretedRun", ModelledRun)
