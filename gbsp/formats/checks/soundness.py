"""Proof that stored rows are what kernels assume, since kernels test no index."""

import secrets

import numpy as np

from gbsp.formats.checks.rows import check_offsets, check_targets
from gbsp.formats.errors import FormatError
from gbsp.formats.streams.portion import Portion
from specializers.graphs import Adjacency

_PIECE_ENTRIES = 2**16
_ALL = Portion()


def check_rows(rows: Adjacency, directed: bool, edges: int, portion: Portion = _ALL) -> None:
    """Offsets ascend, targets are vertices and ascend, and undirected edges are mirrored."""
    own = portion.rows(rows.offsets)
    check_offsets(rows.offsets, rows.num_entries, own)
    salt = np.uint64(portion.gathered([secrets.randbits(64)])[0] | 1)
    balances: list[int] = []
    loops: list[int] = []

    def check(start: int, stop: int) -> None:
        offsets = rows.offsets[start : stop + 1]
        targets = rows.targets[offsets[0] : offsets[-1]]
        check_targets(targets, rows.num_vertices)
        descents = np.zeros(len(targets) + 1, bool)
        np.less(targets[1:], targets[:-1], out=descents[1 : len(targets)])
        descents[offsets - offsets[0]] = False
        if descents.any():
            raise FormatError("a vertex's neighbours are out of order")
        if not directed:
            # An edge and its mirror have the same hash and opposite signs, so they cancel.
            sources = np.repeat(np.arange(start, stop, dtype=np.int32), np.diff(offsets))
            gaps = sources - targets
            hashes = np.minimum(sources, targets).astype(np.uint64) << np.uint64(32)
            hashes |= np.abs(gaps).view(np.uint32)
            hashes *= salt
            hashes ^= hashes >> np.uint64(29)
            balances.append(int(np.dot(hashes.view(np.int64), np.sign(gaps).astype(np.int64))))
            loops.append(len(gaps) - int(np.count_nonzero(gaps)))

    offsets = rows.offsets[own.start : own.stop + 1]
    inner = offsets.searchsorted(np.arange(offsets[0], offsets[-1], _PIECE_ENTRIES))
    _ALL.for_ranges(check, sorted({own.start, *(own.start + inner).tolist(), own.stop}))
    if portion.total(sum(balances)) % 2**64:
        raise FormatError("an undirected edge is listed at only one of its ends")
    if rows.num_entries != (edges if directed else 2 * edges - portion.total(sum(loops))):
        raise FormatError("the header's count of edges is wrong")
