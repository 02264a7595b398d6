"""A few random programs of each family. `campaign.py` compiles thousands."""

from contextlib import suppress
from random import Random

import pytest
from agreement import DELIVERIES
from fuzz import programs, runs, shapes, snippets
from fuzz.cases import imported
from fuzz.claims import check_claims
from fuzz.effort import EXAMPLES
from fuzz.families import FAMILIES
from fuzz.modelled_run import modelled

import gbsp


def test_every_fact_is_true_of_what_python_does(tmp_path):
    for seed in range(EXAMPLES or 100):
        case = programs.random_case(Random(seed), disorder=1.0)
        try:
            check_claims(case, tmp_path)
        except Exception as error:
            error.add_note(repr(case))
            raise


@pytest.mark.parametrize("seed", range(EXAMPLES or 20))
def test_analysed_records_do_what_python_does_under_any_labels(seed, tmp_path):
    case = shapes.random_case(Random(seed))
    module = imported(shapes.PREAMBLE, case.text, tmp_path)
    expected = shapes.outcome(module, case.seed, 0, engine="interpreter")
    assert shapes.outcome(module, case.seed, 2, engine="interpreter") == expected, case
    with modelled():
        assert shapes.outcome(module, case.seed, 2, engine="interpreter") == expected, case


@pytest.mark.parametrize("seed", range(EXAMPLES or 20))
def test_analysed_snippets_do_what_python_does(seed, tmp_path):
    with suppress(gbsp.SpecializeError):
        snippets.check_model(snippets.random_case(Random(seed)), tmp_path)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("seed", range(3))
def test_machine_code_does_what_python_does(family, seed, tmp_path):
    random_case, check = FAMILIES[family]
    check(random_case(Random(seed)), tmp_path, 3)


def test_one_program_by_every_delivery(tmp_path):
    case = programs.random_case(Random(3), disorder=0.2)
    assert runs.check(case, tmp_path, 5, DELIVERIES) == list(DELIVERIES)
