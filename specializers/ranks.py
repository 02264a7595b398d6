"""The entrance to MPI: the world of ranks, one rank's share of a graph, and its runs."""

from typing import TYPE_CHECKING

from specializers.threads.lazy import imported_on_demand

if TYPE_CHECKING:
    from specializers.cluster.collecting import (
        collected,
        rows_in_turn,
        rows_on_first,
        stretch,
        whole_fields,
    )
    from specializers.cluster.derived import (
        contract,
        drop_direction,
        drop_weights,
        orient,
        reverse,
        reweight,
        select,
    )
    from specializers.cluster.launch import connect
    from specializers.cluster.run import RankRun
    from specializers.cluster.share import Share, distribute, share_of
    from specializers.cluster.shuffle import balanced_rows
    from specializers.cluster.world import ClusterError, World
else:
    __getattr__ = imported_on_demand(__name__)
