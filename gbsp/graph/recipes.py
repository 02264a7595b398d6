"""The edge lists of generated graphs. Any slice can be made without the rest.

Edges come in blocks, each drawn from a random stream of its own, and a weight is a hash of its
edge's ends. So a graph depends on its recipe alone, however threads or machines share the work.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from specializers.host import cached_property, for_ranges

Ends = tuple[NDArray[np.int32], NDArray[np.int32]]

BLOCK = 1 << 16
_QUADRANT_BOUNDS = [round(share * 2**16) for share in (0.57, 0.57 + 0.19, 0.57 + 0.19 + 0.19)]
_GREATEST_WEIGHT = 255
_EDGES, _KEYS = range(2)


@dataclass(frozen=True)
class Recipe(ABC):
    """The graph is this list of edges without its loops and repeats."""

    scale: int
    degree: int
    seed: int
    weighted: bool
    directed: bool

    @property
    def num_vertices(self) -> int:
        return 1 << self.scale

    @property
    def length(self) -> int:
        return self.degree << self.scale

    def edges(self, start: int, stop: int, threads: int | None = None) -> Ends:
        """The sources and targets of a slice of the list."""
        sources, targets = np.empty(stop - start, np.int32), np.empty(stop - start, np.int32)

        def fill(first: int, end: int) -> None:
            block, skipped = divmod(first, BLOCK)
            drawn = self._block(block, min(BLOCK, self.length - block * BLOCK))
            for column, values in zip((sources, targets), drawn, strict=True):
                column[first - start : end - start] = values[skipped:][: end - first]

        if start < stop:
            borders = range(start - start % BLOCK + BLOCK, stop, BLOCK)
            for_ranges(fill, [start, *borders, stop], threads)
        return sources, targets

    def weights(self, sources: NDArray[Any], targets: NDArray[Any]) -> NDArray[np.int32]:
        """From 1 to 255; the same for repeats of an edge."""
        if not self.directed:
            sources, targets = np.minimum(sources, targets), np.maximum(sources, targets)
        mixed = sources.astype(np.uint64)
        mixed <<= 32
        mixed |= targets.astype(np.uint64)
        mixed ^= self._keys[0]
        for factor in (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB):
            mixed ^= mixed >> 32
            mixed *= np.uint64(factor)
        mixed >>= 32
        return (mixed * _GREATEST_WEIGHT >> 32).astype(np.int32) + 1

    @abstractmethod
    def _block(self, block: int, size: int) -> tuple[Any, Any]:
        """The sources and targets of the first `size` edges of a block."""

    @cached_property
    def _keys(self) -> NDArray[np.uint64]:
        return self._stream(_KEYS, 0).random_raw(4)

    def _stream(self, purpose: int, block: int) -> "np.random.BitGenerator":
        """NumPy promises that the raw output of a bit generator never changes."""
        return np.random.SFC64(np.random.SeedSequence(self.seed, spawn_key=(purpose, block)))


class Kronecker(Recipe):
    """Each edge falls into a quadrant of the adjacency matrix, once for each bit of its ends."""

    def _block(self, block: int, size: int) -> tuple[Any, Any]:
        stream = self._stream(_EDGES, block)
        ends = np.zeros((2, size), np.uint32)
        for done in range(0, self.scale, 8):
            bits = np.zeros((2, size), np.uint8)
            for _ in range(min(8, self.scale - done)):
                draws = _draw(stream, size, "<u2")
                past_a, past_b, past_c = (draws >= bound for bound in _QUADRANT_BOUNDS)
                bits += bits
                bits[0] += past_b.view(np.uint8)
                bits[1] += (past_a ^ past_b ^ past_c).view(np.uint8)
            ends |= np.left_shift(bits, done, dtype=np.uint32)
        self._scramble(ends)
        return ends[0], ends[1]

    def _scramble(self, ids: NDArray[np.uint32]) -> None:
        """Permute the ids, so that they say nothing of degrees. Each step can be undone."""
        for key in self._keys[1:].tolist():
            ids *= np.uint32(key >> 32 | 1)
            ids += np.uint32(key & 0xFFFFFFFF)
            ids &= self.num_vertices - 1
            ids ^= ids >> self.scale // 2 + 1


class Uniform(Recipe):
    def _block(self, block: int, size: int) -> tuple[Any, Any]:
        ends = _draw(self._stream(_EDGES, block), 2 * size, "<u4") & self.num_vertices - 1
        return ends[:size], ends[size:]


class Grid(Recipe):
    """Each vertex lists the next in its row and in its column, and if directed the previous too."""

    def _block(self, block: int, size: int) -> tuple[Any, Any]:
        sources, way = np.divmod(np.arange(size) + block * BLOCK, self.degree)
        width = 1 << (self.scale + 1) // 2
        targets = sources + np.array([1, width, -1, -width])[way]
        inside = np.where(way & 1, targets >> self.scale == 0, (sources ^ targets) < width)
        return sources, np.where(inside & (targets >= 0), targets, sources)


def _draw(stream: "np.random.BitGenerator", count: int, dtype: str) -> NDArray[Any]:
    words = -(-count * np.dtype(dtype).itemsize // 8)
    return stream.random_raw(words).astype("<u8", copy=False).view(dtype)[:count]
