"""Numbering integers that lie close together, through a table with a place for each."""

from typing import Any

import numpy as np

from specializers.kernels import kernel


@kernel
def mark(values: Any, table: Any) -> None:
    """`table[values] = True`. A mark is written only once, so that threads can share the table."""
    for value in values:
        if not table[np.uint64(value)]:
            table[np.uint64(value)] = True


@kernel
def look_up(values: Any, table: Any, found: Any) -> None:
    for i in range(len(values)):
        found[i] = table[np.uint64(values[i])]
