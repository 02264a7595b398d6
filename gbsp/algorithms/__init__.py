"""Graph algorithms, each a vertex program in the public language.

Sources are labels. Further keywords are run options, such as `engine`, `schedule`, `threads` and
`progress`.
"""

import sys
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from gbsp.algorithms.adamic_adar import adamic_adar
    from gbsp.algorithms.betweenness import betweenness
    from gbsp.algorithms.bfs import bfs
    from gbsp.algorithms.closeness import closeness
    from gbsp.algorithms.clustering import clustering
    from gbsp.algorithms.collaborative_filtering import collaborative_filtering
    from gbsp.algorithms.colouring import colouring
    from gbsp.algorithms.components import components
    from gbsp.algorithms.core_numbers import core_numbers
    from gbsp.algorithms.eigenvector import eigenvector
    from gbsp.algorithms.harmonic import harmonic
    from gbsp.algorithms.heat_kernel import heat_kernel
    from gbsp.algorithms.hits import hits
    from gbsp.algorithms.hyperball import hyperball
    from gbsp.algorithms.jaccard import jaccard
    from gbsp.algorithms.katz import katz
    from gbsp.algorithms.label_propagation import label_propagation
    from gbsp.algorithms.leiden import leiden
    from gbsp.algorithms.louvain import louvain
    from gbsp.algorithms.maximal_independent_set import maximal_independent_set
    from gbsp.algorithms.modularity import modularity
    from gbsp.algorithms.nibble import nibble
    from gbsp.algorithms.pagerank import pagerank
    from gbsp.algorithms.pagerank_delta import pagerank_delta
    from gbsp.algorithms.radii import radii
    from gbsp.algorithms.random_walks import random_walks
    from gbsp.algorithms.spanning_forest import spanning_forest
    from gbsp.algorithms.sssp import sssp
    from gbsp.algorithms.strong_components import strong_components
    from gbsp.algorithms.topological_levels import topological_levels
    from gbsp.algorithms.triangle_count import triangle_count
    from gbsp.algorithms.triangles import triangles
    from gbsp.algorithms.truss import truss

__all__ = [
    "adamic_adar",
    "betweenness",
    "bfs",
    "closeness",
    "clustering",
    "collaborative_filtering",
    "colouring",
    "components",
    "core_numbers",
    "eigenvector",
    "harmonic",
    "heat_kernel",
    "hits",
    "hyperball",
    "jaccard",
    "katz",
    "label_propagation",
    "leiden",
    "louvain",
    "maximal_independent_set",
    "modularity",
    "nibble",
    "pagerank",
    "pagerank_delta",
    "radii",
    "random_walks",
    "spanning_forest",
    "sssp",
    "strong_components",
    "topological_levels",
    "triangle_count",
    "triangles",
    "truss",
]


class _Library(ModuleType):
    """Each algorithm is imported on first use, and takes the place of its module."""

    def __getattr__(self, name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return vars(self).setdefault(name, getattr(import_module(f"{__name__}.{name}"), name))

    def __setattr__(self, name: str, value: object) -> None:
        if name not in __all__ or not isinstance(value, ModuleType):
            super().__setattr__(name, value)

    def __dir__(self) -> list[str]:
        return list(__all__)


sys.modules[__name__].__class__ = _Library
