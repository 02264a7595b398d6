"""Adamic and Adar's index (2003) of the two ends of each edge: rare neighbours count for more."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gbsp import Graph, Inbox, Result, program
from gbsp.algorithms._checks import checked
from gbsp.algorithms.jaccard import End


@program
def rarity_of_neighbors(v: End, inbox: Inbox[Any], rarity: NDArray[np.float64]) -> None:
    for e in v.out_edges:
        e.score = 0.0
        for neighbor in e.common_neighbors:
            e.score += rarity[neighbor]


@checked
def adamic_adar(g: Graph, **options: Any) -> Result:
    """`edges["score"]`: the sum of `1 / log(degree)` over the neighbours of both ends.

    The edges are those of `g.simple()`.
    """
    g = g.simple()
    rarity = 1 / np.log(np.maximum(2, g.out_degrees))
    return rarity_of_neighbors(g, rarity=rarity, **options)
