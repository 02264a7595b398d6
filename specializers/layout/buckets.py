"""Sorting entries into rows in two steps, each of which stays within the cache.

Writing every entry straight to its row would miss the cache each time. So entries are first
appended to a few hundred buckets of adjacent rows, and each bucket is then sorted by itself.
Both steps are stable, whatever the number of threads.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from specializers.layout.counting import ONE, claim, place, tally
from specializers.layout.rows import offsets_of, piece_count
from specializers.threads.pool import for_ranges, split_evenly

CHUNK = 1 << 16
BUCKET_ENTRIES = 1 << 16
_MOST_BUCKETS = 1 << 10
_ROW_BITS = 16
_NARROWING = 0.883
"""Buckets a power of two apart would evict each other from the caches and the TLB."""


class Buckets:
    """Entries grouped by bucket: `rows_of` gives the rows of a slice, and `columns_of` the rest."""

    def __init__(
        self,
        rows_of: Callable[[slice], NDArray[np.int32]],
        columns_of: Callable[[slice], Sequence[NDArray[Any]]],
        entries: int,
        num_rows: int,
        threads: int | None,
    ) -> None:
        wanted = min(_MOST_BUCKETS, entries // BUCKET_ENTRIES + 1)
        bits = min(_ROW_BITS, (max(0, num_rows - 1) // wanted).bit_length())
        self._scale = scale = min(ONE, math.ceil((ONE >> bits) / _NARROWING))
        self._num_rows = num_rows
        pieces = split_evenly(entries, piece_count(threads))
        counts = np.zeros((len(pieces) - 1, ((num_rows - 1) * scale >> 32) + 1), np.int64)

        def chunks(piece: int) -> Iterator[slice]:
            stop = pieces[piece + 1]
            return (slice(at, min(at + CHUNK, stop)) for at in range(pieces[piece], stop, CHUNK))

        def count(piece: int, _: int) -> None:
            for chunk in chunks(piece):
                tally(rows_of(chunk), scale, counts[piece])

        for_ranges(count, range(len(pieces)), threads)
        starts = offsets_of(counts.sum(axis=0))
        cursors = starts[:-1] + np.cumsum(counts, axis=0) - counts
        self.starts: list[int] = starts.tolist()
        """Bucket `b` holds the entries `starts[b]:starts[b + 1]`."""
        self.columns = [np.empty(entries, column.dtype) for column in columns_of(slice(0, 0))]
        self._low_bits = np.empty(entries, np.int16)

        def fill(piece: int, _: int) -> None:
            for chunk in chunks(piece):
                rows = rows_of(chunk)
                places = claim(rows, scale, cursors[piece])
                place(rows, places, self._low_bits)
                for values, column in zip(columns_of(chunk), self.columns, strict=True):
                    place(values, places, column)

        for_ranges(fill, range(len(pieces)), threads)

    def span(self, bucket: int) -> range:
        """The rows of a bucket."""
        first, end = (-(-b * ONE // self._scale) for b in (bucket, bucket + 1))
        return range(first, min(end, self._num_rows))

    def entries(self, bucket: int) -> list[NDArray[Any]]:
        """Each entry's row, counted from the bucket's first; then views of the columns."""
        part = slice(self.starts[bucket], self.starts[bucket + 1])
        rows = np.subtract(self._low_bits[part], self.span(bucket).start, dtype=np.int32)
        rows &= (1 << _ROW_BITS) - 1
        return [rows, *(column[part] for column in self.columns)]
