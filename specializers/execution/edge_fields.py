"""A run's edge fields, between the order of the user's out-edges and that of the kernel's rows."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from specializers.columns import Column
from specializers.execution.program import Program
from specializers.execution.workspace import Workspace
from specializers.frontend.edges.schema import EdgeSchema
from specializers.frontend.records.crossing import Crossing
from specializers.frontend.records.layouts import leaves_of
from specializers.interface import Request
from specializers.ir.edges import columns_in
from specializers.layout.topology import Topology
from specializers.machine.arrays import filled, gathered
from specializers.machine.resources import require_memory
from specializers.valuetypes import Type, dtype_of, is_numeric

_CROSSING = Crossing({}, None, (), ())


class EdgeFields:
    """The kernel has an array for each leaf of a field that it uses, and for each side."""

    def __init__(
        self, kinds: Mapping[str, Type], initial: Mapping[str, Any], workspace: Workspace
    ) -> None:
        """They are made for one run, and given to the workspace's frames."""
        used, topology, threads = (
            workspace.program.compute.edges,
            workspace.topology,
            workspace.threads,
        )
        self._kinds, self._initial, self._used = kinds, initial, used
        self._topology, self._threads = topology, threads
        self._count = topology.out.num_entries
        wanted = {array.name for array in used.fields.values()}
        leaves: dict[str, tuple[Type, Any]] = {}
        for name, kind in kinds.items():
            stored = {name + leaf.path: leaf.stored for leaf in leaves_of(kind)}
            if not wanted.isdisjoint(stored):
                given = zip(stored.values(), _leaves(initial[name], kind), strict=True)
                leaves.update(zip(stored, given, strict=True))
        each = sum(dtype_of(leaves[array.name][0]).itemsize for array in used.fields.values())
        require_memory(
            each * self._count,
            f"this run, at {each} bytes for each of {self._count:,} ends of edges,",
            "narrower edge fields such as gbsp.i32 and gbsp.f32 take less",
        )
        self.members = {
            member: self._arranged(*leaves[array.name], array.side, array.name in used.assigned)
            for member, array in used.fields.items()
        }
        workspace.set_inputs(self.members)

    def values(self) -> dict[str, Any]:
        """As `Run.edge_fields` gives them."""
        used, values = self._used, dict(self._initial)
        arrays = {
            array.name: self._in_user_order(self.members[member])
            for member, array in used.fields.items()
            if array.name in used.assigned
        }
        for name, kind in self._kinds.items():
            names = [name + leaf.path for leaf in leaves_of(kind)]
            if is_numeric(kind):
                values[name] = arrays.get(name, values[name])
            elif names and names[0] in arrays:
                values[name] = _CROSSING.column(kind, map(arrays.__getitem__, names), self._count)
        return values

    def _arranged(self, kind: Type, given: Any, side: str, is_assigned: bool) -> NDArray[Any]:
        dtype = dtype_of(kind)
        values = np.asarray(given, dtype.base)
        if values.ndim > dtype.ndim:
            if (origins := self._topology.origins(side, self._threads)) is not None:
                return gathered(values, origins, self._threads)
            if not is_assigned:
                return np.ascontiguousarray(values)
        return filled(self._count, dtype, values, self._threads)

    def _in_user_order(self, array: NDArray[Any]) -> NDArray[Any]:
        if (origins := self._topology.origins("out", self._threads)) is None:
            return array
        placed = np.empty_like(array)
        placed[origins] = array
        return placed


def _leaves(given: Any, kind: Type) -> list[Any]:
    if not isinstance(given, Column):
        return [given]
    return [array[0] if len(given) == 1 else array for array in _CROSSING.leaves(given, kind)]


def schema_of(topology: Topology, request: Request) -> EdgeSchema:
    attributes, initial = topology.out.attributes, request.initial_edges
    return EdgeSchema(
        tuple((name, dtype.name) for name, dtype in attributes.dtypes.items()),
        frozenset(
            name for name in initial if name in attributes and initial[name] is attributes[name]
        ),
    )


def describe_edge_data(program: Program) -> list[str]:
    """For `explain()`."""
    used = program.compute.edges
    read = {name for _, name in used.attributes.values()}
    read.update(*(columns_in(each.message, each.mask) for each in program.facts.channels))
    read.discard("")
    kept = sorted({f"e.{array.name}" for array in used.fields.values()})
    sentences = {
        f"Of the graph's attributes, the program reads {', '.join(sorted(read))}.": read,
        f"The run keeps {', '.join(kept)} for each edge.": kept,
    }
    return [sentence for sentence, names in sentences.items() if names]
