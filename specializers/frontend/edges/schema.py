"""What a translation must know of the data on a graph's edges."""

from typing import NamedTuple

import numpy as np

from specializers.valuetypes import BOOL, FLOAT, INT, Scalar


class EdgeSchema(NamedTuple):
    attributes: tuple[tuple[str, str], ...] = ()
    """Each name, and that of its dtype."""
    mirrors: frozenset[str] = frozenset()
    """The edge fields that start as the attribute of their name, with no value changed."""


NO_EDGE_DATA = EdgeSchema()


def reads_as(dtype: str) -> Scalar:
    return {"b": BOOL, "f": FLOAT}.get(np.dtype(dtype).kind, INT)
