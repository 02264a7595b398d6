"""What passes into and out of a `@kernel`, and what it would cost to get one."""

import numpy as np
import pytest

from specializers.compiling import loading
from specializers.compiling.jit import inline, kernel
from specializers.compiling.module import Template

PAIR = np.dtype([("weight", np.float32), ("count", np.int64)], align=True)


@inline
def scaled(value, by=2):
    return value * by


@kernel
def mixed(table, spaced, pairs, absent, small, large, real, truth):
    total = 0.0 if absent is None else absent[0]
    for row in range(table.shape[0]):
        total += scaled(table[row, -1]) + scaled(spaced[row], by=real)
    for item in spaced[1:]:
        pairs[1].count += item
    return total, small - 1, large, not truth, pairs[1].weight


def test_arrays_numbers_and_results_keep_their_meaning():
    table = np.arange(6, dtype=np.int16).reshape(3, 2)
    table.flags.writeable = False
    pairs = np.array([(0, 0), (1.5, 100)], PAIR)
    numbers = (np.int8(-128), np.uint64(2**64 - 1), np.float32(0.5), False)
    result = mixed(table, np.arange(10)[::-4], pairs, None, *numbers)
    assert result == (2 * (1 + 3 + 5) + (9 + 5 + 1) / 2, -129, 2**64 - 1, True, 1.5)
    assert [type(value) for value in result] == [float, int, int, bool, float]
    assert pairs["count"].tolist() == [0, 106]


def test_what_it_cannot_take_is_named():
    with pytest.raises(TypeError, match="not list"):
        mixed([1, 2])


def fill(s, thread, chunk):
    s.items[0] = s.value


def test_a_kernel_costs_nothing_once_it_is_at_hand(tmp_path, monkeypatch):
    monkeypatch.setenv("GBSP_CACHE_DIR", str(tmp_path))
    ints, floats = ({"items": np.zeros(1, kind), "value": 3} for kind in (np.int8, np.float32))
    assert Template(fill).seconds_to_load(ints) > 0
    Template(fill).bind(ints)()
    assert ints["items"][0] == 3
    monkeypatch.setattr(loading, "_addresses", {})
    costs = [Template(fill).seconds_to_load(each) for each in (ints, {"value": 3}, floats)]
    assert costs[:2] == [0, 0]
    assert costs[2] > 0
