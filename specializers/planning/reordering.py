"""Whether a run takes place on a reordered graph."""

from typing import NamedTuple

from specializers.codegen.common import LONG_ROW
from specializers.execution.program import Program
from specializers.layout.packing import packing_factor
from specializers.layout.topology import Topology
from specializers.machine.resources import cache_sizes, memory_budget
from specializers.planning.schedule import Schedule

_PROMISING_PACKING = 4


class Reordering(NamedTuple):
    kind: str
    reason: str

    @property
    def gathers_hubs(self) -> bool:
        return self.kind in ("degree", "hubsort", "hubcluster")


def choose_reordering(program: Program, topology: Topology, schedule: Schedule) -> Reordering:
    """Reordering costs several passes over the edges, and each run must permute its fields.

    Partitions give a delivery the same locality for less, so it pays only where a program reads
    its neighbours' rows, many times each.
    """
    if schedule.reorder:
        if schedule.reorder != "none" and not _fits(schedule.reorder, topology, schedule):
            raise MemoryError(
                f"the schedule asks for reorder={schedule.reorder}, but a reordered copy of the "
                "graph does not fit in the memory budget"
            )
        return Reordering(schedule.reorder, "the schedule says so")
    for_hubs = ("hubs",) in (schedule.sparse, schedule.dense) and not schedule.shortcut
    if not for_hubs and not program.compute.questions:
        return Reordering("none", "the deliveries find locality without one")
    if not _fits("degree", topology, schedule):
        return Reordering("none", "a reordered copy would not fit in the memory budget")
    if for_hubs:
        return Reordering("degree", "the hubs have to be the first vertices")
    if topology.out.nbytes <= cache_sizes()[0]:
        return Reordering("none", "the graph fits in the cache")
    if topology.out.row_facts.longest < LONG_ROW:
        return Reordering("none", "all rows are short")
    packing = packing_factor(topology)
    if packing > _PROMISING_PACKING:
        return Reordering("degree", f"its hubs are scattered (packing factor {packing:.1f})")
    return Reordering("none", f"it promises little (packing factor {packing:.1f})")


def _fits(kind: str, topology: Topology, schedule: Schedule) -> bool:
    if topology.has_layout(("reordering", kind)):
        return True
    budget = min(memory_budget(), schedule.memory if schedule.memory is not None else 2**63)
    return topology.out.nbytes + 8 * topology.num_vertices <= budget
