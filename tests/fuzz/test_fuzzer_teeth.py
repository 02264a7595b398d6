"""The fuzzer must notice when the analysis of any one fact is broken on purpose."""

from dataclasses import replace
from random import Random

import pytest
from fuzz.claims import check_claims
from fuzz.model import BrokenPromise
from fuzz.programs import random_case

from specializers.analysis import channels, deafness, inbox_loops, relaxation, single_pass
from specializers.ir.facts import Facts
from specializers.ir.nodes import SetField

MOST_PROGRAMS = 400


def always(value):
    return lambda sound: lambda *_: value


BREAKAGES = {
    "folds ignore other effects": (inbox_loops.LoopFolder, "_check_quiet", always(None)),
    "later messages are taken to be idle": (single_pass, "_idle", always(True)),
    "one message serves any fold": (
        Facts,
        "one_is_enough",
        lambda sound: property(lambda facts: facts.folds is not None),
    ),
    "a sending loop does nothing else": (channels._Finder, "_must_run", always(False)),
    "a test on the edge is overlooked": (
        channels._Finder,
        "_site",
        lambda sound: lambda finder, loop: sound(finder, _without_tests(loop)),
    ),
    "a store goes unnoticed by deafness": (
        deafness._Prover,
        "_is_harmless",
        lambda sound: lambda prover, node: isinstance(node, SetField) or sound(prover, node),
    ),
    "a relaxation may do anything else": (relaxation._Prover, "_check_only", always(None)),
    "a better value passes any test": (relaxation, "check_monotone", always(None)),
    "every value is only passed on": (
        relaxation._Prover,
        "_relaxation",
        lambda sound: lambda *args: replace(sound(*args), passes_on=True),
    ),
}


def _without_tests(loop):
    body = tuple(inner for each in loop.body for inner in getattr(each, "then", (each,)))
    object.__setattr__(loop, "body", body)
    return loop


@pytest.mark.parametrize("breakage", BREAKAGES)
def test_a_broken_analysis_is_caught(breakage, tmp_path, monkeypatch):
    owner, name, broken = BREAKAGES[breakage]
    cases = (random_case(Random(seed), disorder=1.0) for seed in range(MOST_PROGRAMS))
    with monkeypatch.context() as patch:
        patch.setattr(owner, name, broken(getattr(owner, name)))
        for case in cases:
            if bool(case.relaxes) == (owner in (relaxation, relaxation._Prover)):
                try:
                    check_claims(case, tmp_path)
                except (AssertionError, BrokenPromise):
                    break
        else:
            pytest.fail("no program showed the fault")
    check_claims(case, tmp_path)
