"""A graph's rows, as kernels see them."""

from typing import Any

from specializers.compiling.frame import Array
from specializers.layout.adjacency import Adjacency

Weight = Any
"""Of the graph's own type."""


class Rows:
    offsets: Array[int]
    targets: Array[int]
    weights: Array[Weight]
    """Without weights it is there only to be prefetched."""

    def __init__(self, edges: Adjacency) -> None:
        self.offsets, self.targets = edges.offsets, edges.targets
        self.weights = edges.targets if edges.weights is None else edges.weights
