"""Communities by the Leiden method (Traag, Waltman and van Eck, 2019).

Vertices move as in Louvain's method, which can leave a community in pieces. So each is then built
anew from single vertices, along edges, into one or more connected parts. The parts are the next
level's vertices, and start out in the community that they came from.
"""

from typing import Any

import numpy as np

from gbsp import Graph, Result
from gbsp.algorithms._checks import check_count, check_resolution, check_weights, checked
from gbsp.algorithms._levels import Levels, countdown, smallest_members


@checked
def leiden(g: Graph, resolution: float = 1.0, levels: int | None = None, **options: Any) -> Result:
    """`community`: its smallest vertex. Each is connected, if direction is ignored.

    `resolution`, `levels` and `random_seed` are as in `louvain`.
    """
    check_resolution(resolution)
    check_count("levels", 1 if levels is None else levels, least=1)
    level = Levels(check_weights("leiden", g), resolution, options)
    community = level.alone()
    for left in countdown(g, levels):
        if level.is_small:
            return level.finished(community, left, refines=True)
        community, parts = level.refined(community)
        if (part := level.contract(parts)) is None:
            break
        inherited = np.empty_like(level.alone())
        inherited[part] = part[smallest_members(community)[community]]
        community = inherited
    return level.result()
