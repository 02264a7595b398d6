"""How much of the graph still listens, estimated from a sample."""

from typing import NamedTuple

import numpy as np

from specializers.compiling.frame import Frame
from specializers.delivery.hooks import listens

SAMPLE = 512


class Audience(NamedTuple):
    listeners: float
    """How many vertices that an edge leads to admit mail."""
    edge_share: float
    """The share of edges that lead to them."""
    edges_until_a_hit: float
    """How many in-edges a listener reads, on average, before it meets a sender or runs out."""


def survey(s: Frame, thread: int, chunk: int) -> None:
    for i in range(len(s.sample)):
        s.heard[i] = listens(s, s.sample[i])


def spread(count: int) -> np.ndarray[tuple[int], np.dtype[np.int64]]:
    """SAMPLE places below `count`, by the golden ratio so as to fall in step with no pattern."""
    return (np.arange(SAMPLE) * 0.6180339887498949 % 1 * count).astype(np.int64)
