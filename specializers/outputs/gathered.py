"""All that one run gathers besides its fields and plain totals. Most programs have none of it."""

from collections.abc import Iterator, Mapping

from specializers.compiling.frame import Members
from specializers.interface import Keyed, TotalSpec
from specializers.outputs.rows import RunRows
from specializers.outputs.tables import RunTables, tables_among
from specializers.valuetypes import Type


class Outputs:
    """`running` has the members of the run's kernels, and `sizes` its vertices and edges."""

    def __init__(
        self,
        totals: Mapping[str, TotalSpec],
        row: Type | None,
        running: Members,
        threads: int,
        sizes: tuple[int, int],
    ) -> None:
        self.tables = RunTables(totals, running, threads, sizes) if tables_among(totals) else None
        self.rows = RunRows(row, threads) if row else None

    def members(self) -> dict[str, object]:
        members = self.tables.members() if self.tables else {}
        return members | ({"emitted": self.rows.buffers} if self.rows else {})

    def tables_now(self) -> dict[str, tuple[bool, Keyed]]:
        return self.tables.snapshot() if self.tables else {}

    def restore(self, tables: Mapping[str, tuple[bool, Keyed]]) -> None:
        if self.tables:
            self.tables.restore(tables)

    def choices(self) -> Iterator[str]:
        """For `explain()`."""
        for name, reach in self.tables.reaches() if self.tables else ():
            yield (
                f"The total {name}: each thread adds to a table of its own, in which keys from 0 "
                f"to {reach - 1:,} index an array and others are hashed."
            )
        if self.rows:
            size = self.rows.buffers.dtype.itemsize
            yield f"Emitted rows take {size} bytes each, and are put in order when first read."
