"""Named columns of numbers beside an adjacency's weights.

No kernel that sorts or moves entries knows of them. It is run with each entry's number for a
weight, which shows where the entry came from, and a column is then gathered by those origins.
"""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from specializers.machine.arrays import gathered
from specializers.threads.lazy import cached_property
from specializers.threads.pool import default_threads

Columns = Mapping[str, NDArray[Any]]


class Attributes(Columns):
    """Each column is bool, int32, int64, float32 or float64, contiguous and never written.

    With `origins`, entry `i` has the values of entry `origins()[i]` of the given columns, and each
    column is gathered when it is first looked up.
    """

    def __init__(self, given: Columns, origins: Callable[[], NDArray[Any]] | None = None) -> None:
        self.dtypes: Mapping[str, np.dtype[Any]] = (
            given.dtypes
            if isinstance(given, Attributes)
            else {name: column.dtype for name, column in given.items()}
        )
        self._given, self._find_origins = given, origins
        self._held = {} if origins else {name: _sealed(given[name]) for name in given}

    def __getitem__(self, name: str) -> NDArray[Any]:
        if name not in self._held:
            column = gathered(self._given[name], self._origins, default_threads())
            self._held.setdefault(name, _sealed(column))
        return self._held[name]

    def __contains__(self, name: object) -> bool:
        return name in self.dtypes

    def __iter__(self) -> Iterator[str]:
        return iter(self.dtypes)

    def __len__(self) -> int:
        return len(self.dtypes)

    def __reduce__(self) -> tuple[Any, ...]:
        return Attributes, (dict(self),)

    @property
    def nbytes(self) -> int:
        """Of what has been made so far."""
        origins = self._origins.nbytes if "_origins" in vars(self) else 0
        return origins + sum(column.nbytes for column in list(self._held.values()))

    def taken(self, entries: NDArray[Any]) -> "Attributes":
        """Those of the entries with these numbers, gathered now so that nothing else is kept."""
        return Attributes(dict(Attributes(self, lambda: entries)))

    @cached_property
    def _origins(self) -> NDArray[Any]:
        assert self._find_origins
        return self._find_origins()


NO_ATTRIBUTES = Attributes({})


def entry_numbers(count: int) -> NDArray[Any]:
    return np.arange(count, dtype=np.int32 if count < 2**31 else np.int64)


def _sealed(column: NDArray[Any]) -> NDArray[Any]:
    view = column.view()
    view.setflags(write=False)
    return view
