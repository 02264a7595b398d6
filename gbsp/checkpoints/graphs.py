"""A graph's digest: a sum over its edges, which is the same however ranks share them."""

import hashlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gbsp.checkpoints.identity import digest
from gbsp.graph.lookup import Labels
from gbsp.wording import counted
from specializers.columns import Column
from specializers.graphs import Topology
from specializers.host import for_ranges, split_by_edges
from specializers.ranks import Share, collected

_PIECE_ENTRIES = 1 << 15


def sum_of_edges(topology: Topology, threads: int) -> int:
    rows, sums = topology.out, list[int]()
    ids = topology.halo.ids if isinstance(topology, Share) else None

    def add(first: int, stop: int) -> None:
        offsets = rows.offsets[first : stop + 1]
        part = slice(offsets[0], offsets[-1])
        sources, targets = np.arange(first, stop, dtype=np.int32), rows.targets[part]
        if ids is not None:
            sources, targets = ids[sources], ids[targets]
        words = np.repeat(sources.astype(np.uint64) << 32, np.diff(offsets))
        words |= targets.astype(np.uint64)
        if rows.weights is not None:
            wide = rows.weights[part].astype(f"{rows.weights.dtype.kind}8")
            words = _mixed(words) ^ wide.view(np.uint64)
        sums.append(int(_mixed(words).sum()))

    for_ranges(add, split_by_edges(rows.offsets, rows.num_entries // _PIECE_ENTRIES + 1), threads)
    return sum(sums)


def describe_graph(topology: Topology, labels: Labels, edge_sum: int) -> list[str]:
    """How to show it, and its digest; on a cluster, only rank 0's counts."""
    weights = topology.out.weights
    kind = None if weights is None else weights.dtype.kind
    facts: list[object] = [
        topology.directed,
        kind,
        edge_sum % 2**64,
        "" if isinstance(topology, Share) and topology.world.rank else _digest_of_labels(labels),
    ]
    if attributes := topology.out.attributes:
        facts.append({name: _digest_of(whole(topology, each)) for name, each in attributes.items()})
    vertices = counted(topology.all_vertices, "vertex", "vertices")
    return [f"one of {vertices} and {counted(topology.num_edges, 'edge')}", digest(facts)]


def whole(topology: Topology, own: Any) -> Any:
    """Where ranks have a row for each of their edges, rank 0 gets all; only its digests count."""
    if not isinstance(topology, Share):
        return own
    has_rows = isinstance(own, Column) or np.ndim(own) > 0
    world, has_rows = topology.world, has_rows and len(own) == topology.out.num_entries
    if not all(world.everyones("comparing edges", has_rows)):
        return own
    return collected(world, "comparing edges", own, everywhere=False)


def _digest_of_labels(labels: Labels) -> str:
    """Of their bytes, or of the text of their list."""
    content = hashlib.sha256()
    for at, block in enumerate(labels.blocks()):
        if labels.dtype == object:
            content.update(f"{', ' if at else '['}{ascii(block.tolist())[1:-1]}".encode())
        else:
            content.update(block.astype("<i8").data)
    content.update(b"]" * (labels.dtype == object))
    return content.hexdigest()


def _digest_of(column: NDArray[Any]) -> str:
    """In the order of the rows, which for parallel edges is that of their fields too."""
    content = hashlib.sha256(column.dtype.kind.encode())
    for start in range(0, len(column), _PIECE_ENTRIES):
        piece = column[start : start + _PIECE_ENTRIES]
        content.update(piece.astype("<f8" if column.dtype.kind == "f" else "<i8").data)
    return content.hexdigest()


def _mixed(words: NDArray[Any]) -> NDArray[Any]:
    """A step of splitmix64, in place."""
    words += np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        words ^= words >> shift
        words *= np.uint64(factor)
    words ^= words >> 31
    return words
