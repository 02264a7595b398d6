"""The kernels of a run by priority, specialized for one program's offers."""

from functools import lru_cache

from specializers.analysis.logic import convert
from specializers.codegen.edges import carried_text
from specializers.codegen.expressions import expression_function
from specializers.codegen.names import NAMES
from specializers.compiling.module import Template
from specializers.execution.program import Program
from specializers.ir import nodes as ir
from specializers.ir.edges import columns_in
from specializers.ir.walk import walk
from specializers.shortcuts import horizon, relaxing
from specializers.shortcuts.premises import first_offer
from specializers.valuetypes import BOOL, dtype_of, read_type


@lru_cache(maxsize=64)
def _template(kernel: object, **names: object) -> Template:
    assert callable(kernel)
    return Template(kernel, NAMES | names)


class Relaxations:
    def __init__(self, program: Program) -> None:
        assert program.facts.relaxation
        self._program, self._relaxation = program, program.facts.relaxation
        self.captures: dict[str, ir.Capture] = {}
        """By the member that stands for each. Names are left out, so that programs share code."""
        self._sign = 1 if self._relaxation.op == "min" else -1
        self._step = self._function("step", "s, value, weights, e", self._relaxation.step)
        self._first_offers: dict[int, str] = {}

    def relax(self) -> Template:
        both = len(self._relaxation.sides) > 1
        in_edges = relaxing.scan_in_edges if both else relaxing.skip_in_edges
        return _template(relaxing.relax, step=self._step, SIGN=self._sign, scan_in_edges=in_edges)

    def collect(self) -> Template:
        return _template(horizon.collect, step=self._step, SIGN=self._sign)

    def seed(self, channel: int) -> Template:
        if channel not in self._first_offers:
            offer = first_offer(self._program, channel)
            self._first_offers[channel] = self._function(
                "first_offer", "s, u, v, weights, e", offer
            )
        return _template(relaxing.seed, first_offer=self._first_offers[channel], SIGN=self._sign)

    def _function(self, name: str, parameters: str, offer: ir.Expr) -> str:
        """The source of a function that gives the offer as the field reads."""
        kernel = self._program.facts.kernel
        offer = convert(offer, read_type(kernel.fields[self._relaxation.field]))
        leaves: dict[ir.Expr, str] = {}
        for node in walk(offer):
            if isinstance(node, ir.Capture):
                member = f"given{len(self.captures)}"
                self.captures[member], leaves[node] = node, f"s.{member}"
            elif isinstance(node, ir.Local) and node.name == "value":
                leaves[node] = f"np.{dtype_of(node.type).name}(value)"
            elif isinstance(node, ir.Local):
                leaves[node] = f"s.outbox{node.name.removeprefix('sent')}[u]"
            elif isinstance(node, ir.EdgeProperty) and node.name == "weight":
                source = carried_text(node, columns_in(offer), "weights")
                leaves[node] = (
                    source if node.type == BOOL else f"np.{dtype_of(node.type)}({source})"
                )
            elif isinstance(node, ir.Property | ir.EdgeProperty):
                source = {"id": "u", "neighbor": "v"}[node.name]
                leaves[node] = f"np.{dtype_of(node.type).name}({source})"
        return expression_function(name, parameters.split(", "), offer, kernel, leaves=leaves)
