"""Random snippets of NumPy, containers, `try` and wide integers, many to a compiled program."""

import secrets
from contextlib import suppress
from random import Random

import pytest
from fuzz.effort import EXAMPLES
from fuzz.grammar import random_snippet
from fuzz.snippets import differences, modelled_difference

import gbsp

PER_PROGRAM = 4
SEEDS = [secrets.randbits(32) for _ in range(-(-EXAMPLES // PER_PROGRAM))] or [0]


@pytest.mark.parametrize("seed", SEEDS)
def test_the_analysed_kernel_does_what_python_does(seed, tmp_path):
    rng = Random(seed)
    for _ in range(5 * PER_PROGRAM):
        with suppress(gbsp.SpecializeError):
            difference = modelled_difference(random_snippet(rng), tmp_path)
            assert not difference, difference


@pytest.mark.parametrize("seed", SEEDS)
def test_machine_code_does_what_python_does(seed, tmp_path):
    rng = Random(seed)
    snippets = [random_snippet(rng) for _ in range(PER_PROGRAM)]
    found, compared = differences(snippets, tmp_path, may_refuse=True)
    assert compared and not found, "\n\n".join(found)
