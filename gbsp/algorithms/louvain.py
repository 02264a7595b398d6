"""Communities by the Louvain method (Blondel, Guillaume, Lambiotte and Lefebvre, 2008).

Vertices move to the neighbouring community that raises modularity most. Then each community
becomes one vertex of a smaller graph, and those move in turn, until none does.
"""

from typing import Any

from gbsp import Graph, Result
from gbsp.algorithms._checks import check_count, check_resolution, check_weights, checked
from gbsp.algorithms._levels import Levels, countdown


@checked
def louvain(g: Graph, resolution: float = 1.0, levels: int | None = None, **options: Any) -> Result:
    """`community`: its smallest vertex. `random_seed` fixes the result, on any number of threads.

    A higher `resolution` gives smaller communities, and so does a limit on the `levels`.
    """
    check_resolution(resolution)
    check_count("levels", 1 if levels is None else levels, least=1)
    level = Levels(check_weights("louvain", g), resolution, options)
    for left in countdown(g, levels):
        if level.is_small:
            return level.finished(level.alone(), left, refines=False)
        if level.contract(level.moved()) is None:
            break
    return level.result()
