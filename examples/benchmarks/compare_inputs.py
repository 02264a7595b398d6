"""The graphs and programs of compare.py."""

import dataclasses
import math
import subprocess
import tempfile
from pathlib import Path

import numpy as np

import gbsp
from gbsp.bench import kernels

GENERATOR = "converter"
MISSING = 0.3


def make_graph(family: str, scale: int, binaries: Path | None) -> gbsp.Graph:
    """By gapbs's own generator, if that is there."""
    if family == "roads":
        return roads(scale)
    if not binaries or not (binaries / GENERATOR).is_file():
        return gbsp.generate.from_spec(f"{family}:{scale}")
    with tempfile.TemporaryDirectory() as folder:
        file, flag = Path(folder, "graph.sg"), {"kronecker": "-g", "uniform": "-u"}[family]
        command = [str(binaries.resolve() / GENERATOR), flag, str(scale), "-b", str(file)]
        subprocess.run(command, check=True, capture_output=True)
        return gbsp.read(file)


def roads(scale: int) -> gbsp.Graph:
    """A square lattice, from which some edges are missing."""
    side = math.isqrt(1 << scale)
    ids = np.arange(side * side, dtype=np.int32).reshape(side, side)
    sources = np.concatenate((ids[:, :-1], ids[:-1]), axis=None)
    targets = np.concatenate((ids[:, 1:], ids[1:]), axis=None)
    kept = np.random.default_rng(0).random(len(sources)) >= MISSING
    ends = sources[kept], targets[kept]
    return gbsp.Graph.from_edges(*ends, directed=False, num_vertices=ids.size)


class Page(gbsp.Vertex):
    rank: gbsp.f32 = 0.0


class Round(gbsp.Step):
    change = gbsp.Sum(float)
    stranded = gbsp.Sum(float)


@gbsp.program
def pagerank(v: Page, inbox: gbsp.Inbox[gbsp.f32], step: Round, tolerance: float) -> None:
    """From even ranks and in 32 bits, as in gapbs. The library's starts from a better guess."""
    if step.number > 1 and step.change.value < tolerance:
        return
    rank = 1 / step.num_vertices
    if step.number:
        rank = (0.15 + 0.85 * step.stranded.value) * rank + 0.85 * sum(inbox)
    step.change.add(abs(rank - v.rank))
    v.rank = rank
    if v.out_degree:
        v.out_edges.send(rank / v.out_degree)
    else:
        step.stranded.add(rank)
    v.stay_active()


KERNELS = tuple(
    dataclasses.replace(
        kernel, run=lambda g, _, options: pagerank(g, tolerance=kernels.TOLERANCE, **options)
    )
    if kernel.name == "pagerank"
    else kernel
    for kernel in kernels.KERNELS
)
