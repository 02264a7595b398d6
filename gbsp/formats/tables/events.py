"""KONECT's dynamic networks, in which a row adds an edge with +1 or removes it with -1."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gbsp.formats.errors import FormatError
from gbsp.graph.conversions.edge_list import EdgeList

TIME = "time of the event"
"""What that column is called while it is parsed."""


def remaining(edges: EdgeList, times: NDArray[Any] | None) -> tuple[EdgeList, list[str]]:
    """The edges whose last event added them, and a doubt if any went."""
    signs = edges.weights
    if not np.isin(signs, (1, -1)).all():
        raise FormatError("a dynamic network's third field is +1 or -1; weight=True reads others")
    ends = [edges.sources, edges.targets]
    if edges.directed is False:
        ends = [np.minimum(*ends), np.maximum(*ends)]
    pairs = ends[0].astype(np.int64) << 32 | ends[1]
    order = np.lexsort((pairs,) if times is None else (times, pairs))
    last = order[np.diff(pairs[order], append=-1) != 0]
    kept = np.sort(last[signs[last] > 0])
    left = edges.only(kept)._replace(weights=None)
    doubt = (
        f"the file removes {len(last) - len(kept):,} of its {len(last):,} edges again, and only "
        "the rest were read; pass weight=False to confirm that, or weight=True for a row per event"
    )
    return left, [doubt] * (len(kept) < len(last))
