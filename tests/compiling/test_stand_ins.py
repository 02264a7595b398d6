"""What stands in for `min`, `max` and `int` in a kernel answers as the builtins do."""

import itertools
from math import inf, nan

import numpy as np
import pytest

from specializers.compiling.module import Template


def choose_each(s, thread, chunk):
    for i in range(len(s.found)):
        a, b = s.left[i], s.right[i]
        s.found[i] = (min(a, b), max(a, b), 1.0 * int(a < b))


def choose_integers(s, thread, chunk):
    s.found[0], s.found[1] = min(s.narrow[0], s.wide[0]), max((s.narrow[0], -1, -9))


def test_floats_with_nan_and_signed_zeros():
    pairs = list(itertools.product((nan, -inf, -0.0, 0.0, 1.5), repeat=2))
    left, right = np.array(pairs).T.copy()
    found = np.empty((len(pairs), 3))
    Template(choose_each).bind({"left": left, "right": right, "found": found})()
    assert repr(found.tolist()) == repr([[min(a, b), max(a, b), float(a < b)] for a, b in pairs])


@pytest.mark.parametrize(("narrow", "wide"), [(-5, 2**40), (7, -(2**40))])
def test_integers_of_two_widths(narrow, wide):
    found = np.empty(2, np.int64)
    members = {"narrow": np.array([narrow], np.int32), "wide": np.array([wide]), "found": found}
    Template(choose_integers).bind(members)()
    assert found.tolist() == [min(narrow, wide), max(narrow, -1)]
