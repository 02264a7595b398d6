"""What a workspace needs of one graph. The graph keeps it, so nothing here refers to the graph."""

from specializers.compiling.board import Places
from specializers.compiling.frame import Array, frame
from specializers.layout.frames import Weight
from specializers.layout.reordered import Reordered
from specializers.runtime.buffers import Buffers


@frame
class OfGraph:
    """The members of `frames.py` that change with the graph."""

    num_vertices: int
    all_vertices: int
    num_edges: int
    out_offsets: Array[int]
    out_targets: Array[int]
    out_weights: Array[Weight]
    renamed: int
    user_ids: Array[int]
    positions: Array[int]
    frontier_limit: int
    all_threads: int
    eager_threads: int
    solo_vertices: int
    least_batch: int


@frame
class Owners:
    """Those that change once a push has owners."""

    run_owned: tuple[int, int]
    num_owners: int
    owners: Array[int]
    stretch_bits: int


class Attachment:
    def __init__(self, reordered: Reordered | None) -> None:
        self.reordered = reordered
        self.serial = object()
        """The workspace has the same one until it is attached to another graph."""
        self.held: list[object] = []
        """What its lasting frames point to."""
        self.places: Places = {}
        """Where the other frames have the inputs of a run."""
        self.buffers: list[Buffers] = []
        self.remote: Buffers | None = None
        self.sources: list[str | None] = []
