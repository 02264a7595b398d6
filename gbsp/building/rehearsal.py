"""Does what new users do, so that every kernel which that takes goes into the package.

No list of kernels is kept: they are whatever these runs ask for. Several processes may run this
at once with the same cache folder, and share the work.
"""

import contextlib
import fnmatch
import inspect
import sys
import tempfile
import traceback
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

import gbsp
from gbsp import algorithms
from gbsp.building.containers import use_containers
from gbsp.building.messages import usual_messages
from gbsp.building.totals import count_degrees
from specializers.host import cache_folder, ship_what_is_compiled

_SMALL, _MIDDLING, _LARGE, _WIDE = 8, 14, 18, 20
"""Scales of graphs: a fused pull repays the second. The last two are past the size up to which
NumPy stands in for kernels, and past the cache."""
_ITERATING = ("eigenvector", "katz", "leiden", "louvain", "pagerank")
_ON_LARGE_GRAPHS = ("bfs", "components", "pagerank", "sssp", "triangle_count")
_WEIGHTS = ("int32", "float64")
_SCHEDULES: tuple[dict[str, str], ...] = ({}, {"schedule": "push"}, {"schedule": "pull"})
_OPTIONS: dict[str, Any] = {"engine": "compiled", "threads": 2, "progress": False}


def rehearsals() -> Iterator[tuple[str, Callable[[], object]]]:
    for name in algorithms.__all__:
        yield name, partial(_run_on_small_graphs, getattr(algorithms, name))
    for name, run in usual_messages():
        yield f"messages {name}", partial(_send, run)
    yield "containers", partial(_send, use_containers)
    yield "totals", partial(_send, count_degrees)
    for name in _ITERATING:
        yield f"{name} for long", partial(_run_on_middling_graphs, getattr(algorithms, name))
    for name in _ON_LARGE_GRAPHS:
        yield f"{name} at scale", partial(_run_on_large_graphs, getattr(algorithms, name))
    yield "reading", _read_tables


def main(pattern: str) -> int:
    ship_what_is_compiled()
    claims = cache_folder() / "claims"
    claims.mkdir(parents=True, exist_ok=True)
    failed = False
    for number, (name, rehearse) in enumerate(rehearsals()):
        if fnmatch.fnmatch(name, pattern) and _claim(claims / str(number)):
            try:
                rehearse()
            except Exception:
                traceback.print_exc()
                failed = True
    return int(failed)


def _claim(path: Path) -> bool:
    try:
        path.touch(exist_ok=False)
    except FileExistsError:
        return False
    return True


def _graph(scale: int, directed: bool, weights: str | None) -> gbsp.Graph:
    """Skewed, like most real graphs."""
    sources, targets = _edges(scale)
    values = None if weights is None else (1 + (sources ^ targets) % 9).astype(weights)
    return gbsp.Graph.from_edges(sources, targets, values, directed=directed)


def _edges(scale: int) -> tuple[Any, Any]:
    ends = (np.random.default_rng(0).random((2, 16 << scale)) ** 3 * (1 << scale)).astype(np.int64)
    return ends[0], ends[1]


def arguments_for(algorithm: Callable[..., Any], g: gbsp.Graph) -> dict[str, Any]:
    """For the library's parameters that have no default, or whose default means a long run."""
    given = {"source": 0, "sources": [0, 1], "communities": np.arange(g.num_vertices) % 2}
    return {name: given[name] for name in given.keys() & inspect.signature(algorithm).parameters}


def _call(algorithm: Callable[..., Any], g: gbsp.Graph, **options: object) -> None:
    """Not every algorithm takes every graph, or every schedule."""
    with contextlib.suppress(ValueError):
        algorithm(g, **arguments_for(algorithm, g), **options, **_OPTIONS)


def _run_on_small_graphs(algorithm: Callable[..., Any]) -> None:
    """A run of another size or shape may want any of these schedules."""
    for directed, weights, schedule in product((True, False), (None, *_WEIGHTS), _SCHEDULES):
        _call(algorithm, _graph(_SMALL, directed, weights), **schedule)


def _run_on_middling_graphs(algorithm: Callable[..., Any]) -> None:
    for directed, weights in product((True, False), (None, *_WEIGHTS)):
        _call(algorithm, _graph(_MIDDLING, directed, weights), max_steps=12)


def _run_on_large_graphs(algorithm: Callable[..., Any]) -> None:
    for directed in (True, False):
        _call(algorithm, _graph(_LARGE, directed, None))
    for spec in (f"kronecker:{_LARGE}", f"uniform:{_WIDE},degree=2", f"grid:{_WIDE}"):
        _call(
            algorithm, gbsp.generate.from_spec(spec + ",weighted" * (algorithm is algorithms.sssp))
        )


def _send(run: Callable[..., object]) -> None:
    for weights in _WEIGHTS:
        for schedule in ("auto", "push"):
            run(_graph(_SMALL, True, weights), schedule=schedule, max_steps=3, **_OPTIONS)


def _read_tables() -> None:
    """Vertices go by numbers close together, by scattered ones, or by names."""
    import pyarrow as pa
    from pyarrow import compute, csv

    sources, targets = _edges(_LARGE)

    def named(ids: Any) -> Any:
        return compute.binary_join_element_wise("v", pa.array(ids).cast(pa.string()), "")

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "edges.csv")
        for label in (partial(np.add, 1), partial(np.multiply, 1_000_003), named):
            table = {"source": label(sources), "target": label(targets), "weight": targets / 7}
            csv.write_csv(pa.table(table), path)
            for directed in (True, False):
                gbsp.read(path, weight="weight", directed=directed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
