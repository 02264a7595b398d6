"""Numbering many strings by their hashes, which is several times faster than Arrow's own way."""

import secrets
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from gbsp.graph.conversions.buffers import from_numpy, string_bytes
from gbsp.graph.hashing import number_integers
from specializers.host import for_ranges
from specializers.kernels import kernel, prefetch

_PIECE = 1 << 17
_AHEAD = 16


def number_strings(strings: Any) -> tuple[Any, NDArray[np.int32]]:
    """The distinct strings of a chunked array, and each string's position among them."""
    pieces = [
        chunk[at:][:_PIECE] for chunk in strings.chunks for at in range(0, len(chunk), _PIECE)
    ]
    while (numbered := _try_numbering(pieces, np.uint64(secrets.randbits(64)))) is None:
        pass
    return numbered


def _try_numbering(pieces: list[Any], salt: Any) -> tuple[Any, NDArray[np.int32]] | None:
    """None if two different strings have the same hash under this salt."""
    starts = np.cumsum([0, *map(len, pieces)])
    each = range(len(starts))
    hashes = np.empty(starts[-1], np.int64)
    for_ranges(
        lambda i, j: _hash(*string_bytes(pieces[i]), salt, hashes[starts[i] : starts[j]]), each
    )
    _, codes = number_integers(hashes)
    firsts, seen = [], 0
    for piece, own in zip(pieces, np.split(codes, starts[1:-1]), strict=True):
        places = np.empty(len(piece), np.int32)
        new = _find_firsts(own, seen, places)
        firsts.append(piece.take(from_numpy(places[:new])).cast(pa.large_string()))
        seen += new
    distinct = pa.concat_arrays(firsts)
    alike: list[bool] = []

    def compare(i: int, j: int) -> None:
        own = codes[starts[i] : starts[j]]
        alike.append(_match(*string_bytes(pieces[i]), own, *string_bytes(distinct)))

    for_ranges(compare, each)
    return (distinct, codes) if all(alike) else None


@kernel
def _hash(offsets: Any, data: Any, salt: Any, hashes: Any) -> None:
    for i in range(len(hashes)):
        mixed = salt
        for at in range(np.uint64(offsets[i]), np.uint64(offsets[i + 1])):
            mixed = (mixed + data[at] + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
            mixed ^= mixed >> np.uint64(29)
        hashes[i] = mixed


@kernel
def _find_firsts(codes: Any, seen: int, places: Any) -> int:
    """Where each code from `seen` on first stands. Codes are given in order of appearance."""
    new = 0
    for i in range(len(codes)):
        if codes[i] == seen + new:
            places[new] = i
            new += 1
    return new


@kernel
def _match(offsets: Any, data: Any, codes: Any, known_offsets: Any, known: Any) -> bool:
    """Whether each string is the known one that its code names."""
    last = len(codes) - 1
    differences = 0
    for i in range(len(codes)):
        prefetch(known_offsets, codes[min(i + 2 * _AHEAD, last)])
        prefetch(known, known_offsets[codes[min(i + _AHEAD, last)]])
        start, length = known_offsets[codes[i]], offsets[i + 1] - offsets[i]
        if known_offsets[codes[i] + 1] - start != length:
            return False
        for at in range(length):
            differences |= data[np.uint64(offsets[i] + at)] ^ known[np.uint64(start + at)]
    return not differences
