"""The six kernels: how each is called, how often, and how its answer is checked."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

from gbsp import Graph, Result, algorithms, verify
from gbsp.algorithms.triangle_count import tally
from gbsp.bench.sources import sources
from gbsp.bench.workload import Workload
from gbsp.spelling import suggestion

TOLERANCE = 1e-4
Sources = Sequence[Hashable]


@dataclass(frozen=True)
class Kernel:
    name: str
    trials: int
    """As many as GAP asks for."""
    sources: int
    """For each trial."""
    run: Callable[[Graph, Sources, dict[str, Any]], Result]
    check: Callable[[Graph, Sources, Result], None]
    value_bytes: int
    """Of what an edge reads or writes at its far end."""
    weighted: bool = False

    def graph(self, workload: Workload) -> Graph:
        return workload.weighted if self.weighted else workload.plain

    def source_ids(self, g: Graph, trials: int) -> list[list[int]]:
        series = sources(g)
        return [list(islice(series, self.sources)) for _ in range(trials)]


KERNELS: tuple[Kernel, ...] = (
    Kernel(
        "bfs",
        trials=64,
        sources=1,
        run=lambda g, roots, options: algorithms.bfs(g, roots[0], **options),
        check=lambda g, roots, found: verify.bfs(g, roots[0], found["parent"], found["depth"]),
        value_bytes=1,
    ),
    Kernel(
        "sssp",
        trials=64,
        sources=1,
        run=lambda g, roots, options: algorithms.sssp(g, roots[0], **options),
        check=lambda g, roots, found: verify.sssp(g, roots[0], found["dist"]),
        value_bytes=8,
        weighted=True,
    ),
    Kernel(
        "pagerank",
        trials=16,
        sources=0,
        run=lambda g, _, options: algorithms.pagerank(g, tol=TOLERANCE, **options),
        check=lambda g, _, found: verify.pagerank(g, found["rank"], tol=TOLERANCE),
        value_bytes=4,
    ),
    Kernel(
        "components",
        trials=16,
        sources=0,
        run=lambda g, _, options: algorithms.components(g, **options),
        check=lambda g, _, found: verify.components(g, found["component"]),
        value_bytes=4,
    ),
    Kernel(
        "betweenness",
        trials=16,
        sources=4,
        run=lambda g, roots, options: algorithms.betweenness(g, roots, **options),
        check=lambda g, roots, found: verify.betweenness(g, roots, found["score"]),
        value_bytes=8,
    ),
    Kernel(
        "triangle_count",
        trials=3,
        sources=0,
        run=lambda g, _, options: tally(g, **options),
        check=lambda g, _, found: verify.triangle_count(g, found.totals["sides"] // 3),
        value_bytes=1,
    ),
)


def kernel_named(name: str) -> Kernel:
    known = {kernel.name: kernel for kernel in KERNELS}
    if name not in known:
        advice = suggestion(name, known) or f"; the kernels are {', '.join(known)}"
        raise ValueError(f"there is no kernel {name!r}{advice}")
    return known[name]
