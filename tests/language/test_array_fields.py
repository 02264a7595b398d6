"""A field that is declared as a NumPy array is told what to be instead."""

import numpy as np
import pytest
from numpy.typing import NDArray

import gbsp


@pytest.mark.parametrize("kind", [np.ndarray, np.ndarray | None, NDArray[np.float64]])
def test_the_error_says_what_to_write(kind):
    with pytest.raises(TypeError, match=r"Node.current .* write gbsp.Vector\[float, 16\]"):

        class Node(gbsp.Vertex):
            current: kind
