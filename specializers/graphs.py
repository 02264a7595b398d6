"""The entrance to graph storage: a graph's rows, building them, and deriving others."""

from typing import TYPE_CHECKING

from specializers.threads.lazy import imported_on_demand

if TYPE_CHECKING:
    from specializers.layout.adjacency import Adjacency
    from specializers.layout.assembly import Rules, narrowed, sort_edges, topology_of
    from specializers.layout.attributed import sort_attributed
    from specializers.layout.attributed_graphs import drop_direction_only, inherit, reweight
    from specializers.layout.attributes import Attributes
    from specializers.layout.derived import drop_direction, drop_weights, orient, reverse, simplify
    from specializers.layout.packing import are_hubs, packing_factor, total_degrees
    from specializers.layout.repeats import run_starts
    from specializers.layout.rows import is_small, offsets_of, sealed, sources_of
    from specializers.layout.subgraphs import contract, select
    from specializers.layout.topology import Topology
else:
    __getattr__ = imported_on_demand(__name__)
