"""The kernels of the shortcuts, specialized for one program's offers."""

from functools import lru_cache

import numpy as np

from specializers.analysis.logic import convert
from specializers.codegen.edges import carried_text
from specializers.codegen.expressions import expression_function, user_id
from specializers.codegen.names import NAMES
from specializers.compiling.module import Template
from specializers.execution.program import Program
from specializers.ir import nodes as ir
from specializers.ir.edges import columns_in
from specializers.ir.walk import walk
from specializers.shortcuts import afforest, horizon, relaxing
from specializers.shortcuts.handover import Handover
from specializers.shortcuts.premises import first_offer
from specializers.valuetypes import BOOL, FLOAT, dtype_of, read_type


@lru_cache(maxsize=64)
def _template(kernel: object, **names: object) -> Template:
    assert callable(kernel)
    return Template(kernel, {"np": np, **NAMES, **names})


def relaxations_of(program: Program) -> "Relaxations":
    return program.memo(Relaxations, lambda: Relaxations(program))


class Relaxations:
    def __init__(self, program: Program) -> None:
        assert program.facts.relaxation
        self._program, self._relaxation = program, program.facts.relaxation
        self._given: dict[ir.Capture | ir.Field, str] = {}
        """The member that stands for each. Names are left out, so that programs share code."""
        claim, kernel = self._relaxation, program.facts.kernel
        self._offer_type = read_type(kernel.fields[claim.field])
        self.columns = columns = columns_in(claim.step, claim.mask)
        step = convert(claim.step, self._offer_type)
        self._offering = {
            "step": self._function("step(s, value, weights, e)", step, columns),
            "passes": self._function("passes(s, value, u, v, weights, e)", claim.mask, columns),
        }
        self._taking = {
            "takes": self._function("takes(s, value, u)", claim.takes, ()),
            "SIGN": 1 if claim.op == "min" else -1,
        }
        self.first_columns = [
            columns_in(first_offer(program, number), channel.mask)
            for number, channel in enumerate(program.facts.channels)
        ]
        self._seeds: dict[int, Template] = {}

    def given(self, handover: Handover) -> dict[str, object]:
        """The members for what the kernels read of the program's captures and other fields."""
        return {"user_ids": handover.user_ids, "renamed": len(handover.user_ids) > 0} | {
            member: handover.fields[node.name]
            if isinstance(node, ir.Field)
            else (float if node.type == FLOAT else int)(handover.captures[node.name])
            for node, member in self._given.items()
        }

    def relax(self) -> Template:
        both = len(self._relaxation.sides) > 1
        in_edges = relaxing.scan_in_edges if both else relaxing.skip_in_edges
        return _template(relaxing.relax, **self._offering, **self._taking, scan_in_edges=in_edges)

    def collect(self) -> Template:
        return _template(horizon.collect, **self._offering, **self._taking)

    def taking(self, kernel: object) -> Template:
        """A kernel that makes offers which it is given."""
        return _template(kernel, **self._taking)

    def seed(self, channel: int) -> Template:
        if channel not in self._seeds:
            offer = convert(first_offer(self._program, channel), self._offer_type)
            mask, columns = self._program.facts.channels[channel].mask, self.first_columns[channel]
            self._seeds[channel] = _template(
                relaxing.seed,
                first_offer=self._function("first_offer(s, u, v, weights, e)", offer, columns),
                first_passes=self._function("first_passes(s, u, v, weights, e)", mask, columns),
                **self._taking,
            )
        return self._seeds[channel]

    def forest(self) -> Template:
        return _template(afforest.afforest, passes=self._offering["passes"], **self._taking)

    def _function(self, signature: str, value: ir.Expr, columns: tuple[str, ...]) -> str:
        """The source of a function of the vertex `u`, and of its edge `e` to `v`."""
        leaves: dict[ir.Expr, str] = {}
        for node in walk(value):
            if isinstance(node, ir.Capture | ir.Field):
                member = self._given.setdefault(node, f"given{len(self._given)}")
                source = f"s.{member}" + "[u]" * isinstance(node, ir.Field)
            elif isinstance(node, ir.Local) and node.name != "value":
                leaves[node] = f"s.outbox{node.name.removeprefix('sent')}[u]"
                continue
            elif isinstance(node, ir.EdgeProperty) and node.name == "weight":
                source = carried_text(node, columns, "weights")
            elif isinstance(node, ir.Local | ir.Property | ir.EdgeProperty):
                source = {"value": "value", "id": user_id("u"), "neighbor": user_id("v")}[node.name]
            else:
                continue
            as_bool, as_number = f"({source} != 0)", f"np.{dtype_of(node.type).name}({source})"
            leaves[node] = as_bool if node.type == BOOL else as_number
        name, parameters = signature.removesuffix(")").split("(")
        kernel = self._program.facts.kernel
        return expression_function(name, parameters.split(", "), value, kernel, leaves=leaves)
